"""The pages on which a provider keeps its named places and its rig list."""

from collections.abc import Collection, Sequence

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from egc_core import read_text
from egc_core.findings import join_first
from egc_core.geography.places_in_words import in_words
from egc_core.writing import named_places
from egc_core.writing.named_places import NamedPlace, PlaceKind
from portal.accounts.middleware import SignedInRequest
from portal.broadcasts import places
from portal.broadcasts.forms.places import PlaceFileForm, PlaceForm, RigTableForm
from portal.broadcasts.models import Broadcast, Place
from portal.broadcasts.numbering import series_of
from portal.broadcasts.views.follow_ups import open_on_send_bdr
from portal.broadcasts.views.send_page import own_sender, own_workspace
from portal.common import clock, spreadsheets


def _save(
    request: SignedInRequest, form: forms.Form, keep: Sequence[NamedPlace], remove: Collection[str]
) -> bool:
    """If it cannot be done, the form says why."""
    try:
        messages.success(request, places.change(own_workspace(request), request.user, keep, remove))
    except ValidationError as fault:
        form.add_error(None, fault)
    return not form.errors


def _rigs(request: SignedInRequest) -> list[Place]:
    return list(Place.objects.filter(workspace=own_workspace(request), kind=PlaceKind.RIG))


def listed(request: SignedInRequest) -> HttpResponse:
    own = Place.objects.filter(workspace=own_workspace(request))
    form = (
        PlaceFileForm(request.POST, request.FILES) if request.method == "POST" else PlaceFileForm()
    )
    if form.is_valid():
        gone = [rig.name for rig in _rigs(request) if form.cleaned_data["replaces_rigs"]]
        if _save(request, form, form.read.places, gone):
            if form.read.notes:
                messages.warning(request, " ".join(form.read.notes[:10]))
            return redirect("broadcasts:places")
    context = {"form": form, "places": own.exclude(kind=PlaceKind.RIG), "rigs": len(_rigs(request))}
    return render(request, "broadcasts/places/list.html", context)


def as_csv(request: SignedInRequest) -> HttpResponse:
    own = Place.objects.filter(workspace=own_workspace(request))
    rows = [("Name", "Kind", "Positions", "Heading")]
    rows += own.values_list("name", "kind", "positions", "heading")
    return spreadsheets.download("places.csv", b"".join(spreadsheets.csv_lines(rows)), "text/csv")


def edit(request: SignedInRequest, pk: int) -> HttpResponse:
    place = get_object_or_404(Place, pk=pk, workspace=own_workspace(request))
    if "delete" in request.POST:
        messages.success(request, places.change(place.workspace, request.user, remove=[place.name]))
        return redirect("broadcasts:places")
    return _place_page(request, place.value, old_name=place.name)


def new(request: SignedInRequest) -> HttpResponse:
    return _place_page(request, NamedPlace("", PlaceKind.RANGE, ""))


def from_message(request: SignedInRequest, pk: str) -> HttpResponse:
    """Save a message's place under a name or, if it is a rig list, make it the table of rigs."""
    broadcast = Broadcast.objects.to_show(request, pk)
    reading = read_text(broadcast.text, broadcast.accepted_at)
    if not named_places.is_rig_list(reading):
        kind = PlaceKind.LIGHT if len(reading.positions) == 1 else PlaceKind.RANGE
        heading = named_places.heading_of(reading)
        return _place_page(request, NamedPlace("", kind, in_words(reading.figures), heading))
    found, unread = named_places.rigs_in(reading)
    form = forms.Form(request.POST if request.method == "POST" else None)
    if form.is_valid() and _save(request, form, found, ()):
        return redirect("broadcasts:rigs")
    context = {"broadcast": broadcast, "rigs": found, "unread": unread, "form": form}
    return render(request, "broadcasts/places/from_rig_list.html", context)


def _place_page(request: SignedInRequest, start: NamedPlace, old_name: str = "") -> HttpResponse:
    own = Place.objects.filter(workspace=own_workspace(request))
    form = PlaceForm(request.POST or None, initial=vars(start))
    if form.is_valid():
        if form.place.name != old_name and own.filter(name=form.place.name).exists():
            form.add_error("name", "You have a place of this name.")
        elif _save(request, form, [form.place], [old_name]):
            is_rig = form.place.kind is PlaceKind.RIG
            return redirect("broadcasts:rigs" if is_rig else "broadcasts:places")
    context = {
        "form": form,
        "title": old_name or "A new place",
        "can_delete": bool(old_name),
        "back": "broadcasts:places",
    }
    return render(request, "broadcasts/edit_setting.html", context)


def rigs(request: SignedInRequest) -> HttpResponse:
    """Each button saves the table, so that no list is drafted without what was just typed."""
    workspace, sender = own_workspace(request), own_sender(request)
    series = series_of(workspace, sender)
    form = RigTableForm(request.POST if request.method == "POST" else None, _rigs(request))
    if not (form.is_valid() and _save(request, form, form.keep, form.remove)):
        return render(request, "broadcasts/places/rigs.html", {"form": form, "series": series})
    if "draft" not in request.POST or not _rigs(request):
        return redirect("broadcasts:rigs")
    chosen = next((each for each in series if each.name == request.POST["draft"]), None)
    asked, left_out = places.rig_list(workspace, series, chosen, sender, clock.now())
    advice = "This is your rig list. It is not sent yet."
    if left_out:
        names = join_first([each.name for each in left_out], 5)
        advice += f" It leaves out the rigs in the areas of your other series: {names}."
    return open_on_send_bdr(request, asked, advice)
