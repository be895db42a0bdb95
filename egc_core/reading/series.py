"""Read the names of warning series, such as NAVAREA IV, and lists of numbers in a series.

A warning's number is its place in a series, and its year (Joint IMO/IHO/WMO Manual on Maritime
Safety Information, 6, element 1). The readers of headings, cancellations and bulletins share this
module. The portal calls `normalise_series` to compare names.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from egc_core.geography.navareas import NUMERALS
from egc_core.reading.position_groups import NUMBER_WORDS
from egc_core.reading.timestamps import MONTH, ZONE, full_year
from egc_core.reading.values import WarningNumber
from egc_core.rules.text import prepare

_AREAS = (
    {numeral: numeral for numeral in NUMERALS.values()}
    | {f"{n:0{width}}": numeral for n, numeral in NUMERALS.items() for width in (1, 2)}
    | {word: NUMERALS[n] for word, n in NUMBER_WORDS.items()}
    | {"TWENTY ONE": "XXI"}
)
_AREA_NAME = re.compile(r"(NAV|MET) ?(?:AE?REAS? ?|(?=[IVX]{1,5}$))(TWENTY ONE|\w*)(.*)")
_NUMBER_WORDS = {"NO", "NR", "NRO", "NUMBER", "NUMBERS", "NOS"}
_MESSAGE_WORDS = {"MSG", "MSGS", "MESSAGE", "MESSAGES"}
_WARNING_WORDS = {"WARNING", "WARNINGS", "WNG", "NAV", "NAVIGATION", "NAVIGATIONAL"}
_SHORT_WARNING_WORDS = {"WARN", "WRNG", "NAVWARN", "NAVWARNING", "NAUT", "NW"}
_SERIES_WORD = re.compile(
    r"\b(?:(?:NAV|MET) ?AE?REA|HYDRO(?:LANT|PAC|ARC)|NAVTEX|NAVWARN|AVURNAV|AVIRADE|AVINAV|COASTAL"
    r"|(?:BNM|WZ|WARNINGS?|WARN|WR?NG)\b)"
)
# Words that show a number to be something else, or to be only mentioned.
_NOT_A_NAME = re.compile(
    r"\b(?:CANCEL\w*|REF|REFER\w*|SEE|SUPERSEDES?|REPLACES?|AMENDS?|UPDATES?|CORRECTION|THIS"
    r"|TO|IN|ON|AT|FROM|UNTIL|FOR|PER|CHARTS?|VHF|CH|NTM|NM|DATED?|TEL|FAX|EXERCISES?|BUOYS?"
    r"|SENT|ISSUED|EARLIER|PREVIOUS|LATEST|PRINTED|PAGE|WAS|WERE|END\sOF|LAST(?=\s(?:NAV|WARN)))\b"
)

_WORD = r"[A-Z][A-Z0-9'&.-]{0,24}"
NAME = rf"(?:{_WORD}(?:\s(?:(?:-\ )?{_WORD}|[0-9]{{1,2}}[A-Z]?(?=[\s-]))){{0,6}}?)"
BEFORE_NUMBER = r"(?:\s?[-:#]\s?|\s|(?<=[A-Z.]))"
YEAR = r"(?:(?:19|20)[0-9]{2}|[0-9]{2})(?![0-9])"
# A letter in brackets marks a temporary or a preliminary warning: 083(T)/26
OF_YEAR = r"(?:(?:\s?\([A-Z]{1,4}\)|[TP])?\s?/\s?|\sOF\s)"
# The year in 0731-2027 or 0731-27. After fewer than three figures, -27 could end a range.
HYPHEN_BEFORE_YEAR = r"(?:-(?=20[0-9]{2})|(?<=[0-9]{3})-(?=[1-3][0-9](?![0-9/NSEW-]|[.,][0-9])))"
# Some offices tell their series apart by a few letters at the end of the name: COASTAL K, LOCAL TK
_CODE = re.compile(r"(?<![A-Z0-9])(?!(?:AND|BUT|NOT|NOW|NEW|BY|CF|OF|OR|NAV)$)[A-Z]{1,3}$")

_ITEM = re.compile(
    rf"(?P<number>[0-9]{{1,5}})(?![0-9])"
    rf"(?:(?:{OF_YEAR}|{HYPHEN_BEFORE_YEAR})(?P<year>{YEAR})(?!/[0-9]))?"
    r"(?:\s?\([0-9A-Z,\s]{1,40}\))?"  # NGA adds the regions of its charts
)
_NOT_A_NUMBER = re.compile(rf"[.)]-?(?:\s?[A-Z]|\ [0-9])|\s?(?:{ZONE}|{MONTH}|SERIES?\b)|[:/]")
_REMARK = re.compile(r"\s(?:REFERS?|REMAINS?|STILL|APPL(?:Y|IES)|(?:IS|ARE)\s(?:STILL|NOT|IN))\b")
_BETWEEN_ITEMS = re.compile(r"(?<=/[0-9]{2})\s/\s|(?<=/[0-9]{4})\s/\s|\s?[,;&.-]?\s?(?:AND\s)?")


@dataclass(frozen=True)
class NumberList:
    numbers: list[WarningNumber]
    end: int
    unread_end: int  # of any numbers after that, which lack a year


def normalise_series(name: str) -> str:
    """Give each series one spelling. NAVAREA 4 and Navarea Four both become NAVAREA IV.

    The result is empty for words that name no series, such as WARNING NO, or NAVAREA without a
    number. "N DEG" is removed, because it is what `prepare` makes of N°, short for "number".
    """
    words = re.findall(r"[^\W_]+", re.sub(r"\bN DEG\b", "", prepare(name).text))
    words = [word for word in words if word not in _NUMBER_WORDS | _MESSAGE_WORDS]
    bare = " ".join(word for word in words if word not in _WARNING_WORDS)
    if area := _AREA_NAME.match(bare) or _AREA_NAME.match(" ".join(words)):
        kind, number, rest = area.groups()
        rest = rest.removesuffix(" WARNING")
        return f"{kind}AREA {_AREAS.get(number, number)}{rest}" if number else ""
    if bare in ("", "HYDROLANT", "HYDROPAC", "HYDROARC"):
        return bare
    return " ".join("WARNING" if word == "WARNINGS" else word for word in words)


def resolve_series(name: str, own: str) -> str:
    """The series that a name means in a text of the series `own`. It may be short for `own`."""
    named = normalise_series(name)
    general = _WARNING_WORDS | _SHORT_WARNING_WORDS
    words, own_words = (set(series.split()) - general for series in (named, own))
    is_short_for_own = not words or words == own_words or named == split_code(own)[1]
    return own if is_short_for_own else named


def split_code(series: str) -> tuple[str, str]:
    """Split a name such as LOCAL TK into LOCAL and TK. The code is empty if the name has none."""
    code = _CODE.search(series)
    return (series[: code.start()].rstrip(" -"), code[0]) if code else (series, "")


def could_be_series(name: str) -> bool:
    return not _NOT_A_NAME.search(name)


def is_surely_series(name: str) -> bool:
    return could_be_series(name) and bool(_SERIES_WORD.search(name))


def read_numbers(prose: str, start: int, series: str, year: int | None = None) -> NumberList:
    """Read the list of numbers that begins at `start`.

    In "7, 8 AND 9/26" the one year applies to all three. Numbers with no year after them get
    `year`. If that is None, they are not read.
    """
    numbers: list[WarningNumber] = []
    waiting: list[int] = []
    end = unread_end = start
    for item in _list_items(prose, start):
        waiting.append(int(item["number"]))
        unread_end = item.end()
        if its_year := full_year(item["year"]) if item["year"] else year:
            numbers += [WarningNumber(series, its_year, number) for number in waiting]
            waiting, end = [], item.end()
    return NumberList(numbers, end, unread_end)


def _list_items(prose: str, index: int) -> Iterator[re.Match[str]]:
    after_stop = False
    while item := _ITEM.match(prose, index):
        if not item["year"] and (after_stop or _opens_something_else(item)):
            return
        if _REMARK.match(prose, item.end()):
            return
        yield item
        gap = _BETWEEN_ITEMS.match(prose, item.end())
        if not gap or not gap[0]:
            return
        index, after_stop = gap.end(), "." in gap[0]


def _opens_something_else(item: re.Match[str]) -> bool:
    """Whether a bare number is the next paragraph's, a date, or the year of the next list."""
    follows = _NOT_A_NUMBER.match(item.string, item.end())
    if follows and follows[0][0] in ".)":
        lead = item.string[max(0, item.start() - 2) : item.start()]
        return lead.endswith("\n") and lead != ",\n" and len(item["number"]) <= 2
    return bool(follows)
