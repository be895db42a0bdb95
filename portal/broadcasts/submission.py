"""The one way to send, and the one way to cancel."""

import hashlib
from dataclasses import replace

from django.conf import settings
from django.db import IntegrityError, transaction

import egc_core
from egc_core import BroadcastRequest, Plan, Refused
from egc_core.findings import PORTAL, error
from portal.accounts import audit
from portal.accounts.models import User
from portal.broadcasts.models import FINDINGS, REQUEST, Broadcast
from portal.clock import clock
from portal.dispatch import recall, schedule
from portal.registry.authority import require_provider, sender_for
from portal.registry.maps import to_geojson


class KeyReused(Refused):
    """An idempotency key came again with a different request."""

    def __init__(self, earlier: Broadcast) -> None:
        message = (
            f"This key already sent {earlier.reference}, which was a different message. "
            "Use a new key for each message."
        )
        super().__init__(error("idempotency_key_reused", message, PORTAL))
        self.earlier = earlier


def preview(author: User, request: BroadcastRequest) -> Plan:
    """What `submit` would do at this moment. Nothing is stored."""
    now = clock.now()
    return egc_core.plan(request, sender_for(require_provider(author), now), now)


def submit(
    author: User, request: BroadcastRequest, *, idempotency_key: str = "", notify: bool = False
) -> Broadcast:
    """Check a request and store it for broadcast, or raise `Refused` and store nothing.

    With a key, the same request gives the same broadcast however often it comes.
    """
    provider = require_provider(author)
    key, fingerprint = _stored_key(provider.pk, idempotency_key), fingerprint_of(request)
    if earlier := _sent_before(key, fingerprint):
        return earlier
    now = clock.now()
    sender = sender_for(provider, now)
    plan = egc_core.plan(request, sender, now)
    if not plan.is_acceptable:
        raise Refused(*plan.findings)
    assert plan.request.priority
    broadcast = Broadcast(
        provider=provider,
        author=author,
        type=request.type,
        priority=plan.request.priority,
        accepted_at=now,
        schedule_version=provider.schedule_version,
        text=plan.request.text,
        area_label=plan.area_label,
        asked=to_geojson(plan.asked),
        addressed=to_geojson(plan.addressed),
        stored_request=REQUEST.dump_python(plan.request, mode="json", exclude={"text", "reading"}),
        stored_findings=FINDINGS.dump_python(plan.findings, mode="json"),
        fingerprint=fingerprint,
        idempotency_key=key,
        notify=notify,
        is_watched=notify,
    )
    try:
        with transaction.atomic():
            broadcast.save()
            schedule.accept(broadcast, plan.deliveries, sender.schedule)
            audit.record(
                author, "Sent", broadcast, f"{provider}; {broadcast.priority}; {plan.area_label}"
            )
    except IntegrityError:
        if twin := _sent_before(key, fingerprint):  # the other half of a double click
            return twin
        raise
    return broadcast


def cancel(broadcast: Broadcast, by: User) -> None:
    """Stop a broadcast. It needs no authority, and doing it again changes nothing."""
    with transaction.atomic():
        if recall.cancel(broadcast):
            Broadcast.objects.filter(pk=broadcast.pk).update(cancelled_by=by)
            audit.record(by, "Cancelled", broadcast, broadcast.provider.name)
    recall.wait_for_confirmation(broadcast, settings.EGC_CANCEL_WAIT_SECONDS)
    broadcast.refresh_from_db()


def has_sent(author: User, idempotency_key: str) -> bool:
    key = _stored_key(require_provider(author).pk, idempotency_key)
    return key is not None and Broadcast.objects.filter(idempotency_key=key).exists()


def fingerprint_of(request: BroadcastRequest) -> str:
    return digest(replace(request, accept_warnings=False))


def _stored_key(provider_id: int, key: str) -> str | None:
    return digest((provider_id, key)) if key else None


def digest(value: object) -> str:
    return hashlib.sha256(ascii(value).encode()).hexdigest()


def _sent_before(key: str | None, fingerprint: str) -> Broadcast | None:
    earlier = Broadcast.objects.filter(idempotency_key=key).first() if key else None
    if earlier and earlier.fingerprint != fingerprint:
        raise KeyReused(earlier)
    return earlier
