"""Status (MSR) and Cancel (BCR), and the pages of one broadcast."""

import csv

from django.db.models import Min
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from egc_core import read_text
from egc_core.text import LONGEST_TEXT
from portal.accounts.middleware import SignedInRequest
from portal.broadcasts import submission, timeline
from portal.broadcasts.filters import BroadcastFilter
from portal.broadcasts.models import Broadcast, BroadcastQuerySet, InForceMessage, InForceQuerySet
from portal.broadcasts.vessels import vessels
from portal.common import clock
from portal.common.paging import UncountedPage
from portal.registry import maps
from portal.registry.authority import sender_for

PAGE_SIZE = 25


def _search(request: SignedInRequest, broadcasts: BroadcastQuerySet, template: str) -> HttpResponse:
    search = BroadcastFilter(request.GET, broadcasts)
    found = search.qs if search.is_valid() else broadcasts.none()
    page = UncountedPage(found.for_lists(), PAGE_SIZE, request.GET.get("page"))
    return render(request, template, {"form": search.form, "page": page})


def status(request: SignedInRequest) -> HttpResponse:
    return _search(request, Broadcast.objects.visible_to(request.user), "broadcasts/status.html")


def cancellable(request: SignedInRequest) -> HttpResponse:
    active = Broadcast.objects.visible_to(request.user).active()
    with_next = active.annotate(next_at=Min("deliveries__ready_at")).order_by("-accepted_at", "-id")
    return _search(request, with_next, "broadcasts/cancellable.html")


def _own(request: SignedInRequest, pk: str) -> Broadcast:
    visible = Broadcast.objects.visible_to(request.user)
    related = ("author", "approved_by", "cancelled_by", "in_force_message")
    return get_object_or_404(visible.select_related(*related), pk=pk)


def _in_force(broadcast: Broadcast) -> InForceQuerySet:
    return InForceMessage.objects.filter(pk=broadcast.pk).in_force(clock.now())


def detail(request: SignedInRequest, pk: str, is_receipt: bool = False) -> HttpResponse:
    broadcast = _own(request, pk)
    asked, addressed = map(maps.from_geojson, (broadcast.asked, broadcast.addressed))
    figures = read_text(broadcast.text[:LONGEST_TEXT], broadcast.accepted_at).figures
    context = {
        "broadcast": broadcast,
        "records": timeline.record(broadcast),
        "failures": timeline.failures(broadcast) if broadcast.status == "failed" else None,
        "message": getattr(broadcast, "in_force_message", None),
        "is_in_force": _in_force(broadcast).exists(),
        "drawings": maps.area_drawings(asked, addressed, broadcast.priority, figures),
        "receipts_url": vessels().receipts_url(broadcast),
        "is_receipt": is_receipt,
        "refusal": sender_for(broadcast.provider, clock.now()).refusal,
    }
    return render(request, "broadcasts/detail.html", context)


def cancel(request: SignedInRequest, pk: str) -> HttpResponse:
    broadcast = _own(request, pk)
    if request.method == "POST":
        submission.cancel(broadcast, by=request.user)
    if broadcast.is_cancelled:
        return redirect(broadcast)
    heard = _in_force(broadcast).filter(aired_at__isnull=False, cancels_itself=False)
    context = {"broadcast": broadcast, "ships_hold_it": heard.exists()}
    return render(request, "broadcasts/confirm_cancel.html", context)


def record_csv(request: SignedInRequest, pk: str) -> HttpResponse:
    """Every transmission of a broadcast, for whoever asks what went out."""
    broadcast = _own(request, pk)
    disposition = f'attachment; filename="egc-{broadcast.reference}.csv"'
    response = HttpResponse(content_type="text/csv", headers={"Content-Disposition": disposition})
    times = ["due_at", "handed_over_at", "on_air_at"]
    rows = csv.writer(response)
    rows.writerow(
        [
            "transmission",
            "service",
            "simulated",
            "region",
            "part",
            "sequence_number",
            "header",
            "echo",
            "state",
            "accepted_at",
            *times,
            "detail",
        ]
    )
    for each in timeline.all_transmissions(broadcast).iterator():
        delivery = each.delivery
        moments = [broadcast.accepted_at, *(getattr(each, name) for name in times)]
        rows.writerow(
            [
                each.pk,
                delivery.service,
                delivery.is_simulated,
                delivery.region,
                delivery.part,
                delivery.sequence_number,
                each.header,
                each.echo,
                each.state,
            ]
            + [moment.isoformat() if moment else "" for moment in moments]
            + [each.detail]
        )
    return response
