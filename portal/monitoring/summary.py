"""The lines that Monitor opens with: for each service, "All heard" or what is wrong."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from django.db.models import Count, Max, Q, QuerySet

from egc_core import Service
from portal.broadcasts.models import Broadcast
from portal.dispatch.gateways import gateway_for
from portal.dispatch.models import Outage, Transmission
from portal.monitoring.models import NAMES_SHOWN, Alarm, Observation, Verdict, first_few
from portal.monitoring.receiver import can_hear, not_expected
from portal.registry.models import Provider

State = Transmission.State

PERIOD = timedelta(hours=24)


@dataclass
class ServiceLine:
    service: Service
    is_monitored: bool
    heard: int
    last_heard_at: datetime | None
    # Due, but neither heard nor yet counted as missing. While there is one, not all is heard.
    awaited: int
    problems: list[str]
    messages: str  # the names of those with a fault, if the reader may know them


def service_lines(provider: Provider | None, now: datetime) -> list[ServiceLine]:
    """The last day of one provider's traffic or, for the Panel's office, of all providers'."""
    own = {"provider": provider} if provider else {}
    observations = Observation.objects.filter(due_at__gte=now - PERIOD, **own).order_by()
    judged = observations.values("service", "verdict").annotate(
        count=Count("pk"), last_heard_at=Max("heard_at")
    )
    by_verdict = {(row["service"], row["verdict"]): row for row in judged}
    awaited, withheld = _awaited(provider, now), _withheld(provider, now)
    outages = list(Outage.objects.at(now))
    alarmed = set(
        Alarm.objects.filter(acknowledged_at=None, **own).values_list("service", flat=True)
    )

    lines = []
    for service in Service:
        faults = [
            f"{row['count']:,} {verdict.label.lower()}"
            for verdict in Verdict
            if verdict != Verdict.CONFIRMED and (row := by_verdict.get((service, verdict)))
        ]
        problems = faults.copy()
        if service in withheld:
            problems.append(f"{withheld[service]:,} withheld")
        if service in alarmed and not faults:
            problems.append("an earlier alarm is not acknowledged")
        problems += (_in_words(outage) for outage in outages if outage.service == service)
        confirmed: dict[str, Any] = dict(by_verdict.get((service, Verdict.CONFIRMED), {}))
        lines.append(
            ServiceLine(
                service,
                is_monitored=can_hear(is_simulated=gateway_for(service).is_simulated),
                heard=confirmed.get("count", 0),
                last_heard_at=confirmed.get("last_heard_at"),
                awaited=awaited.get(service, 0),
                problems=problems,
                messages=_with_faults(observations, service) if provider and faults else "",
            )
        )
    return lines


def _in_words(outage: Outage) -> str:
    return f"{outage.region or 'the service'} is {outage.get_kind_display().lower()} now"


def _with_faults(observations: QuerySet[Observation], service: Service) -> str:
    faults = observations.filter(service=service).exclude(verdict=Verdict.CONFIRMED)
    ids = faults.values_list("transmission__delivery__message", flat=True).distinct()
    return first_few(list(Broadcast.objects.names_of(ids[: NAMES_SHOWN + 1]).values()))


def _awaited(provider: Provider | None, now: datetime) -> dict[str, int]:
    due = Transmission.objects.filter(is_monitored=False, due_at__lte=now)
    return _count_by_service(due.exclude(not_expected()), provider)


def _withheld(provider: Provider | None, now: datetime) -> dict[str, int]:
    """These raise no alarm, since they never reach a gateway, but ships did not hear them."""
    recent = Transmission.objects.filter(state=State.WITHHELD, due_at__gte=now - PERIOD)
    # Active and new messages have indexes, which spare reading every transmission on record.
    messages = Q(delivery__message__status=Broadcast.Status.ACTIVE)
    messages |= Q(delivery__message__accepted_at__gte=now - PERIOD)
    return _count_by_service(recent.filter(messages), provider)


def _count_by_service(
    transmissions: QuerySet[Transmission], provider: Provider | None
) -> dict[str, int]:
    if provider:
        transmissions = transmissions.filter(delivery__message__provider=provider)
    return dict(transmissions.order_by().values_list("delivery__service").annotate(Count("pk")))
