"""Write a weather or navigational warning as an OASIS Common Alerting Protocol (CAP) 1.2 alert."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import UTC, datetime

import shapely
from lxml.builder import ElementMaker

from egc_core.exchange.safe_xml import Element, printable, to_bytes
from egc_core.exchange.values import Earlier, IssuedMessage
from egc_core.geography import geometry
from egc_core.geography.geometry import METRES_PER_NM, Shape
from egc_core.geography.place_shapes import shape_of
from egc_core.reading import read_text
from egc_core.reading.values import Figure, FigureKind
from egc_core.rules.codes import Priority
from egc_core.rules.message_types import MessageType

NAMESPACE = "urn:oasis:names:tc:emergency:cap:1.2"
CAP = ElementMaker(namespace=NAMESPACE, nsmap={None: NAMESPACE})

# This parameter names the message's type. It also says that `description` is the whole broadcast.
TYPE_PARAMETER = "EGCMessageType"
STOP_SUFFIX = "-cancel"  # of the identifier of a Cancel that was not broadcast
CATEGORIES = {
    MessageType.NAVIGATIONAL_WARNING: "Transport",
    MessageType.PIRACY_ATTACK: "Security",
    MessageType.MET_WARNING: "Met",
    MessageType.CYCLONE_WARNING: "Met",
}
LEAST_RADIUS_NM = 1  # An area in CAP must have a size, so a point or a line gets this much room.
_MOST_CORNERS = 150  # of the area that a message was sent to


def write(message: IssuedMessage, sender: str) -> bytes:
    """A message that ends others is an Update or, if it does nothing else, a Cancel."""
    only_cancels = read_text(message.text, message.sent_at).cancels_itself
    kind = "Alert" if not message.ends else "Cancel" if only_cancels else "Update"
    return _alert(message, sender, kind)


def write_stop(message: IssuedMessage, sender: str, stopped_at: datetime) -> bytes:
    """The Cancel of a message that was stopped by hand, with no broadcast to say so."""
    itself = Earlier(message.id, message.sent_at)
    stop = replace(message, id=f"{message.id}{STOP_SUFFIX}", sent_at=stopped_at, ends=(itself,))
    return _alert(stop, sender, "Cancel")


def _time(moment: datetime) -> str:
    return f"{moment.astimezone(UTC):%Y-%m-%dT%H:%M:%S}-00:00"  # CAP forbids Z


def _alert(message: IssuedMessage, sender: str, kind: str) -> bytes:
    references = " ".join(f"{sender},{each.id},{_time(each.sent_at)}" for each in message.ends)
    note = "This is practice." if message.is_practice else message.notice
    return to_bytes(
        CAP.alert(
            CAP.identifier(message.id),
            CAP.sender(sender),
            CAP.sent(_time(message.sent_at)),
            CAP.status("Exercise" if message.is_practice else "Actual"),
            CAP.msgType(kind),
            CAP.scope("Public"),
            *([CAP.note(note)] if note else []),
            *([CAP.references(references)] if references else []),
            _info(message, is_over=kind == "Cancel"),
        )
    )


def _info(message: IssuedMessage, *, is_over: bool) -> Element:
    is_urgent, label = message.priority is Priority.URGENCY, message.type.label
    return CAP.info(
        CAP.language("en"),
        CAP.category(CATEGORIES[message.type]),
        CAP.event(label),
        CAP.urgency("Past" if is_over else "Immediate" if is_urgent else "Expected"),
        # The priority is all that a broadcast says of these two.
        CAP.severity("Severe" if is_urgent else "Moderate"),
        CAP.certainty("Likely"),
        *([CAP.expires(_time(message.ends_at))] if message.ends_at and not is_over else []),
        CAP.senderName(printable(message.issuer)),
        CAP.headline(printable(f"{label} {message.number or f'for {message.area_label}'}")[:160]),
        CAP.description(printable(message.text)),
        CAP.parameter(CAP.valueName(TYPE_PARAMETER), CAP.value(message.type.value)),
        CAP.area(CAP.areaDesc(printable(message.area_label)), *_shapes(message)),
    )


def _shapes(message: IssuedMessage) -> Iterator[Element]:
    """A navigational warning's own places, or else the area that the message was sent to.

    The positions in a weather warning may be only a storm's track, and not where the wind is.
    """
    figures = message.figures if CATEGORIES[message.type] != "Met" else ()
    round_ones = [f for f in figures if f.kind in (FigureKind.POINT, FigureKind.CIRCLE)]
    others = [_with_room(figure) for figure in figures if figure not in round_ones]
    yield from _polygons(others if figures else [_simplified(message.area)])
    for figure in round_ones:
        kilometres = (figure.radius_nm or LEAST_RADIUS_NM) * METRES_PER_NM / 1000
        yield from (
            CAP.circle(f"{p.lat:.6f},{p.lon:.6f} {kilometres:.3f}") for p in figure.positions
        )


def _with_room(figure: Figure) -> Shape:
    if (shape := shape_of(figure)).area:
        return shape
    # A degree of longitude is shortest at the highest latitude, so this is wide enough all along.
    highest = min(max(abs(each.lat) for each in figure.positions), 85)
    degrees = (figure.radius_nm or LEAST_RADIUS_NM) / 60 / math.cos(math.radians(highest))
    return geometry.cut_at_180(shape.buffer(degrees, quad_segs=2)).intersection(geometry.WORLD)


def _simplified(area: Shape) -> Shape:
    plain, tolerance = area, 0.01
    while shapely.get_num_coordinates(plain) > _MOST_CORNERS and tolerance < 5:
        wider = area.buffer(tolerance, join_style="mitre").simplify(tolerance)
        plain, tolerance = wider.intersection(geometry.WORLD), 2 * tolerance
    return plain


def _polygons(shapes: Iterable[Shape]) -> Iterator[Element]:
    """CAP has no holes, and a polygon may not cross 180°."""
    for polygon in shapely.get_parts(list(shapes)):
        if isinstance(polygon, shapely.Polygon) and not polygon.is_empty:
            corners = shapely.get_coordinates(polygon.exterior.segmentize(170))
            yield CAP.polygon(" ".join(f"{lat:.6f},{lon:.6f}" for lon, lat in corners))
