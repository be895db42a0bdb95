"""Find which words of a warning, and which days, belong to each of its places.

A text is cut into passages at its numbered paragraphs and lettered items (Joint IMO/IHO/WMO Manual
on Maritime Safety Information, 6). A chart system hides a place outside its period, so wherever the
text leaves a doubt, the period is made longer or is left out.
"""

import re
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from functools import cached_property
from itertools import islice, pairwise

from egc_core.reading.periods import read_periods
from egc_core.reading.places import Place, find_places
from egc_core.reading.prose import as_prose
from egc_core.reading.times import Moment, event_end, find_times
from egc_core.reading.values import Figure, Period, Reading

_LABEL = re.compile(r"^(?:(?P<paragraph>[0-9]{1,2})|[A-Z]{1,4})\.\s", re.MULTILINE)
_PERIOD_GOES_ON = re.compile(r"[\s,]{0,2}(?:TO\b|THRU\b|THROUGH\b|UNTIL\b|TILL\b|-)")

Days = tuple[date, date]  # the first and the last


@dataclass(frozen=True)
class Wording:
    """What a text says of one place."""

    own: str  # the paragraph or item that gives the place
    with_lead: str  # the same, after the opening of its paragraph
    days: Days | None
    periods: tuple[Period, ...] = ()  # They say more than the days, if they could be read.


@dataclass
class _Passage:
    prose: str
    start: int  # in the whole prose, as are the spans of its moments
    lead: int  # the index of the passage that opens its paragraph, which may be its own
    moments: list[Moment] = field(default_factory=list)
    last_place_at: int | None = None

    @cached_property
    def ends_at(self) -> datetime | None:
        own = [
            replace(each, span=(each.span[0] - self.start, each.span[1] - self.start))
            for each in self.moments
        ]
        return event_end(self.prose, own)

    @property
    def opens_a_period(self) -> bool:
        """Whether its first time is a start. Of "DAILY 12 THRU 17 JUN", only the end is read."""
        return bool(_PERIOD_GOES_ON.match(self.prose, self.moments[0].span[1] - self.start))


def _cut(prose: str) -> list[_Passage]:
    """The first is the heading, which may be empty."""
    labels = list(_LABEL.finditer(prose))
    edges = [0, *(label.start() for label in labels), len(prose)]
    passages, lead = [], 0
    for index, (start, end) in enumerate(pairwise(edges)):
        lead = index if index and labels[index - 1]["paragraph"] else lead
        passages.append(_Passage(prose[start:end], start, lead))
    return passages


class Passages:
    def __init__(self, reading: Reading, sent_at: datetime) -> None:
        self._reading = reading
        prose = as_prose(reading.body)
        places = find_places(prose)
        self._passages = _cut(prose)
        self._starts = [each.start for each in self._passages]
        self._of_figure = self._locate_figures(places.found)
        times = find_times(places.rest, written_at := reading.issued_at or sent_at)
        for moment in times.found:
            self._passages[self._index_at(moment.span[0])].moments.append(moment)
        self._leads = {each.lead for each in self._passages if each.last_place_at is not None}
        self._loose_times = self._find_loose_times()
        self._phrases = read_periods(places.rest, times, written_at)
        self._wordings: dict[frozenset[int], Wording] = {}  # Many places may share a passage.

    def _index_at(self, offset: int) -> int:
        return bisect_right(self._starts, offset) - 1

    def _locate_figures(self, places: Sequence[Place]) -> dict[Figure, set[int]]:
        """The figures have the positions of the text, in order, and each of them once."""
        indexes = []
        for place in places:
            index = self._index_at(place.span[0])
            self._passages[index].last_place_at = place.span[0]
            indexes += [index] * len(place.positions)
        in_order = iter(indexes)
        found: dict[Figure, set[int]] = defaultdict(set)
        for figure in self._reading.figures:
            found[figure].update(islice(in_order, len(figure.positions)))
        return found

    def _is_loose(self, offset: int) -> bool:
        """Whether no place follows the time that stands here, as in a paragraph of reserve days.
        It may then be meant for any place."""
        last_place_at = self._passages[index := self._index_at(offset)].last_place_at
        return index not in self._leads if last_place_at is None else offset > last_place_at

    def _find_loose_times(self) -> list[datetime]:
        """The first and the last of them."""
        times = [
            moment.at
            for passage in self._passages
            for moment in passage.moments
            if self._is_loose(moment.span[0]) and moment.at != self._reading.self_cancel_at
        ]
        return [min(times), max(times)] if times else []

    def about(self, figure: Figure) -> Wording | None:
        """None for a place that is not in the text, such as one that was corrected by hand."""
        if not (own := frozenset(self._of_figure.get(figure, ()))):
            return None
        if own not in self._wordings:
            with_lead = own | {self._passages[index].lead for index in own}
            when = self._days({0, *with_lead}), self._periods(own)
            self._wordings[own] = Wording(self._words(own), self._words(with_lead), *when)
        return self._wordings[own]

    def days_of_all(self) -> Days | None:
        """From the first day of any place to the last, if every place has a period."""
        if not self._of_figure:
            return self._days(range(len(self._passages)))
        periods = [wording.days for wording in filter(None, map(self.about, self._of_figure))]
        days = [day for each in periods for day in each or ()]
        return (min(days), max(days)) if all(periods) else None

    def periods_of_all(self) -> tuple[Period, ...]:
        """Those of every place, if every place has some."""
        wordings = filter(None, map(self.about, self._of_figure))
        return self._reading.periods if all(each.periods for each in wordings) else ()

    def _periods(self, own: Iterable[int]) -> tuple[Period, ...]:
        """A place that is named twice has periods only if it has them both times."""
        found: list[Period] = []
        for index in sorted(own):
            near = {0, index, self._passages[index].lead}
            if not (its := [p for p in self._phrases if self._index_at(p.span[0]) in near]):
                return ()
            found += (period for phrase in its for period in phrase.periods)
        found += (p for each in self._phrases if self._is_loose(each.span[0]) for p in each.periods)
        return tuple(dict.fromkeys(found))

    def _words(self, indexes: Iterable[int]) -> str:
        return "".join(self._passages[index].prose for index in sorted(indexes)).strip()

    def _days(self, indexes: Iterable[int]) -> Days | None:
        timed = [self._passages[n] for n in sorted(indexes) if self._passages[n].moments]
        ends = [each.ends_at for each in timed if each.ends_at]
        if not (self._reading.event_ends_at and ends and timed[0].opens_a_period):
            return None
        named = {moment.at for each in timed for moment in each.moments}
        times = [*(named - {self._reading.self_cancel_at}), *ends, *self._loose_times]
        return min(times).date(), max(times).date()
