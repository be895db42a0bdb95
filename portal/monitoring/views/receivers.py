"""A provider's real receivers, what they have heard, and the page for pasting a printout."""

from uuid import uuid4

from django.contrib import messages
from django.db import transaction
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from portal.accounts import audit
from portal.accounts.middleware import SignedInRequest
from portal.common import clock, names
from portal.common.paging import UncountedPage
from portal.monitoring import receptions
from portal.monitoring.forms import PrintoutForm, ReceiverForm
from portal.monitoring.models import MonitorReceiver, Reception
from portal.monitoring.receiver import Heard
from portal.monitoring.views.board import PAGE_SIZE, comparison_page
from portal.outbox.outbox import site_url
from portal.registry.views.provider import own_provider


def receivers(request: SignedInRequest) -> HttpResponse:
    provider = own_provider(request, as_admin=request.method == "POST")
    request.is_practice = False
    form = ReceiverForm(request.POST or None, instance=MonitorReceiver(provider=provider))
    context: dict[str, object] = {}
    with names.one_post_at_a_time(request, provider):
        if form.is_valid():
            context = {
                "token": form.instance.make_token(),
                "added": form.save(),
                "site": site_url(),
            }
            audit.record(
                request.user, "Receiver added", form.instance, provider.name, request=request
            )
            form = ReceiverForm()
    heard = Reception.objects.filter(provider=provider).select_related("receiver", "reported_by")
    context |= {
        "form": form,
        "receivers": MonitorReceiver.objects.in_use().filter(provider=provider),
        "page": UncountedPage(heard, PAGE_SIZE, request.GET.get("page")),
    }
    return render(request, "monitoring/receivers.html", context)


@require_POST
@transaction.atomic
def remove(request: SignedInRequest, pk: int) -> HttpResponse:
    provider = own_provider(request, as_admin=True)
    receiver = get_object_or_404(MonitorReceiver, pk=pk, provider=provider)
    if MonitorReceiver.objects.in_use().filter(pk=pk).update(removed_at=clock.now()):
        audit.record(request.user, "Receiver removed", receiver, provider.name, request=request)
    messages.success(request, f"{receiver} is removed, and its token no longer works.")
    return redirect("monitoring:receivers")


def reception(request: SignedInRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(Reception, pk=pk, provider=own_provider(request))
    request.is_practice = False
    return comparison_page(request, found, found.text)


def paste(request: SignedInRequest) -> HttpResponse:
    own_provider(request)
    request.is_practice = False
    form = PrintoutForm(request.POST or None)
    if not form.is_valid():
        return render(request, "monitoring/paste.html", {"form": form})
    given = form.cleaned_data
    found = [
        receptions.report(
            Heard(
                given["service"],
                each.text,
                given["heard_at"],
                given["region"],
                each.priority,
                each.service_code,
                sequence_number=each.sequence_number,
            ),
            request.user,
            # Without a time, the same text may be a later broadcast, so it is judged afresh.
            key=str(given["heard_at"] or given["key"] or uuid4()),
        )
        for each in given["text"]
    ]
    if len(found) == 1:
        return redirect("monitoring:reception", found[0].pk)
    messages.success(request, f"{len(found)} messages were read. Their verdicts are listed below.")
    return redirect("monitoring:receivers")
