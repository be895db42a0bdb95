"""The range and bearing from one position to another, on WGS 84. The chart's ruler shows them."""

import math
from dataclasses import dataclass

from egc_core.geography import geometry
from egc_core.geography.geometry import WGS84
from egc_core.geography.positions import Position

_ECCENTRICITY = math.sqrt(WGS84.es)
_HIGHEST_LATITUDE = 89.9999999  # A pole is infinitely far away on a Mercator chart.


@dataclass(frozen=True)
class Leg:
    distance_nm: float
    bearing: float  # in degrees from true north, at the start


def great_circle(start: Position, end: Position) -> Leg:
    """The shortest way."""
    ends = start.lat, start.lon, end.lat, end.lon
    return Leg(geometry.distance_nm(*ends), geometry.bearing(*ends))


def great_circle_points(start: Position, end: Position) -> list[Position]:
    between = WGS84.npts(start.lon, start.lat, end.lon, end.lat, 100)
    return [start, *(Position(lat, lon) for lon, lat in between), end]


def rhumb_line(start: Position, end: Position) -> Leg:
    """The way on one constant course, which is a straight line on a Mercator chart."""
    east = math.radians((end.lon - start.lon + 180) % 360 - 180)
    north = _meridional_part(end.lat) - _meridional_part(start.lat)
    course = math.atan2(east, north)
    if abs(north) > 1e-9:
        distance = geometry.distance_nm(start.lat, 0, end.lat, 0) / abs(math.cos(course))
    else:  # Along a parallel, whose radius is that of the ellipsoid at this latitude.
        lat = math.radians(start.lat)
        radius = WGS84.a * math.cos(lat) / math.sqrt(1 - WGS84.es * math.sin(lat) ** 2)
        distance = abs(east) * radius / geometry.METRES_PER_NM
    return Leg(distance, math.degrees(course) % 360)


def _meridional_part(degrees: float) -> float:
    """How far from the equator a Mercator chart draws a latitude, in radians of longitude."""
    lat = math.radians(max(-_HIGHEST_LATITUDE, min(_HIGHEST_LATITUDE, degrees)))
    return math.asinh(math.tan(lat)) - _ECCENTRICITY * math.atanh(_ECCENTRICITY * math.sin(lat))
