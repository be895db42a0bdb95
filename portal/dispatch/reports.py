"""Learn from the gateways what went on air, and close the messages that have nothing left to do."""

from collections.abc import Collection
from datetime import datetime
from uuid import UUID

from django.db import transaction
from django.db.models import Exists, F, OuterRef, Q, QuerySet, Window
from django.db.models.functions import RowNumber

from egc_core.rules.at_the_station import Status
from portal.common import clock
from portal.common.bulk import lock_available, update_all, where_in
from portal.dispatch.claims import NO_AUTHORITY
from portal.dispatch.gateways import Gateway, reaches_ships
from portal.dispatch.models import WENT_OUT, Delivery, Message, Transmission

State = Transmission.State
_ASKED_PER_CHANNEL = 200
_QUESTIONS_PER_READING = 10
_ENDED_AT_ONCE = 500


def collect(service: str, gateway: Gateway, *, practice: bool = False) -> None:
    """The gateway's word is final: a transmission that aired before its cancel is on air."""
    awaited = Transmission.objects.filter(
        awaiting_report=True, delivery__service=service, delivery__is_practice=practice
    ).exclude(state=State.SENDING)
    if not reaches_ships(gateway):
        awaited = awaited.filter(delivery__is_simulated=True)
    # A long queue leaves from its head, so only that is asked about, with whatever is recalled.
    place = Window(
        RowNumber(),
        partition_by="delivery__region",
        order_by=["-is_recalled", "-delivery__c1", "handed_over_at"],
    )
    is_recalled = Q(generation__lt=F("delivery__generation"))
    heads = awaited.alias(is_recalled=is_recalled).annotate(place=place).order_by()
    # Finding the heads reads the whole queue, so one reading serves for several questions.
    nearest = heads.filter(place__lte=_ASKED_PER_CHANNEL * _QUESTIONS_PER_READING)
    while True:
        questions: list[dict[UUID, datetime | None]] = [{} for _ in range(_QUESTIONS_PER_READING)]
        for pk, due_at, number in nearest.values_list("pk", "delivery__recall_due_at", "place"):
            questions[(number - 1) // _ASKED_PER_CHANNEL][pk] = due_at
        for recall_due in questions:
            if _ask_gateway(recall_due, gateway) < _ASKED_PER_CHANNEL // 2:
                return


def _ask_gateway(recall_due: dict[UUID, datetime | None], gateway: Gateway) -> int:
    """Say how many of these are now accounted for."""
    report = gateway.report(recall_due) if recall_due and gateway.reports_on_air else {}
    aired = {pk: at for pk, at in report.items() if at}
    # Until a recall is confirmed, a hand-over may still be on its way to the gateway.
    gone = {pk for pk, due_at in recall_due.items() if pk not in report and not due_at}
    return _save_report(aired, gone) if aired or gone else 0


@transaction.atomic
def _save_report(aired: dict[UUID, datetime], gone: set[UUID]) -> int:
    free = set(lock_available(Transmission.objects.filter(where_in("pk", [*aired, *gone]))))
    on_air = [
        Transmission(pk=pk, state=State.ON_AIR, on_air_at=at, awaiting_report=False, detail="")
        for pk, at in aired.items()
        if pk in free
    ]
    update_all(Transmission, on_air, "state", "on_air_at", "awaiting_report", "detail")
    if dropped := gone & free:
        _close_dropped(dropped)
    return len(free)


def _close_dropped(ids: Collection[UUID]) -> None:
    """Say why each of these, which the gateway does not hold, will never go on air."""
    gone = Transmission.objects.filter(pk__in=ids)
    dropped = gone.filter(state=State.HANDED_OVER)
    goes_on = Q(delivery__message__ended_at=None, delivery__cancelled_at=None)
    dropped.exclude(goes_on).update(state=State.CANCELLED)
    recalled = dropped.filter(generation__lt=F("delivery__generation"))
    recalled.update(state=State.WITHHELD, detail=NO_AUTHORITY)
    dropped.update(state=State.FAILED, detail="The gateway took it, but no longer holds it.")
    gone.update(awaiting_report=False)


def deliveries_not_gone_out() -> QuerySet[Delivery]:
    """The deliveries of which no transmission has gone out, so far."""
    # A station that deletes a message with an echo does not say whether the broadcast had gone.
    surely_gone = Transmission.objects.filter(WENT_OUT).exclude(service_status=Status.DELETED)
    return Delivery.objects.exclude(Exists(surely_gone.filter(delivery=OuterRef("pk"))))


def deliveries_yet_to_go() -> QuerySet[Delivery]:
    """Those that have not gone out so far, and still can."""
    to_hear = Transmission.objects.filter(delivery=OuterRef("pk"), awaiting_report=True)
    return deliveries_not_gone_out().filter(Q(ready_at__isnull=False) | Exists(to_hear))


def transmissions_that_ships_may_have(now: datetime) -> QuerySet[Transmission]:
    """Those that were handed over and not known to be dropped, and those left in doubt.

    A restored portal cannot know what it did after its backup, so whatever was due by now counts.
    """
    was_dropped = Q(state__in=[State.CANCELLED, State.WITHHELD], awaiting_report=False)
    return Transmission.objects.filter(
        (Q(handed_over_at__isnull=False) & ~was_dropped)
        | Q(state=State.ON_AIR)
        | Q(is_in_doubt=True)
        | Q(delivery__awaits_resume=True, due_at__lte=now)
    )


def has_gone_out(message: str) -> Exists:
    """Whether all of the message that this field names has gone out, on some one channel.

    If any of it is for real ships, a simulated channel does not count.
    """
    unsent_parts = deliveries_not_gone_out().filter(
        message=OuterRef("message"), service=OuterRef("service"), region=OuterRef("region")
    )
    real = Delivery.objects.filter(message=OuterRef("message"), is_simulated=False)
    counted = Delivery.objects.filter(
        Q(is_simulated=False) | ~Exists(real), message=OuterRef(message)
    )
    return Exists(counted.exclude(Exists(unsent_parts)))


def end_finished_messages() -> None:
    to_send = Delivery.objects.filter(message=OuterRef("pk"), ready_at__isnull=False)
    to_hear = Transmission.objects.filter(delivery__message=OuterRef("pk"), awaiting_report=True)
    active = Message.objects.filter(status=Message.Status.ACTIVE)
    followed = Transmission.objects.filter(ask_at__isnull=False).values("delivery__message")
    finished = active.exclude(Exists(to_send)).exclude(Exists(to_hear)).exclude(pk__in=followed)
    if not (ids := list(finished.values_list("pk", flat=True)[:_ENDED_AT_ONCE])):
        return
    with transaction.atomic():  # One that is being cancelled is not waited for.
        now, these = clock.now(), active.filter(pk__in=lock_available(active.filter(pk__in=ids)))
        unsent = deliveries_not_gone_out().filter(message=OuterRef("pk"), cancelled_at=None)
        these.filter(Exists(unsent)).update(status=Message.Status.FAILED, ended_at=now)
        these.update(status=Message.Status.COMPLETED, ended_at=now)
