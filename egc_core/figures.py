"""The places that a text describes, as shapes, and the smallest address around them."""

import math
from collections.abc import Sequence

import numpy as np
import shapely
from shapely.affinity import translate

from egc_core import geometry
from egc_core.addresses import LARGEST_RADIUS_NM, Circle, Rectangle
from egc_core.findings import Refused
from egc_core.geometry import METRES_PER_NM, WGS84, Shape
from egc_core.message_types import MessageType
from egc_core.reading.values import Figure, FigureKind

SITREP_MARGIN_NM = 700  # SafetyNET manual, annex 2, part D, 4


def _unbroken(figure: Figure) -> list[tuple[float, float]]:
    """Its (lon, lat) points, with longitudes that run on past 180° where it crosses there."""
    lons = [position.lon for position in figure.positions]
    if figure.kind is FigureKind.BOX:  # it runs east from its first corner, however far
        lons = [lon + 360 if lon < lons[0] else lon for lon in lons]
    else:
        lons = np.unwrap(lons, period=360).tolist()
    return [(lon, position.lat) for lon, position in zip(lons, figure.positions, strict=True)]


def _is_outline(figure: Figure) -> bool:
    return figure.kind in (FigureKind.AREA, FigureKind.BOX) and len(set(figure.positions)) > 2


def crosses_itself(figure: Figure) -> bool:
    if not _is_outline(figure):
        return False
    # An outline that only touches or retraces itself, as a keyhole does, leaves no doubt.
    ring = [*(points := _unbroken(figure)), points[0]]
    sides = shapely.linestrings([ring[n : n + 2] for n in range(len(points))])
    tree = shapely.STRtree(sides)
    return any(tree.query(side, "crosses").size for side in sides)  # a tangle has millions


def shape_of(figure: Figure) -> Shape:
    """A point, line or area, cut at 180°."""
    points = _unbroken(figure)
    if figure.kind is FigureKind.CIRCLE and figure.radius_nm:
        return geometry.union(
            Circle(p.lat, p.lon, figure.radius_nm).shape for p in figure.positions
        )
    if _is_outline(figure) and not (area := geometry.polygon(points)).is_empty:
        return area
    if figure.kind is FigureKind.POINT or len(set(points)) == 1:
        return geometry.union(shapely.Point(p.lon, p.lat) for p in figure.positions)
    line = shapely.LineString(points)
    pieces = (translate(line, turn).intersection(geometry.WORLD) for turn in (-360, 0, 360))
    return geometry.union(piece for piece in pieces if piece.length)


def fitted_areas(figures: Sequence[Figure], message_type: MessageType) -> list[Circle | Rectangle]:
    """The smallest circle and rectangle around the figures, where the type can go to them."""
    if not figures:
        return []
    shapes = [shape_of(figure) for figure in figures]
    margin = SITREP_MARGIN_NM if message_type is MessageType.PIRACY_SITREP else 0
    margins = [margin + (0 if f.kind is FigureKind.CIRCLE else f.radius_nm) for f in figures]
    areas = (_circle_around(shapes, max(margins)), _rectangle_around(shapes, max(margins)))
    return [a for a in areas if message_type.rule.c2_for(type(a)) and _can_be_coded(a)]


def _can_be_coded(area: Circle | Rectangle) -> bool:
    try:
        area.check()
    except Refused:
        return False
    return isinstance(area, Rectangle) or area.coded().radius_nm <= LARGEST_RADIUS_NM


def _circle_around(shapes: list[Shape], margin_nm: float) -> Circle:
    lons, lats = shapely.get_coordinates(shapely.segmentize(shapes, 1)).T
    lon, lat, same = lons[0], lats[0], np.ones_like(lons)
    # Distances are true only from the middle of the plot, so plot again from each better centre.
    for _ in range(3):
        bearings, _, metres = WGS84.inv(lon * same, lat * same, lons, lats)
        plot = metres * np.array([np.sin(np.radians(bearings)), np.cos(np.radians(bearings))])
        bounding = shapely.minimum_bounding_circle(shapely.multipoints(plot.T))
        x, y = (0, 0) if bounding.is_empty else bounding.centroid.coords[0][:2]
        lon, lat, _ = WGS84.fwd(lon, lat, math.degrees(math.atan2(x, y)), math.hypot(x, y))
    lon, lat = (round(angle * 3600) / 3600 for angle in (lon, lat))  # as the form holds it
    reach_nm = WGS84.inv(lon * same, lat * same, lons, lats)[2].max() / METRES_PER_NM
    return Circle(lat, lon, math.ceil(max(1, round(reach_nm + margin_nm, 1))))


def _rectangle_around(shapes: list[Shape], margin_nm: float) -> Rectangle:
    parts = [part for shape in shapes for part in shapely.get_parts(shape)]
    west, south, east, north = geometry.extent(shapely.GeometryCollection(parts))
    if margin_nm:
        corners = (Circle(lat, 0, margin_nm).shape.bounds for lat in (south, north))
        (_, south, reach, _), (_, _, other_reach, north) = corners
        west, east = west - max(reach, other_reach), east + max(reach, other_reach)
    return Rectangle(min(south, 89), (west + 180) % 360 - 180, north - south, east - west).coded()
