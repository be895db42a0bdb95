"""Write periods into a text, with the time at which the warning then cancels itself.

The forms are those of the Joint IMO/IHO/WMO Manual on Maritime Safety Information, 7.13 and 7.21.
A warning cancels itself an hour after its last period (6, element 8). `reading.periods` reads back
all that is written here.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, time, timedelta

from egc_core.findings import Refused, error
from egc_core.reading import read_text
from egc_core.reading.periods import Phrase, find_phrases
from egc_core.reading.preamble import read_preamble
from egc_core.reading.prose import Span, mask_spans
from egc_core.reading.typed_places import find_typed_places
from egc_core.reading.values import DAY, Period
from egc_core.rules.in_force import date_time_group
from egc_core.rules.manuals import MSI_MANUAL
from egc_core.rules.text import LONGEST_TEXT, prepare

SOURCE = f"{MSI_MANUAL}, 7.13"
CANCELS_ITSELF_AFTER = timedelta(hours=1)
END_OF_DAY = time.max  # stands for 2400, which `time` cannot hold
FURTHEST = timedelta(days=5 * 365)  # from today. Beyond that, the year is surely mistyped.

_TIME_BLANK = r"\[\[DDHHMM[^\[\]\n]{0,54}\]\]"
_PERIOD_BLANK = re.compile(rf"{_TIME_BLANK} TO {_TIME_BLANK}|\[\[(?:PERIODS?|TIMES)\]\]")
_END_BLANK = re.compile(rf"(?<=THIS MSG ){_TIME_BLANK}")
_BEFORE_PLACE = re.compile(
    r"(?<=\s)(?=IN\s+(?:AREAS?\b|VICINITY|~|\[\[POSITION)|ALONG\s|WITHIN\s+\S+\s+MILES?\s)"
)
_PARAGRAPH_NUMBER = re.compile(r"^ *([0-9]{1,2})\. ", re.MULTILINE)


@dataclass(frozen=True)
class Choice:
    """A period as a person picks it, in UTC. With no hours, it is whole days."""

    first_day: date
    start: time | None = None
    last_day: date | None = None
    end: time | None = None
    is_unbroken: bool = False  # It runs from its first day to its last, and is not daily.
    is_alternate: bool = False

    @classmethod
    def of(cls, period: Period) -> "Choice":
        first, start, end = period.start.date(), period.start.time(), period.end.time()
        last = first + (period.days - 1) * DAY if period.days > 1 else None
        if period.is_whole_days:
            return cls(first, None, last, None, False, period.is_alternate)
        if period.days == 1 and period.end - period.start >= DAY:
            return cls(first, start, period.end.date(), end, True, period.is_alternate)
        return cls(first, start, last, end, False, period.is_alternate)

    def period(self, now: datetime) -> Period:
        """Raises `Refused`. Hours that cross midnight start on each of the days."""
        last_day = self.last_day or self.first_day
        for day in (self.first_day, last_day):
            check_day(day, now)
        if last_day < self.first_day:
            raise _refusal("The last day is before the first.")
        if (self.start is None) != (self.end is None):
            raise _refusal("Give both times of day, or neither for whole days.")
        start = datetime.combine(self.first_day, self.start or time.min, UTC)
        if self.end is not None and self.last_day and self.is_unbroken:
            if (end := _at(last_day, self.end)) <= start:
                raise _refusal("It ends before it starts.")
            return Period(start, end, 1, self.is_alternate)
        end = _at(self.first_day, self.end or time.min)
        days = (last_day - self.first_day).days + 1
        return Period(start, end + DAY * (end <= start), days, self.is_alternate)


def _at(day: date, clock: time) -> datetime:
    if clock == END_OF_DAY:
        return datetime.combine(day + DAY, time.min, UTC)
    return datetime.combine(day, clock, UTC)


def check_day(day: date, now: datetime) -> None:
    if abs(day - now.date()) > FURTHEST:
        raise _refusal(f"{day.isoformat()} is more than five years away. Check the year.")


def _refusal(message: str) -> Refused:
    return Refused(error("impossible_period", message, SOURCE, "text"))


def in_words(periods: Sequence[Period]) -> str:
    """Each is on a line of its own, and the alternates come last."""
    lists, are_days = [], all(each.is_whole_days for each in periods)
    for is_alternate in (False, True):
        ordered = sorted(periods, key=lambda each: each.start)
        own = [each for each in ordered if each.is_alternate is is_alternate]
        # One date alone would not be read as a period.
        write = _days if are_days and sum(each.days for each in periods) > 1 else _hours
        if words := list(map(write, own)):
            listed = " AND\n".join(filter(None, [",\n".join(words[:-1]), words[-1]]))
            lists.append(f"ALTERNATE {listed}" if is_alternate else listed)
    return ",\n".join(lists)


def _days(period: Period) -> str:
    if period.days == 1:
        return f"{period.start:%d %b %Y}".upper()
    return _range(period.start, period.start + (period.days - 1) * DAY, "%d")


def _hours(period: Period) -> str:
    """Whole days become a window, since bare days would seem to share the hours beside them."""
    if period.days == 1 or period.is_whole_days:
        return _range(period.start, period.last_end, "%d%H%M UTC")
    return f"{period.start:%H%M} UTC TO {period.end:%H%M} UTC DAILY {_days(period)}"


def _range(first: datetime, last: datetime, form: str) -> str:
    month = "" if (first.year, first.month) == (last.year, last.month) else " %b %Y"
    return f"{first:{form}{month}} TO {last:{form} %b %Y}".upper()


class TimedText:
    """A text as it was typed, with the places in it at which its periods stand."""

    def __init__(self, text: str, written_at: datetime) -> None:
        self.text = text.replace("\r\n", "\n")
        self._preamble = read_preamble(prepare(text[:2_000]).text, written_at)
        self._written_at = self._preamble.issued_at or written_at
        # Only ASCII is changed, so that every index is still that of the typed text.
        upper = re.sub("[a-z]+", lambda word: word[0].upper(), self.text[:LONGEST_TEXT])
        self._masked = mask_spans(upper, (place.span for place in find_typed_places(upper)))
        self._phrases = find_phrases(self._masked, self._written_at)

    @property
    def phrases(self) -> list[Phrase]:
        """Those that can be changed. A text has several if its places have different times."""
        return [each for each in self._phrases if each.periods and each.has_own_days]

    @property
    def other_times(self) -> list[str]:
        """The words of each time that is left as it is."""
        left = (each for each in self._phrases if not (each.periods or each.is_own_end))
        words = (" ".join(self._masked[slice(*each.span)].split()) for each in left)
        return [each for each in words if each not in self._preamble.origin]

    @property
    def starts_at(self) -> datetime | None:
        return min((each.start for phrase in self.phrases for each in phrase.periods), default=None)

    @property
    def moves_by_days(self) -> bool:
        """Whether it gives some days without hours, which cannot start at another time of day."""
        return any(each.is_whole_days for phrase in self.phrases for each in phrase.periods)

    def moved_to(self, start: datetime) -> str:
        """Every period keeps its length, and its distance from the first."""
        if not self.starts_at:
            raise _refusal("The text has no period to move.")
        by = start.date() - self.starts_at.date() if self.moves_by_days else start - self.starts_at
        return self.with_periods(
            {
                n: [replace(p, start=p.start + by, end=p.end + by) for p in phrase.periods]
                for n, phrase in enumerate(self.phrases)
            }
        )

    def with_periods(self, changes: Mapping[int, Sequence[Period]]) -> str:
        """Replace the phrases that have these indexes. A text with none gets its first."""
        if self.phrases:
            words = {self.phrases[n].span: in_words(periods) for n, periods in changes.items()}
        else:
            words = self._first_phrase(in_words(changes[0]))
        changed = TimedText(_replaced(self.text, words), self._written_at)
        return changed._with_own_end()

    def _first_phrase(self, words: str) -> dict[Span, str]:
        if blank := _PERIOD_BLANK.search(self._masked):
            return {blank.span(): words}
        if place := _BEFORE_PLACE.search(self._masked):
            return {place.span(): f"{words}\n"}
        # Any cancellation stays last.
        cancel = re.search(r"^ *(?:[0-9]{1,2}\. )?CANCEL ", self._masked, re.MULTILINE)
        end = len(self.text[: cancel.start() if cancel else None].rstrip())
        return {(end, end): f"\n{words}." if end else f"{words}.\n"}

    def _with_own_end(self) -> str:
        """If any time is in doubt, the event may go on for longer. A person then sets the end."""
        # Read at its start, since periods that have all passed would be taken for a report.
        reading = read_text(self.text[:LONGEST_TEXT], self.starts_at or self._written_at)
        if not reading.periods:
            return self.text
        at = date_time_group(max(p.last_end for p in reading.periods) + CANCELS_ITSELF_AFTER)
        spans = [each.span for each in self._phrases if each.is_own_end]
        spans += [blank.span() for blank in _END_BLANK.finditer(self._masked)]
        if spans:
            return _replaced(self.text, dict.fromkeys(spans, at))
        if reading.self_cancel_at:  # in words of its own, which the usual checks judge
            return self.text
        numbers = _PARAGRAPH_NUMBER.findall(self._masked)
        label = f"{int(numbers[-1]) + 1}. " if numbers else ""
        return f"{self.text.rstrip()}\n{label}CANCEL THIS MSG {at}."


def _replaced(text: str, words: Mapping[Span, str]) -> str:
    for (start, end), new in sorted(words.items(), reverse=True):
        text = text[:start] + new + text[end:]
    return text
