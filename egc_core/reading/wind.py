"""The strongest sustained wind that a weather text states or implies, on the Beaufort scale."""

import re
from bisect import bisect_right
from collections.abc import Iterator

from egc_core.reading.prose import before

_LEAST_KNOTS = (1, 4, 7, 11, 17, 22, 28, 34, 41, 48, 56, 64)  # of forces 1 to 12
_KNOTS_IN = {"KM/H": 0.54, "KMH": 0.54, "KPH": 0.54, "MPH": 0.869, "M/S": 1.944, "MPS": 1.944}
_NAMED_FORCES = {
    r"HURRICANE[\s-]FORCE|TYPHOON[\s-]FORCE|(?:HURRICANE|TYPHOON)\sWARNING": 12,
    r"VIOLENT\sSTORM": 11,
    r"(?<!TROPICAL\s)STORM(?:[\s-]FORCE|\sWARNING)|SEVERE\sTROPICAL\sSTORM": 10,
    r"(?:SEVERE|STRONG)\sGALES?": 9,
    r"(?<!NEAR\s)GALES?|TROPICAL\sSTORM(?:[\s-]FORCE|\sWARNING)": 8,
    r"NEAR\sGALES?": 7,
}
_NAMES = [(re.compile(rf"\b(?:{words})\b"), force) for words, force in _NAMED_FORCES.items()]

_RANGE = r"(?:\s?(?:TO|OR|-|/)\s?)"
_SPEED = re.compile(
    rf"(?<![0-9.])(?:[0-9]{{1,3}}{_RANGE})?(?P<speed>[0-9]{{1,3}}(?:\.[0-9])?)\s?"
    rf"(?P<unit>KTS?|KNOTS?|KN|{'|'.join(_KNOTS_IN)})\b"
)
_POINT = r"(?:(?:NORTH|SOUTH|EAST|WEST){1,2}(?:ERLY|ERN)?|[NSEW]{1,3}|CYCLONIC|VARIABLE)"
_FORCE = r"(?:1[0-2]|[0-9])(?![0-9]|[.,][0-9])"
_FORCES = re.compile(
    rf"\b(?P<lead>FORCE|BEAUFORT|BFT|{_POINT})\s(?P<forces>{_FORCE}"
    rf"(?:(?:{_RANGE}|,?\s(?:OCCASIONALLY|INCREASING|LOCALLY|PERHAPS|BECOMING)\s(?:TO\s)?){_FORCE})"
    r"{0,4})(?!\s?(?:KT|KN|NM|M\b|FT|MILE|MET|KM|DEG|TO\s[0-9]|[-/][0-9]))"
)
_WEATHER = re.compile(
    r"\b(?:WINDS?|GALES?|FORECAST|WEATHER|BEAUFORT|CYCLONE|HURRICANE|TYPHOON|STORM)\b"
    rf"|\b{_POINT}\sFORCE\s[0-9]"
)
# The nearest of these words ahead of a speed says what it is the speed of.
_SUBJECTS = re.compile(
    r"\b(?:(?P<wind>WINDS?|SUSTAINED)|GUST\w*|SQUALLS?|MOV\w+|SPEED\sOF\sADVANCE|CURRENTS?"
    r"|DRIFT\w*|ERRORS?|INTENSITY|TOW\w*)\b"
)
_GUSTS_AFTER = re.compile(r"\s(?:IN\s)?(?:GUSTS|SQUALLS)\b(?!\s(?:UP\s)?(?:TO\s|OF\s)?[0-9])")
_GUSTS_BEFORE = re.compile(r"\bGUST\w*\s(?:(?:UP|TO|OF|REACHING|MAY|REACH)\s){0,3}$")
_DENIED_BEFORE = re.compile(r"\b(?:NO|NIL|NOT|BELOW|WITHOUT)\s(?:\w+\s){0,3}$")
_DENIED_AFTER = re.compile(
    r"(?:\s(?:WINDS?|WARNINGS?|IS|ARE|HAS|BEEN|NOW)){0,5}[\s:.]{1,3}"
    r"(?:NIL|NONE|CANCELL?ED|DISCONTINUED|NO\sLONGER|NOT\sEXPECTED)\b"
)
_CLAUSE_END = re.compile(r"\.\s|[:;]")


def find_wind_force(prose: str) -> int | None:
    if not _WEATHER.search(prose):
        return None
    return max((*_from_speeds(prose), *_from_forces(prose), *_from_names(prose)), default=None)


def _from_speeds(prose: str) -> Iterator[int]:
    for match in _SPEED.finditer(prose):
        clause = _CLAUSE_END.split(before(prose, match.start(), 120))[-1]
        subjects = list(_SUBJECTS.finditer(clause))
        if subjects:
            is_wind = bool(subjects[-1]["wind"])
        else:
            is_wind = bool(re.search(rf"\b(?:{_POINT}|INCREASING|RISING|REACHING)\b", clause))
        if is_wind and not _GUSTS_AFTER.match(prose, match.end()):
            knots = float(match["speed"]) * _KNOTS_IN.get(match["unit"], 1)
            yield bisect_right(_LEAST_KNOTS, round(knots))


def _from_forces(prose: str) -> Iterator[int]:
    for match in _FORCES.finditer(prose):
        subjects = re.findall(r"SWELL|MOV|SEAS?\b|TASK|WIND|\.\s", before(prose, match.start()))
        if _is_asserted(match) and subjects[-1:] not in (["SWELL"], ["MOV"], ["TASK"]):
            yield max(map(int, re.findall("[0-9]+", match["forces"])))


def _from_names(prose: str) -> Iterator[int]:
    for pattern, force in _NAMES:
        if any(_is_asserted(match) for match in pattern.finditer(prose)):
            yield force


def _is_asserted(match: re.Match[str]) -> bool:
    lead = before(match.string, match.start())
    return not (
        _GUSTS_BEFORE.search(lead)
        or _DENIED_BEFORE.search(lead)
        or _DENIED_AFTER.match(match.string, match.end())
        or _GUSTS_AFTER.match(match.string, match.end())
    )
