"""Drafts: saving, opening, approving and deleting one."""

from collections.abc import Callable
from dataclasses import replace

from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from egc_core import Refused
from portal.accounts.middleware import SignedInRequest
from portal.broadcasts import submission
from portal.broadcasts.fingerprints import new_idempotency_key
from portal.broadcasts.forms import SendForm
from portal.broadcasts.models import Broadcast
from portal.broadcasts.views.send_page import (
    Preview,
    already_sent,
    form_for_draft,
    own_provider,
    own_workspace,
    page,
    preview_of,
)
from portal.common.fields import tidy
from portal.incoming.drafts import workflow
from portal.incoming.models import ClosedDraft, Draft

LONGEST_COMMENT = 2_000


def draft(request: SignedInRequest, pk: int) -> HttpResponse:
    """Open a draft or, on a POST, delete it. If it is gone, say what became of it."""
    provider = own_provider(request)
    saved = Draft.objects.filter(pk=pk, workspace__provider=provider).first()
    closed = ClosedDraft.objects.filter(draft_id=pk, workspace__provider=provider)
    if "HX-Request" in request.headers:
        context = {"draft": saved, "closed": closed.first()}
        return render(request, "incoming/drafts/_state.html", context)
    if saved and request.method != "POST":
        request.is_practice = saved.is_practice
        form = form_for_draft(saved.workspace, saved.content)
        workflow.mark_seen(saved, request.user, form)
        return page(request, form, saved.key)
    if saved and workflow.delete(saved, request.user, request):
        return redirect("incoming:drafts")
    if outcome := closed.first():
        return _what_became_of(request, outcome)
    raise Http404


@require_POST
def send_back(request: SignedInRequest, pk: int) -> HttpResponse:
    """Return a draft to its author. If that fails, the message repeats the comment to keep it."""
    provider = own_provider(request)
    comment = tidy(request.POST.get("comment", "").replace("\0", ""))[:LONGEST_COMMENT]
    if not (saved := Draft.objects.filter(pk=pk, workspace__provider=provider).first()):
        return _what_became_of(
            request, get_object_or_404(ClosedDraft, draft_id=pk, workspace__provider=provider)
        )
    if not comment:
        messages.warning(request, "It is not returned. Say what should be changed.")
        return redirect(saved)
    try:
        workflow.send_back(saved, request.POST.get("version", ""), comment, request.user)
    except Refused as refusal:
        messages.warning(request, f"{refusal} Your comment was: {comment}")
    return redirect(saved)


def _what_became_of(request: SignedInRequest, closed: ClosedDraft) -> HttpResponse:
    if closed.broadcast:
        return already_sent(request, closed.broadcast)
    messages.warning(request, f"{closed.closed_by} deleted that draft. It was not sent.")
    return redirect("incoming:drafts")


def save(request: SignedInRequest, form: SendForm, key: str, _send: object) -> HttpResponse:
    """Send BDR's buttons "Save draft" and "Ask for approval"."""
    asks_for_approval = request.POST["action"] == "ask"
    preview, version = preview_of(request, form), request.POST.get("version", "")
    if asks_for_approval and (not preview.plan or preview.plan.errors):
        return page(request, form, key, refused=preview)
    if sent := _sent_unchanged(request, key, preview):
        return already_sent(request, sent)
    if submission.has_sent(request.user, key):
        messages.warning(
            request, "This form has already sent a message. Your changes are saved as a new draft."
        )
        key = ""
    key = key or new_idempotency_key()
    before = workflow.find(form.workspace, key)
    saved = workflow.save(
        form.workspace, request.user, key, form.to_draft(), preview.fingerprint, version
    )
    workflow.mark_seen(
        saved, request.user, form_for_draft(saved.workspace, saved.content), is_own_work=True
    )
    if saved.key != key:
        messages.warning(
            request, "A colleague changed this draft meanwhile, so yours is saved beside it."
        )
    elif before and before.is_in_approval and not (saved.is_in_approval or asks_for_approval):
        messages.warning(request, "You have changed the draft, so ask for approval again.")
    if asks_for_approval:
        workflow.ask_for_approval(saved, request.user)
        if not workflow.approvers_of(saved):
            messages.warning(
                request,
                "Nobody can approve this, as each of you wrote it or last changed it. "
                "Copy it into a new message, and ask for approval of that.",
            )
    return redirect(saved)


def approve(
    request: SignedInRequest, form: SendForm, key: str, send: Callable[[], HttpResponse]
) -> HttpResponse:
    """Send BDR's buttons "Approve" and "Approve and send"."""
    then_send = request.POST["action"] == "approve-and-send"
    preview = preview_of(request, form)
    if sent := _sent_unchanged(request, key, preview):
        return already_sent(request, sent)
    if not preview.plan or preview.plan.errors or (then_send and preview.has_warnings_to_accept):
        return page(request, form, key, refused=preview)
    try:
        approved = workflow.approve(
            form.workspace, key, preview.fingerprint, request.user, by_mail=not then_send
        )
    except Refused as refusal:
        return page(request, form, key, refused=replace(preview, findings=refusal.findings))
    if not then_send:
        return redirect(approved)
    try:
        return send()
    finally:
        if Draft.objects.filter(pk=approved.pk).exists():  # it is approved, but it did not go
            workflow.mail_approval(approved, request.user)


def _sent_unchanged(request: SignedInRequest, key: str, preview: Preview) -> Broadcast | None:
    """The broadcast that the form's draft became, if the form still says the same."""
    closed = ClosedDraft.objects.filter(
        workspace=own_workspace(request), key=key, broadcast__fingerprint=preview.fingerprint
    ).first()
    return closed.broadcast if closed else None
