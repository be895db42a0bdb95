"""Read the polygons and circles of a CAP alert, and say what is doubtful about them."""

import re
from collections.abc import Iterator
from itertools import pairwise

import shapely

from egc_core.exchange import places
from egc_core.exchange.cap_alerts import SOURCE, Info
from egc_core.exchange.values import unfit, unreadable
from egc_core.findings import Finding, join_first, quoted, warning
from egc_core.geometry import METRES_PER_NM, untangled
from egc_core.positions import Position
from egc_core.reading.values import Figure, FigureKind

MOST_AREAS = 1_000  # in one block, by name or by shape. More would not fit in a text.
_LARGEST_RADIUS_KM = 9_000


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
    if any(
        abs(a.lon - b.lon) > 180
        for each in info.polygons
        if figures
        for a, b in pairwise(_outline(each))
    ):
        message = "A polygon was taken to cross 180°, which is the shorter way. Check the area."
        yield warning("area_in_doubt", message, SOURCE, "area")


def _outline(written: str) -> list[Position]:
    """A side from 180°W to 180°E goes round the globe, so it gets corners on the way."""
    corners = list(map(_position, re.sub(r",\s+", ",", written).split()))
    outline = corners[:1]
    for last, corner in pairwise([*corners, *corners[:1]]):
        if abs(corner.lon - last.lon) > 359:
            outline += [Position(last.lat, last.lon / 3), Position(corner.lat, corner.lon / 3)]
        outline.append(corner)
    return outline[:-1]


def figures_in(info: Info, findings: list[Finding]) -> list[Figure]:
    if sum(each.count(",") for each in info.polygons + info.circles) > places.MOST_POSITIONS:
        raise unreadable(f"The alert has more than {places.MOST_POSITIONS:,} positions.")
    if max(len(info.area_names), len(info.polygons + info.circles)) > MOST_AREAS:
        raise unreadable(f"The alert has more than {MOST_AREAS:,} areas.")
    try:
        outlines = list(map(_outline, info.polygons))
        return [*_joined_at_180(outlines), *map(_circle, info.circles)]
    except ValueError:
        cause = "A polygon or circle of the alert is impossible, or has its longitude first."
        findings.append(unfit(cause, SOURCE))
        return []


def _position(pair: str) -> Position:
    lat, lon = map(float, pair.split(","))
    if not places.is_on_the_globe(position := Position(lat, lon)):
        raise ValueError(pair)
    return position


def _circle(written: str) -> Figure:
    centre, radius = written.rsplit(maxsplit=1)
    if not 0 <= (kilometres := float(radius)) <= _LARGEST_RADIUS_KM:
        raise ValueError(radius)
    kind = FigureKind.CIRCLE if kilometres else FigureKind.POINT
    return Figure(kind, (_position(centre),), kilometres * 1000 / METRES_PER_NM)


def _joined_at_180(outlines: list[list[Position]]) -> list[Figure]:
    """A producer cuts an area at 180°, and ships should read of it as one."""
    if any(len(set(each)) < 3 for each in outlines):
        raise ValueError("a polygon has too few corners")
    at_180 = [each for each in outlines if _side_of_180(each)]
    if len(set(map(_side_of_180, at_180))) == 2:
        rings = (untangled([(p.lon % 360, p.lat) for p in each]) for each in at_180)
        pieces = [shapely.Polygon([*ring, ring[0]]) for ring in rings]
        grown = shapely.buffer(shapely.make_valid(pieces), 0.002, quad_segs=1)
        outlines = [each for each in outlines if not _side_of_180(each)] + [
            [Position(max(-90, min(90, y)), (x + 180) % 360 - 180) for x, y in ring.coords]
            for ring in shapely.get_exterior_ring(
                shapely.get_parts(shapely.union_all(grown).simplify(0.001))
            )
        ]
    return [Figure(FigureKind.AREA, tuple(each)) for each in outlines]


def _side_of_180(outline: list[Position]) -> int:
    """1 if it reaches 180° from eastern longitudes, -1 if from western ones, and otherwise 0."""
    longitudes = [each.lon for each in outline]
    west, east = min(longitudes), max(longitudes)
    return 1 if west > 0 and east > 179.999 else -1 if east < 0 and west < -179.999 else 0
