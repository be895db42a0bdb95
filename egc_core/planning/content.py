"""Check what a text says. `planner` calls this, because no satellite service checks a text.

It finds unfilled blanks, markup, positions far inland, wrong self-cancel times, and a warning
number that belongs to another coordinator (Joint IMO/IHO/WMO Manual on Maritime Safety Information,
6). It also checks that a weather warning has urgency priority only for wind of force 12
(International SafetyNET Services Manual, annex 2, part B, 3.1).
"""

import re
from collections.abc import Iterator
from datetime import datetime

from egc_core.findings import Finding, caution, forbidden, note, quoted, warning
from egc_core.formats.type_guess import guess_from_text
from egc_core.geography import navareas, place_shapes
from egc_core.geography.geometry import Land
from egc_core.planning.inland import check_inland
from egc_core.reading.values import Reading
from egc_core.reading.wind import HURRICANE_FORCE
from egc_core.request import BroadcastRequest
from egc_core.rules.codes import Priority
from egc_core.rules.manuals import MSI_MANUAL, SAFETYNET
from egc_core.rules.message_types import MET_ROLES, MessageType
from egc_core.rules.sender import Sender
from egc_core.rules.timetable import Start

BLANK = re.compile(r"\[\[[^\[\]\n]{1,60}\]\]")  # a starting text's place for the facts
SOURCE = f"{MSI_MANUAL}, 6"

_CANCELLATION_CODES = ("unread_cancellation", "cancels_no_message")
_MARKUP = re.compile(
    r"</[A-Z][A-Z0-9:]{0,20}>|<(?:BR|HR|P|DIV|SPAN|LI|TD|TR|PRE)(?: [^<>\n]{0,200})?/?>"
    r"|&(?:NBSP|AMP|LT|GT|QUOT|DEG|#[0-9]{2,5});|\{\\RTF1"
)
_NUMBERED_AREA = re.compile(r"(?:NAVAREA|METAREA) ([IVX]+)\b")


def check_text(
    request: BroadcastRequest, text: str, reading: Reading, now: datetime, land: Land | None
) -> Iterator[Finding]:
    """Yield the reader's own findings, and then those of the checks in this module.

    Findings about cancellations are dropped for SAR traffic. It is never in force, so the portal
    does not act on its CANCEL.
    """
    is_sar = request.type.rule.is_sar
    yield from (f for f in reading.findings if not (is_sar and f.code in _CANCELLATION_CODES))
    if blanks := BLANK.findall(text):
        message = f"The text still has {quoted(blanks[0])}. Fill in each blank, or take it out."
        yield warning("unfilled_blank", message, SOURCE, "text")
    if markup := _MARKUP.search(text):
        message = (
            f"The text has {quoted(markup[0])}, which is markup from a web page or a word "
            "processor. Ships would print it as it stands. Take it out."
        )
        yield warning("markup_in_text", message, SOURCE, "text")
    for figure in filter(place_shapes.crosses_itself, reading.figures):
        message = (
            f"The outline that begins at {figure.positions[0]} crosses itself. "
            "Check its positions and their order."
        )
        yield warning("outline_crosses_itself", message, SOURCE, "text")
    if land:
        yield from check_inland(text, reading, land, request.type)
    yield from _check_self_cancel(reading, now)
    yield from _check_wind(request, reading.wind_force)
    yield from _check_forecast(request, text)


def _check_forecast(request: BroadcastRequest, text: str) -> Iterator[Finding]:
    """Check that a warning does not wait for a scheduled time because it was sent as a forecast."""
    waits = request.type is MessageType.MET_FORECAST and request.start in (None, Start.SCHEDULED)
    if waits and guess_from_text(text).calls_itself_a_warning:
        message = (
            "The text reads as a warning, but as a forecast it waits for its scheduled time. "
            "Choose a type of warning, which goes at once."
        )
        yield caution("warning_as_forecast", message, request.type.rule.source, "type")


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
    """Check that force 12 has urgency priority, and that weaker wind does not.

    A cyclone warning below force 12 gets only a note. The SafetyCast and SafetyLink manuals give
    urgency to every cyclone warning.
    """
    if request.type.rule.senders != MET_ROLES:
        return
    priority, source = request.effective_priority, f"{SAFETYNET}, annex 2, part B, 3.1"
    if priority is Priority.SAFETY and force and force >= HURRICANE_FORCE:
        message = "The text gives winds of force 12, which go as a warning at urgency priority."
        yield warning("hurricane_force_needs_urgency", message, source, "priority")
    if priority is not Priority.URGENCY or (force or 0) >= HURRICANE_FORCE:
        return
    if request.type is not MessageType.CYCLONE_WARNING:
        found = f"winds up to force {force}" if force else "no wind force"
        message = f"Urgency is for force 12, and the text gives {found}. Use safety priority."
        yield warning("urgency_below_force_12", message, source, "priority")
    elif force:
        message = (
            f"The text gives winds up to force {force}. Urgency is usual for a cyclone warning, "
            "although the SafetyNET manual alone would use safety priority below force 12."
        )
        yield note("urgency_below_force_12", message, source, "priority")


def check_series(reading: Reading, sender: Sender) -> Finding | None:
    """Refuse a text that is numbered in the series of another coordinator's area.

    Ships would believe that a text headed NAVAREA IV 6/26 comes from that area's coordinator.
    """
    number = reading.identifier
    if not number or not (match := _NUMBERED_AREA.search(number.series)):
        return None
    if any(area.code == match[0] for area in sender.areas):
        return None
    own_numerals = [navareas.NUMERALS.get(area.number or 0) for area in sender.areas]
    if match[1] in own_numerals and number.series != match[0]:
        return None  # a series of its own within that area, such as NAVAREA I BALTIC
    message = (
        f"The text is headed {number}, but {match[0]} is not on your certificate. Only its "
        "coordinator may use its numbers. Take that heading out, or pass the text to them."
    )
    return forbidden("series_not_yours", message, f"{MSI_MANUAL}, 6, element 1", "text")
