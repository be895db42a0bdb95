"""A plain TCP connection to a station's command line, with one deadline for many reads."""

import re
import socket
import time
from collections.abc import Iterable

_MOST_BYTES = 1_000_000  # A station that never stops talking must not fill the memory.
# Telnet's commands begin with byte 255 (RFC 854).
_COMMAND = re.compile(rb"\xff(?:([\xfb-\xfe])(.)|\xfa.*?\xff\xf0|[^\xfa-\xfe])", re.DOTALL)
_REFUSALS = {b"\xfb": b"\xfe", b"\xfd": b"\xfc"}  # WILL gets DON'T, and DO gets WON'T


class Connection:
    """Every fault is an `OSError`, including the deadline and the other side hanging up."""

    def __init__(self, host: str, port: int, seconds: float) -> None:
        self.allow(seconds)
        self.received = ""
        self._unfinished_command = b""
        self._socket = socket.create_connection((host, port), seconds)

    def allow(self, seconds: float) -> None:
        self._deadline = time.monotonic() + seconds

    def close(self) -> None:
        self._socket.close()

    def send(self, lines: Iterable[str]) -> None:
        self._write("".join(f"{line}\r\n" for line in lines).encode("ascii"))

    def read_more(self) -> None:
        """Wait until something comes, and add it to `received`."""
        self._socket.settimeout(self._seconds_left())
        self._read()

    def read_until_quiet(self, seconds: float) -> None:
        while True:
            self._socket.settimeout(min(seconds, self._seconds_left()))
            try:
                self._read()
            except TimeoutError:
                return

    def _read(self) -> None:
        if not (data := self._socket.recv(65536)):
            raise ConnectionError("it closed the connection")
        data = self._unfinished_command + data
        for verb, option in _COMMAND.findall(data):
            if verb in _REFUSALS:
                self._write(b"\xff" + _REFUSALS[verb] + option)
        text, start, rest = _COMMAND.sub(b"", data).partition(b"\xff")
        self._unfinished_command = start + rest
        self.received += text.decode("latin-1")
        if len(self.received) + len(rest) > _MOST_BYTES:
            raise ConnectionError("its reply has no end")

    def _write(self, data: bytes) -> None:
        self._socket.settimeout(self._seconds_left())
        self._socket.sendall(data)

    def _seconds_left(self) -> float:
        if (seconds := self._deadline - time.monotonic()) <= 0:
            raise TimeoutError("timed out")
        return seconds
