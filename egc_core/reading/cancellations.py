"""What a text cancels: other warnings, and itself (MSI manual, 6, element 8).

A cancellation read in error takes a live warning from ships, so doubt means no.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime

from egc_core.findings import Finding
from egc_core.reading.prose import before
from egc_core.reading.series import (
    BEFORE_NUMBER,
    NAME,
    could_be_series,
    is_surely_series,
    normalise_series,
    read_numbers,
    series_meant,
)
from egc_core.reading.stamps import find_stamps
from egc_core.reading.times import Moment, impossible_time
from egc_core.reading.values import WarningNumber

_MESSAGE = r"(?:(?:NAV[A-Z]{0,9}\s)?WARNING|MSG|MESSAGE|WNG|BROADCAST|BULLETIN|NAVAREA|ONE)"
_THIS = rf"THIS\s{_MESSAGE}\b"
# CANCELLED orders nothing in "FIRING CANCELLED", and only heads a list as "CANCELLED: 7/26".
_CANCEL = re.compile(
    r"\b(?:CANCEL[SL]?|CNL|(?<![A-Z]\ )CANCELL?ED(?=:))(?:\s?[:-]\s?|\s|(?=NAVAREA|HYDRO))"
)
_NEGATED = re.compile(r"\b(?:NOT|NEVER|DON'T|WILL|SHALL|MAY|TO|BE|WAS|WERE|BEEN)\s$")
_NUMBERED = re.compile(
    rf"(?:THE\s)?(?:FOLLOWING\s)?(?:(?P<name>{NAME}){BEFORE_NUMBER})??(?<![0-9])"
    r"(?=[0-9]{1,5}(?:\s?/\s?[0-9]|\sOF\s[0-9]|,\s?[0-9]|\sAND\s[0-9]))"
)
_WITHOUT_YEAR = re.compile(
    rf"(?P<name>{NAME}){BEFORE_NUMBER}(?P<number>[0-9]{{1,4}})(?:\([0-9,]{{1,20}}\))?"
    rf"(?=\.(?![0-9])|$|\sAND\s{_THIS})",
    re.MULTILINE,
)
_AND = re.compile(r"\s?[,;&]?\s?(?:AND\s)?")
_ALSO = re.compile(r",?\s(?:AND|&)\s")
_AND_THIS = re.compile(rf"[\s,]{{0,2}}(?:(?:AND|&)\s{_THIS}|{_THIS}(?=\.))")
_WORDS_AND_THIS = re.compile(rf"[^.]{{1,80}}?\s(?:AND|&)\s{_THIS}")
_THIS_FIRST = re.compile(rf"{_THIS}|THIS(?=\s[0-9])")
_THIS_EXPIRES = re.compile(
    rf"{_THIS}\s(?:(?:(?:IS|WILL\sBE)\s)?CANCELL?ED|(?:WILL\s)?(?:SELF[\s-])?(?:CANCEL|EXPIRE)S?)\b"
    r"|\bSELF[\s-]CANCEL(?:S|L?ING)?\b"
)
_STATEMENT = re.compile(r"^(?:[0-9]{1,2}\.\s?)?|(?<=\.\s)", re.MULTILINE)
_IS_CANCELLED = re.compile(r"\s(?:(?:IS|ARE)\s)?(?:(?:HEREBY|NOW)\s)?CANCELL?ED(?=[.,]|\n|$)")
_WHEN = re.compile(r"[\s,:.-]{0,3}(?:(?:AT|ON|AFTER|BY|FROM|WEF|EFFECTIVE|DTG)[\s:]{1,2})?")
_LATER = re.compile(r"\s(?:AT|ON|AFTER|FROM|WEF|EFFECTIVE)\s")
_CONDITION = re.compile(r"[\s,]{1,2}(?:WHEN|ONCE|IF|UPON|AFTER|ON|AT|IN|BY|UNTIL|TOMORROW)\b")
_FIGURES = re.compile(
    r"[\s:,]{1,2}(?:(?:AT|ON)\s)?"
    r"(?![0-9]{1,2}\.-?\s?[A-Z]|[0-9]{1,5}/[0-9]{2,4}\s[A-Z]{5})"  # a paragraph, or "7/26 REFERS"
    r"([0-9][^\n]{0,24})"
)
_SENTENCE_ENDS = re.compile(r"\s?(?:\.|$)|\n[0-9]{1,2}\.")
_CLAUSE_ENDS = re.compile(r"\s?(?:[.,;(-]|$)|\n")


@dataclass(frozen=True)
class Cancellations:
    others: tuple[WarningNumber, ...]
    itself_at: datetime | None
    itself_now: bool
    findings: tuple[Finding, ...]


@dataclass(frozen=True)
class _Order:
    """One CANCEL, and what it names."""

    numbers: list[WarningNumber]
    end: int  # where a time would follow
    names_itself: bool
    names_another: bool = True


def find_cancellations(
    prose: str,
    own: WarningNumber | None,
    moments: Sequence[Moment],
    now: datetime,
    *,
    event_ends_at: datetime | None,
    has_places: bool,
) -> Cancellations:
    starting_at = {moment.span[0]: moment for moment in moments}

    def moment_after(lead: re.Pattern[str], index: int) -> Moment | None:
        words = lead.match(prose, index)
        return starting_at.get(words.end()) if words else None

    others = list(_declared_cancelled(prose, own))
    stated = [moment_after(_WHEN, words.end()) for words in _THIS_EXPIRES.finditer(prose)]
    untimed = []
    for order in _orders(prose, own):
        moment = moment_after(_WHEN if order.names_itself else _LATER, order.end)
        if order.names_itself and moment:
            stated.append(moment)
        elif order.names_itself:
            untimed.append(order)
        elif moment and moment.at > now:
            continue  # those warnings are live until then
        others += order.numbers

    times = [_cancel_time(moment, event_ends_at) for moment in stated if moment]
    unread = [words[1] for order in untimed if (words := _FIGURES.match(prose, order.end))]
    only_cancels = bool(others) and not has_places
    at_once = any(_is_at_once(prose, order, only_cancels) for order in untimed)
    return Cancellations(
        others=tuple(number for number in dict.fromkeys(others) if number != own),
        itself_at=max(times, default=None),
        itself_now=at_once and not times and not unread,
        findings=tuple(
            impossible_time(words.rstrip("."), "The warning would never cancel itself.")
            for words in unread
            if not find_stamps(words)  # those are reported with every other impossible time
        ),
    )


def _orders(prose: str, own: WarningNumber | None) -> Iterator[_Order]:
    for verb in _CANCEL.finditer(prose):
        if _NEGATED.search(before(prose, verb.start())):
            continue
        if this := _THIS_FIRST.match(prose, verb.end()):
            also = _ALSO.match(prose, this.end())
            numbers, end = _numbers(prose, also.end(), own) if also else ([], 0)
            end = end if numbers else this.end()
            yield _Order(numbers, end, names_itself=True, names_another=bool(numbers))
            continue
        numbers, end = _numbers(prose, verb.end(), own)
        if not numbers:
            numbers, end = _number_without_year(prose, verb.end(), own)
        if numbers:
            this = _AND_THIS.match(prose, end)
            yield _Order(numbers, this.end() if this else end, names_itself=bool(this))
        elif this := _WORDS_AND_THIS.match(prose, verb.end()):  # the other has no number
            yield _Order([], this.end(), names_itself=True)


def _is_at_once(prose: str, order: _Order, only_cancels: bool) -> bool:
    if order.names_another:
        return bool(_CLAUSE_ENDS.match(prose, order.end)) and not _CONDITION.match(prose, order.end)
    # "CANCEL THIS MSG." in a text that warns of something has more likely lost its time.
    return only_cancels and bool(_SENTENCE_ENDS.match(prose, order.end))


def _cancel_time(moment: Moment, event_ends_at: datetime | None) -> datetime:
    """A date alone means the end of that day, unless the event is over before it begins."""
    if moment.has_clock or (event_ends_at and event_ends_at < moment.at):
        return moment.at
    return moment.at.replace(hour=23, minute=59)


def _after_and(prose: str, index: int) -> int:
    joint = _AND.match(prose, index)
    return joint.end() if joint else index


def _numbers(prose: str, start: int, own: WarningNumber | None) -> tuple[list[WarningNumber], int]:
    """Lists of numbers, each after the name of its series, and where the last ends."""
    numbers: list[WarningNumber] = []
    end = start
    while (named := _NUMBERED.match(prose, start)) and _is_name(name := named["name"] or ""):
        listed = read_numbers(prose, named.end(), series_meant(name, own.series if own else ""))
        # After the first list come remarks too: "CANCEL 7/26, LIGHTS 12/14 RESTORED".
        if not listed.numbers or (numbers and not is_surely_series(name)):
            break
        numbers += listed.numbers
        end, start = listed.end, _after_and(prose, listed.end)
    return numbers, end


def _number_without_year(
    prose: str, start: int, own: WarningNumber | None
) -> tuple[list[WarningNumber], int]:
    """Only an earlier number of the text's own series, named in full, is taken for this year's."""
    named = _WITHOUT_YEAR.match(prose, start)
    if own and own.series and named and normalise_series(named["name"]) == own.series:
        number = replace(own, number=int(named["number"]))
        if number < own:
            return [number], named.end()
    return [], start


def _is_name(name: str) -> bool:
    return could_be_series(name) and not re.search(r"[A-Z]{4}\.\s", name + " ")


def _declared_cancelled(prose: str, own: WarningNumber | None) -> Iterator[WarningNumber]:
    """The passive voice: "NAVAREA IV 7/26 IS CANCELLED"."""
    read_to = 0
    for statement in _STATEMENT.finditer(prose) if _IS_CANCELLED.search(prose) else ():
        named = statement.end() >= read_to and _NUMBERED.match(prose, statement.end())
        if named and is_surely_series(named["name"] or ""):
            numbers, read_to = _numbers(prose, statement.end(), own)
            if _IS_CANCELLED.match(prose, read_to):
                yield from numbers
