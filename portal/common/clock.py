"""The portal's two clocks. Neither costs a query in a real installation.

`real_now` times the leases, back-offs and heartbeats, which one machine writes and another reads.
It is this machine's clock, unless that differs from the database server's. Then it is the server's,
so that all machines agree. Otherwise one that was ahead would take leases that had not run out.

`now` is the broadcast clock, by which certificates and transmissions are timed. It is the same as
`real_now`, unless the `EGC_CLOCK` setting names another clock, as it does in the demo.
"""

import time
from collections.abc import Callable
from datetime import datetime, timedelta

from django.conf import settings
from django.utils import timezone
from django.utils.module_loading import import_string

TOLERATED_DIFFERENCE = timedelta(seconds=0.5)
LONGEST_READING_SECONDS = 0.2

# The database server's time, and `time.monotonic()` when it was read.
_server_time: tuple[datetime, float] | None = None


def now() -> datetime:
    return reading()[0]


def reading() -> tuple[datetime, float]:
    """The time, and how many times faster than real time the clock is running."""
    read: Callable[[], tuple[datetime, float]] = import_string(settings.EGC_CLOCK)
    return read()


def system_clock() -> tuple[datetime, float]:
    return real_now(), 1


def real_now() -> datetime:
    own = timezone.now()
    if _server_time is None:
        return own
    shown, read_at = _server_time
    servers = shown + timedelta(seconds=time.monotonic() - read_at)
    return own if abs(servers - own) < TOLERATED_DIFFERENCE else servers


def compare_with(read_server_time: Callable[[], datetime]) -> None:
    """The watchdog calls this twice a second. A slow answer is outdated, and is ignored."""
    global _server_time
    asked_at = time.monotonic()
    shown, answered_at = read_server_time(), time.monotonic()
    if answered_at - asked_at <= LONGEST_READING_SECONDS:
        _server_time = shown, answered_at
