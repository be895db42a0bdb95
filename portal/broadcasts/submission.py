"""The one way to send, and the one way to cancel."""

import logging
from datetime import date, datetime

from django.conf import settings
from django.db import IntegrityError, transaction

from egc_core import BroadcastRequest, MessageType, Plan, Refused, Sender
from egc_core.findings import PORTAL, error, forbidden
from portal.accounts import audit
from portal.accounts.models import User
from portal.broadcasts import hooks, in_force_rows, numbering, originals
from portal.broadcasts.checking import CheckResult, check
from portal.broadcasts.fingerprints import digest, fingerprint_of
from portal.broadcasts.in_force import endings
from portal.broadcasts.models import FINDINGS, REQUEST, Broadcast, InForceMessage, SearchEntry
from portal.common import clock
from portal.dispatch import recall, schedule
from portal.registry import back_ups
from portal.registry.authority import provider_of, require_provider, workspace_of
from portal.registry.maps import to_geojson

logger = logging.getLogger(__name__)


class KeyReused(Refused):
    """An idempotency key came again with a different request."""

    def __init__(self, earlier: Broadcast) -> None:
        message = (
            f"This key already sent {earlier}, which was a different message. "
            "Use a new key for each message."
        )
        super().__init__(error("idempotency_key_reused", message, PORTAL))
        self.earlier = earlier


class ApprovalNeeded(Refused):
    def __init__(self) -> None:
        message = (
            "Your provider has each message approved by a colleague, and this one is not. "
            "Ask for approval on Send BDR."
        )
        super().__init__(forbidden("approval_needed", message, PORTAL))


def preview(author: User, request: BroadcastRequest) -> Plan:
    """What `submit` would do at this moment. Nothing is stored."""
    own, now = workspace_of(author, practice=request.practice), clock.now()
    try:
        issuer, sender = back_ups.issuer_and_sender(own, request.on_behalf_of, now)
    except Refused as refusal:
        return Plan(request, refusal.findings)
    return check(request, issuer, sender, now).plan


def check_ahead(author: User, request: BroadcastRequest) -> CheckResult | None:
    """The slow part of `submit`, for a caller that is about to call it inside a transaction."""
    try:
        own, now = workspace_of(author, practice=request.practice), clock.now()
        return check(request, *back_ups.issuer_and_sender(own, request.on_behalf_of, now), now)
    except Refused:  # `submit` says why.
        return None


def submit(
    author: User,
    request: BroadcastRequest,
    *,
    idempotency_key: str = "",
    notify: bool = False,
    needs_no_approval: bool = False,
    approved_by: User | None = None,
    checked: CheckResult | None = None,
) -> Broadcast:
    """Check a request and store it for broadcast, or raise `Refused` and store nothing.

    With a key, the same request gives the same broadcast however often it comes. Two things besides
    distress need no approval: a bulletin that was set to go by itself, and a rescue case's traffic.
    `approved_by` has approved it in advance, by setting a weather product to be sent.
    """
    broadcast = _new_broadcast(author, request, idempotency_key)
    broadcast.notify = broadcast.is_watched = notify
    broadcast.approved_by = approved_by
    if earlier := _sent_before(broadcast):
        return earlier
    draft = hooks.find_draft(broadcast.workspace, idempotency_key[:64])
    if draft and draft.fingerprint == broadcast.fingerprint:
        broadcast.approved_by = draft.approved_by
    is_cleared = request.is_distress or needs_no_approval or broadcast.approved_by
    if not is_cleared and broadcast.workspace.needs_approval:
        raise ApprovalNeeded
    return _accept(broadcast, request, draft, checked)


def load(
    author: User,
    request: BroadcastRequest,
    *,
    idempotency_key: str = "",
    issued_on: date | None = None,
) -> Broadcast:
    """Put on record, as in force, a message that went out before its provider came here.

    `issued_on` is for a text that has no time of origin.
    """
    broadcast = _new_broadcast(author, request, idempotency_key)
    broadcast.status = Broadcast.Status.LOADED
    return _sent_before(broadcast) or _accept(broadcast, request, issued_on=issued_on)


def _new_broadcast(author: User, request: BroadcastRequest, idempotency_key: str) -> Broadcast:
    workspace = workspace_of(author, practice=request.practice)
    return Broadcast(
        workspace=workspace,
        author=author,
        type=request.type,
        fingerprint=fingerprint_of(request),
        idempotency_key=stored_key(workspace.provider_id, idempotency_key),
    )


def _accept(
    broadcast: Broadcast,
    request: BroadcastRequest,
    draft: hooks.SavedDraft | None = None,
    checked: CheckResult | None = None,
    issued_on: date | None = None,
) -> Broadcast:
    own, now = broadcast.workspace, clock.now()
    issuer, sender = back_ups.issuer_and_sender(own, request.on_behalf_of, now)
    broadcast.workspace, broadcast.provider = issuer, issuer.provider
    broadcast.schedule_version = issuer.provider.schedule_version
    broadcast.sent_by_back_up = own.provider if own != issuer else None
    try:
        # The checks take their time outside the transaction, so that they hold up no other writer.
        checked = _or_refuse(checked or check(request, issuer, sender, now))
        with transaction.atomic():
            if seen := checked.series:
                series = numbering.locked(seen)
                if (series.year, series.last) != (seen.year, seen.last):  # a colleague was first
                    now = clock.now()
                    checked = _or_refuse(check(request, issuer, sender, now))
                if number := checked.plan.reading.identifier:
                    numbering.advance_to(series, number)
            _store(broadcast, checked, sender, now, issued_on)
            if draft:
                hooks.draft_sent.send(Broadcast, draft=draft, broadcast=broadcast)
    except (IntegrityError, Refused):
        if twin := _sent_before(broadcast):  # the other half of a double click
            return twin
        raise
    facts = {"broadcast": broadcast.pk, "provider": sender.name, "priority": broadcast.priority}
    logger.info("Accepted", extra=facts)
    return broadcast


def _or_refuse(checked: CheckResult) -> CheckResult:
    if not checked.plan.is_acceptable:
        raise Refused(*checked.plan.findings)
    return checked


def _store(
    broadcast: Broadcast,
    checked: CheckResult,
    sender: Sender,
    now: datetime,
    issued_on: date | None,
) -> None:
    plan, is_loaded = checked.plan, broadcast.status == Broadcast.Status.LOADED
    assert plan.request.priority
    broadcast.priority, broadcast.text = plan.request.priority, plan.request.text
    broadcast.accepted_at, broadcast.ended_at = now, now if is_loaded else None
    broadcast.area_label = plan.area_label
    if checked.translates:
        broadcast.translation_of = checked.translates.broadcast
        broadcast.language = plan.request.language
    broadcast.asked, broadcast.addressed = to_geojson(plan.asked), to_geojson(plan.addressed)
    broadcast.stored_request = REQUEST.dump_python(
        plan.request, mode="json", exclude={"text", "reading", "source", "received_at", "original"}
    )
    broadcast.source, broadcast.received_at = plan.request.source, plan.request.received_at
    broadcast.original_id = originals.put_on_record(
        plan.request.original, (broadcast.sent_by_back_up or broadcast.provider).pk
    )
    broadcast.stored_findings = FINDINGS.dump_python(
        () if is_loaded else plan.findings, mode="json"
    )
    broadcast.save()
    if not is_loaded:
        schedule.accept(broadcast, plan.deliveries, sender)
    if plan.request.comes_into_force:
        in_force_rows.create_for(broadcast, checked, issued_on)
    else:  # Its name would otherwise ask the database for the row that it has not got.
        Broadcast._meta.get_field("in_force_message").set_cached_value(broadcast, None)
    SearchEntry.create_for(broadcast, plan.reading)
    facts = [
        _names(broadcast, broadcast.author),
        broadcast.priority,
        plan.area_label,
        plan.reading.identifier,
    ]
    detail = "; ".join(str(fact) for fact in facts if fact)
    audit.record(broadcast.author, "Loaded" if is_loaded else "Sent", broadcast, detail)


def _names(broadcast: Broadcast, by: User) -> str:
    """The broadcast's provider for the audit trail, and also the back-up if that is who acts."""
    own = provider_of(by)
    is_back_up = (
        own and own.pk != broadcast.provider_id and not MessageType(broadcast.type).rule.is_sar
    )
    return f"{own} as back-up for {broadcast.provider}" if is_back_up else broadcast.provider.name


@transaction.atomic
def stop(broadcast: Broadcast, by: User, *, keep_corrections: bool = False) -> bool:
    """Cancel without waiting for the gateways. False means that it was cancelled already.

    A correction of it that is still waiting would bring the danger back, so that is stopped too.
    """
    now, message = clock.now(), InForceMessage.objects.filter(pk=broadcast.pk).first()
    waiting = endings.stopped_with([message], now) if message and not keep_corrections else []
    if message:
        endings.lock([broadcast.pk, *(each.pk for each in waiting)])
    if not endings.stop(broadcast, by):
        return False
    audit.record(by, "Cancelled", broadcast, _names(broadcast, by))
    if message:
        endings.stopped_by_hand(message, now)
    for correction in waiting:
        stop(correction.broadcast, by)
    return True


def cancel(broadcast: Broadcast, by: User, *, keep_corrections: bool = False) -> None:
    """Stop a broadcast. It needs no authority, and doing it again changes nothing."""
    stop(broadcast, by, keep_corrections=keep_corrections)
    for each in [broadcast, *broadcast.translations.all()]:
        recall.wait_for_confirmation(each, settings.EGC_CANCEL_WAIT_SECONDS)
    broadcast.refresh_from_db()


def sent_with(author: User, idempotency_key: str) -> Broadcast | None:
    key = stored_key(require_provider(author).pk, idempotency_key)
    return Broadcast.objects.filter(idempotency_key=key).first() if key else None


def has_sent(author: User, idempotency_key: str) -> bool:
    return sent_with(author, idempotency_key) is not None


def stored_key(provider_id: int, key: str) -> str | None:
    return digest((provider_id, key)) if key else None


def _sent_before(new: Broadcast) -> Broadcast | None:
    key = new.idempotency_key
    earlier = Broadcast.objects.filter(idempotency_key=key).first() if key else None
    if earlier and earlier.fingerprint != new.fingerprint:
        raise KeyReused(earlier)
    return earlier
