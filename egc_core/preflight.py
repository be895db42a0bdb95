"""Turn a message from a file into a request, and check it before its sender is known.

Uploads call `request_from_file`. The `preflight` command calls `preflight`, which needs no
account and no database.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta

from egc_core.exchange.values import Details, unfit
from egc_core.findings import PORTAL, Finding, Level, Refused, caution, note, quoted, warning
from egc_core.formats.coded_message import request_from_header
from egc_core.formats.type_guess import TypeGuess, header_allows
from egc_core.geography import geometry, navareas
from egc_core.geography.geometry import Land
from egc_core.geography.place_shapes import fitted_areas
from egc_core.message_files import FileMessage, type_guess_for
from egc_core.planning import Plan, plan
from egc_core.planning.repeats import intended_repeat
from egc_core.reading import read_identifier, read_text
from egc_core.reading.values import Figure, FigureKind
from egc_core.reading.wind import HURRICANE_FORCE
from egc_core.request import Area, BroadcastRequest, DefaultArea, Origin, request_area_for
from egc_core.rules.addresses import Circle, CoastalArea, Rectangle, WholeArea
from egc_core.rules.codes import Priority
from egc_core.rules.message_types import MET_ROLES, SAR_ROLES, MessageType, Role
from egc_core.rules.sender import AreaKind, NamedArea, Sender
from egc_core.rules.services import Service
from egc_core.rules.text import LONGEST_TEXT
from egc_core.rules.timetable import Start
from egc_core.weather.life import check_age

_OLD_AFTER = timedelta(days=7)
_NAVAREAS = {f"NAVAREA {numeral}": number for number, numeral in navareas.NUMERALS.items()}


def request_from_file(
    message: FileMessage, message_type: MessageType | None, sender: Sender, now: datetime
) -> BroadcastRequest:
    """Make the request for one message. If no type is given, it is guessed.

    A finding says so if the guess is unsure, or if another type has to be used in its place.

    A message with a header goes as the header says. Its intended repeat is put into the request, so
    that the form shows it. A message without one goes to the area that its series names, or else to
    the default area. A weather warning then gets the priority for its wind force.
    """
    findings = message.findings
    if message.wmo_heading and (stale := check_age(message.wmo_heading, message.text, now)):
        findings += (stale,)
    if not message_type:
        guess = type_guess_for(message)
        message_type = _usable_type(guess, message, sender)
        findings += tuple(_doubts_about_type(guess, message_type, message))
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


def _usable_type(guess: TypeGuess, message: FileMessage, sender: Sender) -> MessageType:
    """The guessed type or, if the sender may not use that, the nearest of its own.

    A warning is given a type that goes at once. A text never becomes SAR traffic only because a
    rescue centre uploaded it. A distress relay, and whatever a header codes as SAR traffic, keep
    their type, and are refused.
    """
    is_usable = guess.type in sender.types and not _lacks_its_area(guess.type, message)
    if is_usable or guess.type is MessageType.DISTRESS_RELAY:
        return guess.type
    own = [
        kind
        for kind in sender.types
        if not kind.rule.is_sar and header_allows(message.header, kind)
    ]
    warnings = [kind for kind in own if kind.rule.is_warning and guess.is_warning]
    return next(iter(warnings + own), guess.type)


def _lacks_its_area(message_type: MessageType, message: FileMessage) -> bool:
    """SAR coordination has no default area, so a file can send it only with a header."""
    return message_type is MessageType.SAR_COORDINATION and not message.header


def _doubts_about_type(
    guess: TypeGuess, used: MessageType, message: FileMessage
) -> Iterator[Finding]:
    """These are cautions at most, so that a program's warning still goes, and goes at once."""
    waits = used.rule.start is not Start.NOW and not message.header
    outcome = (
        f"It goes as {quoted(used.label)}{', and waits for its scheduled time' * waits}. "
        "If that is wrong, choose the type yourself."
    )
    # Only the lack of any other sign makes an unsure guess a navigational warning.
    has_no_sign = not guess.is_sure and guess.type is MessageType.NAVIGATIONAL_WARNING
    if used is not guess.type and not has_no_sign:
        needs = "which needs a rescue centre and an area"
        why = needs if _lacks_its_area(guess.type, message) else "which you may not send"
        cause = f"The message reads as {quoted(guess.type.label)}, {why}."
        yield caution("type_substituted", f"{cause} {outcome}", guess.type.rule.source, "type")
    elif not guess.is_sure:
        level = note if has_no_sign and used is guess.type else caution
        cause = "The text does not say what type of message it is."
        yield level("type_unsure", f"{cause} {outcome}", PORTAL, "type")
    elif guess.holds_warning and waits:
        cause = "The text is headed as a forecast, but it has a warning in it."
        yield caution("type_unsure", f"{cause} {outcome}", PORTAL, "type")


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
    kind = message_type or type_guess_for(message).type
    area = _assumed_area(message, kind, now)
    # Only a rescue centre would be asked for an area. Others send such a text as a warning.
    may_be_a_warning = not message_type and _lacks_its_area(kind, message)
    roles = SAR_ROLES if may_be_a_warning else frozenset(Role)
    sender = Sender("The sender", roles, areas=(area,), services=tuple(Service))
    planned = plan(request_from_file(message, message_type, sender, now), sender, now, land)
    of_the_sender = ("services", "start", "repeat", "regions")
    kept = (
        replace(finding, level=Level.NOTE)
        if may_be_a_warning and finding.code == "area_required"
        else finding
        for finding in planned.findings
        if finding.code != "series_not_yours"
        and (finding.level is not Level.NOTE or finding.field not in of_the_sender)
    )
    return replace(planned, findings=()).with_findings(*kept)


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
