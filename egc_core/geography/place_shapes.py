"""Turn the places that a text describes into shapes, and suggest areas that contain them.

The reader gives each place as a `Figure`: a point, line, area, box or circle. The portal's maps
draw these with `shape_of`, and the Send BDR form offers the areas from `fitted_areas`. `planning`
uses the same shapes and margins to check the area that was chosen.

The margin of a piracy situation report is in the International SafetyNET Services Manual, annex 2,
part D, 4.
"""

import math
from collections.abc import Sequence

import numpy as np
import shapely
from shapely.affinity import translate

from egc_core.findings import Refused
from egc_core.geography import geometry
from egc_core.geography.geometry import WGS84, Shape
from egc_core.reading.values import Figure, FigureKind
from egc_core.rules.addresses import LARGEST_RADIUS_NM, Circle, Rectangle
from egc_core.rules.message_types import MessageType

SITREP_MARGIN_NM = 700  # SafetyNET manual, annex 2, part D, 4
ADVISED_RELAY_RADIUS_NM = 200
# The portal's own choice: five hours at 20 knots, in which a ship can read and change course.
USUAL_MARGIN_NM = 100


def margin_for(message_type: MessageType) -> int:
    """How far beyond the places in a text its area should reach, in nautical miles."""
    if message_type is MessageType.PIRACY_SITREP:
        return SITREP_MARGIN_NM
    return ADVISED_RELAY_RADIUS_NM if message_type.rule.is_sar else USUAL_MARGIN_NM


def unwrapped_points(figure: Figure) -> list[tuple[float, float]]:
    """A figure's (lon, lat) points. Where it crosses 180°, the longitudes continue past 180."""
    lons = [position.lon for position in figure.positions]
    if figure.kind is FigureKind.BOX:  # it runs east from its first corner, however far
        lons = [lon + 360 if lon < lons[0] else lon for lon in lons]
    else:
        lons = np.unwrap(lons, period=360).tolist()
    return [(lon, position.lat) for lon, position in zip(lons, figure.positions, strict=True)]


def _is_outline(figure: Figure) -> bool:
    return figure.kind in (FigureKind.AREA, FigureKind.BOX) and len(set(figure.positions)) > 2


def crosses_itself(figure: Figure) -> bool:
    """Whether one side of an outline crosses another, which usually means a wrong position.

    Sides that only touch or overlap are allowed. The search stops at the first crossing, because a
    long and badly ordered list of positions can have millions.
    """
    if not _is_outline(figure):
        return False
    ring = [*(points := unwrapped_points(figure)), points[0]]
    sides = shapely.linestrings([ring[n : n + 2] for n in range(len(points))])
    tree = shapely.STRtree(sides)
    return any(tree.query(side, "crosses").size for side in sides)


def shape_of(figure: Figure) -> Shape:
    """A point, line or area, cut at 180°. A tangle of lines stands for the area around it."""
    if figure.kind is FigureKind.CIRCLE and figure.radius_nm:
        circles = (Circle(p.lat, p.lon, figure.radius_nm) for p in figure.positions)
        return geometry.union(circle.shape for circle in circles)
    if len(figure.positions) == 1:
        return shapely.Point(figure.positions[0].lon, figure.positions[0].lat)
    given = unwrapped_points(figure)
    points = given if figure.kind is FigureKind.POINT else geometry.untangled(given)
    is_area = len(points) > 2 and (_is_outline(figure) or points != given)
    if is_area and not (area := geometry.polygon(points)).is_empty:
        return area
    if figure.kind is FigureKind.POINT or len(set(points)) == 1:
        return geometry.union(shapely.Point(p.lon, p.lat) for p in figure.positions)
    line = shapely.LineString(points)
    pieces = (translate(line, turn).intersection(geometry.WORLD) for turn in (-360, 0, 360))
    return geometry.union(piece for piece in pieces if piece.length)


def shapes_of(figures: Sequence[Figure]) -> list[Shape]:
    """The shape of each figure. A list of rigs has hundreds of points, so they are made at once."""
    firsts = geometry.as_points((f.positions[0].lon, f.positions[0].lat) for f in figures)
    return [
        first if len(figure.positions) == 1 and not figure.radius_nm else shape_of(figure)
        for figure, first in zip(figures, firsts, strict=True)
    ]


def fitted_areas(figures: Sequence[Figure], message_type: MessageType) -> list[Circle | Rectangle]:
    """Suggest a circle and a rectangle that contain the figures, with the margin for this type.

    Either is left out if the type cannot use it, or if it is too large for an address. A distress
    relay gets a rectangle only if no circle fits, because its rectangle is meant for an unknown
    position (SafetyNET manual, 6.8).
    """
    if not figures:
        return []
    shapes = shapes_and_points(figures)
    margin = margin_for(message_type) + widest_berth_nm(figures)
    areas: list[Circle | Rectangle] = [_circle_around(shapes, margin)]
    if message_type is not MessageType.DISTRESS_RELAY or not _can_be_coded(areas[0]):
        areas.append(_rectangle_around(shapes, margin))
    return [a for a in areas if message_type.rule.c2_for(type(a)) and _can_be_coded(a)]


def shapes_and_points(figures: Sequence[Figure]) -> list[Shape]:
    """The shape of each figure, and also each of its positions as a point.

    The points are needed because a corner that encloses no area is not part of an outline's shape.
    """
    several = (figure for figure in figures if len(figure.positions) > 1 or figure.radius_nm)
    points = geometry.as_points((p.lon, p.lat) for figure in several for p in figure.positions)
    return [*shapes_of(figures), *points]


def widest_berth_nm(figures: Sequence[Figure]) -> float:
    """The widest distance that ships are asked to keep from a line or a point."""
    return max((f.radius_nm for f in figures if f.kind is not FigureKind.CIRCLE), default=0)


def _can_be_coded(area: Circle | Rectangle) -> bool:
    try:
        area.check()
    except Refused:
        return False
    return isinstance(area, Rectangle) or area.coded().radius_nm <= LARGEST_RADIUS_NM


def _circle_around(shapes: list[Shape], margin_nm: float) -> Circle:
    """Find a small circle around the shapes, and add the margin to its radius.

    The points are drawn on a flat map, where Shapely can find the smallest circle. Distances on
    that map are true only from its middle, so it is drawn again around each better centre.
    """
    lons, lats = shapely.get_coordinates(shapely.segmentize(shapes, 1)).T
    lon, lat, same = lons[0], lats[0], np.ones_like(lons)
    for _ in range(3):
        bearings, _, metres = WGS84.inv(lon * same, lat * same, lons, lats)
        plot = metres * np.array([np.sin(np.radians(bearings)), np.cos(np.radians(bearings))])
        bounding = shapely.minimum_bounding_circle(shapely.multipoints(plot.T))
        x, y = (0, 0) if bounding.is_empty else bounding.centroid.coords[0][:2]
        lon, lat, _ = WGS84.fwd(lon, lat, math.degrees(math.atan2(x, y)), math.hypot(x, y))
    lon, lat = (round(angle * 3600) / 3600 for angle in (lon, lat))  # the form has whole seconds
    reach_nm = geometry.distances_nm(lat, lon, lats, lons).max()
    return Circle(lat, lon, math.ceil(max(1, round(reach_nm + margin_nm, 1))))


def _rectangle_around(shapes: list[Shape], margin_nm: float) -> Rectangle:
    parts = list(shapely.get_parts(shapes))
    west, south, east, north = geometry.extent(shapely.GeometryCollection(parts))
    if margin_nm:
        corners = (Circle(lat, 0, margin_nm).shape.bounds for lat in (south, north))
        (_, south, reach, _), (_, _, other_reach, north) = corners
        west, east = west - max(reach, other_reach), east + max(reach, other_reach)
    return Rectangle(min(south, 89), (west + 180) % 360 - 180, north - south, east - west).coded()
