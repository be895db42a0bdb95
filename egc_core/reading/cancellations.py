"""Find what a text cancels: other warnings, and itself. `reader` calls this.

The standard forms are "CANCEL NAVAREA IV 123/22 AND THIS MSG" and "CANCEL THIS MSG" with a time
(Joint IMO/IHO/WMO Manual on Maritime Safety Information, 6, element 8).

A cancellation that is read by mistake takes a valid warning away from ships. So nothing is
cancelled when the words are in doubt. `unread_cancellations` then reports those words.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime

from egc_core.findings import Finding
from egc_core.reading.cancel_words import IS_CANCELLED, MESSAGE, THIS_MESSAGE
from egc_core.reading.cancelled_numbers import opens_with_series, read_cancelled
from egc_core.reading.prose import Span, text_before
from egc_core.reading.times import Moment, impossible_time, is_meant_as_time
from egc_core.reading.timestamps import find_timestamps
from egc_core.reading.unread import Unread
from egc_core.reading.unread_cancellations import (
    PARTLY_READ,
    SEVERAL_END_TIMES,
    find_unread_cancellations,
)
from egc_core.reading.values import WarningNumber

# CANCELLED is an instruction only before a list, as in "CANCELLED: 7/26". "FIRING CANCELLED" is
# not.
_CANCEL = re.compile(
    r"(?:CANCEL[SL]?|\bCNL|\b(?<![A-Z]\ )CANCELL?ED(?=:))"
    r"(?:\s?(?:[:-]|//?)\s?|\s|(?=NAVAREA|HYDRO|THIS|[0-9]))"
)
# A line that was left unfinished may end in TO or BE. That takes nothing from a CANCEL below it.
_NEGATED = re.compile(
    r"\b(?:NOT|NEVER|DON'T|WILL|SHALL|MAY)\s$|\b(?:TO|BE|WAS|WERE|BEEN) $"
    r"|\b(?:NOT|INTEND\w*|PLAN\w*|EXPECT\w*|REQUEST\w*|ASKED|ADVISED|NEED\w*|WHEN)\sTO\n$"
)
_MAY_AS_MONTH = re.compile(r"(?:[0-9]|Z|UTC)\sMAY\s$")
_AND = re.compile(r",?\s(?:AND|&)\s")
_AND_THIS = re.compile(rf"[\s,]{{0,2}}(?:(?:AND|&)\s{THIS_MESSAGE}|{THIS_MESSAGE}(?=\.))")
_WORDS_AND_THIS = re.compile(rf"(?P<words>[^.]{{1,80}}?)\s(?:AND|&)\s{THIS_MESSAGE}")
_THIS_FIRST = re.compile(rf"{THIS_MESSAGE}|THIS(?=\s(?:(?:AT|ON)\s)?[0-9])")
_THIS_EXPIRES = re.compile(
    rf"{THIS_MESSAGE}\s(?:(?:(?:IS|(?:WILL|SHALL|TO)\sBE)\s)?CANCELL?ED"
    r"|(?:WILL\s)?(?:SELF[\s-])?(?:CANCEL|EXPIRE)S?)\b"
    r"|\bSELF[\s-]?CANCEL(?:S|L?ING)?\b"
)
# With no THIS, only the time shows that the text means itself: CANCEL 111600 UTC MAR
_BEFORE_OWN_TIME = re.compile(
    rf"(?:(?:THE\s)?{MESSAGE}[\s:]{{1,2}})?(?:(?:AT|ON|AFTER|DTG|DATE|TIME)[\s:/]{{1,4}}){{0,2}}"
    r"(?://?\s?)?"
)
_AFTER_OWN_TIME = re.compile(r"\s?(?:[.,=+)/]|$|NNN)|\n(?!AND\b)")
_STATEMENT = re.compile(r"^(?:[0-9]{1,2}\.\s?)?|(?<=\.\s)", re.MULTILINE)
_IS_CANCELLED = re.compile(IS_CANCELLED)
_BEFORE_TIME = re.compile(
    r"[\s,:./-]{0,4}(?:(?:AT|ON|AFTER|BY|FROM|WEF|EFFECTIVE|DTG|TIME)[\s:/]{1,4}){0,2}"
)
_BEFORE_LATER_TIME = re.compile(r"\s(?:AT|ON|AFTER|FROM|WEF|EFFECTIVE)[\s/]{1,4}")
_CONDITION = re.compile(r"[\s,]{1,2}(?:WHEN|ONCE|IF|UPON|AFTER|ON|AT|IN|BY|UNTIL|TOMORROW)\b")
_DIGITS_FOLLOW = re.compile(
    r"[\s:,]{1,2}(?:(?:AT|ON)\s)?"
    r"(?![0-9]{1,2}\.-?\s?[A-Z]|[0-9]{1,5}/[0-9]{2,4}\s[A-Z]{5})"  # a paragraph, or "7/26 REFERS"
    r"([0-9][^\n]{0,24})"
)
# A last line that ends in a warning's number is a footer, and no part of the sentence above it.
_SENTENCE_ENDS = re.compile(r"\s?(?:[.=]|$)|\n[0-9]{1,2}\.|\n[^\n]{0,60}[0-9]/[0-9]{2}$")
_CLAUSE_ENDS = re.compile(r"\s?(?:[.,;(=-]|$)|\n")
# What shows that a list goes on beyond the last number that could be read.
_LIST_GOES_ON = re.compile(
    r"(?:\s?[,&]\s?|,?\s(?:AND|TO|THRU|THROUGH)\s)(?:NAVAREA\s[IVX]{1,5}\s)?"
    r"(?=[OIL]{0,2}[0-9])[0-9OIL]{1,5}"  # a figure may have been typed as the letter like it
    r"(?:/[0-9A-Z]{0,4}+|(?=\.(?![0-9])|,\s[0-9]|\sAND\s[0-9]|\n|$))"
    r"(?!\s(?:REFERS?|REMAINS?|STILL|IS|ARE))"
    r"|\sAND\s[0-9]{6}"
    # Another number closes the sentence, after a joining word that is unknown or mistyped.
    r"|,?\ (?!SEE|REF|VIDE|CF|BY|PER|NOW|NEW|IN\b|ON\b|OF\b)"
    r"(?:\+|[A-Z]{1,4}|AND\ ALSO|AS\ WELL\ AS)\ (?:NAVAREA\s[IVX]{1,5}\s)?"
    r"[0-9]{1,4}/(?:20)?[0-9]{2}(?=[.,=]|\n|$|\sAND\b)"
    # Or it closes the sentence after words that may be the name of another series.
    r"|(?:\s?[,&]|,?\sAND)\s(?!SEE|REF|VIDE|CF|BY|PER|NOW|NEW|REPLACED|SUPERSEDED|ISSUED|DATED)"
    r"(?:[A-Z]{1,12}[\s-]){1,3}[0-9]{1,5}/(?:20)?[0-9]{2}(?=[.,=]|\n|$|\sAND\b)"
    r"|,?\s[A-Z_\s]{3,11}(?:MSG|MESSAGE)(?=[.,=]|$)"  # AND THIS MSG, with a typing mistake
    r"|,?\s(?:AND|&)\sTHIS\b(?!\s(?:PAR|ITEM|LINE|SECTION))(?:\s[A-Z]{1,12})?"
)
# Three or more numbers with hyphens between them are a list, but two may be the ends of a range.
_HYPHENATED = re.compile(r"(?<![0-9])[0-9]{1,5}/[0-9]{2,4}(?:\s?-\s?[0-9]{1,5}/[0-9]{2,4})+")
_ONLY_A_PART = re.compile(r",?\ \(?(?:PARA(?:GRAPH)?S?|ITEMS?|SECTIONS?)\.?\ ?[0-9A-Z]{1,2}\b")
_LIKE_A_NUMBER = re.compile(r"NAVAREA|[0-9]\s?/")


@dataclass(frozen=True)
class Cancellations:
    """The other warnings that a text cancels, and when it cancels itself."""

    others: tuple[WarningNumber, ...]
    itself_at: datetime | None
    itself_now: bool
    findings: tuple[Finding, ...]
    unread: tuple[Unread, ...]


@dataclass(frozen=True)
class _CancelClause:
    """One use of CANCEL, with the messages that it names."""

    numbers: list[WarningNumber]
    span: Span  # a time would follow its end
    names_itself: bool
    names_another: bool = True

    @property
    def end(self) -> int:
        return self.span[1]


@dataclass
class _ResultSoFar:
    """What has been read so far. `understood` has the spans that need not be reported."""

    others: list[WarningNumber] = field(default_factory=list)
    own_ends: list[Moment] = field(default_factory=list)
    ends_at_once: bool = False
    has_faulty_time: bool = False
    understood: list[Span] = field(default_factory=list)
    unread: list[Unread] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)


def find_cancellations(
    prose: str,
    own: WarningNumber | None,
    moments: Sequence[Moment],
    now: datetime,
    *,
    event_ends_at: datetime | None,
    has_places: bool,
    is_bulletin: bool,
    issued_at: datetime | None = None,
) -> Cancellations:
    """Read every cancellation in a text.

    `own` is the text's own number, and `moments` are the times that were found in it. If it gives
    several times for its own end, the latest is used.
    """
    starting_at = {moment.span[0]: moment for moment in moments}

    def moment_after(lead: re.Pattern[str], index: int) -> Moment | None:
        words = lead.match(prose, index)
        return starting_at.get(words.end()) if words else None

    found, untimed = _ResultSoFar(), []
    for words in _THIS_EXPIRES.finditer(prose):
        if moment := moment_after(_BEFORE_TIME, words.end()):
            found.own_ends.append(moment)
            found.understood.append(words.span())
    for verb in _cancel_verbs(prose):
        moment = moment_after(_BEFORE_OWN_TIME, verb.end())
        if moment and _is_self_cancel_time(prose, moment, issued_at):
            found.own_ends.append(moment)
            found.understood.append(verb.span())
    for order in (*_passive_clauses(prose, own), *_active_clauses(prose, own)):
        moment = moment_after(_BEFORE_TIME if order.names_itself else _BEFORE_LATER_TIME, order.end)
        if order.names_itself and moment:
            found.own_ends.append(moment)
        elif order.names_itself:
            untimed.append(order)
        elif moment and moment.at > now:
            continue  # those warnings are live until then
        elif _ONLY_A_PART.match(prose, order.end):
            continue  # the rest of that warning is still true, and only a whole one can be ended
        elif more := _LIST_GOES_ON.match(prose, order.end):
            found.unread.append(Unread((order.span[0], more.end()), PARTLY_READ))
        if _may_name_a_range(prose, order):
            found.unread.append(Unread(order.span, PARTLY_READ))
        found.others += order.numbers
        if order.numbers or moment:
            found.understood.append(order.span)
    for order in untimed:
        warns_of_nothing = (is_bulletin or bool(found.others)) and not has_places
        _read_untimed(prose, order, found, warns_of_nothing=warns_of_nothing)

    times = [_cancel_time(moment, event_ends_at) for moment in found.own_ends]
    if len(set(times)) > 1:
        earliest = min(found.own_ends, key=lambda each: each.at)
        found.unread.append(Unread(earliest.span, SEVERAL_END_TIMES))
    is_acted_on = bool(found.others or times or found.ends_at_once)
    accounted_for = [*found.others, own] if own else found.others
    unread = find_unread_cancellations(
        prose, found.understood, accounted_for, cancels_something=is_acted_on
    )
    return Cancellations(
        others=tuple(number for number in dict.fromkeys(found.others) if number != own),
        itself_at=max(times, default=None),
        itself_now=found.ends_at_once and not times and not found.has_faulty_time,
        findings=tuple(found.findings),
        unread=(*found.unread, *unread),
    )


def _cancel_verbs(prose: str) -> Iterator[re.Match[str]]:
    """Yield each CANCEL that is an instruction, unlike "DO NOT CANCEL" or "WILL CANCEL"."""
    for verb in _CANCEL.finditer(prose):
        lead = text_before(prose, verb.start())
        if not _NEGATED.search(lead) or _MAY_AS_MONTH.search(lead):
            yield verb


def _active_clauses(prose: str, own: WarningNumber | None) -> Iterator[_CancelClause]:
    """Yield the clauses in the active voice, such as "CANCEL NAVAREA IV 7/26 AND THIS MSG"."""
    for verb in _cancel_verbs(prose):
        start = verb.start()
        if this := _THIS_FIRST.match(prose, verb.end()):
            also = _AND.match(prose, this.end())
            numbers, end = read_cancelled(prose, also.end(), own) if also else ([], 0)
            span = (start, end if numbers else this.end())
            yield _CancelClause(numbers, span, names_itself=True, names_another=bool(numbers))
            continue
        numbers, end = read_cancelled(prose, verb.end(), own)
        this = _AND_THIS.match(prose, end)
        if numbers == [own]:  # the text names itself by its number
            yield _CancelClause([], (start, end), names_itself=True, names_another=False)
        elif numbers:
            span = (start, this.end() if this else end)
            yield _CancelClause(numbers, span, names_itself=bool(this))
        elif this := _WORDS_AND_THIS.match(prose, verb.end()):  # the other has no number
            # If it has one after all, which could not be read, the verb is left to be reported.
            start = this.end("words") if _LIKE_A_NUMBER.search(this["words"]) else start
            yield _CancelClause([], (start, this.end()), names_itself=True)


def _passive_clauses(prose: str, own: WarningNumber | None) -> Iterator[_CancelClause]:
    """Yield the clauses in the passive voice, such as "NAVAREA IV 7/26 IS CANCELLED"."""
    read_to = 0
    for statement in _STATEMENT.finditer(prose) if _IS_CANCELLED.search(prose) else ():
        if statement.end() >= read_to and opens_with_series(prose, statement.end()):
            numbers, read_to = read_cancelled(prose, statement.end(), own)
            if numbers and (verb := _IS_CANCELLED.match(prose, read_to)):
                yield _CancelClause(numbers, (statement.end(), verb.end()), names_itself=False)


def _may_name_a_range(prose: str, order: _CancelClause) -> bool:
    """Whether it has words such as "7/26-9/26", whose author may mean 8/26 as well."""
    for joined in _HYPHENATED.finditer(prose, *order.span):
        match [int(number) for number in re.findall("([0-9]+)/", joined[0])]:
            case [first, last] if last != first + 1:
                return True
    return False


def _is_self_cancel_time(prose: str, moment: Moment, issued_at: datetime | None) -> bool:
    """Whether a time after CANCEL is this text's own end.

    A time before the text was written more likely identifies another message that it cancels.
    """
    is_ahead = issued_at is None or _cancel_time(moment, None) > issued_at
    return is_ahead and bool(_AFTER_OWN_TIME.match(prose, moment.span[1]))


def _read_untimed(
    prose: str, order: _CancelClause, found: _ResultSoFar, *, warns_of_nothing: bool
) -> None:
    """Decide what CANCEL THIS MSG means where no time could be read right after it."""
    if figures := _DIGITS_FOLLOW.match(prose, order.end):
        found.has_faulty_time = True
        stamps = find_timestamps(figures[1])
        if not stamps:
            cause = "The warning would never cancel itself."
            found.findings.append(impossible_time(figures[1].rstrip("."), cause))
        # A time that cannot exist is reported with every other such time.
        is_understood = not stamps or (stamps[0].span[0] == 0 and is_meant_as_time(stamps[0]))
    else:
        is_understood = _cancels_immediately(prose, order, warns_of_nothing)
        found.ends_at_once |= is_understood
    if is_understood:
        found.understood.append(order.span)
    elif order.numbers:
        found.unread.append(Unread(order.span, PARTLY_READ))


def _cancels_immediately(prose: str, order: _CancelClause, warns_of_nothing: bool) -> bool:
    """Whether CANCEL THIS MSG without a time means that the message ends after one broadcast.

    It does when the same clause cancels another message, or when the text only cancels others or
    lists those in force. In a text that warns of something, it is more likely that the time was
    left out by mistake.
    """
    if order.names_another:
        return bool(_CLAUSE_ENDS.match(prose, order.end)) and not _CONDITION.match(prose, order.end)
    has_ended = _SENTENCE_ENDS.match(prose, order.end) and not _CONDITION.match(prose, order.end)
    return warns_of_nothing and bool(has_ended)


def _cancel_time(moment: Moment, event_ends_at: datetime | None) -> datetime:
    """A date alone means the end of that day, unless the event is over before it begins."""
    if moment.has_clock or (event_ends_at and event_ends_at < moment.at):
        return moment.at
    return moment.at.replace(hour=23, minute=59)
