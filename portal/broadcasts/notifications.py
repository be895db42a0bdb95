"""Disposition notification: tell the author when a broadcast went out, is held up, or failed."""

from datetime import datetime, timedelta

from django.db import transaction
from django.db.models import Exists, OuterRef, Q

from portal.broadcasts.models import Broadcast, Disposition
from portal.common import clock
from portal.dispatch.context_processors import PortalStatus
from portal.dispatch.models import WENT_OUT, Delivery, Transmission
from portal.dispatch.reports import deliveries_not_gone_out
from portal.mail import outbox

Kind, State = Disposition.Kind, Transmission.State

DELAYED_AFTER = timedelta(minutes=5)


def notify_authors() -> None:
    """Each kind of event is told once for each broadcast, so repeats send no flood of mail."""
    now = clock.now()
    watched = Broadcast.objects.filter(is_watched=True).for_lists()
    ended = list(watched.filter(ended_at__isnull=False).values_list("pk", flat=True))
    transmissions = Transmission.objects.filter(delivery__message=OuterRef("pk"))
    pending = transmissions.filter(Q(state__in=Transmission.OPEN) | Q(awaiting_report=True))
    events = {
        Kind.WENT_OUT: ~Exists(deliveries_not_gone_out().filter(message=OuterRef("pk"))),
        Kind.DELAYED: Q(ended_at=None) & Exists(pending.filter(due_at__lt=now - DELAYED_AFTER)),
        Kind.FAILED: Q(status=Broadcast.Status.FAILED)
        | Exists(transmissions.filter(state__in=[State.FAILED, State.WITHHELD])),
    }
    for kind, has_happened in events.items():
        for broadcast in watched.filter(has_happened).exclude(dispositions__kind=kind):
            _notify(broadcast, kind, now)
    if ended:
        Broadcast.objects.filter(pk__in=ended).update(is_watched=False)


@transaction.atomic
def _notify(broadcast: Broadcast, kind: str, now: datetime) -> None:
    report = "\n".join(_describe(delivery, kind) for delivery in broadcast.deliveries.all())
    disposition, is_new = broadcast.dispositions.get_or_create(
        kind=kind, defaults={"report": report, "created_at": now}
    )
    if is_new:
        context = {
            "disposition": disposition,
            "broadcast": broadcast,
            "portal_status": PortalStatus(),
        }
        outbox.queue([broadcast.author.email], str(disposition), "disposition", context)


def _describe(delivery: Delivery, kind: str) -> str:
    transmissions = delivery.transmissions.all()
    trouble = None if kind == Kind.WENT_OUT else transmissions.exclude(detail="").last()
    shown = trouble or transmissions.filter(WENT_OUT).first() or transmissions[0]
    at = shown.on_air_at or shown.handed_over_at or shown.due_at
    state = shown.get_state_display().lower()
    return f"{delivery}: {state}, {at:%Y-%m-%d %H:%M:%S} UTC. {shown.detail}".strip()
