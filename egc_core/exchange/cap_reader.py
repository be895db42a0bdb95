"""Judge a Common Alerting Protocol (CAP) alert, and write it as a text to broadcast."""

import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from itertools import pairwise

import shapely

from egc_core.exchange import places
from egc_core.exchange.cap_alerts import Alert, Info
from egc_core.exchange.cap_writer import TYPE_PARAMETER
from egc_core.exchange.safe_xml import read_time
from egc_core.exchange.values import (
    Details,
    IncomingMessage,
    doubts_if_simulated,
    unfit,
    unreadable,
    without_tests_at_sea,
)
from egc_core.findings import Finding, join_first, quoted, warning
from egc_core.geometry import METRES_PER_NM, untangled
from egc_core.in_force import date_time_group
from egc_core.message_types import MessageType
from egc_core.positions import Position
from egc_core.reading import ANY_TIME, read_text
from egc_core.reading.values import Figure, FigureKind
from egc_core.text import LONGEST_TEXT

SOURCE = "OASIS Common Alerting Protocol 1.2, 3.2"
_TEST = re.compile(
    r"\b(?:(?:MONTHLY|WEEKLY|PERIODIC|SYSTEM|COMMUNICATIONS?) TEST|TEST (?:MESSAGE|ALERT|WARNING)"
    r"|THIS IS (?:ONLY )?(?:A TEST|AN EXERCISE|A DRILL)|PRACTICE/DEMO|(EXERCISE|TEST)\W+\1)\b"
    r"|^[^\w\n]*TEST(?:[^\w\n]*$| ?[]:)]| - )"
    r"|^/[TE]\.",  # a VTEC code for a test or a trial
    re.IGNORECASE | re.MULTILINE,
)
_STILL_APPLIES = re.compile(r"\b(?:REMAINS?|CONTINUES?|STILL|REPLACED)\b", re.IGNORECASE)
_CYCLONE = re.compile(r"CYCLONE|TYPHOON|HURRICANE(?! FORCE)|TROPICAL (?:STORM|DEPRESSION)", re.I)
_OPEN_ENDED = re.compile(r"UNTIL\s+FURTHER\s+NOTICE", re.IGNORECASE)
_LARGEST_RADIUS_KM = 9_000
_MOST_REFERENCES = 200
MOST_AREAS = 1_000  # in one block, by name or by shape. More would not fit in a text.


def read(alert: Alert) -> list[IncomingMessage]:
    """One message for each English block. An alert may have several, for different areas."""
    english = [each for each in alert.infos if each["language"].lower()[:2] in ("", "en")]
    infos = english or alert.infos[:1] or [Info({}, {}, [], [], [], [])]
    ended = [each for each in infos if _is_ending(alert, each)]
    findings = doubts_if_simulated(alert.note)
    if ended and (standing := [each for each in infos if not _is_ending(alert, each)]):
        # The new warning supersedes the whole of the old. A cancellation as well would confuse.
        names = join_first([quoted(name) for each in ended for name in each.area_names], 3)
        message = f"The alert is over for {names}. This gives only the part that still applies."
        infos, findings = standing, [*findings, warning("partly_over", message, SOURCE, "text")]
    # What the blocks share is read only once, however many there are.
    test_in_note = _TEST.search(without_tests_at_sea(alert.note))
    alert = replace(
        alert,
        note=test_in_note[0] if test_in_note else "",
        references=alert.references[-_MOST_REFERENCES:],
    )
    found = (_message(alert, info, list(findings)) for info in infos)
    return list({(each.text, each.details): each for each in found}.values())


def _is_over(info: Info) -> bool:
    is_withdrawn = info.vtec[3:6] in ("CAN", "EXP")
    is_all_clear = "allclear" in info["responseType"].lower()
    return is_withdrawn or is_all_clear or info["urgency"].lower() == "past"


def _is_ending(alert: Alert, info: Info) -> bool:
    return alert.kind.lower() == "cancel" or (_is_over(info) and alert.kind.lower() == "update")


def _message(alert: Alert, info: Info, findings: list[Finding]) -> IncomingMessage:
    findings += _reasons_not_to_send(alert, info)
    is_ending, own_type = _is_ending(alert, info), info.parameters.get(TYPE_PARAMETER, "")
    if _is_over(info) and not is_ending:
        cause = "The alert says that its event is over, so it warns of nothing."
        findings.append(unfit(cause, SOURCE))
    kind, sent_to = _type_of(info), _figures(info, findings)
    starts_at, ends_at = _period(info, findings)
    if own_type in list(MessageType) and not alert.identifier.endswith("-cancel"):
        kind, text, sent_to = MessageType(own_type), info["description"], []
    elif is_ending:
        text = _cancellation(alert, info, findings)
    else:
        text = _warning(info, sent_to, starts_at, ends_at, findings)
        findings += _doubts_about_the_area(info, sent_to)
    details = Details(
        kind,
        places=tuple(sent_to),
        ends_at=None if is_ending or not ends_at else max(ends_at, starts_at or ends_at),
        sent_at=None if own_type else read_time(alert.sent),
        source_id=alert.identifier,
        replaces=tuple(identifier for identifier, _ in alert.references),
        is_ending=is_ending,
    )
    return IncomingMessage(alert.line, text, details, tuple(findings))


def _reasons_not_to_send(alert: Alert, info: Info) -> Iterator[Finding]:
    words = "\n".join(info[name] for name in ("event", "headline", "description"))
    all_words = without_tests_at_sea("\n".join([words, alert.note, info.vtec]))
    if alert.status.lower() != "actual":
        yield unfit(f"The alert's status is {quoted(alert.status)}, and not 'Actual'.", SOURCE)
    elif TYPE_PARAMETER not in info.parameters and (said := _TEST.search(all_words)):
        yield unfit(f"The alert says {quoted(said[0].strip())}, so it is a test.", SOURCE)
    if alert.kind.lower() not in ("alert", "update", "cancel"):
        yield unfit(f"The alert's type is {quoted(alert.kind)}, which warns of nothing.", SOURCE)
    elif alert.kind.lower() != "cancel" and not words.strip():
        yield unfit("The alert has no text.", SOURCE)
    if alert.scope.lower() != "public":
        yield unfit(f"The alert's scope is {quoted(alert.scope)}, and not 'Public'.", SOURCE)
    if info["language"].lower()[:2] not in ("", "en"):
        yield unfit(f"The alert is in {quoted(info['language'])}, and not in English.", SOURCE)


def _type_of(info: Info) -> MessageType:
    """Warnings of a tsunami and other natural events are navigational (MSI manual, 4.2.3)."""
    if info.fields and "met" not in info["category"].lower().split():
        return MessageType.NAVIGATIONAL_WARNING
    return (
        MessageType.CYCLONE_WARNING if _CYCLONE.search(info["event"]) else MessageType.MET_WARNING
    )


def _period(info: Info, findings: list[Finding]) -> tuple[datetime | None, datetime | None]:
    """`expires` may be only when the next issue is due, so the event's own end is preferred."""
    written = info["onset"] or info["effective"], info.event_ends or info["expires"]
    starts_at, ends_at = map(read_time, written)
    if unread := [quoted(each) for each in written if each and not read_time(each)]:
        message = f"The time {unread[0]} cannot be read, and is left out. Check when this applies."
        findings.append(warning("time_unread", message, SOURCE, "text"))
    if starts_at and ends_at and ends_at <= starts_at:
        message = "The alert expires before its event begins, so no end was written. Check that."
        findings.append(warning("time_unread", message, SOURCE, "text"))
    return starts_at, ends_at


def _warning(
    info: Info,
    figures: list[Figure],
    starts_at: datetime | None,
    ends_at: datetime | None,
    findings: list[Finding],
) -> str:
    # These two are each one line, however the XML was wrapped and indented.
    event, headline = (" ".join(info[name].split()) for name in ("event", "headline"))
    description = info["description"]
    own = read_text(description[:LONGEST_TEXT], starts_at or ANY_TIME)
    if _OPEN_ENDED.search(f"{description} {info['instruction']}") and not info.event_ends:
        ends_at = None  # It expires only because its next issue is due.
    elif starts_at and ends_at and ends_at <= starts_at:
        ends_at = None
    lines = [description]
    if not (own.identifier or description.upper().startswith(("SECURITE", "PAN PAN"))):
        lines[:0] = [] if headline.rstrip(".") in description else [_sentence(headline)]
        lines[:0] = [] if event.upper() in headline.upper() else [_sentence(event)]
    said = " ".join(" ".join(lines).upper().split())[:LONGEST_TEXT]
    names = [
        name
        for name in dict.fromkeys(info.area_names)
        if not re.search(rf"(?<!\w){re.escape(name.upper())}(?!\w)", f"{said} POLYGON CIRCLE")
    ]
    lines += [_sentence(f"AREA: {'; '.join(names)}")] if names else []
    written = read_text(said, ANY_TIME).figures
    if places.fit_only_when_swapped(written, figures):
        cause = (
            f"The alert's area, near {figures[0].positions[0]}, fits the positions in its text "
            "only if it has its longitude first. Ask its producer."
        )
        findings.append(unfit(cause, SOURCE))
    words, notes = places.for_the_text(places.not_said(written, figures))
    lines.append(words)
    findings += notes
    period = [
        f"{w} {date_time_group(at)}" for w, at in (("FROM", starts_at), ("TO", ends_at)) if at
    ]
    lines += [f"VALID {' '.join(period)}."] if starts_at else []
    lines.append(info["instruction"])
    if ends_at and not own.self_cancel_at:
        lines.append(f"CANCEL THIS MSG {date_time_group(ends_at)}.")
    return "\n".join(filter(None, lines))


def _sentence(words: str) -> str:
    return f"{words.rstrip('.')}." if words else ""


def _cancellation(alert: Alert, info: Info, findings: list[Finding]) -> str:
    """The producer's own words, and then one line that cancels."""
    words = "" if TYPE_PARAMETER in info.parameters else info["description"]
    if said := _STILL_APPLIES.search(words):
        message = (
            f"This ends the earlier alert, but says {quoted(said[0])}. Check that all is over."
        )
        findings.append(warning("partly_over", message, SOURCE, "text"))
    sent_at = max(filter(None, (read_time(sent) for _, sent in alert.references)), default=None)
    event = re.sub(r"(?i)\b(?:WARNING|CANCELL?ATION)\b", "", info["event"])
    area = f"FOR {'; '.join(info.area_names[:5])}" if info.area_names else ""
    issued = f"OF {date_time_group(sent_at)}" if sent_at else ""
    line = " ".join(f"CANCEL {event} WARNING {area} {issued} AND THIS MSG.".split())
    return f"{words}\n{line}".strip()


def _doubts_about_the_area(info: Info, figures: list[Figure]) -> Iterator[Finding]:
    if not figures and (info.polygons or info.circles):
        return  # Its shapes are impossible, which `_figures` has reported.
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


def _figures(info: Info, findings: list[Finding]) -> list[Figure]:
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
