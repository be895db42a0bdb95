"""The dashboard, its map, and the notifications."""

from django.core.paginator import Paginator
from django.db.models import Count, F, Q
from django.http import HttpResponse, JsonResponse
from django.shortcuts import redirect, render

from egc_core import Priority, Service
from portal.accounts.middleware import SignedInRequest
from portal.broadcasts.fingerprints import digest
from portal.broadcasts.models import Broadcast, Disposition
from portal.common import clock
from portal.dispatch import health
from portal.dispatch.gateways import gateway_in
from portal.registry import maps
from portal.registry.authority import provider_of, sender_in
from portal.registry.models import Workspace

LISTED = 8
MOST_ON_THE_MAP = 300


def home(request: SignedInRequest) -> HttpResponse:
    if not (provider := provider_of(request.user)):
        return (
            redirect("admin:index")
            if request.user.offices
            else render(request, "broadcasts/no_provider.html")
        )
    workspace = Workspace.objects.of(provider, practice=request.is_practice)
    own, sender = Broadcast.objects.of(workspace), sender_in(workspace, clock.now())
    active = own.active().for_lists()
    counts = active.aggregate(
        all=Count("pk"), **{p.value: Count("pk", filter=Q(priority=p)) for p in Priority}
    )
    with_next = active.with_next_time().filter(Q(next_at__isnull=False))
    context = {
        "sender": sender,
        "counts": counts,
        "next_up": with_next.order_by(F("next_at"))[:LISTED],
        "latest": own.for_lists()[:LISTED],
        "missing": {} if workspace.is_practice else health.missing_gateways(),
        "services": [
            (s, s in sender.services, gateway_in(workspace, s).is_simulated) for s in Service
        ],
        # The page fetches the map's shapes again only when this changes.
        "map_version": digest(list(active.values_list("pk")[:MOST_ON_THE_MAP]))[:12],
    }
    return render(request, "broadcasts/home.html", context)


def active_areas(request: SignedInRequest) -> JsonResponse:
    """One drawing for each area in use, coloured by its highest priority. Small ones come last,
    so that they lie on top."""
    by_area: dict[str, list[Broadcast]] = {}
    active = (
        Broadcast.objects.listed_for(request)
        .active()
        .select_related("workspace", "in_force_message")
    )
    for broadcast in active[:MOST_ON_THE_MAP]:
        by_area.setdefault(broadcast.area_label, []).append(broadcast)
    shapes = {label: maps.from_geojson(each[0].addressed) for label, each in by_area.items()}
    drawings = [
        maps.drawing(
            shapes[label],
            role="addressed",
            priority=max((Priority(each.priority) for each in by_area[label]), key=lambda p: p.c1),
            title=label,
            links=[
                {"name": each.name, "text": each.hazard, "url": each.get_absolute_url()}
                for each in by_area[label][:LISTED]
            ],
        )
        for label in sorted(shapes, key=lambda label: -shapes[label].area)
    ]
    return JsonResponse(drawings, safe=False)


def notifications(request: SignedInRequest) -> HttpResponse:
    own = Disposition.objects.filter(
        broadcast__in=Broadcast.objects.listed_for(request).filter(author=request.user)
    )
    if request.method == "POST":
        own.filter(is_read=False).update(is_read=True)
        return redirect("broadcasts:notifications")
    page = Paginator(
        own.select_related("broadcast__workspace", "broadcast__in_force_message"), 25
    ).get_page(request.GET.get("page"))
    return render(request, "broadcasts/notifications.html", {"page": page})
