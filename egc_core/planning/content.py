"""Check what a text says against where, when and how it is to go. No gateway does."""

import re
from collections.abc import Iterator, Sequence
from datetime import datetime

import shapely

from egc_core import figures, geometry
from egc_core.codes import Priority
from egc_core.findings import MSI, NET, Finding, listed, note, quoted, warning
from egc_core.geometry import Land, Shape
from egc_core.message_types import MET_ROLES, MessageType
from egc_core.positions import Position
from egc_core.reading.values import Reading
from egc_core.request import BroadcastRequest

# Beyond any harbour or estuary that a small-scale coastline leaves out.
FAR_INLAND_NM = 50
HURRICANE_FORCE = 12
BLANK = re.compile(r"\[\[[^\[\]\n]{1,60}\]\]")  # a starting text's place for the facts
SOURCE = f"{MSI}, 6"

_FLIPS = {"E and W": (1, -1), "N and S": (-1, 1), "both hemispheres": (-1, -1)}
_MOST_TRIED_INLAND = 20


def check_text(
    request: BroadcastRequest, text: str, reading: Reading, now: datetime, land: Land | None
) -> Iterator[Finding]:
    yield from reading.findings
    if blanks := BLANK.findall(text):
        message = f"The text still has {quoted(blanks[0])}. Fill in each blank, or take it out."
        yield warning("unfilled_blank", message, SOURCE, "text")
    for figure in filter(figures.crosses_itself, reading.figures):
        message = (
            f"The outline that begins at {figure.positions[0]} crosses itself. "
            "Check its positions and their order."
        )
        yield warning("outline_crosses_itself", message, SOURCE, "text")
    if land:
        yield from _check_inland(reading.positions, land, request.type)
    yield from _check_self_cancel(reading, now)
    yield from _check_wind(request, reading.wind_force)


def check_positions(reading: Reading, addressed: Shape, label: str) -> Iterator[Finding]:
    positions = list(dict.fromkeys(reading.positions))
    inside = _within(positions, addressed)
    outside = [position for position in positions if position not in inside]
    if not outside:
        return
    # Ice limits and rocket warnings often run beyond the area, and some lie all around it.
    if inside or any(figures.shape_of(each).intersects(addressed) for each in reading.figures):
        message = (
            f"{len(outside)} of the text's {len(positions)} positions lie outside the area "
            f"addressed: {_some(outside)}. Check them, or widen the area."
        )
        yield note("some_positions_outside", message, SOURCE, "area")
        return
    remedy = "Check the positions and the area."
    for swap, (north, east) in _FLIPS.items():
        if _within([Position(p.lat * north, p.lon * east) for p in positions], addressed):
            remedy = f"With {swap} swapped it would: check the hemisphere."
            break
    message = f"No position in the text lies in the area addressed, {label}. {remedy}"
    yield warning("positions_outside_area", message, SOURCE, "area")


def _within(positions: Sequence[Position], shape: Shape) -> set[Position]:
    points = shapely.points([p.lon for p in positions], [p.lat for p in positions])
    return {positions[index] for index in shapely.STRtree(points).query(shape, "intersects")}


def _some(positions: Sequence[Position]) -> str:
    others = [f"{len(positions) - 3} more"] if len(positions) > 3 else []
    return listed([*positions[:3], *others], "and")


def _check_inland(
    positions: Sequence[Position], land: Land, message_type: MessageType
) -> Iterator[Finding]:
    ashore = [positions[n] for n in land.holds([shapely.Point(p.lon, p.lat) for p in positions])]
    ashore = list(dict.fromkeys(ashore))[:_MOST_TRIED_INLAND]
    around = [geometry.circle(p.lat, p.lon, FAR_INLAND_NM, points=16) for p in ashore]
    if inland := [ashore[n] for n in land.holds(around)]:
        # A low or a front may well lie over a continent.
        level = note if message_type.rule.senders == MET_ROLES else warning
        message = (
            f"Over {FAR_INLAND_NM} NM inland: {_some(inland)}. Check the figures and hemispheres."
        )
        yield level("position_inland", message, SOURCE, "text")


def _check_self_cancel(reading: Reading, now: datetime) -> Iterator[Finding]:
    if not (cancel_at := reading.self_cancel_at):
        return
    cause = f"The text cancels itself at {cancel_at:%Y-%m-%d %H:%M} UTC"
    if cancel_at <= now:
        message = f"{cause}, which has passed. Correct the time, or it goes once and is over."
        yield warning("self_cancel_passed", message, SOURCE, "text")
    elif reading.event_ends_at and cancel_at < reading.event_ends_at:
        message = (
            f"{cause}, before the event ends at {reading.event_ends_at:%Y-%m-%d %H:%M} UTC. "
            "Cancel it an hour after the end."
        )
        yield warning("self_cancel_before_end", message, SOURCE, "text")


def _check_wind(request: BroadcastRequest, force: int | None) -> Iterator[Finding]:
    if request.type.rule.senders != MET_ROLES:
        return
    priority, source = request.effective_priority, f"{NET}, annex 2, part B, 3.1"
    if priority is Priority.SAFETY and force and force >= HURRICANE_FORCE:
        message = "The text gives winds of force 12, which go as a warning at urgency priority."
        yield warning("hurricane_force_needs_urgency", message, source, "priority")
    # A cyclone's own type says enough where its text gives no wind.
    is_in_doubt = force is not None or request.type is not MessageType.CYCLONE_WARNING
    if priority is Priority.URGENCY and is_in_doubt and (force or 0) < HURRICANE_FORCE:
        found = f"winds up to force {force}" if force else "no wind force"
        message = f"Urgency is for force 12, and the text gives {found}. Use safety priority."
        yield warning("urgency_below_force_12", message, source, "priority")
