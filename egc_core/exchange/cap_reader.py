"""Judge a Common Alerting Protocol (CAP) alert, and write it as a text to broadcast."""

import re
from collections.abc import Iterator
from datetime import datetime

import shapely

from egc_core.exchange import places
from egc_core.exchange.cap_alerts import Alert, Info
from egc_core.exchange.cap_writer import TYPE_PARAMETER
from egc_core.exchange.safe_xml import read_time
from egc_core.exchange.values import Details, IncomingMessage, unfit, unreadable
from egc_core.findings import Finding, join_first, quoted, warning
from egc_core.geometry import METRES_PER_NM
from egc_core.in_force import date_time_group
from egc_core.message_types import MessageType
from egc_core.positions import Position
from egc_core.reading import ANY_TIME, read_text
from egc_core.reading.values import Figure, FigureKind
from egc_core.text import LONGEST_TEXT

SOURCE = "OASIS Common Alerting Protocol 1.2, 3.2"
_TEST = re.compile(
    r"\b(?:(?:MONTHLY|WEEKLY|PERIODIC|SYSTEM|COMMUNICATIONS?) TEST|TEST (?:MESSAGE|ALERT|WARNING)"
    r"|THIS IS (?:ONLY )?(?:A TEST|AN EXERCISE|A DRILL)|PRACTICE/DEMO)\b|^\W*TEST\b",
    re.IGNORECASE | re.MULTILINE,
)
_CYCLONE = re.compile(r"CYCLONE|TYPHOON|HURRICANE(?! FORCE)|TROPICAL (?:STORM|DEPRESSION)", re.I)
_OPEN_ENDED = re.compile(r"UNTIL\s+FURTHER\s+NOTICE", re.IGNORECASE)
_LARGEST_RADIUS_KM = 9_000


def read(alert: Alert) -> list[IncomingMessage]:
    """One message for each English block. An alert may have several, for different areas."""
    english = [each for each in alert.infos if each["language"].lower()[:2] in ("", "en")]
    return [
        _message(alert, info) for info in english or alert.infos[:1] or [Info({}, {}, [], [], [])]
    ]


def _message(alert: Alert, info: Info) -> IncomingMessage:
    findings = list(_reasons_not_to_send(alert, info))
    is_over = "allclear" in info["responseType"].lower() or info["urgency"].lower() == "past"
    is_ending = alert.kind.lower() == "cancel" or (is_over and alert.kind.lower() == "update")
    if is_over and not is_ending:
        findings.append(
            unfit("The alert says that its event is over, so it warns of nothing.", SOURCE)
        )
    figures = _figures(info, findings)
    starts_at, ends_at = _period(info, findings)
    if info.parameters.get(TYPE_PARAMETER) in list(MessageType) and not alert.identifier.endswith(
        "-cancel"
    ):
        kind, text, sent_to = MessageType(info.parameters[TYPE_PARAMETER]), info["description"], []
    elif is_ending:
        kind, text, sent_to = _type_of(info), _cancellation(alert, info), figures
    else:
        kind, sent_to = _type_of(info), figures
        text = _warning(info, figures, starts_at, ends_at, findings)
        findings += _doubts_about_the_area(info, figures)
    details = Details(
        kind,
        places=tuple(sent_to),
        ends_at=None if is_ending else ends_at,
        source_id=alert.identifier,
        replaces=tuple(identifier for identifier, _ in alert.references),
        is_ending=is_ending,
    )
    return IncomingMessage(alert.line, text, details, tuple(findings))


def _reasons_not_to_send(alert: Alert, info: Info) -> Iterator[Finding]:
    words = "\n".join(info[name] for name in ("event", "headline", "description"))
    if alert.status.lower() != "actual":
        yield unfit(f"The alert's status is {quoted(alert.status)}, and not 'Actual'.", SOURCE)
    elif TYPE_PARAMETER not in info.parameters and (said := _TEST.search(words)):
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
        return starts_at, None
    return starts_at, ends_at


def _warning(
    info: Info,
    figures: list[Figure],
    starts_at: datetime | None,
    ends_at: datetime | None,
    findings: list[Finding],
) -> str:
    event, headline, description = (info[name] for name in ("event", "headline", "description"))
    own = read_text(description[:LONGEST_TEXT], starts_at or ANY_TIME)
    if _OPEN_ENDED.search(f"{description} {info['instruction']}") and not info.event_ends:
        ends_at = None  # It expires only because its next issue is due.
    lines = [description]
    if not (own.identifier or description.upper().startswith(("SECURITE", "PAN PAN"))):
        lines[:0] = [] if headline.rstrip(".") in description else [_sentence(headline)]
        lines[:0] = [] if event.upper() in headline.upper() else [_sentence(event)]
    said = " ".join(" ".join(lines).upper().split())
    names = [n for n in info.area_names if n.upper() not in f"{said} POLYGON CIRCLE"]
    lines += [_sentence(f"AREA: {'; '.join(dict.fromkeys(names))}")] if names else []
    if not read_text(said[:LONGEST_TEXT], ANY_TIME).positions:
        words, notes = places.for_the_text(figures)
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


def _cancellation(alert: Alert, info: Info) -> str:
    sent_at = max(filter(None, (read_time(sent) for _, sent in alert.references)), default=None)
    event = info["event"] if "WARNING" in info["event"].upper() else f"{info['event']} WARNING"
    area = f" FOR {'; '.join(info.area_names[:5])}" if info.area_names else ""
    issued = f" OF {date_time_group(sent_at)}" if sent_at else ""
    return f"CANCEL {event.strip()}{area}{issued} AND THIS MSG."


def _doubts_about_the_area(info: Info, figures: list[Figure]) -> Iterator[Finding]:
    if not any(each.kind is FigureKind.AREA or each.radius_nm for each in figures):
        named = join_first([quoted(name, 80) for name in info.area_names], 2)
        given = "only a point" if figures else f"its area only by name ({named})"
        message = f"The alert gives {given}, so it would go to your usual area. Check the area."
        yield warning("area_not_given", message, SOURCE, "area")


def _figures(info: Info, findings: list[Finding]) -> list[Figure]:
    if sum(each.count(",") for each in info.polygons + info.circles) > places.MOST_POSITIONS:
        raise unreadable(f"The alert has more than {places.MOST_POSITIONS:,} positions.")
    try:
        outlines = [
            list(map(_position, re.sub(r",\s+", ",", each).split())) for each in info.polygons
        ]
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
    east, west = (
        [
            each
            for each in outlines
            if all(side * p.lon > 0 for p in each) and any(side * p.lon > 179.999 for p in each)
        ]
        for side in (1, -1)
    )
    if east and west:
        pieces = [shapely.Polygon([(p.lon % 360, p.lat) for p in each]) for each in east + west]
        grown = shapely.buffer(shapely.make_valid(pieces), 0.002, quad_segs=1)
        outlines = [each for each in outlines if each not in east + west] + [
            [Position(max(-90, min(90, y)), (x + 180) % 360 - 180) for x, y in ring.coords]
            for ring in shapely.get_exterior_ring(
                shapely.get_parts(shapely.union_all(grown).simplify(0.001))
            )
        ]
    return [Figure(FigureKind.AREA, tuple(each)) for each in outlines]
