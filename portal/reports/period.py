"""Count what a provider sent in a period: in all, and by type, priority, service and date.

A message counts in the period in which it was accepted. A transmission counts when it went out, so
a warning that is repeated into the next month is also charged in that month.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from statistics import median
from uuid import UUID

from django.db.models import Count, F, Min, Q, QuerySet
from django.db.models.functions import Coalesce, Length, TruncDate

from egc_core import MessageType, Priority, Service
from egc_core.formats.earth_station import ONCE
from egc_core.rules.sources import ON_AIR_WITHIN
from portal.broadcasts import first_times
from portal.dispatch.models import WENT_OUT, Delivery, Transmission
from portal.registry.models import Workspace
from portal.reports.models import Tariff

MOST_DAYS_LISTED = 45  # A longer period is listed by month.
_NO_CHARGE = ("", "")
CSV_COLUMNS = (
    *("grouped_by", "group", "messages", "transmissions", "characters", "charge", "currency"),
    *("transmissions_without_tariff", "simulated_transmissions", "messages_timed"),
    *("median_seconds_to_air", "p95_seconds_to_air", "longest_seconds_to_air"),
    *("messages_with_time_of_receipt", "messages_timed_from_receipt", "on_air_within_30_minutes"),
    *("median_seconds_from_receipt", "longest_seconds_from_receipt", "simulated_from_receipt"),
)


@dataclass
class Totals:
    message_ids: set[UUID] = field(default_factory=set)
    transmissions: int = 0
    simulated: int = 0
    without_tariff: int = 0
    characters: int = 0
    charges: dict[str, Decimal] = field(default_factory=lambda: defaultdict(Decimal))  # by currency
    # For each message that was due at once: the seconds until it was first on air.
    delays: dict[UUID, float] = field(default_factory=dict)
    # Those with a time of receipt and, for each of them that is known to have been on air, the
    # seconds from the one to the other.
    received_ids: set[UUID] = field(default_factory=set)
    from_receipt: dict[UUID, float] = field(default_factory=dict)
    simulated_from_receipt: set[UUID] = field(default_factory=set)

    @property
    def messages(self) -> int:
        return len(self.message_ids)

    @property
    def median_delay(self) -> float | None:
        return median(self.delays.values()) if self.delays else None

    @property
    def p95_delay(self) -> float | None:
        ordered = sorted(self.delays.values())
        return ordered[math.ceil(0.95 * len(ordered)) - 1] if ordered else None

    @property
    def longest_delay(self) -> float | None:
        return max(self.delays.values(), default=None)

    @property
    def median_from_receipt(self) -> float | None:
        return median(self.from_receipt.values()) if self.from_receipt else None

    @property
    def longest_from_receipt(self) -> float | None:
        return max(self.from_receipt.values(), default=None)

    @property
    def in_time(self) -> int:
        return sum(each <= ON_AIR_WITHIN.total_seconds() for each in self.from_receipt.values())

    @property
    def not_timed_from_receipt(self) -> int:
        return len(self.received_ids) - len(self.from_receipt)

    @property
    def rounded_charges(self) -> list[tuple[Decimal, str]]:
        return [(round(amount, 2), currency) for currency, amount in sorted(self.charges.items())]


class Report:
    def __init__(self, workspace: Workspace, first: date, last: date) -> None:
        self.start = datetime.combine(first, time.min, UTC)
        self.end = datetime.combine(last + timedelta(days=1), time.min, UTC)
        self.by_date = "day" if (last - first).days < MOST_DAYS_LISTED else "month"
        self.total = Totals()
        self.groups: dict[str, dict[str, Totals]] = {
            name: defaultdict(Totals) for name in ("type", "priority", "service", self.by_date)
        }
        own = Delivery.objects.filter(
            message__provider=workspace.provider_id, message__workspace=workspace
        ).order_by()
        self._count_messages(own)
        self._count_transmissions(
            own, {t.service: t for t in Tariff.objects.filter(provider=workspace.provider_id)}
        )
        self.groups = {name: dict(sorted(rows.items())) for name, rows in self.groups.items()}

    def _totals_for(self, kind: str, priority: str, service: str, day: date) -> list[Totals]:
        when = f"{day:%Y-%m-%d}" if self.by_date == "day" else f"{day:%Y-%m}"
        labels = (MessageType(kind).label, Priority(priority).label, Service(service).label, when)
        found = (rows[label] for rows, label in zip(self.groups.values(), labels, strict=True))
        return [self.total, *found]

    def _count_messages(self, own: QuerySet[Delivery]) -> None:
        accepted = own.filter(
            message__accepted_at__gte=self.start, message__accepted_at__lt=self.end
        )
        receipt = "message__broadcast__received_at"
        firsts = first_times.by_service(accepted.filter(Q((f"{receipt}__isnull", False))))
        rows = accepted.values_list(
            *("message", "message__accepted_at", "message__type", "message__priority", "service"),
            receipt,
        ).annotate(
            due_at=Min("transmissions__turn_at"),
            # A text in parts is on air when its last part is.
            on_air_at=Min("transmissions__on_air_at", filter=Q(part=F("parts"))),
        )
        for pk, accepted_at, kind, priority, service, received_at, due_at, on_air_at in rows:
            first = firsts.get(pk, {}).get(service)
            from_receipt = first.seconds_to_air(received_at) if first else None
            for totals in self._totals_for(kind, priority, service, accepted_at.date()):
                totals.message_ids.add(pk)
                if on_air_at and due_at <= accepted_at:
                    seconds = (on_air_at - accepted_at).total_seconds()
                    totals.delays[pk] = min(seconds, totals.delays.get(pk, seconds))
                if first:
                    totals.received_ids.add(pk)
                if first and from_receipt is not None:
                    earlier = totals.from_receipt.get(pk, from_receipt)
                    totals.from_receipt[pk] = min(from_receipt, earlier)
                    if first.is_simulated:
                        totals.simulated_from_receipt.add(pk)

    def _count_transmissions(self, own: QuerySet[Delivery], tariffs: dict[str, Tariff]) -> None:
        went_out = Transmission.objects.filter(WENT_OUT, delivery__in=own).annotate(
            at=Coalesce("on_air_at", "handed_over_at")
        )
        rows = (
            went_out.filter(at__gte=self.start, at__lt=self.end)
            .annotate(day=TruncDate("at"), length=Length("delivery__text"))
            .values_list(
                *("delivery__message__type", "delivery__message__priority", "delivery__service"),
                *("day", "length", "echo", "c4", "delivery__is_simulated"),
            )
            .annotate(Count("pk"))
            .order_by()
        )
        for kind, priority, service, day, length, echo, c4, is_simulated, count in rows.iterator():
            for totals in self._totals_for(kind, priority, service, day):
                totals.transmissions += count
                totals.simulated += count * is_simulated
                totals.characters += count * length
                if tariff := tariffs.get(service):
                    # An echo that went as a message of its own costs as much as any other.
                    each = tariff.charge(length, priority, is_echo=bool(echo) and c4 != ONCE)
                    totals.charges[tariff.currency] += count * each
                else:
                    totals.without_tariff += count

    def csv_rows(self) -> Iterator[tuple[object, ...]]:
        """A group with charges in two currencies has a second line, with only that charge."""
        yield CSV_COLUMNS
        for name, rows in {"all": {"All": self.total}, **self.groups}.items():
            for label, totals in rows.items():
                charges = totals.rounded_charges
                first, others = charges[0] if charges else _NO_CHARGE, charges[1:]
                delays = (totals.median_delay, totals.p95_delay, totals.longest_delay)
                yield (
                    *(name, label, totals.messages, totals.transmissions, totals.characters),
                    *(*first, totals.without_tariff, totals.simulated, len(totals.delays)),
                    *map(_seconds, delays),
                    *(len(totals.received_ids), len(totals.from_receipt), totals.in_time),
                    *map(_seconds, (totals.median_from_receipt, totals.longest_from_receipt)),
                    len(totals.simulated_from_receipt),
                )
                yield from ((name, label, "", "", "", *charge, *[""] * 12) for charge in others)


def _seconds(value: float | None) -> str:
    return "" if value is None else f"{value:.1f}"
