"""Turn written dates and times into datetimes, and find when an announced period ends.

`reader` calls this. `timestamps` finds the written forms. This module supplies a missing month or
year, and reports a time that cannot exist.
"""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta

from egc_core.findings import Finding, warning
from egc_core.reading.prose import Span, quote_words, text_before
from egc_core.reading.timestamps import ZONE, Timestamp, find_timestamps, is_like_a_month
from egc_core.rules.manuals import MSI_MANUAL

SOURCE = f"{MSI_MANUAL}, 6, element 7"
EXAMPLE = "231642 UTC JUN 2026"

_SAME_LIST = re.compile(r"(?:[\s,-]|AND|TO|THRU|THROUGH|UNTIL|TILL|ALTERNATE|FROM){1,8}")
_RANGE = re.compile(r"\s?(?:TO|THRU|THROUGH|UNTIL|TILL|-)\s?")
_ENDS_PERIOD = re.compile(r"\b(?:TO|THRU|THROUGH|UNTIL|TILL)\s$")
_ENDS_MESSAGE = re.compile(r"\b(?:THIS|CANCEL)\s(?:[A-Z]+\s){0,5}$")
MOVED_TO = re.compile(r"\b(?:POSTPONED|DELAYED|DEFERRED|RESCHEDULED|PRIOR|CORRECT|UP)\s\w+\s$")
OPEN_ENDED = re.compile(r"FURTHER\s(?:NOTICE|ADVICE|ORDER)|\bUFN\b|INDEFINITE|UNTIL\sCOMPLET")
_DAILY_HOURS = re.compile(
    rf"(?<![0-9])(?P<start>[0-9]{{4}})\s?(?:{ZONE})?\s?(?:TO|-)\s?"
    rf"(?P<hour>[01][0-9]|2[0-3])(?P<minute>[0-5][0-9])\s?{ZONE}\s(?P<commencing>COMMENCING\s)?"
    rf"DAILY\s(?:[0-9]{{2}}(?:\s[A-Z]{{3}})?(?:,|,?\sAND|\sTO|\sTHRU)\s){{0,12}}$"
)
# What may follow a time and change its meaning: UTC+2, or a month in a form that is not read.
_OFFSET = re.compile(
    r"(?<=[CT])(?:\s?\+\s?|-)(?:[0-9]|1[0-4]|0[0-9])(?::[0-9]{2})?(?![0-9:]|\.[0-9])"
)
_UNREAD_MONTH = re.compile(
    r"\ (?:[01]?[0-9][/.-](?:20)?[0-9]{2}"
    r"|(?P<word>(?!AND\b|DAY\b)[A-Z]{3,9})(?:\ (?:20)?[0-9]{2})?)"
    r"(?=\.(?![0-9])|\n|$)"
)
# How many times nearer a date in the unlikely direction must be, such as an end in the past.
_UNLIKELY_WEIGHT = 3
_LAST_YEAR = 2999


@dataclass(frozen=True)
class Moment:
    """A complete date and time, with where it stands in the prose."""

    span: Span
    at: datetime  # for a date alone, the start of that day
    has_clock: bool


@dataclass(frozen=True)
class Times:
    found: tuple[Moment, ...]
    findings: tuple[Finding, ...]


def find_times(prose: str, written_at: datetime) -> Times:
    """Read every time in a text that was written at `written_at`.

    They are read from the last to the first. In "302200Z TO 010200Z JAN 27", only the end shows
    which month the start is in.
    """
    moments: list[Moment] = []
    faults = []
    month_known = False
    for stamp in reversed(find_timestamps(prose)):
        start, end = stamp.span
        if doubt := _check_following_words(stamp, prose):
            faults.append(doubt)
            continue
        is_listed = bool(moments and _SAME_LIST.fullmatch(prose, end, moments[-1].span[0]))
        if is_listed and month_known:
            later = moments[-1]
            if _RANGE.fullmatch(prose, end, later.span[0]) and (stamp.day or 0) <= later.at.day:
                # 01 TO 31 JAN starts in January, although the first of February is nearer.
                stamp = replace(stamp, month=stamp.month or later.at.month)
            at = nearest_datetime(stamp, later.at, ahead=_UNLIKELY_WEIGHT)
        else:
            lead = text_before(prose, start)
            is_end = _ENDS_PERIOD.search(lead) or _ENDS_MESSAGE.search(lead)
            at = nearest_datetime(stamp, written_at, behind=_UNLIKELY_WEIGHT if is_end else 1)
        if at:
            moments.append(Moment(stamp.span, at, stamp.clock is not None))
            month_known = stamp.month is not None or (is_listed and month_known)
        elif is_meant_as_time(stamp):
            faults.append(impossible_time(prose[start:end], _why_impossible(stamp)))
    return Times(tuple(reversed(moments)), tuple(reversed(faults)))


def _check_following_words(stamp: Timestamp, prose: str) -> Finding | None:
    """Report a time that is followed by an offset from UTC, or by a month that cannot be read.

    Without those words, the time would be wrong by some hours or by a month.
    """
    start, end = stamp.span
    if stamp.clock and (offset := _OFFSET.match(prose, end)):
        return impossible_time(prose[start : offset.end()], "Give it in UTC, with no offset.")
    month = _UNREAD_MONTH.match(prose, end) if stamp.clock and not stamp.month else None
    if month and (not month["word"] or is_like_a_month(month["word"])):
        return impossible_time(prose[start : month.end()], "Its month is not clear.")
    return None


def is_meant_as_time(stamp: Timestamp) -> bool:
    """Whether to report it if it cannot be read. "BUOY 45 MAY" is simply not a date."""
    return bool(stamp.clock) or stamp.day is None or 0 < stamp.day <= 31


def impossible_time(words: str, cause: str) -> Finding:
    message = f"{quote_words(words)} cannot be read as a time. {cause} Write it like {EXAMPLE}."
    return warning("impossible_time", message, SOURCE, "text")


def event_end(prose: str, moments: Sequence[Moment]) -> datetime | None:
    """The latest end of any period that the text announces, or None if the event has no end.

    Where the text is not exact, the earliest possible meaning is used.
    """
    if OPEN_ENDED.search(prose):
        return None
    ends = []
    for moment in moments:
        lead = text_before(prose, moment.span[0], 160)
        if not moment.has_clock and (hours := _DAILY_HOURS.search(lead)):
            overnight = hours["commencing"] and hours["hour"] + hours["minute"] < hours["start"]
            last_day = moment.at + timedelta(days=bool(overnight))
            ends.append(last_day.replace(hour=int(hours["hour"]), minute=int(hours["minute"])))
        elif _ENDS_PERIOD.search(lead) and not MOVED_TO.search(lead):
            ends.append(moment.at)
    return max(ends, default=None)


def nearest_datetime(
    stamp: Timestamp, anchor: datetime, behind: int = 1, ahead: int = 1
) -> datetime | None:
    """Of the datetimes that a timestamp can mean, return the one nearest to `anchor`.

    The distance is multiplied by `behind` for a time before the anchor, and by `ahead` for one
    after.
    """
    if stamp.day is None or not _has_valid_clock(stamp) or (stamp.year or 0) > _LAST_YEAR:
        return None
    if stamp.month is None:
        this_month = anchor.year * 12 + anchor.month - 1
        months = [(n // 12, n % 12 + 1) for n in range(this_month - 1, this_month + 2)]
    else:
        years = [stamp.year] if stamp.year else range(anchor.year - 1, anchor.year + 2)
        months = [(year, stamp.month) for year in years]
    hour, minute = stamp.clock or (0, 0)
    meanings = []
    for year, month in months:
        with suppress(ValueError):  # that month has no such day
            day = datetime(year, month, stamp.day, tzinfo=UTC)
            meanings.append(day + timedelta(hours=hour, minutes=minute))
    return min(
        meanings, key=lambda at: max((anchor - at) * behind, (at - anchor) * ahead), default=None
    )


def _has_valid_clock(stamp: Timestamp) -> bool:
    hour, minute = stamp.clock or (0, 0)
    return (hour < 24 and minute < 60) or (hour, minute) == (24, 0)


def _why_impossible(stamp: Timestamp) -> str:
    if stamp.day is None:
        return "A date-time group has six figures: day, hour and minute."
    if stamp.clock and not _has_valid_clock(stamp):
        return "No day has the time {:02}:{:02}.".format(*stamp.clock)
    if stamp.year and stamp.year > _LAST_YEAR:
        return f"The year {stamp.year} is too far away."
    return f"The month has no day {stamp.day}."
