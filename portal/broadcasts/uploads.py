"""Check a file's messages, and then send or load them, a few at a time."""

import time
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, timedelta

from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from egc_core import BroadcastRequest, Finding, Level, MessageType, Refused, read_text
from egc_core.findings import MSI, PORTAL, error, forbidden, listed, warning
from egc_core.message_files import split_messages
from egc_core.preflight import request_in
from egc_core.request import NO_SERIES
from egc_core.sender import Sender
from egc_core.text import LONGEST_TEXT
from egc_core.timetable import in_words
from portal.accounts.models import User
from portal.broadcasts import drafts, submission
from portal.broadcasts.checking import Checked, check
from portal.broadcasts.forms import SendForm
from portal.broadcasts.models import REQUEST, Upload, UploadItem
from portal.clock import clock
from portal.registry.authority import require_provider, sender_for

Stage = Upload.Stage
LEASE = timedelta(seconds=30)
SECONDS_A_TASK = 5
KEPT_FOR = timedelta(days=30)
# These compare a text with the list in force, which is not yet true while it is being loaded.
_OF_THE_LIST = (
    "already_in_force",
    "bulletin_out_of_date",
    "cancels_nothing_in_force",
    "ends_one_elsewhere",
)


def receive(
    author: User, name: str, data: bytes, message_type: MessageType | None, *, is_load: bool
) -> Upload:
    """Split a file into its messages, or raise `Refused`. None is checked yet."""
    provider, now = require_provider(author), clock.now()
    if is_load and not author.membership.is_admin:
        message = "Only your provider's admin may load messages without broadcasting them."
        raise Refused(forbidden("not_an_admin", message, PORTAL))
    messages, sender = split_messages(data), sender_for(provider, now)
    requests = [request_in(each, message_type, sender, now) for each in messages]
    if is_load:
        requests = list(_to_load(requests, now))
    with transaction.atomic():
        upload = Upload.objects.create(
            provider=provider,
            author=author,
            name=name[:200],
            received_at=now,
            is_load=is_load,
            total=len(messages),
        )
        UploadItem.objects.bulk_create(
            UploadItem(
                upload=upload,
                position=position,
                line=message.line,
                stored_request=REQUEST.dump_python(request, mode="json"),
            )
            for position, (message, request) in enumerate(zip(messages, requests, strict=True))
        )
    return upload


def _to_load(requests: list[BroadcastRequest], now: datetime) -> Iterator[BroadcastRequest]:
    readings = [read_text(each.text[:LONGEST_TEXT], now) for each in requests]
    cancelled_by = {number: each.identifier for each in readings for number in each.cancels}
    for request, own in zip(requests, (each.identifier for each in readings), strict=True):
        if not own:  # a number given here would be one that no ship has heard
            yield replace(request, series=NO_SERIES)
        elif own in cancelled_by:
            message = f"{cancelled_by[own] or 'A message'} in this file cancels it, so it is over."
            over = error("cancelled_in_file", message, f"{MSI}, 7.20", "text")
            yield replace(request, reading=(*request.reading, over))
        else:
            yield request


def confirm(upload: Upload, by: User, *, accept_warnings: bool) -> None:
    Upload.objects.filter(pk=upload.pk, stage=Stage.CHECKED).update(
        stage=Stage.SENDING, done=0, author=by, accepts_warnings=accept_warnings
    )
    upload.refresh_from_db()


def steps(upload: Upload) -> Iterator[None]:
    """Work through the present stage, an item at a time, if no one else is doing so."""
    row, stage = Upload.objects.filter(pk=upload.pk, stage=upload.stage), upload.stage
    free = row.filter(Q(held_until=None) | Q(held_until__lte=timezone.now()))
    if not free.update(held_until=timezone.now() + LEASE):
        return
    try:
        upload.refresh_from_db()
        sender = sender_for(upload.provider, clock.now())
        while item := upload.items.filter(position=upload.done).first():
            if stage == Stage.CHECKING:
                _check(upload, item, sender)
            else:
                _send(upload, item, sender)
            upload.done += 1
            with transaction.atomic():
                item.save()
                row.update(done=upload.done, held_until=timezone.now() + LEASE)
            yield
        upload.stage = Stage.CHECKED if stage == Stage.CHECKING else Stage.DONE
    finally:
        row.update(held_until=None, stage=upload.stage)


def finish_stage(upload: Upload) -> Iterator[int]:
    """How many are done, until all are, whether here or by a worker."""
    while upload.is_at_work:
        yield from (upload.done for _ in steps(upload))
        time.sleep(0.1)
        upload.refresh_from_db()
        yield upload.done


def work() -> None:
    stop_at = time.monotonic() + SECONDS_A_TASK
    for upload in Upload.objects.filter(stage__in=Upload.AT_WORK).order_by("total"):
        for _ in steps(upload):
            if time.monotonic() > stop_at:
                return


def forget_old() -> None:
    Upload.objects.filter(received_at__lt=clock.now() - KEPT_FOR).delete()


def _check(upload: Upload, item: UploadItem, sender: Sender) -> None:
    now, request = clock.now(), item.request
    earlier = upload.items.filter(position__lt=item.position).exclude(worst=Level.ERROR)
    checked = check(
        request,
        upload.provider,
        sender,
        now,
        is_coming=lambda number: earlier.filter(identifier=str(number)).exists(),
    )
    plan, asked = checked.plan, checked.plan.request
    item.identifier = str(checked.own_number or "")
    timing = in_words(asked.start, asked.echo, asked.repeat, asked.end)
    when = "Not broadcast" if upload.is_load else timing
    item.plan_in_words = f"{plan.area_label}. {when}." if plan.targets else ""
    item.findings = _for_loading(checked) if upload.is_load else plan.findings


def _for_loading(checked: Checked) -> tuple[Finding, ...]:
    """How it would be broadcast does not matter, but it must not be loaded twice."""
    plan, own = checked.plan, checked.own_number
    sign = "number_already_used" if own else "already_in_force"
    is_known = any(each.code == sign for each in plan.findings)
    if is_known or (own and own in (each.identifier for each in checked.ends)):
        message = "This is on record already, and is left as it is."
        return (error("already_loaded", message, PORTAL, "text"),)
    found = [f for f in plan.findings if f.level is not Level.NOTE and f.code not in _OF_THE_LIST]
    if checked.ends:
        message = f"Loading this does not end {listed(checked.ends, 'and')}. Cancel that yourself."
        found.append(warning("load_ends_nothing", message, PORTAL, "text"))
    if plan.request.type.rule.is_sar:
        found.append(error("not_msi", "SAR traffic is never in force.", f"{MSI}, 11", "type"))
    return tuple(found)


def _send(upload: Upload, item: UploadItem, sender: Sender) -> None:
    """Only the warnings that the preview showed count as accepted."""
    shown, key = {each.code for each in item.findings}, f"{upload.pk.hex}-{item.position}"
    if not item.passes(accept_warnings=upload.accepts_warnings):
        return
    if not upload.provider.memberships.filter(user=upload.author, user__is_active=True).exists():
        message = f"{upload.author} no longer sends for {upload.provider}. Upload the file again."
        item.findings = (forbidden("no_provider", message, PORTAL),)
        return
    if not submission.has_sent(upload.author, key):  # or a worker died just after sending it
        _check(upload, item, sender)
        warnings = {each.code for each in item.findings if each.level is Level.WARNING}
        if not item.passes(accept_warnings=upload.accepts_warnings and warnings <= shown):
            return
    request = replace(item.request, accept_warnings=True)
    try:
        put = submission.load if upload.is_load else submission.submit
        item.broadcast = put(upload.author, request, idempotency_key=key)
    except submission.ApprovalNeeded:
        form = SendForm(None, sender, upload.provider, request).edited({})
        fingerprint = submission.fingerprint_of(form.to_request())
        draft = drafts.save(upload.author, key, form.typed, fingerprint)
        is_first = not upload.items.filter(is_drafted=True).exists()
        drafts.ask_for_approval(draft, upload.author, by_mail=is_first)
        item.is_drafted = True
    except Refused as refusal:
        item.findings = refusal.findings
