"""Disposition notification: tell the author when a broadcast went out, is held up, or failed."""

from datetime import datetime

from django.db import transaction
from django.db.models import Exists, OuterRef, Q

from egc_core.rules.standing import DISTRESS_LATE_AFTER, State
from portal.broadcasts.models import Broadcast, Disposition
from portal.broadcasts.standing import with_standing
from portal.common import clock
from portal.dispatch.context_processors import PortalStatus
from portal.dispatch.models import Transmission
from portal.dispatch.reports import deliveries_not_gone_out
from portal.outbox import outbox

Kind, Step = Disposition.Kind, Transmission.State


def notify_authors() -> None:
    """Each kind of event is told once for each broadcast, so repeats send no flood of mail."""
    now = clock.now()
    watched = Broadcast.objects.filter(is_watched=True).for_lists()
    ended = list(watched.filter(ended_at__isnull=False).values_list("pk", flat=True))
    transmissions = Transmission.objects.filter(delivery__message=OuterRef("pk"))
    pending = transmissions.filter(Q(state__in=Transmission.OPEN) | Q(awaiting_report=True))
    may_be_overdue = Exists(pending.filter(due_at__lt=now - DISTRESS_LATE_AFTER))
    events = {
        Kind.WENT_OUT: ~Exists(deliveries_not_gone_out().filter(message=OuterRef("pk"))),
        Kind.DELAYED: Q(ended_at=None) & may_be_overdue,
        Kind.FAILED: Q(status=Broadcast.Status.FAILED)
        | Exists(transmissions.filter(state__in=[Step.FAILED, Step.WITHHELD])),
    }
    for kind, has_happened in events.items():
        untold = watched.filter(has_happened).exclude(dispositions__kind=kind)
        for broadcast in with_standing(untold):
            if kind != Kind.DELAYED or State.OVERDUE in (s.state for s in broadcast.standing):
                _notify(broadcast, kind, now)
    if ended:
        Broadcast.objects.filter(pk__in=ended).update(is_watched=False)


@transaction.atomic
def _notify(broadcast: Broadcast, kind: str, now: datetime) -> None:
    report = "\n".join(map(str, broadcast.standing))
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
