"""Turn a message from a file into a request, and check it before its sender is known.

Uploads call `request_from_file`. The `preflight` command calls `preflight`, which needs no
account and no database.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta

from egc_core import geometry, navareas
from egc_core.addresses import Circle, CoastalArea, Rectangle, WholeArea
from egc_core.coded_message import request_from_header
from egc_core.codes import Priority
from egc_core.exchange.values import Details, unfit
from egc_core.findings import PORTAL, Finding, Level, Refused, warning
from egc_core.geometry import Land
from egc_core.message_files import FileMessage, guess_type
from egc_core.message_types import MET_ROLES, MessageType, Role
from egc_core.place_shapes import fitted_areas
from egc_core.planning import Plan, plan
from egc_core.planning.content import HURRICANE_FORCE
from egc_core.planning.repeats import intended_repeat
from egc_core.reading import read_identifier, read_text
from egc_core.reading.values import Figure, FigureKind
from egc_core.request import Area, BroadcastRequest, DefaultArea, Origin, request_area_for
from egc_core.sender import AreaKind, NamedArea, Sender
from egc_core.services import Service
from egc_core.text import LONGEST_TEXT

_OLD_AFTER = timedelta(days=7)
_NAVAREAS = {f"NAVAREA {numeral}": number for number, numeral in navareas.NUMERALS.items()}


def request_from_file(
    message: FileMessage, message_type: MessageType | None, sender: Sender, now: datetime
) -> BroadcastRequest:
    """Make the request for one message. If no type is given, it is guessed.

    If the sender may not send the guessed type, its first own type is used. That is never a SAR
    type: a text does not become SAR traffic only because a rescue centre uploaded it.

    A message with a header goes as the header says. Its intended repeat is put into the request, so
    that the form shows it. A message without one goes to the area that its series names, or else to
    the default area. A weather warning then gets the priority for its wind force.
    """
    if not message_type:
        guess = guess_type(message)
        own = (kind for kind in sender.types if not kind.rule.is_sar)
        message_type = guess if guess in sender.types or guess.rule.is_sar else next(own, guess)
    findings = message.findings
    if message.header:
        try:
            coded = request_from_header(message.header, message.text, message_type, list(findings))
            return replace(coded, repeat=intended_repeat(coded, sender))
        except Refused as refusal:
            findings = refusal.findings
    series, priority = _series_name(message, now), None
    goes_by_wind = message_type.rule.senders == MET_ROLES and message_type.rule.is_warning
    if goes_by_wind and (force := read_text(message.text[:LONGEST_TEXT], now).wind_force):
        priority = Priority.URGENCY if force >= HURRICANE_FORCE else Priority.SAFETY
    named = (request_area_for(each) for each in sender.areas if each.code == series)
    area: Area = next(named, DefaultArea())
    if details := message.details:
        around = _area_around(details.places, message_type)
        area, findings = around or area, (*findings, *_doubts_about(details, around, now))
    return BroadcastRequest(
        message_type, message.text, priority, area, reading=findings, origin=Origin.PLAIN_FILE
    )


def _doubts_about(details: Details, area: Area | None, now: datetime) -> Iterator[Finding]:
    if details.ends_at and details.ends_at <= now:
        yield unfit(f"It expired at {details.ends_at:%Y-%m-%d %H:%M} UTC.")
    elif not details.ends_at and details.sent_at and now - details.sent_at > _OLD_AFTER:
        message = f"It was issued on {details.sent_at:%Y-%m-%d}. Check that it still applies."
        yield warning("old_alert", message, PORTAL, "text")
    if not area and any(each.kind is not FigureKind.POINT for each in details.places):
        message = "No circle or rectangle fits its area, so it would go to your usual area."
        yield warning("area_not_given", message, PORTAL, "area")


def _area_around(places: Sequence[Figure], message_type: MessageType) -> Area | None:
    """The smaller of a circle and a rectangle. A mere point says nothing of who must be warned."""
    if all(each.kind is FigureKind.POINT for each in places):
        return None
    return min(fitted_areas(places, message_type), key=lambda each: each.shape.area, default=None)


def preflight(
    message: FileMessage, message_type: MessageType | None, now: datetime, land: Land | None = None
) -> Plan:
    """Run every check that does not depend on the sender or on the messages in force.

    The message is planned for an imaginary sender that may send anything. Findings that are only
    about that sender are then removed.
    """
    message_type = message_type or guess_type(message)
    area = _assumed_area(message, message_type, now)
    sender = Sender("The sender", frozenset(Role), areas=(area,), services=tuple(Service))
    planned = plan(request_from_file(message, message_type, sender, now), sender, now, land)
    of_the_sender = ("services", "start", "repeat", "regions")
    kept = (
        finding
        for finding in planned.findings
        if finding.code != "series_not_yours"
        and (finding.level is not Level.NOTE or finding.field not in of_the_sender)
    )
    return replace(planned, findings=tuple(kept))


def _series_name(message: FileMessage, now: datetime) -> str:
    identifier = read_identifier(message.text, now)
    return identifier.series if identifier else ""


def _assumed_area(message: FileMessage, message_type: MessageType, now: datetime) -> NamedArea:
    """The area that would have to be on its sender's certificate."""
    kind = AreaKind.METAREA if message_type.rule.senders == MET_ROLES else AreaKind.NAVAREA
    match message.header.address if message.header else None:
        case WholeArea(number):
            return NamedArea.whole(kind, number)
        case CoastalArea(number, letter):  # its outline is unknown, so use its NAVAREA's
            whole = NamedArea.whole(kind, number)
            code = f"{number:02}{letter}"
            return replace(whole, kind=AreaKind.COASTAL, code=code, name=f"in {whole.name}")
        case Circle() | Rectangle() as address:
            return NamedArea(AreaKind.FIXED, address.c3, address.c3, address.shape)
    if named := _NAVAREAS.get(_series_name(message, now)):
        return NamedArea.whole(kind, named)
    return NamedArea(kind, "anywhere", "anywhere", geometry.WORLD, number=1)
