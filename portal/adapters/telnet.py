"""A plain TCP connection to a station's command line."""

import re
from collections.abc import Iterable
from selectors import EVENT_READ, DefaultSelector

from portal.common import deadlines

# Telnet's commands begin with byte 255 (RFC 854). An option's value is short, and without a limit
# the search for its end would take quadratic time.
_COMMAND = re.compile(rb"\xff(?:([\xfb-\xfe])(.)|\xfa.{0,255}?\xff\xf0|[^\xfa-\xfe])", re.DOTALL)
_LONGEST_COMMAND = 259
_REFUSALS = {b"\xfb": b"\xfe", b"\xfd": b"\xfc"}  # WILL gets DON'T, and DO gets WON'T


class Connection:
    """Use it under a `deadline`. Every fault is an `OSError`, even the other side hanging up."""

    def __init__(self, host: str, port: int) -> None:
        self.received = ""
        self._unfinished_command = b""
        self._socket = deadlines.connect(host, port)

    def close(self) -> None:
        self._socket.close()

    def send(self, lines: Iterable[str]) -> None:
        self._socket.sendall("".join(f"{line}\r\n" for line in lines).encode("ascii"))

    def read_more(self) -> None:
        """Wait until something comes, and add it to `received`."""
        if not (data := self._socket.recv(65536)):
            raise ConnectionError("it closed the connection")
        data = self._unfinished_command + data
        for verb, option in _COMMAND.findall(data):
            if verb in _REFUSALS:
                self._socket.sendall(b"\xff" + _REFUSALS[verb] + option)
        text, start, rest = _COMMAND.sub(b"", data).partition(b"\xff")
        self._unfinished_command = start + rest
        self.received += text.decode("latin-1")
        if len(self._unfinished_command) > _LONGEST_COMMAND:
            raise ConnectionError("it sent a telnet command that has no end")

    def read_until_quiet(self, seconds: float) -> None:
        with DefaultSelector() as selector:
            selector.register(self._socket, EVENT_READ)
            while selector.select(seconds):
                self.read_more()
