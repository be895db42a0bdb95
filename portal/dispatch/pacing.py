"""Share one process's interpreter: distress first, then other hand-overs, then housekeeping."""

import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps

from django.conf import settings

LONGEST_REST_SECONDS = 10
QUICK_SECONDS = 0.05  # work that takes no longer earns no rest
LONGEST_WAIT_SECONDS = 0.5  # so that distress on a hung gateway holds up nothing else

_distress_in_hand, _changed = 0, threading.Condition()


@contextmanager
def right_of_way() -> Iterator[None]:
    """Each of distress's many small queries would otherwise queue behind every busy thread."""
    global _distress_in_hand
    with _changed:
        _distress_in_hand += 1
    try:
        yield
    finally:
        with _changed:
            _distress_in_hand -= 1
            _changed.notify_all()


def give_way() -> None:
    """Call it outside any transaction, or distress might wait for a lock that is held here."""
    with _changed:
        _changed.wait_for(lambda: not _distress_in_hand, LONGEST_WAIT_SECONDS)


def unhurried(work: Callable[..., None]) -> Callable[..., None]:
    """For periodic work that grows with a backlog. In one process it runs once at a time for the
    same arguments, and then rests, so a call that comes too soon does nothing."""
    running: dict[object, threading.Lock] = defaultdict(threading.Lock)
    rest_until: dict[object, float] = defaultdict(float)

    @wraps(work)
    def paced(*args: str) -> None:
        give_way()
        began, lock = time.monotonic(), running[args]
        if began < rest_until[args] or not lock.acquire(blocking=False):
            return
        try:
            work(*args)
        finally:
            ended = time.monotonic()
            rest = (ended - began - QUICK_SECONDS) * settings.EGC_REST_FACTOR
            rest_until[args] = ended + min(rest, LONGEST_REST_SECONDS)
            lock.release()

    return paced
