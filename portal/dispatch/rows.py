"""Deliveries and transmissions as plain rows, with only the fields that a hand-over needs.

Building model objects would take most of the time of sending a backlog. `portal.common.bulk`
stores these rows. The models say what each field means.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from datetime import datetime
from functools import cached_property
from typing import Any
from uuid import UUID, uuid4

from django.db.models import F, QuerySet

from egc_core.rules.codes import Priority
from egc_core.rules.timetable import Timetable
from portal.common.bulk import where_in
from portal.dispatch.models import TIMETABLE, Delivery, Transmission


@dataclass
class DeliveryRow:
    id: UUID
    provider_id: int  # its message's
    message_type: str
    service: str
    region: str
    header: str
    text: str
    sequence_number: int
    c1: int
    authority: list[str]
    stored_timetable: dict[str, Any]
    is_simulated: bool
    ready_at: datetime | None
    generation: int = 0
    last_turn_at: datetime | None = None
    held_until: datetime | None = None
    held_by: str = ""
    in_force_until: datetime | None = None
    gives_way_to: UUID | None = None

    @cached_property
    def timetable(self) -> Timetable:
        return TIMETABLE.validate_python(self.stored_timetable)

    @property
    def is_distress(self) -> bool:
        return self.c1 == Priority.DISTRESS.c1

    def own_fields(self) -> dict[str, Any]:
        """Those that are stored in the delivery's table."""
        return {name: getattr(self, name) for name in _DELIVERY_FIELDS if name not in _OF_MESSAGE}


@dataclass
class HeldDelivery:
    """What the outcome of a hand-over can change in its delivery."""

    id: UUID
    ready_at: datetime | None
    held_until: datetime | None


@dataclass
class TransmissionRow:
    delivery_id: UUID
    turn_at: datetime
    echo: int
    c4: str
    due_at: datetime
    id: UUID = field(default_factory=uuid4)
    state: str = Transmission.State.SCHEDULED
    detail: str = ""
    attempts: int = 0
    is_in_doubt: bool = False
    generation: int = 0
    awaiting_report: bool = False
    handed_over_at: datetime | None = None
    reference: str = ""
    service_status: str = ""
    ask_at: datetime | None = None
    may_air_until: datetime | None = None


_OF_MESSAGE = {"provider_id": F("message__provider"), "message_type": F("message__type")}
_DELIVERY_FIELDS = [each.name for each in fields(DeliveryRow)]
_TRANSMISSION_FIELDS = [each.name for each in fields(TransmissionRow)]


def delivery_rows(deliveries: QuerySet[Delivery], at_most: int) -> list[DeliveryRow]:
    found = deliveries.annotate(**_OF_MESSAGE).values_list(*_DELIVERY_FIELDS)
    return [DeliveryRow(*values) for values in found[:at_most]]


def open_transmissions(delivery_ids: Iterable[UUID]) -> dict[UUID, list[TransmissionRow]]:
    """The transmissions still to be handed over, by delivery. Lock the deliveries first."""
    found = defaultdict(list)
    theirs = Transmission.objects.filter(where_in("delivery", delivery_ids))
    for values in theirs.filter(state__in=Transmission.OPEN).values_list(*_TRANSMISSION_FIELDS):
        row = TransmissionRow(*values)
        found[row.delivery_id].append(row)
    return found


def close_transmissions(rows: Iterable[TransmissionRow], state: str, detail: str) -> None:
    for row in rows:
        row.state, row.detail = state, detail
