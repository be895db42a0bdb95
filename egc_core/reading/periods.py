"""Read the periods in which a warning applies: windows, daily hours and alternate days.

The standard forms are in the Joint IMO/IHO/WMO Manual on Maritime Safety Information, 7.13 and
7.21. `reader` calls `read_periods`, and `writing.periods` calls `find_phrases`.

A phrase is a run of dates, times and the words that join them. Each of its words gets a letter, and
short patterns over those letters are its grammar:

    G  a date-time group     C  a time of day      D  a day      Y  DAILY
    T  TO, THRU or UNTIL     ,  a comma or AND     A  ALTERNATE

So "1100 UTC TO 2100 UTC DAILY 23 TO 26 OCT" is CTCYDTD. Someone may take a place for safe outside
its periods. So if any time in a text is in doubt, the text has no periods at all.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, time, timedelta

from egc_core.reading.cancel_words import THIS_MESSAGE
from egc_core.reading.prose import Span, text_before
from egc_core.reading.times import MOVED_TO, OPEN_ENDED, Times, nearest_datetime
from egc_core.reading.timestamps import MONTH, MONTHS, ZONE, Timestamp, full_year
from egc_core.reading.values import DAY, Period

LONGEST_PHRASE = 400  # words
MOST_PERIODS = 250  # in one text

_FIGURES_END = r"(?![0-9]|[.:/][0-9])"
_WORD = re.compile(
    rf"(?P<paragraph>(?<![^\n])[0-9]{{1,2}}\.(?=\s+[A-Z]))"
    rf"|(?<![0-9])(?<![0-9][.:/])(?P<figures>[0-9]+){_FIGURES_END}(?P<zone>\s{{0,9}}{ZONE})?"
    rf"(?:\s{{0,9}}(?P<month>{MONTH})(?:\s{{1,9}}(?P<year>20[0-9]{{2}}|[0-9]{{2}}){_FIGURES_END}"
    rf"(?!\s?{ZONE}|\s{MONTH}|\s?(?:TO|-)\s?[0-9]{{4}}(?![0-9])))?)?"
    r"|(?<![A-Z])(?P<joint>TO|THRU|THROUGH|UNTIL|TILL|AND|DAILY|ALTERNATE|FROM|ON|BETWEEN"
    r"|COMMENCING)(?![A-Z])|(?P<sign>[,-])"
)
_LETTERS = {
    **dict.fromkeys(["TO", "THRU", "THROUGH", "UNTIL", "TILL", "-"], "T"),
    **dict.fromkeys(["FROM", "ON", "COMMENCING"], ""),
    **{"AND": ",", ",": ",", "DAILY": "Y", "ALTERNATE": "A", "BETWEEN": "B"},
}
_LETTERS_BY_LENGTH = {1: "D", 2: "D", 4: "C", 6: "G"}

_HOURS = r"(?P<hours>CTC(?:,?CTC)*)"
_DAYS = r"(?P<days>D(?:TD)?(?:,+D(?:TD)?)*)(?!T)"
_WINDOW = r"(?P<window>GT[GD]|DTG|^T[GD])"
# An office puts the hours either before their days or after them. One phrase does not mix the two.
_GRAMMARS = [
    [re.compile(pattern) for pattern in (*daily, _WINDOW, f"Y?{_DAYS}Y?")]
    for daily in (
        (rf"Y?{_HOURS}(?:Y,?)?{_DAYS}Y?", rf"{_HOURS}Y(?P<days>TD)"),
        (rf"Y?{_DAYS},?Y?{_HOURS}Y?",),
    )
]
_HOURS_ALONE = re.compile(rf"Y?{_HOURS}Y?")
_BEFORE_OWN_END = re.compile(rf"{THIS_MESSAGE}[\s,:]+(?:(?:AT|ON|AFTER)\s+)?$")
# Words that may add times which no figure gives, or say that the figures are not in UTC.
_MORE_TIMES = re.compile(
    r"\b(?:EVERY|WEEKLY|MONTHLY|THEREAFTER|ONWARDS?|OR\sLATER|SUNRISE|SUNSET|DAYLIGHT|LT"
    r"|LOCAL\sTIME|(?:FOLLOWING|NEXT|SUBSEQUENT|RESERVE|BACK-?UP)\sDAYS?|OUTSIDE|OTHER\sTIMES)\b"
    r"|\bEXCEPT\s(?:FROM\s|BETWEEN\s|ON\s)?[0-9]"
)
# These tell when something was found or placed. It may be there long afterwards.
_TELLS_OF_A_START = re.compile(
    r"\b(?:REPORTED|SIGHTED|OBSERVED|SEEN|LOCATED|ATTACKED|DATED|LOST|SANK|SUNK|ADRIFT"
    r"|ESTABLISHED|LAID|DEPLOYED|INSTALLED|MOVED)\b[^.]*$"
)


@dataclass(frozen=True)
class Phrase:
    span: Span
    periods: tuple[Period, ...] = ()  # none for a single time, or if it is not understood
    has_own_days: bool = True  # Hours that stand alone take the days of the phrase before them.
    is_own_end: bool = False  # the time after CANCEL THIS MSG


@dataclass
class _Word:
    letter: str
    match: re.Match[str]
    at: datetime | None = None  # of a G or a D

    @property
    def clock(self) -> timedelta:
        hour, minute = divmod(int(self.match["figures"][-4:]), 100)
        if minute > 59 or (hour, minute) > (24, 0):
            raise ValueError("No day has this time.")
        return timedelta(hours=hour, minutes=minute)


def read_periods(prose: str, times: Times, written_at: datetime) -> list[Phrase]:
    """The phrases that give a text's periods, or none if there is any doubt about its times."""
    if not times.found or times.findings or OPEN_ENDED.search(prose) or _MORE_TIMES.search(prose):
        return []
    phrases = find_phrases(prose, written_at)
    if not all(each.periods or each.is_own_end for each in phrases):
        return []
    timed = [each for each in phrases if each.periods]
    has_passed = all(p.last_end < written_at for each in timed for p in each.periods)
    if has_passed or any(
        _TELLS_OF_A_START.search(text_before(prose, p.span[0], 80)) for p in timed
    ):
        return []
    # A time may be in a notation that no phrase has, such as 2027-01-31.
    covered = {index for each in phrases for index in range(*each.span)}
    if any(moment.span[0] not in covered for moment in times.found):
        return []
    # Days that are followed by hours, as in "12 MAR: A. 0200Z TO 0700Z", are no period themselves.
    following = [*phrases[1:], None]
    return [
        each
        for each, after in zip(phrases, following, strict=True)
        if each.periods and not (each.has_own_days and after and not after.has_own_days)
    ]


def find_phrases(text: str, written_at: datetime) -> list[Phrase]:
    """Every phrase of a text that is in upper case, and has its positions masked."""
    phrases: list[Phrase] = []
    days: Sequence[Period] = ()
    room = MOST_PERIODS
    for words in _runs(text):
        span = (words[0].match.start(), words[-1].match.end())
        words = [each for each in words if each.letter]
        letters = re.sub("BC,C|BG,G|BD,D", lambda m: f"-{m[0][1]}T{m[0][3]}", _spell(words))
        words = [replace(w, letter=new) for w, new in zip(words, letters, strict=True)]
        words = [each for each in words if each.letter not in "-B"]
        if len(words) == 1:
            span = words[0].match.span()
            is_own_end = bool(_BEFORE_OWN_END.search(text_before(text, span[0], 80)))
            phrases.append(Phrase(span, is_own_end=is_own_end))
            continue
        stands_alone = bool(_HOURS_ALONE.fullmatch(_spell(words)))
        try:
            _check_can_be_read(words, text, room)
            periods = _on_days(words, days, room) if stands_alone else _parse(words, written_at)
        except ValueError:
            periods = []
        room -= len(periods)
        if not stands_alone:
            days = periods if all(each.is_whole_days for each in periods) else ()
        phrases.append(Phrase(span, tuple(periods), has_own_days=not stands_alone))
    return phrases


def _spell(words: Sequence[_Word]) -> str:
    return "".join(each.letter for each in words)


def _runs(text: str) -> Iterator[list[_Word]]:
    """Words with only space between them, of which at least one is surely a date or a time."""
    run: list[_Word] = []
    for match in _WORD.finditer(text):
        if run and (match["paragraph"] or text[run[-1].match.end() : match.start()].strip()):
            yield from _trimmed(run)
            run = []
        if figures := match["figures"]:
            run.append(_Word(_LETTERS_BY_LENGTH.get(len(figures), "?"), match))
        elif not match["paragraph"]:
            run.append(_Word(_LETTERS[match[0]], match))
    yield from _trimmed(run)


def _trimmed(run: list[_Word]) -> Iterator[list[_Word]]:
    is_a_time = any(each.match["zone"] or each.match["month"] for each in run)
    if is_a_time or re.search("C[T,]C|GTG", _spell(run)):
        kept = [n for n, each in enumerate(run) if each.letter not in (",", "T", "A", "B", "")]
        first = next(n for n, each in enumerate(run) if each.letter != "," and each.match[0] != "-")
        yield run[first : kept[-1] + 1]


def _check_can_be_read(words: Sequence[_Word], text: str, room: int) -> None:
    if len(words) > LONGEST_PHRASE or room <= 0:
        raise ValueError("There are too many.")
    if re.search("[CG]", _spell(words)) and not any(each.match["zone"] for each in words):
        raise ValueError("It may be local time.")
    if MOVED_TO.search(text_before(text, words[1].match.start())):
        raise ValueError("POSTPONED UNTIL gives a start, and not an end.")


def _parse(words: Sequence[_Word], written_at: datetime) -> list[Period]:
    _complete_dates(words, written_at)
    letters = _spell(words)
    for grammar in _GRAMMARS:
        periods: list[Period] = []
        index, is_alternate = 0, False
        while index < len(letters):
            if letters[index] in ",A":
                is_alternate |= letters[index] == "A"
                index += 1
            elif item := next(filter(None, (each.match(letters, index) for each in grammar)), None):
                found = _periods_of(item, words, written_at)
                periods += (replace(each, is_alternate=is_alternate) for each in found)
                index = item.end()
            else:
                break
        else:
            return periods
    raise ValueError("It is in no known form.")


def _complete_dates(words: Sequence[_Word], written_at: datetime) -> None:
    """From the last to the first, since a day is in the month that is named next after it."""
    after: datetime | None = None
    for index in reversed(range(len(words))):
        if (word := words[index]).letter not in "GD":
            continue
        day, month, year = int(word.match["figures"][:2]), word.match["month"], word.match["year"]
        stamp = Timestamp((0, 0), day, MONTHS.get(month), full_year(year) if year else None, None)
        if stamp.year and abs(stamp.year - written_at.year) > 10:
            raise ValueError("The year may be a day or a time of day.")
        if after and not month:
            # A list may step back some days, but a range cannot.
            slack = 0 if words[index + 1].letter == "T" else 15
            within = after if day <= after.day + slack else after.replace(day=1) - DAY
            stamp = replace(stamp, month=within.month, year=within.year)
        is_range = after and words[index + 1].letter == "T"
        behind, ahead = (1, 1_000) if is_range else (1, 1) if after else (3, 1)
        if not (after := nearest_datetime(stamp, after or written_at, behind, ahead)):
            raise ValueError("The month has no such day.")
        word.at = after + word.clock if word.letter == "G" else after


def _periods_of(item: re.Match[str], words: Sequence[_Word], written_at: datetime) -> list[Period]:
    def part(name: str) -> Sequence[_Word]:
        return words[slice(*item.span(name))] if name in item.re.groupindex else ()

    if window := part("window"):
        first, last = window[0].at or written_at.replace(second=0, microsecond=0), window[-1]
        assert last.at
        end = last.at + DAY if last.letter == "D" else last.at
        if end <= first:
            raise ValueError("It ends before it starts.")
        return [Period(first, end)]
    days: list[Period] = []
    listed = part("days")
    for index, word in enumerate(listed):
        if word.at and index and listed[index - 1].letter == "T":
            # DAILY UNTIL starts today, but last night's hours may not be over.
            today = datetime.combine(written_at, time.min, written_at.tzinfo)
            start = days.pop().start if days else today - DAY
            if word.at < start:
                raise ValueError("It ends before it starts.")
            days.append(Period(start, start + DAY, (word.at - start).days + 1))
        elif word.at:
            days.append(Period(word.at, word.at + DAY))
    return _on_days(part("hours"), days, MOST_PERIODS) if part("hours") else days


def _on_days(hours: Sequence[_Word], days: Sequence[Period], room: int) -> list[Period]:
    """Hours that cross midnight start on each day that is named. That gives the later end."""
    clocks = [each.clock for each in hours if each.letter == "C"]
    if len(days) * len(clocks) > 2 * room:
        raise ValueError("There are too many.")
    return [
        replace(each, start=each.start + start, end=each.start + end + DAY * (end <= start))
        for each in days
        for start, end in zip(clocks[::2], clocks[1::2], strict=True)
    ]
