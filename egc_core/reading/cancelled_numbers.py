"""Read the numbers of the warnings that a cancellation names. `cancellations` calls this."""

import re
from dataclasses import replace

from egc_core.geography.navareas import NUMERALS
from egc_core.reading.cancel_words import IS_CANCELLED, THIS_MESSAGE
from egc_core.reading.series import (
    BEFORE_NUMBER,
    HYPHEN_BEFORE_YEAR,
    NAME,
    OF_YEAR,
    could_be_series,
    is_surely_series,
    normalise_series,
    read_numbers,
    resolve_series,
    split_code,
)
from egc_core.reading.timestamps import MONTH, full_year
from egc_core.reading.values import WarningNumber

NumbersAndEnd = tuple[list[WarningNumber], int]  # with the index at which the last one ends

_NUMBERED = re.compile(
    rf"(?:THE\s)?(?:FOLLOWING\s)?(?:(?P<name>{NAME}){BEFORE_NUMBER})??(?<![0-9])"
    rf"(?=[0-9]{{1,5}}(?:{OF_YEAR}[0-9]|{HYPHEN_BEFORE_YEAR}|,\s?[0-9]|\sAND\s[0-9]))"
)
_YEAR_FIRST = re.compile(
    r"(?P<name>NAVAREA\s[IVX]{1,5}\s|)NO\.\s?(?P<year>[0-9]{2})-(?P<number>[0-9]{4})(?![0-9])"
)
_WITHOUT_YEAR = re.compile(
    rf"(?P<name>{NAME}){BEFORE_NUMBER}"
    r"(?P<numbers>[0-9]{1,4}(?:(?:,\s?|,?\sAND\s)[0-9]{1,4}){0,20})(?:\([0-9,TP]{1,20}\))?"
    rf"(?=[.=](?![0-9])|$|\sAND\s{THIS_MESSAGE}|{IS_CANCELLED})",
    re.MULTILINE,
)
# Some offices give the date of each warning that they cancel.
_ITS_DATE = (
    rf"\s(?:DATED|DTG|OF)\s[0-9]{{1,6}}Z?(?:\sUTC)?\s{MONTH}(?:\s(?:20)?[0-9]{{2}})?(?=,|\sAND\s)"
)
_AND = re.compile(rf"(?:{_ITS_DATE}|\.(?=\n\(?[B-Z][.)]\s))?\s?[,;&]?\s?(?:AND\s)?")
_ITEM_LABEL = re.compile(r"(?:THE\sFOLLOWING[A-Z ]{0,12}:\s)?(?<=\n)(?:\(?[A-Z][.)]|-)\s")
_SENTENCE_END = re.compile(r"[A-Z]{4}(?<!WARN)(?<!NAUT)\.\s")
# In NAVAREA IV 7-9/26, the 7 is a warning's number and no part of the name.
_NUMBER_AFTER_AREA = re.compile(r"AREA\s(?:[IVX]{1,5}|[0-9]{1,2})\s[0-9]|[0-9]\sAND\b")


def read_cancelled(prose: str, start: int, own: WarningNumber | None) -> NumbersAndEnd:
    """Read the warning numbers that begin at `start`. `own` is the number of the text itself."""
    for read in (_read_lists, _read_year_first, _read_without_year):
        numbers, end = read(prose, start, own)
        if numbers:
            return numbers, end
    return [], start


def opens_with_series(prose: str, start: int) -> bool:
    named = _NUMBERED.match(prose, start) or _WITHOUT_YEAR.match(prose, start)
    return bool(named and is_surely_series(named["name"] or ""))


def _read_lists(prose: str, start: int, own: WarningNumber | None) -> NumbersAndEnd:
    """Read lists of numbers, each after the name of its series."""
    numbers: list[WarningNumber] = []
    end, own_series = start, own.series if own else ""
    # Labels count only if the first item has one. A later one alone opens another paragraph.
    has_labels = bool(_ITEM_LABEL.match(prose, start))
    while True:
        label = _ITEM_LABEL.match(prose, start)
        if label and not has_labels:
            break
        named = _NUMBERED.match(prose, label.end() if label else start)
        if not named or not _is_series_name(name := named["name"] or ""):
            break
        series: str | None = resolve_series(name, own_series)
        if numbers and not is_surely_series(name):
            is_joined = bool(prose[end:start].strip(" "))
            series = _later_series(name, numbers[-1].series, own_series, is_joined=is_joined)
        if series is None or not (listed := read_numbers(prose, named.end(), series)).numbers:
            break
        numbers += listed.numbers
        joint = _AND.match(prose, listed.end)
        end, start = listed.end, joint.end() if joint else listed.end
    return numbers, end


def _later_series(name: str, previous: str, own: str, *, is_joined: bool) -> str | None:
    """The series of a later list whose name is not clearly one, or None if it is only a remark.

    In "CANCEL 7/26, LIGHTS 12/14 RESTORED" it is a remark. It is a series if it repeats or shortens
    the name before it, or changes only its code: "CANCEL COASTAL K 7/26, K 8/26 AND W 9/26". A new
    code needs a comma or an AND before it, or it could itself be a joining word.
    """
    if not name:
        return previous if is_joined else None
    named = normalise_series(name)
    for known in (previous, own):
        if resolve_series(name, known) == known or known.endswith(f" {named}"):
            return known
    (stem, code), (previous_stem, previous_code) = split_code(named), split_code(previous)
    if previous.startswith(("NAVAREA", "METAREA")):
        return f"{previous.split()[0]} {named}" if named in NUMERALS.values() else None
    if is_joined and code and previous_code and stem in ("", previous_stem):
        return f"{previous_stem} {code}".strip()
    return named if is_joined and named.startswith("LOCAL") else None


def _read_year_first(prose: str, start: int, own: WarningNumber | None) -> NumbersAndEnd:
    """Read a number whose year comes first, such as NO. 26-0123."""
    if not (named := _YEAR_FIRST.match(prose, start)):
        return [], start
    series = resolve_series(named["name"], own.series if own else "")
    return [WarningNumber(series, full_year(named["year"]), int(named["number"]))], named.end()


def _read_without_year(prose: str, start: int, own: WarningNumber | None) -> NumbersAndEnd:
    """Read numbers that have no year, and give them the year of the text's own number.

    This is done only if they name the text's own series and are not higher than its number. A
    higher number must be from an earlier year, and nothing says which.
    """
    named = _WITHOUT_YEAR.match(prose, start)
    if own and named and _is_series_name(name := named["name"]):
        is_named = is_surely_series(name) or (own.series and resolve_series(name, ""))
        numbers = [replace(own, number=int(n)) for n in re.findall("[0-9]+", named["numbers"])]
        if is_named and resolve_series(name, own.series) == own.series and max(numbers) <= own:
            return numbers, named.end()
    return [], start


def _is_series_name(name: str) -> bool:
    has_more_than_a_name = _SENTENCE_END.search(name + " ") or _NUMBER_AFTER_AREA.search(name)
    return could_be_series(name) and not has_more_than_a_name
