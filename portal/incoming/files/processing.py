"""Check a file's messages, and then send them, load them or make drafts, a few at a time."""

import time
from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta
from functools import partial

from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from egc_core import Finding, Level, Refused
from egc_core.findings import PORTAL, error, forbidden, join_words, warning
from egc_core.formats import loading
from egc_core.reading.values import WarningNumber
from egc_core.rules.manuals import MSI_MANUAL
from egc_core.rules.sender import Sender
from egc_core.rules.timetable import describe_timing
from portal.accounts.models import User
from portal.broadcasts import submission
from portal.broadcasts.checking import CheckResult, check
from portal.broadcasts.models import REQUEST
from portal.broadcasts.numbering import NumbersInFile
from portal.broadcasts.unfinished import Unfinished
from portal.common import background, clock
from portal.incoming.drafts import workflow
from portal.incoming.models import Draft, Upload, UploadItem
from portal.registry.authority import sender_in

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
    "ends_one_on_fewer_services",
)


def confirm(upload: Upload, by: User, *, accept_warnings: bool, as_drafts: bool = False) -> None:
    Upload.objects.filter(pk=upload.pk, stage=Stage.CHECKED).update(
        stage=Stage.SENDING,
        done=0,
        author=by,
        accepts_warnings=accept_warnings,
        makes_drafts=as_drafts,
    )
    background.wake(process_waiting)
    upload.refresh_from_db()


def confirm_in_advance(upload: Upload, *, as_drafts: bool, accept_warnings: bool = False) -> None:
    """For a file that no person is waiting on. Call it before the upload is stored."""
    upload.is_confirmed, upload.makes_drafts = True, as_drafts
    upload.accepts_warnings = accept_warnings


def process_items(upload: Upload) -> Iterator[None]:
    """Work through the present stage, an item at a time, if no one else is doing so."""
    row, stage = Upload.objects.filter(pk=upload.pk, stage=upload.stage), upload.stage
    free = row.filter(Q(held_until=None) | Q(held_until__lte=timezone.now()))
    if not free.update(held_until=timezone.now() + LEASE):
        return
    try:
        upload.refresh_from_db()
        sender = sender_in(upload.workspace, clock.now())
        numbers = _numbers_in(upload)
        while item := upload.items.filter(position=upload.done).first():
            numbers.later.discard(item.identifier)
            if stage == Stage.CHECKING:
                _preview(upload, item, sender, numbers)
            elif upload.makes_drafts:
                if not item.is_unfit and _is_still_a_member(upload, item):
                    _save_as_draft(upload, item)
            else:
                _send(upload, item, sender, numbers)
            if item.identifier and _continues_the_series(upload, item):
                numbers.earlier.add(item.identifier)
            upload.done += 1
            with transaction.atomic():
                item.save()
                row.update(done=upload.done, held_until=timezone.now() + LEASE)
            yield
        if stage == Stage.CHECKING and upload.is_confirmed:
            row.update(held_until=None, stage=Stage.SENDING, done=0)
            upload.stage, upload.done = Stage.SENDING, 0
        else:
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


def is_any_waiting() -> bool:
    return Upload.objects.filter(stage__in=Upload.IN_PROGRESS).exists()


def process_waiting() -> None:
    stop_at = time.monotonic() + SECONDS_PER_TASK
    for upload in Upload.objects.filter(stage__in=Upload.IN_PROGRESS).order_by("total"):
        for _ in _through_both_stages(upload):
            if time.monotonic() > stop_at:
                background.wake(process_waiting)
                return


def _through_both_stages(upload: Upload) -> Iterator[None]:
    yield from process_items(upload)
    if upload.is_confirmed and upload.is_in_progress:
        yield from process_items(upload)


def stop_sending(**_: object) -> None:
    """Once the portal is held, a file that was being sent waits to be confirmed again."""
    Upload.objects.filter(stage=Stage.SENDING).update(stage=Stage.CHECKED)
    Upload.objects.filter(is_confirmed=True, makes_drafts=False).update(is_confirmed=False)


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
    if given and item.worst != Level.ERROR and not upload.workspace.needs_approval:
        item.stored_request = REQUEST.dump_python(replace(item.request, number=given), mode="json")
        item.identifier = str(given)
    elif checked.own_number:
        item.identifier = str(checked.own_number)


def _check(upload: Upload, item: UploadItem, sender: Sender, numbers: NumbersInFile) -> CheckResult:
    checked = check(item.request, upload.workspace, sender, clock.now(), numbers)
    plan, asked = checked.plan, checked.plan.request
    timing = describe_timing(asked.start, asked.echo, asked.repeat, asked.end)
    when = "Not broadcast" if upload.is_load else timing
    item.plan_in_words = f"{plan.area_label}. {when}." if plan.targets else ""
    if upload.is_load:
        found = _for_loading(checked, is_dated=bool(item.issued_on or plan.reading.issued_at))
        item.findings = tuple(f.for_a_person() if upload.is_from_browser else f for f in found)
    else:
        if checked.own_number and numbers.goes_earlier(checked.own_number):
            plan = plan.with_findings(_twice_in_the_file(checked.own_number))
        item.findings = (plan.for_a_person() if upload.is_from_browser else plan).findings
    return checked


def _twice_in_the_file(number: WarningNumber) -> Finding:
    message = f"An earlier message in this file is also headed {number}. Check both numbers."
    return warning("number_already_used", message, f"{MSI_MANUAL}, 6", "text")


def _for_loading(checked: CheckResult, *, is_dated: bool) -> tuple[Finding, ...]:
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
        if f.code == loading.AREA_NOT_STATED
        or (f.level is not Level.NOTE and f.code not in _IGNORED_WHEN_LOADING)
    ]
    if not is_dated and plan.reading.lists_in_force is None:
        found.append(loading.ask_for_date())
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
    shown, key = {each.code for each in item.findings}, item.key
    if not item.passes(accept_warnings=upload.accepts_warnings):
        return
    if not _is_still_a_member(upload, item):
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
        load = partial(submission.load, issued_on=item.issued_on)
        put = load if upload.is_load else submission.submit
        item.broadcast = put(upload.author, request, idempotency_key=key)
    except submission.ApprovalNeeded:
        is_first = not upload.items.filter(is_drafted=True).exists()
        if draft := _save_as_draft(upload, item):
            workflow.ask_for_approval(draft, upload.author, by_mail=is_first)
    except Refused as refusal:
        item.findings = refusal.findings


def _is_still_a_member(upload: Upload, item: UploadItem) -> bool:
    if upload.provider.memberships.filter(user=upload.author, user__is_active=True).exists():
        return True
    message = f"{upload.author} no longer sends for {upload.provider}. Upload the file again."
    item.findings = (forbidden("no_provider", message, PORTAL),)
    return False


def _save_as_draft(upload: Upload, item: UploadItem) -> Draft | None:
    """There is none if a person has already sent it from Send BDR."""
    if sent := submission.sent_with(upload.author, item.key):
        item.broadcast = sent
        return None
    item.is_drafted = True
    request = replace(item.request, number=None)  # A draft gets its number when it is sent.
    return workflow.save(upload.workspace, upload.author, item.key, Unfinished(request))
