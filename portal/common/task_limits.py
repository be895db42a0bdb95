"""Keep one kind of task from taking all of a worker's threads, or all of its processor time.

A call that is over its limit does nothing. That loses no work, because a task reads what is due
from the database, and the sweeper sends it again for as long as anything is.
"""

import threading
import time
from collections import defaultdict
from collections.abc import Callable
from functools import wraps

from django.conf import settings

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
