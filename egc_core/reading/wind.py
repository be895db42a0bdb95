"""Find the strongest sustained wind in a weather text, as a force on the Beaufort scale.

`reader` calls this. The force matters because it decides the priority of a weather warning
(International SafetyNET Services Manual, annex 2, part B, 3.1). A text may give a force, a speed,
or a name such as GALE. Gusts do not count, nor does the speed at which a storm moves.
"""

import re
from bisect import bisect_right
from collections.abc import Iterator

from egc_core.reading.prose import text_before

_LEAST_KNOTS = (1, 4, 7, 11, 17, 22, 28, 34, 41, 48, 56, 64)  # of forces 1 to 12
_METRES_A_SECOND = (
    r"M\s?/\s?S(?:EC)?|MPS|MS|M\.P\.S|(?:M|MET(?:RE|ER)S?)(?:\s(?:PER|A)\s|/)SEC(?:ONDS?)?"
)
_KNOTS_PER_UNIT = {
    r"KTS?|KNOTS?|KN": 1.0,
    _METRES_A_SECOND: 1.944,
    r"KM/HR?|KMH|KPH|KILOMET(?:RE|ER)S\s(?:PER|AN)\sHOUR": 0.54,
    r"MPH|MILES\s(?:PER|AN)\sHOUR": 0.869,
}
_UNIT = rf"(?P<unit>{'|'.join(_KNOTS_PER_UNIT)})\b"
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
    rf"(?<![0-9.])(?:[0-9]{{1,3}}{_RANGE})?(?P<speed>[0-9]{{1,3}}(?:\.[0-9])?)\s?{_UNIT}"
)
_DIRECTION = r"(?:(?:NORTH|SOUTH|EAST|WEST){1,2}(?:ERLY|ERN)?|[NSEW]{1,3}|CYCLONIC|VARIABLE|VRB)"
_NO_UNIT = r"(?!\s?(?:KT|KN|KPH|NM|M\b|MS\b|MP[SH]|FT|MILE|MET|KM|DEG|TO\s[0-9]|[-/][0-9]))"
_FORCE = r"(?:1[0-2]|[0-9])(?![0-9]|[.,][0-9])"
_FORCES = re.compile(
    rf"\b(?P<lead>FORCE|BEAUFORT|BFT|{_DIRECTION})\s(?P<forces>{_FORCE}"
    rf"(?:(?:{_RANGE}|,?\s(?:OCCASIONALLY|INCREASING|LOCALLY|PERHAPS|BECOMING)\s(?:TO\s)?){_FORCE})"
    rf"{{0,4}}){_NO_UNIT}"
)
# A forecast may name its unit once, and then give bare figures: "(WIND IN M/S) ... NE 7-12".
_DEFAULT_UNIT_PATTERNS = (
    re.compile(
        rf"\b(?:WINDS?|WINDSPEEDS?|SPEEDS?|UNITS?)\b[A-Z\s:,(]{{0,30}}?(?:\bIN\s|:\s|\(){_UNIT}"
    ),
    re.compile(rf"(?<![0-9]\s)(?<![0-9])\b(?P<unit>{_METRES_A_SECOND})\b(?<!MS)"),
    re.compile(
        rf"\b{_DIRECTION}\s(?:[0-9]{{1,2}}{_RANGE})?[0-9]{{1,2}}\s?(?P<unit>{_METRES_A_SECOND})\b"
    ),
    # The unit is given only with the last of a sentence's figures: "SW 7-12, LATER 15-20 M/S".
    re.compile(
        rf"\bWINDS?\b(?:(?!CURRENT|MOV|DRIFT)[^.]){{1,80}}?[0-9]\s?(?P<unit>{_METRES_A_SECOND})\b"
    ),
)
_BARE_SPEEDS = re.compile(
    rf"\b(?:{_DIRECTION}|WINDS?|INCR(?:EASING)?|OCCASIONALLY|LOCALLY|BECOMING)\s(?:(?:UP\s)?TO\s)?"
    rf"(?:[0-9]{{1,3}}{_RANGE})?(?P<speed>[0-9]{{1,3}})(?![0-9]|[.,][0-9]){_NO_UNIT}"
    r"(?!\s?(?:[NSEW]\b|UTC|Z\b|HOURS|HRS|HPA))"
)
# The scale ends at 12, so a text with "W 8-13" gives speeds, even if it names no unit.
_BEYOND_THE_SCALE = re.compile(
    rf"\b{_DIRECTION}\s[0-9]{{1,2}}-(?:1[3-9]|[23][0-9])(?![0-9]){_NO_UNIT}"
)
_WEATHER = re.compile(
    r"\b(?:WINDS?|GALES?|FORECAST|WEATHER|BEAUFORT|CYCLONE|HURRICANE|TYPHOON|STORM)\b"
    rf"|\b{_DIRECTION}\sFORCE\s[0-9]"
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
    """The highest force that the text gives, or None if it gives none or is not about weather."""
    if not _WEATHER.search(prose):
        return None
    unit = _default_unit(prose)
    is_in_beaufort = not unit and not _BEYOND_THE_SCALE.search(prose)
    forces = [
        *_forces_from_speeds(prose),
        *_stated_forces(prose, is_in_beaufort=is_in_beaufort),
        *(_forces_from_bare_speeds(prose, unit) if unit else ()),
        *_forces_from_names(prose),
    ]
    return max(forces, default=None)


def _default_unit(prose: str) -> str | None:
    """The unit of the numbers that have none of their own, or None if they are Beaufort forces."""
    if "BEAUFORT" in prose:
        return None
    matches = (pattern.search(prose) for pattern in _DEFAULT_UNIT_PATTERNS)
    return next((match["unit"] for match in matches if match), None)


def _beaufort_force(speed: str, unit: str) -> int:
    knots = next(knots for names, knots in _KNOTS_PER_UNIT.items() if re.fullmatch(names, unit))
    return bisect_right(_LEAST_KNOTS, round(float(speed) * knots))


def _forces_from_speeds(prose: str) -> Iterator[int]:
    for match in _SPEED.finditer(prose):
        clause = _CLAUSE_END.split(text_before(prose, match.start(), 120))[-1]
        subjects = list(_SUBJECTS.finditer(clause))
        if subjects:
            is_wind = bool(subjects[-1]["wind"])
        else:
            is_wind = bool(re.search(rf"\b(?:{_DIRECTION}|INCREASING|RISING|REACHING)\b", clause))
        if is_wind and not _GUSTS_AFTER.match(prose, match.end()):
            yield _beaufort_force(match["speed"], match["unit"])


def _stated_forces(prose: str, *, is_in_beaufort: bool) -> Iterator[int]:
    for match in _FORCES.finditer(prose):
        is_force = is_in_beaufort or match["lead"] in ("FORCE", "BEAUFORT", "BFT")
        if is_force and _describes_wind(match):
            yield max(map(int, re.findall("[0-9]+", match["forces"])))


def _forces_from_bare_speeds(prose: str, unit: str) -> Iterator[int]:
    for match in filter(_describes_wind, _BARE_SPEEDS.finditer(prose)):
        yield _beaufort_force(match["speed"], unit)


def _describes_wind(match: re.Match[str]) -> bool:
    lead = text_before(match.string, match.start())
    subjects = re.findall(r"SWELL|MOV|SEAS?\b|TASK|WIND|\.\s", lead)
    return _is_asserted(match) and subjects[-1:] not in (["SWELL"], ["MOV"], ["TASK"])


def _forces_from_names(prose: str) -> Iterator[int]:
    for pattern, force in _NAMES:
        if any(_is_asserted(match) for match in pattern.finditer(prose)):
            yield force


def _is_asserted(match: re.Match[str]) -> bool:
    """Whether the text says that this wind blows. "NO GALES" and "GUSTS TO FORCE 9" do not."""
    lead = text_before(match.string, match.start())
    return not (
        _GUSTS_BEFORE.search(lead)
        or _DENIED_BEFORE.search(lead)
        or _DENIED_AFTER.match(match.string, match.end())
        or _GUSTS_AFTER.match(match.string, match.end())
    )
