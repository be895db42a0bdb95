"""A land earth station's command line on loopback, which can be slow, echo, or hang up."""

import socketserver
import threading
import time
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field


@dataclass
class Station:
    accounts: dict = field(default_factory=lambda: {"office": "s3cret>"})
    echoes: bool = False
    splits: bool = False  # It sends each reply a byte at a time.
    delay: float = 0
    greeting: bytes = b"Welcome.\r\n"
    reply_to_command: str = ""
    reply_to_text: str | None = None
    hangs_up_at: str = ""  # "command", "text" or "submit"
    port: int = 0
    logins: list = field(default_factory=list)
    commands: list = field(default_factory=list)
    messages: list = field(default_factory=list)  # of the user, the command and the lines
    first_line: bytes = b""

    @property
    def url(self):
        return f"les://office:s3cret%3E@127.0.0.1:{self.port}"


class Session(socketserver.StreamRequestHandler):
    disable_nagle_algorithm = True

    def say(self, words):
        data = words if isinstance(words, bytes) else words.encode()
        time.sleep(self.station.delay)
        for piece in [bytes([b]) for b in data] if self.station.splits else [data]:
            self.wfile.write(piece)
            time.sleep(0.001 * self.station.splits)

    def hear(self):
        if not (line := self.rfile.readline()):
            raise ConnectionError
        assert line.endswith(b"\r\n")
        self.station.first_line = self.station.first_line or line
        line = line.translate(None, bytes([1, 24, *range(250, 256)]))  # Telnet's options
        if self.station.echoes:
            self.say(line)
        return line.decode("ascii")[:-2]

    def handle(self):
        self.station = station = self.server.station
        with suppress(OSError):
            self.say(station.greeting + b"Please enter username: ")
            user = self.hear()
            self.say("\r\nPlease enter password: ")
            password = self.hear()
            station.logins.append(user)
            if station.accounts.get(user) != password:
                self.say("\r\nLogin incorrect\r\nPlease enter username: ")
                self.hear()
                return
            self.say("\r\n> ")
            while (command := self.hear()).lower() != "quit":
                station.commands.append(command)
                if station.hangs_up_at == "command" or not self.take_message(user, command):
                    return
                self.say("\r\n> ")

    def take_message(self, user, command):
        station, lines = self.station, []
        if station.reply_to_command or not command.lower().startswith("egc "):
            self.say(f"\r\n{station.reply_to_command or 'Unknown command'}")
            return True
        self.say("\r\nText: ")
        # As strict as a station could be: any line with a dot first, or with .S in it, ends entry.
        while not ((line := self.hear()).startswith(".") or ".S" in line.upper()):
            lines.append(line)
            if station.hangs_up_at == "text":
                return False
        if station.reply_to_text is None:
            station.messages.append((user, command, lines))
        if station.hangs_up_at == "submit":
            return False
        reference = 123455 + len(station.messages)
        success = f"Storing message... Submitted. Reference number {reference}."
        self.say(f"\r\n{success if station.reply_to_text is None else station.reply_to_text}")
        return True


class Server(socketserver.ThreadingTCPServer):
    allow_reuse_address = daemon_threads = True


@contextmanager
def running_station(port=0):
    with Server(("127.0.0.1", port), Session) as server:
        server.station = Station(port=server.server_address[1])
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        try:
            yield server.station
        finally:
            server.shutdown()
