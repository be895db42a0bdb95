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

from egc_core import Refused
from egc_core.message_files import LARGEST_FILE
from egc_core.weather.bulletins import read_bulletins
from egc_core.weather.framing import CUT, find_frames

logger = logging.getLogger(__name__)

REFUSED = "refused"
NOT_READ = (REFUSED, "lost+found")  # Only root may read the second, at the top of a Linux disk.
UNFINISHED_ENDINGS = (".tmp", ".temp", ".part", ".partial", ".filepart", ".crdownload", ".swp", "~")
# How many seconds a file must stay unchanged: if it shows that it is whole, if it cannot show
# that, and if it is plainly not whole, or a program is still writing it.
WHOLE_AFTER, UNSURE_AFTER, CUT_AFTER, ABANDONED_AFTER = 0.2, 3, 10, 120
# Only a file that has been kept by an outage, of the feed or the portal, waits for another.
PATIENCE_SECONDS = UNSURE_AFTER + 1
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
    patient_until: float  # Until then it waits for any other file of its product to be whole.
    try_at: float = 0
    has_failed: bool = False
    products: set[str] | None = None  # None until they are needed


@dataclass
class Feed:
    folder: Path
    portal: httpx.Client
    tell: Callable[[str], object]
    options: dict[str, str] = field(default_factory=dict)  # for the query of each call
    name: str = ""  # by which the portal knows this feed; by default its machine and folder
    stopping: threading.Event = field(default_factory=threading.Event)
    _waiting: dict[Path, Waiting] = field(default_factory=dict)
    _has_looked: bool = False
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
        patient_until = 0 if self._has_looked else now + PATIENCE_SECONDS
        for path, version in found:
            before = known.get(path)
            is_same = before and before.version == version
            new = Waiting(version, now, patient_until)
            self._waiting[path] = before if before and is_same else new
        self._has_looked = True
        for paths in self._by_product():
            is_due = any(self._waiting[each].try_at <= monotonic() for each in paths)
            if is_due and not self.stopping.is_set():
                self._try(paths)
        if unreadable:  # A warning may be waiting there, so the feed does not say that it works.
            self._complain(f"A folder cannot be read: {unreadable[0]}")
        else:
            self._report()

    def _by_product(self) -> list[list[Path]]:
        """Files that share a product go in one call, since one may replace what another has."""
        groups: list[tuple[set[str], list[Path]]] = []
        for path, waiting in self._waiting.items():
            if waiting.products is None and len(self._waiting) > 1:
                waiting.products = _products_in(path, self.options.get("encoding"))
            products, paths = set(waiting.products or ()), [path]
            for other in [each for each in groups if each[0] & products] if products else ():
                groups.remove(other)
                products, paths = products | other[0], other[1] + paths
            groups.append((products, paths))
        place = {path: n for n, path in enumerate(self._waiting)}
        in_order = (sorted(paths, key=place.__getitem__) for _, paths in groups)
        return sorted(in_order, key=lambda paths: place[paths[0]])

    def _try(self, paths: list[Path]) -> None:
        try:
            read = {path: _read_if_whole(path, self._waiting[path]) for path in paths}
            whole = {path: data for path, data in read.items() if data is not None}
            can_wait = all(monotonic() < self._waiting[path].patient_until for path in whole)
            if len(whole) == len(paths) or not can_wait:
                self._post(whole)
                self._last_fault = ""
        except FileNotFoundError:  # Its writer has renamed it, or another feed has taken it.
            pass
        except (PortalError, OSError) as fault:
            is_down = isinstance(fault, PortalDownError)
            if paths[1:] and not is_down:
                # One file that the portal chokes on must not hold up the others.
                for path in paths:
                    self._try([path])
                return
            self._complain(f"{fault} Files stay in {self.folder} until they can be posted.")
            retry_at = monotonic() + RETRY_SECONDS
            for each in self._waiting.values() if is_down else [self._waiting[paths[0]]]:
                each.try_at, each.has_failed = retry_at, True
                each.patient_until = retry_at + PATIENCE_SECONDS

    def _post(self, whole: dict[Path, bytes]) -> None:
        files = [(os.fsencode(p.name).decode(errors="replace"), data) for p, data in whole.items()]
        if files[1:]:
            response = self._call("bulletins/together", files=[("files", each) for each in files])
        else:
            kind = {"Content-Type": "application/octet-stream"}
            response = self._call("bulletins", files[0][0], content=files[0][1], headers=kind)
        try:
            answers = response.json()["files"] if files[1:] else [response.json()]
            results = [
                (_lines(name, each["bulletins"]), _reasons(each["bulletins"]))
                for (name, _), each in zip(files, answers, strict=True)
            ]
        except (ValueError, LookupError, TypeError) as fault:
            raise PortalError(f"That is not a portal's answer: {response.text[:200]!r}.") from fault
        for path, (lines, reasons) in zip(whole, results, strict=True):
            if not lines:
                raise PortalError(f"The portal took nothing: {response.text[:200]!r}.")
            self._put_away(path, self._waiting[path].version, reasons)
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

    def _call(self, path: str, name: str = "", **body: Any) -> httpx.Response:
        query = self.options | ({"name": name} if name else {})
        try:
            response = self.portal.post(f"api/v1/{path}", params=query, **body)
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


def _products_in(path: Path, encoding: str | None) -> set[str]:
    try:
        with path.open("rb") as file:
            bulletins = read_bulletins(file.read(LARGEST_FILE), path.name, encoding)
    except (OSError, Refused):  # It is posted alone, which brings the fault to light.
        return set()
    return {each.heading.product for each in bulletins if each.heading and not each.fault}


def _lines(name: str, bulletins: list[dict[str, Any]]) -> list[str]:
    return [f"{name}: {each['heading']} {each['outcome']}" for each in bulletins]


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
