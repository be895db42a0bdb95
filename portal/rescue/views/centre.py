"""An RCC's cases, its look-up, and its own particulars."""

import json

from django.core.exceptions import PermissionDenied
from django.core.paginator import Paginator
from django.db import transaction
from django.db.models import F
from django.http import HttpResponse
from django.shortcuts import redirect, render

from portal.accounts import audit
from portal.accounts.admin_base import changes_in
from portal.accounts.middleware import SignedInRequest
from portal.broadcasts.forms.vessels import VesselSearchForm
from portal.broadcasts.vessels import vessels_in
from portal.registry import maps
from portal.rescue import alerts, cases, centres
from portal.rescue.forms import CentreForm, NewCaseForm
from portal.rescue.models import Case, Centre
from portal.rescue.views.calls import to_its_call

MOST_FOUND = 50


def own_centre(request: SignedInRequest) -> Centre:
    if centre := centres.centre_of(request.user):
        return centre
    raise PermissionDenied("This is for rescue coordination centres.")


def case_list(request: SignedInRequest) -> HttpResponse:
    centre = own_centre(request)
    own = Case.objects.visible_to(request.user).listed_in(practice=request.is_practice)
    rows = own.select_related("coordinator__provider").order_by(
        F("closed_at").desc(nulls_first=True), "-pk"
    )
    placed = ((each, each.position) for each in own.open())
    marks = ((at.lat, at.lon, "casualty", str(c), c.get_absolute_url()) for c, at in placed if at)
    region = (
        [maps.drawing(maps.from_geojson(centre.region), role="addressed")] if centre.region else []
    )
    context = {
        "centre": centre,
        "page": Paginator(rows, 25).get_page(request.GET.get("page")),
        "drawings": json.dumps([*region, maps.marks(marks, are_fitted=True)]),
    }
    return render(request, "rescue/cases.html", context)


def new_case(request: SignedInRequest) -> HttpResponse:
    centre, case = own_centre(request), Case(is_drill=request.is_practice)
    form, namesakes = NewCaseForm(request.POST or None, case, centre), []
    if form.is_valid():
        with transaction.atomic():
            alerts.lock_ship(form.cleaned_data["mmsi"])
            if not (namesakes := form.namesakes()):
                case.phase = form.cleaned_data["phase"]
                case = cases.open_by_hand(case, request.user, " ".join(form.apply()))
                centres.give_contact(centre, form.cleaned_data.get("contact", ""), request.user)
                return to_its_call(case) if "then_call" in request.POST else redirect(case)
    context = {
        "form": form,
        "namesakes": namesakes,
        "visible": Case.objects.visible_to(request.user).open(),
    }
    return render(request, "rescue/facts_form.html", context)


def look_up(request: SignedInRequest) -> HttpResponse:
    own_centre(request)
    form, source = VesselSearchForm(request.GET), vessels_in(practice=request.is_practice)
    context = {
        "form": form,
        "vessels": source.search(form.words, MOST_FOUND) if form.words else [],
        "centres": centres.staffed().filter(provider__name__icontains=form.words),
        "most": MOST_FOUND,
    }
    return render(request, "rescue/look_up.html", context)


def edit_centre(request: SignedInRequest) -> HttpResponse:
    centre = own_centre(request)
    if not request.user.membership.is_admin:
        raise PermissionDenied("Only your centre's admin can change this.")
    form = CentreForm(request.POST or None, request.FILES or None, instance=centre)
    if form.is_valid():
        with transaction.atomic():
            audit.record(
                request.user,
                "Rescue centre changed",
                form.save(),
                changes_in(form),
                request=request,
            )
        return redirect("rescue:cases")
    return render(request, "rescue/form.html", {"form": form, "title": centre, "verb": "Save"})
