"""Read the opening lines of a warning: its identifier and its time of origin.

Only the time of origin should come before the identifier (Joint IMO/IHO/WMO Manual on Maritime
Safety Information, 6, element 1). Real texts also have calls such as SECURITE there, and captions,
which are lines that name a station or an area. `reader` calls `read_preamble`, and
`message_boundaries` uses the tests for single lines.
"""

import re
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise

from egc_core.reading.headings import (
    AREA_NAME,
    LONGEST_LINE,
    STATEMENT_WORD,
    Heading,
    is_only_a_time,
    is_wrapped_identifier,
    read_heading,
)
from egc_core.reading.prose import as_prose
from egc_core.reading.series import could_be_series, is_surely_series, normalise_series
from egc_core.reading.times import find_times
from egc_core.reading.timestamps import find_timestamps
from egc_core.reading.values import WarningNumber
from egc_core.rules.header import looks_like_header

MOST_CAPTIONS = 3  # lines above an identifier that name a station or an area
OLDEST_YEARS = 10  # of a number whose name might not be a series at all

_MOST_LINES = 12
_LONGEST_NAME = 60  # of a series

_SERIES_ALONE = re.compile(rf"{AREA_NAME}\.?")
_CALL = re.compile(
    r"(?:(?:SECURITE|PAN[ -]PAN|ALL (?:SHIPS|STATIONS))[ .,]{0,2}){1,3}|ZCZC.{0,20}|[-=_*]{3,}"
    r"|[A-Z ]{3,30} RADIO\.?|NAVIGATIONAL WARNING\.?"
)
_CALLS = (
    r"(?:ZCZC(?: [A-Z]{2}[0-9]{2})?[ .]{1,2})?"
    r"(?:(?:SECURITE|PAN[ -]PAN|(?:TO )?ALL (?:SHIPS|STATIONS))[ .,:-]{1,3}){0,6}"
)
_SENDER = re.compile(rf"{_CALLS}(?:FM|DE|THIS IS(?= [JM]?RCC)|FROM:?(?= [JM]?RCC)) [A-Z]")
# What may stand ahead of the time of origin in a preamble that is run into one line.
_CALLS_AND_STATION = re.compile(
    rf"{_CALLS}(?:(?:FM|DE|FROM:?|THIS IS) (?:[A-Z-]{{1,20}}[ .,]{{1,2}}){{1,5}}"
    r"|(?:[A-Z-]{1,20} ){0,3}(?:RADIO|[JM]?RCC(?: [A-Z]{1,20})?|COAST ?GUARD)[ .,]{1,2})?"
)
_NAMED_AREA = re.compile(rf"\b(?:{AREA_NAME}|AUSCOAST)")
_ENDS_AS_SERIES = re.compile(
    r"\b(?:NAV[A-Z]{0,9}|COASTAL|LOCAL)\.? ?(?:WARN(?:ING)?|WR?NG)[ .NOR]{0,4}$"
)
_NUMBER_FIRST = re.compile(r"(?:N[OR]\.? ?)?[0-9]{1,5}(?: ?/ ?| OF )[0-9]{2}")
_CAPTION = re.compile(r"(?:[A-Z_]|[0-9]{6} )[A-Z0-9_ '(),./-]{1,58}[A-Z0-9_).]")
_NOT_A_CAPTION = re.compile(
    r"\b(?:WARNINGS|MESSAGES)\b"  # the title of a list
    r"|\b(?:AND|OF|BY|WITH|ALSO)$"  # it leads on to the number below it
    r"|[0-9] ?(?:[NSEW]\b|/)"  # it gives a position, or a number of its own
)
_WAY_TO = re.compile(r"\b(?:APPROACH(?:ES)?|ENTRANCE|FAIRWAY|ROUTE) TO\b")


@dataclass(frozen=True)
class Preamble:
    identifier: WarningNumber | None
    issued_at: datetime | None
    origin: str  # the words that give the time of origin
    body: str
    line_numbers: tuple[int, ...]  # in the whole text, of each line of the body that is not blank


def is_time_of_origin(line: str) -> bool:
    return is_only_a_time(line) and bool(find_timestamps(line))


def may_precede_identifier(line: str) -> bool:
    return len(line) <= LONGEST_LINE and bool(
        _CALL.fullmatch(line)
        or _SERIES_ALONE.fullmatch(line)
        or _SENDER.match(line)
        or is_time_of_origin(line)
    )


def is_caption(line: str) -> bool:
    """Whether a line could be the name of a station or an area, above an identifier."""
    if not _CAPTION.fullmatch(line) or _NOT_A_CAPTION.search(line) or STATEMENT_WORD.search(line):
        return False
    return could_be_series(_WAY_TO.sub("", line))


def is_series_name(line: str) -> bool:
    """Whether a line is only a name such as NORLAND NAV WARN, whose number may be on the next."""
    return bool(_ENDS_AS_SERIES.search(line)) and is_surely_series(line) and is_caption(line)


def split_time_of_origin(line: str) -> tuple[str, str] | None:
    """The two parts of a line such as "211000Z DEC 26 NAVAREA IV 9/26. WRECK ..."."""
    stamps = find_timestamps(line[:LONGEST_LINE]) if line[:1].isdigit() else []
    if stamps and stamps[0].span[0] == 0:
        end = stamps[0].span[1]
        rest = line[end:].lstrip(". ")
        if (heading := read_heading(rest)) and heading.is_sure:
            return line[:end], rest
    return None


def read_preamble(prepared: str, now: datetime) -> Preamble:
    """Take the identifier and time of origin out of a prepared text. The rest is its body."""
    lines = list(enumerate(prepared.split("\n"), start=1))
    _rewrap_identifier(lines)
    filled = _opening_indexes(lines)
    opening = {index: as_prose(lines[index][1]) for index in filled}
    captions = _captions_above_identifier(opening)
    heading, series, origin = None, "", ""
    left: dict[int, str] = {}  # what remains of each line that gave the identifier or the time
    for index, line in opening.items():
        found = read_heading(line)
        if found and found.could_be_sentence and found.fills_line and len(opening) == 1:
            break  # a text of one line, such as COASTAL WARNING 3, would have nothing to number
        if found and _is_own_identifier(found, heading, now):
            heading, series = found, normalise_series(found.name) or series
            if found.has_caption:
                left[index] = found.rest
            elif found.fills_line:
                origin, left[index] = origin or found.rest, ""
            else:
                left[index] = found.rest.lstrip("- ")
                break
        elif not origin and is_time_of_origin(line) and (not heading or _is_dateline(line)):
            origin, left[index] = line, ""
        elif _SERIES_ALONE.fullmatch(line) and not series:
            series = normalise_series(line)
        elif heading or not (
            may_precede_identifier(line)
            or looks_like_header(line)
            or index in captions
            or _CALLS_AND_STATION.fullmatch(f"{line} ")
        ):
            break
        elif _SENDER.match(line) and not origin and (stamps := find_timestamps(line)):
            start, end = stamps[-1].span
            origin, left[index] = line[start:end], (line[:start] + line[end:]).strip()

    moments = find_times(origin, now).found
    issued_at = moments[0].at if moments else None
    identifier = None
    if heading:
        identifier = WarningNumber(series, heading.year or (issued_at or now).year, heading.number)
    kept = [
        (number, left.get(index, line))
        for index, (number, line) in enumerate(lines)
        if left.get(index) != ""
    ]
    body = "\n".join(line for _, line in kept).strip()
    line_numbers = tuple(number for number, line in kept if as_prose(line))
    return Preamble(identifier, issued_at, origin, body, line_numbers)


def _opening_indexes(lines: list[tuple[int, str]]) -> list[int]:
    return [index for index, (_, line) in enumerate(lines) if line.strip()][:_MOST_LINES]


def _rewrap_identifier(lines: list[tuple[int, str]]) -> None:
    """Put the first identifier at the start of one line, if it is wrapped or run in with others."""
    opening = [(index, as_prose(lines[index][1])) for index in _opening_indexes(lines)]
    for (index, line), (below, next_line) in pairwise([*opening, (0, "")]):
        number = lines[index][0]
        if is_wrapped_identifier(line, next_line) or _is_name_above_number(line, next_line):
            line = f"{line} {next_line}"
            lines[index : below + 1] = [(number, part) for part in _split_run_in(line) or [line]]
            return
        if parts := _split_run_in(line):
            lines[index : index + 1] = [(number, part) for part in parts]
            return
        if read_heading(line):
            return


def _is_name_above_number(line: str, next_line: str) -> bool:
    is_named = _NUMBER_FIRST.match(next_line) and is_series_name(line)
    return bool(
        is_named and not may_precede_identifier(line) and read_heading(f"{line} {next_line}")
    )


def _split_run_in(line: str) -> list[str]:
    """The parts of a line such as "SECURITE FM JRCC NORLAND 211000Z DEC 26 NAVAREA X 9/26 WRECK".

    They are the calls and the station, the time of origin, and the rest from the identifier on.
    """
    head = line[: 2 * LONGEST_LINE]
    spans = [stamp.span for stamp in find_timestamps(head)[:1]]
    if (area := _NAMED_AREA.search(head)) and _SENDER.match(head):
        spans.append((area.start(), area.start()))  # there may be no time
    for start, end in spans:
        rest = line[end:].lstrip(". ")
        heading = read_heading(rest) if _CALLS_AND_STATION.fullmatch(line[:start]) else None
        if heading and heading.is_sure:
            return [part for part in (line[:start].rstrip(), line[start:end], rest) if part]
    return []


def _captions_above_identifier(opening: dict[int, str]) -> list[int]:
    """The lines that name a station or an area, if an identifier and then a text follow them."""
    captions: list[int] = []
    for index, line in opening.items():
        if heading := read_heading(line):
            has_text = index != max(opening)
            return captions if heading.is_sure and heading.fills_line and has_text else []
        if may_precede_identifier(line) or looks_like_header(line):
            continue
        if not is_caption(line) or len(captions) == MOST_CAPTIONS:
            break
        captions.append(index)
    return []


def _is_own_identifier(found: Heading, earlier: Heading | None, now: datetime) -> bool:
    if len(normalise_series(found.name)) > _LONGEST_NAME:
        return False
    if earlier:  # a list taken from a web page often gives the number twice
        return (found.number, found.year) == (earlier.number, earlier.year)
    return found.is_sure or -1 <= now.year - (found.year or 0) <= OLDEST_YEARS


def _is_dateline(line: str) -> bool:
    """Whether a date below the identifier is the time of origin.

    A date with no label and no time of day is more likely the date of the event.
    """
    return line.startswith(("(", "DATE")) or find_timestamps(line)[0].clock is not None
