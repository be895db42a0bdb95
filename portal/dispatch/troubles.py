"""Trouble with the portal's own processes, its gateways, and a portal that is held."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime, timedelta

from django.db.models import Max
from django.urls import reverse

from egc_core import Priority, Service
from portal.alarms.checks import Trouble, check, everyone, providers_on
from portal.alarms.models import Health, Level
from portal.dispatch import health
from portal.dispatch.models import Delivery, DeliveryQuerySet, Heartbeat, RestoreHold, Transmission

PROCESS = "process"
NO_WORKER = "No worker is answering. Messages are stored, and go out only if a scheduler runs."
# A restart or one lost reply is no reason to wake anybody. With distress waiting, less is allowed.
PROCESS_MAY_PAUSE = timedelta(seconds=60)
GATEWAY_MAY_PAUSE = timedelta(seconds=30)
GATEWAY_MAY_PAUSE_WHEN_URGENT = timedelta(seconds=10)


def level_of(c1: int) -> int:
    """The level of an alarm about a message with this priority code."""
    urgent = {Priority.URGENCY.c1: Level.URGENCY, Priority.DISTRESS.c1: Level.DISTRESS}
    return urgent.get(c1, Level.FAULT)


def stuck_processes() -> str:
    """In sentences, or empty. Pages ask this themselves, since no check may be running."""
    return " ".join([*([] if health.worker_is_answering() else [NO_WORKER]), *health.troubles()])


@check
def processes(now: datetime) -> Iterator[Trouble]:
    if words := stuck_processes():
        summary = f"{words} Tell whoever runs the portal."
        yield from Trouble(PROCESS, summary, opens_after=PROCESS_MAY_PAUSE).for_each(everyone())


@check
def gateways(now: datetime) -> Iterator[Trouble]:
    missing, failing = health.missing_gateways(), _failing_hand_overs()
    # Without workers nothing is probed, so a probe that is old says nothing of its gateway.
    silent = [service for service, answers in health.gateways_answering().items() if not answers]
    probes = Heartbeat.objects.in_bulk(silent if health.worker_is_answering() else [])
    for service in Service:
        errors = failing[service]
        if service in missing:
            errors = dict.fromkeys(providers_on(service), missing[service])
        elif probe := probes.get(service):
            errors |= dict.fromkeys(
                providers_on(service), probe.error or "It has stopped answering."
            )
        if not errors:
            continue
        levels = _levels(Delivery.objects.filter(service=service, awaits_resume=False), now)
        for provider_id, error in errors.items():
            level = levels.get(provider_id, Level.FAULT)
            pause = GATEWAY_MAY_PAUSE_WHEN_URGENT if level > Level.FAULT else GATEWAY_MAY_PAUSE
            yield Trouble(
                "no_gateway" if service in missing else "gateway",
                error if service in missing else f"{service.label}'s gateway is down. {error}",
                reverse("broadcasts:home"),
                provider_id,
                service,
                level=level,
                health=Health.UNTIL_CLEARED,
                opens_after=timedelta() if service in missing else pause,
            )


def _failing_hand_overs() -> dict[str, dict[int, str]]:
    """By service and provider. A gateway may answer its probes, and still take no message."""
    # A claim empties the detail, and the alarm must not clear for as long as each retry takes.
    retried = Transmission.objects.filter(
        state__in=Transmission.OPEN, delivery__is_practice=False, delivery__awaits_resume=False
    ).exclude(detail="", attempts__lte=1)
    queues = retried.order_by().values_list("delivery__service", "delivery__message__provider")
    found: dict[str, dict[int, str]] = defaultdict(dict)
    for service, provider_id, detail in queues.annotate(Max("detail")):
        found[service][provider_id] = detail or "A message is being tried again."
    return found


def _levels(deliveries: DeliveryQuerySet, now: datetime) -> dict[int, int]:
    """For each provider, by the most urgent of these that is due."""
    due = deliveries.filter(ready_at__lte=now, is_practice=False).order_by()
    highest = due.values_list("message__provider").annotate(Max("c1"))
    return {provider_id: level_of(c1) for provider_id, c1 in highest}


@check
def holds(now: datetime) -> Iterator[Trouble]:
    if not (rows := list(RestoreHold.objects.filter(provider__in=providers_on()))):
        return
    levels = _levels(Delivery.objects.filter(awaits_resume=True), now)
    link = reverse("ops:after_restore")
    for hold in rows:
        if hold.is_holding:
            summary = f"Your messages are held until you check them. {hold.explanation}"
            level = levels.get(hold.pk, Level.FAULT)
            yield Trouble("held", summary, link, hold.pk, level=level, health=Health.UNTIL_CLEARED)
        else:
            summary = f"{hold.explanation} It is sending again. Check that its records are right."
            yield Trouble("gap", summary, link, hold.pk)
