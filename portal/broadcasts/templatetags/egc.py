from datetime import datetime

from django import template
from django.utils.dateformat import format as format_date

from egc_core import BroadcastRequest, text
from egc_core.timetable import Every, Repeat, Start

register = template.Library()
register.filter("as_printed", text.as_printed)


@register.filter
def utc(moment: datetime | None, precision: str = "minutes") -> str:
    pattern = "j M Y H:i:s" if precision == "seconds" else "j M Y H:i"
    return format_date(moment, pattern) if moment else ""


@register.filter
def utc_beside(moment: datetime | None, other: datetime) -> str:
    """The time alone if the day is that of the time beside it."""
    if moment and moment.date() == other.date():
        return format_date(moment, "H:i:s")
    return utc(moment, "seconds")


@register.filter
def timing(request: BroadcastRequest) -> str:
    """When a planned or accepted request goes, in a sentence."""
    match request.start:
        case datetime() as at:
            words = f"At {utc(at)} UTC"
        case Start.SCHEDULED:
            words = "At the next scheduled time"
        case Start.MORNING:
            words = "At about 0800 local time"
        case _:
            words = "At once"
    words += ("", " with an echo", " with two echoes")[request.echo or 0]
    ending = f"until {utc(request.end)} UTC" if request.end else "until cancelled"
    match request.repeat:
        case Repeat.SCHEDULED:
            words += f", then at each scheduled time {ending}"
        case Every(minutes, times) if times != 1:
            interval = f"{minutes} min" if minutes % 60 else f"{minutes // 60} h"
            if times:
                ending = (
                    f"up to {times} times in all, {ending}"
                    if request.end
                    else f"{times} times in all"
                )
            words += f", repeating every {interval}, {ending}"
    return f"{words}."
