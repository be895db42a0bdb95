"""The part of a simulated ship's bridge page that has the distress button and its RCC traffic."""

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from egc_core import Priority, Refused
from egc_core.distress import Nature
from egc_core.terminal.bridge import sounds_alarm, tone
from portal.accounts import audit
from portal.accounts.middleware import SignedInRequest
from portal.rescue.models import Entry
from portal.simulator import crew, distress_buttons, ship_view
from portal.simulator.bridge import Bridge
from portal.simulator.crew import may_raise_alerts
from portal.simulator.forms import AlertForm, ShipMessageForm
from portal.simulator.models import DistressButton, Ship

Kind = Entry.Kind


def panel(request: SignedInRequest, mmsi: str) -> HttpResponse:
    bridge = Bridge(get_object_or_404(Ship, mmsi=mmsi))
    if request.method == "POST":
        crew.require(request.user, bridge.ship)
        _act(request, bridge)
        return redirect(bridge.ship)
    if watch_only := crew.refusal(request.user, bridge.ship):
        return render(request, "simulator/distress_panel_closed.html", {"reason": watch_only})
    known_cases = ship_view.known_cases(bridge, request.user) if bridge.ship.is_on else []
    to_ship = (e for each in known_cases for e in each.entries if e.kind == Kind.TO_SHIP)
    ringing = [e for e in to_ship if not e.read_at and sounds_alarm(Priority(e.priority))]
    context = {
        "bridge": bridge,
        "button": DistressButton.objects.filter(ship=bridge.ship).first(),
        "acknowledgement": tone(Priority.DISTRESS, is_acknowledgement=True),
        "known_cases": known_cases,
        "ringing": ringing,
        "tone": tone(Priority(ringing[0].priority)) if ringing else None,
        "alert": AlertForm(),
        "may_raise_alerts": may_raise_alerts(request.user),
    }
    return render(request, "simulator/distress_panel.html", context)


def _act(request: SignedInRequest, bridge: Bridge) -> None:
    match action := request.POST.get("action"):
        case "alert" | "cancel" | "test":
            _use_distress_button(request, bridge.ship, action)
        case "silence":
            distress_buttons.silence(bridge.ship)
        case "say":
            _send_message(request, bridge)
        case _ if (entry := request.POST.get("read", "")[:15]).isdecimal():
            ship_view.mark_as_read(bridge, request.user, int(entry))


@transaction.atomic
def _use_distress_button(request: SignedInRequest, ship: Ship, action: str) -> None:
    if not may_raise_alerts(request.user):
        raise PermissionDenied("Only a rescue centre's users can use a ship's distress button.")
    if action == "alert":
        # A slip in either choice must not hold back an alert.
        (form := AlertForm(request.POST)).is_valid()
        nature = form.cleaned_data.get("nature") or Nature.UNDESIGNATED
        distress_buttons.press(ship, nature, form.cleaned_data.get("centre"), by=request.user)
        _audit(request, ship, "Simulated distress alert raised")
    elif action == "cancel":
        distress_buttons.cancel(ship)
        _audit(request, ship, "Simulated distress alert cancelled")
    else:
        distress_buttons.test(ship)
        _audit(request, ship, "Simulated distress button tested")


def _audit(request: SignedInRequest, ship: Ship, action: str) -> None:
    """A case's log names only the ship, so this is where the person who played it is named."""
    audit.record(request.user, action, ship, f"MMSI {ship.mmsi}", request=request)


def _send_message(request: SignedInRequest, bridge: Bridge) -> None:
    if not (form := ShipMessageForm(request.POST)).is_valid():
        messages.error(request, "That was not sent. Write 1 to 2,000 characters.")
        return
    case, kind, text = (form.cleaned_data[name] for name in ("case", "kind", "text"))
    try:
        if kind in tuple(Priority):
            ship_view.send_message(bridge, request.user, case, Kind.FROM_SHIP, text, priority=kind)
        else:
            ship_view.send_message(bridge, request.user, case, kind, text)
    except Refused as refusal:
        messages.error(request, f"{refusal} You wrote: {text}")
    else:
        _audit(request, bridge.ship, "Wrote as a simulated ship")
