"""The loop of `egc-portal feed`: post each file that arrives in a folder to a portal.

The folder is the only state. A file stays in it until the portal has answered, and the portal
knows a bulletin that comes twice. So either side may be killed at any moment.
"""

import logging
import os
import signal
import socket
import sys
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from http import HTTPStatus
from pathlib import Path
from time import monotonic, time_ns
from typing import Any, NamedTuple

import httpx

from egc_core.message_files import LARGEST_FILE
from egc_core.weather.framing import CUT, find_frames

logger = logging.getLogger(__name__)

REFUSED = "refused"
NOT_READ = (REFUSED, "lost+found")  # Only root may read the second, at the top of a Linux disk.
UNFINISHED_ENDINGS = (".tmp", ".temp", ".part", ".partial", ".filepart", ".crdownload", ".swp", "~")
# How many seconds a file must stay unchanged: if it shows that it is whole, if it cannot show
# that, and if it is plainly not whole, or a program is still writing it.
WHOLE_AFTER, UNSURE_AFTER, CUT_AFTER, ABANDONED_AFTER = 0.2, 3, 10, 120
LOOK_EVERY_SECONDS = 0.1
RETRY_SECONDS = 1
REPORT_EVERY_SECONDS = 30
STUCK_AFTER_SECONDS = 60


class Version(NamedTuple):
    inode: int
    size: int
    changed_at: int


class PortalError(Exception):
    """The portal did not take it this time. It stays in the folder."""


class PortalDownError(PortalError):
    """It would take no other file now either."""


@dataclass
class Waiting:
    version: Version
    since: float  # when it was first seen as it is now
    try_at: float = 0
    has_failed: bool = False


@dataclass
class Feed:
    folder: Path
    portal: httpx.Client
    tell: Callable[[str], object]
    options: dict[str, str] = field(default_factory=dict)  # for the query of each call
    name: str = ""  # by which the portal knows this feed; by default its machine and folder
    stopping: threading.Event = field(default_factory=threading.Event)
    _waiting: dict[Path, Waiting] = field(default_factory=dict)
    _report_at: float = 0
    _last_fault: str = ""

    def run(self) -> None:
        """The folder is simply read again and again, since a network drive tells of no change."""
        while not self.stopping.wait(LOOK_EVERY_SECONDS):
            try:
                self.post_what_is_ready()
            except OSError as fault:  # The folder may come back, as when a drive is mounted again.
                self._complain(f"{self.folder} cannot be read: {fault}")
                self.stopping.wait(RETRY_SECONDS)

    def post_what_is_ready(self) -> None:
        """Oldest first, so that a correction follows its original."""
        now, unreadable = monotonic(), list[OSError]()
        found = sorted(_files_in(self.folder, unreadable), key=lambda f: (f[1].changed_at, f[0]))
        known, self._waiting = self._waiting, {}
        for path, version in found:
            before = known.get(path)
            is_same = before and before.version == version
            self._waiting[path] = before if before and is_same else Waiting(version, now)
        for path, waiting in list(self._waiting.items()):
            if waiting.try_at <= monotonic() and not self.stopping.is_set():
                self._try(path, waiting)
        if unreadable:  # A warning may be waiting there, so the feed does not say that it works.
            self._complain(f"A folder cannot be read: {unreadable[0]}")
        else:
            self._report()

    def _try(self, path: Path, waiting: Waiting) -> None:
        try:
            if (data := _read_if_whole(path, waiting)) is not None:
                self._post(path, data, waiting.version)
                self._last_fault = ""
        except FileNotFoundError:  # Its writer has renamed it, or another feed has taken it.
            pass
        except (PortalError, OSError) as fault:
            self._complain(f"{fault} Files stay in {self.folder} until they can be posted.")
            is_down = isinstance(fault, PortalDownError)
            # One file that the portal chokes on must not hold up the others.
            for each in self._waiting.values() if is_down else [waiting]:
                each.try_at, each.has_failed = monotonic() + RETRY_SECONDS, True

    def _post(self, path: Path, data: bytes, version: Version) -> None:
        name = os.fsencode(path.name).decode(errors="replace")
        response = self._call("bulletins", name, data)
        try:
            bulletins = response.json()["bulletins"]
            lines = [f"{name}: {each['heading']} {each['outcome']}" for each in bulletins]
            reasons = _reasons(bulletins)
        except (ValueError, LookupError, TypeError) as fault:
            raise PortalError(f"That is not a portal's answer: {response.text[:200]!r}.") from fault
        if not bulletins:
            raise PortalError(f"The portal took nothing: {response.text[:200]!r}.")
        self._put_away(path, version, reasons)
        for line in lines:
            self.tell(line)

    def _put_away(self, path: Path, version: Version, reasons: list[str]) -> None:
        """A new file may have taken the name meanwhile, so it is renamed before it is looked at."""
        shortened = os.fsencode(path.name)[:200].decode(errors="ignore")
        held = path.with_name(f"{shortened}.{time_ns()}")
        path.rename(held)
        if _version_of(held.stat()) != version:
            return None
        if not reasons:
            return held.unlink()
        (refused := self.folder / REFUSED).mkdir(exist_ok=True)
        is_free = len(os.fsencode(path.name)) < 200 and not (refused / path.name).exists()
        kept = refused / (path.name if is_free else held.name)
        kept.with_name(f"{kept.name}.reason.txt").write_text("\n".join(reasons) + "\n", "utf-8")
        held.rename(kept)
        logger.error("%s is moved to %s. %s", path.name, refused, reasons[0])
        return None

    def _report(self) -> None:
        """While a file is stuck, the portal is told nothing, so that it opens an alarm."""
        now = monotonic()
        is_stuck = any(
            each.has_failed and now - each.since > STUCK_AFTER_SECONDS
            for each in self._waiting.values()
        )
        if now >= self._report_at and not is_stuck:
            name = self.name or f"{socket.gethostname()}:{self.folder.resolve()}"
            self._report_at = now + REPORT_EVERY_SECONDS
            try:
                self._call("bulletins/feeding", ascii(name)[1:-1][-200:])
            except PortalError as fault:
                self._complain(str(fault))

    def _call(self, path: str, name: str, data: bytes = b"") -> httpx.Response:
        try:
            response = self.portal.post(
                f"api/v1/{path}",
                params={**self.options, "name": name},
                content=data,
                headers={"Content-Type": "application/octet-stream"},
            )
        except (httpx.ConnectError, httpx.ConnectTimeout) as failure:
            raise PortalDownError(f"The portal cannot be reached ({failure}).") from failure
        except httpx.HTTPError as failure:
            raise PortalError(f"The portal does not answer ({failure}).") from failure
        if response.status_code in (HTTPStatus.TOO_MANY_REQUESTS, HTTPStatus.SERVICE_UNAVAILABLE):
            raise PortalDownError(f"The portal is busy (status {response.status_code}).")
        if response.status_code in (HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN):
            raise PortalError("The portal refused the token.")
        if not response.is_success and response.status_code != HTTPStatus.UNPROCESSABLE_ENTITY:
            raise PortalError(f"The portal answered with status {response.status_code}.")
        return response

    def _complain(self, fault: str) -> None:
        if fault != self._last_fault:
            logger.warning("%s", fault)
        self._last_fault = fault


def _reasons(bulletins: list[dict[str, Any]]) -> list[str]:
    """Nothing if none was refused. Otherwise also what became of the others."""
    refused = [each for each in bulletins if each["outcome"] == "refused"]
    reasons = [finding["message"] for each in refused for finding in each["findings"]]
    others = [f"{each['heading']}: {each['outcome']}." for each in bulletins if each not in refused]
    return reasons + others if refused else []


def _files_in(
    folder: Path, unreadable: list[OSError], *, is_top: bool = True
) -> Iterator[tuple[Path, Version]]:
    """A downloader sorts its files into folders. A link is not followed: it may lead anywhere.

    What cannot be read is added to `unreadable`, and costs no other file.
    """
    with os.scandir(folder) as entries:
        for entry in entries:
            name = entry.name.lower()
            if name.startswith(".") or name.endswith(UNFINISHED_ENDINGS):
                continue
            try:
                if entry.is_file(follow_symlinks=False):
                    yield Path(entry), _version_of(entry.stat())
                elif entry.is_dir(follow_symlinks=False) and not (is_top and name in NOT_READ):
                    yield from _files_in(Path(entry), unreadable, is_top=False)
            except FileNotFoundError:  # Its writer has just renamed it.
                pass
            except OSError as fault:
                unreadable.append(fault)


def _version_of(status: os.stat_result) -> Version:
    return Version(status.st_ino, status.st_size, status.st_mtime_ns)


def _read_if_whole(path: Path, waiting: Waiting) -> bytes | None:
    if (unchanged := monotonic() - waiting.since) < WHOLE_AFTER:
        return None
    with path.open("rb") as file:
        if _is_being_written(file.fileno()) and unchanged < ABANDONED_AFTER:
            return None
        data, status = file.read(LARGEST_FILE + 1), os.fstat(file.fileno())
    if _version_of(status) != waiting.version:
        return None
    if unchanged >= (needed := _seconds_to_wait(data, status)):
        return data
    waiting.try_at = waiting.since + needed
    return None


def _seconds_to_wait(data: bytes, status: os.stat_result) -> float:
    if status.st_ctime_ns > status.st_mtime_ns:  # It was renamed after it had been written.
        return WHOLE_AFTER
    if (frames := find_frames(data)) is not None:
        is_cut = any(each.fault and each.fault.code == CUT for each in frames)
        return CUT_AFTER if is_cut else WHOLE_AFTER
    if not data.strip():
        return CUT_AFTER
    return WHOLE_AFTER if data.rstrip().endswith((b"NNNN", b"=")) else UNSURE_AFTER


def _is_being_written(descriptor: int) -> bool:
    """Linux refuses a lease on a file that is open for writing, and tells that to its owner."""
    if sys.platform != "linux":
        return False
    import fcntl

    try:
        # The holder of a lease is signalled when a writer comes. This signal is ignored by default.
        fcntl.fcntl(descriptor, fcntl.F_SETSIG, signal.SIGURG)
        fcntl.fcntl(descriptor, fcntl.F_SETLEASE, fcntl.F_RDLCK)
        fcntl.fcntl(descriptor, fcntl.F_SETLEASE, fcntl.F_UNLCK)
    except OSError as refusal:
        return isinstance(refusal, BlockingIOError)
    return False
