"""Group positions into points, lines, areas and circles. `reader` calls this.

The words before a list of positions say what it describes: "IN AREA BOUND BY", "ALONG A LINE
JOINING" or "WITHIN 5 MILES OF" (Joint IMO/IHO/WMO Manual on Maritime Safety Information, 6, element
6). Each result is a `Figure`.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache

from egc_core.geography.geometry import METRES_PER_NM
from egc_core.geography.positions import Position
from egc_core.reading.places import Place
from egc_core.reading.prose import PIECES_REMEMBERED
from egc_core.reading.values import Figure, FigureKind

_ONE_TO_TWENTY = (
    "ONE TWO THREE FOUR FIVE SIX SEVEN EIGHT NINE TEN ELEVEN TWELVE THIRTEEN FOURTEEN FIFTEEN "
    "SIXTEEN SEVENTEEN EIGHTEEN NINETEEN TWENTY"
)
NUMBER_WORDS = {word: value for value, word in enumerate(_ONE_TO_TWENTY.split(), start=1)}
_TENS = {"TWENTY": 20, "THIRTY": 30, "FORTY": 40, "FIFTY": 50, "SIXTY": 60}
_AMOUNTS = NUMBER_WORDS | _TENS | {"SEVENTY": 70, "EIGHTY": 80, "NINETY": 90, "HALF": 0.5}
_IN_WORDS = rf"(?:(?:{'|'.join(_TENS)})[\s-])?(?:{'|'.join(_AMOUNTS)})"
_UNITS_IN_NM = {
    r"NMS?|NMI|N\.M\.?|(?:NAUTICAL\s|SEA\s)?MILES?|MILHAS?|MILLAS?|MILLES?": 1.0,
    r"KMS?|KILOMET(?:RE|ER)S?": 1000 / METRES_PER_NM,
    r"M|MTRS?|MET(?:RE|ER)S?": 1 / METRES_PER_NM,
    r"YDS?|YARDS?": 0.9144 / METRES_PER_NM,
    r"CABLES?": 0.1,
}
_DISTANCE = (
    rf"(?<![\w.,-])(?P<amount>[0-9]{{1,6}}(?:[.,][0-9]{{1,3}})?|{_IN_WORDS})(?:\sA)?"
    rf"(?:\s?\([0-9]{{1,4}}\))?[\s-]?(?P<unit>{'|'.join(_UNITS_IN_NM)})(?![A-Z])"
)
_RADIUS_PATTERNS = [
    re.compile(pattern)
    for pattern in (
        rf"WITHIN\s(?:(?:AN?|ABOUT|APPROX[A-Z.]{{0,7}})\s)?{_DISTANCE}\s(?:OF|FROM|AROUND)\b",
        rf"(?:^|\n)[A-Z]\.?\s{_DISTANCE}\sOF\s+$",  # an item under "AREAS WITHIN:"
        rf"(?:RADIUS(?:\sOF|:)?|(?:RAIO|RADIO|RAYON)\sDE)\s{_DISTANCE}",
        rf"CIRCLE\sOF\s{_DISTANCE}(?!\s(?:IN\s)?DIAM)",
        rf"{_DISTANCE}\s(?:RADIUS|AROUND|(?:(?:ON|TO)\s)?(?:EITHER|EACH|BOTH)\sSIDES?)",
    )
]
_RADIUS_AFTER = re.compile(
    r"[\s,]{1,2}(?:(?:WITH|IN|WITHIN)\s)?(?:AN?\s)?(?:\S+\s){0,2}RADIUS"
    r"|\.\sRADIUS(?=(?:\sOF|:)?\s[0-9.,]{1,6}\s?[A-Z]{1,8}(?:\.|\n|$))"  # a sentence of its own
)
_SHAPE_WORDS = re.compile(
    r"\b(?:(?P<area>BOUND(?:ED)?|DELIMITED|LIMITED\sBY|ENCLOSED|POLYGON|CORNERS?|AREAS?|ZON[EA]S?|BOX"
    r"|RECTANGLE|TRIANGLE|QUADRILATERAL|POLIGONO|(?:WITHIN|INSIDE)(?=[:\s]{1,2}$))"
    r"|(?P<line>(?:TRACK|CENT(?:RE|ER))?LINES?|TRACKS?|ROUTE|JOINING|ALONG|FRONT|TROUGH|RIDGE)"
    r"|(?P<span>BETWEEN|FROM)(?=[:\s]{1,2}(?:POSITIONS?[:\s]{1,2})?$)"
    r"|(?P<point>VICINITY|MOVED|RELOCATED|BUOYS|MOORINGS|ICEBERGS|RIGS))\b"
)
_ENCLOSING = re.compile(
    r"\b(?:BOUND(?:ED)?|ENCLOSED|DELIMITED|AREAS?\s(?:BETWEEN|JOINING)"
    r"|(?:AREA|ZONE)S?\s(?:(?:DEFINED|FORMED|LIMITED)\sBY\s(?:LINES|JOINING)|WITHIN\sLINES))\b"
)
# The way from one position to the next: THENCE NORTH, or THEN ALONG THE COAST.
_LEG = (
    r"(?:THENCE|THEN)(?:\s(?:DUE|BACK|(?:NORTH|SOUTH|EAST|WEST){1,2}(?:ERLY|WARDS?)?|[NS][EW]"
    r"|(?:ALONG|FOLLOWING)\sTHE\s(?:COAST|SHORE)(?:LINE)?)){1,3}"
)
# Words after the last corner that close an outline, in place of the first corner again.
_BACK_TO_START = re.compile(
    rf"[\s,;.]{{1,3}}(?:(?:{_LEG}|AND|THEN|THENCE|BACK|RETURN(?:ING)?)\s){{0,3}}TO\s(?:THE\s)?"
    r"(?:(?:POINT|PLACE)\sOF\s)?(?:BEGINNING|ORIGIN(?:AL)?|COMMENCEMENT|START(?:ING)?|FIRST|INITIAL)\b"
)
# A voyage may end where it began, and encloses nothing. A survey also tows, but works in an area.
_VOYAGE = re.compile(r"\b(?:TOW(?:S|ING|AGE|ED)?|ROUTE|VOYAGE|ROUND\sTRIP|REBOQUE|REBOCANDO)\b")
_SURVEY = re.compile(r"\b(?:SURVEY\w*|SEISMIC|CABLES?|STREAMERS?|ARRAY|WITHIN|INSIDE)\b")
_SENTENCE_END = re.compile(r"[A-Z][A-Z0-9]\.\s")
_PARAGRAPH = re.compile(r"(?:\n|\.\s)[0-9]{1,2}\.-?\s?[A-Z]")
_CONNECTOR = (
    rf"(?:[\s,;:/&()'-]|\b(?:{_LEG}|AND|TO|VIA|BACK|THENCE|THEN|POSITION|POINT|PSN"
    r"|LAT(?:ITUDE)?\.?)(?![A-Z]))"
)
_LABEL = r"(?:[A-Z]{1,2}|(?:[A-Z]{1,3}-?)?[0-9]{1,2})"
_SAME_LIST = re.compile(rf"(?:{_CONNECTOR}|\.){{0,12}}")
_NEXT_ITEM = re.compile(rf"(?:{_CONNECTOR}|\.){{0,8}}{_LABEL}(?:{_CONNECTOR}|\.){{0,8}}")
_LETTERED = re.compile(r"(?:^|\s)\(?[A-Z]{1,2}[.):]\s")
_FIRST_LABEL = re.compile(r"(?<![A-Z0-9])(?:A|0?1)(?![A-Z0-9])")
_HINT_LENGTH = 200


@dataclass(frozen=True)
class _ShapeHint:
    """The kind of figure, and its radius, that the words before a list of positions suggest."""

    kind: FigureKind = FigureKind.POINT
    radius_nm: float = 0


_NO_HINT = _ShapeHint()


@dataclass
class _Group:
    """Positions that are listed together."""

    hint: _ShapeHint
    positions: list[Position] = field(default_factory=list)
    end: int = 0
    is_lettered: bool = False  # each of its positions is an item of its own
    is_voyage: bool = False


def find_figures(prose: str, places: Sequence[Place]) -> tuple[Figure, ...]:
    groups = _group_places(prose, places)
    rings = (ring for group in groups for ring in _split_at_closed_outlines(group))
    return tuple(figure for ring in rings for figure in _figures_of_group(prose, ring))


def _group_places(prose: str, places: Sequence[Place]) -> list[_Group]:
    """Start a new group wherever the words between two places do more than continue a list.

    "A. corner B. corner" is one group, but "A. outline B. outline" is two.
    """
    groups: list[_Group] = []
    ends = [0, *(place.span[1] for place in places)]
    gaps = [prose[end : place.span[0]] for end, place in zip(ends, places, strict=False)]
    continues = [bool(_SAME_LIST.fullmatch(gap)) for gap in gaps] + [False]
    for index, (gap, place) in enumerate(zip(gaps, places, strict=True)):
        last = groups[-1] if groups and groups[-1].hint.kind is not FigureKind.BOX else None
        if place.is_box:
            groups.append(_Group(_ShapeHint(FigureKind.BOX)))
        elif not (last and continues[index]):
            stands_alone = _NEXT_ITEM.fullmatch(gap) and not continues[index + 1]
            if last and stands_alone and _takes_another_item(last, gap, place):
                last.is_lettered = True
            else:
                hint = _read_shape_hint(gap, last)
                groups.append(_Group(hint, is_voyage=_is_voyage(hint, gap[-_HINT_LENGTH:])))
        groups[-1].positions += place.positions
        groups[-1].end = place.span[1]
    return groups


def _is_voyage(hint: _ShapeHint, lead: str) -> bool:
    is_open = hint.kind in (FigureKind.LINE, FigureKind.POINT)
    return is_open and bool(_VOYAGE.search(lead)) and not _SURVEY.search(lead)


def _takes_another_item(group: _Group, gap: str, place: Place) -> bool:
    """Labels that start again at A or 1 begin another figure, unless they close this one."""
    if not group.is_lettered:
        return len(group.positions) == 1
    return not _FIRST_LABEL.search(gap) or place.positions[0] == group.positions[0]


def _split_at_closed_outlines(group: _Group) -> list[_Group]:
    """Split a group after each corner that closes an outline, if another outline follows.

    An outline with a hole passes its first corner more than once. It closes at the last of these.
    """
    positions, start, rings = group.positions, 0, []
    if len(positions) == 1:
        return [group]
    last_index = {position: index for index, position in enumerate(positions)}
    while (end := last_index[positions[start]] + 1) - start > 3 and len(positions) - end > 2:
        rings.append(positions[start:end])
        start = end
    rings.append(positions[start:])
    are_all_closed = group.hint == _NO_HINT and positions[start] == positions[-1]
    if group.hint.kind is FigureKind.AREA or are_all_closed:
        return [replace(group, positions=ring) for ring in rings]
    return [group]


def _read_shape_hint(gap: str, previous: _Group | None) -> _ShapeHint:
    """Read the words before a group. A list item that has none is like the item before it."""
    hint, names_a_shape = _read_own_hint(gap[-_HINT_LENGTH:])
    if hint is None and previous and previous.hint != _NO_HINT:
        is_next_item = _NEXT_ITEM.fullmatch(gap) or (_LETTERED.search(gap) and not names_a_shape)
        if is_next_item and not _PARAGRAPH.search(gap):
            return previous.hint
    return hint or _NO_HINT


@lru_cache(maxsize=PIECES_REMEMBERED)
def _read_own_hint(words: str) -> tuple[_ShapeHint | None, bool]:
    """What their last sentence suggests, if anything, and whether it has any word for a shape."""
    lead = _PARAGRAPH.split(words)[-1]
    sentence = _SENTENCE_END.split(lead.rstrip(". \n") + " ")[-1]
    radius_nm = _read_radius_nm(sentence)
    shapes = [word.lastgroup for word in _SHAPE_WORDS.finditer(sentence)]
    shape = shapes[-1] if shapes else None
    if shape == "area" and radius_nm and not _ENCLOSING.search(sentence):
        shape = None  # "an area within 5 miles of"
    if shape == "area" or (shape in ("line", "span") and _ENCLOSING.search(sentence)):
        return _ShapeHint(FigureKind.AREA), True
    if shape == "line" or (shape == "span" and not radius_nm and "point" not in shapes):
        return _ShapeHint(FigureKind.LINE, radius_nm), True
    return _ShapeHint(FigureKind.CIRCLE, radius_nm) if radius_nm else None, bool(shape)


def _read_radius_nm(words: str) -> float:
    """The last distance in words such as "WITHIN 5 MILES OF", or 0 if there is none."""
    found = [match for pattern in _RADIUS_PATTERNS for match in pattern.finditer(words)]
    if not found:
        return 0
    amount, unit = max(found, key=re.Match.end).group("amount", "unit")
    scale = next(nm for names, nm in _UNITS_IN_NM.items() if re.fullmatch(names, unit))
    if words_for_number := re.findall("[A-Z]+", amount):
        return sum(_AMOUNTS[word] for word in words_for_number) * scale
    # 1,500 METRES is in thousands, and 1,5 MILES in decimals.
    return float(re.sub(r",(?=[0-9]{3})", "", amount).replace(",", ".")) * scale


def _figures_of_group(prose: str, group: _Group) -> Iterator[Figure]:
    kind, radius_nm, positions = group.hint.kind, group.hint.radius_nm, tuple(group.positions)
    is_ring = len(positions) > 3 and positions[0] == positions[-1]
    is_ring |= len(positions) > 2 and bool(_BACK_TO_START.match(prose, group.end))
    if kind is FigureKind.BOX:
        yield Figure(kind, positions)
    elif is_ring and group.is_voyage:
        yield Figure(FigureKind.LINE, positions, radius_nm)
    elif (kind is FigureKind.AREA and len(positions) > 2) or (is_ring and not radius_nm):
        yield Figure(FigureKind.AREA, positions)
    elif kind is FigureKind.LINE and len(positions) > 1:
        yield Figure(kind, positions, radius_nm)
    else:
        if len(positions) == 1 and (after := _RADIUS_AFTER.match(prose, group.end, group.end + 50)):
            radius_nm = _read_radius_nm(prose[group.end : after.end() + 30]) or radius_nm
        kind = FigureKind.CIRCLE if radius_nm else FigureKind.POINT
        yield from (Figure(kind, (position,), radius_nm) for position in positions)
