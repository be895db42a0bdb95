"""One case: its page, its steps, and its facts."""

from collections.abc import Iterator
from typing import Any

from django import forms
from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from egc_core import Circle, GlobalArea, Rectangle, Refused
from egc_core.distress import Phase
from egc_core.findings import error
from portal.accounts.middleware import SignedInRequest
from portal.broadcasts import practice
from portal.broadcasts.standing import with_standing
from portal.broadcasts.vessels import Vessel, find_vessel, vessels_in
from portal.broadcasts.views import send_page
from portal.rescue import alerts, areas, calls, cases, centres, chart, drafting, nearby, record
from portal.rescue.forms import (
    CasualtyForm,
    CentreChoiceForm,
    ContactForm,
    PhaseForm,
    SayForm,
    TextForm,
)
from portal.rescue.models import Call, Case, Entry
from portal.rescue.views.calls import to_its_call
from portal.rescue.views.lookup import visible_case

ENTRIES_SHOWN = 100
SHIPS_KEY = [("read", "Read or answered"), ("received", "Received"), ("unknown", "No receipt")]


def _next_call_label(case: Case, is_current: bool | None) -> str:
    """The words on the red button."""
    if is_current:
        return _widening_label(case)
    name, area = "relay" if case.is_in_distress else "PAN PAN", areas.update_area(case)
    if relay := case.relay:
        if (relay.purpose == Call.Purpose.RELAY) != case.is_in_distress:
            return (
                "Send the MAYDAY RELAY" if case.is_in_distress else "Tell ships it is no distress"
            )
        if type(area) is type(relay.broadcast.request.area):
            is_changed = drafting.changes_since_relay(case)
            return f"Update the {name}" if is_changed else f"Send the {name} again"
    where = f"{area.radius_nm:.0f} NM" if isinstance(area, Circle) else "a rectangle"
    return f"{'Relay' if case.is_in_distress else name} to {where}"


def _widening_label(case: Case) -> str:
    area = areas.relay_area(case)
    last = relay.request.area if (relay := areas.last_drawn_relay(case)) else None
    if isinstance(area, Circle):
        is_wider = isinstance(last, Circle) and area.radius_nm > last.radius_nm
        return f"{'Widen' if is_wider else 'Relay'} to {area.radius_nm:.0f} NM"
    return "Widen the rectangle" if isinstance(area, Rectangle) else "Relay to a rectangle"


def _other_phases(case: Case) -> Iterator[tuple[Phase, str]]:
    verb = "Lower"
    for each in Phase:
        if each == case.phase:
            verb = "Raise"
        else:
            yield each, verb


def page(request: SignedInRequest, pk: int, status: int = 200) -> HttpResponse:
    case = visible_case(request, pk)
    near, relay, is_current = nearby.ships_near(case), case.relay, drafting.is_relay_current(case)
    sent = list(case.calls.select_related("broadcast__workspace", "broadcast__provider").reverse())
    with_standing(call.broadcast for call in sent)
    in_full = (call for call in sent if call == relay or not call.broadcast.is_cancelled)
    services = {call: calls.services_of(call.broadcast) for call in in_full}
    first = next((call for call in sent if call.purpose != Call.Purpose.COORDINATION), None)
    key = [("casualty", "Casualty")]
    if case.earlier_positions:
        key.append(("earlier", "Earlier positions"))
    context = {
        "case": case,
        "is_coordinating": case.coordinator_id == request.user.membership.provider_id,
        "send_refusal": send_page.own_sender(request).refusal,
        "relay": relay,
        "is_current": is_current,
        "changes": [] if is_current else drafting.changes_since_relay(case),
        "relay_label": _next_call_label(case, is_current),
        "relay_is_general": relay and isinstance(relay.broadcast.request.area, GlobalArea),
        "needs_end": case.needs_end,
        "calls": [(call, services.get(call, ())) for call in sent],
        "first_call": first,
        "namesakes": case.others_for_its_vessel(),
        "visible": Case.objects.visible_to(request.user).open(),
        "phases": list(_other_phases(case)),
        "near": near,
        "parties": case.parties.select_related("centre__provider"),
        "entries": record.entries_of(case, with_transmissions=False)[: -ENTRIES_SHOWN - 1 : -1],
        "drawings": chart.drawings(case, near),
        "mark_key": key + SHIPS_KEY * vessels_in(practice=case.is_drill).knows_ships,
        "say": SayForm(request.POST if "to" in request.POST else None),
        "others": CentreChoiceForm(),
        "has_other_centres": centres.staffed().exclude(pk=case.coordinator_id).exists(),
    }
    return render(request, "rescue/case.html", context, status=status)


def _valid(form: forms.Form) -> dict[str, Any]:
    if not form.is_valid():
        name, faults = next(iter(form.errors.items()))
        raise Refused(error("unreadable_field", f"{form[name].label}: {faults[0]}", cases.SOURCE))
    return form.cleaned_data


def _ship(case: Case, mmsi: str) -> Vessel:
    if ship := find_vessel(mmsi, practice=case.is_drill):
        return ship
    raise Refused(error("unknown_ship", "No ship has that MMSI. Look it up.", cases.SOURCE))


def _take_step(request: SignedInRequest, case: Case, step: str) -> None:
    user, posted = request.user, request.POST
    match step:
        case "acknowledge":
            if not cases.acknowledge(case, user):
                messages.info(request, "Someone else acknowledged it first. The log says who.")
            alerts.link_to_ships().acknowledge(case)
            if not case.is_drill:  # All that the operator does next is meant for real ships.
                practice.set_session(request, practice=False)
        case "say":
            said = _valid(SayForm(posted))
            if said["to"] in (Entry.Kind.CHAT, Entry.Kind.NOTE):
                cases.say(case, user, said["text"], said["to"])
            else:
                alerts.send_to_ship(
                    case, user, _ship(case, said["to"]), said["text"], said["priority"] or "urgency"
                )
        case "add-ship":
            cases.add_party(case, user, _ship(case, posted.get("mmsi", "").strip()))
        case "add-centre":
            cases.add_party(case, user, _valid(CentreChoiceForm(posted))["centre"])
        case "remove":
            for party in (
                each for each in case.parties.all() if str(each.pk) == posted.get("party")
            ):
                cases.remove_party(case, user, party)
        case "hand-over":
            cases.hand_over(case, user, _valid(CentreChoiceForm(posted))["centre"])
        case "phase":
            cases.set_phase(case, user, _valid(PhaseForm(posted))["phase"])
        case "contact":
            with cases.coordinated_by(user, case):
                centres.give_contact(case.coordinator, _valid(ContactForm(posted))["contact"], user)
        case "close":
            calls.close(case, user, _valid(TextForm(posted))["text"])
        case _:
            raise Http404


@require_POST
def step(request: SignedInRequest, pk: int, step: str) -> HttpResponse:
    case = visible_case(request, pk)
    try:
        _take_step(request, case, step)
    except Refused as refusal:
        # The box that it was typed in may be gone from the page.
        typed = request.POST.get("text")
        messages.error(request, f"{refusal} You wrote: {typed}" if typed else str(refusal))
        return page(request, pk, status=403 if refusal.lacks_authority else 422)
    return to_its_call(case) if step == "phase" and _must_tell_ships(case) else redirect(case)


def _must_tell_ships(case: Case) -> bool:
    is_current = drafting.is_relay_current(case)
    return case.is_in_distress if is_current is None else not is_current


def edit(request: SignedInRequest, pk: int) -> HttpResponse:
    case = visible_case(request, pk)
    form = CasualtyForm(request.POST or None, case)
    try:
        with cases.coordinated_by(request.user, case):
            form = CasualtyForm(request.POST or None, case)  # with the facts as they are now
            if form.is_valid():
                _save(request, form)
                goes_on = "then_call" in request.POST and drafting.is_relay_current(case) is False
                return to_its_call(case) if goes_on else redirect(case)
    except Refused as refusal:
        messages.error(request, str(refusal))
        if not form.is_bound:
            return redirect(case)
    return render(request, "rescue/facts_form.html", {"form": form, "case": case})


def _save(request: SignedInRequest, form: CasualtyForm) -> None:
    for words in form.overwritten():
        messages.warning(request, f"While you typed, this came in. Yours has replaced it. {words}")
    if told := form.apply():
        form.case.save()
        cases.log(form.case, request.user, " ".join(["Corrected.", *told]))
