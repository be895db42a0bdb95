"""Check a file's messages, and then send or load them, a few at a time."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta

from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from egc_core import BroadcastRequest, Finding, Level, MessageType, Refused, read_text
from egc_core.findings import PORTAL, error, forbidden, join_words, warning
from egc_core.manuals import MSI_MANUAL
from egc_core.message_files import FileMessage, split_messages
from egc_core.preflight import request_from_file
from egc_core.reading import read_identifier
from egc_core.reading.values import WarningNumber
from egc_core.request import NO_SERIES
from egc_core.sender import Sender
from egc_core.text import LONGEST_TEXT
from egc_core.timetable import describe_timing
from portal.accounts.models import User
from portal.broadcasts import submission
from portal.broadcasts.checking import CheckResult, check
from portal.broadcasts.fingerprints import fingerprint_of
from portal.broadcasts.forms import SendForm
from portal.broadcasts.models import REQUEST, ProviderSettings
from portal.broadcasts.numbering import NumbersInFile
from portal.common import clock
from portal.drafts import workflow
from portal.registry.authority import require_provider, sender_for
from portal.uploads.models import Upload, UploadItem

Stage = Upload.Stage
LEASE = timedelta(seconds=30)
SECONDS_PER_TASK = 5
KEPT_FOR = timedelta(days=30)
# These compare a text with the list in force, which is not yet true while it is being loaded.
_IGNORED_WHEN_LOADING = (
    "already_in_force",
    "bulletin_out_of_date",
    "cancels_nothing_in_force",
    "ends_one_elsewhere",
)


def receive(
    author: User,
    name: str,
    data: bytes,
    message_type: MessageType | None,
    *,
    is_load: bool,
    encoding: str | None = None,
    is_from_browser: bool = False,
    practice: bool = False,
) -> Upload:
    """Split a file into its messages, or raise `Refused`. None is checked yet."""
    files = [(name, split_messages(data, encoding))]
    return receive_all(
        author,
        files,
        message_type,
        is_load=is_load,
        is_from_browser=is_from_browser,
        practice=practice,
    )


def receive_all(
    author: User,
    files: Sequence[tuple[str, list[FileMessage]]],
    message_type: MessageType | None,
    *,
    is_load: bool,
    is_from_browser: bool = False,
    practice: bool = False,
) -> Upload:
    """Several files become one upload, so that no two of their messages are shown one number."""
    provider, now = require_provider(author), clock.now()
    if is_load and not author.membership.is_admin:
        refusal = "Only your provider's admin may load messages without broadcasting them."
        raise Refused(forbidden("not_an_admin", refusal, PORTAL))
    messages = [(name, message) for name, in_file in files for message in in_file]
    sender = sender_for(provider, now, practice=practice)
    requests = [
        replace(request_from_file(message, message_type, sender, now), practice=practice)
        for _, message in messages
    ]
    if is_load:
        requests = list(_to_load(requests, now))
    upload = Upload(
        provider=provider,
        author=author,
        name=", ".join(name for name, _ in files)[:200],
        received_at=now,
        is_load=is_load,
        is_from_browser=is_from_browser,
        is_practice=practice,
    )
    places = [(name if len(files) > 1 else "", message.line) for name, message in messages]
    return _store(upload, requests, places)


def receive_requests(author: User, name: str, requests: list[BroadcastRequest]) -> Upload:
    """Preview and send, as if they were a file, many messages that the portal has drawn up."""
    upload = Upload(
        provider=require_provider(author),
        author=author,
        name=name,
        received_at=clock.now(),
        is_load=False,
        is_from_browser=True,
        is_practice=requests[0].practice,
    )
    return _store(upload, requests, [("", 0)] * len(requests))


def _store(
    upload: Upload, requests: list[BroadcastRequest], places: list[tuple[str, int]]
) -> Upload:
    """`places` has the file's name and the line for each request."""
    upload.total = len(requests)
    items = [
        UploadItem(
            upload=upload,
            position=position,
            file_name=file_name[:200],
            line=line,
            identifier=str(read_identifier(request.text, upload.received_at) or ""),
            stored_request=REQUEST.dump_python(request, mode="json"),
        )
        for position, (request, (file_name, line)) in enumerate(zip(requests, places, strict=True))
    ]
    with transaction.atomic():
        upload.save(force_insert=True)
        UploadItem.objects.bulk_create(items)
    return upload


def _to_load(requests: list[BroadcastRequest], now: datetime) -> Iterator[BroadcastRequest]:
    readings = [read_text(each.text[:LONGEST_TEXT], now) for each in requests]
    cancelled_by = {number: each.identifier for each in readings for number in each.cancels}
    for request, own in zip(requests, (each.identifier for each in readings), strict=True):
        if not own:  # a number given here would be one that no ship has heard
            yield replace(request, series=NO_SERIES)
        elif own in cancelled_by:
            message = f"{cancelled_by[own] or 'A message'} in this file cancels it, so it is over."
            over = error("cancelled_in_file", message, f"{MSI_MANUAL}, 7.20", "text")
            yield replace(request, reading=(*request.reading, over))
        else:
            yield request


def confirm(upload: Upload, by: User, *, accept_warnings: bool) -> None:
    Upload.objects.filter(pk=upload.pk, stage=Stage.CHECKED).update(
        stage=Stage.SENDING, done=0, author=by, accepts_warnings=accept_warnings
    )
    upload.refresh_from_db()


def process_items(upload: Upload) -> Iterator[None]:
    """Work through the present stage, an item at a time, if no one else is doing so."""
    row, stage = Upload.objects.filter(pk=upload.pk, stage=upload.stage), upload.stage
    free = row.filter(Q(held_until=None) | Q(held_until__lte=timezone.now()))
    if not free.update(held_until=timezone.now() + LEASE):
        return
    try:
        upload.refresh_from_db()
        sender = sender_for(upload.provider, clock.now(), practice=upload.is_practice)
        numbers = _numbers_in(upload)
        while item := upload.items.filter(position=upload.done).first():
            numbers.later.discard(item.identifier)
            if stage == Stage.CHECKING:
                _preview(upload, item, sender, numbers)
            else:
                _send(upload, item, sender, numbers)
            if item.identifier and _continues_the_series(upload, item):
                numbers.earlier.add(item.identifier)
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
    while upload.is_in_progress:
        yield from (upload.done for _ in process_items(upload))
        time.sleep(0.1)
        upload.refresh_from_db()
        yield upload.done


def process_waiting() -> None:
    stop_at = time.monotonic() + SECONDS_PER_TASK
    for upload in Upload.objects.filter(stage__in=Upload.IN_PROGRESS).order_by("total"):
        for _ in process_items(upload):
            if time.monotonic() > stop_at:
                return


def stop_sending() -> None:
    """After a restore, a file that was being sent waits for a person to confirm it again."""
    Upload.objects.filter(stage=Stage.SENDING).update(stage=Stage.CHECKED)


def forget_old() -> None:
    Upload.objects.filter(received_at__lt=clock.now() - KEPT_FOR).delete()


def _numbers_in(upload: Upload) -> NumbersInFile:
    """As they stand before the next item is worked on."""
    numbers = NumbersInFile()
    for item in upload.items.exclude(identifier="").defer("stored_request"):
        numbers.written.add(item.identifier)
        if item.position >= upload.done and item.worst != Level.ERROR:
            numbers.later.add(item.identifier)
        elif item.position < upload.done and _continues_the_series(upload, item):
            numbers.earlier.add(item.identifier)
    return numbers


def _continues_the_series(upload: Upload, item: UploadItem) -> bool:
    """Whether the next number may follow this item's without making a jump.

    One that its sender chose to leave out for a warning still counts, or nothing after it could go.
    But if that warning was a jump, those after it would make the same jump unaccepted.
    """
    was_left_out = upload.stage == Stage.SENDING and not (item.broadcast_id or item.is_drafted)
    if was_left_out and any(finding.code == "number_leaves_a_gap" for finding in item.findings):
        return False
    return item.worst != Level.ERROR


def _preview(upload: Upload, item: UploadItem, sender: Sender, numbers: NumbersInFile) -> None:
    """Check a message and, if the portal is to number it, fix the number that it will go under."""
    checked = _check(upload, item, sender, numbers)
    given = checked.plan.reading.identifier if checked.series and not checked.own_number else None
    # Under approval it becomes a draft, which gets its number only when it is sent.
    if (
        given
        and item.worst != Level.ERROR
        and not ProviderSettings.of(upload.provider).needs_approval
    ):
        item.stored_request = REQUEST.dump_python(replace(item.request, number=given), mode="json")
        item.identifier = str(given)
    elif checked.own_number:
        item.identifier = str(checked.own_number)


def _check(upload: Upload, item: UploadItem, sender: Sender, numbers: NumbersInFile) -> CheckResult:
    checked = check(item.request, upload.provider, sender, clock.now(), numbers)
    plan, asked = checked.plan, checked.plan.request
    timing = describe_timing(asked.start, asked.echo, asked.repeat, asked.end)
    when = "Not broadcast" if upload.is_load else timing
    item.plan_in_words = f"{plan.area_label}. {when}." if plan.targets else ""
    if upload.is_load:
        item.findings = _for_loading(checked)
    else:
        if checked.own_number and numbers.goes_earlier(checked.own_number):
            plan = plan.with_findings(_twice_in_the_file(checked.own_number))
        item.findings = (plan.for_a_person() if upload.is_from_browser else plan).findings
    return checked


def _twice_in_the_file(number: WarningNumber) -> Finding:
    message = f"An earlier message in this file is also headed {number}. Check both numbers."
    return warning("number_already_used", message, f"{MSI_MANUAL}, 6", "text")


def _for_loading(checked: CheckResult) -> tuple[Finding, ...]:
    """How it would be broadcast does not matter, but it must not be loaded twice."""
    plan, own = checked.plan, checked.own_number
    sign = "number_already_used" if own else "already_in_force"
    is_known = any(each.code == sign for each in plan.findings)
    if is_known or (own and own in (each.identifier for each in checked.ends)):
        message = "This is on record already, and is left as it is."
        return (error("already_loaded", message, PORTAL, "text"),)
    found = [
        f
        for f in plan.findings
        if f.level is not Level.NOTE and f.code not in _IGNORED_WHEN_LOADING
    ]
    if checked.ends:
        message = (
            f"Loading this does not end {join_words(checked.ends, 'and')}. Cancel that yourself."
        )
        found.append(warning("load_ends_nothing", message, PORTAL, "text"))
    if plan.request.type.rule.is_sar:
        found.append(
            error("not_msi", "SAR traffic is never in force.", f"{MSI_MANUAL}, 11", "type")
        )
    return tuple(found)


def _send(upload: Upload, item: UploadItem, sender: Sender, numbers: NumbersInFile) -> None:
    """Only the warnings that the preview showed count as accepted."""
    shown, key = {each.code for each in item.findings}, f"{upload.pk.hex}-{item.position}"
    if not item.passes(accept_warnings=upload.accepts_warnings):
        return
    if not upload.provider.memberships.filter(user=upload.author, user__is_active=True).exists():
        message = f"{upload.author} no longer sends for {upload.provider}. Upload the file again."
        item.findings = (forbidden("no_provider", message, PORTAL),)
        return
    if not submission.has_sent(upload.author, key):  # or a worker died just after sending it
        shown_plan = item.plan_in_words
        _check(upload, item, sender, numbers)
        if item.plan_in_words != shown_plan and item.worst != Level.ERROR:
            message = (
                f"This was not sent, because it would no longer go as the preview showed: "
                f"{shown_plan} Upload the file again."
            )
            item.findings = (error("changed_since_preview", message, PORTAL), *item.findings)
        warnings = {each.code for each in item.findings if each.level is Level.WARNING}
        if not item.passes(accept_warnings=upload.accepts_warnings and warnings <= shown):
            return
    request = replace(item.request, accept_warnings=True)
    try:
        put = submission.load if upload.is_load else submission.submit
        item.broadcast = put(upload.author, request, idempotency_key=key)
    except submission.ApprovalNeeded:
        form = SendForm(None, sender, upload.provider, request).edited({})
        fingerprint = fingerprint_of(form.to_request())
        draft = workflow.save(
            upload.author, key, form.typed, fingerprint, practice=upload.is_practice
        )
        is_first = not upload.items.filter(is_drafted=True).exists()
        workflow.ask_for_approval(draft, upload.author, by_mail=is_first)
        item.is_drafted = True
    except Refused as refusal:
        item.findings = refusal.findings
