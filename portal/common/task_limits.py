"""Keep one kind of task from taking all of a worker's threads, or all of its processor time.

A call that is over its limit does nothing. That loses no work, because a task reads what is due
from the database, and the sweeper sends it again for as long as anything is.
"""

import logging
import threading
import time
from collections import defaultdict
from collections.abc import Callable
from functools import wraps
from typing import TypeVar

from django.conf import settings
from django.db import connection

logger = logging.getLogger(__name__)

_Key = TypeVar("_Key")

CALLS_AT_ONCE = 2
LONGEST_REST_SECONDS = 10
QUICK_SECONDS = 0.05  # work that takes no longer earns no rest


def limited(work: Callable[..., None], at_once: int = CALLS_AT_ONCE) -> Callable[..., None]:
    """Run only so many calls with the same arguments at once, in one process.

    Without it, the tasks for a gateway that hangs would pile up until no thread was left.
    """
    places: dict[object, threading.Semaphore] = {}

    @wraps(work)
    def limited_work(*args: object) -> None:
        place = places.setdefault(args, threading.Semaphore(at_once))
        if place.acquire(blocking=False):
            try:
                work(*args)
            finally:
                place.release()

    return limited_work


def throttled(work: Callable[..., None]) -> Callable[..., None]:
    """For periodic work that grows with a backlog. It runs one call at a time, and then rests."""
    rest_until: dict[object, float] = defaultdict(float)

    @wraps(work)
    def throttled_work(*args: object) -> None:
        if (began := time.monotonic()) < rest_until[args]:
            return
        try:
            work(*args)
        finally:
            ended = time.monotonic()
            rest = (ended - began - QUICK_SECONDS) * settings.EGC_REST_FACTOR
            rest_until[args] = ended + min(rest, LONGEST_REST_SECONDS)

    return limited(throttled_work, at_once=1)


def in_its_own_thread(work: Callable[[_Key], None]) -> Callable[[_Key], None]:
    """For work that waits on one outside system, such as a provider's. A call returns at once.

    Each system has one thread at most, which is not one of the worker's. So however many of them
    are slow, they delay neither each other nor any other task.
    """
    one_at_a_time = limited(work, at_once=1)

    def run(key: _Key) -> None:
        try:
            one_at_a_time(key)
        except Exception:
            logger.exception("%s failed for %s", work.__name__, key)
        finally:
            connection.close()

    def start(key: _Key) -> None:
        threading.Thread(target=run, args=[key], name=work.__name__, daemon=False).start()

    return start


def release_database() -> None:
    """Call it before waiting on another system. Distress needs a connection from the same pool."""
    if not connection.in_atomic_block:
        connection.close()
