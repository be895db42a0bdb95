"""What is in force, for mariners: a page, plain text and GeoJSON. The same for every reader."""

import json
from collections.abc import Callable
from http import HTTPStatus
from typing import Any, cast

import shapely
from django import forms
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.models import AnonymousUser
from django.core.paginator import Paginator
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseBadRequest, JsonResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.cache import patch_cache_control
from django.views.decorators.http import conditional_page, require_safe
from django_filters import FilterSet

from egc_core import MessageType
from egc_core.findings import join_words
from egc_core.geography import navareas, nearness, place_shapes
from egc_core.geography.geometry import Shape
from egc_core.geography.place_shapes import USUAL_MARGIN_NM
from egc_core.reading.published_list import write_list
from egc_core.rules.in_force import WEATHER_WARNINGS
from egc_core.rules.procedure import CURRENT_STAGES
from portal.broadcasts.models import InForceMessage, InForceQuerySet
from portal.broadcasts.models.search_entries import bounds_overlap, touching
from portal.broadcasts.search_forms import PositionForm
from portal.common import clock, rate_limits
from portal.common.bulk import where_in
from portal.common.fields import choices
from portal.common.filters import choice_filter
from portal.dispatch.context_processors import PortalStatus
from portal.dispatch.models import RestoreHold
from portal.registry import maps
from portal.registry.models import Provider, Workspace

FRESH_SECONDS = 60
PAGE_SIZE = 200
_PAGE = "broadcasts/in_force/public.html"

_View = Callable[[HttpRequest, forms.Form, list[InForceMessage]], HttpResponse]


class MarinersForm(PositionForm):
    field_order = ["near", "within_nm"]

    def __init__(self, data: Any, **kwargs: Any) -> None:
        super().__init__(data, **kwargs)
        self.fields["within_nm"].widget.attrs["placeholder"] = USUAL_MARGIN_NM

    def clean_within_nm(self) -> float:
        """A mariner is under way, and wants to know what lies ahead."""
        given = self.cleaned_data["within_nm"]
        return USUAL_MARGIN_NM if given is None else float(given)


class InForceFilter(FilterSet):
    area = choice_filter("NAVAREA or METAREA", navareas.NUMERALS.items(), method="in_area")
    type = choice_filter(
        "Type",
        choices(kind for kind in MessageType if not kind.rule.is_sar),
        field_name="broadcast__type",
    )

    class Meta:
        form = MarinersForm

    def filter_queryset(self, queryset: Any) -> InForceQuerySet:
        given = self.form.cleaned_data
        found: InForceQuerySet = queryset
        for name, each in self.filters.items():
            found = cast(InForceQuerySet, each.filter(found, given.get(name)))
        if not given.get("near"):
            return found
        shape = nearness.around(given["near"], given["within_nm"])
        close = found.filter(bounds_overlap(shape, "broadcast__search_entry__")).order_by()
        waters = close.values_list("pk", "broadcast__search_entry__stored_waters")
        ids = set(touching([shape], list(waters)))
        # A gale warning may give no position, or only that of a distant low. It must not be hidden
        # from the ships that it is for.
        is_weather = Q(broadcast__type__in=[MessageType.MET_FORECAST, *WEATHER_WARNINGS])
        rest = found.filter(is_weather | Q(broadcast__search_entry__south=None)).order_by()
        areas = rest.values_list("pk", "broadcast__asked")
        ids |= {pk for pk, area in areas if maps.from_geojson(area).intersects(shape)}
        return found.filter(where_in("pk", ids))

    def in_area(self, found: InForceQuerySet, _: str, area: str) -> InForceQuerySet:
        """The areas are a JSON list, and Django cannot look inside one on SQLite."""
        rows = found.values_list("pk", "navareas")
        return found.filter(pk__in=[pk for pk, areas in rows if int(area) in areas])


def publishable() -> InForceQuerySet:
    """What a held provider's records show may have been cancelled, so they are left out."""
    return _of_public_providers().exclude(workspace__provider__in=_held())


def _held() -> QuerySet[Provider]:
    public = Workspace.objects.filter(is_public=True).values("provider")
    held = RestoreHold.objects.holding().filter(provider__in=public)
    return Provider.objects.filter(pk__in=held.values("provider"))


def held_notice() -> str:
    names = join_words(held, "and") if (held := _held()) else ""
    return names and (
        f"This list is not complete. The records of {names} are being checked, so those messages "
        "are left out, although they may be in force. Rely on the broadcast."
    )


def position_notice(form: forms.Form) -> str:
    if not (near := form.cleaned_data["near"]):
        return ""
    return (
        f"Only messages that name a place within {form.cleaned_data['within_nm']:g} NM of {near} "
        "are listed, with those that were sent to an area that near and give weather, or no "
        "position."
    )


def list_notice(form: forms.Form) -> str:
    """What every form of the list must say about itself."""
    notices = (PortalStatus().simulation_notice, held_notice(), position_notice(form))
    return " ".join(filter(None, notices))


def _of_public_providers() -> InForceQuerySet:
    """The messages that have been on air, from providers who make theirs public."""
    public = Workspace.objects.filter(
        is_public=True, provider__certificates__status__in=CURRENT_STAGES
    )
    messages = InForceMessage.objects.select_related("broadcast__workspace", "workspace__provider")
    return messages.without_trials().filter(workspace__in=public, aired_at__isnull=False)


def public_list(view: _View) -> Callable[[HttpRequest], HttpResponse]:
    """Give a view the public messages in force that the URL's filters ask for."""

    @login_not_required
    @rate_limits.public_page
    @require_safe
    @conditional_page
    def public_view(request: HttpRequest) -> HttpResponse:
        request.user = AnonymousUser()  # nothing of a session may get into a shared cache
        filters = InForceFilter(request.GET, publishable().in_force(clock.now()))
        if not filters.is_valid():
            return _refusal(request, filters.form)
        listed = list(filters.qs)
        response = view(request, filters.form, listed)
        if not listed and held_notice():  # A program would take an empty list for "all is over".
            response.status_code = HTTPStatus.SERVICE_UNAVAILABLE
            response._has_been_logged = True  # type: ignore[attr-defined]  # It is no error of ours.
            return response
        patch_cache_control(response, public=True, max_age=FRESH_SECONDS)
        return response

    return public_view


def _refusal(request: HttpRequest, form: forms.Form) -> HttpResponse:
    """Someone who has mistyped a position gets the form again."""
    if {"area", "type"} & set(form.errors):
        types = ", ".join(kind for kind in MessageType if not kind.rule.is_sar)
        remedy = f"Give an area from 1 to 21, and a type from {types}.\n"
        return HttpResponseBadRequest(remedy, content_type="text/plain")
    if request.path != reverse("broadcasts:public"):
        return HttpResponseBadRequest(form.errors.as_text(), content_type="text/plain")
    context = {"form": form, "drawings": "[]", "messages": (), "held_notice": held_notice()}
    return render(request, _PAGE, context, status=HTTPStatus.BAD_REQUEST)


def _shapes(notice: InForceMessage) -> list[Shape]:
    """The places in its text or, if it names none, the area that it was sent to."""
    named = [place_shapes.shape_of(figure) for figure in notice.figures]
    return named or [maps.from_geojson(notice.broadcast.asked)]


@public_list
def page(request: HttpRequest, form: forms.Form, notices: list[InForceMessage]) -> HttpResponse:
    shown = Paginator(notices, PAGE_SIZE).get_page(request.GET.get("page"))
    drawings = [
        maps.figure_drawing(
            each.figures,
            priority=each.broadcast.priority,
            title=str(each),
            links=[{"text": each.broadcast.hazard, "url": f"#{each.broadcast.reference}"}],
        )
        for each in shown
        if each.figures
    ]
    if near := form.cleaned_data["near"]:
        drawings += maps.position_drawings(near, form.cleaned_data["within_nm"])
    context = {"form": form, "page": shown, "drawings": json.dumps(drawings), "messages": ()}
    context |= {"held_notice": held_notice(), "position_notice": position_notice(form)}
    context["is_unbounded"] = not near
    return render(request, _PAGE, context)


@public_list
def plain_text(
    request: HttpRequest, form: forms.Form, notices: list[InForceMessage]
) -> HttpResponse:
    listing = write_list([each.broadcast.text for each in notices], list_notice(form))
    return HttpResponse(listing, "text/plain; charset=utf-8")


@public_list
def geojson(request: HttpRequest, form: forms.Form, notices: list[InForceMessage]) -> HttpResponse:
    collection = {
        "type": "FeatureCollection",
        "notice": list_notice(form),
        "features": [_feature(each) for each in notices],
    }
    response = JsonResponse(collection, content_type="application/geo+json")
    response["Access-Control-Allow-Origin"] = "*"
    return response


def _feature(notice: InForceMessage) -> dict[str, Any]:
    broadcast, shapes = notice.broadcast, _shapes(notice)
    shape = shapely.GeometryCollection(shapes) if shapes[1:] else shapes[0]
    return {
        "type": "Feature",
        "id": broadcast.reference,
        "geometry": maps.to_geojson(shapely.orient_polygons(shape)),
        "properties": {
            "identifier": str(notice.identifier) if notice.identifier else None,
            "provider": notice.provider.name,
            "type": broadcast.type,
            "priority": broadcast.priority,
            "areas": notice.navareas,
            "issued_at": notice.known_issue_time,
            "expires_at": notice.expires_at,
            "published_at": notice.published_where or None,
            "text": broadcast.text,
        },
    }
