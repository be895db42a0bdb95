"""Find dates and times as they are written, often without a month or a year.

The standard form is the date-time group, as in 231642 UTC JUN 2026 (Joint IMO/IHO/WMO Manual on
Maritime Safety Information, 6, element 7). `_NOTATIONS` lists every form that is read. `times`
calls this, and fills in what is missing.
"""

import re
from dataclasses import dataclass
from difflib import get_close_matches

from egc_core.reading.prose import Span, mask_spans

# English, then the French, Spanish and Portuguese that appear in English texts.
_MONTH_NAMES = (
    "JAN JANUARY JANV ENE",
    "FEB FEBRUARY FEV",
    "MAR MARCH MARS",
    "APR APRIL AVR ABR",
    "MAY MAI",
    "JUN JUNE JUIN",
    "JUL JULY JUIL",
    "AUG AUGUST AOU AOUT AGO",
    "SEP SEPT SEPTEMBER",
    "OCT OCTOBER",
    "NOV NOVEMBER",
    "DEC DECEMBER DIC DEZ",
)
MONTHS = {name: n for n, names in enumerate(_MONTH_NAMES, start=1) for name in names.split()}

MONTH = rf"(?<![A-Z])(?:{'|'.join(MONTHS)})(?![A-Z])"
ZONE = r"(?:UTC|GMT|UT|Z)(?![A-Z])"
_ZONE = rf"(?:\s?(?:HRS?|HOURS|H))?\s?(?:UTC|GMT|UT|Z)(?:(?![A-Z])|(?={'|'.join(MONTHS)}))"
_START = r"(?=[0-9])(?<![0-9])(?<![0-9][:/])"
_MONTH = rf"(?P<month>{'|'.join(MONTHS)})(?![A-Z])"
_DAY = r"(?P<day>[0-9]{1,2})(?![0-9])(?:ST|ND|RD|TH)?"
_CLOCK = r"(?P<hour>[0-9]{2})[:.H]?(?P<minute>[0-9]{2})"
_DAY_AND_TIME = r"(?P<day>[0-9]{2})/?(?P<hour>[0-9]{2}):?(?P<minute>[0-9O]{2})"
_WEEKDAY = r"(?:(?:MON|TUE|WED|THU|FRI|SAT|SUN)[A-Z]{0,6},?\s)?"
# After a month, a number may as well be a time, a distance or the next date.
_NOT_A_YEAR = (
    rf"[0-9]|[-/:.][0-9]|\s?(?:{ZONE}|(?:HRS|NM|M|KM|MILES?|METERS|METRES|KTS?|KNOTS)\b)"
    rf"| ?{MONTH}|\s(?:TO|THRU|AND)\s[0-9]{{1,2}}\s{MONTH}(?!\s?[0-9])"
    r"|(?<=\n[0-9]{2})\. [A-Z]"  # the number of the next paragraph
)
_YEAR = rf"(?:(?:[\s/'-]|,\s|\.\ )?(?P<year>(?:19|20)[0-9]{{2}}|[0-9]{{2}})(?!{_NOT_A_YEAR}))?"
# A year after 2099 looks like a time or a frequency. So it counts only where the time has been
# given already, and the phrase ends with it.
_FAR_YEAR = r"\s(?P<far_year>2[1-9][0-9]{2}|[3-9][0-9]{3})"
_PHRASE_ENDS = r"(?=[.,](?![0-9])|[=)\n]|$|\s(?:TO|UNTIL)\s[0-9]{6})"
_ANY_YEAR = rf"(?:{_FAR_YEAR}{_PHRASE_ENDS}|{_YEAR})"
_DATE_ENDS = r"(?=(?:\s[0-9]{2,4})?(?:[.)\n]|$))"
_DAY_AND_MONTH = rf"{_DAY}(?:[\s/-]|\sOF\s)?{_MONTH}"
_DATE = rf"{_DAY_AND_MONTH}{_YEAR}"
_LONG_YEAR = rf"(?:,?\s|/)(?P<year>20[0-9]{{2}})(?!{_NOT_A_YEAR})"
_MONTH_FIRST = rf"(?<![A-Z]){_MONTH}[\s/]{_DAY}"
_ISO = r"(?P<year>2[0-9]{3})[-/](?P<month>[0-9]{2})[-/](?P<day>[0-9]{2})"
_ISO_CLOCK = r"(?P<hour>[0-9]{2})(?::?(?P<minute>[0-9]{2})(?::[0-9]{2})?)?"
_AT = r",?\s(?:AT\s|-\s|TIME:\s?)?"

# The order matters, because a later pattern would match only a part of what an earlier one matches.
_NOTATIONS = [
    re.compile(pattern)
    for pattern in (
        rf"{_START}{_ISO}[\sT]{_ISO_CLOCK}{_ZONE}",
        rf"{_START}{_DAY_AND_TIME}(?:{_ZONE})?(?:\sOF\s|[\s/])?{_MONTH}{_ANY_YEAR}",
        rf"{_START}{_DAY_AND_TIME}{_ZONE}(?:,\s?|\s?\(){_MONTH}{_DATE_ENDS}{_YEAR}\)?",
        rf"{_START}(?P<day>[0-9]{{2}}) {_CLOCK}{_ZONE}\s{_MONTH}{_ANY_YEAR}",
        rf"{_START}{_CLOCK}{_ZONE},?\s(?:ON\s)?{_WEEKDAY}{_DAY_AND_MONTH}{_ANY_YEAR}",
        rf"{_START}{_CLOCK}{_ZONE},?\s(?:ON\s)?{_WEEKDAY}{_MONTH_FIRST}(?:{_LONG_YEAR})?",
        rf"{_START}{_DATE}{_AT}{_CLOCK}{_ZONE}",
        rf"{_MONTH_FIRST}(?:{_LONG_YEAR})?{_AT}{_CLOCK}{_ZONE}",
        rf"(?<![A-Z])(?<![0-9]\s){_MONTH}\s{_DAY_AND_TIME}{_ZONE}",
        rf"{_START}{_DAY_AND_TIME}{_ZONE}",
        rf"{_START}(?:[0-9]{{5}}|[0-9]{{7,8}}){_ZONE}(?:[\s/]?{_MONTH}{_YEAR})?",
        rf"{_START}(?<![A-Z]){_DATE}",
        rf"{_START}{_ISO}(?![0-9])",
        rf"{_MONTH_FIRST}{_LONG_YEAR}",
    )
]
# Every notation has a month, a zone after its figures, or an ISO date.
_SIGN_OF_A_TIME = re.compile(rf"(?:{'|'.join(MONTHS)})(?![A-Z])|[0-9O]{_ZONE}|2[0-9]{{3}}[-/]")
_REACH = 150  # characters, which is more than any notation and the words that it looks at


@dataclass(frozen=True)
class Timestamp:
    """The parts of a date and time that the text gives. They have not been checked yet."""

    span: Span
    day: int | None  # None where the figures are too many or too few
    month: int | None
    year: int | None
    clock: tuple[int, int] | None  # None for a date alone


def full_year(written: str) -> int:
    year = int(written)
    return year if year > 99 else year + (1900 if year >= 80 else 2000)


def is_like_a_month(word: str) -> bool:
    """Whether a word is a month's name with a typing mistake, such as APRL or ARP."""
    is_jumbled = any(sorted(word) == sorted(name) for name in MONTHS)
    return is_jumbled or bool(get_close_matches(word, MONTHS, n=1, cutoff=0.66))


def find_timestamps(prose: str) -> list[Timestamp]:
    stamps: list[Timestamp] = []
    parts = _parts_with_times(prose)
    for pattern in _NOTATIONS:
        if found := [_from_match(m) for part in parts for m in pattern.finditer(prose, *part)]:
            prose = mask_spans(prose, (stamp.span for stamp in found))
            stamps += found
    return sorted(stamps, key=lambda stamp: stamp.span)


def _parts_with_times(prose: str) -> list[Span]:
    """A long list of positions has few times, so one quick search saves trying every notation."""
    parts: list[Span] = []
    for sign in _SIGN_OF_A_TIME.finditer(prose):
        start = max(0, sign.start() - _REACH)
        if parts and start <= parts[-1][1]:
            start = parts.pop()[0]
        parts.append((start, sign.end() + _REACH))
    return parts


def _from_match(match: re.Match[str]) -> Timestamp:
    fields = match.groupdict()
    day, month, year, hour, minute = map(fields.get, ("day", "month", "year", "hour", "minute"))
    year = year or fields.get("far_year")
    return Timestamp(
        match.span(),
        day=int(day) if day else None,
        month=(MONTHS.get(month) or int(month)) if month else None,
        year=full_year(year) if year else None,
        clock=(int(hour), int((minute or "0").replace("O", "0"))) if hour else None,
    )
