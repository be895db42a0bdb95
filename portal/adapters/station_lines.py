"""Share out an account's few sessions at a station, and keep each open between transmissions.

An account has `EGC_LES_SESSIONS` places, and one more that only distress may take. Whoever has the
more pressing need gets the next place that is free.

Processes that share a data folder also share the places. Each place is a lock on one byte of a
file, so a process that dies gives its places back at once. A process that is waiting locks another
byte, and the others then close their idle sessions. One that is frozen cannot do that, so after a
while the waiting process goes by its own count alone.
"""

import atexit
import fcntl
import logging
import os
import threading
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from enum import IntEnum

from django.conf import settings

from portal.adapters import telnet
from portal.common.deadlines import deadline
from portal.dispatch.gateways import GatewayError

logger = logging.getLogger(__name__)

KEPT_SECONDS = 30.0  # A station closes a silent session itself, commonly after two minutes.
# A session that has just sent a message is likely to be wanted for the next.
BETWEEN_MESSAGES_SECONDS = 0.3
IDLE_ENOUGH_FOR_A_QUESTION_SECONDS = 2.0  # to be closed for one from another process
QUESTION_WAITS_SECONDS = 0.5
LOOKS_EVERY_SECONDS = 0.02
PRESSING_AFTER_SECONDS = 3.0  # so that no message is passed over for long
DISTRESS_HEEDS_OTHERS_SECONDS = 2.0
HEEDS_OTHERS_SECONDS = 15.0
_FIRST_PLACE = 8  # The bytes before it say who is waiting, by their need.


class Need(IntEnum):
    QUESTION = 0  # It hardly waits, and can be asked another time.
    MESSAGE = 1
    PRESSING = 2  # urgency, or a delete
    DISTRESS = 3


class NoPlaceError(GatewayError):
    pass


@dataclass
class Line:
    """One place, and the session in it if there is one."""

    place: int
    connection: telnet.Connection | None = None
    is_in_use: bool = True
    used_at: float = 0
    sent_at: float = float("-inf")

    def hang_up(self) -> None:
        if connection := self.connection:
            self.connection = None
            with suppress(OSError), deadline(seconds=0.2):
                connection.send(["quit"])
            connection.close()


class _SharedFile:
    """These locks belong to the whole process, and never stand in the way of its own threads."""

    def __init__(self, name: str) -> None:
        self._file: int | None = None
        try:
            (folder := settings.EGC_DATA_DIR / "station-sessions").mkdir(exist_ok=True)
            self._file = os.open(folder / name, os.O_RDWR | os.O_CREAT, 0o600)
        except OSError as failure:  # Not even a full disk may stop a message.
            logger.warning("This process counts only its own sessions: %r", failure)

    def set(self, byte: int, kind: int) -> bool:
        """False means that another process is in the way."""
        try:
            if self._file is not None:
                at_once = 0 if kind == fcntl.LOCK_UN else fcntl.LOCK_NB
                fcntl.lockf(self._file, kind | at_once, 1, byte)
        except (BlockingIOError, PermissionError):
            return False
        except OSError as failure:  # Some network drives have no locks.
            logger.warning("This process counts only its own sessions: %r", failure)
            self._file = None
        return True


class Lines:
    """Those of one account, in this process."""

    def __init__(self, name: str) -> None:
        self._shared, self._changed = _SharedFile(name), threading.Condition()
        self._lines: dict[int, Line] = {}
        self._waiting = Counter[Need]()
        self._is_kept = False

    @contextmanager
    def line(self, need: Need, seconds: float) -> Iterator[Line]:
        """After an exception nobody knows what the station expects, so the session is closed."""
        line = self._wait_for(need, seconds)
        try:
            yield line
        except BaseException:
            line.hang_up()
            raise
        finally:
            self._give_back(line)

    def close_idle(self) -> None:
        with self._changed:
            for line in self._idle():
                self._close(line)

    def _wait_for(self, need: Need, seconds: float) -> Line:
        began = time.monotonic()
        patience = DISTRESS_HEEDS_OTHERS_SECONDS if need is Need.DISTRESS else HEEDS_OTHERS_SECONDS
        with self._changed:
            while not (line := self._take(need, time.monotonic() - began < patience)):
                waited = time.monotonic() - began
                if waited > (QUESTION_WAITS_SECONDS if need is Need.QUESTION else seconds):
                    raise NoPlaceError("Every session with the station is busy.")
                if waited > PRESSING_AFTER_SECONDS:
                    need = max(need, Need.PRESSING)
                self._waiting[need] += 1
                self._show_waiting(need)
                self._changed.wait(LOOKS_EVERY_SECONDS)
                self._waiting[need] -= 1
                self._show_waiting(need)
            return line

    def _take(self, need: Need, heeds_others: bool) -> Line | None:
        higher = [each for each in Need if each > need]
        if any(self._waiting[each] for each in higher):
            return None
        if heeds_others and any(map(self._is_wanted_elsewhere, higher)):
            return None
        # Place 0 is the one for distress, which takes it first to leave the others free.
        places = range(need is not Need.DISTRESS, settings.EGC_LES_SESSIONS + 1)
        idle = [line for line in self._idle() if line.place in places]
        if need is Need.QUESTION and any(map(_is_between_messages, self._lines.values())):
            return None
        if idle:  # The one used last, so that a second that is not needed can lapse.
            line = max(idle, key=lambda each: each.used_at)
            line.is_in_use = True
            return line
        for place in (each for each in places if each not in self._lines):
            if self._shared.set(_FIRST_PLACE + place, fcntl.LOCK_EX) or not heeds_others:
                return self._lines.setdefault(place, Line(place))
        return None

    def _give_back(self, line: Line) -> None:
        with self._changed:
            line.is_in_use, line.used_at = False, time.monotonic()
            if not line.connection:
                self._close(line)
            elif not self._is_kept:
                self._is_kept = True
                threading.Thread(target=self._keep, name="station sessions", daemon=True).start()
            self._changed.notify_all()

    def _keep(self) -> None:
        """For as long as any session is open, close those that are not needed here."""
        while True:
            time.sleep(2 * LOOKS_EVERY_SECONDS)
            with self._changed:
                for line in filter(self._is_to_be_closed, self._idle()):
                    self._close(line)
                if not self._lines:
                    self._is_kept = False
                    return

    def _is_to_be_closed(self, line: Line) -> bool:
        if (idle_for := time.monotonic() - line.used_at) > KEPT_SECONDS:
            return True
        if line.place == 0:
            least = Need.DISTRESS
        elif _is_between_messages(line):
            least = Need.PRESSING
        else:
            least = Need.QUESTION if idle_for > IDLE_ENOUGH_FOR_A_QUESTION_SECONDS else Need.MESSAGE
        return any(self._is_wanted_elsewhere(each) for each in Need if each >= least)

    def _idle(self) -> list[Line]:
        return [line for line in self._lines.values() if not line.is_in_use]

    def _close(self, line: Line) -> None:
        line.hang_up()
        del self._lines[line.place]
        self._shared.set(_FIRST_PLACE + line.place, fcntl.LOCK_UN)

    def _show_waiting(self, need: Need) -> None:
        self._shared.set(need, fcntl.LOCK_SH if self._waiting[need] else fcntl.LOCK_UN)

    def _is_wanted_elsewhere(self, need: Need) -> bool:
        is_wanted = not self._shared.set(need, fcntl.LOCK_EX)
        self._show_waiting(need)
        return is_wanted


def _is_between_messages(line: Line) -> bool:
    return time.monotonic() - line.sent_at < BETWEEN_MESSAGES_SECONDS


_by_account: dict[str, Lines] = {}
_adding = threading.Lock()


def of_account(key: str) -> Lines:
    with _adding:
        if key not in _by_account:
            _by_account[key] = Lines(key)
        return _by_account[key]


@atexit.register
def close_idle() -> None:
    for lines in list(_by_account.values()):
        lines.close_idle()
