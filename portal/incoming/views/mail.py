"""The Inbox page: the mail that has come, and the mailbox that it comes from."""

from django.conf import settings
from django.contrib import messages
from django.db import transaction
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.debug import sensitive_post_parameters

from portal.accounts import audit
from portal.accounts.middleware import SignedInRequest
from portal.broadcasts.views.send_page import own_workspace
from portal.common import clock, spreadsheets
from portal.incoming.mail import mailboxes
from portal.incoming.mail.forms import MailboxForm
from portal.incoming.models import (
    Draft,
    FailedMail,
    Mailbox,
    PassedOver,
    ReceivedMail,
    SeenMail,
    UploadItem,
)
from portal.incoming.views import queue
from portal.outbox import oauth_tokens
from portal.registry.views.provider import own_provider

_MOST_FAILURES_SHOWN = 10


def listing(request: SignedInRequest) -> HttpResponse:
    request.is_practice, provider = False, own_provider(request)
    context = {
        "mailbox": Mailbox.objects.filter(provider=provider).first(),
        "failed": FailedMail.objects.filter(mailbox=provider.pk)[:_MOST_FAILURES_SHOWN],
        "passed_over": PassedOver.objects.filter(mailbox=provider.pk),
        "can_be_named": bool(settings.EGC_MAILBOXES),
    }
    return queue.listing(request, "inbox", "incoming/mail/list.html", context)


def mail(request: SignedInRequest, pk: int) -> HttpResponse:
    request.is_practice, provider = False, own_provider(request)
    received = get_object_or_404(ReceivedMail, pk=pk, provider=provider)
    if received.awaits_a_reader:
        ReceivedMail.objects.filter(pk=pk).update(awaits_a_reader=False)
    if "download" in request.GET:
        return spreadsheets.download(f"mail-{pk}.eml", bytes(received.original), "message/rfc822")
    context: dict[str, object] = {"mail": received}
    if upload_id := received.upload_id:
        context["drafts"] = Draft.objects.filter(
            workspace=own_workspace(request), key__startswith=upload_id.hex
        )
        context["items"] = list(UploadItem.objects.filter(upload=upload_id))
    return render(request, "incoming/mail/mail.html", context)


@sensitive_post_parameters()
def mailbox(request: SignedInRequest) -> HttpResponse:
    request.is_practice, provider = False, own_provider(request, as_admin=True)
    stored, now = Mailbox.objects.filter(provider=provider).first(), clock.real_now()
    old_grant = mailboxes.grant_of(stored) if stored else None
    if stored and "delete" in request.POST:
        with transaction.atomic():
            audit.record(request.user, "Mailbox removed", provider, request=request)
            stored.delete()
            oauth_tokens.forget(old_grant)
        return redirect("incoming:inbox")
    chosen = stored or Mailbox(provider=provider, named_at=now)
    form = MailboxForm(request.POST or None, instance=chosen)
    if form.is_valid():
        with transaction.atomic():
            if {"location", "user", "folder"} & set(form.changed_data):
                chosen.named_at, chosen.read_up_to = now, ""
                SeenMail.objects.filter(mailbox=provider.pk).delete()
                FailedMail.objects.filter(mailbox=provider.pk).delete()
            chosen.named_by, chosen.due_at, chosen.last_error = request.user, now, ""
            form.save()
            oauth_tokens.forget(old_grant, unless_in=mailboxes.grant_of(chosen))
            audit.record(
                request.user, "Mailbox changed", provider, chosen.location, request=request
            )
        messages.success(request, "Saved. The mailbox is read in a few seconds.")
        return redirect("incoming:inbox")
    return render(request, "incoming/mail/mailbox.html", {"form": form, "stored": stored})
