"""Stop what a gateway holds, after a cancel or a loss of authority, and have it confirmed."""

import logging
import time
from collections.abc import Collection
from datetime import datetime, timedelta
from functools import cache
from uuid import UUID

from django.db import transaction
from django.db.models import Count, F, Q, QuerySet
from django.db.models.functions import Coalesce

from egc_core.rules.message_types import MessageType
from egc_core.rules.services import Service
from portal.common import broker, clock
from portal.common.bulk import lock_available, where_in
from portal.dispatch import jobs, statuses
from portal.dispatch.gateways import Gateway, HoldsByReference, Recall, reaches_ships
from portal.dispatch.models import Delivery, Message, Transmission
from portal.dispatch.models.deliveries import DeliveryQuerySet
from portal.registry import live
from portal.registry.authority import sender_for

logger = logging.getLogger(__name__)
State = Transmission.State

RETRY_AFTER = timedelta(seconds=3)
RECALLS_AT_ONCE = 100  # The sweeper sends another task for the rest.
RECALLING_SECONDS = 10  # No call is begun after this, so that a worker can stop in good time.


@transaction.atomic
def cancel(message: Message) -> bool:
    """Stop a message for good. False means that it had been cancelled already."""
    now, row = clock.now(), Message.objects.filter(pk=message.pk)
    if not row.filter(cancelled_at=None).update(
        cancelled_at=now, ended_at=Coalesce("ended_at", now)
    ):
        return False
    row.exclude(status=Message.Status.FAILED).update(status=Message.Status.CANCELLED)
    cancel_deliveries(message.deliveries.all(), now)
    return True


def cancel_deliveries(deliveries: DeliveryQuerySet, now: datetime) -> None:
    """Stop these for good. Call it with their messages locked."""
    going = deliveries.filter(cancelled_at=None)
    _recall(going, now)
    going.update(cancelled_at=now)


def lock(message_ids: Collection[UUID]) -> None:
    """For a transaction that may stop several messages. All take their locks in this order."""
    messages = Message.objects.filter(pk__in=message_ids).order_by("pk")
    list(messages.select_for_update(no_key=True).values_list("pk"))
    deliveries = Delivery.objects.filter(message__in=message_ids).order_by("message_id", "position")
    list(deliveries.locked().values_list("pk"))


@transaction.atomic
def retire(message: Message) -> None:
    """Take a message off the air without cancelling it: it has done its work."""
    now, row = clock.now(), Message.objects.filter(pk=message.pk, status=Message.Status.ACTIVE)
    if row.update(status=Message.Status.COMPLETED, ended_at=now):
        _recall(message.deliveries.filter(cancelled_at=None), now)


def _recall(deliveries: DeliveryQuerySet, now: datetime) -> None:
    """Close what has not been handed over, and ask the gateways to drop what has.

    The locks wait for any claim in progress. So each transmission was either claimed in the old
    generation, which the gateway will be told to refuse, or is closed before it can be claimed.
    """
    locked = list(deliveries.locked().only("service", "is_practice"))
    transmissions = Transmission.objects.filter(delivery__in=locked)
    # If a worker that is calling a real gateway dies, no outcome is ever recorded. Nor does a
    # restored portal know what it sent after its backup.
    in_a_call = Q(state=State.SENDING, detail="", delivery__is_simulated=False)
    from_a_backup = Q(state__in=Transmission.OPEN, delivery__awaits_resume=True, due_at__lte=now)
    transmissions.filter(in_a_call | from_a_backup).update(is_in_doubt=True)
    transmissions.filter(state__in=Transmission.OPEN).update(state=State.CANCELLED, detail="")
    deliveries.update(
        ready_at=None, in_force_until=None, generation=F("generation") + 1, recalled_at=now
    )
    # A gateway that was never offered a delivery has nothing to confirm.
    offered = deliveries.filter(pk__in=transmissions.filter(attempts__gt=0).values("delivery"))
    offered.update(recall_due_at=clock.real_now(), recalled_at=None)
    to_start = dict.fromkeys(
        jobs.PRACTICE if each.is_practice else jobs.follow_up(each.service) for each in locked
    )
    transaction.on_commit(lambda: broker.enqueue(*to_start))


def wait_for_confirmation(message: Message, seconds: float) -> None:
    """Give the gateways a moment, so that the answer to a cancel can usually be final."""
    give_up_at = time.monotonic() + seconds
    unconfirmed = message.deliveries.filter(recall_due_at__isnull=False)
    unreported = Transmission.objects.filter(delivery__message=message, awaiting_report=True)
    while time.monotonic() < give_up_at and (unconfirmed.exists() or unreported.exists()):
        time.sleep(0.02)


def withdraw_unauthorized(held: Q) -> int:
    """Recall what the gateways hold, queued or in force, for a provider that may not send it."""
    now, withdrawn = clock.now(), 0
    sender_of = cache(lambda pk: sender_for(pk, now, to_plan=False))
    deliveries = Delivery.objects.filter(held).order_by()
    kinds = ("message__provider", "message__type", "service", "authority")
    # Counted, not filtered: with a rare condition on each side of the join, a backlog that the
    # planner has not yet heard of is compared row by row with itself.
    in_force = deliveries.values(*kinds).annotate(n=Count("in_force_until")).filter(n__gt=0)
    for provider, message_type, service, authority in in_force.values_list(*kinds):
        if not sender_of(provider).may_transmit(
            MessageType(message_type), Service(service), authority
        ):
            alike = dict(zip(kinds, (provider, message_type, service, authority), strict=True))
            withdrawn += _withdraw(deliveries.filter(**alike, in_force_until__isnull=False))
    return withdrawn


@transaction.atomic
def _withdraw(deliveries: QuerySet[Delivery]) -> int:
    """Those that are locked are left for the next sweep.

    A hand-over locks its batch in one order, and an update would wait for the same rows in another.
    Each could then hold a row that the other needs.
    """
    return Delivery.objects.filter(where_in("pk", lock_available(deliveries))).update(
        generation=F("generation") + 1,
        in_force_until=None,
        recall_due_at=clock.real_now(),
        recalled_at=None,
    )


def _leaves_nothing_behind(service: str) -> Q:
    """The real deliveries of which a gateway that is now switched off can hold nothing."""
    is_off = live.link_of(service) is live.Link.OFF
    if not is_off or Service(service).profile.sends_in_force_at_log_on:
        return Q(pk=None)
    return ~Q(pk__in=Transmission.objects.filter(awaiting_report=True).values("delivery"))


def send_recalls(service: str, gateway: Gateway, *, practice: bool = False) -> None:
    """Tell the gateway of each recall that it has not confirmed.

    The confirmation is stored only if the generation is still the one that was sent. Otherwise the
    answer to a suspension's recall could pass for the answer to a cancel that came just after it.
    """
    due = Delivery.objects.to_recall().filter(service=service, is_practice=practice)
    if not reaches_ships(gateway):
        due = due.filter(Q(is_simulated=True) | _leaves_nothing_behind(service))
    if not gateway.can_recall:  # then only the end of a hand-over in progress can confirm it
        due = due.exclude(held_until__gt=clock.real_now())
    # A suspension can bring thousands of recalls at once. Someone is waiting for each cancel, so
    # cancels go first, even those of a lower priority.
    in_turn = due.alias(is_cancel=Q(cancelled_at__isnull=False)).order_by(
        "-is_cancel", "-c1", "-recall_due_at"
    )
    stop_at = time.monotonic() + RECALLING_SECONDS
    for delivery in in_turn.defer("text")[:RECALLS_AT_ONCE]:
        if time.monotonic() > stop_at:
            return
        unchanged = Delivery.objects.filter(pk=delivery.pk, generation=delivery.generation)
        # The next try is put off before the call, so that no other worker makes the same call.
        if not unchanged.to_recall().update(recall_due_at=clock.real_now() + RETRY_AFTER):
            continue
        try:
            until, note = _stop_at_the_gateway(delivery, gateway)
        except Exception as failure:
            logger.warning("The recall of %s is unconfirmed: %r", delivery, failure)
        else:
            unchanged.update(
                recall_due_at=None,
                recalled_at=None if until else clock.now(),
                may_air_until=until,
                recall_note=note,
            )


def _stop_at_the_gateway(delivery: Delivery, gateway: Gateway) -> tuple[datetime | None, str]:
    """Until when something may go on air all the same, and why not all of it was stopped."""
    if gateway.can_recall:
        gateway.recall(Recall(delivery.pk, delivery.generation, delivery.region))
        return None, ""
    note = statuses.delete_held(delivery, gateway) if isinstance(gateway, HoldsByReference) else ""
    return statuses.what_is_left(delivery, note)
