"""Judge a bulletin's age from its own dates.

To keep back a storm warning is worse than to send an old one. So a bulletin is stale only if at
least two of its dates agree on that, and no single slip in typing could explain them.
"""

import re
from dataclasses import replace
from datetime import datetime, timedelta

from dateutil.relativedelta import relativedelta

from egc_core.reading.prose import as_prose, text_before
from egc_core.reading.times import Moment, find_times
from egc_core.reading.timestamps import find_timestamps
from egc_core.rules.text import LONGEST_TEXT
from egc_core.weather.headings import WmoHeading

_DAY = timedelta(days=1)
_OPEN_ENDED_LASTS = timedelta(days=30)
_VALID_UNTIL = re.compile(r"\bVALID(?:ITY)?\b[^.]{0,40}\b(?:UNTIL|TILL|TO|THRU|THROUGH)\s$")


def stale_since(heading: WmoHeading | None, body: str, now: datetime) -> datetime | None:
    """When it ceased to be of use to ships, if that is beyond doubt. Otherwise None."""
    prose = as_prose(body[:LONGEST_TEXT])
    if not (issued := _first_time(prose, now)):
        return None
    moments = find_times(prose, issued.at).found
    witnesses = [each.at for each in moments if each.span != issued.span]
    witnesses += filter(None, [heading and heading.issued_at(issued.at)])
    if not any(-_DAY <= at - issued.at <= 2 * _DAY for at in witnesses):
        return None
    if _may_be_a_slip(issued.at, now):
        return None
    valid_until = [m.at for m in moments if _is_end_of_validity(m, prose) and m.at > issued.at]
    lasts = _OPEN_ENDED_LASTS if "FURTHER NOTICE" in prose.replace("\n", " ") else _DAY
    ended = max(valid_until, default=max([issued.at, *(each.at for each in moments)]) + lasts)
    # A date with a month and no year was read above as near to the first. It may be today's.
    dated = {each.span for each in find_timestamps(prose) if each.month}
    later = [m for m in find_times(prose, now).found if m.span in dated and m.at > ended + _DAY]
    is_current = any(abs(each.at - now) < _DAY for each in later) and now - issued.at > 7 * _DAY
    return ended if ended < now and not is_current else None


def text_is_newer_than_heading(issued_at: datetime, body: str, now: datetime) -> bool:
    """Whether the text is today's, so that the day in its heading may be a slip."""
    first = _first_time(as_prose(body[:LONGEST_TEXT]), now)
    return bool(first and abs(now - first.at) < _DAY / 2 < first.at - issued_at)


def _first_time(prose: str, now: datetime) -> Moment | None:
    """The first that has a month, or else the first of all. It is usually the time of issue."""
    stamps = {each.span: each for each in find_timestamps(prose)}
    moments = find_times(prose, now).found
    dated = (each for each in moments if stamps[each.span].month)
    if not (first := next(dated, moments[0] if moments else None)):
        return None
    stamp = stamps[first.span]
    if stamp.month and not stamp.year and first.at > now + 30 * _DAY:  # It is of last year.
        return replace(first, at=first.at - relativedelta(years=1))
    return first


def _may_be_a_slip(issued_at: datetime, now: datetime) -> bool:
    """It has today's day, and only its month is wrong, or it has last year's number."""
    return any(abs(issued_at + relativedelta(months=n) - now) < _DAY for n in range(1, 13))


def _is_end_of_validity(moment: Moment, prose: str) -> bool:
    return moment.has_clock and bool(_VALID_UNTIL.search(text_before(prose, moment.span[0], 70)))
