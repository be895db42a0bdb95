"""Send BDR, its live preview, and the second step for distress."""

from dataclasses import replace
from http import HTTPStatus

from django.contrib import messages
from django.http import HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from egc_core import Refused
from egc_core.positions import read_position
from portal.accounts import kept_forms
from portal.accounts.middleware import SignedInRequest
from portal.broadcasts import submission
from portal.broadcasts.forms import SendForm
from portal.broadcasts.forms.area import area_fields, position_fields
from portal.broadcasts.views import drafts
from portal.broadcasts.views.screen import form_for, page, preview_of


def send(request: SignedInRequest) -> HttpResponse:
    if request.method != "POST":
        if kept := kept_forms.take(request):
            messages.warning(
                request, "This was kept while you signed in again. It is not sent yet."
            )
        return page(request, form_for(request, kept), kept.get("key", "") if kept else "")
    form = form_for(request, request.POST)
    key = "".join(filter(str.isprintable, request.POST.get("key", "")))[:64]
    if form.type_changed_choices:
        messages.warning(
            request,
            "Not sent yet: the new type has changed the priority, area or timing. Check them.",
        )
        return page(request, form, key)
    match action := request.POST.get("action", ""):
        case "send":
            return _send(request, form, key)
        case "save" | "ask":
            return drafts.save(request, form, key, asks_for_approval=action == "ask")
        case "approve":
            return drafts.approve(request, form, key)
        case "insert":
            form = form.edited(form.with_starting_text())
        case "fit-circle" | "fit-rectangle" if area := preview_of(request, form).fitted.get(action):
            form = form.edited(area_fields(area) | {"position": ""})
    return page(request, form, key)


def _send(request: SignedInRequest, form: SendForm, key: str) -> HttpResponse:
    preview = preview_of(request, form)
    if not preview.request or not preview.plan:
        return page(request, form, key, refused=preview)
    # The second step names the message that it showed, so an edit needs confirming afresh.
    is_confirmed = request.POST.get("confirmed") == preview.fingerprint
    if (
        preview.request.is_distress
        and not is_confirmed
        and not submission.has_sent(request.user, key)
    ):
        if preview.plan.errors:
            return page(request, form, key, refused=preview)
        typed = [(name, value) for name, values in request.POST.lists() for value in values]
        context = {"preview": preview, "typed": typed}
        return render(request, "broadcasts/confirm_distress.html", context)
    asked = replace(preview.request, accept_warnings=preview.warnings_are_accepted)
    try:
        broadcast = submission.submit(
            request.user, asked, idempotency_key=key, notify=form.cleaned_data["notify"]
        )
    except submission.KeyReused as reuse:
        messages.warning(
            request,
            f"This form has already sent {reuse.earlier.reference}, and your changes were not "
            "sent. Send again to broadcast them as a new message.",
        )
        return page(request, form)
    except Refused as refusal:
        return page(request, form, key, refused=replace(preview, findings=refusal.findings))
    return redirect("broadcasts:receipt", broadcast.pk)


@require_POST
def preview(request: SignedInRequest) -> HttpResponse:
    context = {"preview": preview_of(request, form_for(request, request.POST))}
    return render(request, "broadcasts/_preview.html", context)


def position(request: SignedInRequest) -> JsonResponse:
    """The fields for a position that was pasted, or picked on the map."""
    try:
        return JsonResponse(position_fields(read_position(request.GET.get("text", ""))))
    except Refused as refusal:
        return JsonResponse({"error": str(refusal)}, status=HTTPStatus.UNPROCESSABLE_ENTITY)
