"""Read the polygons and circles of a CAP alert, and say what is doubtful about them."""

import re
from collections.abc import Iterator

import numpy as np
import shapely

from egc_core.exchange import outlines, places
from egc_core.exchange.cap_alerts import SOURCE, Info
from egc_core.exchange.values import unfit, unreadable
from egc_core.findings import Finding, join_first, quoted, warning
from egc_core.geography.geometry import METRES_PER_NM, Floats, Shape, untangled
from egc_core.reading.values import Figure, FigureKind

MOST_AREAS = 1_000  # in one block, by name or by shape. More would not fit in a text.
_LARGEST_RADIUS_KM = 9_000
_SLIVER_DEGREES = 0.21  # A band round the globe may be drawn from 179.9°W to 179.9°E.


def doubts_about(info: Info, figures: list[Figure]) -> Iterator[Finding]:
    if not figures and (info.polygons or info.circles):
        return  # Its shapes are impossible, which `figures_in` has reported.
    named = join_first([quoted(name, 80) for name in info.unshaped], 2)
    if not any(each.kind is FigureKind.AREA or each.radius_nm for each in figures):
        given = "only a point" if figures else f"its area only by name ({named})"
        message = f"The alert gives {given}, so it would go to your usual area. Check the area."
        yield warning("area_not_given", message, SOURCE, "area")
    elif info.unshaped:
        message = f"The alert gives no shape for {named}. Check that the area includes that."
        yield warning("area_not_given", message, SOURCE, "area")
    if any(_may_go_the_long_way(_outline(each)) for each in info.polygons):
        message = "A side of a polygon was taken the shorter way round the globe. Check the area."
        yield warning("area_in_doubt", message, SOURCE, "area")


def _may_go_the_long_way(outline: Floats) -> bool:
    """From 170 to -170 may mean either way, and so may a box from 179.7 to -179.7.

    A small step over 180° in a wider outline is plain. So is 350 to 10, in longitudes up to 360.
    """
    lons = outline[:, 0]
    steps = np.abs(np.diff(lons, append=lons[0]))
    is_narrow = np.ptp(np.unwrap(lons, period=360)) <= 1
    plain_from = 270 if lons.min() >= 0 else 360 if is_narrow else 359
    return bool(((steps > 180) & (steps <= plain_from)).any())


def _outline(written: str) -> Floats:
    """A side from 180°W to 180°E that goes round the globe gets corners on the way."""
    corners = _points(written)
    if len(np.unique(corners[:, 0] + 1j * corners[:, 1])) < 3:
        raise ValueError("a polygon has too few corners")
    ring = np.vstack([corners, corners[:1]])
    # If such sides only step over 180°, the outline closes that way, and has some width.
    short_way = np.unwrap(ring[:, 0], period=360)
    if abs(short_way[-1] - short_way[0]) < 180 and np.ptp(short_way) > _SLIVER_DEGREES:
        return corners
    sides = np.diff(ring, axis=0)
    long = np.flatnonzero(np.abs(sides[:, 0]) > 359)
    for_thirds = [ring[long] + sides[long] * part for part in (1 / 3, 2 / 3)]
    return np.insert(corners, np.tile(long + 1, 2), np.vstack(for_thirds), axis=0)


def figures_in(info: Info, findings: list[Finding]) -> list[Figure]:
    if max(len(info.area_names), len(info.polygons + info.circles)) > MOST_AREAS:
        raise unreadable(f"The alert has more than {MOST_AREAS:,} areas.")
    try:
        polygons = [outlines.unbroken(_outline(each)) for each in info.polygons]
        return [*_joined_at_180(polygons), *map(_circle, info.circles)]
    except ValueError:
        cause = "A polygon or circle of the alert is impossible, or has its longitude first."
        findings.append(unfit(cause, SOURCE))
        return []


def _points(written: str) -> Floats:
    pairs = (each[0].split(",") for each in re.finditer(r"\S+", re.sub(r",\s+", ",", written)))
    points = np.fromiter(((float(lon), float(lat)) for lat, lon in pairs), (float, 2))
    if not outlines.are_possible(points):
        raise ValueError("a position is not on the globe")
    return points


def _circle(written: str) -> Figure:
    centre, radius = written.rsplit(maxsplit=1)
    if not 0 <= (kilometres := float(radius)) <= _LARGEST_RADIUS_KM:
        raise ValueError(radius)
    kind = FigureKind.CIRCLE if kilometres else FigureKind.POINT
    (position,) = outlines.positions_of(_points(centre))
    return Figure(kind, (position,), kilometres * 1000 / METRES_PER_NM)


def _joined_at_180(polygons: list[Floats]) -> list[Figure]:
    """A producer cuts an area at 180°, and ships should read of it as one."""
    at_180 = [each for each in polygons if _side_of_180(each)]
    if len(set(map(_side_of_180, at_180))) == 2:
        halves = map(outlines.corners_of, at_180)
        rings = [untangled([(p.lon % 360, p.lat) for p in each]) for each in halves]
        pieces: list[Shape] = [shapely.Polygon([*ring, ring[0]]) for ring in rings]
        if sum(map(len, rings)) > places.MOST_POSITIONS:  # An exact union could be very slow.
            pieces = [shapely.GeometryCollection(pieces).convex_hull]
        grown = shapely.buffer(shapely.make_valid(pieces), 0.002, quad_segs=1)
        joined = shapely.get_parts(shapely.union_all(grown).simplify(0.001))
        polygons = [each for each in polygons if not _side_of_180(each)] + [
            shapely.get_coordinates(each.exterior) for each in joined
        ]
    return [Figure(FigureKind.AREA, outlines.corners_of(each)) for each in polygons]


def _side_of_180(outline: Floats) -> int:
    """1 if it ends at 180° from eastern longitudes, -1 if from western ones, and otherwise 0."""
    west, east = outline[:, 0].min(), outline[:, 0].max()
    if west > 0 and abs(east - 180) < 0.001:
        return 1
    return -1 if east < 0 and abs(west + 180) < 0.001 else 0
