"""Find the positions in a text, and the boxes that it gives by their limits."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from egc_core.findings import MSI, Finding, warning
from egc_core.positions import EXAMPLE, Position
from egc_core.reading.angles import (
    ANGLE,
    UnclearAngleError,
    count_figures,
    read_angle,
    read_opening_angle,
)
from egc_core.reading.prose import Span, before, blotted, cited

SOURCE = f"{MSI}, 6, element 6"

_NS = r"(?:N(?:ORTH)?|S(?:OUTH)?)(?![A-Z])"
_EW = r"(?:E(?:AST)?|W(?:EST)?)(?![A-Z])"
_GAP = r"[\s.,;/'-]{0,4}"
_LAT_WORD = r"LAT(?:ITUDE)?S?[.:=]?\s?"
_LON_WORD = r"LON(?:G(?:ITUDE)?)?S?[.:=]?\s?"
_THEN_LON = rf"{_GAP}(?:(?:AND\s)?{_LON_WORD})?"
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
    r"(?:[.,][0-9]{1,12})?(?![0-9]|\s?[NS]\b)"
)
_DECIMAL = r"[0-9]{1,3}\.[0-9]{1,12}(?![0-9])"

# What is left when every whole position has been read.
_HALF = re.compile(
    rf"(?<![0-9A-Z/-])(?:[0-9]{{1,3}}(?:\s?-\s?[0-9O]{{2,3}}(?:[.,][0-9O]{{1,6}}){{0,2}}){{1,2}}'?"
    rf"|[0-9]{{2,3}} [0-9]{{2}}[.,][0-9]{{1,6}}'?) ?[NSEW](?![A-Z/])"
)
_OTHER_HALF = re.compile(r"[\s,]{1,2}[0-9][0-9.,-]{3,12}[A-Z]?")
_NO_HEMISPHERES = re.compile(
    r"(?<![0-9.-])[0-9]{2}-[0-9]{2}\.[0-9]{1,4},?\s[0-9]{3}-[0-9]{2}\.[0-9]{1,4}(?![0-9])"
)
_AS_A_LIMIT = re.compile(
    r"\b(?:OF|BETWEEN|AND|TO|FROM|ALONG|BY|LAT|LONG?|LATITUDES?|LONGITUDES?|PARALLELS?|MERIDIANS?"
    r"|FL|ISO|OC|PERIOD|EVERY)\W{1,3}$"  # the last few lead a light's period in seconds
)
_BROKEN_OFF = re.compile(r"(?:[0-9][OIL?][-.]?|(?<![A-Z])[OIL])$")  # a letter typed for a digit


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


def find_places(prose: str) -> Places:
    found, faults, rest = [], [], prose
    for pattern, read in _SPELLINGS:
        matches = list(pattern.finditer(rest))
        for match in matches:
            try:
                found.append(Place(match.span(), read(match)))
            except UnclearAngleError as cause:
                faults.append(_impossible(match[0], str(cause)))
        rest = blotted(rest, (match.span() for match in matches))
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


def _angle(match: re.Match[str], name: str, partner: str) -> float:
    written, side = match[name], match[f"{name}_side"]
    if written is None:  # the equator
        return 0.0
    if match.start(name) > match.start():
        return read_angle(written, side)
    lead, other = before(match.string, match.start(), 3), match[partner] or "0"
    lacking = count_figures(other) - count_figures(written)
    is_short = lacking > 0 or (lacking == 0 and not written[:2].isdigit())
    if is_short and _BROKEN_OFF.search(lead):
        raise UnclearAngleError("A letter stands among its figures.")
    return read_opening_angle(written, side, other, in_word=lead[-1:].isalpha())


def _point(match: re.Match[str]) -> tuple[Position, ...]:
    return (Position(_angle(match, "lat", "lon"), _angle(match, "lon", "lat")),)


def _on_180(match: re.Match[str]) -> tuple[Position, ...]:
    return (Position(_angle(match, "lat", "lon"), 180.0),)


def _signed(match: re.Match[str]) -> tuple[Position, ...]:
    lat = read_angle(match["lat"], "S" if match["south"] else "N")
    return (Position(lat, read_angle(match["lon"], "W" if match["west"] else "E")),)


def _box(match: re.Match[str]) -> tuple[Position, ...]:
    south, north = sorted((_angle(match, "lat", "lat2"), _angle(match, "lat2", "lat")))
    west, east = sorted((_angle(match, "lon", "lon2"), _angle(match, "lon2", "lon")))
    if east - west > 180:  # the short way round crosses 180°
        west, east = east, west
    corners = (south, west), (north, west), (north, east), (south, east)
    return tuple(Position(*corner) for corner in corners)


# In order: a box holds what looks like a position, and a list of positions holds their reverse.
_SPELLINGS: list[tuple[re.Pattern[str], Callable[[re.Match[str]], tuple[Position, ...]]]] = [
    (re.compile(pattern), read)
    for pattern, read in (
        (_LATS + _BOX_JOINT + _LONS, _box),
        (rf"(?:(?<=BETWEEN\s)|(?<=FROM\s)){_LONS}{_BOX_JOINT}{_LATS}", _box),
        (
            rf"(?<![A-Z0-9'])(?<![0-9'][ -])(?P<lat_side>[NS]) ?(?P<lat>{ANGLE}){_THEN_LON}"
            rf"(?P<lon_side>[EW]) ?(?P<lon>{_CLOSING_ANGLE})",
            _point,
        ),
        (_lat() + _THEN_LON + _lon(), _point),
        (rf"{_lat()}\s?(?P<lon>180(?:-00(?:\.0{{1,3}})?)?)(?![0-9-]|\.[0-9]|\s?[NK]?M)", _on_180),
        (rf"(?<!OF\s){_lon()}(?:[\s,/]{{0,2}}|{_GAP}{_LAT_WORD}){_lat()}", _point),
        (
            rf"\b(?:POSITION|POSN?|PSN|{_LAT_WORD})[:\s(]{{0,3}}(?:(?P<south>-)|\+)?(?P<lat>{_DECIMAL})"
            rf"[\s,;/]{{1,3}}(?:{_LON_WORD})?(?:(?P<west>-)|\+)?(?P<lon>{_DECIMAL})",
            _signed,
        ),
    )
]
