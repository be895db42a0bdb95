"""Learn from the gateways what went on air, and close the messages that have nothing left to do."""

from collections.abc import Collection
from uuid import UUID

from django.db.models import Exists, F, OuterRef, QuerySet

from portal.clock import clock
from portal.dispatch.gateways import Gateway
from portal.dispatch.handover import NO_AUTHORITY
from portal.dispatch.models import WENT_OUT, Delivery, Message, Transmission

State = Transmission.State
_ASKED_AT_ONCE = 500


def collect(service: str, gateway: Gateway) -> None:
    """The gateway's word is final: a transmission that aired before its cancel is on air."""
    awaited = Transmission.objects.filter(awaiting_report=True, delivery__service=service)
    recall_due = dict(
        awaited.exclude(state=State.SENDING).values_list("pk", "delivery__recall_due_at")
    )
    ids = list(recall_due)
    for start in range(0, len(ids), _ASKED_AT_ONCE):
        asked = ids[start : start + _ASKED_AT_ONCE]
        report = gateway.report(asked) if gateway.reports_on_air else {}
        for pk, on_air_at in report.items():
            if on_air_at:
                Transmission.objects.filter(pk=pk).update(
                    state=State.ON_AIR, on_air_at=on_air_at, awaiting_report=False, detail=""
                )
        # Until a recall is confirmed, a hand-over may still be on its way to the gateway.
        if gone := [pk for pk in asked if pk not in report and not recall_due[pk]]:
            _close(gone)


def _close(ids: Collection[UUID]) -> None:
    """Say why each of these, which the gateway does not hold, will never go on air."""
    gone = Transmission.objects.filter(pk__in=ids)
    dropped = gone.filter(state=State.HANDED_OVER)
    dropped.exclude(delivery__message__ended_at=None).update(state=State.CANCELLED)
    recalled = dropped.filter(generation__lt=F("delivery__generation"))
    recalled.update(state=State.WITHHELD, detail=NO_AUTHORITY)
    dropped.update(state=State.FAILED, detail="The gateway took it, but no longer holds it.")
    gone.update(awaiting_report=False)


def never_out() -> QuerySet[Delivery]:
    """The deliveries of which no transmission has gone out, so far."""
    return Delivery.objects.exclude(
        Exists(Transmission.objects.filter(WENT_OUT, delivery=OuterRef("pk")))
    )


def settle() -> None:
    to_send = Delivery.objects.filter(message=OuterRef("pk"), ready_at__isnull=False)
    to_hear = Transmission.objects.filter(delivery__message=OuterRef("pk"), awaiting_report=True)
    active = Message.objects.filter(status=Message.Status.ACTIVE)
    finished = active.exclude(Exists(to_send)).exclude(Exists(to_hear))
    if ids := list(finished.values_list("pk", flat=True)[:_ASKED_AT_ONCE]):
        now, these = clock.now(), active.filter(pk__in=ids)
        failed = these.filter(Exists(never_out().filter(message=OuterRef("pk"))))
        failed.update(status=Message.Status.FAILED, ended_at=now)
        these.update(status=Message.Status.COMPLETED, ended_at=now)
