"""Messages that are not reaching ships, and cancels that are not confirmed."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from itertools import chain, product
from typing import Any
from uuid import UUID

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.db.models.functions import Coalesce
from django.urls import reverse

from egc_core import Priority, Service
from egc_core.findings import join_first
from egc_core.procedure import Stage
from egc_core.standing import CANCEL_TAKES, DISTRESS_LATE_AFTER, LATE_AFTER, State
from portal.alarms.checks import LookBack, Trouble, check
from portal.alarms.models import Health
from portal.broadcasts import standing
from portal.broadcasts.models import Broadcast
from portal.common import clock
from portal.common.bulk import where_in
from portal.dispatch.models import WENT_OUT, Delivery, Transmission
from portal.dispatch.troubles import level_of
from portal.registry import live
from portal.registry.models import Certificate

# For each provider, service and priority. An alarm about more would say no more.
MOST_LOOKED_AT = 100
NAMES_SHOWN = 3

_WORDS = {
    State.FAILED: ("Failed on {}", Health.UNTIL_SEEN),
    State.WITHHELD: ("Withheld on {}", Health.UNAFFECTED),  # by the Panel, or for a hold
    State.OVERDUE: ("Overdue on {}", Health.UNTIL_CLEARED),
}


def about(messages: list[Broadcast], heading: str, reason: str, **facts: Any) -> Trouble:
    """One trouble for some messages of one provider, which have the same level.

    Distress has an alarm of its own, so that an acknowledged warning can never hide it.
    """
    first, level = messages[0], level_of(Priority(messages[0].priority).c1)
    names = [each.name for each in messages]
    listed = join_first(names, NAMES_SHOWN)
    if len(names) >= MOST_LOOKED_AT:
        listed = f"{', '.join(names[:NAMES_SHOWN])} and many more"
    facts.setdefault(
        "link", reverse("broadcasts:status") if messages[1:] else first.get_absolute_url()
    )
    return Trouble(
        summary=f"{heading}: {listed}. {reason}".strip(),
        provider_id=first.provider_id,
        key=str(level),
        level=level,
        subjects=[each.pk.hex for each in messages],
        **facts,
    )


def live_messages(ids: set[UUID]) -> list[Broadcast]:
    """Oldest first, with what their names need."""
    found = Broadcast.objects.filter(where_in("pk", ids), is_practice=False)
    return list(found.for_lists().defer("text").reverse()) if ids else []


def group_of(message: Broadcast) -> tuple[int, int]:
    return message.provider_id, level_of(Priority(message.priority).c1)


@check
def messages_in_trouble(now: datetime) -> Iterator[Trouble]:
    look_back = LookBack([State.FAILED, State.WITHHELD], now)
    suspects = set(chain(*map(_first_of_each_queue, _suspects(now, look_back))))
    groups: dict[Any, list[tuple[Broadcast, str]]] = defaultdict(list)
    for message in standing.with_standing(live_messages({pk for pk, _ in suspects})):
        for each in message.standing:
            # What a receiver has found, and a hold, have alarms of their own.
            is_ours = not each.has_left and each.reason != standing.HELD
            if (message.pk, each.service) in suspects and each.state.is_trouble and is_ours:
                groups[each.state, each.service, group_of(message)].append((message, each.reason))
    for (state, service, _), found in groups.items():
        words, health = _WORDS[state]
        messages, heading = [message for message, _ in found], words.format(service.label)
        yield about(messages, heading, found[-1][1], kind=state, service=service, health=health)


def _suspects(now: datetime, look_back: LookBack) -> Iterator[QuerySet[Delivery]]:
    """The deliveries that may be in trouble, found by indexes. Their standing then decides."""
    going = Delivery.objects.filter(
        is_practice=False, awaits_resume=False, message__cancelled_at=None
    ).order_by("message__accepted_at")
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
    for rows in (late.filter(state__in=Transmission.OPEN), late.filter(awaiting_report=True)):
        yield going.filter(pk__in=rows.values("delivery"))
    # Newest first, so that a new failure sounds the alarm again, however many came before it.
    yield going.filter(pk__in=lost.values("delivery")).reverse()
    # These are known to be withheld before their next turn comes.
    valid = Certificate.objects.filter(status=Stage.VALID).exclude(ends_on__lt=now.date())
    is_barred = ~Q(message__provider__in=valid.values("provider"))
    is_barred |= Q(service__in=live.services_with(live.Link.OFF))
    if live.is_live():
        is_barred |= Q(is_simulated=True)
    yield going.filter(is_barred, ready_at__isnull=False)


def _first_of_each_queue(deliveries: QuerySet[Delivery]) -> Iterator[tuple[UUID, str]]:
    """Each message and service, in the order given. A long queue hides nothing in another."""
    taken: dict[tuple[int, str, int], set[UUID]] = defaultdict(set)
    for pk, provider_id, service, c1 in deliveries.values_list(
        "message", "message__provider", "service", "c1"
    ):
        if len(queue := taken[provider_id, service, c1]) < MOST_LOOKED_AT:
            queue.add(pk)
            yield pk, service


@check
def unconfirmed_cancels(now: datetime) -> Iterator[Trouble]:
    asked = Delivery.objects.filter(recall_due_at__isnull=False, is_practice=False)
    takes = CANCEL_TAKES + standing.PORTAL_TAKES * clock.reading()[1]
    stopped = asked.alias(at=Coalesce("message__cancelled_at", "message__ended_at"))
    # A service that is switched off will never answer, so there the alarm does not stay for ever.
    off = live.services_with(live.Link.OFF)
    counts = ~Q(service__in=off) | LookBack(["cancel"], now).filter("at", "message__provider")
    unconfirmed = stopped.filter(counts, at__lt=now - takes).order_by("message__accepted_at")
    found = set(_first_of_each_queue(unconfirmed))
    groups = defaultdict(list)
    for message, service in product(live_messages({pk for pk, _ in found}), Service):
        if (message.pk, service) in found:
            groups[service, group_of(message)].append(message)
    for (service, _), messages in groups.items():
        yield about(
            messages,
            f"Cancel not confirmed on {service.label}",
            "The gateway may still send what it holds.",
            kind="cancel",
            service=service,
            health=Health.UNTIL_SEEN if service in off else Health.UNTIL_CLEARED,
        )
