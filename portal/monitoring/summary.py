"""The lines that Monitor opens with: for each service, "All heard" or what is wrong."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from django.db.models import Count, Max, Q, QuerySet

from egc_core import Service
from egc_core.findings import join_words
from portal.alarms.models import Alarm
from portal.broadcasts.models import Broadcast
from portal.broadcasts.troubles import NAMES_SHOWN
from portal.dispatch.gateways import gateway_for
from portal.dispatch.models import Outage, Transmission
from portal.monitoring.models import SOUND_VERDICTS, MonitorReceiver, Observation, Verdict
from portal.monitoring.monitor import not_expected
from portal.monitoring.receiver import receiver
from portal.registry import live
from portal.registry.models import Provider

State = Transmission.State

PERIOD = timedelta(hours=24)


@dataclass
class ServiceLine:
    service: Service
    is_monitored: bool
    regions: list[str]  # those that have a real receiver, on a service with ocean regions
    heard: int
    heard_in_part: int  # The receiver lost the rest.
    last_heard_at: datetime | None
    # Due, but neither heard nor yet counted as missing. While there is one, not all is heard.
    awaited: int
    problems: list[str]
    messages: str  # the names of those with a fault, if the reader may know them

    @property
    def is_switched_off(self) -> bool:
        return live.link_of(self.service) is live.Link.OFF and not self.is_monitored


def service_lines(
    provider: Provider | None, now: datetime, *, practice: bool = False
) -> list[ServiceLine]:
    """The last day of one provider's traffic or, for the Panel's office, of all providers'."""
    own = {"provider": provider} if provider else {}
    observations = Observation.objects.filter(
        due_at__gte=now - PERIOD, is_practice=practice, **own
    ).order_by()
    judged = observations.values("service", "verdict").annotate(
        count=Count("pk"), last_heard_at=Max("heard_at")
    )
    by_verdict = {(row["service"], row["verdict"]): row for row in judged}
    awaited, withheld = (
        _count_by_service(rows, provider, practice=practice)
        for rows in (_awaited(now), _withheld(now))
    )
    receivers = [] if practice else list(MonitorReceiver.objects.in_use().filter(**own))
    outages = list(Outage.objects.at(now))
    alarmed = set(Alarm.objects.open().filter(**own).values_list("service", flat=True))

    lines = []
    for service in Service:
        faults = [
            f"{row['count']:,} {verdict.label.lower()}"
            for verdict in Verdict
            if verdict not in SOUND_VERDICTS and (row := by_verdict.get((service, verdict)))
        ]
        problems = faults.copy()
        if service in withheld:
            problems.append(f"{withheld[service]:,} withheld")
        real = [each for each in receivers if each.service == service and each.listening_until]
        problems += (f"the receiver {each} is silent" for each in real if each.is_silent)
        if service in alarmed and not problems and not practice:
            problems.append("an alarm is open")
        problems += (_in_words(outage) for outage in outages if outage.service == service)
        confirmed: dict[str, Any] = dict(by_verdict.get((service, Verdict.CONFIRMED), {}))
        in_part: dict[str, Any] = dict(by_verdict.get((service, Verdict.INCOMPLETE), {}))
        lines.append(
            ServiceLine(
                service,
                is_monitored=receiver().hears_simulated_services
                if gateway_for(service, practice=practice).is_simulated
                else bool(real),
                regions=sorted({each.region for each in real if each.region}),
                heard=confirmed.get("count", 0),
                heard_in_part=in_part.get("count", 0),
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
    faults = observations.filter(service=service).exclude(verdict__in=SOUND_VERDICTS)
    ids = faults.values_list("transmission__delivery__message", flat=True).distinct()
    names = list(Broadcast.objects.names_of(ids[: NAMES_SHOWN + 1]).values())
    return join_words(names[:NAMES_SHOWN] + ["others"] * (len(names) > NAMES_SHOWN), "and")


def _awaited(now: datetime) -> QuerySet[Transmission]:
    due = Transmission.objects.filter(is_monitored=False, due_at__lte=now)
    return due.exclude(not_expected())


def _withheld(now: datetime) -> QuerySet[Transmission]:
    """These get no verdict, since they never reach a gateway, but ships did not hear them."""
    recent = Transmission.objects.filter(state=State.WITHHELD, due_at__gte=now - PERIOD)
    # Active and new messages have indexes, which spare reading every transmission on record.
    messages = Q(delivery__message__status=Broadcast.Status.ACTIVE)
    messages |= Q(delivery__message__accepted_at__gte=now - PERIOD)
    return recent.filter(messages)


def _count_by_service(
    transmissions: QuerySet[Transmission], provider: Provider | None, *, practice: bool
) -> dict[str, int]:
    transmissions = transmissions.filter(delivery__is_practice=practice)
    if provider:
        transmissions = transmissions.filter(delivery__message__provider=provider)
    return dict(transmissions.order_by().values_list("delivery__service").annotate(Count("pk")))
