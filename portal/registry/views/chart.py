"""What every chart asks the server for. The public page has a chart, so these need no account."""

from http import HTTPStatus

from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, JsonResponse
from django.views.decorators.cache import cache_control

from egc_core import Refused
from egc_core.geography import sailings
from egc_core.geography.positions import read_position
from egc_core.reading.values import Figure, FigureKind
from portal.common import rate_limits
from portal.registry import maps
from portal.registry.authority import redrawn_navareas


def refusal_as_json(reason: object) -> JsonResponse:
    return JsonResponse({"error": str(reason)}, status=HTTPStatus.UNPROCESSABLE_ENTITY)


@login_not_required
@cache_control(public=True, max_age=60)
def background(request: HttpRequest) -> JsonResponse:
    return JsonResponse(maps.background(redrawn_navareas()))


@login_not_required
@rate_limits.public_page
def position(request: HttpRequest) -> JsonResponse:
    try:
        found = read_position(request.GET.get("text", ""))
    except Refused as refusal:
        return refusal_as_json(refusal)
    return JsonResponse({"lat": found.lat, "lon": found.lon, "written": str(found)})


@login_not_required
@rate_limits.public_page
def range_and_bearing(request: HttpRequest) -> JsonResponse:
    try:
        start, end = (read_position(request.GET.get(name, "")) for name in ("from", "to"))
    except Refused as refusal:
        return refusal_as_json(refusal)
    if sailings.great_circle(start, end).distance_nm < 0.01:
        return refusal_as_json("Those two positions are the same. Click two different ones.")
    track = Figure(FigureKind.LINE, tuple(sailings.great_circle_points(start, end)))
    return JsonResponse(
        {
            "great_circle": _in_words(sailings.great_circle(start, end)),
            "rhumb_line": _in_words(sailings.rhumb_line(start, end)),
            "drawing": maps.figure_drawing([track], role="ruler"),
        }
    )


def _in_words(leg: sailings.Leg) -> str:
    decimals = 1 if leg.distance_nm < 100 else 0
    return f"{leg.distance_nm:,.{decimals}f} NM, {round(leg.bearing) % 360:03}°T"
