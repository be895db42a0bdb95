"""What the chart on Send BDR asks the server for, so that its scripts need no rule of their own."""

from itertools import groupby

import shapely
from django import forms
from django.http import JsonResponse
from django.views.decorators.gzip import gzip_page
from django.views.decorators.http import require_POST

from egc_core import Circle, Refused
from egc_core.geography import geometry
from egc_core.geography.place_shapes import shape_of
from egc_core.geography.places_in_words import write_into
from egc_core.geography.positions import Position, read_position
from egc_core.reading.typed_places import find_typed_places
from egc_core.reading.values import Figure, FigureKind
from egc_core.rules.text import LONGEST_TEXT
from portal.accounts.middleware import SignedInRequest
from portal.broadcasts.forms.area import position_fields
from portal.broadcasts.models import InForceMessage
from portal.broadcasts.views.send_page import issuer_and_sender
from portal.common import clock
from portal.common.fields import choices
from portal.registry import maps
from portal.registry.views.chart import refusal_as_json

MOST_IN_FORCE_SHOWN = 500
_FEWEST_POSITIONS = {FigureKind.LINE: 2, FigureKind.AREA: 3}


def position(request: SignedInRequest) -> JsonResponse:
    """The fields for a position that was pasted, or picked on the map."""
    try:
        return JsonResponse(position_fields(read_position(request.GET.get("text", ""))))
    except Refused as refusal:
        return refusal_as_json(refusal)


class CircleForm(forms.Form):
    lat = forms.FloatField(min_value=-90, max_value=90)
    lon = forms.FloatField(min_value=-180, max_value=180)
    radius_nm = forms.FloatField(min_value=1)


def circle(request: SignedInRequest) -> JsonResponse:
    """The true outline of a circle that is being dragged out on the map."""
    form = CircleForm(request.GET)
    if not form.is_valid():
        return refusal_as_json(form.errors.as_text())
    return JsonResponse(maps.drawing(Circle(**form.cleaned_data).shape, role="sketch"))


class HazardForm(forms.Form):
    """A shape that was drawn, and the text on each side of the cursor."""

    kind = forms.ChoiceField(choices=choices(set(FigureKind) - {FigureKind.BOX}))
    positions = forms.CharField(max_length=10_000, help_text="With semicolons between them.")
    radius_nm = forms.FloatField(min_value=0.01, max_value=5_000, required=False)
    before = forms.CharField(required=False, strip=False)
    after = forms.CharField(required=False, strip=False)

    def clean_positions(self) -> tuple[Position, ...]:
        try:
            found = map(read_position, self.cleaned_data["positions"].split(";"))
            # A double click gives the same corner twice.
            return tuple(each for each, _ in groupby(found))
        except Refused as refusal:
            raise forms.ValidationError(str(refusal)) from refusal

    def clean(self) -> None:
        if self.errors:
            return
        kind, positions = FigureKind(self.cleaned_data["kind"]), self.cleaned_data["positions"]
        radius = self.cleaned_data["radius_nm"] if kind is FigureKind.CIRCLE else 0
        if len(set(positions)) < _FEWEST_POSITIONS.get(kind, 1) or radius is None:
            raise forms.ValidationError("That is too small at this scale. Zoom in, and draw again.")
        self.figure = Figure(kind, positions, radius)


@require_POST
def words(request: SignedInRequest) -> JsonResponse:
    """Write a hazard that was drawn into the text."""
    if not (form := HazardForm(request.POST)).is_valid():
        return refusal_as_json(" ".join(str(each[0]) for each in form.errors.values()))
    before, after = write_into(form.cleaned_data["before"], form.cleaned_data["after"], form.figure)
    return JsonResponse({"before": before, "after": after})


@require_POST
def places(request: SignedInRequest) -> JsonResponse:
    """Where each position stands in the text, counted in characters, and where it is at sea."""
    found = [
        {"span": place.span, "positions": [(each.lat, each.lon) for each in place.positions]}
        for place in find_typed_places(request.POST.get("text", "")[:LONGEST_TEXT])
    ]
    return JsonResponse(found, safe=False)


@gzip_page
def in_force(request: SignedInRequest) -> JsonResponse:
    """The places that the provider's messages in force describe, in outline and to 0.001°."""
    standing = InForceMessage.objects.of(issuer_and_sender(request)[0])
    with_places = standing.in_force(clock.now()).exclude(stored_figures=[]).for_lists()
    found = [
        {
            "edge": maps.to_geojson(_outlines(message.figures), decimals=3),
            "name": message.broadcast.name,
            "text": message.broadcast.hazard,
        }
        for message in with_places[:MOST_IN_FORCE_SHOWN]
    ]
    return JsonResponse(found, safe=False)


def _outlines(figures: tuple[Figure, ...]) -> geometry.Shape:
    shapes = shapely.get_parts([shape_of(figure) for figure in figures])
    edges = [geometry.outline(each) if each.area else each for each in shapes]
    return shapely.GeometryCollection([each.simplify(each.length / 2_000) for each in edges])
