"""Judge a bulletin's age from its own dates.

To keep back a storm warning is worse than to send an old one. So a bulletin is stale only if at
least two of its dates agree on that, and no single slip in typing could explain them.
"""

import re
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import cached_property

from dateutil.relativedelta import relativedelta

from egc_core.reading.prose import Span, as_prose, text_before
from egc_core.reading.times import Moment, find_times
from egc_core.reading.timestamps import Timestamp, find_timestamps
from egc_core.rules.text import LONGEST_TEXT
from egc_core.weather.headings import WmoHeading

_DAY, _WEEK = timedelta(days=1), timedelta(days=7)
_OPEN_ENDED_LASTS = timedelta(days=30)
# Nothing is issued for less. Such an end is a slip in the day, or that of only one section.
_SHORTEST_VALIDITY = timedelta(hours=2)
# The first time in a text may be that of an analysis, which is some hours before the heading's.
_HEADING_MAY_FOLLOW_BY = timedelta(hours=12)
_VALID_UNTIL = re.compile(r"\bVALID(?:ITY)?\b[^.]{0,40}\b(?:UNTIL|TILL|TO|THRU|THROUGH)\s$")
_SINCE = re.compile(r"\bSINCE\s$")


@dataclass(frozen=True)
class Dates:
    """The dates of one bulletin, as they look at `now`."""

    heading: WmoHeading | None
    body: str
    now: datetime

    @cached_property
    def stale_since(self) -> datetime | None:
        """When its text ceased to be of use to ships, if that is beyond doubt. Otherwise None."""
        if not (issued := self._issued):
            return None
        # A time with no month is of the month in which the text was written.
        moments = find_times(self._prose, issued.at).found
        ended = self._end_of_use(issued.at, moments)
        is_sure = (
            self._is_confirmed(issued, moments)
            and not self._may_be_a_slip(issued.at)
            and not self._is_old_but_names_today(issued.at, ended)
        )
        return ended if is_sure and ended < self.now else None

    @property
    def may_quote_an_earlier_one(self) -> bool:
        """Its text ended in the last days, but its heading is new. So those dates may belong to
        the warning that it extends or cancels."""
        ended, headed = self.stale_since, self.heading and self.heading.issued_at(self.now)
        if not (ended and headed):
            return False
        return self.now - _WEEK < ended <= headed and abs(self.now - headed) < _DAY / 2

    def is_text_newer_than(self, headed_at: datetime) -> bool:
        """Whether the text is today's, so that the day in its heading may be a slip."""
        issued = self._issued
        return bool(issued and abs(self.now - issued.at) < _DAY / 2 < issued.at - headed_at)

    @cached_property
    def _prose(self) -> str:
        return as_prose(self.body[:LONGEST_TEXT])

    @cached_property
    def _stamps(self) -> dict[Span, Timestamp]:
        return {each.span: each for each in find_timestamps(self._prose)}

    @cached_property
    def _nearest_to_now(self) -> tuple[Moment, ...]:
        return find_times(self._prose, self.now).found

    @cached_property
    def _issued(self) -> Moment | None:
        """The time of issue, which is the first that has a month, or else the first of all."""
        possible = list(filter(self._may_be_time_of_issue, self._nearest_to_now))
        with_month = [each for each in possible if self._stamps[each.span].month]
        if not with_month:
            return possible[0] if possible else None
        first = with_month[0]
        is_last_years = not self._stamps[first.span].year and first.at > self.now + 30 * _DAY
        return replace(first, at=first.at - relativedelta(years=1)) if is_last_years else first

    def _may_be_time_of_issue(self, moment: Moment) -> bool:
        """Not so in "FROM OCTOBER 15 TO APRIL 1", nor in "ERUPTING SINCE 15 JUN 2019"."""
        is_exact = moment.has_clock or bool(self._stamps[moment.span].year)
        return is_exact and not self._follows(_SINCE, moment)

    def _is_confirmed(self, issued: Moment, moments: tuple[Moment, ...]) -> bool:
        """Whether a second date, in the heading or in the text, is near to the time of issue."""
        headed = self.heading and self.heading.issued_at(issued.at)
        if headed and -_DAY <= headed - issued.at <= _HEADING_MAY_FOLLOW_BY:
            return True
        others = (each.at for each in moments if each.span != issued.span)
        return any(-_DAY <= at - issued.at <= 2 * _DAY for at in others)

    def _end_of_use(self, issued_at: datetime, moments: tuple[Moment, ...]) -> datetime:
        stated = [
            each.at
            for each in moments
            if each.has_clock and self._follows(_VALID_UNTIL, each)
            if each.at >= issued_at + _SHORTEST_VALIDITY
        ]
        if stated:
            return max(stated)
        is_open_ended = "FURTHER NOTICE" in self._prose.replace("\n", " ")
        latest = max([issued_at, *(each.at for each in moments)])
        return latest + (_OPEN_ENDED_LASTS if is_open_ended else _DAY)

    def _may_be_a_slip(self, issued_at: datetime) -> bool:
        """It has today's day, and only its month is wrong, or it has last year's number."""
        return any(abs(issued_at + relativedelta(months=n) - self.now) < _DAY for n in range(1, 13))

    def _is_old_but_names_today(self, issued_at: datetime, ended: datetime) -> bool:
        """No text looks over a week ahead, so its first date was not its time of issue."""
        dated = (each.at for each in self._nearest_to_now if self._stamps[each.span].month)
        names_today = any(at > ended + _DAY and abs(at - self.now) < _DAY for at in dated)
        return names_today and self.now - issued_at > _WEEK

    def _follows(self, words: re.Pattern[str], moment: Moment) -> bool:
        return bool(words.search(text_before(self._prose, moment.span[0], 70)))
