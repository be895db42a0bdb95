"""Read the numbers that an in-force bulletin lists. `reader` calls this.

A coordinator sends such a bulletin every week, so that ships can check that they have every warning
(Joint IMO/IHO/WMO Manual on Maritime Safety Information, 7.19).
"""

import re

from egc_core.reading.prose import text_before
from egc_core.reading.series import is_surely_series, read_numbers, resolve_series
from egc_core.reading.values import WarningNumber

_IN_FORCE = re.compile(r"\bIN[\s-]?FORCE\b")
_SUBJECT = re.compile(
    r"(?:^|[.:)-]\s?|\n)(?P<name>[A-Z][A-Z0-9 ]{0,40}?)??\s?(?:-\s)?"
    r"(?:(?:WARNINGS?|MESSAGES|MSGS)\s){1,2}$|\b(?P<area>NAVAREA\s\w{1,9})\s$|(?:^|\n)$"
)
_GENERAL = re.compile(r"\b(?:ALL|THE|OF|FOLLOWING|ONLY)\b")
_END = re.compile(r"\bCANCEL|(?:\n|\.\s)(?:[0-9]{1,2}|[A-Z])\.-?\s?[A-Z]|\nNOTES?\b")
_LIST = re.compile(
    r"(?<![0-9/])(?:(?:YEAR\s|SERIES\s)?(?P<year>(?:19|20)[0-9]{2})(?:\sSERIES?\s?[:-]?|\s?:)\s?"
    r"|(?<![^\n:=.~])\s?(?:(?:AREA\s[A-Z]|NAVAREA\s[IVX]{1,5})\s)?(?=[0-9]))"
)
_THIS = re.compile(r"\bTHIS\s(?:MSG|MESSAGE|WARNING)\b")
_NONE = re.compile(r"\b(?:NIL|NONE)\b")


def find_bulletin_numbers(
    prose: str, own: WarningNumber | None
) -> tuple[WarningNumber, ...] | None:
    """Return the listed numbers, or None if the text is not a bulletin.

    The times in `prose` must already be masked, so that they are not read as numbers.
    """
    numbers: list[WarningNumber] = []
    is_bulletin, read_to = False, 0
    for words in _IN_FORCE.finditer(prose):
        subject = _SUBJECT.search(text_before(prose, words.start(), 60))
        if not subject or words.start() < read_to:
            continue
        end = _END.search(prose, words.end())
        read_to = end.start() if end else len(prose)
        section = prose[words.end() : read_to]
        name = subject["name"] or subject["area"] or ""
        series = own.series if own else ""
        if is_surely_series(subject[0]) and not _GENERAL.search(name):
            series = resolve_series(name, series)
        listed = _read_section(section, series)
        if own and _THIS.search(section):
            listed.append(own)
        numbers += listed
        is_bulletin |= bool(listed) or bool(own and _NONE.search(section))
    return tuple(dict.fromkeys(numbers)) if is_bulletin else None


def _read_section(section: str, series: str) -> list[WarningNumber]:
    numbers: list[WarningNumber] = []
    index = 0
    while opening := _LIST.search(section, index):
        year = int(opening["year"]) if opening["year"] else None
        listed = read_numbers(section, opening.end(), series, year)
        numbers += listed.numbers
        index = max(listed.unread_end, opening.start() + 1)
    return numbers
