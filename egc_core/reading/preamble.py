"""The lines that open a warning: its identifier and its time of origin (MSI manual, 6)."""

import re
from dataclasses import dataclass
from datetime import datetime
from itertools import islice

from egc_core.header import is_header
from egc_core.reading.prose import as_prose, blotted
from egc_core.reading.series import (
    BEFORE_NUMBER,
    NAME,
    OF_YEAR,
    YEAR,
    could_be_series,
    is_surely_series,
    normalise_series,
)
from egc_core.reading.stamps import find_stamps, full_year
from egc_core.reading.times import find_times
from egc_core.reading.values import WarningNumber

_MOST_LINES = 12
_LONGEST_LINE = 80
_LONGEST_NAME = 60  # of a series
_OLDEST_YEARS = 10  # of a number whose name might not be a series at all

_AREA = r"(?:NAV|MET) ?AREA[ -]?(?:[IVX]{1,5}|[0-9]{1,2}|[A-Z]{3,9})"
_REGIONS = r"(?: ?\(?[0-9,]{0,30}\)| ?\((?:GEN|[0-9A-Z]{1,3}(?:, ?[0-9A-Z]{1,3}){0,9})\))?"
_NAMED = rf"(?:(?P<name>{NAME}){BEFORE_NUMBER})?(?<![0-9])"
_NUMBER = r"(?P<number>[0-9]{1,5})"
_IDENTIFIERS = [
    re.compile(pattern + r"(?![0-9/])" + _REGIONS + r"[.:]?")
    for pattern in (
        rf"{_NAMED}{_NUMBER}{OF_YEAR}(?P<year>{YEAR})",
        rf"(?P<name>{_AREA}) {_NUMBER}/(?P<year>[0-9]{{2}})1(?=\.)",  # run into paragraph 1
        rf"(?P<name>{_AREA} |)NO\. ?(?P<year>[0-9]{{2}})-(?P<number>[0-9]{{4}})",
        rf"{_NAMED}{_NUMBER}-(?P<year>20[0-9]{{2}})",
        rf"(?P<name>{_AREA})[ -](?:N[OR]\.? ?)?(?P<number>[0-9]{{3,4}})(?P<year>)(?=\.?$)",
    )
]
_HAS_NUMBER = re.compile(r"/ ?[0-9]| OF [0-9]|-[0-9]{4}|AREA")
_ONLY_MENTIONED = re.compile(
    r" ?(?:[,&]|(?:AND|IS|ARE|HAS|WAS|REFERS?|REMAINS?|HEREBY|CANCELL?ED)\b)"
)
_SERIES_ALONE = re.compile(rf"{_AREA}\.?")
_CALL = re.compile(
    r"(?:(?:SECURITE|PAN[ -]PAN|ALL (?:SHIPS|STATIONS))[ .,]{0,2}){1,3}|ZCZC.{0,20}|[-=_*]{3,}"
    r"|[A-Z ]{3,30} RADIO\.?|NAVIGATIONAL WARNING\.?"
)
_SENDER = re.compile(r"(?:FM|DE|FROM:?(?= [JM]?RCC)) [A-Z]")
_COULD_BE_TIME = re.compile(r"[(\s-]{0,3}(?:DATE|DTG|ISSUED|[0-9]{1,2}[ 0-9A-Z/:-]{4})")
_AROUND_ORIGIN = re.compile(r"(?:[~\s().:-]|DATE|DTG|ISSUED|AT|[0-9]{2}/[0-9]{2}/[0-9]{4})*+")


@dataclass(frozen=True)
class Heading:
    """An identifier at the start of a line."""

    name: str
    number: int
    year: int | None
    rest: str  # of the line

    @property
    def is_sure(self) -> bool:
        return is_surely_series(self.name) or self.name.startswith(("NO.", "NUMBER"))

    @property
    def fills_line(self) -> bool:
        return not self.rest or _is_only_a_time(self.rest)


@dataclass(frozen=True)
class Preamble:
    identifier: WarningNumber | None
    issued_at: datetime | None
    origin: str  # the words that give the time of origin
    body: str


def read_heading(line: str) -> Heading | None:
    """The identifier that opens a line of prose, unless the line only speaks of that warning."""
    if not _HAS_NUMBER.search(line):
        return None  # as most lines of a long file do, at a fraction of the cost
    for pattern in _IDENTIFIERS:
        if (match := pattern.match(line)) and not _ONLY_MENTIONED.match(line, match.end()):
            name = match["name"] or ("NO." if line.startswith("NO.") else "")
            year = full_year(match["year"]) if match["year"] else None
            heading = Heading(name, int(match["number"]), year, line[match.end() :].strip())
            if could_be_series(name) and (heading.is_sure or heading.fills_line):
                return heading
    return None


def is_origin(line: str) -> bool:
    return _is_only_a_time(line) and bool(find_stamps(line))


def may_precede_identifier(line: str) -> bool:
    return len(line) <= _LONGEST_LINE and bool(
        _CALL.fullmatch(line)
        or _SERIES_ALONE.fullmatch(line)
        or _SENDER.match(line)
        or is_origin(line)
    )


def read_preamble(prepared: str, now: datetime) -> Preamble:
    lines = _with_origin_apart(prepared).split("\n")
    opening = islice(((n, as_prose(line)) for n, line in enumerate(lines) if line), _MOST_LINES)
    heading, series, origin = None, "", ""
    left: dict[int, str] = {}  # of each line that gave the identifier or the time
    for index, line in opening:
        found = read_heading(line)
        if found and _is_own(found, heading, now):
            heading, series = found, normalise_series(found.name) or series
            if not found.fills_line:
                left[index] = found.rest.lstrip("- ")
                break
            origin, left[index] = origin or found.rest, ""
        elif not origin and is_origin(line) and (not heading or _is_dateline(line)):
            origin, left[index] = line, ""
        elif _SERIES_ALONE.fullmatch(line) and not series:
            series = normalise_series(line)
        elif heading or not (may_precede_identifier(line) or is_header(line)):
            break
        elif _SENDER.match(line) and not origin and (stamps := find_stamps(line)):
            start, end = stamps[-1].span
            origin, left[index] = line[start:end], (line[:start] + line[end:]).strip()

    moments = find_times(origin, now).found
    issued_at = moments[0].at if moments else None
    identifier = None
    if heading:
        identifier = WarningNumber(series, heading.year or (issued_at or now).year, heading.number)
    kept = [left.get(index, line) for index, line in enumerate(lines) if left.get(index) != ""]
    return Preamble(identifier, issued_at, origin, "\n".join(kept).strip())


def _is_own(found: Heading, earlier: Heading | None, now: datetime) -> bool:
    if len(normalise_series(found.name)) > _LONGEST_NAME:
        return False
    if earlier:  # a list taken from a web page often gives the number twice
        return (found.number, found.year) == (earlier.number, earlier.year)
    return found.is_sure or -1 <= now.year - (found.year or 0) <= _OLDEST_YEARS


def _with_origin_apart(text: str) -> str:
    """Mend a text that has lost its line ends: "211000Z DEC 26 NAVAREA IV 9/26. WRECK ..."."""
    stamps = find_stamps(text[:_LONGEST_LINE]) if text[:1].isdigit() else []
    if stamps and stamps[0].span[0] == 0:
        end = stamps[0].span[1]
        rest = text[end:].lstrip(". ")
        if (heading := read_heading(rest.partition("\n")[0])) and heading.is_sure:
            return f"{text[:end]}\n{rest}"
    return text


def _is_dateline(line: str) -> bool:
    """Below the identifier, a date with no time of day is more likely the event's."""
    return line.startswith(("(", "DATE")) or find_stamps(line)[0].clock is not None


def _is_only_a_time(words: str) -> bool:
    if len(words) > _LONGEST_LINE or not _COULD_BE_TIME.match(words):
        return False
    spans = [stamp.span for stamp in find_stamps(words)]
    return len(spans) <= 1 and bool(_AROUND_ORIGIN.fullmatch(blotted(words, spans)))
