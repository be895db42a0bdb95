"""The charts of the last day, and the monthly report."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import pairwise
from typing import Any

from django.db.models import Count, Max, Q, QuerySet, Sum
from django.db.models.functions import TruncHour

from egc_core import OceanRegion, Service
from portal.dispatch.gateways import gateway_for
from portal.dispatch.models import Outage
from portal.monitoring.models import Observation, Verdict
from portal.registry.channels import CHANNELS

HOURS = 24
_HOUR = timedelta(hours=1)


@dataclass(frozen=True)
class Bar:
    hour: datetime
    value: float
    height: float  # from 0 to 100


@dataclass(frozen=True)
class Chart:
    unit: str
    top: float
    rows: dict[str, list[Bar]]


def _chart(unit: str, values: dict[str, dict[datetime, float]], hours: list[datetime]) -> Chart:
    top = max((value for row in values.values() for value in row.values()), default=0)
    return Chart(
        unit,
        top,
        {
            label: [Bar(h, row.get(h, 0), 100 * row.get(h, 0) / (top or 1)) for h in hours]
            for label, row in values.items()
        },
    )


def charts(
    own: QuerySet[Observation], now: datetime, *, practice: bool = False
) -> dict[str, Chart]:
    """A provider's own delays, and the load from all providers, by the hour when due."""
    this_hour = now.replace(minute=0, second=0, microsecond=0)
    hours = [this_hour - n * _HOUR for n in reversed(range(HOURS))]

    def hourly(observations: QuerySet[Observation]) -> QuerySet[Any]:
        recent = observations.filter(due_at__gte=hours[0], heard_at__isnull=False)
        return recent.annotate(hour=TruncHour("due_at")).order_by()

    delays: dict[str, dict[datetime, float]] = {service.label: {} for service in Service}
    for service, hour, most in (
        hourly(own).values_list("service", "hour").annotate(Max("delay_seconds"))
    ):
        delays[Service(service).label][hour] = most or 0
    loads: dict[str, dict[datetime, float]] = {f"{s.label} {r or ''}": {} for s, r in CHANNELS}
    by_channel = hourly(Observation.objects.filter(is_practice=practice)).values_list(
        "service", "region", "hour"
    )
    for service, region, hour, seconds in by_channel.annotate(Sum("airtime_seconds")):
        loads[f"{Service(service).label} {region}"][hour] = 100 * seconds / _HOUR.total_seconds()
    return {
        "Longest delay, from due to heard": _chart("s", delays, hours),
        "Channel load, from assumed airtimes": _chart("%", loads, hours),
    }


def time_down(service: Service, start: datetime, end: datetime) -> timedelta:
    """One satellite of four being down counts as a quarter of the time."""
    kinds = (Outage.Kind.DOWN, Outage.Kind.DROPPING, Outage.Kind.CORRUPTING)
    outages = list(Outage.objects.not_over(start).filter(service=service, kind__in=kinds))
    edges = {t for each in outages for t in (each.starts_at, each.ends_at) if t and start < t < end}
    regions = list(OceanRegion) if service.profile.has_ocean_regions else [""]
    total = timedelta()
    for since, until in pairwise(sorted({start, end, *edges})):
        out = sum(any(each.holds(service, region, since) for each in outages) for region in regions)
        total += (until - since) * out / len(regions)
    return total


def monthly_report(
    own: QuerySet[Observation], start: datetime, now: datetime
) -> Iterator[list[object]]:
    next_month = (start + timedelta(days=31)).replace(day=1)
    end = min(next_month, now)
    # Programs may read the columns by their places, so the newest is the last.
    verdicts = [each for each in Verdict.values if each != Verdict.INCOMPLETE]
    yield [
        *("month", "service", "simulated", "messages", "transmissions", "characters"),
        *(*verdicts, "minutes_unavailable", "availability_percent", Verdict.INCOMPLETE.value),
    ]
    for service in Service:
        totals = own.filter(service=service, due_at__gte=start, due_at__lt=next_month).aggregate(
            messages=Count("transmission__delivery__message", distinct=True),
            transmissions=Count("pk"),
            all_characters=Sum("characters", default=0),
            **{verdict: Count("pk", filter=Q(verdict=verdict)) for verdict in Verdict.values},
        )
        in_part = totals.pop(Verdict.INCOMPLETE)
        down, is_simulated = time_down(service, start, end), gateway_for(service).is_simulated
        yield [
            *(f"{start:%Y-%m}", service.label, is_simulated, *totals.values()),
            round(down.total_seconds() / 60, 1),
            # Of a real service the portal knows only the outages that it was told of.
            round(100 * (1 - down / (end - start)), 3) if is_simulated else "",
            in_part,
        ]
