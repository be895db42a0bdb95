"""Messages that are not reaching ships, and cancels that are not confirmed."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime
from itertools import chain, product
from typing import Any
from uuid import UUID

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.db.models.functions import Coalesce
from django.urls import reverse

from egc_core import Priority, Service
from egc_core.findings import join_first
from egc_core.rules.at_the_station import Status
from egc_core.rules.procedure import Stage
from egc_core.rules.standing import CANCEL_TAKES, DISTRESS_LATE_AFTER, LATE_AFTER, State
from portal.alarms.checks import LookBack, Trouble, check
from portal.alarms.models import Health
from portal.broadcasts import standing
from portal.broadcasts.models import Broadcast
from portal.common import clock
from portal.common.bulk import where_in
from portal.dispatch.models import HELD_TOO_LONG, WENT_OUT, Delivery, Transmission
from portal.dispatch.troubles import level_of
from portal.registry import live
from portal.registry.models import BackUp, Certificate

# Of each provider's queue for a service and a priority. An alarm about more would say no more.
LOOKED_AT_FROM_EACH_END = 50
NAMES_SHOWN = 3

_WORDS = {
    State.FAILED: ("Failed on {}", Health.UNTIL_SEEN),
    State.WITHHELD: ("Withheld on {}", Health.UNTIL_SEEN),
    State.OVERDUE: ("Overdue on {}", Health.UNTIL_CLEARED),
}


@dataclass(frozen=True)
class Fault:
    """Something that is wrong with one message on one service."""

    message_id: UUID
    kind: str
    service: str
    heading: str  # with {} for the service
    health: Health
    reason: str = ""
    link: str = ""  # if not the message's own page
    at: datetime | None = None  # if each new one should sound an acknowledged alarm again


def gather(faults: Iterable[Fault], now: datetime) -> Iterator[Trouble]:
    """One trouble for each provider, kind, service and level.

    Distress has an alarm of its own, so that an acknowledged warning can never hide it. A back-up
    is told of what it has sent, since the provider for which it sent that may be out of action.
    """
    by_message = defaultdict(list)
    for fault in faults:
        by_message[fault.message_id].append(fault)
    if not by_message:
        return
    back_ups = set(BackUp.objects.on_at(now).values_list("provider", "backed_up_by"))
    groups: dict[Any, list[tuple[Broadcast, Fault]]] = defaultdict(list)
    messages = Broadcast.objects.filter(where_in("pk", by_message)).for_lists().defer("text")
    for message in messages.reverse():
        both = (message.provider_id, message.sent_by_back_up_id)
        level = level_of(Priority(message.priority).c1)
        for owner, fault in product(both if both in back_ups else both[:1], by_message[message.pk]):
            groups[owner, level, fault.kind, fault.service].append((message, fault))
    for (owner, level, kind, service), found in groups.items():
        first, *others = dict.fromkeys(message for message, _ in found)
        latest = found[-1][1]
        heading = latest.heading.format(Service(service).label)
        own_page = reverse("broadcasts:messages") if others else first.get_absolute_url()
        yield Trouble(
            kind,
            f"{heading}: {_names([first, *others])}. {latest.reason}".strip(),
            latest.link or own_page,
            owner,
            service,
            key=str(level),
            level=level,
            health=latest.health,
            subjects={f"{each.message_id.hex} {each.at or ''}".strip() for _, each in found},
        )


def _names(messages: list[Broadcast]) -> str:
    names = [each.name for each in messages]
    if len(names) < 2 * LOOKED_AT_FROM_EACH_END:
        return join_first(names, NAMES_SHOWN)
    return f"{', '.join(names[:NAMES_SHOWN])} and many more"


@check
def messages_in_trouble(now: datetime) -> Iterator[Trouble]:
    look_back = LookBack([State.FAILED, State.WITHHELD], now)
    suspects = set(chain(*map(_ends_of_each_queue, _suspects(now, look_back))))
    outcomes = standing.of_deliveries({d.message for d in suspects}) if suspects else []
    ids = {each.pk for each in suspects}
    faults = (
        Fault(
            delivery.message_id,
            outcome.state,
            delivery.service,
            *_WORDS[outcome.state],
            reason=outcome.reason,
            at=outcome.since if outcome.state is State.FAILED else None,
        )
        for delivery, outcome in outcomes
        # What has left the portal is the receivers' to judge.
        if delivery.pk in ids and outcome.state.is_trouble and not outcome.has_left
    )
    return gather(faults, now)


def _suspects(now: datetime, look_back: LookBack) -> Iterator[QuerySet[Delivery]]:
    """The deliveries that may be in trouble, found by indexes. Their standing then decides."""
    sent = Delivery.objects.filter(is_practice=False, cancelled_at=None)
    going = sent.filter(awaits_resume=False)  # A hold has an alarm of its own.
    is_late = Q(due_at__lt=now - LATE_AFTER) | Q(delivery__c1=Priority.DISTRESS.c1)
    late = Transmission.objects.filter(is_late, due_at__lt=now - DISTRESS_LATE_AFTER)
    later = Transmission.objects.filter(
        delivery=OuterRef("delivery"), due_at__gt=OuterRef("due_at")
    )
    # One may fail long after it was due, and its message then ends.
    is_recent = look_back.filter("due_at", "delivery__message__provider")
    is_recent |= look_back.filter("delivery__message__ended_at", "delivery__message__provider")
    lost = Transmission.objects.filter(is_recent, state__in=Transmission.LOST)
    lost = lost.exclude(Exists(later.filter(WENT_OUT)))
    yield sent.filter(pk__in=lost.values("delivery"))
    for rows in (late.filter(state__in=Transmission.OPEN), late.filter(awaiting_report=True)):
        yield going.filter(pk__in=rows.values("delivery"))
    yield going.filter(pk__in=Transmission.objects.filter(HELD_TOO_LONG).values("delivery"))
    # These are known to be withheld before their next turn comes.
    valid = Certificate.objects.filter(status=Stage.VALID).exclude(ends_on__lt=now.date())
    is_barred = ~Q(message__provider__in=valid.values("provider"))
    is_barred |= Q(service__in=live.services_with(live.Link.OFF))
    if live.is_live():
        is_barred |= Q(is_simulated=True)
    yield going.filter(is_barred, ready_at__isnull=False)


def _ends_of_each_queue(deliveries: QuerySet[Delivery]) -> Iterator[Any]:
    """Those of the oldest and the newest messages, so that neither can hide the other."""
    queues: dict[Any, dict[UUID, list[Any]]] = defaultdict(lambda: defaultdict(list))
    rows = deliveries.order_by("message__accepted_at", "message")
    for row in rows.values_list("pk", "message", "service", "c1", "message__provider", named=True):
        queues[row.message__provider, row.service, row.c1][row.message].append(row)
    for queue in queues.values():
        by_message = list(queue.values())
        del by_message[LOOKED_AT_FROM_EACH_END:-LOOKED_AT_FROM_EACH_END]
        yield from chain(*by_message)


@check
def unconfirmed_cancels(now: datetime) -> Iterator[Trouble]:
    # Only a station that says that it has it counts, or each quick correction by mail would too.
    held = Transmission.objects.filter(
        ask_at__isnull=False, service_status__in=[Status.HELD, Status.OVERDUE]
    )
    not_deleted = Delivery.objects.filter(may_air_until__gt=now, pk__in=held.values("delivery"))
    unanswered = Delivery.objects.filter(recall_due_at__isnull=False, is_practice=False)
    takes = CANCEL_TAKES + standing.PORTAL_TAKES * clock.reading()[1]
    stopped_at = Coalesce("cancelled_at", "message__ended_at")
    # A service that is switched off will never answer, so there the alarm does not stay for ever.
    off = live.services_with(live.Link.OFF)
    counts = ~Q(service__in=off) | LookBack(["cancel"], now).filter("at", "message__provider")
    faults = (
        Fault(
            each.message,
            "cancel",
            each.service,
            "Cancel not confirmed on {}",
            Health.UNTIL_SEEN if each.service in off else Health.UNTIL_CLEARED,
            reason="The gateway may still send what it holds.",
        )
        for asked in (unanswered, not_deleted)
        for each in _ends_of_each_queue(
            asked.alias(at=stopped_at).filter(counts, at__lt=now - takes)
        )
    )
    return gather(faults, now)
