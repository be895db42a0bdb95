"""The NMEA sentences that a terminal exchanges with other equipment on the bridge (IEC 61162-1).

The simulator calls this to send messages and alerts to a chart plotter, and to read positions and
commands. The layouts come from secondary sources, not from the standard itself. No sentence is
longer than 82 characters.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import reduce
from operator import xor

from egc_core.distress import END_OF_DISTRESS, Casualty, read_casualty
from egc_core.findings import PORTAL, Refused, error, quoted
from egc_core.geography.positions import Position, from_dms
from egc_core.rules.addresses import AllShips, Circle, CoastalArea, GroupCall, Rectangle, WholeArea
from egc_core.rules.codes import ALL_REGIONS_C0, Priority
from egc_core.terminal.bridge import Alert
from egc_core.terminal.signals import Signal

LONGEST_SENTENCE = 82
HEARTBEAT_SECONDS = 25  # the list of alerts is due at least every 30

_MOST_PIECES = 999
_RESERVED = frozenset(b"$*,!\\^~")
_SENTENCE = re.compile(
    r"\$(?P<body>[A-Z0-9]{2}(?P<kind>[A-Z]{2}[A-Z0-9])(?:,[ -)+-~]*)?)\*(?P<sum>[0-9A-Fa-f]{2})"
)
_ANGLE = re.compile(r"([0-9]{2,3})([0-9]{2}(?:\.[0-9]*)?)")
# The field at which the position begins, and the field and values that say that it is no fix.
_FIX_LAYOUTS = {"GLL": (0, 5, "V"), "GGA": (1, 5, "0"), "GNS": (1, 5, "N"), "RMC": (2, 1, "V")}


def _checksum(body: str) -> str:
    return f"{reduce(xor, body.encode('ascii')):02X}"


def _sentence(kind: str, *fields: object) -> str:
    body = ",".join([f"CS{kind}", *map(str, fields)])
    return f"${body}*{_checksum(body)}\r\n"


def _escaped(text: str) -> list[str]:
    """Escape each character separately, so that no escape is split between two sentences.

    A character that is not in ISO 8859-1 becomes a question mark.
    """
    data = text.replace("\n", "\r\n").encode("latin-1", "replace")
    return [chr(b) if 0x20 <= b < 0x7F and b not in _RESERVED else f"^{b:02X}" for b in data]


def _split_text(text: str, room: int) -> list[str]:
    pieces = [""]
    for character in _escaped(text):
        if len(pieces[-1]) + len(character) > room:
            pieces.append("")
        pieces[-1] += character
    return pieces


def _position_fields(lat: float, lon: float, decimals: int) -> list[str]:
    """The four fields of a position. The decimal point is always kept, because readers need it."""
    halves = Position(lat, lon).written(decimals=2).replace("-", "").split()
    return [part for half in halves for part in (half[: len(half) - 3 + decimals], half[-1])]


def _date_fields(moment: datetime | None) -> list[str]:
    return f"{moment:%Y %m %d %H %M}".split() if moment else [""] * 5


def message_sentences(signal: Signal, number: int) -> list[str]:
    """The sentences for a message: SM1 to SM4 for its header, and SMB for its text.

    A distress message also gets SMV, for the vessel. That is left out if the text was received with
    errors, because a lost digit can give a valid position that is far from the vessel.
    """
    header, number = signal.header, number % 1_000_000
    c2, group = header.c2.zfill(2), number % 10
    address: Sequence[object]
    match header.address:
        case AllShips() | WholeArea():
            kind, address = "SM1", [header.address.c3]
        case GroupCall():  # no sentence is defined for it
            kind, address, c2 = "SM1", [""], ""
        case CoastalArea(area, letter, subject):
            kind, address = "SM2", [f"{area:02}", letter, subject]
        case Circle(lat, lon, radius):
            kind, address = "SM3", [*_position_fields(lat, lon, 1), f"{radius:03.0f}"]
        case Rectangle(lat, lon, north, east):
            corner = _position_fields(lat, lon, 0)
            kind, address = "SM4", [*corner, f"{north:02.0f}", f"{east:03.0f}"]
    room = LONGEST_SENTENCE - len(_sentence("SMB", "001", "001", group, number, ""))
    pieces = _split_text(signal.text, room)
    is_whole, pieces = signal.is_whole and len(pieces) <= _MOST_PIECES, pieces[:_MOST_PIECES]
    region = signal.region.c0 if signal.region else ALL_REGIONS_C0
    codes = [f"{signal.sequence_number:06}", "", region, header.priority.c1 or 9, c2, "00"]
    status = "A" if is_whole else "V"
    sentences = [_sentence(kind, status, number, *codes, *_date_fields(signal.at), *address)]
    sentences += (
        _sentence("SMB", f"{len(pieces):03}", f"{n:03}", group, number, piece)
        for n, piece in enumerate(pieces, start=1)
    )
    is_over = END_OF_DISTRESS in signal.text
    is_of_a_vessel = header.priority is Priority.DISTRESS and (c2 in ("14", "00") or is_over)
    if is_of_a_vessel and signal.is_whole and (casualty := read_casualty(signal.text, signal.at)):
        sentences += _vessel_sentences(casualty, number, is_over=is_over)
    return sentences


def _vessel_sentences(casualty: Casualty, number: int, *, is_over: bool) -> Iterator[str]:
    """One SMV sentence if it fits. Otherwise the position goes in one, and the name in another."""
    at = casualty.position
    place = _position_fields(at.lat, at.lon, 2) if at else [""] * 4
    place += _date_fields(casualty.position_at)
    name = _split_text(casualty.name[:30], 30)[0]

    def smv(count: int, n: int, name: str, place: list[str]) -> str:
        status = "DC"[is_over]
        return _sentence("SMV", count, n, number % 10, number, casualty.mmsi, name, *place, status)

    if len(whole := smv(1, 1, name, place)) <= LONGEST_SENTENCE:
        yield whole
    else:
        yield from (smv(2, 1, "", place), smv(2, 2, name, [""] * 9))


def _time_field(moment: datetime) -> str:
    return f"{moment:%H%M%S}.00"


def alert_state(alert: Alert, *, is_silenced: bool = False) -> str:
    """The state's letter: V for an unacknowledged warning, S if it is silenced, A for a caution."""
    return ("S" if is_silenced else "V") if alert.is_warning else "A"


def alert_sentence(
    alert: Alert, state: str, revision: int = 1, changed_at: datetime | None = None
) -> str:
    """The ALF sentence, which reports one alert."""
    kind = "AW" if alert.is_warning else "BC"
    facts = (alert.number, alert.instance, revision, 0, alert.title)
    time = _time_field(changed_at or alert.since)
    return _sentence("ALF", 1, 1, 0, time, *kind, state, "", *facts)


def alert_list_sentences(active: Sequence[tuple[Alert, int]], counter: int = 0) -> list[str]:
    """The ALC sentences, which list the active alerts. The list is sent even if it is empty."""
    groups = [active[n : n + 3] for n in range(0, len(active), 3)] or [[]]
    return [
        _sentence(
            "ALC",
            *(f"{len(groups):02}", f"{n:02}", f"{counter % 100:02}", len(group)),
            *(field for a, revision in group for field in ("", a.number, a.instance, revision)),
        )
        for n, group in enumerate(groups, start=1)
    ]


def heartbeat_sentence(counter: int = 0) -> str:
    """The HBT sentence, which says that the terminal is working."""
    return _sentence("HBT", HEARTBEAT_SECONDS, "A", counter % 10)


@dataclass(frozen=True)
class Command:
    """A command about alerts, from an ACN sentence. A number or an instance of 0 means all."""

    number: int
    instance: int
    letter: str  # A acknowledge, Q repeat, O take over responsibility, S silence

    def names(self, alert: Alert) -> bool:
        return self.number in (0, alert.number) and self.instance in (0, alert.instance)


def refusal_sentence(command: Command, now: datetime) -> str:
    """The ARC sentence, which says that a command was refused."""
    instance = command.instance or ""
    return _sentence("ARC", _time_field(now), "", command.number, instance, command.letter)


def split_sentence(line: str) -> tuple[str, list[str]]:
    """A sentence's kind, such as GLL, and its fields. A damaged one raises `ValueError`."""
    found = _SENTENCE.fullmatch(line.strip())
    if not found or _checksum(found["body"]) != found["sum"].upper():
        raise ValueError("its form or checksum is wrong")
    return found["kind"], found["body"].split(",")[1:]


def read_sentence(line: str) -> Position | Command | None:
    """Read a position or a command, or raise `Refused` for a damaged sentence.

    Returns None for any other kind of sentence, and when the GNSS receiver has no position.
    """
    try:
        kind, fields = split_sentence(line)
        if kind == "ACN":
            _, _, number, instance, letter, flag = fields
            if letter not in tuple("AQOS") or flag != "C" or not (number + instance).isdigit():
                raise ValueError("it is no command")
            if max(len(number), len(instance)) > 7:
                raise ValueError("its numbers are too long")
            return Command(int(number), int(instance or 0), letter)
        return _read_fix(fields, *_FIX_LAYOUTS[kind]) if kind in _FIX_LAYOUTS else None
    except (ValueError, IndexError) as fault:
        message = f"{quoted(line.strip(), LONGEST_SENTENCE)} is ignored: {fault}."
        raise Refused(error("unreadable_sentence", message, PORTAL)) from fault


def _read_fix(fields: list[str], start: int, status: int, void: str) -> Position | None:
    lat, north, lon, east = fields[start : start + 4]
    if not lat or set("".join(fields[status : status + 1])) == {void}:
        return None
    parts = [_ANGLE.fullmatch(lat), _ANGLE.fullmatch(lon)]
    if not (parts[0] and parts[1] and north in ("N", "S") and east in ("E", "W")):
        raise ValueError("its position cannot be read")
    return Position(
        from_dms(int(parts[0][1]), float(parts[0][2]), 0, north),
        from_dms(int(parts[1][1]), float(parts[1][2]), 0, east),
    )
