"""An SMTP server on loopback that misbehaves at a chosen step, for the drop and the outbox."""

import socketserver
import threading
from contextlib import contextmanager, suppress

HANG_UP, SILENCE, DRIP = "hang up", "silence", "drip"
USUAL_REPLIES = {"greeting": "220 Ready", "DATA": "354 Go on", "QUIT": "221 Goodbye"}


class Session(socketserver.StreamRequestHandler):
    def handle(self):
        with suppress(OSError):
            self.reply_to("greeting")
            while command := self.rfile.readline()[:4].decode().upper():
                if self.reply_to(command).startswith("354"):
                    self.read_mail()
                    self.reply_to("end")

    def read_mail(self):
        lines = []
        while (line := self.rfile.readline()) != b".\r\n":
            if not line:
                raise ConnectionAbortedError
            lines.append(line)
        self.server.mails.append(b"".join(lines))

    def reply_to(self, step):
        reply = self.server.replies.get(step) or USUAL_REPLIES.get(step, "250 OK")
        if reply == SILENCE:
            self.rfile.read()
        while reply == DRIP and not self.server.is_over.wait(0.01):
            self.wfile.write(b"220-Wait\r\n")
        if reply in (HANG_UP, SILENCE, DRIP):
            raise ConnectionAbortedError
        self.wfile.write(f"{reply}\r\n".encode())
        return reply


@contextmanager
def scripted_server():
    """Set `replies` by step: "greeting", a command such as "RCPT", or "end" for the full stop.

    `mails` has each mail that was received whole, whatever the server then said of it.
    """
    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Session) as server:
        server.replies, server.mails, server.is_over = {}, [], threading.Event()
        server.port = server.server_address[1]
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        try:
            yield server
        finally:
            server.is_over.set()
            server.shutdown()
