"""Send BDR, its live preview, and the second step for distress."""

import secrets
from dataclasses import dataclass, replace
from functools import cached_property
from http import HTTPStatus

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import HttpResponse, JsonResponse, QueryDict
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from egc_core import BroadcastRequest, Finding, Level, Plan, Refused
from egc_core.positions import read_position
from portal.accounts import kept_forms
from portal.accounts.middleware import SignedInRequest
from portal.broadcasts import submission, timeline
from portal.broadcasts.forms import SendForm
from portal.broadcasts.forms.area import position_fields
from portal.broadcasts.models import Broadcast
from portal.clock import clock
from portal.registry import maps
from portal.registry.authority import require_provider, sender_for


@dataclass
class Preview:
    """What the preview panel shows for the form as it stands."""

    # These are errors, but a form that is still being filled in should not look like trouble.
    UNFINISHED = ("empty_text", "missing_field")

    request: BroadcastRequest | None = None
    plan: Plan | None = None
    findings: tuple[Finding, ...] = ()
    accepted: str = ""

    @cached_property
    def warnings_token(self) -> str:
        """Names the warnings on show, so that a tick given for one never covers another."""
        warnings = self.plan.warnings_to_accept if self.plan else []
        return submission.digest([each.message for each in warnings]) if warnings else ""

    @property
    def has_warnings(self) -> bool:
        return any(finding.level is Level.WARNING for finding in self.findings)

    @property
    def warnings_are_accepted(self) -> bool:
        return bool(self.warnings_token) and self.accepted == self.warnings_token

    @property
    def services(self) -> list[timeline.ServicePreview]:
        return timeline.by_service(self.plan) if self.plan else []

    @property
    def coming(self) -> list[timeline.Coming]:
        return timeline.coming(self.plan) if self.plan else []

    @property
    def drawings(self) -> str:
        if not self.plan:
            return "[]"
        return maps.area_drawings(self.plan.asked, self.plan.addressed, self.plan.request.priority)


def _form(
    request: SignedInRequest, data: QueryDict | None, again: BroadcastRequest | None = None
) -> SendForm:
    try:
        provider = require_provider(request.user)
    except Refused as refusal:
        raise PermissionDenied(str(refusal)) from refusal
    return SendForm(data, sender_for(provider, clock.now()), again)


def _preview(request: SignedInRequest, form: SendForm) -> Preview:
    try:
        asked = form.to_request()
    except Refused as refusal:
        return Preview(findings=(form.sender.bar,) if form.sender.bar else refusal.findings)
    plan = submission.preview(request.user, asked)
    return Preview(asked, plan, plan.findings, form.data.get("accept_warnings", ""))


def _page(
    request: SignedInRequest, form: SendForm, key: str = "", *, refused: Preview | None = None
) -> HttpResponse:
    context = {
        "form": form,
        "preview": refused or (_preview(request, form) if form.is_bound else Preview()),
        "is_refused": refused is not None,
        "key": key or secrets.token_urlsafe(16),
        "owner": kept_forms.owner_token(request),
    }
    status = HTTPStatus.UNPROCESSABLE_ENTITY if refused else HTTPStatus.OK
    response = render(request, "broadcasts/send.html", context, status=status)
    # Back must bring this same page, with its key. Fetched anew, it would send a duplicate.
    response["Cache-Control"] = "private, no-cache"
    return response


def send(request: SignedInRequest) -> HttpResponse:
    if request.method != "POST":
        if kept := kept_forms.take(request):
            messages.warning(
                request, "This was kept while you signed in again. It is not sent yet."
            )
        return _page(request, _form(request, kept), kept.get("key", "") if kept else "")
    form, key = _form(request, request.POST), request.POST.get("key", "")
    if form.type_changed_choices:
        messages.warning(
            request,
            "Not sent yet: the new type has changed the priority, area or timing. Check them.",
        )
    if request.POST.get("action") != "send" or form.type_changed_choices:
        return _page(request, form, key)
    preview = _preview(request, form)
    if not preview.request or not preview.plan:
        return _page(request, form, key, refused=preview)
    # The second step names the message that it showed, so an edit needs confirming afresh.
    fingerprint = submission.fingerprint_of(preview.request)
    is_confirmed = request.POST.get("confirmed") == fingerprint
    if (
        preview.request.is_distress
        and not is_confirmed
        and not submission.has_sent(request.user, key)
    ):
        if preview.plan.errors:
            return _page(request, form, key, refused=preview)
        typed = [(name, value) for name, values in request.POST.lists() for value in values]
        context = {"preview": preview, "typed": typed, "fingerprint": fingerprint}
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
        return _page(request, form)
    except Refused as refusal:
        return _page(request, form, key, refused=replace(preview, findings=refusal.findings))
    return redirect("broadcasts:receipt", broadcast.pk)


def send_again(request: SignedInRequest, pk: str) -> HttpResponse:
    original = get_object_or_404(Broadcast.objects.visible_to(request.user), pk=pk)
    form = _form(request, None, again=original.request)
    form.initial = {**form.initial, "notify": original.notify}
    messages.info(
        request, f"This is a copy of {original.reference}, which sending it does not cancel."
    )
    return _page(request, form)


@require_POST
def preview(request: SignedInRequest) -> HttpResponse:
    context = {"preview": _preview(request, _form(request, request.POST))}
    return render(request, "broadcasts/_preview.html", context)


def position(request: SignedInRequest) -> JsonResponse:
    """The fields for a position that was pasted, or picked on the map."""
    try:
        return JsonResponse(position_fields(read_position(request.GET.get("text", ""))))
    except Refused as refusal:
        return JsonResponse({"error": str(refusal)}, status=HTTPStatus.UNPROCESSABLE_ENTITY)
