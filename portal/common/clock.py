"""The broadcast clock, by which certificates and transmissions are timed.

It is the system's clock, unless the `EGC_CLOCK` setting names another, as it does in the demo.
Leases, back-off, sessions and one-time codes always use the system's clock directly.
"""

from collections.abc import Callable
from datetime import datetime

from django.conf import settings
from django.utils import timezone
from django.utils.module_loading import import_string


def now() -> datetime:
    return reading()[0]


def reading() -> tuple[datetime, float]:
    """The time, and how many times faster than real time the clock is running."""
    read: Callable[[], tuple[datetime, float]] = import_string(settings.EGC_CLOCK)
    return read()


def system_clock() -> tuple[datetime, float]:
    return timezone.now(), 1
