"""A broadcast's transmissions, arranged for people: those planned, and those on record."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime

from django.db.models import Count, Prefetch, QuerySet

from egc_core import Plan, Service
from egc_core.planning import PlannedDelivery
from egc_core.rules.airtime import CHANNEL_MODELS
from portal.broadcasts.models import Broadcast
from portal.broadcasts.standing import Standing
from portal.broadcasts.vessels import Reached, vessels
from portal.common import clock
from portal.dispatch.gateways import Gateway, gateway_for, limits_of
from portal.dispatch.models import CancelResult, Delivery, Outage, Transmission


@dataclass(frozen=True)
class ServicePreview:
    service: Service
    share: float
    scheduled_share: float | None
    deliveries: list[PlannedDelivery]
    ships: int | None  # that it would reach, if there is a fleet
    outages: list[Outage]
    gateway: Gateway

    @property
    def headers(self) -> list[PlannedDelivery]:
        return [delivery for delivery in self.deliveries if delivery.part == 1]

    @property
    def percent(self) -> str:
        return _percent(self.share)

    @property
    def percent_on_schedule(self) -> str:
        """Empty unless it differs from that of the first broadcast."""
        percent = "" if self.scheduled_share is None else _percent(self.scheduled_share)
        return "" if percent == self.percent else percent

    @property
    def airtime_seconds(self) -> float | None:
        if not self.gateway.is_simulated:
            return None
        first, model = self.deliveries[0], CHANNEL_MODELS[self.service]
        parts = self.deliveries[: first.parts]
        return sum(model.airtime(part.text, first.header.c2).total_seconds() for part in parts)

    @property
    def limits(self) -> list[str]:
        return limits_of(self.gateway)


def _percent(share: float) -> str:
    """Never rounded to all or to nothing."""
    return f"{share if round(share, 6) in (0, 1) else min(max(share, 0.01), 0.99):.0%}"


def by_service(plan: Plan) -> list[ServicePreview]:
    reached, outages = vessels().expected_reach(plan), list(Outage.objects.not_over(clock.now()))
    previews, scheduled = [], plan.scheduled_coverage
    for service, share in plan.coverage.items():
        own = [each for each in plan.deliveries if each.service is service]
        met = [
            o
            for o in outages
            if any(o.holds(service, d.region or "", d.timetable.first_at) for d in own)
        ]
        gateway = gateway_for(service, practice=plan.request.practice)
        ships = reached.get(service) if gateway.is_simulated else None
        previews.append(
            ServicePreview(service, share, scheduled.get(service), own, ships, met, gateway)
        )
    return previews


@dataclass(frozen=True)
class UpcomingTime:
    due_at: datetime
    echo: int
    c4: str
    channels: list[str]


def upcoming(plan: Plan, limit: int = 6) -> list[UpcomingTime]:
    """The first few times at which anything goes, and on which channels."""
    channels: dict[tuple[datetime, int, str], dict[str, None]] = defaultdict(dict)
    for delivery in plan.deliveries:
        for turn in delivery.first_turns:
            for echo, due_at in enumerate(turn.due_times):
                channels[due_at, echo, turn.c4][delivery.region or delivery.service.label] = None
    return [UpcomingTime(*key, list(channels[key])) for key in sorted(channels)[:limit]]


def latest_transmissions(broadcast: Broadcast, how_many: int) -> dict[Delivery, list[Transmission]]:
    """Each delivery with its latest transmissions, oldest first."""
    with_verdicts = Transmission.objects.select_related("observation")  # the monitor's, if any
    newest = Prefetch(
        "transmissions", with_verdicts.order_by("-due_at")[:how_many], to_attr="newest"
    )
    deliveries = broadcast.deliveries.prefetch_related(newest)
    return {each: each.newest[::-1] for each in deliveries}  # type: ignore[attr-defined]


def all_transmissions(broadcast: Broadcast) -> QuerySet[Transmission]:
    rows = Transmission.objects.filter(delivery__message=broadcast).select_related(
        "delivery__message", "observation"
    )
    return rows.defer("delivery__text").order_by("due_at", "delivery__position")


@dataclass(frozen=True)
class ServiceRecord:
    service: Service
    standing: Standing
    deliveries: list[Delivery]
    transmissions: list[Transmission]
    earlier: int  # how many more are on record
    reached: Reached

    @property
    def cancel_result(self) -> CancelResult:
        return CancelResult.of(self.deliveries)

    @property
    def is_cancelled(self) -> bool:
        return all(delivery.cancelled_at for delivery in self.deliveries)

    @property
    def recalled_at(self) -> datetime | None:
        return max((d.recalled_at for d in self.deliveries if d.recalled_at), default=None)

    @property
    def limits(self) -> list[str]:
        return [] if self.deliveries[0].is_simulated else limits_of(gateway_for(self.service))


def record(broadcast: Broadcast, how_many: int = 8) -> list[ServiceRecord]:
    latest, records = latest_transmissions(broadcast, how_many), []
    by_service = all_transmissions(broadcast).order_by().values_list("delivery__service")
    totals, reached = dict(by_service.annotate(Count("pk"))), vessels().reach(latest)
    for standing in broadcast.standing:
        service = standing.service
        own = [delivery for delivery in latest if delivery.service == service]
        shown = sorted((t for d in own for t in latest[d]), key=lambda t: t.due_at)
        earlier = totals[service] - len(shown)
        records.append(ServiceRecord(service, standing, own, shown, earlier, reached[service]))
    return records
