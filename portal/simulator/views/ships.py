"""The fleet, and each ship's bridge. `crew` says who may operate one."""

import json

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from egc_core import Refused
from egc_core.terminal import bridge as rules
from portal.accounts import audit
from portal.accounts.middleware import SignedInRequest
from portal.broadcasts.forms.vessels import VesselSearchForm
from portal.common import clock
from portal.common.spreadsheets import download
from portal.registry import maps
from portal.simulator import bridge, crew, nmea_server
from portal.simulator.forms import PositionForm, SettingsForm
from portal.simulator.models import Ship
from portal.simulator.vessels import as_vessels

MOST_ON_THE_MAP = 600
LOG_PAGE = 12


def ship_list(request: SignedInRequest) -> HttpResponse:
    form, now = VesselSearchForm(request.GET), clock.now()
    found = Ship.objects.matching(form.words)
    page = Paginator(found, 25).get_page(request.GET.get("page"))
    drawn = ((s, s.station.track.position(now)) for s in found.order_by("pk")[:MOST_ON_THE_MAP])
    marks = ((at.lat, at.lon, "ship", ship.name, ship.get_absolute_url()) for ship, at in drawn)
    context = {
        "form": form,
        "page": page,
        "vessels": as_vessels(page),
        "drawings": json.dumps([maps.marks(marks, are_fitted=bool(form.words))]),
        "most_on_the_map": MOST_ON_THE_MAP,
    }
    return render(request, "simulator/ships.html", context)


def _render_bridge(request: SignedInRequest, ship: Ship, **forms: object) -> HttpResponse:
    view = bridge.Bridge(ship)
    asked = [each for each in view.store if str(each.number) == request.GET.get("message")]
    # An alarm brings its own message to the display, since only there can it be reset.
    shown = next(iter([*view.ringing, *asked, *view.store[-1:]]), None)
    context = {
        "bridge": view,
        "ship": ship,
        "watch_only": crew.refusal(request.user, ship),
        "shown": shown,
        "tone": rules.tone(view.ringing[0].priority) if view.ringing else None,
        "page": Paginator(view.store[::-1], LOG_PAGE).get_page(request.GET.get("page")),
        "settings": SettingsForm(None, ship),
        "position": PositionForm(),
    }
    return render(request, "simulator/bridge.html", context | forms)


def bridge_page(request: SignedInRequest, mmsi: str) -> HttpResponse:
    ship = get_object_or_404(Ship, mmsi=mmsi)
    if request.method != "POST":
        return _render_bridge(request, ship)
    crew.require(request.user, ship)
    now, switch = clock.now(), request.POST.get("switch")
    match switch:
        case "on" | "off":
            bridge.change(ship, is_on=switch == "on")
        case "busy" | "idle":
            bridge.change(ship, is_busy=switch == "busy")
        case "paper-low" | "paper":
            bridge.change(ship, paper_low_since=now if switch == "paper-low" else None)
        case "lost":
            bridge.set_position(ship, ship.station.known_position(now), is_manual=False)
        case "gnss":
            bridge.change(ship, fix_at=None)
        case "manual" | "move":
            if not (form := PositionForm(request.POST)).is_valid():
                return _render_bridge(request, ship, position=form)
            if switch == "move":
                bridge.move(ship, form.cleaned_data["position"])
            else:
                bridge.set_position(ship, form.cleaned_data["position"], is_manual=True)
        case "settings":
            if not (settings := SettingsForm(request.POST, ship)).is_valid():
                return _render_bridge(request, ship, settings=settings)
            bridge.change(ship, **settings.cleaned_data)
            messages.success(request, "The terminal is set.")
        case _:
            return redirect(ship)
    audit.record(
        request.user, "Simulated ship operated", ship, f"Switch: {switch}", request=request
    )
    return redirect(ship)


@require_POST
def message(request: SignedInRequest, mmsi: str, number: int) -> HttpResponse:
    ship = get_object_or_404(Ship, mmsi=mmsi)
    crew.require(request.user, ship)
    entry = get_object_or_404(ship.log, number=number)
    match action := request.POST.get("action"):
        case "reset":
            bridge.reset_alarm(entry)
            detail = f"Alarm reset: message {number}"
            audit.record(request.user, "Simulated ship operated", ship, detail, request=request)
        case "tag" | "untag":
            try:
                bridge.tag(entry, is_tagged=action == "tag")
            except Refused as refusal:
                messages.error(request, str(refusal))
        case _:
            if not bridge.read(entry):
                remedy = "Reset the alarm" if ship.is_on else "Switch the terminal on"
                messages.error(request, f"{remedy} to read this message.")
    return redirect(f"{ship.get_absolute_url()}?message={number}")


def nmea_file(request: SignedInRequest, mmsi: str) -> HttpResponse:
    view = bridge.Bridge(get_object_or_404(Ship, mmsi=mmsi))
    return download(f"{mmsi}.nmea", nmea_server.file_of(view).encode("ascii"), "text/plain")
