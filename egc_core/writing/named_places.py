"""A provider's named places, such as firing ranges, lights and rigs, and the texts made from them.

A place is kept as the words that ships get, in the form of the Joint IMO/IHO/WMO Manual on Maritime
Safety Information, 6, element 6. So its shape is always the one that those words give.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum

from egc_core.findings import Refused, error, quoted
from egc_core.geography import place_shapes
from egc_core.geography.places_in_words import in_words, write_into
from egc_core.geography.positions import EXAMPLE, read_position
from egc_core.planning.content import SOURCE
from egc_core.reading import ANY_TIME, read_text
from egc_core.reading.prose import mask_spans
from egc_core.reading.typed_places import find_typed_places
from egc_core.reading.values import Figure, FigureKind, Reading, WarningNumber
from egc_core.rules.in_force import date_time_group, reissue_text
from egc_core.rules.text import prepare

LONGEST_NAME = 60
LONGEST_HEADING = 200
LONGEST_POSITIONS = 4_000  # characters
RIG_LIST = "MOBILE OFFSHORE DRILLING UNITS"

_OPENS_RIG_LIST = re.compile(
    rf"^ *(?:1\. )?(?:NAVAREA [IVX]+ )?(?:{RIG_LIST}[.,]?\s+POSITIONS|RIG ?LIST\b)", re.MULTILINE
)
_HEADING_BLANKS = re.compile(
    r"\[\[GENERAL AREA\]\]\.(?:\n\[\[LOCALITY\]\]\.)?(?P<chart>\nCHART \[\[NUMBER\]\]\.)?"
)
_NAME_BLANK = re.compile(r"\[\[(?:AID|STRUCTURE AND ITS NAME)\]\]")
_PLACE_BLANK = re.compile(r"\[\[POSITION")
_HEADING_LINE = re.compile(r"[A-Z][A-Z .,'()/-]{2,60}|CHART [A-Z0-9 (),]{1,40}\.?")
_ONLY_JOINTS = re.compile(r"(?:[~\s,;.-]|AND)*")
_ITEM_LABEL = re.compile(r"^\s*(?:(?:[A-Z]{1,5}|[0-9]{1,3})[.)]\s|NEW\s+(?=~))")
# A lettered rig whose position did not fit on its line.
_WRAPPED_ITEM = re.compile(
    r"^( *[A-Z]{1,5}\. [^\n]{1,80}(?<![0-9][EW])(?<![0-9][EW]\.))\n *(?=[0-9]{2,3}-[0-9]{2})",
    re.MULTILINE,
)
_PARAGRAPH = re.compile(r"^[0-9]{1,2}\. ", re.MULTILINE)


class PlaceKind(StrEnum):
    RANGE = "range"  # an area for firings, launches or exercises
    LIGHT = "light"  # or another aid to navigation
    RIG = "rig"
    OTHER = "other"

    @property
    def label(self) -> str:
        return self.capitalize()


@dataclass(frozen=True)
class NamedPlace:
    name: str
    kind: PlaceKind
    positions: str  # such as IN AREA WITHIN 5 MILES OF 36-24.00N 064-12.00W.
    heading: str = ""  # the lines that open a warning about it: general area, locality and chart

    @property
    def figures(self) -> tuple[Figure, ...]:
        return read_text(self.positions, ANY_TIME).figures


def refusal(message: str) -> Refused:
    return Refused(error("unreadable_place", message, SOURCE, "text"))


def make_place(
    name: str, kind: PlaceKind, figures: Sequence[Figure], heading: str = ""
) -> NamedPlace:
    """Check a place and write it in the manual's form, or raise `Refused`."""
    name = _printable(" ".join(name.split()), "name", LONGEST_NAME)
    heading = _printable(heading.strip(), "heading", LONGEST_HEADING)
    if not name:
        raise refusal("It has no name.")
    if len(positions := in_words(figures)) > LONGEST_POSITIONS:
        raise refusal(f"Its positions take more than {LONGEST_POSITIONS:,} characters.")
    if crossed := next(filter(place_shapes.crosses_itself, figures), None):
        raise refusal(f"The outline from {crossed.positions[0]} crosses itself. Check its order.")
    place = NamedPlace(name, kind, positions, heading)
    is_a_point = [each.kind for each in figures] == [FigureKind.POINT]
    if kind is PlaceKind.RIG and not is_a_point:
        raise refusal("A rig has one position, and no radius.")
    # A name or a heading must not change what the rest of a warning means.
    words = _rig_line(place) if kind is PlaceKind.RIG else _opening(place)
    alone, read = read_text(positions, ANY_TIME), read_text(f"{words}\n{words}", ANY_TIME)
    if read.findings or read.cancels or read.identifier or {*read.positions} != {*alone.positions}:
        raise refusal("Its name or its heading would be read as a position, a time or a number.")
    return place


def _printable(words: str, what: str, longest: int) -> str:
    prepared = prepare(words)
    if prepared.foreign:
        raise refusal(f"A ship could not print its {what}. Use Latin letters.")
    if len(prepared.text) > longest:
        raise refusal(f"Its {what} has more than {longest} characters.")
    return prepared.text


def read_figures(typed: str, radius_nm: float = 0) -> tuple[Figure, ...]:
    """One position, the corners of an area, or any places in a warning's words."""
    if len(typed) > LONGEST_POSITIONS:
        raise refusal(f"Its positions take more than {LONGEST_POSITIONS:,} characters.")
    reading, spans = read_text(typed, ANY_TIME), [p.span for p in find_typed_places(typed)]
    positions, rest = reading.positions, mask_spans(typed, spans).upper()
    if not positions:
        positions, rest = (read_position(typed),), ""
    elif reading.findings:
        raise Refused(*reading.findings)
    is_bare_list = bool(_ONLY_JOINTS.fullmatch(rest))
    if radius_nm and (len(positions) > 1 or not is_bare_list):
        raise refusal("A radius goes with one position, and no other words.")
    if not is_bare_list:
        has_distance = any(each.radius_nm for each in reading.figures)
        if not has_distance and (left := re.search(r"[0-9]++(?![.)]\s)[^~]*", rest)):
            raise refusal(f"{quoted(left[0].strip())} cannot be read. Write it like {EXAMPLE}.")
        return reading.figures
    if len(positions) == 1:
        return (Figure(FigureKind.CIRCLE if radius_nm else FigureKind.POINT, positions, radius_nm),)
    if any(each.kind is FigureKind.BOX for each in reading.figures):
        return reading.figures
    if len(set(positions)) < 3:
        raise refusal("An area has three or more corners. For a line, begin ALONG A LINE JOINING.")
    return (Figure(FigureKind.AREA, positions),)


def heading_of(reading: Reading) -> str:
    """The opening lines of a warning that name its waters and its chart."""
    lines: list[str] = []
    for line in reading.body.split("\n")[:-1]:
        if not _HEADING_LINE.fullmatch(line := line.strip()) or not line.endswith("."):
            if lines:
                break
        elif len("\n".join([*lines, line])) <= LONGEST_HEADING:
            lines.append(line)
        if not lines and re.search("[0-9]", line):
            break
    return "\n".join(lines)


def _opening(place: NamedPlace) -> str:
    name = f"{place.name} " if place.kind in (PlaceKind.LIGHT, PlaceKind.RIG) else ""
    return f"{place.heading}\n{name}{place.positions}".lstrip()


def insert(place: NamedPlace, text: str) -> str:
    """Fill in a starting text's blanks for the place. Without any, it goes below the text."""
    text = text.replace("\r\n", "\n").rstrip()
    if not text:
        return _opening(place)

    def heading(blanks: re.Match[str]) -> str:
        return place.heading + ("" if "CHART" in place.heading else blanks["chart"] or "")

    if place.heading:
        text = _HEADING_BLANKS.sub(heading, text, count=1)
    if not _PLACE_BLANK.search(text):
        return f"{text}\n{_opening(place).removeprefix(place.heading).lstrip()}"
    text = _NAME_BLANK.sub(lambda _: place.name, text, count=1)
    first, *others = place.figures
    before, after = write_into(text, "", first)
    if others:
        start = before.removesuffix(in_words([first]).removesuffix("."))
        start = start.removesuffix(str(first.positions[0])).rstrip()
        before = f"{start}:\n{place.positions.removesuffix('.')}"
    return before + after


def is_rig_list(reading: Reading) -> bool:
    return bool(_OPENS_RIG_LIST.search(reading.body[:300])) and bool(reading.positions)


def rigs_in(reading: Reading) -> tuple[list[NamedPlace], list[str]]:
    """The rigs of a list that gives each on a line, and the lines that could not be read."""
    rigs: dict[str, NamedPlace] = {}
    left = []
    for line in _WRAPPED_ITEM.sub(r"\1 ", reading.body).split("\n"):
        if not (found := find_typed_places(line)):
            continue
        words = _ITEM_LABEL.sub("", mask_spans(line, (each.span for each in found)))
        points = [Figure(FigureKind.POINT, (p,)) for each in found for p in each.positions]
        try:
            rig = make_place(
                re.sub(r"(?:\bIN )?~+", " ", words).strip(" .,:"), PlaceKind.RIG, points
            )
            if rigs.setdefault(rig.name, rig) != rig:
                left.append(line.strip())
        except Refused:
            left.append(line.strip())
    return list(rigs.values()), left


def _rig_line(rig: NamedPlace) -> str:
    return f"{rig.name} {rig.positions}"


def rig_list_text(
    rigs: Iterable[NamedPlace], now: datetime, earlier: Sequence[tuple[WarningNumber, str]] = ()
) -> str:
    """`earlier` has the number and the body of each list in force, with the newest first.

    The new list cancels them, and keeps the newest one's remarks, such as where to report a move.
    """
    listed = map(_rig_line, sorted(rigs, key=lambda each: each.name))
    paragraphs = ["\n".join([f"{RIG_LIST}.\nPOSITIONS AT {date_time_group(now)}:", *listed])]
    for remark in _PARAGRAPH.split(earlier[0][1])[2:] if earlier else ():
        reading = read_text(remark, now)
        if not (reading.positions or reading.times or "CANCEL" in remark):
            paragraphs.append(remark.strip())
    if earlier:
        paragraphs.append(reissue_text("", *sorted(number for number, _ in earlier)).strip())
    return "\n".join(f"{n}. {each}" for n, each in enumerate(paragraphs, start=1))
