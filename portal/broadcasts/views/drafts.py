"""Drafts: the list, and saving, opening, approving and deleting one."""

from dataclasses import replace

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from egc_core import BroadcastRequest, Refused
from portal.accounts import audit
from portal.accounts.middleware import SignedInRequest
from portal.broadcasts import drafts, submission
from portal.broadcasts.forms import SendForm
from portal.broadcasts.models import Draft
from portal.broadcasts.views.screen import form_for, own_provider, page, preview_of


def listing(request: SignedInRequest) -> HttpResponse:
    own = Draft.objects.filter(provider=own_provider(request))
    rows = own.select_related("author", "edited_by", "approved_by")
    shown = Paginator(rows, 50).get_page(request.GET.get("page"))
    return render(request, "broadcasts/desk/drafts.html", {"page": shown})


def draft(request: SignedInRequest, pk: int) -> HttpResponse:
    saved = get_object_or_404(Draft, pk=pk, provider=own_provider(request))
    if request.method == "POST":
        audit.record(request.user, "Deleted a draft", saved, request=request)
        saved.delete()
        return redirect("broadcasts:drafts")
    return page(request, form_for(request, saved.data), saved.key)


def save(
    request: SignedInRequest, form: SendForm, key: str, *, asks_for_approval: bool
) -> HttpResponse:
    preview, version = preview_of(request, form), request.POST.get("version", "")
    if asks_for_approval and (not preview.plan or preview.plan.errors):
        return page(request, form, key, refused=preview)
    if not key or submission.has_sent(request.user, key):
        key = drafts.new_key()
    saved = drafts.save(request.user, key, form.typed, preview.fingerprint, version)
    if saved.key != key:
        messages.warning(
            request, "A colleague changed this draft meanwhile, so yours is saved beside it."
        )
    if asks_for_approval:
        drafts.ask_for_approval(saved, request.user)
        if not drafts.approvers_of(saved):
            messages.warning(
                request,
                "Nobody can approve this, as each of you wrote it or last changed it. "
                "Copy it into a new message, and ask for approval of that.",
            )
    return redirect(saved)


def approve(request: SignedInRequest, form: SendForm, key: str) -> HttpResponse:
    preview = preview_of(request, form)
    if not preview.plan or preview.plan.errors:
        return page(request, form, key, refused=preview)
    try:
        return redirect(drafts.approve(key, preview.fingerprint, request.user))
    except Refused as refusal:
        return page(request, form, key, refused=replace(preview, findings=refusal.findings))


def spare_a_newer_draft(request: SignedInRequest, key: str, asked: BroadcastRequest) -> None:
    """Sending uses up the form's draft, but not what a colleague has since written into it."""
    version = request.POST.get("version", "")
    own = Draft.objects.filter(provider=own_provider(request), key=key)
    draft = own.exclude(fingerprint=submission.fingerprint_of(asked)).first()
    if draft and str(draft.version) != version:
        own.update(key=drafts.new_key())
        messages.warning(request, f"{draft.edited_by}'s later version is still under Drafts.")
