"""Keep housekeeping from taking the processor that hand-overs need."""

import threading
import time
from collections.abc import Callable
from functools import wraps

REST_FOR_EACH_SECOND = 9
LONGEST_REST_SECONDS = 10


def unhurried(task: Callable[[], None]) -> Callable[[], None]:
    """For a periodic task whose work grows with a backlog. In one process it runs once at a
    time, and then rests, so a call that comes too soon does nothing."""
    running, rest_until = threading.Lock(), 0.0

    @wraps(task)
    def paced() -> None:
        nonlocal rest_until
        if (began := time.monotonic()) < rest_until or not running.acquire(blocking=False):
            return
        try:
            task()
        finally:
            ended = time.monotonic()
            rest_until = ended + min((ended - began) * REST_FOR_EACH_SECOND, LONGEST_REST_SECONDS)
            running.release()

    return paced
