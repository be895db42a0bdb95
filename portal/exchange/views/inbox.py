"""The Inbox page: the mail that has come, and the mailbox that it comes from."""

from django.conf import settings
from django.contrib import messages
from django.core.paginator import Paginator
from django.db import transaction
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.debug import sensitive_post_parameters

from portal.accounts import audit
from portal.accounts.middleware import SignedInRequest
from portal.broadcasts.views.send_page import own_workspace
from portal.common import clock
from portal.drafts.models import Draft
from portal.exchange import exports
from portal.exchange.forms import MailboxForm
from portal.exchange.models import FailedMail, Mailbox, PassedOver, ReceivedMail, SeenMail
from portal.registry.views.provider import own_provider
from portal.uploads.models import UploadItem

_MOST_FAILURES_SHOWN = 10


def listing(request: SignedInRequest) -> HttpResponse:
    request.is_practice, provider = False, own_provider(request)
    received = ReceivedMail.objects.filter(provider=provider).defer("original", "body")
    page = Paginator(received, 50).get_page(request.GET.get("page"))
    keys = Draft.objects.filter(workspace=own_workspace(request)).values_list("key", flat=True)
    waiting = [key.partition("-")[0] for key in keys]
    context = {
        "mailbox": Mailbox.objects.filter(provider=provider).first(),
        "failed": FailedMail.objects.filter(mailbox=provider.pk)[:_MOST_FAILURES_SHOWN],
        "passed_over": PassedOver.objects.filter(mailbox=provider.pk),
        "can_be_named": bool(settings.EGC_MAILBOXES),
        "page": page,
        "rows": [
            (each, waiting.count(each.upload_id.hex) if each.upload_id else 0) for each in page
        ],
    }
    return render(request, "exchange/inbox.html", context)


def mail(request: SignedInRequest, pk: int) -> HttpResponse:
    request.is_practice, provider = False, own_provider(request)
    received = get_object_or_404(ReceivedMail, pk=pk, provider=provider)
    if received.awaits_a_reader:
        ReceivedMail.objects.filter(pk=pk).update(awaits_a_reader=False)
    if "download" in request.GET:
        file = exports.File(f"mail-{pk}.eml", "message/rfc822", bytes(received.original))
        return file.as_response(download=True)
    context: dict[str, object] = {"mail": received}
    if upload_id := received.upload_id:
        context["drafts"] = Draft.objects.filter(
            workspace=own_workspace(request), key__startswith=upload_id.hex
        )
        context["items"] = list(UploadItem.objects.filter(upload=upload_id))
    return render(request, "exchange/mail.html", context)


@sensitive_post_parameters()
def mailbox(request: SignedInRequest) -> HttpResponse:
    request.is_practice, provider = False, own_provider(request, as_admin=True)
    stored, now = Mailbox.objects.filter(provider=provider).first(), clock.real_now()
    if stored and "delete" in request.POST:
        with transaction.atomic():
            audit.record(request.user, "Mailbox removed", provider, request=request)
            stored.delete()
        return redirect("exchange:inbox")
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
            audit.record(
                request.user, "Mailbox changed", provider, chosen.location, request=request
            )
        messages.success(request, "Saved. The mailbox is read in a few seconds.")
        return redirect("exchange:inbox")
    return render(request, "exchange/mailbox.html", {"form": form, "stored": stored})
