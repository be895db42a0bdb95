"""Recognize a line that starts with a warning's identifier, such as NAVAREA IV 123/26.

The standard form is in the Joint IMO/IHO/WMO Manual on Maritime Safety Information, 6, element 1,
but offices write it in many ways. `preamble` calls this to find a text's own number, and
`message_boundaries` to find where a message starts.
"""

import re
from dataclasses import dataclass, replace

from egc_core.reading.prose import mask_spans
from egc_core.reading.series import (
    BEFORE_NUMBER,
    HYPHEN_BEFORE_YEAR,
    NAME,
    OF_YEAR,
    YEAR,
    could_be_series,
    is_surely_series,
)
from egc_core.reading.timestamps import find_timestamps, full_year

LONGEST_LINE = 80  # of a preamble
AREA_NAME = r"(?:NAV|MET) ?AREA[ -]?(?:[IVX]{1,5}|[0-9]{1,2}|[A-Z]{3,9})"

_CHART_REGIONS = r"(?: ?\(?[0-9,]{0,30}\)| ?\((?:GEN|[0-9A-Z]{1,3}(?:, ?[0-9A-Z]{1,3}){0,9})\))?"
_NAMED = rf"(?:(?P<name>{NAME}){BEFORE_NUMBER})?(?<![0-9])"
_NUMBER = r"(?P<number>[0-9]{1,5})"
_KIND_OF_WARNING = rf"(?:{AREA_NAME}|(?:BNM|WZ|(?:NAV)?WARN(?:ING)?|WR?NG)\.?(?: N[OR]\.?)?)"
_IDENTIFIERS = [
    re.compile(pattern + r"(?![0-9/])" + _CHART_REGIONS + r"[.:]?")
    for pattern in (
        rf"{_NAMED}{_NUMBER}{OF_YEAR}(?P<year>{YEAR})",
        rf"(?P<name>{AREA_NAME}) {_NUMBER}/(?P<year>[0-9]{{2}})1(?=\.)",  # run into paragraph 1
        rf"(?P<name>{AREA_NAME} |)NO\. ?(?P<year>[0-9]{{2}})-(?P<number>[0-9]{{4}})",
        rf"(?P<name>{AREA_NAME}) ?[,/(] ?{_NUMBER}{OF_YEAR}(?P<year>{YEAR})\)?",
        rf"{_NAMED}{_NUMBER}-(?P<year>20[0-9]{{2}})",
        rf"(?P<name>(?:{NAME} )?{_KIND_OF_WARNING}){BEFORE_NUMBER}{_NUMBER}{HYPHEN_BEFORE_YEAR}"
        r"(?P<year>[0-9]{2})",
        rf"(?P<name>{AREA_NAME}) {_NUMBER}-(?P<year>[0-9]{{2}})(?=\.?$)",
        rf"(?P<name>{AREA_NAME})[ -](?:N[OR]\.? ?)?(?P<number>[0-9]{{3,4}})(?P<year>)(?=\.?$)",
    )
]
_HAS_NUMBER = re.compile(r"/ ?[0-9]| OF [0-9]|-[0-9]{4}|AREA|WARN|WR?NG|WZ|BNM")
_WRAPPED_AT_YEAR = re.compile(r"[0-9](?: OF\n| ?/\n|\nOF |\n/ ?)[0-9]{2}")
_ONLY_MENTIONED = re.compile(
    r" ?(?:[,&]|(?:AND|IS|ARE|HAS|WAS|REFERS?|REMAINS?|HEREBY|CANCELL?ED)\b)"
)

# Without a year, any figure could pass for a number. So the name must say that it is a warning's.
_WITHOUT_YEAR = re.compile(
    rf"(?P<name>{NAME})(?: ?[:#] ?| |(?<=\.)|(?<=NR)|(?<=NO))(?P<number>[0-9]{{1,4}})(?P<year>)"
    r"(?: ?\([TP]\))?[.:]?(?= |$)"
)
_NAMES_A_WARNING = re.compile(
    r"\b(?:NAV[A-Z]{0,9}|NAUT|COASTAL|LOCAL)\.? ?(?:WARN(?:ING)?|WR?NG)\b"
    r"|\bWARNING (?:N[OR]|NUMBER)\b|^(?:WZ|NAVAREA [IVX]{1,5}(?: WARNING| N[OR]\.?)?)$"
)
# A weather warning's numbers start again with each storm, so they are not those of a series.
_NAMES_SOMETHING_ELSE = re.compile(
    r"\b(?:GALE|STORM|WINDS?|WEATHER|CYCLONE|HURRICANE|TYPHOON|DEPRESSION|TSUNAMI|ICE|ICING|SWELL"
    r"|WAVES?|FOG|ACCRETION|SPRAY|SEAS)\b|\b(?:AREA|ZONE|SIGNAL|CHANNEL|LEVEL|PART|OF)$"
)
# WARNING NO 7 BUOY OFF STATION is about buoy number 7.
_NUMBERED_THING = re.compile(r"(?:[A-Z]+ )?(?:BUOY|BEACON|LIGHT|BERTH|PIER|LOCK|ANCHORAGE)\b")
_NUMBER_WORD = re.compile(r"\b(?:N[OR]|NUMBER)\.?$")

# What may stand on the same line, ahead of the identifier or around it.
_CALLS_AHEAD = re.compile(
    r"(?:ZCZC(?: [A-Z]{2}[0-9]{2})? )?(?:(?:SECURITE|PAN[ -]PAN|URGENT)[ .,:-]{1,3}){0,3}"
)
# The US Coast Guard's title, whose last part is the identifier: SAFETY/PLACE/SUBJECT/SEC X BNM 1-27
_SLASHED_TITLE = re.compile(r"(?:[A-Z][^/]{1,60}/ ?){2,6}(?=[A-Z][^/]{0,40}[0-9][-/][0-9]{2})")
_SERIES_IN_TITLE = re.compile(r"NAV ?AREA|WARN|COASTAL|\b(?:CANCEL|SEE|REF)\b|[0-9]/[0-9]")
_DECORATED = re.compile(
    r"[-=*#_+<]{2,80}+ ?(?=[A-Z0-9])|# |([-=*]) (?=.* \1$)|\[(?=[^\]]{5,80}\]$)"
)
_DECORATION = "-=*#_+> "
_BRACKETED = re.compile(r"\[[^\[\]]{1,60}\]")
# The parts of a name such as NORLAND / WEST COASTAL, which are all read as parted by a hyphen.
_NAME_IN_PARTS = re.compile(r"[A-Z][A-Z .,:/()-]{3,60}?(?=[0-9])")
_BETWEEN_PARTS = re.compile(r"(?<=[A-Z]) ?[,:/()] ?(?=[A-Z])")
# Words that make a line a statement about a warning, and not the name of its series or area.
STATEMENT_WORD = re.compile(r"\b(?:MAYDAY|DISTRESS|FOLLOWING|ADRIFT|UNLIT|RESTORED|MISSING|NOTE)\b")
_LIST_OF_OTHERS = re.compile(r"\bWARNINGS\b.*\bNAVAREA")
_COUNTRY_AHEAD = re.compile(r"^.* - (?=(?:NAV|MET) ?AREA)")

_COULD_BE_TIME = re.compile(r"[(\s-]{0,3}(?:DATE|DTG|ISSUED|[0-9]{1,2}[ 0-9A-Z/:-]{4})")
_WORDS_AROUND_TIME = re.compile(r"(?:[~\s().:-]|DATE|DTG|ISSUED|AT|[0-9]{2}/[0-9]{2}/[0-9]{4})*+")


@dataclass(frozen=True)
class Heading:
    """An identifier at the start of a line."""

    name: str
    number: int
    year: int | None
    rest: str  # of the line
    is_decorated: bool = False  # as in "--- NAV WARN 33/27 ---"
    could_be_sentence: bool = False  # so it opens another message only after a gap
    has_title: bool = False  # ahead of it on its line, which is then a part of `rest`

    @property
    def is_sure(self) -> bool:
        """Whether its name shows clearly that the number is a warning's."""
        return is_surely_series(self.name) or self.name.startswith(("NO.", "NUMBER"))

    @property
    def has_caption(self) -> bool:
        """Whether the rest of its line is a few words in square brackets, or else its title."""
        return self.has_title or bool(_BRACKETED.fullmatch(self.rest))

    @property
    def fills_line(self) -> bool:
        """Whether the line has nothing else on it, except a caption or a time."""
        return not self.rest or self.has_caption or is_only_a_time(self.rest)


def read_heading(line: str) -> Heading | None:
    """Read the identifier that starts a line. It is None if the line only mentions a warning."""
    if not _HAS_NUMBER.search(line):
        return None  # a quick test that saves time on most lines
    if decoration := _DECORATED.match(line):
        line = line[decoration.end() :].rstrip("]" if decoration[0] == "[" else _DECORATION)
    if calls := _CALLS_AHEAD.match(line):
        line = line[calls.end() :]
    title = _SLASHED_TITLE.match(line)
    if title and not _SERIES_IN_TITLE.search(title[0]):
        last = read_heading(line[title.end() :])
        if last and last.is_sure:
            return replace(
                last, rest=f"{title[0].rstrip('/ ')} {last.rest}".strip(), has_title=True
            )
    parts = _NAME_IN_PARTS.match(line)
    if parts and "NAVAREA" not in line and is_surely_series(parts[0]):
        line = _BETWEEN_PARTS.sub(" - ", parts[0]) + line[parts.end() :]
    for pattern in (*_IDENTIFIERS, _WITHOUT_YEAR):
        match = pattern.match(line)
        if not match or _ONLY_MENTIONED.match(line, match.end()):
            continue
        name = match["name"] or ("NO." if line.startswith("NO.") else "")
        heading = Heading(
            name=_COUNTRY_AHEAD.sub("", name),
            number=int(match["number"]),
            year=full_year(match["year"]) if match["year"] else None,
            rest=line[match.end() :].strip(),
            is_decorated=bool(decoration),
            could_be_sentence=" - " in name or pattern is _WITHOUT_YEAR,
        )
        if pattern is _WITHOUT_YEAR and not _is_clear_without_year(heading):
            continue
        if _LIST_OF_OTHERS.search(name) or (" - " in name and STATEMENT_WORD.search(name)):
            continue
        if could_be_series(name) and (heading.is_sure or heading.fills_line):
            return heading
    return None


def is_wrapped_identifier(line: str, next_line: str) -> bool:
    """Whether an identifier begins on one line and has its year on the next."""
    if not _WRAPPED_AT_YEAR.search(f"{line[-6:]}\n{next_line[:8]}"):
        return False
    alone, joined = read_heading(line), read_heading(f"{line} {next_line}")
    return bool(joined and joined.is_sure and joined.year and not (alone and alone.year))


def _is_clear_without_year(heading: Heading) -> bool:
    if not _NAMES_A_WARNING.search(heading.name) or _NAMES_SOMETHING_ELSE.search(heading.name):
        return False
    if "CANCEL" in heading.rest:  # NAV WARNING NR 27 221513 UTC APR CANCELLED
        return False
    if heading.name == "WARNING NO" and _NUMBERED_THING.match(heading.rest):
        return False
    # Otherwise the figure may count something: COASTAL WARNING 3 BUOYS ADRIFT
    is_set_off = heading.fills_line or heading.rest.startswith(("CHART", "MAP "))
    return is_set_off or bool(_NUMBER_WORD.search(heading.name))


def is_only_a_time(words: str) -> bool:
    if len(words) > LONGEST_LINE or not _COULD_BE_TIME.match(words):
        return False
    spans = [stamp.span for stamp in find_timestamps(words)]
    return len(spans) <= 1 and bool(_WORDS_AROUND_TIME.fullmatch(mask_spans(words, spans)))
