"""Find the positions in a text, and the boxes that it gives by their limits."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from egc_core.findings import MSI, Finding, warning
from egc_core.positions import EXAMPLE, Position
from egc_core.reading.angles import ANGLE, UnclearAngleError, read_angle, where_angle_begins
from egc_core.reading.prose import Span, before, blotted, cited

SOURCE = f"{MSI}, 6, element 6"

_NS = r"(?:N(?:ORTH)?|S(?:OUTH)?)(?![A-Z])"
_EW = r"(?:E(?:AST)?|W(?:EST)?)(?![A-Z])"
_GAP = r"[\s.,;/'-]{0,4}"
_LAT_WORD = r"LAT(?:ITUDE)?S?[.:=]?\s?"
_LON_WORD = r"LON(?:G(?:ITUDE)?)?S?[.:=]?\s?"
_THEN_LON = rf"{_GAP}(?:{_LAT_WORD}{_GAP})?(?:(?:AND\s)?{_LON_WORD})?"
_UP_TO = rf"{_GAP}(?:(?:AND|TO)\s)?"
_BOX_JOINT = (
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

# What is left when every whole position has been read.
_HALF = re.compile(
    r"(?<![0-9A-Z/-])(?:[0-9]{1,3}"
    r"(?:\s?-\s?[0-9O]{2,3}(?:[.,][0-9O]{1,6}){0,2}){1,2}(?:\s?\.\s[0-9]{1,2})?'?"
    r"|[0-9]{2,3} [0-9]{2}[.,][0-9]{1,6}'?) ?[NSEW](?![A-Z/])"
    # Whole degrees and packed figures, where a second half follows with the wrong letter.
    r"|(?<![0-9A-Z/.-])[0-9]{2,6}(?:\.[0-9]{1,6})?[NS](?= ?[0-9]{3,7}(?:\.[0-9]{1,6})?[NS]\b)"
)
_OTHER_HALF = re.compile(r"[\s,]{0,2}[0-9][0-9O.,-]{2,12}[A-Z]?")
_NO_HEMISPHERES = re.compile(
    r"(?<![0-9.-])[0-9]{2}-[0-9]{2}\.[0-9]{1,4},?\s[0-9]{3}-[0-9]{2}\.[0-9]{1,4}(?![0-9NSEW])"
)
_AS_A_LIMIT = re.compile(
    r"\b(?:OF|BETWEEN|AND|TO|FROM|ALONG|BY|LAT|LONG?|(?:LAT|LONG)ITUDES?|PARALLELS?|MERIDIANS?)"
    r"\W{1,3}$"
)
_FIGURE_BEFORE = re.compile(r"""[0-9'"`][ -]?$""")
# A light's period in seconds looks like a southern latitude: FL(2) W 10S
_LIGHT = re.compile(
    r"\b(?:L?FL|ISO|OC|V?Q|PERIOD|EVERY)(?:\s?\([0-9+]{1,5}\))?[ .]{0,2}(?:[WRGY]{1,3}[ .]{0,2})?"
    r"[0-9]{1,2}(?:[.,][0-9])?\s?S\b"
)


@dataclass(frozen=True)
class Place:
    span: Span
    positions: tuple[Position, ...]  # one, or the four corners of a box

    @property
    def is_box(self) -> bool:
        return len(self.positions) == 4


@dataclass(frozen=True)
class Places:
    found: tuple[Place, ...]
    findings: tuple[Finding, ...]
    rest: str  # the prose, with them blotted out


@dataclass(frozen=True)
class _Spelling:
    pattern: re.Pattern[str]
    read: Callable[[re.Match[str]], tuple[Position, ...]]
    opening: tuple[str, str] | None  # the angle that it begins with, and that angle's partner
    may_follow_figure: bool = True

    def matches(self, prose: str) -> Iterator[re.Match[str]]:
        """After a figure, a letter closes that figure's angle, unless a list is under way."""
        end = None
        for match in self.pattern.finditer(prose):
            follows_figure = _FIGURE_BEFORE.search(before(prose, match.start(), 2))
            if self.may_follow_figure or not follows_figure or end == match.start() - 1:
                end = match.end()
                yield match

    def place(self, match: re.Match[str]) -> Place:
        if self.opening and (written := match[self.opening[0]]):
            prose, start = match.string, match.start()
            partner = match[self.opening[1]] or "0"
            start += where_angle_begins(written, partner, before(prose, start, 10))
            match = self.pattern.match(prose, start) or match
        return Place(match.span(), self.read(match))


def find_places(prose: str) -> Places:
    found: list[Place] = []
    faults: list[Finding] = []
    rest = blotted(prose, (light.span() for light in _LIGHT.finditer(prose)))
    for spelling in _SPELLINGS:
        spans = []
        for match in spelling.matches(rest):
            try:
                found.append(spelling.place(match))
                spans.append(found[-1].span)
            except UnclearAngleError as cause:
                faults.append(_impossible(match[0], str(cause)))
                spans.append(match.span())
        rest = blotted(rest, spans)
    found.sort(key=lambda place: place.span)
    return Places(tuple(found), (*faults, *_halves(rest)), rest)


def _halves(rest: str) -> list[Finding]:
    faults, reported_to = [], 0
    for half in _HALF.finditer(rest):
        other = _OTHER_HALF.match(rest, half.end())
        is_limit = not other and _AS_A_LIMIT.search(before(rest, half.start()))
        if half.start() >= reported_to and not is_limit:
            reported_to = (other or half).end()
            cause = "It needs a latitude with N or S, then a longitude with E or W."
            faults.append(_impossible(rest[half.start() : reported_to], cause))
    bare = _NO_HEMISPHERES.findall(rest)
    return faults + [_impossible(words, "It names no hemispheres.") for words in bare]


def _impossible(words: str, cause: str) -> Finding:
    message = f"{cited(words)} cannot be read as a position. {cause} Write it like {EXAMPLE}."
    return warning("impossible_position", message, SOURCE, "text")


def _angle(match: re.Match[str], name: str) -> float:
    """An angle that a box gives as EQUATOR has no figures."""
    return read_angle(match[name], match[f"{name}_side"][0]) if match[name] else 0.0


def _point(match: re.Match[str]) -> tuple[Position, ...]:
    return (Position(_angle(match, "lat"), _angle(match, "lon")),)


def _letters_inside(match: re.Match[str]) -> tuple[Position, ...]:
    lat, north_south, lat_minutes, lon, east_west, lon_minutes = match.groups()
    angles = (f"{lat}-{lat_minutes}", north_south), (f"{lon}-{lon_minutes}", east_west)
    return (Position(*(read_angle(*angle) for angle in angles)),)


def _on_180(match: re.Match[str]) -> tuple[Position, ...]:
    return (Position(_angle(match, "lat"), 180.0),)


def _signed(match: re.Match[str]) -> tuple[Position, ...]:
    lat = read_angle(match["lat"], "S" if match["south"] else "N")
    return (Position(lat, read_angle(match["lon"], "W" if match["west"] else "E")),)


def _box(match: re.Match[str]) -> tuple[Position, ...]:
    south, north = sorted((_angle(match, "lat"), _angle(match, "lat2")))
    west, east = sorted((_angle(match, "lon"), _angle(match, "lon2")))
    if east - west > 180:  # the short way round crosses 180°
        west, east = east, west
    corners = (south, west), (north, west), (north, east), (south, east)
    return tuple(Position(*corner) for corner in corners)


_BOX_BY_LONGITUDES = rf"(?:(?<=BETWEEN\s)|(?<=FROM\s)){_LONS}{_BOX_JOINT}{_LATS}"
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
_ON_180 = rf"{_lat()}\s?(?P<lon>180(?:-00(?:\.0{{1,3}})?)?)(?![0-9-]|\.[0-9]|\s?[NK]?M\b)"
_LONGITUDE_FIRST = rf"(?<!OF\s){_lon()}(?:[\s,/]{{0,2}}|{_GAP}{_LAT_WORD}){_lat()}"
_SIGNED = (
    rf"\b(?:POSITION|POSN?|PSN|{_LAT_WORD})[:\s(]{{0,3}}"
    rf"(?:(?P<south>-)|\+)?(?P<lat>{_DECIMAL})[\s,;/]{{1,3}}(?:{_LON_WORD})?"
    rf"(?:(?P<west>-)|\+)?(?P<lon>{_DECIMAL})(?!\s?{_EW})"
)
# In order: a box holds what looks like a position, and a list of positions holds their reverse.
_SPELLINGS = (
    _Spelling(re.compile(_LATS + _BOX_JOINT + _LONS), _box, ("lat", "lat2")),
    _Spelling(re.compile(_BOX_BY_LONGITUDES), _box, None),
    _Spelling(re.compile(_LETTERS_FIRST), _point, None, may_follow_figure=False),
    _Spelling(re.compile(_LETTERS_INSIDE), _letters_inside, None),
    _Spelling(re.compile(_lat() + _THEN_LON + _lon()), _point, ("lat", "lon")),
    _Spelling(re.compile(_JOINED_BY_AND), _point, ("lat", "lon")),
    _Spelling(re.compile(_ON_180), _on_180, ("lat", "lon")),
    _Spelling(re.compile(_LONGITUDE_FIRST), _point, ("lon", "lat")),
    _Spelling(re.compile(_SIGNED), _signed, None),
)
