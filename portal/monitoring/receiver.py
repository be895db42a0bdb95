"""The port through which the monitor hears the simulated services. `EGC_RECEIVER` names the class.

Real receivers report through the API, to `receptions`. Both kinds are matched as a `Heard`.
"""

from collections.abc import Collection, Hashable
from dataclasses import dataclass
from datetime import datetime
from typing import Protocol

from django.conf import settings
from django.utils.module_loading import import_string

from egc_core import Priority


@dataclass(frozen=True)
class Heard:
    """A message as it came down from the satellite, with any damage. Nothing in it says which of
    the portal's transmissions it is."""

    service: str
    text: str
    at: datetime | None  # None if nobody knows when it was heard
    region: str = ""
    priority: Priority | None = None
    service_code: str | None = None  # C2, with two digits
    address: str | None = None  # C3
    sequence_number: int | None = None
    may_have_gaps: bool = False  # The receiver itself lost packets of it, or cannot tell.
    is_sent_at_log_on: bool = False  # The network sent its stored copy to a ship that logged on.
    key: Hashable = None  # by which its receiver knows it


class Receiver(Protocol):
    """Each method's default is the answer of a receiver that hears nothing."""

    hears_simulated_services: bool = False

    def not_yet_judged(self, at_most: int) -> list[Heard]:
        """What it has heard since the monitor last asked, oldest first."""
        return []

    def mark_as_judged(self, heard: Collection[Heard]) -> bool:
        """Called in the transaction that stores the verdicts. False means that another monitor
        has marked some of these first, and the transaction is then rolled back."""
        return True

    def busy_times(
        self, service: str, region: str, c1: int, since: datetime
    ) -> list[tuple[datetime, datetime]]:
        """When a channel was sending at this priority code or a higher one. They may overlap."""
        return []


class NoReceiver(Receiver):
    pass


def receiver() -> Receiver:
    chosen: Receiver = import_string(settings.EGC_RECEIVER)()
    return chosen
