"""Disposition notification: tell the author when a broadcast went out, is held up, or failed."""

import logging
from datetime import timedelta

from django.conf import settings
from django.core.mail import send_mail
from django.db.models import Exists, OuterRef, Q
from django.template.loader import render_to_string
from django.utils import timezone

from portal.broadcasts.models import Broadcast, Disposition
from portal.dispatch import clock
from portal.dispatch.context_processors import Watch
from portal.dispatch.models import WENT_OUT, Delivery, Transmission
from portal.dispatch.reports import never_out

logger = logging.getLogger(__name__)
Kind, State = Disposition.Kind, Transmission.State

DELAYED_AFTER = timedelta(minutes=5)
MAIL_RETRY_AFTER = timedelta(minutes=1)


def record_news() -> None:
    """Each kind of news is told once a broadcast, so a warning's repeats send no flood."""
    now = clock.now()
    watched = Broadcast.objects.filter(is_watched=True).for_lists()
    ended = list(watched.filter(ended_at__isnull=False).values_list("pk", flat=True))
    transmissions = Transmission.objects.filter(delivery__message=OuterRef("pk"))
    pending = transmissions.filter(Q(state__in=Transmission.OPEN) | Q(awaiting_report=True))
    news = {
        Kind.WENT_OUT: ~Exists(never_out().filter(message=OuterRef("pk"))),
        Kind.DELAYED: Q(ended_at=None) & Exists(pending.filter(due_at__lt=now - DELAYED_AFTER)),
        Kind.FAILED: Q(status=Broadcast.Status.FAILED)
        | Exists(transmissions.filter(state__in=[State.FAILED, State.WITHHELD])),
    }
    for kind, has_happened in news.items():
        for broadcast in watched.filter(has_happened).exclude(dispositions__kind=kind):
            Disposition.objects.get_or_create(
                broadcast=broadcast,
                kind=kind,
                defaults={
                    "report": "\n".join(_standing(d, kind) for d in broadcast.deliveries.all()),
                    "created_at": now,
                    "mail_due_at": timezone.now() if broadcast.author.email else None,
                },
            )
    if ended:
        Broadcast.objects.filter(pk__in=ended).update(is_watched=False)


def _standing(delivery: Delivery, kind: str) -> str:
    transmissions = delivery.transmissions.all()
    trouble = None if kind == Kind.WENT_OUT else transmissions.exclude(detail="").last()
    shown = trouble or transmissions.filter(WENT_OUT).first() or transmissions[0]
    at = shown.on_air_at or shown.handed_over_at or shown.due_at
    state = shown.get_state_display().lower()
    return f"{delivery}: {state}, {at:%Y-%m-%d %H:%M:%S} UTC. {shown.detail}".strip()


def send_mails() -> None:
    due = Disposition.objects.filter(mail_due_at__lte=timezone.now())
    for disposition in due.select_related("broadcast__author")[:20]:
        # Putting off the next try first keeps a second worker from sending it too.
        if not due.filter(pk=disposition.pk).update(mail_due_at=timezone.now() + MAIL_RETRY_AFTER):
            continue
        broadcast = disposition.broadcast
        context = {
            "disposition": disposition,
            "broadcast": broadcast,
            "site": settings.EGC_PUBLIC_URL,
            "watch": Watch(),
        }
        body = render_to_string("broadcasts/disposition_mail.txt", context)
        try:
            send_mail(f"[EGC Portal] {disposition}", body, None, [broadcast.author.email])
        except (OSError, ValueError) as failure:
            logger.warning("The e-mail for %s will be tried again: %r", disposition, failure)
        else:
            Disposition.objects.filter(pk=disposition.pk).update(mail_due_at=None)
