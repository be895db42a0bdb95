"""Read the dates and times of day in which a part of an S-124 warning applies."""

import re
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta

from egc_core.exchange.safe_xml import Element, children, read_time, text_in
from egc_core.findings import Finding, quoted, warning
from egc_core.rules.in_force import date_time_group

SOURCE = "IHO S-124, Navigational Warnings"
_DAY = re.compile(r"(\d{4})-?(\d\d)-?(\d\d)(?:Z|[+-]\d\d:\d\d)?")


def _day(written: str) -> str:
    return "-".join(found.groups()) if (found := _DAY.fullmatch(written)) else written


def end_of(written: str) -> datetime | None:
    """What is given only as a day lasts all of that day."""
    return read_time(f"{_day(written)}T23:59" if _DAY.fullmatch(written) else written)


def _end_of_period(period: Element) -> datetime | None:
    day, time = text_in(period, "dateEnd"), text_in(period, "timeOfDayEnd")
    if not (end := read_time(f"{_day(day)}T{time}")):
        return end_of(day)
    # Hours that run through midnight, such as 2200 to 0400, may end on the morning after that day.
    start = read_time(f"{_day(day)}T{text_in(period, 'timeOfDayStart')}")
    return end + timedelta(days=1) if start and end <= start else end


def end_of_all(parts: Sequence[Element]) -> datetime | None:
    """When the last period ends, if every part has an end."""
    ends = [
        _end_of_period(period)
        for part in parts
        for period in children(part, "fixedDateRange") or [part]
    ]
    return max(filter(None, ends)) if ends and all(ends) else None


def _daily_hours(period: Element) -> str:
    """For a period that has times of day and no dates."""
    if text_in(period, "dateStart") or text_in(period, "dateEnd"):
        return ""
    start, end = (
        read_time(f"2000-01-01T{time}") if (time := text_in(period, name)) else None
        for name in ("timeOfDayStart", "timeOfDayEnd")
    )
    return f"{start:%H%M} UTC TO {end:%H%M} UTC DAILY." if start and end else ""


def in_words(part: Element, findings: list[Finding]) -> Iterator[str]:
    for period in children(part, "fixedDateRange"):
        if hours := _daily_hours(period):
            yield hours
            continue
        ends = []
        for word, which in (("FROM", "Start"), ("UNTIL", "End")):
            day, time = (text_in(period, f"{name}{which}") for name in ("date", "timeOfDay"))
            if moment := read_time(f"{_day(day)}T{time}" if time else _day(day)):
                has_time = bool(time) or not _DAY.fullmatch(day)
                if not has_time and moment.year > 2099:  # 09 MAR 2150 would read as 21:50.
                    moment, has_time = (end_of(day) if which == "End" else None) or moment, True
                ends.append(
                    f"{word} {date_time_group(moment) if has_time else f'{moment:%d %b %Y}'}"
                )
            elif day or time:
                message = f"The time {quoted(f'{day} {time}'.strip())} is left out. Write it in."
                findings.append(warning("time_unread", message, SOURCE, "text"))
        yield " ".join(ends) + "." if ends else ""
