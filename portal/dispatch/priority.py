"""Share one process's interpreter: distress first, then other hand-overs, then housekeeping."""

import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import wraps

from django.conf import settings
from django.db import connection

LONGEST_REST_SECONDS = 10
QUICK_SECONDS = 0.05  # work that takes no longer earns no rest
LONGEST_WAIT_SECONDS = 0.5  # so that distress on a hung gateway holds up nothing else

_changed = threading.Condition()
_distress_deadlines: list[float] = []  # for each, until when other work waits for it


@contextmanager
def distress_first() -> Iterator[None]:
    """Each of distress's many small queries would otherwise queue behind every busy thread."""
    with _changed:
        _distress_deadlines.append(until := time.monotonic() + LONGEST_WAIT_SECONDS)
    try:
        yield
    finally:
        with _changed:
            _distress_deadlines.remove(until)
            _changed.notify_all()


def yield_to_distress() -> AbstractContextManager[None]:
    """Before each query, wait for the distress that this process has in hand."""

    def after_distress(execute: Callable[..., object], *query: object) -> object:
        # In a transaction on SQLite, this thread holds the one lock that distress needs.
        if _distress_deadlines and not (
            connection.vendor == "sqlite" and connection.in_atomic_block
        ):
            with _changed:
                seconds = max(_distress_deadlines, default=0) - time.monotonic()
                _changed.wait_for(lambda: not _distress_deadlines, seconds)
        return execute(*query)

    return connection.execute_wrapper(after_distress)


def throttled(work: Callable[..., None]) -> Callable[..., None]:
    """For periodic work that grows with a backlog. In one process it runs once at a time for the
    same arguments, and then rests, so a call that comes too soon does nothing."""
    running: dict[object, threading.Lock] = defaultdict(threading.Lock)
    rest_until: dict[object, float] = defaultdict(float)

    @wraps(work)
    def throttled_work(*args: object) -> None:
        began, lock = time.monotonic(), running[args]
        if began < rest_until[args] or not lock.acquire(blocking=False):
            return
        try:
            with yield_to_distress():
                work(*args)
        finally:
            ended = time.monotonic()
            rest = (ended - began - QUICK_SECONDS) * settings.EGC_REST_FACTOR
            rest_until[args] = ended + min(rest, LONGEST_REST_SECONDS)
            lock.release()

    return throttled_work
