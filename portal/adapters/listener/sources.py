"""Where a receiver's output comes from: a file, a folder, the network or a serial port."""

import logging
import re
import socket
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

import serial
import watchfiles

from egc_core import Refused
from egc_core.formats.encoding import decode

logger = logging.getLogger(__name__)
logging.getLogger("watchfiles").setLevel(logging.WARNING)  # It would log each change.

QUIET_SECONDS = 1.0  # After so long without input, a source yields an empty chunk.
RECONNECT_SECONDS = 2.0
_PRIVATE_FOLDER = "Full Message"  # SatDump keeps ships' mail there, and it is never opened.


class SourceError(Exception):
    pass


@dataclass(frozen=True)
class Chunk:
    text: str = ""
    is_live: bool = True  # False for what was saved earlier
    ends_record: bool = False


@dataclass(frozen=True)
class Source:
    chunks: Iterator[Chunk]
    has_end: bool = False


def open_source(name: str, *, follow: bool, baud: int) -> Source:
    """Raise `SourceError` at once for a source that is wrong, and not at the first read."""
    try:
        if name.startswith(("udp://", "tcp://")):
            url = urlsplit(name)
            if not url.port:
                raise SourceError(f"Give a port, as in {url.scheme}://127.0.0.1:15005.")
            address = (url.hostname or "127.0.0.1", url.port)
            if url.scheme == "udp":
                return Source(_datagrams(_bind(address)))
            return Source(_reconnecting(lambda: _tcp_stream(address)))
        path = Path(name.removeprefix("serial://"))
        if path.is_char_device() or re.fullmatch(r"COM\d+", str(path)):
            return Source(_serial_port(serial.Serial(str(path), baud, timeout=QUIET_SECONDS)))
        if not path.exists():
            raise SourceError(f"{name} is no file, folder, serial port, udp:// or tcp:// address.")
        return Source(_files(path, follow=follow), has_end=not follow)
    except (OSError, ValueError) as fault:
        raise SourceError(f"{name} cannot be opened: {fault}.") from fault


def _bind(address: tuple[str, int]) -> socket.socket:
    listener = socket.socket(
        socket.AF_INET6 if ":" in address[0] else socket.AF_INET, socket.SOCK_DGRAM
    )
    listener.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 2**22)
    listener.bind(address)
    listener.settimeout(QUIET_SECONDS)
    return listener


def _datagrams(listener: socket.socket) -> Iterator[Chunk]:
    with listener:
        while True:
            try:
                yield Chunk(listener.recv(65536).decode(errors="replace"), ends_record=True)
            except TimeoutError:
                yield Chunk()


def _tcp_stream(address: tuple[str, int]) -> Iterator[Chunk]:
    with socket.create_connection(address, timeout=5) as connection:
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        connection.settimeout(QUIET_SECONDS)
        while True:
            try:
                if not (data := connection.recv(65536)):
                    raise ConnectionError("the receiver closed the connection")
                yield Chunk(data.decode("latin-1"))
            except TimeoutError as quiet:
                if quiet.errno:  # The system has given the connection up.
                    raise
                yield Chunk()


def _serial_port(port: serial.Serial) -> Iterator[Chunk]:
    def stream() -> Iterator[Chunk]:
        with port:  # This opens it again, if it was unplugged.
            while True:
                yield Chunk(port.read(port.in_waiting or 1).decode("latin-1"))

    return _reconnecting(stream)


def _reconnecting(stream: Callable[[], Iterator[Chunk]]) -> Iterator[Chunk]:
    last_fault = ""
    while True:
        try:
            for chunk in stream():
                last_fault = ""
                yield chunk
        except OSError as fault:
            if str(fault) != last_fault:
                logger.warning("The receiver cannot be read, and is tried again: %s", fault)
            last_fault = str(fault)
        yield Chunk(ends_record=True)
        time.sleep(RECONNECT_SECONDS)


def _files(path: Path, *, follow: bool) -> Iterator[Chunk]:
    """What is there now and then, if asked, whatever is added."""
    read_up_to: dict[Path, int] = {}
    is_folder = path.is_dir()
    path = path.resolve() if is_folder else path  # as changes are reported
    for turn, changed in enumerate(_changes(path) if follow else [[path]]):
        for gone in (each for each in changed if not each.exists()):
            read_up_to.pop(gone, None)
        for file in _files_in(changed) if is_folder else changed:
            try:
                size, start = file.stat().st_size, read_up_to.get(file, 0)
                if size != start:
                    start = start if size > start else 0  # or it was replaced
                    with file.open("rb") as opened:
                        opened.seek(start)
                        data = opened.read()
                    read_up_to[file] = start + len(data)
                    yield Chunk(_text_of(data), is_live=turn > 0, ends_record=not follow)
            except OSError as fault:
                if not follow:
                    raise SourceError(f"{file} cannot be read: {fault.strerror}.") from fault
                logger.warning("%s cannot be read: %s", file, fault.strerror)
        if follow:
            yield Chunk()


def _text_of(data: bytes) -> str:
    try:
        return decode(data)
    except Refused:  # What a receiver has damaged is still worth comparing.
        return data.decode(errors="replace")


def _changes(path: Path) -> Iterator[list[Path]]:
    """The path itself and then, about once a second, whatever in it may have changed.

    SatDump writes some 20,000 files a day, so a folder is listed only once.
    """
    if not path.is_dir():
        while True:
            yield [path]
            time.sleep(QUIET_SECONDS)
    wait = int(1000 * QUIET_SECONDS)
    watch = watchfiles.watch(
        path, watch_filter=None, debounce=wait, rust_timeout=wait, yield_on_timeout=True
    )
    next(watch)  # The watch begins before the listing, so that nothing falls between them.
    yield [path]
    for changes in watch:
        # A folder is reported as modified with each new file, and needs listing only when new.
        yield [
            Path(name)
            for change, name in changes
            if change is not watchfiles.Change.modified or not Path(name).is_dir()
        ]


def _files_in(paths: Iterable[Path]) -> list[Path]:
    """In the order of their names, which for SatDump is the order of time."""
    found = {
        file
        for path in paths
        for file in (path.rglob("*") if path.is_dir() else [path])
        if _PRIVATE_FOLDER not in file.parts and not file.name.startswith(".") and file.is_file()
    }
    return sorted(found, key=lambda file: (file.name, file.parent.name == "EGC Message", file))
