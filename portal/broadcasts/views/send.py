"""Send BDR, its live preview, and the second step for distress."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import TypeAlias

from django.contrib import messages
from django.http import HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.template.loader import render_to_string
from django.views.decorators.http import require_POST

from egc_core import BroadcastRequest, Priority, Refused
from egc_core.request import LAST_BROADCAST
from portal.accounts import kept_forms
from portal.accounts.middleware import SignedInRequest
from portal.broadcasts import hooks, practice, submission
from portal.broadcasts.fingerprints import fingerprint_of
from portal.broadcasts.forms import SendForm, blanks
from portal.broadcasts.forms.area import area_fields
from portal.broadcasts.forms.periods import Picker
from portal.broadcasts.forms.source import keep_attached
from portal.broadcasts.views.send_page import (
    already_sent,
    distress_step,
    form_for,
    own_workspace,
    page,
    preview_of,
    readiness_of,
)
from portal.common import clock

# Submit a request under a key, with or without a notification, and say where to go next.
Submitter: TypeAlias = Callable[[BroadcastRequest, str, bool], HttpResponse]

_FILE_LOST = "Your file could not be kept. Attach it again, under Source."


def send(request: SignedInRequest) -> HttpResponse:
    def submit(asked: BroadcastRequest, key: str, notify: bool) -> HttpResponse:
        _keep_newer_draft(request, key, asked)
        broadcast = submission.submit(request.user, asked, idempotency_key=key, notify=notify)
        if broadcast.author != request.user:
            return already_sent(request, broadcast)
        return redirect("broadcasts:receipt", broadcast.pk)

    if request.method == "POST":
        return handle(request, submit)
    return kept_page(request) or page(request, form_for(request, None))


def _keep_newer_draft(request: SignedInRequest, key: str, asked: BroadcastRequest) -> None:
    """Sending uses up the form's draft, but not what a colleague has since written into it."""
    draft = hooks.find_draft(own_workspace(request), key)
    is_different = draft and draft.fingerprint != fingerprint_of(asked)
    if draft and is_different and str(draft.version) != request.POST.get("version", ""):
        draft.set_aside()
        messages.warning(request, f"{draft.edited_by}'s later version is still under Incoming.")


def kept_page(request: SignedInRequest, posts_to: str = "") -> HttpResponse | None:
    if not (kept := kept_forms.take(request)):
        return None
    messages.warning(request, "This was kept while you signed in again. It is not sent yet.")
    if kept_forms.HAD_A_FILE in kept:
        messages.warning(request, _FILE_LOST)
    request.is_practice = kept.get("mode") == practice.PRACTICE  # A new sign-in is always live.
    form = form_for(request, kept)
    form.posts_to = posts_to
    return page(request, form, kept.get("key", ""), is_unsaved=True)


def handle(request: SignedInRequest, submit: Submitter, posts_to: str = "") -> HttpResponse:
    """Do what the button that was pressed says, and tell the browser that its form has arrived."""
    response = _act(request, submit, posts_to)
    if re.fullmatch(r"[\w-]+", key := _key(request), re.ASCII):
        response.set_cookie("form_arrived", key, secure=request.is_secure(), samesite="Lax")
    return response


def _act(request: SignedInRequest, submit: Submitter, posts_to: str) -> HttpResponse:
    form, is_file_refused = _form_with_its_file(request)
    form.posts_to = posts_to
    key = _key(request)
    # network_cut.js has brought the form back. If it had been sent, its file had arrived too.
    if kept_forms.HAD_A_FILE in request.POST and not submission.has_sent(request.user, key):
        messages.warning(request, _FILE_LOST)
    if is_file_refused and request.POST.get("priority") != Priority.DISTRESS:
        messages.warning(request, "Nothing is sent or saved yet. All that you typed is kept.")
        return page(request, form, key)
    if form.type_changed_choices:
        messages.warning(
            request,
            "Not sent yet: the new type has changed the priority, area or timing. Check them.",
        )
        return page(request, form, key)
    action = request.POST.get("action", "")
    if filled := blanks.fill_from(request.POST):
        form = form.edited({"text": filled.text})
    picker = form.picker.after(request.POST) if "move-served" in request.POST else None
    if picker and picker.is_changed:
        form = form.edited({"text": picker.timed.text})
    if filled:
        form.posted_blanks = blanks.carried_over(filled.fields, form["text"].value())
    if picker:
        form.picker = picker
        picker.is_open |= action == "periods"
    if filled and _must_be_shown_first(request, action, filled):
        return page(request, form, key)
    if picker and (picker.problems or (picker.is_changed and _is_a_decision(action))):
        messages.warning(request, "Not done yet: check the periods, and their times in the text.")
        return page(request, form, key)
    match action:
        case "send":
            return _send(request, form, key, submit)
        case _ if action in hooks.send_bdr_actions:
            act = hooks.send_bdr_actions[action]
            return act(request, form, key, lambda: _send(request, form, key, submit))
        case "insert":
            form = form.edited(form.with_starting_text())
        case "add-place":
            form = form.edited(form.with_named_place())
        case "supersede-last":
            form = form.edited({"supersedes": LAST_BROADCAST})
        case "fit-circle" | "fit-rectangle" if area := preview_of(request, form).fitted.get(action):
            others = form["other_areas"].value()
            form = form.edited(area_fields(area) | {"position": "", "other_areas": others})
        case _ if action == "add-area" or action.startswith("remove-area-"):
            form = _with_list_of_areas_changed(request, form, action)
    return page(request, form, key)


def _form_with_its_file(request: SignedInRequest) -> tuple[SendForm, bool]:
    """The posted form, and whether the original that came with it was refused."""
    data = request.POST.copy()
    if "remove_original" in data:
        data["original"] = ""
    if (file := request.FILES.get("original_file")) is not None:
        try:
            data["original"] = keep_attached(file, own_workspace(request))
        except Refused as refusal:
            messages.error(request, str(refusal))
            return form_for(request, data), True
    return form_for(request, data), False


def _is_a_decision(action: str) -> bool:
    return action == "send" or (action in hooks.send_bdr_actions and action != "save")


def _must_be_shown_first(request: SignedInRequest, action: str, filled: blanks.FilledText) -> bool:
    """Nothing is sent or approved with words that its sender has not seen in the preview."""
    if filled.homeless:
        messages.warning(
            request,
            f"The text's blanks have changed, so this is not in it: {filled.homeless_in_words}.",
        )
    if _is_a_decision(action) or (filled.has_problems and action == "save"):
        messages.warning(request, "Not done yet: check the text with its blanks filled in.")
        return True
    return filled.has_problems


def _with_list_of_areas_changed(request: SignedInRequest, form: SendForm, action: str) -> SendForm:
    try:
        if action == "add-area":
            return form.edited(form.with_room_for_another_area())
        return form.edited(form.without_other_area(action.removeprefix("remove-area-")))
    except Refused as refusal:
        messages.warning(request, f"Finish this area before you add another. {refusal}")
        return form


def _key(request: SignedInRequest) -> str:
    return "".join(filter(str.isprintable, request.POST.get("key", "")))[:64]


def _send(request: SignedInRequest, form: SendForm, key: str, submit: Submitter) -> HttpResponse:
    preview = preview_of(request, form)
    if not preview.request or not preview.plan:
        return page(request, form, key, refused=preview)
    is_confirmed = request.POST.get("confirmed") == preview.fingerprint
    was_sent = submission.has_sent(request.user, key)
    if preview.request.is_distress and not (is_confirmed or was_sent):
        return distress_step(request, form, key, preview)
    # submit() treats a caution as a note, so it is here that one has to be accepted.
    if preview.has_warnings_to_accept and not was_sent:
        return page(request, form, key, refused=preview)
    asked = replace(preview.request, accept_warnings=preview.warnings_are_accepted)
    try:
        return submit(asked, key, form.cleaned_data["notify"])
    except submission.KeyReused as reuse:
        messages.warning(
            request,
            f"This form has already sent {reuse.earlier.name}, and your changes were not "
            "sent. Send again to broadcast them as a new message.",
        )
        return page(request, form)
    except Refused as refusal:
        return page(request, form, key, refused=replace(preview, findings=refusal.findings))


@require_POST
def periods(request: SignedInRequest) -> JsonResponse:
    """Write the picker's changes into the text at once, without a new page."""
    picker = Picker(request.POST.get("text", ""), clock.now()).after(request.POST)
    rows = render_to_string("broadcasts/form/period_rows.html", {"picker": picker})
    return JsonResponse({"text": picker.timed.text, "rows": rows})


@require_POST
def preview(request: SignedInRequest) -> HttpResponse:
    form = form_for(request, request.POST)
    form.posts_to = request.GET.get("posts_to", "")
    shown = preview_of(request, form)
    context = {"preview": shown, "readiness": readiness_of(request, form, _key(request), shown)}
    return render(request, "broadcasts/_live_preview.html", context)
