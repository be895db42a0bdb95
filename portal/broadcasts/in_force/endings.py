"""End a message service by service, as ships hear what ends it.

`submit()` and `cancel()` call this in their own transactions. `lifecycle` calls
`settle` again whenever there is news from a gateway.
"""

from collections.abc import Collection, Iterable, Sequence
from datetime import datetime
from uuid import UUID

from django.db import transaction
from django.db.models import Q
from django.db.models.functions import Coalesce

from egc_core.findings import join_words
from egc_core.request import LAST_BROADCAST
from egc_core.rules.in_force import LAPSING_TYPES
from portal.accounts import audit
from portal.accounts.models import User
from portal.broadcasts.in_force.holding import Holding, channel_of, in_order
from portal.broadcasts.models import Broadcast, InForceMessage, Replacement
from portal.common import clock
from portal.dispatch import recall
from portal.dispatch.claims import ON_TIME
from portal.dispatch.models import Delivery, Transmission

Ending = InForceMessage.Ending


def lock(ids: Collection[UUID]) -> None:
    """Take all the locks at once, with those of the translations, so that none can deadlock."""
    family = Broadcast.objects.filter(Q(pk__in=ids) | Q(translation_of__in=ids))
    recall.lock(list(family.values_list("pk", flat=True)))


def corrections_of(messages: Iterable[InForceMessage], now: datetime) -> list[InForceMessage]:
    """The messages in force that were sent to put one of these right.

    A cancellation, a bulletin and the next issue of a series of forecasts also end another
    message, but they do not repeat what it said.
    """
    newer = Replacement.objects.filter(older__in=list(messages)).values("newer")
    found = InForceMessage.objects.in_force(now).filter(
        pk__in=newer, cancels_itself=False, is_bulletin=False
    )
    return [
        each
        for each in found.select_related("broadcast").reverse()
        if each.broadcast.request.supersedes != LAST_BROADCAST
    ]


def unsent(messages: Sequence[InForceMessage], now: datetime) -> list[InForceMessage]:
    """Those of them that were certainly never handed over."""
    these = InForceMessage.objects.filter(pk__in=[each.pk for each in messages])
    ids = set(these.never_handed_over(now).values_list("pk", flat=True))
    return [each for each in messages if each.pk in ids]


def still_waiting(
    messages: Sequence[InForceMessage], now: datetime, *, or_held_up: bool
) -> list[InForceMessage]:
    """Those of them that were never handed over, and have not only just become due.

    Such a one is as good as sent, and what follows it within moments cannot mean to take it back.
    With `or_held_up`, it also counts as waiting once a gateway has failed to take it.
    """
    waits = Q(due_at__gt=now) | Q(due_at__lt=now - ON_TIME)
    waits |= ~Q(detail="") if or_held_up else Q()
    turns = Transmission.objects.order_by("due_at")

    def is_waiting(message: InForceMessage) -> bool:
        first = turns.filter(delivery__message=message.pk).values("pk")[:1]
        return turns.filter(waits, pk__in=first).exists()

    return list(filter(is_waiting, unsent(messages, now)))


def stopped_with(messages: Iterable[InForceMessage], now: datetime) -> list[InForceMessage]:
    """The corrections that would bring back the danger, if these were stopped by hand.

    A program may send a correction and then at once stop the wrong text, or stop a forecast while
    the next one waits for its time. Neither must cost ships the right text.
    """
    corrections = [
        c for c in corrections_of(messages, now) if c.broadcast.type not in LAPSING_TYPES
    ]
    return still_waiting(corrections, now, or_held_up=False)


def begin(
    newer: InForceMessage,
    replacements: Sequence[Replacement],
    withdrawn: Sequence[InForceMessage],
    now: datetime,
) -> None:
    """Record what a new message is to end, and at once withdraw whatever ships have not had."""
    lock([*(each.older_id for each in replacements), *(each.pk for each in withdrawn)])
    to_go = newer.broadcast.deliveries.count()
    for replacement in replacements:
        replacement.newer, replacement.deliveries_to_go = newer, to_go
        replacement.save()
        _settle(replacement.older_id, now)
    # One that has been handed over since it was checked must stay, as the text does not name it.
    for correction in unsent(withdrawn, now):
        _end(correction, Ending.CANCELLED, newer, now)


def stop(broadcast: Broadcast, by: User) -> bool:
    """Take it off the air, with its translations. False means that it was cancelled already."""
    if not recall.cancel(broadcast):
        return False
    Broadcast.objects.filter(pk=broadcast.pk).update(cancelled_by=by)
    for translation in broadcast.translations.for_lists():
        stop(translation, by)
    return True


def stopped_by_hand(message: InForceMessage, now: datetime) -> None:
    standing = InForceMessage.objects.filter(pk=message.pk).in_force(now)
    if standing.update(ended_at=now, ending=Ending.STOPPED):
        _settle(message.pk, now)


@transaction.atomic
def settle(pk: UUID) -> None:
    """Bring one message up to date with what ships have heard. Doing it again changes nothing."""
    lock([pk])
    _settle(pk, clock.now())


def _settle(pk: UUID, now: datetime) -> None:
    message = InForceMessage.objects.select_related("broadcast").get(pk=pk)
    holding = Holding(message, now)
    heard = [each for each in holding.progress if each.channels]
    remaining = holding.held_on - holding.ended_on
    if heard:  # It must not stay in force for ever on a service that its provider has left.
        remaining &= holding.reachable
    causes = heard if message.ended_at else heard or holding.progress
    if causes and not remaining and not message.ended_by_id:
        last = causes[-1].replacement
        _end(message, last.ending, last.newer, now)
    elif not message.ended_at:
        _cancel_where_replaced(holding)
        _name_successors(holding)
    is_owed = bool((heard or message.ended_at) and holding.untold_on)
    is_excused = message.cancels_itself or message.ending == Ending.TOLD
    InForceMessage.objects.filter(pk=pk).update(is_owed_a_cancellation=is_owed and not is_excused)
    for each in holding.progress:
        if len(each.to_go) != each.replacement.deliveries_to_go:
            row = Replacement.objects.filter(pk=each.replacement.pk)
            row.update(deliveries_to_go=len(each.to_go))


def _cancel_where_replaced(holding: Holding) -> None:
    """That is where its successor has gone out, and where it has not gone out itself."""
    replaced = {channel for each in holding.progress for channel in each.channels}
    held = {channel_of(each) for each in holding.deliveries if each.is_held}
    is_being_replaced = any(each.to_go for each in holding.progress)
    over = [
        each
        for each in holding.deliveries
        if not each.cancelled_at
        and (
            each.service in holding.ended_on
            or channel_of(each) in replaced
            or (is_being_replaced and channel_of(each) not in held)
        )
    ]
    if over:
        recall.cancel_deliveries(Delivery.objects.filter(pk__in=[d.pk for d in over]), holding.now)
        newer = holding.progress[-1].replacement.newer
        services = join_words((s.label for s in in_order(d.service for d in over)), "and")
        detail = f"{holding.message}: on {services}, for {newer}"
        audit.record(newer.broadcast.author, "Cancelled in part", holding.message.broadcast, detail)


def _name_successors(holding: Holding) -> None:
    """Tell each delivery which one will first take its place, so that it never goes after that."""
    to_go = (delivery for each in holding.progress for delivery in each.to_go)
    latest_first = sorted(to_go, key=lambda each: each.timetable.first_at, reverse=True)
    first = {channel_of(each): each.pk for each in latest_first}
    for each in holding.deliveries:
        if (successor := first.get(channel_of(each))) != each.gives_way_to:
            Delivery.objects.filter(pk=each.pk).update(gives_way_to=successor)


def _end(message: InForceMessage, ending: str, newer: InForceMessage, now: datetime) -> None:
    author = newer.broadcast.author
    stop(message.broadcast, author)
    InForceMessage.objects.filter(pk=message.pk).update(
        ended_at=Coalesce("ended_at", now), ending=ending, ended_by=newer
    )
    detail = f"{message}: {Ending(ending).label.lower()} {newer}"
    audit.record(author, "Cancelled", message.broadcast, detail)
