"""Check that the addressed area contains the places in the text. `planner` calls this.

The area must also reach some way beyond each place, so that ships are warned before they arrive.
The manuals give a distance only for a piracy situation report: 700 NM (International SafetyNET
Services Manual, annex 2, part D, 4). The smallest margins for other messages are the portal's own.
"""

from collections.abc import Iterator, Sequence

import numpy as np
import shapely

from egc_core.findings import Finding, caution, join_first, note, warning
from egc_core.geography import geometry, place_shapes
from egc_core.geography.geometry import Shape, distances_nm
from egc_core.geography.positions import Position
from egc_core.planning.targeting import Target
from egc_core.reading.values import Reading
from egc_core.request import BroadcastRequest
from egc_core.rules.addresses import Circle
from egc_core.rules.manuals import MSI_MANUAL, SAFETYNET
from egc_core.rules.message_types import MessageType

SOURCE = f"{MSI_MANUAL}, 6"
# One hour at 20 knots. A ship that is warned later than that may be too late to react.
LEAST_MARGIN_NM = 20
# Half of the advised radius. With less, the nearest ships on one side may not be called.
LEAST_RELAY_MARGIN_NM = 100
# A position that misses by less than these is a near miss, and not a wrong hemisphere.
_NEAR_MISS_NM = 60
_FURTHEST_NEAR_MISS_NM = 300
_MOST_POINTS = 100  # of a text's outline that are measured from
_HEMISPHERE_SWAPS = {"E and W": (1, -1), "N and S": (-1, 1), "both hemispheres": (-1, -1)}


def check_area(
    request: BroadcastRequest, reading: Reading, targets: Sequence[Target]
) -> list[Finding]:
    """Check the positions first. The margin is not checked if they all lie outside the area."""
    addressed = geometry.union(target.addressed for target in targets)
    label = ", ".join(target.label for target in targets)
    findings = list(_check_positions(reading, addressed, label))
    if any(finding.code == "positions_outside_area" for finding in findings):
        return findings
    return findings + list(_check_margin(request, reading, targets, addressed))


def _check_positions(reading: Reading, addressed: Shape, label: str) -> Iterator[Finding]:
    """Give a warning if the text's places miss the area completely, and a note if only some do.

    Ice limits and rocket warnings often extend beyond the area, and some surround it.
    """
    positions = list(dict.fromkeys(reading.positions))
    inside = _positions_inside(positions, addressed) if positions else set()
    outside = [position for position in positions if position not in inside]
    if not outside:
        return
    if inside or any(place_shapes.shape_of(each).intersects(addressed) for each in reading.figures):
        message = (
            f"{len(outside)} of the text's {len(positions)} positions lie outside the area "
            f"addressed: {join_first(outside, 3)}. Check them, or widen the area."
        )
        yield note("some_positions_outside", message, SOURCE, "area")
    else:
        remedy = _advice_for_outside_positions(positions, addressed)
        message = f"No position in the text lies in the area addressed, {label}. {remedy}"
        yield warning("positions_outside_area", message, SOURCE, "area")


def _advice_for_outside_positions(positions: Sequence[Position], addressed: Shape) -> str:
    """Say what is probably wrong when no position lies in the area.

    A near miss is looked for first. Near 180°, Greenwich or the equator, a position just outside
    the area would also be inside it with the other hemisphere. Advising that change would move a
    hazard whose position is correct. What counts as near grows with the size of the area, and is
    largest in the open ocean near 180°.
    """
    lons, lats = shapely.get_coordinates(addressed.segmentize(0.25)).T
    misses = {p: distances_nm(p.lat, p.lon, lats, lons).min() for p in positions[:_MOST_POINTS]}
    nearest, miss = min(misses.items(), key=lambda pair: pair[1])
    size = _FURTHEST_NEAR_MISS_NM if abs(nearest.lon) > 170 else _half_width_nm(addressed)
    if miss <= min(max(size, _NEAR_MISS_NM), _FURTHEST_NEAR_MISS_NM):
        return (
            f"The nearest, {nearest}, is about {max(miss, 1):.0f} NM outside it. "
            "Check the position, or move or widen the area."
        )
    for swap, (north, east) in _HEMISPHERE_SWAPS.items():
        if _positions_inside([Position(p.lat * north, p.lon * east) for p in positions], addressed):
            return f"With {swap} swapped it would: check the hemisphere."
    return "Check the positions and the area."


def _check_margin(
    request: BroadcastRequest, reading: Reading, targets: Sequence[Target], addressed: Shape
) -> Iterator[Finding]:
    """Check that a circle or rectangle is not tiny, and that no place is close to its edge.

    A forecast may have places at the edge, since it describes the weather in its whole area. The
    finding is a caution, so that it blocks no program. For distress it is a warning, because a
    warning never blocks distress.
    """
    kind, is_drawn = request.type, all(target.drawn for target in targets)
    if kind is MessageType.PIRACY_SITREP:
        yield from _check_sitrep(reading, targets, addressed, is_drawn=is_drawn)
        return
    level = warning if request.is_distress else caution
    advice = f"Let it reach {place_shapes.margin_for(kind)} NM beyond the place on every side."
    is_relay = kind is MessageType.DISTRESS_RELAY
    is_forecast = kind is MessageType.MET_FORECAST
    least = LEAST_RELAY_MARGIN_NM if is_relay else LEAST_MARGIN_NM
    small = [each for each in targets if each.drawn and _asked_half_width_nm(each) < least]
    for target in small:
        if not (is_relay and isinstance(target.drawn, Circle)):  # which has a warning of its own
            message = f"The area, {target.label}, is so small that it may reach no ship. {advice}"
            yield level("area_too_small", message, SOURCE, "area")
    if is_drawn and not (small or is_forecast or _has_margin(reading, targets, addressed, least)):
        message = (
            f"A place in the text is less than {least} NM inside the edge of the area, or is "
            f"outside it. Ships on that side may not get this message in time. {advice}"
        )
        yield level("near_the_edge", message, SOURCE, "area")


def _check_sitrep(
    reading: Reading, targets: Sequence[Target], addressed: Shape, *, is_drawn: bool
) -> Iterator[Finding]:
    """Check the margin of a piracy situation report.

    The manual also allows a whole NAVAREA or coastal area. The sender cannot widen those, so they
    get only a note.
    """
    margin = place_shapes.SITREP_MARGIN_NM
    if reading.figures:
        is_wide_enough = _has_margin(reading, targets, addressed, margin)
    else:
        is_wide_enough = not is_drawn or _half_width_nm(addressed) >= margin * 0.99
    if not is_wide_enough:
        message = (
            f"A piracy situation report goes to the region of the attacks and {margin} NM around "
            "it, and this area does not reach that far. Use a wider rectangle or circle."
        )
        level = caution if is_drawn else note
        yield level("sitrep_margin", message, f"{SAFETYNET}, annex 2, part D, 4", "area")


def _has_margin(
    reading: Reading, targets: Sequence[Target], addressed: Shape, margin_nm: float
) -> bool:
    """Whether the area reaches this far beyond each place in the text, to within a mile."""
    if not reading.figures:
        return True
    needed = margin_nm + place_shapes.widest_berth_nm(reading.figures) - 1
    points = shapely.get_coordinates(place_shapes.shapes_and_points(reading.figures))
    if len(targets) == 1 and isinstance(circle := targets[0].address, Circle):
        furthest = distances_nm(circle.lat, circle.lon, points[:, 1], points[:, 0]).max()
        return bool(furthest + needed <= circle.radius_nm)
    # Only a sample of the points is tested, but it always includes the outermost ones.
    outermost = points[[*points.argmin(axis=0), *points.argmax(axis=0)]]
    tried = np.unique([*outermost, *points[:: len(points) // _MOST_POINTS + 1]], axis=0)
    return all(addressed.covers(geometry.circle(lat, lon, needed, 32)) for lon, lat in tried)


def _asked_half_width_nm(target: Target) -> float:
    if isinstance(target.drawn, Circle):
        return target.drawn.radius_nm
    return _half_width_nm(target.asked)


def _half_width_nm(shape: Shape) -> float:
    """About half of a shape's height or width, whichever is less."""
    west, south, east, north = geometry.extent(shape)
    width = (east - west) * np.cos(np.radians((south + north) / 2))
    return float(min(north - south, width)) * 60 / 2


def _positions_inside(positions: Sequence[Position], shape: Shape) -> set[Position]:
    points = shapely.points([p.lon for p in positions], [p.lat for p in positions])
    return {positions[index] for index in shapely.STRtree(points).query(shape, "intersects")}
