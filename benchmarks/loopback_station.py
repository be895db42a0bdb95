"""A land earth station's command line on loopback, for the tests and the benchmarks.

It follows Xantic's Inmarsat-C PSDN & TCP/IP User Interface Manual (3 and 5). The manual has no
example of a `scan` line or a `view` for an EGC message, so those are invented. It can also be slow,
echo what is typed, lack commands, and hang up at a bad moment.
"""

import re
import socket
import socketserver
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any

FIRST_REFERENCE = 123456
MOST_BYTES = 32_760  # It cuts a longer text, and sends that.
_EGC = re.compile(r"\w+ [0-39] [0-3] \d\d? \w+ (\d\d?) \d\d?")
_TEXT_OPTIONS = (".TA", ".TL", ".DAR", ".ITA2", ".DATA")
_WHY_NOT_DELETED = {
    "in progress": "Message is being processed. Try again later.",
    "delivered": "Message has been delivered.",
    "aborted": "Message has been aborted.",
    "deleted by user": "Message has been deleted.",
}


@dataclass
class Stored:
    reference: str
    user: str
    command: str
    lines: list[str]
    airs_at: list[float]  # by the station's clock. A delete takes out those that are to come.
    status: str = ""  # if it is not simply pending and then delivered
    was_reply_lost: bool = False


@dataclass
class Station:
    accounts: dict[str, str] = field(default_factory=lambda: {"office": "s3cret>"})
    greeting: bytes = b"Welcome.\r\n"
    lacks: tuple[str, ...] = ()  # such as "scan" and "delete"
    echoes: bool = False  # what is typed
    splits: bool = False  # It sends each reply a byte at a time.
    ends_at_any_dot: bool = False  # as strict as a station could be, and stricter than the manual
    delay: float = 0  # over each reply
    clock: Callable[[], float] = time.time
    holds_for: float = 0  # seconds, before a message is on air
    echo_after: float = 0  # for C4 11. A real station takes six minutes.
    idle_seconds: float = 120
    most_commands: int = 1000  # in a session
    reply_to_command: str = ""
    reply_to_text: str | None = None
    hangs_up_at: str = ""  # "command", "text" or "submit"
    hangs_up_if: Callable[[], bool] = lambda: True

    port: int = 0
    logins: list[str] = field(default_factory=list)
    commands: list[str] = field(default_factory=list)
    stored: list[Stored] = field(default_factory=list)
    first_line: bytes = b""
    most_sessions: int = 0  # that one account had at once
    sessions: set["Session"] = field(default_factory=set)
    lock: threading.Lock = field(default_factory=threading.Lock)

    @property
    def url(self) -> str:
        return f"les://office:s3cret%3E@127.0.0.1:{self.port}"

    @property
    def messages(self) -> list[tuple[str, str, list[str]]]:
        return [(each.user, each.command, each.lines) for each in self.stored]

    def status_of(self, message: Stored) -> str:
        return message.status or ("pending" if self.clock() < message.airs_at[-1] else "delivered")

    def drop_sessions(self, idle_for: float = 0) -> None:
        """Close those that have been silent for so many seconds."""
        for session in list(self.sessions):
            if time.monotonic() - session.heard_at >= idle_for:
                with suppress(OSError):
                    session.connection.shutdown(socket.SHUT_RDWR)


class Session(socketserver.StreamRequestHandler):
    disable_nagle_algorithm = True
    server: "Server"
    user: str
    heard_at = 0.0

    def handle(self) -> None:
        self.station = station = self.server.station
        with suppress(OSError):
            if not self.log_in():
                return
            with station.lock:
                station.sessions.add(self)
                own = sum(each.user == self.user for each in list(station.sessions))
                station.most_sessions = max(station.most_sessions, own)
            try:
                self.take_commands()
            except TimeoutError:
                self.say("\r\nNo activity timeout.\r\n")
            finally:
                station.sessions.discard(self)

    def say(self, words: str | bytes) -> None:
        data = words if isinstance(words, bytes) else words.encode()
        time.sleep(self.station.delay)
        for piece in [bytes([b]) for b in data] if self.station.splits else [data]:
            self.wfile.write(piece)
            time.sleep(0.001 * self.station.splits)

    def hear(self) -> str:
        self.connection.settimeout(self.station.idle_seconds)
        if not (line := self.rfile.readline()).endswith(b"\r\n"):
            raise ConnectionError
        self.heard_at = time.monotonic()
        self.station.first_line = self.station.first_line or line
        line = line.translate(None, bytes([1, 24, *range(250, 256)]))  # Telnet's options
        if self.station.echoes:
            self.say(line)
        return line.decode("ascii")[:-2]

    def hang_up_if_at(self, moment: str) -> None:
        if self.station.hangs_up_at == moment and self.station.hangs_up_if():
            raise ConnectionError

    def log_in(self) -> bool:
        before = self.station.greeting
        for _ in range(3):
            self.say(before + b"Please enter username: ")
            self.user = self.hear()
            self.say("\r\nPlease enter password: ")
            password = self.hear()
            self.station.logins.append(self.user)
            if self.station.accounts.get(self.user) == password:
                return True
            before = b"\r\nLogin incorrect.\r\n"
        self.say("\r\nSorry, access is denied.\r\n")
        return False

    def take_commands(self) -> None:
        station, count = self.station, 0
        known = {"egc": self.egc, "scan": self.scan, "view": self.view, "delete": self.delete}
        self.say("\r\n> ")
        while not (command := self.hear()).lower().startswith("qu"):
            station.commands.append(command)
            self.hang_up_if_at("command")
            name = next((each for each in known if each[:2] == command[:2].lower()), "")
            if (count := count + 1) > station.most_commands:
                reply = "Too many commands during this session. Reconnect and try again"
            elif not name or name in station.lacks:
                reply = "Unknown command"
            else:
                reply = station.reply_to_command or known[name](command)
            self.say(f"\r\n{reply}\r\n\r\n> ")

    def egc(self, command: str) -> str:
        station = self.station
        if not (codes := _EGC.fullmatch(re.sub(r"[,: ]+", " ", command))):
            return "Usage: egc <ocean> <c1> <c2> <c3> <c4> <c5>"
        self.say("\r\nText: ")
        if not (text := self.hear_text()[:MOST_BYTES]):
            return "You must enter some text before issuing the '.S' command."
        if station.reply_to_text is not None:
            self.hang_up_if_at("submit")
            return station.reply_to_text
        with station.lock:
            first, reference = station.clock() + station.holds_for, len(station.stored)
            airs_at = [first, first + station.echo_after] if codes[1] == "11" else [first]
            message = Stored(
                f"{FIRST_REFERENCE + reference:06}", self.user, command, text.splitlines(), airs_at
            )
            station.stored.append(message)
        message.was_reply_lost = True
        self.hang_up_if_at("submit")
        message.was_reply_lost = False
        return (
            f"{len(text)} characters.\r\nStoring message...\r\n"
            f"Submitted {datetime.now(UTC):%y-%m-%d %H:%M}. Reference number {message.reference}."
        )

    def hear_text(self) -> str:
        text = ""
        while not (line := self.hear()).upper().startswith(".S"):
            if self.station.ends_at_any_dot and (line.startswith(".") or ".S" in line.upper()):
                break
            if text or not line.upper().startswith(_TEXT_OPTIONS):
                text += f"{line}\r\n"
            self.hang_up_if_at("text")
        return text

    def own(self, *words: str) -> list[Stored]:
        """Those that a command's parameters name."""
        own = [each for each in self.station.stored if each.user == self.user]
        match words:
            case ["-u"]:
                return [m for m in own if self.station.status_of(m) in ("pending", "in progress")]
            case ["-r", low, high]:
                return [each for each in own if int(low) <= int(each.reference) <= int(high)]
            case ["-d", first, last]:
                return own if first <= f"{datetime.now(UTC):%y%m%d}" <= last else []
        return [each for each in own if (each.reference,) == words]

    def scan(self, command: str) -> str:
        day = f"{datetime.now(UTC):%d-%b-%y %H:%M}".upper()
        lines = (
            f"{each.reference} group/area EGC {day} {self.station.status_of(each)} 0 attempts"
            for each in self.own(*command.split()[1:])
        )
        return "\r\n".join(lines) or "Failed: No message(s)."

    def view(self, command: str) -> str:
        for each in self.own(*command.split()[1:2]):
            if self.station.status_of(each) == "delivered":
                return "Failed: Message has been delivered."
            return "\r\n".join(each.lines)
        return "Failed: Unknown message."

    def delete(self, command: str) -> str:
        for each in self.own(*command.split()[1:2]):
            now = self.station.clock()
            if why := _WHY_NOT_DELETED.get(self.station.status_of(each)):
                return f"Failed: {why}"
            each.status, each.airs_at = "deleted by user", [at for at in each.airs_at if at <= now]
            return "Message is now deleted!"
        return "Failed: Unknown message."


class Server(socketserver.ThreadingTCPServer):
    allow_reuse_address = daemon_threads = True
    station: Station


@contextmanager
def running_station(port: int = 0, **habits: Any) -> Iterator[Station]:
    with Server(("127.0.0.1", port), Session) as server:
        server.station = Station(port=server.server_address[1], **habits)
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        try:
            yield server.station
        finally:
            server.shutdown()
            server.station.drop_sessions()
