"""The part of a simulated ship's bridge page that has the distress button and its RCC traffic."""

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from egc_core import Priority, Refused
from egc_core.distress import Nature
from egc_core.terminal.bridge import sounds_alarm, tone
from portal.accounts.middleware import SignedInRequest
from portal.rescue import afloat, beacons
from portal.rescue.forms import AlertForm, ShipSayForm
from portal.rescue.models import Beacon, Entry
from portal.simulator.bridge import Bridge, bridge_of
from portal.simulator.models import Ship

Kind = Entry.Kind


def panel(request: SignedInRequest, mmsi: str) -> HttpResponse:
    bridge = bridge_of(get_object_or_404(Ship, mmsi=mmsi))
    if request.method == "POST":
        _act(request, bridge)
        return redirect(bridge.ship)
    contacts = afloat.contacts(bridge) if bridge.ship.is_on else []
    to_ship = (e for each in contacts for e in each.entries if e.kind == Kind.TO_SHIP)
    ringing = [e for e in to_ship if not e.read_at and sounds_alarm(Priority(e.priority))]
    context = {
        "bridge": bridge,
        "beacon": Beacon.objects.filter(ship=bridge.ship).first(),
        "acknowledgement": tone(Priority.DISTRESS, is_acknowledgement=True),
        "contacts": contacts,
        "ringing": ringing,
        "tone": tone(Priority(ringing[0].priority)) if ringing else None,
        "alert": AlertForm(),
    }
    return render(request, "rescue/ship_panel.html", context)


def _act(request: SignedInRequest, bridge: Bridge) -> None:
    ship, posted = bridge.ship, request.POST
    match posted.get("action"):
        case "alert":
            # A slip in either choice must not hold back an alert.
            (form := AlertForm(posted)).is_valid()
            nature = form.cleaned_data.get("nature") or Nature.UNDESIGNATED
            beacons.press(ship, nature, form.cleaned_data.get("centre"))
        case "cancel":
            beacons.cancel(ship)
        case "test":
            beacons.test(ship)
        case "silence":
            beacons.silence(ship)
        case "say":
            _say(request, bridge)
        case _ if (entry := posted.get("read", "")[:15]).isdecimal():
            afloat.read(bridge, int(entry))


def _say(request: SignedInRequest, bridge: Bridge) -> None:
    if not (form := ShipSayForm(request.POST)).is_valid():
        messages.error(request, "That was not sent. Write 1 to 2,000 characters.")
        return
    case, kind, text = (form.cleaned_data[name] for name in ("case", "kind", "text"))
    try:
        if kind in tuple(Priority):
            afloat.speak(bridge, case, Kind.FROM_SHIP, text, priority=kind)
        else:
            afloat.speak(bridge, case, kind, text)
    except Refused as refusal:
        messages.error(request, f"{refusal} You wrote: {text}")
