"""One case: its page, its steps, its broadcasts and its log."""

import json
from typing import Any

from django import forms
from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from egc_core import BroadcastRequest, Circle, DefaultArea, GlobalArea, Rectangle, Refused
from egc_core.findings import error
from egc_core.request import AreaChoice
from egc_core.writing.follow_ups import without_past_start
from portal.accounts.middleware import SignedInRequest
from portal.broadcasts import practice
from portal.broadcasts.fingerprints import new_idempotency_key
from portal.broadcasts.models import Broadcast
from portal.broadcasts.standing import with_standing
from portal.broadcasts.vessels import Vessel, find_vessel
from portal.broadcasts.views import send, send_page
from portal.common import clock
from portal.registry import maps
from portal.rescue import alerts, areas, calls, cases, nearby
from portal.rescue.forms import CasualtyForm, CentreChoiceForm, SayForm, TextForm
from portal.rescue.models import Call, Case, Entry

MARK_KEY = [
    ("casualty", "Casualty"),
    ("read", "Read or answered"),
    ("received", "Received"),
    ("unknown", "No receipt"),
]
CHOOSE_RECTANGLE = (
    "The position is unknown. Give a rectangle that holds wherever the vessel may be."
)
CHOOSE_REGIONS = (
    "Tick the ocean regions where the vessel may be. This is a general call, and goes once, with "
    "an echo. Only SafetyNET has ocean regions: on the other services it alerts every ship."
)


def _visible_case(request: SignedInRequest, pk: int) -> Case:
    case = get_object_or_404(Case.objects.visible_to(request.user), pk=pk)
    request.is_practice = case.is_drill
    return case


def _drawings(case: Case, near: list[nearby.Nearby]) -> str:
    live = case.calls.filter(broadcast__cancelled_at=None)
    areas = [
        maps.drawing(maps.from_geojson(b.addressed), role="addressed", priority=b.priority)
        for b in (call.broadcast for call in live.select_related("broadcast"))
    ]
    marks = [
        (n.ship.position.lat, n.ship.position.lon, n.mark_style, f"{n.ship}. {n.receipt}", "")
        for n in near
    ]
    if at := case.position:
        marks.append((at.lat, at.lon, "casualty", str(case), ""))
    return json.dumps([*areas, maps.marks(marks, are_fitted=not areas)])


def _relay_label(case: Case) -> str:
    """The words on the button for the next relay."""
    area = areas.relay_area(case)
    last = relay.request.area if (relay := areas.last_drawn_relay(case)) else None
    if isinstance(area, Circle):
        is_wider = isinstance(last, Circle) and area.radius_nm > last.radius_nm
        return f"{'Widen' if is_wider else 'Relay'} to {area.radius_nm:.0f} NM"
    return "Widen the rectangle" if isinstance(area, Rectangle) else "Relay to a rectangle"


def page(request: SignedInRequest, pk: int, status: int = 200) -> HttpResponse:
    case = _visible_case(request, pk)
    near, relay = nearby.ships_near(case), case.relay
    sent = case.calls.select_related("broadcast").order_by("-pk")
    with_standing(call.broadcast for call in sent)
    context = {
        "case": case,
        "is_coordinating": case.coordinator_id == request.user.membership.provider_id,
        "send_refusal": send_page.own_sender(request).refusal,
        "relay": relay,
        "relay_label": _relay_label(case),
        "relay_is_general": relay and isinstance(relay.broadcast.request.area, GlobalArea),
        "needs_end": case.needs_end,
        "calls": [
            (
                call,
                calls.services_of(call.broadcast)
                if not call.broadcast.is_cancelled or call == relay
                else (),
            )
            for call in sent
        ],
        "near": near,
        "parties": case.parties.select_related("centre__provider"),
        "entries": case.entries.reverse()[:100],
        "drawings": _drawings(case, near),
        "mark_key": MARK_KEY,
        "say": SayForm(request.POST if "to" in request.POST else None),
        "others": CentreChoiceForm(),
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
        case "close":
            calls.close(case, user, _valid(TextForm(posted))["text"])
        case _:
            raise Http404


@require_POST
def step(request: SignedInRequest, pk: int, step: str) -> HttpResponse:
    case = _visible_case(request, pk)
    try:
        _take_step(request, case, step)
    except Refused as refusal:
        # The box that it was typed in may be gone from the page.
        typed = request.POST.get("text")
        messages.error(request, f"{refusal} You wrote: {typed}" if typed else str(refusal))
        return page(request, pk, status=403 if refusal.lacks_authority else 422)
    return redirect(case)


def edit(request: SignedInRequest, pk: int) -> HttpResponse:
    case = _visible_case(request, pk)
    try:
        with cases.coordinated_by(request.user, case):
            form = CasualtyForm(request.POST or None, instance=case)
            if form.is_valid():
                facts = form.save().casualty
                words = f"{facts.identity}. {facts.whereabouts}. Nature: {facts.nature}."
                cases.log(case, request.user, f"Corrected. {words} {form.cleaned_data['report']}")
                return redirect(case)
    except Refused as refusal:
        messages.error(request, str(refusal))
        return redirect(case)
    return render(request, "rescue/form.html", {"form": form, "title": case, "verb": "Save"})


def call(request: SignedInRequest, pk: int, purpose: str) -> HttpResponse:
    """Send BDR's own form and steps, filled in for the case."""
    case = _visible_case(request, pk)
    if purpose not in Call.Purpose.values:
        raise Http404
    if (follows := _number(request.GET.get("after"))) is None:
        follows = calls.latest_call_id(case, purpose)
    posts_to = f"{request.path}?after={follows}"
    copied = case.calls.filter(purpose=purpose, pk=_number(request.GET.get("copy")) or 0).first()
    if copied:
        posts_to += f"&copy={copied.pk}"

    def send_call(asked: BroadcastRequest, key: str, notify: bool) -> HttpResponse:
        try:
            calls.send(
                case,
                request.user,
                purpose,
                asked,
                after=follows,
                key=key,
                notify=notify,
                is_copy=bool(copied),
            )
        except calls.AlreadySent as overtaken:
            messages.warning(request, str(overtaken))
        return redirect(case)

    if request.method == "POST":
        return send.handle(request, send_call, posts_to)
    if send_refusal := send_page.own_sender(request).refusal:
        messages.error(request, f"{send_refusal.message} Hand the case to an RCC that can.")
        return redirect(case)
    if kept := send.kept_page(request, posts_to):
        return kept
    if copied:
        return _copy_page(request, copied, posts_to)
    return _draft_page(request, case, purpose, posts_to)


def _number(written: str | None) -> int | None:
    return int(written[:15]) if written and written[:15].isdecimal() else None


def page_for_a_copy(broadcast: Broadcast) -> str | None:
    """A copy that was sent from outside its case would go on repeating after the case closed."""
    if not (call := Call.objects.filter(broadcast=broadcast).first()):
        return None
    return f"{reverse('rescue:call', args=[call.case_id, call.purpose])}?copy={call.pk}"


def _copy_page(request: SignedInRequest, copied: Call, posts_to: str) -> HttpResponse:
    case = copied.case
    if case.closed_at and copied.purpose != Call.Purpose.END:
        messages.error(request, "This case is closed. Open a new case to send a relay again.")
        return redirect(case)
    again = without_past_start(copied.broadcast.request, clock.now())
    form = send_page.form_for(request, None, again).edited({})
    form.posts_to = posts_to
    messages.info(request, f"This copy belongs to {case}, and stops when that case is closed.")
    return send_page.page(request, form)


def _draft_page(request: SignedInRequest, case: Case, purpose: str, posts_to: str) -> HttpResponse:
    """A draft of distress that has its area needs only confirming. Any other opens on the form."""
    to_regions = purpose == Call.Purpose.RELAY and request.GET.get("to") == "regions"
    draft = calls.draft(case, purpose, clock.now(), GlobalArea() if to_regions else None)
    needs_rectangle = isinstance(draft.area, DefaultArea)
    changes = {"area_kind": AreaChoice.RECTANGLE.value} if needs_rectangle else {}
    form = send_page.form_for(request, None, draft).edited(changes)
    form.posts_to = posts_to
    if to_regions:
        messages.info(request, CHOOSE_REGIONS)
    elif needs_rectangle:
        messages.info(request, CHOOSE_RECTANGLE)
    elif draft.is_distress:
        return send_page.distress_step(
            request, form, new_idempotency_key(), send_page.preview_of(request, form)
        )
    return send_page.page(request, form)


def log(request: SignedInRequest, pk: int) -> HttpResponse:
    case = _visible_case(request, pk)
    context = {"case": case, "entries": case.entries.all()}
    return render(request, "rescue/log.html", context)
