"""A case's broadcasts, on Send BDR's own form."""

from urllib.parse import urlencode

from django.contrib import messages
from django.core import signing
from django.http import Http404, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse

from egc_core import BroadcastRequest, DefaultArea, GlobalArea
from egc_core.request import AreaChoice
from egc_core.rules.latin import has_chinese_characters, lines_in_latin
from egc_core.rules.text import LONGEST_TEXT
from egc_core.writing.case_texts import Line, Lines
from egc_core.writing.follow_ups import without_past_start
from portal.accounts.middleware import SignedInRequest
from portal.broadcasts.fingerprints import new_idempotency_key
from portal.broadcasts.models import Broadcast
from portal.broadcasts.views import send, send_page
from portal.common import clock
from portal.rescue import areas, calls, drafting
from portal.rescue.models import Call, Case
from portal.rescue.views.lookup import visible_case

CHOOSE_RECTANGLE = (
    "The position is unknown. Give a rectangle that holds wherever the vessel may be."
)
ELSEWHERE = (
    "Ships around the earlier position are told too. When you send this, an urgency message goes "
    "to their area, which says that the earlier one no longer holds and gives the new position."
)
CHOOSE_REGIONS = (
    "Tick the ocean regions where the vessel may be. This is a general call, and goes once, with "
    "an echo. Only SafetyNET has ocean regions: on the other services it alerts every ship."
)


def to_its_call(case: Case) -> HttpResponse:
    """Go on to the draft of its next call for help."""
    after = calls.latest_call_id(case, Call.Purpose.RELAY)
    return redirect(f"{reverse('rescue:call', args=[case.pk, 'relay'])}?after={after}")


def call(request: SignedInRequest, pk: int, purpose: str) -> HttpResponse:
    """Send BDR's own form and steps, filled in for the case."""
    case = visible_case(request, pk)
    if purpose not in Call.Purpose.values:
        raise Http404
    if (follows := _number(request.GET.get("after"))) is None:
        follows = calls.latest_call_id(case, purpose)
    posts_to, lines = f"{request.path}?after={follows}", _carried_lines(request)
    copied = case.calls.filter(purpose=purpose, pk=_number(request.GET.get("copy")) or 0).first()
    if copied:
        posts_to += f"&copy={copied.pk}"

    def send_call(asked: BroadcastRequest, key: str, notify: bool) -> HttpResponse:
        try:
            calls.send(
                case,
                request.user,
                purpose,
                asked,
                after=follows,
                key=key,
                notify=notify,
                copy_of=copied,
                drafted_lines=lines,
            )
        except calls.AlreadySent as overtaken:
            messages.warning(request, str(overtaken))
        return redirect(case)

    if request.method == "POST":
        _transliterate(request, is_confirmed_next=purpose in Call.FOR_HELP and case.is_in_distress)
        return send.handle(request, send_call, _carrying(lines, posts_to))
    if send_refusal := send_page.own_sender(request).refusal:
        messages.error(request, f"{send_refusal.message} Hand the case to an RCC that can.")
        return redirect(case)
    if kept := send.kept_page(request, _carrying(lines, posts_to)):
        return kept
    if copied:
        return _copy_page(request, copied, posts_to)
    return _draft_page(request, case, purpose, posts_to)


def _carrying(lines: Lines | None, address: str) -> str:
    """A draft carries what the portal wrote for it. A fact may change before it is sent, and only
    this can then tell the portal's words from the operator's."""
    if not lines:
        return address
    return f"{address}&{urlencode({'lines': _signer().sign_object(lines, compress=True)})}"


def _carried_lines(request: SignedInRequest) -> Lines | None:
    try:
        lines: Lines = _signer().unsign_object(request.GET.get("lines", ""))
    except signing.BadSignature:
        return None
    return lines


def _signer() -> signing.Signer:
    return signing.Signer(salt="portal.rescue.lines")


def _transliterate(request: SignedInRequest, *, is_confirmed_next: bool) -> None:
    """What the operator types in another script would go as ????. They see the result first."""
    typed = request.POST.get("text", "")
    if "\0" in typed or len(typed) > LONGEST_TEXT:  # The form says what is wrong with those.
        return
    if (text := lines_in_latin(typed)) != typed:
        posted = request.POST.copy()
        posted["text"], posted["confirmed"] = text, ""
        if posted.get("action") == "send" and not is_confirmed_next:
            posted["action"] = "preview"
        request.POST = posted  # type: ignore[assignment]
        words = "Some words are now in Latin letters. Check them."
        if chinese := " / ".join(filter(has_chinese_characters, typed.splitlines())):
            words = (
                "Chinese characters are left out, so check that the rest is true. "
                f"Write them in Latin letters if ships need them: {chinese}"
            )
        messages.warning(request, f"Not sent yet. {words}")


def _number(written: str | None) -> int | None:
    return int(written[:15]) if written and written[:15].isdecimal() else None


def page_for_a_copy(broadcast: Broadcast) -> str | None:
    """A copy that was sent from outside its case would go on repeating after the case closed."""
    if not (call := Call.objects.filter(broadcast=broadcast).first()):
        return None
    return f"{reverse('rescue:call', args=[call.case_id, call.purpose])}?copy={call.pk}"


def _copy_page(request: SignedInRequest, copied: Call, posts_to: str) -> HttpResponse:
    case = copied.case
    if case.closed_at and copied.purpose != Call.Purpose.END:
        messages.error(request, "This case is closed. Open a new case to send a relay again.")
        return redirect(case)
    again = without_past_start(copied.broadcast.request, clock.now())
    form = send_page.form_for(request, None, again).edited({})
    form.posts_to = posts_to
    messages.info(request, f"This copy belongs to {case}, and stops when that case is closed.")
    return send_page.page(request, form)


def _draft_page(request: SignedInRequest, case: Case, purpose: str, posts_to: str) -> HttpResponse:
    """A draft of distress that has its area needs only confirming. Any other opens on the form."""
    is_for_help, to = purpose in Call.FOR_HELP, request.GET.get("to")
    to_regions = is_for_help and to == "regions"
    area = GlobalArea() if to_regions else areas.relay_area(case) if to == "wider" else None
    drafted = drafting.draft(case, purpose, clock.now(), area)
    draft = drafted.request
    if is_for_help:
        _say_what_changes(request, case, drafted)
    needs_rectangle = isinstance(draft.area, DefaultArea)
    changes = {"area_kind": AreaChoice.RECTANGLE.value} if needs_rectangle else {}
    form = send_page.form_for(request, None, draft).edited(changes)
    form.posts_to = _carrying(drafted.lines, posts_to)
    if to_regions:
        messages.info(request, CHOOSE_REGIONS)
    elif needs_rectangle:
        messages.info(request, CHOOSE_RECTANGLE)
    elif draft.is_distress:
        return send_page.distress_step(
            request, form, new_idempotency_key(), send_page.preview_of(request, form)
        )
    return send_page.page(request, form)


def _say_what_changes(request: SignedInRequest, case: Case, drafted: drafting.Drafted) -> None:
    changes = drafting.changes_since_relay(case)
    is_new_phase = any(each.fact is Line.CALL for each in changes)
    for each in changes:
        if not (is_new_phase and each.fact in (Line.CALL, Line.REQUEST)):
            was, now = each.was or "not given.", each.now or "not given."
            messages.info(request, f"Changed, {each.fact}: {now} It was: {was}")
    for warning in drafted.warnings:
        messages.warning(request, warning)
    if areas.left_behind(case, drafted.request.area):
        messages.warning(request, ELSEWHERE)
    if case.needs_latin_name:
        messages.warning(request, "The name is in Chinese characters, so it is left out for now.")
    if case.has_words_left_out:
        messages.warning(request, "Chinese characters are left out. Check that the rest is true.")
