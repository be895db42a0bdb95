"""The page on which a provider checks a restored portal, before it resumes."""

from django.contrib import messages
from django.db.models import Exists, Min, OuterRef
from django.http import HttpResponse
from django.shortcuts import redirect, render

from portal.accounts.middleware import SignedInRequest
from portal.broadcasts import numbering
from portal.broadcasts.models import Broadcast
from portal.common import clock
from portal.common.paging import UncountedPage
from portal.dispatch import holds
from portal.dispatch.models import Delivery, RestoreHold
from portal.registry.authority import sender_for
from portal.registry.views.provider import own_provider

PAGE_SIZE = 100


def after_restore(request: SignedInRequest) -> HttpResponse:
    provider, now = own_provider(request, as_admin=request.method == "POST"), clock.now()
    request.is_practice = False
    if request.method == "POST":
        holds.release(provider, by=request.user)
        messages.success(request, "You have resumed. What is due is being sent.")
        return redirect("broadcasts:home")
    is_held = Exists(Delivery.objects.filter(message=OuterRef("pk"), awaits_resume=True))
    would_go = Broadcast.objects.listed_for(request).active().filter(is_held).for_lists()
    would_go = would_go.annotate(next_at=Min("deliveries__ready_at")).order_by("next_at", "pk")
    series = numbering.series_of(provider, sender_for(provider, now))
    context = {
        "hold": RestoreHold.objects.filter(provider=provider).first(),
        "page": UncountedPage(would_go, PAGE_SIZE, request.GET.get("page")),
        "series": [(each, each.next_number(now)) for each in series],
    }
    return render(request, "ops/after_restore.html", context)
