"""What an auditor asks of a message. The PDF and both CSV files take their facts from here."""

import csv
import io
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from operator import attrgetter
from typing import Any
from uuid import UUID

from django.db.models import Prefetch

from portal.accounts.models import User
from portal.broadcasts import first_times, timeline
from portal.broadcasts.first_times import FirstTimes
from portal.broadcasts.models import Broadcast, InForceMessage, Original
from portal.broadcasts.standing import with_standing
from portal.common import spreadsheets
from portal.common.bulk import where_in
from portal.dispatch.models import Delivery

Ending = InForceMessage.Ending
_READ_AT_ONCE = 200


@dataclass
class Evidence:
    broadcast: Broadcast
    first: FirstTimes
    shows_source: bool
    now: datetime

    @property
    def source(self) -> str:
        return self.broadcast.source if self.shows_source else ""

    @property
    def received_at(self) -> datetime | None:
        return self.broadcast.received_at if self.shows_source else None

    @property
    def original(self) -> Original | None:
        return self.broadcast.original if self.shows_source else None

    @property
    def seconds_to_air(self) -> float | None:
        return self.first.seconds_to_air(self.received_at)

    @property
    def message(self) -> InForceMessage | None:
        return getattr(self.broadcast, "in_force_message", None)

    @cached_property
    def end(self) -> tuple[datetime, str] | None:
        """When it ended, and what ended it. One that left the air may still be in force."""
        broadcast, message = self.broadcast, self.message
        stopped = "Stopped by hand" + (f" by {by}" if (by := broadcast.cancelled_by) else "")
        if not message:
            return self._end_of_broadcast(stopped)
        ended_at, expires_at = message.ended_at, message.expires_at
        if expires_at and expires_at <= (ended_at or self.now) and message.ending != Ending.UNSENT:
            return expires_at, "Lapsed" if message.lapses else "Reached the end that it gave itself"
        if not ended_at:
            return None
        if newer := message.ended_by:
            cause = f"{Ending(message.ending).label} {newer.broadcast}"
            if newer.broadcast.accepted_at > ended_at:  # It was written only to tell ships.
                cause = f"{stopped} (ships were told later by {newer.broadcast})"
            return ended_at, cause
        if message.ending == Ending.TOLD:
            return ended_at, f"{stopped}, and ships were told another way"
        return ended_at, stopped if message.ending == Ending.STOPPED else Ending(
            message.ending
        ).label

    def _end_of_broadcast(self, stopped: str) -> tuple[datetime, str] | None:
        broadcast = self.broadcast
        if not (ended_at := broadcast.ended_at or broadcast.cancelled_at):
            return None
        if broadcast.status == Broadcast.Status.FAILED:
            return ended_at, "Failed: on at least one channel it never went out"
        if broadcast.cancelled_at and broadcast.cancelled_at <= ended_at:
            return ended_at, "Stopped" if broadcast.translation_of_id else stopped
        return ended_at, "Its last broadcast was over"


def gather(ids: Sequence[UUID], reader: User, now: datetime) -> Iterator[Evidence]:
    """In the order of `ids`, with a few queries for every 200 messages."""
    ended_by = "in_force_message__ended_by__broadcast"
    rows = (
        Broadcast.objects.select_related(
            *("workspace", "provider", "sent_by_back_up", "in_force_message"),
            *("author", "approved_by", "cancelled_by"),
        )
        .prefetch_related(
            Prefetch("original", Original.objects.defer("content")),
            Prefetch(ended_by, Broadcast.objects.for_lists()),
        )
        .defer("asked", "addressed")
    )
    for start in range(0, len(ids), _READ_AT_ONCE):
        some = ids[start : start + _READ_AT_ONCE]
        by_id = {each.pk: each for each in with_standing(rows.filter(where_in("pk", some)))}
        firsts = first_times.by_service(Delivery.objects.filter(where_in("message", some)))
        for pk in some:
            first = first_times.on_any(firsts[pk].values()) if pk in firsts else FirstTimes()
            yield Evidence(by_id[pk], first, by_id[pk].shows_source_to(reader), now)


# The columns that both CSV files have for a message.
COLUMNS: dict[str, Callable[[Evidence], object]] = {
    "source": lambda e: e.source,
    "received_at": lambda e: e.received_at,
    "original": lambda e: e.original,
    "original_sha256": lambda e: e.original and e.original.sha256,
    "approved_by": lambda e: e.broadcast.approved_by,
    "first_handed_over_at": lambda e: e.first.handed_over_at,
    "first_on_air_at": lambda e: e.first.on_air_at,
    "first_heard_at": lambda e: e.first.heard_at,
    "seconds_from_receipt_to_air": lambda e: None if (s := e.seconds_to_air) is None else round(s),
    "only_simulated": lambda e: e.first.is_simulated,
    "over_at": lambda e: e.end and e.end[0],
    "what_ended_it": lambda e: e.end and e.end[1],
}
# The first columns of a message's own CSV file, and where each is found on a transmission.
_TRANSMISSION_COLUMNS = {
    "transmission": "pk",
    "service": "delivery.service",
    "simulated": "delivery.is_simulated",
    "region": "delivery.region",
    "part": "delivery.part",
    "sequence_number": "delivery.sequence_number",
    "header": "header",
    "echo": "echo",
    "state": "state",
    "accepted_at": "delivery.message.accepted_at",
    "due_at": "due_at",
    "handed_over_at": "handed_over_at",
    "on_air_at": "on_air_at",
    "detail": "detail",
    "service_reference": "reference",
    "practice": "delivery.is_practice",
}


def as_cell(value: object) -> str:
    if isinstance(value, datetime):
        return value.isoformat()
    return "" if value is None else str(value)


def transmissions_as_csv(evidence: Evidence) -> bytes:
    """A line for every transmission. Each line has the message's own facts too."""
    broadcast, content = evidence.broadcast, io.StringIO()
    texts = dict(broadcast.deliveries.values_list("pk", "text"))
    names = {name: getattr(broadcast, name) for name in ("provider", "sent_by_back_up", "author")}
    common = names | {name: read(evidence) for name, read in COLUMNS.items()}
    lines = csv.writer(content)
    lines.writerow([*_TRANSMISSION_COLUMNS, *common, "heard", "heard_at", "text"])
    for each in timeline.all_transmissions(broadcast).iterator():
        found: Any = getattr(each, "observation", None)
        heard = (found.verdict, found.heard_at) if found else (None, None)
        own = attrgetter(*_TRANSMISSION_COLUMNS.values())(each)
        values = [*own, *common.values(), *heard, texts[each.delivery_id]]
        lines.writerow(spreadsheets.escaped(as_cell(value)) for value in values)
    return content.getvalue().encode()
