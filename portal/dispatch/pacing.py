"""Keep housekeeping from taking the processor that hand-overs need."""

import threading
import time
from collections import defaultdict
from collections.abc import Callable
from functools import wraps

from django.conf import settings

LONGEST_REST_SECONDS = 10
QUICK_SECONDS = 0.05  # work that takes no longer earns no rest


def unhurried(work: Callable[..., None]) -> Callable[..., None]:
    """For periodic work that grows with a backlog. In one process it runs once at a time for the
    same arguments, and then rests, so a call that comes too soon does nothing."""
    running: dict[object, threading.Lock] = defaultdict(threading.Lock)
    rest_until: dict[object, float] = defaultdict(float)

    @wraps(work)
    def paced(*args: str) -> None:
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
