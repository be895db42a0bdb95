"""What a text cancels: other warnings, and itself (MSI manual, 6, element 8).

A cancellation read in error takes a live warning from ships, so doubt means no.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from egc_core.findings import Finding
from egc_core.reading.prose import before
from egc_core.reading.series import (
    BEFORE_NUMBER,
    NAME,
    could_be_series,
    is_surely_series,
    read_numbers,
    series_meant,
)
from egc_core.reading.times import Moment, impossible_time
from egc_core.reading.values import WarningNumber

_MESSAGE = (
    r"(?:MSG|MESSAGE|(?:NAV(?:IGATIONAL|AREA)?\s)?WARNING|WNG|BROADCAST|BULLETIN|NAVAREA|ONE)"
)
_THIS = rf"THIS\s{_MESSAGE}\b"
_CANCEL = re.compile(r"\b(?:CANCEL(?:S|L?ED|L)?|CNL)(?:\s?[:-]\s?|\s|(?=NAVAREA|HYDRO))")
_NEGATED = re.compile(r"\b(?:NOT|NEVER|DON'T|WILL|SHALL|MAY|TO|BE|WAS|WERE|BEEN)\s$")
_NUMBERED = re.compile(
    rf"(?:THE\s)?(?:FOLLOWING\s)?(?:(?P<name>{NAME}){BEFORE_NUMBER})??(?<![0-9])"
    r"(?=[0-9]{1,5}(?:\s?/\s?[0-9]|\sOF\s[0-9]|,\s?[0-9]|\sAND\s[0-9]))"
)
_AND = re.compile(r"\s?[,;&]?\s?(?:AND\s)?")
_REMARK = re.compile(r"\s(?:REFERS?|REMAINS?|STILL|APPL(?:Y|IES)|(?:IS|ARE)\s(?!CANCEL))")
_AND_THIS = re.compile(rf"[\s,]{{0,2}}(?:AND\s|&\s)?{_THIS}")
_THIS_FIRST = re.compile(rf"{_THIS}|THIS(?=\s[0-9])")
_THIS_EXPIRES = re.compile(
    rf"{_THIS}\s(?:(?:(?:IS|WILL\sBE)\s)?CANCELL?ED|(?:WILL\s)?(?:SELF[\s-])?(?:CANCEL|EXPIRE)S?)\b"
    r"|\bSELF[\s-]CANCEL(?:S|L?ING)?\b"
)
_STATEMENT = re.compile(r"^(?:[0-9]{1,2}\.\s?)?|(?<=\.\s)", re.MULTILINE)
_IS_CANCELLED = re.compile(r"\s(?:(?:IS|ARE)\s)?(?:(?:HEREBY|NOW)\s)?CANCELL?ED\b")
_WHEN = re.compile(r"[\s,:.-]{0,3}(?:(?:AT|ON|AFTER|BY|FROM|WEF|EFFECTIVE|DTG)[\s:]{1,2})?")
_LATER = re.compile(r"\s(?:AT|ON|AFTER|FROM|WEF|EFFECTIVE)\s")
_CONDITION = re.compile(r"[\s,]{1,2}(?:WHEN|ONCE|IF|UPON|AFTER|ON|AT|IN|BY|UNTIL)\b")
_FIGURES = re.compile(r"[\s:,]{1,2}(?:(?:AT|ON)\s)?(?![0-9]{1,2}\.-?\s?[A-Z])([0-9][^\n]{0,24})")
_SENTENCE_ENDS = re.compile(r"\s?(?:\.|$)|\n[0-9]{1,2}\.")


@dataclass(frozen=True)
class Cancellations:
    others: tuple[WarningNumber, ...]
    itself_at: datetime | None
    itself_now: bool
    findings: tuple[Finding, ...]


def find_cancellations(
    prose: str, moments: Sequence[Moment], series: str, now: datetime
) -> Cancellations:
    starting_at = {moment.span[0]: moment for moment in moments}

    def moment_after(lead: re.Pattern[str], index: int) -> Moment | None:
        words = lead.match(prose, index)
        return starting_at.get(words.end()) if words else None

    others = list(_declared_cancelled(prose, series))
    with_others, alone = [], []  # where the words "THIS MSG" end
    for verb in _CANCEL.finditer(prose):
        if _NEGATED.search(before(prose, verb.start())):
            continue
        if this := _THIS_FIRST.match(prose, verb.end()):
            numbers, _ = _numbers(prose, _after_and(prose, this.end()), series)
            (with_others if numbers else alone).append(this.end())
        else:
            numbers, end = _numbers(prose, verb.end(), series)
            if numbers and (this := _AND_THIS.match(prose, end)):
                with_others.append(this.end())
            elif (deferred := moment_after(_LATER, end)) and deferred.at > now:
                continue  # those warnings are live until then
        others += numbers

    expiring = [match.end() for match in _THIS_EXPIRES.finditer(prose)]
    stated = {index: moment_after(_WHEN, index) for index in (*with_others, *alone, *expiring)}
    times = [_cancel_time(moment) for moment in stated.values() if moment]
    unread = [
        words[1]
        for index in (*with_others, *alone)
        if not stated[index] and (words := _FIGURES.match(prose, index))
    ]
    # "CANCEL THIS MSG." in a warning that cancels nothing else has more likely lost its time.
    at_once = any(not _CONDITION.match(prose, index) for index in with_others) or (
        bool(others) and any(_SENTENCE_ENDS.match(prose, index) for index in alone)
    )
    cause = "The warning would never cancel itself."
    return Cancellations(
        others=tuple(dict.fromkeys(others)),
        itself_at=max(times, default=None),
        itself_now=at_once and not times and not unread,
        findings=tuple(impossible_time(words.rstrip("."), cause) for words in unread),
    )


def _cancel_time(moment: Moment) -> datetime:
    return moment.at if moment.has_clock else moment.at + timedelta(0)


def _after_and(prose: str, index: int) -> int:
    joint = _AND.match(prose, index)
    return joint.end() if joint else index


def _numbers(prose: str, start: int, own: str) -> tuple[list[WarningNumber], int]:
    """Lists of numbers, each after the name of its series, and where the last ends."""
    numbers: list[WarningNumber] = []
    end = start
    while named := _NUMBERED.match(prose, start):
        name = named["name"] or ""
        # After the first list, an unknown name is a remark: "CANCEL 7/26, BUOY 12/14 RESTORED".
        is_series = is_surely_series(name) and prose[end] != "\n" if numbers else _is_name(name)
        listed, list_end = read_numbers(prose, named.end(), series_meant(name, own))
        if not (is_series and listed) or (numbers and _REMARK.match(prose, list_end)):
            break
        numbers += listed
        end, start = list_end, _after_and(prose, list_end)
    return numbers, end


def _is_name(name: str) -> bool:
    return could_be_series(name) and not re.search(r"[A-Z]{4}\.\s", name + " ")


def _declared_cancelled(prose: str, own: str) -> Iterator[WarningNumber]:
    """The passive voice: "NAVAREA IV 7/26 IS CANCELLED"."""
    read_to = 0
    for statement in _STATEMENT.finditer(prose) if _IS_CANCELLED.search(prose) else ():
        named = statement.end() >= read_to and _NUMBERED.match(prose, statement.end())
        if named and is_surely_series(named["name"] or ""):
            numbers, read_to = _numbers(prose, statement.end(), own)
            if _IS_CANCELLED.match(prose, read_to):
                yield from numbers
