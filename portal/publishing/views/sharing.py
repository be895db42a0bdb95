"""The Sharing page: a provider's producer code, mailing lists and webhooks."""

from django.conf import settings
from django.contrib import messages
from django.core.paginator import Paginator
from django.db import transaction
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.cache import never_cache

from portal.accounts import audit
from portal.accounts.middleware import SignedInRequest
from portal.accounts.models import digest
from portal.common import clock, names
from portal.publishing import webhooks
from portal.publishing.forms import MailingListForm, ProducerForm, WebhookForm
from portal.publishing.models import Event, MailingList, Producer, Webhook, WebhookCall
from portal.registry.models import Workspace
from portal.registry.views.provider import own_provider


def overview(request: SignedInRequest) -> HttpResponse:
    request.is_practice = False  # Nothing here ever carries practice.
    provider = own_provider(request, as_admin=request.method == "POST")
    form = ProducerForm(request.POST or None, instance=Producer.of(provider))
    if form.is_valid():
        with transaction.atomic():
            code = form.save().code
            audit.record(request.user, "Producer code changed", provider, code, request=request)
        messages.success(request, "Saved.")
        return redirect("publishing:sharing")
    context = {
        "form": form,
        "is_public": Workspace.objects.live(provider).is_public,
        "lists": MailingList.objects.filter(provider=provider),
        "webhooks": [
            (each, each.calls.first()) for each in Webhook.objects.filter(provider=provider)
        ],
        "allowed_hosts": settings.EGC_WEBHOOK_HOSTS,
    }
    return render(request, "publishing/sharing.html", context)


@transaction.atomic
def _delete(request: SignedInRequest, row: MailingList | Webhook) -> HttpResponse:
    kind = str(row._meta.verbose_name).capitalize()
    audit.record(request.user, f"{kind} deleted", row, request=request)
    row.delete()
    return redirect("publishing:sharing")


def mailing_list(request: SignedInRequest, pk: int | None = None) -> HttpResponse:
    request.is_practice, provider = False, own_provider(request, as_admin=True)
    new = MailingList(provider=provider, created_at=clock.now())
    chosen = get_object_or_404(MailingList, pk=pk, provider=provider) if pk else new
    if pk and "delete" in request.POST:
        return _delete(request, chosen)
    form = MailingListForm(request.POST or None, instance=chosen)
    with names.one_post_at_a_time(request, provider):
        if form.is_valid():
            size = f"{len(form.save().addresses.split())} addresses"
            audit.record(request.user, "Mailing list changed", chosen, size, request=request)
            messages.success(request, "Saved.")
            return redirect("publishing:sharing")
    return render(request, "publishing/mailing_list.html", {"form": form})


def _secret_mark(chosen: Webhook) -> str:
    """The page says which secret it replaces, or a reload would end the one just copied."""
    return digest(chosen.encrypted_secret)[:16]


@never_cache  # It may show the secret.
def webhook(request: SignedInRequest, pk: int | None = None) -> HttpResponse:
    request.is_practice, provider = False, own_provider(request, as_admin=True)
    new = Webhook(provider=provider, created_at=clock.now(), events=list(Event))
    chosen = get_object_or_404(Webhook, pk=pk, provider=provider) if pk else new
    action, secret = request.POST.get("action", "") if pk else "", ""
    if action == "delete":
        return _delete(request, chosen)
    if action == "test":
        webhooks.queue(chosen, webhooks.TEST_EVENT, {"provider": provider.name})
        return redirect(chosen)
    if action == "turn_on":
        with transaction.atomic():
            Webhook.objects.filter(pk=chosen.pk).update(turned_off_at=None, paused_until=None)
            audit.record(request.user, "Webhook turned on", chosen, request=request)
        return redirect(chosen)
    if action == "secret" and request.POST.get("replaces") not in (None, _secret_mark(chosen)):
        messages.info(request, "The secret has been replaced already, and stays as it is.")
        return redirect(chosen)
    form = WebhookForm(None if action == "secret" else request.POST or None, instance=chosen)
    with names.one_post_at_a_time(request, provider):
        if action == "secret" or form.is_valid():
            secret = webhooks.give_new_secret(chosen) if action == "secret" or not pk else ""
            if form.is_bound and "url" in form.changed_data:  # It has asked for nothing yet.
                chosen.turned_off_at = chosen.paused_until = None
            chosen.save()
            detail = "It has a new secret." if secret else ""
            audit.record(request.user, "Webhook changed", chosen, detail, request=request)
            if not secret:
                messages.success(request, "Saved.")
                return redirect(chosen)
    calls = WebhookCall.objects.filter(webhook=chosen.pk)
    context = {
        "form": form,
        "webhook": chosen,
        "secret": secret,
        "secret_mark": _secret_mark(chosen),
        "is_paused": chosen.paused_until and chosen.paused_until > clock.real_now(),
        "page": Paginator(calls, 30).get_page(request.GET.get("page")),
    }
    return render(request, "publishing/webhook.html", context)
