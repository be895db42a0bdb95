"""Where a case's next broadcast is drafted to go. The operator sees it, and can change it.

None means that the portal cannot know, and that the operator must choose. All ships is never
proposed, except to end a relay that an operator chose to send to all ships.
"""

import math
from dataclasses import replace

from egc_core import Circle, GlobalArea, OceanRegion, Rectangle
from egc_core.distress import Casualty
from egc_core.geography import geometry
from egc_core.geography.place_shapes import ADVISED_RELAY_RADIUS_NM
from egc_core.geography.positions import Position
from egc_core.request import Area
from egc_core.rules.addresses import LARGEST_RADIUS_NM, TALLEST_RECTANGLE_DEG
from egc_core.rules.services import footprint
from portal.broadcasts.models import Broadcast
from portal.registry.maps import from_geojson
from portal.rescue.models import Case

_CODING_ADDS_NM = 43  # at most, in moving a centre to whole degrees
WIDEST_NM = LARGEST_RADIUS_NM - _CODING_ADDS_NM
_NO_POSITION = Casualty().whereabouts  # as a relay's text puts it


def relay_area(case: Case) -> Circle | Rectangle | None:
    """200 NM around the casualty at first. After that, twice as wide as the last relay."""
    at, relay = case.position, last_drawn_relay(case)
    last = relay.request.area if relay else None
    if relay and isinstance(last, Rectangle):
        # A rectangle that stood in for a position gives way to a circle once there is one.
        is_now_located = at and _NO_POSITION in relay.text
        if not is_now_located:
            return _doubled(last, at)
    if not at:
        return None
    radius: float = ADVISED_RELAY_RADIUS_NM
    if isinstance(last, Circle):
        to_hold_it = round(_radius_to_hold(last, at.lat, at.lon))
        # A circle that is not even near the casualty was a mistake, and need not be held.
        radius = max(2 * last.radius_nm, to_hold_it if to_hold_it <= 3 * last.radius_nm else 0)
    return Circle(at.lat, at.lon, min(radius, WIDEST_NM))


def update_area(case: Case) -> Area | None:
    """The last area again. A circle keeps its radius, and moves with the casualty."""
    at, drawn = case.position, last_drawn_relay(case)
    if not (relay := drawn or (case.relay and case.relay.broadcast)):
        return relay_area(case)
    last = relay.request.area
    if not at:
        return last
    if isinstance(last, Circle):
        has_moved = at.written(decimals=3) not in relay.text
        return Circle(at.lat, at.lon, last.radius_nm) if has_moved else last
    holds_it = isinstance(last, Rectangle) and last.coded().contains(at.lat, at.lon)
    if holds_it and _NO_POSITION not in relay.text:
        return last
    return Circle(at.lat, at.lon, ADVISED_RELAY_RADIUS_NM)


def coordination_area(case: Case) -> Area | None:
    """The last circle or rectangle that was relayed to. It can never be a general call's area."""
    relay = last_drawn_relay(case)
    return relay.request.area if relay else relay_area(case)


def last_drawn_relay(case: Case) -> Broadcast | None:
    """The latest relay to a circle or a rectangle. A later general call does not replace it."""
    drawn = [each for each in _relays(case) if isinstance(each.request.area, Circle | Rectangle)]
    return drawn[-1] if drawn else None


def left_behind(case: Case, area: Area) -> Broadcast | None:
    """The last relay, if the casualty is now outside its area, and `area` misses its middle.

    Otherwise a ship that makes for the earlier position comes within reach of the new relay.
    """
    at, relay = case.position, last_drawn_relay(case)
    if not (at and relay) or at.written(decimals=3) in relay.text:
        return None
    old = relay.request.area
    assert isinstance(old, Circle | Rectangle)
    lat, lon = old.lat, old.lon
    if isinstance(old, Rectangle):
        lat, lon = lat + old.north_deg / 2, (lon + old.east_deg / 2 + 180) % 360 - 180
    is_reached = isinstance(area, GlobalArea) or (
        isinstance(area, Circle | Rectangle) and area.contains(lat, lon)
    )
    return None if is_reached or old.contains(at.lat, at.lon) else relay


def end_area(case: Case) -> Area | None:
    """An area that holds everywhere that any of the case's relays went."""
    if not (relays := _relays(case)):
        return relay_area(case)
    *earlier, last = areas = [relay.request.area for relay in relays]
    general = [area for area in areas if isinstance(area, GlobalArea) and not area.areas]
    if any(area.all_ships for area in general):
        return GlobalArea(all_ships=True)
    if isinstance(last, Circle) and (circle := _circle_holding(last, earlier)):
        return circle
    drawn = [from_geojson(each.addressed) for each in relays if each.request.area not in general]
    if not general:
        rectangle = Rectangle.around(geometry.union(drawn)).coded()
        if rectangle.north_deg <= TALLEST_RECTANGLE_DEG:
            return rectangle
    # A relay to a circle or a rectangle went by every satellite that sees any of it.
    regions = {region for area in general for region in area.regions}
    regions |= {r for r in OceanRegion for shape in drawn if geometry.overlaps(shape, footprint(r))}
    return GlobalArea(regions=tuple(region for region in OceanRegion if region in regions))


def _relays(case: Case) -> list[Broadcast]:
    """Oldest first."""
    return [call.broadcast for call in case.calls_for_help]


def _radius_to_hold(circle: Circle, lat: float, lon: float) -> float:
    return geometry.distance_nm(lat, lon, circle.lat, circle.lon) + circle.radius_nm


def _circle_holding(last: Circle, earlier: list[Area]) -> Circle | None:
    """The last circle, grown to hold the earlier ones as they were addressed, if it can be."""
    radius = last.radius_nm
    for area in earlier:
        if not isinstance(area, Circle):
            return None
        radius = max(radius, math.ceil(_radius_to_hold(area.coded(), last.lat, last.lon)))
    return replace(last, radius_nm=radius) if radius <= max(WIDEST_NM, last.radius_nm) else None


def _doubled(rectangle: Rectangle, at: Position | None) -> Rectangle:
    """Twice as tall and as wide about the same middle, as far as an address allows.

    If the casualty's position is known, the rectangle is first stretched to hold it.
    """
    held = rectangle.coded()
    if at and not held.contains(at.lat, at.lon):
        around_casualty = geometry.circle(at.lat, at.lon, ADVISED_RELAY_RADIUS_NM)
        held = Rectangle.around(geometry.union([held.shape, around_casualty])).coded()
        if held.north_deg > TALLEST_RECTANGLE_DEG:  # The old one was somewhere else altogether.
            held = Rectangle.around(around_casualty).coded()
    taller = min(math.ceil(held.north_deg / 2), (TALLEST_RECTANGLE_DEG - held.north_deg) // 2)
    wider = min(math.ceil(held.east_deg / 2), (360 - held.east_deg) // 2)
    south, north = max(held.lat - taller, -90), min(held.lat + held.north_deg + taller, 90)
    west = (held.lon - wider + 180) % 360 - 180
    return Rectangle(south, west, north - south, held.east_deg + 2 * wider)
