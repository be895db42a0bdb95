"""The port through which the monitor hears the satellites. `EGC_RECEIVER` chooses the class."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime
from typing import Protocol
from uuid import UUID

from django.conf import settings
from django.db.models import Q
from django.utils.module_loading import import_string

from portal.dispatch.models import Transmission


@dataclass(frozen=True)
class Heard:
    """One transmission as it came down from the satellite, with any damage."""

    transmission_id: UUID
    header: str
    sequence_number: int
    text: str
    at: datetime


class Receiver(Protocol):
    """Each method's default is the answer of a receiver that hears nothing."""

    hears_simulated_services: bool = False
    hears_real_services: bool = False

    def not_yet_judged(self, at_most: int) -> list[Heard]:
        """What it has heard since the monitor last asked, oldest first."""
        return []

    def mark_as_judged(self, heard: Collection[Heard]) -> bool:
        """Called in the transaction that stores the verdicts. False means that another monitor
        has marked some of these first, and the transaction is then rolled back."""
        return True

    def has_heard(self, transmission_ids: Collection[UUID]) -> set[UUID]:
        """Which of these it has heard by now, whether or not they have been judged."""
        return set()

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


def can_hear(*, is_simulated: bool) -> bool:
    return receiver().hears_simulated_services if is_simulated else receiver().hears_real_services


def not_expected() -> Q:
    """The transmissions that the monitor does not wait for: those that were stopped, and those
    that were handed to a service which the receiver cannot hear."""
    stopped = Q(state__in=[Transmission.State.CANCELLED, Transmission.State.WITHHELD])
    unheard = [kind for kind in (True, False) if not can_hear(is_simulated=kind)]
    return stopped | Q(handed_over_at__isnull=False, delivery__is_simulated__in=unheard)
