"""Find the positions in a text, and the boxes that it gives by their limits. `reader` calls this.

The standard form is 32-18.65S 165-02.81E (Joint IMO/IHO/WMO Manual on Maritime Safety Information,
6, element 6). `_NOTATIONS`, at the end of this module, lists every form that is read. To support
another form, add it there.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from egc_core.geography.positions import Position
from egc_core.reading.angles import (
    ANGLE,
    UnclearAngleError,
    check_same_form,
    find_angle_start,
    read_angle,
)
from egc_core.reading.position_marks import with_usual_marks
from egc_core.reading.prose import Span, mask_spans, text_before
from egc_core.reading.unread import Unread
from egc_core.reading.unread_positions import unread_position

_NS = r"(?:N(?:ORTH)?|S(?:OUTH)?)(?![A-Z])"
_EW = r"(?:E(?:AST)?|W(?:EST)?)(?![A-Z])"
_GAP = r"[\s.,;/'-]{0,4}"
_LAT_WORD = r"LAT(?:ITUDE)?S?[.:=]?\s?"
_LON_WORD = r"LON(?:G(?:ITUDE)?)?S?[.:=]?\s?"
# Some offices shorten the labels to L and G: L-4512.30S. G-07538.20W.
_LON_LABEL = r"(?:LON(?:G(?:ITUDE)?)?S?|LNG|L[GNO]|G)\s?[.:=-]{0,2}\s?"
_THEN_LON = rf"[\s.,;/'_|-]{{0,6}}(?:{_LAT_WORD}{_GAP})?(?:(?:AND\s)?{_LON_LABEL})?"
_UP_TO = rf"{_GAP}(?:(?:AND|TO)\s)?"
_BOX_SEPARATOR = (
    rf"{_GAP}(?:AND\s)?(?:(?:BETWEEN|FROM)\s)?(?:{_LAT_WORD}|{_LON_WORD}|MERIDIANS\s|PARALLELS\s)?"
)


def _lat(name: str = "lat") -> str:
    return rf"(?P<{name}>{ANGLE})[\s-]?(?P<{name}_side>{_NS})"


def _lon(name: str = "lon") -> str:
    return rf"(?P<{name}>{ANGLE})[\s-]?(?P<{name}_side>{_EW})"


_LATS = rf"(?:{_lat()}|EQUATOR){_UP_TO}(?:{_LAT_WORD})?(?:{_lat('lat2')}|(?:THE\s)?EQUATOR)"
_LONS = rf"{_lon()}{_UP_TO}(?:{_LON_WORD})?{_lon('lon2')}"
# With its letter ahead of it, only its own shape says where an angle ends.
_CLOSING_ANGLE = (
    r"[0-9]{1,7}(?:(?:[ :-]|\s?DEG\s)[0-9]{1,2}(?![0-9])(?:(?:[ :-]|' ?)[0-9]{2}(?![0-9]))?)?"
    r"(?:[.,][0-9]{1,12})?(?![0-9]|\.[0-9])"
)
_DECIMAL = r"[0-9]{1,3}\.[0-9]{1,12}(?![0-9])"

_DIGIT_BEFORE = re.compile(r"""[0-9'"`][ -]?$""")
# A light's period in seconds looks like a southern latitude: FL(2) W 10S
_LIGHT = re.compile(
    r"\b(?:L?FL|ISO|OC|V?Q|PERIOD|EVERY)(?:\s?\([0-9+]{1,5}\))?[ .]{0,2}(?:[WRGY]{1,3}[ .]{0,2})?"
    r"[0-9]{1,2}(?:[.,][0-9])?\s?S\b"
)
# So do the numbers of two things on land or in a port: PIERS 14N, 15E. In Portuguese and Italian,
# N 14 E 15 means "numbers 14 and 15", unless the word before it announces a position.
_WHOLE = r"[0-9]{1,3}(?![0-9]|[\s:.,-]?[0-9]|\s?DEG)"
_NUMBERED_THINGS = re.compile(
    r"\b(?:(?:PIER|BERTH|PILLAR|PILE|DOLPHIN|QUAY|DOCK|GATE|LOCK|SPAN|TERMINAL|PONTOON|CRANE|SHED"
    r"|ANCHORAGE|RUNWAY|RWY|TAXIWAY|HIGHWAY)S?|JETT(?:Y|IES)|WHAR(?:F|VES)|PILARES|BOIAS)\s"
    rf"(?:[NS] ?{_WHOLE}[\s,]{{1,2}}[EW] ?{_WHOLE}"
    r"|[0-9]{1,2}[NS][\s,/-]{1,3}[0-9]{1,2}[EW]\b)"
    r"|\b(?!(?:POSITION|POSN?|PSN|LAT|AT|IN|NEAR|OF|TO|FROM|AND)\b)[A-Z]{2,20}\s"
    rf"N\s(?![0-8][0-9]\sE\s[01][0-9]{{2}}){_WHOLE}\sE\s{_WHOLE}"
)


@dataclass(frozen=True)
class Place:
    """A position or a box, with where it stands in the prose."""

    span: Span
    positions: tuple[Position, ...]  # one, or the four corners of a box

    @property
    def is_box(self) -> bool:
        return len(self.positions) == 4


@dataclass(frozen=True)
class Places:
    found: tuple[Place, ...]
    unread: tuple[Unread, ...]  # those that cannot exist, or have two meanings
    rest: str  # the prose, with all of them masked


@dataclass(frozen=True)
class _Notation:
    """One way of writing a place: its pattern, and the function that reads a match."""

    pattern: re.Pattern[str]
    read: Callable[[re.Match[str]], tuple[Position, ...]]
    opening: tuple[str, str] | None  # the angle that it begins with, and that angle's partner
    may_follow_figure: bool = True

    def matches(self, prose: str) -> Iterator[re.Match[str]]:
        """Yield the matches in a text.

        In a notation such as N36 W064, a letter just after a digit usually ends an earlier angle.
        Such a match is skipped, unless it directly follows the previous match.
        """
        end = None
        for match in self.pattern.finditer(prose):
            follows_figure = _DIGIT_BEFORE.search(text_before(prose, match.start(), 2))
            if self.may_follow_figure or not follows_figure or end == match.start() - 1:
                end = match.end()
                yield match

    def place(self, match: re.Match[str]) -> Place:
        if self.opening and (written := match[self.opening[0]]):
            prose, start = match.string, match.start()
            partner = match[self.opening[1]] or "0"
            start += find_angle_start(written, partner, text_before(prose, start, 10))
            match = self.pattern.match(prose, start) or match
        return Place(match.span(), self.read(match))


def find_places(prose: str) -> Places:
    """Try each notation in order. What one has matched is masked, so that no other reads it."""
    found: list[Place] = []
    faults: list[Unread] = []
    prose = with_usual_marks(prose)
    lookalikes = (*_LIGHT.finditer(prose), *_NUMBERED_THINGS.finditer(prose))
    rest = mask_spans(prose, (each.span() for each in lookalikes))
    for spelling in _NOTATIONS:
        spans = []
        for match in spelling.matches(rest):
            try:
                found.append(spelling.place(match))
                spans.append(found[-1].span)
            except UnclearAngleError as cause:
                faults.append(unread_position(match.span(), str(cause)))
                spans.append(match.span())
        rest = mask_spans(rest, spans)
    found.sort(key=lambda place: place.span)
    return Places(tuple(found), tuple(faults), rest)


def _read_named_angle(match: re.Match[str], name: str) -> float:
    """Read the angle in a named group. The group is empty where a box says EQUATOR."""
    return read_angle(match[name], match[f"{name}_side"][0]) if match[name] else 0.0


def _read_point(match: re.Match[str]) -> tuple[Position, ...]:
    position = Position(_read_named_angle(match, "lat"), _read_named_angle(match, "lon"))
    check_same_form(match["lat"], match["lon"])
    return (position,)


def _read_letters_inside(match: re.Match[str]) -> tuple[Position, ...]:
    lat, north_south, lat_minutes, lon, east_west, lon_minutes = match.groups()
    angles = (f"{lat}-{lat_minutes}", north_south), (f"{lon}-{lon_minutes}", east_west)
    return (Position(*(read_angle(*angle) for angle in angles)),)


def _read_on_180(match: re.Match[str]) -> tuple[Position, ...]:
    return (Position(_read_named_angle(match, "lat"), 180.0),)


def _read_signed(match: re.Match[str]) -> tuple[Position, ...]:
    lat = read_angle(match["lat"], "S" if match["south"] else "N")
    return (Position(lat, read_angle(match["lon"], "W" if match["west"] else "E")),)


def _read_box(match: re.Match[str]) -> tuple[Position, ...]:
    south, north = sorted((_read_named_angle(match, "lat"), _read_named_angle(match, "lat2")))
    west, east = sorted((_read_named_angle(match, "lon"), _read_named_angle(match, "lon2")))
    if east - west > 180:  # the short way round crosses 180°
        west, east = east, west
    corners = (south, west), (north, west), (north, east), (south, east)
    return tuple(Position(*corner) for corner in corners)


_BOX_BY_LONGITUDES = rf"(?:(?<=BETWEEN\s)|(?<=FROM\s)){_LONS}{_BOX_SEPARATOR}{_LATS}"
_LETTERS_FIRST = (
    rf"(?<![A-Z0-9])(?P<lat_side>[NS]) ?(?P<lat>{ANGLE}){_THEN_LON}"
    rf"(?P<lon_side>[EW]) ?(?P<lon>{_CLOSING_ANGLE})"
)
_MINUTES = r"([0-9]{2}(?:\.[0-9]{1,6})?)(?![0-9])"
_LETTERS_INSIDE = rf"\b([0-9]{{1,2}})([NS]){_MINUTES}[\s,/]{{1,2}}([0-9]{{1,3}})([EW]){_MINUTES}"
# Only with minutes, and not after another latitude: those are limits, or a broken box.
_JOINED_BY_AND = (
    rf"(?<![0-9.-])(?<![0-9][NS]\s)(?<!OF\s){_lat()}\sAND\s(?=[0-9]{{2,3}}[ -][0-9]){_lon()}"
)
# A lost line end joins the next word to the longitude: 009-25.40WKEEP CLEAR. If the letter is
# the first of that word, as in 009-25.40WRECK, then the hemisphere is missing instead.
_WORD_WITH_ITS_LETTER = (
    r"W(?:RECK|ITH|IDE|ILL|IND|HI|HE|ARN|ATER|ORK|ELL|AS\b|ERE\b)"
    r"|E(?:STAB|STIM|X[CEPT]|NT[ER]|ND|ACH|VERY|QUIP|RECT|MER)|[EW][NSEW]\b"
)
_JOINED_TO_NEXT_WORD = (
    rf"{_lat()}{_THEN_LON}(?=[0-9]{{1,3}}[ :-][0-9]{{2}}|[0-9]{{5}}|[0-9]{{1,3}}\.[0-9])"
    rf"(?P<lon>{ANGLE})(?!{_WORD_WITH_ITS_LETTER})(?P<lon_side>[EW])"
)
_ON_180 = rf"{_lat()}\s?(?P<lon>180(?:-00(?:\.0{{1,3}})?)?)(?![0-9-]|\.[0-9]|\s?[NK]?M\b)"
_LONGITUDE_FIRST = rf"(?<!OF\s){_lon()}(?:[\s,/]{{0,2}}|{_GAP}{_LAT_WORD}){_lat()}"
_SIGNED = (
    rf"\b(?:POSITION|POSN?|PSN|{_LAT_WORD})[:\s(]{{0,3}}"
    rf"(?:(?P<south>-)|\+)?(?P<lat>{_DECIMAL})[\s,;/]{{1,3}}(?:{_LON_WORD})?"
    rf"(?:(?P<west>-)|\+)?(?P<lon>{_DECIMAL})(?!\s?{_EW})"
)
# The order matters. A box contains what looks like a position, so boxes come first. A list of
# positions contains what looks like a longitude and then a latitude, so that form comes late.
_NOTATIONS = (
    _Notation(re.compile(_LATS + _BOX_SEPARATOR + _LONS), _read_box, ("lat", "lat2")),
    _Notation(re.compile(_BOX_BY_LONGITUDES), _read_box, None),
    _Notation(re.compile(_LETTERS_FIRST), _read_point, None, may_follow_figure=False),
    _Notation(re.compile(_LETTERS_INSIDE), _read_letters_inside, None),
    _Notation(re.compile(_lat() + _THEN_LON + _lon()), _read_point, ("lat", "lon")),
    _Notation(re.compile(_JOINED_TO_NEXT_WORD), _read_point, ("lat", "lon")),
    _Notation(re.compile(_JOINED_BY_AND), _read_point, ("lat", "lon")),
    _Notation(re.compile(_ON_180), _read_on_180, ("lat", "lon")),
    _Notation(re.compile(_LONGITUDE_FIRST), _read_point, ("lon", "lat")),
    _Notation(re.compile(_SIGNED), _read_signed, None),
)
