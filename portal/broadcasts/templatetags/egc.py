from collections import defaultdict
from datetime import datetime

from django import template
from django.utils.dateformat import format as format_date

from egc_core import BroadcastRequest, Service
from egc_core.findings import join_words
from egc_core.request import AreaChoice
from egc_core.rules import text
from egc_core.rules.standing import State
from egc_core.rules.timetable import describe_timing
from portal.broadcasts import standing
from portal.broadcasts.models import Broadcast, InForceMessage

register = template.Library()
register.filter("as_printed", text.as_printed)
register.filter(standing.with_standing)

# Send BDR shows these first, and under each the manual's own label, such as BCA.
AREA_KINDS_IN_WORDS = {
    AreaChoice.DEFAULT: "My area",
    AreaChoice.PREDEFINED: "Coastal or fixed",
    AreaChoice.CIRCLE: "Circle",
    AreaChoice.RECTANGLE: "Rectangle",
    AreaChoice.GLOBAL: "Whole areas",
    AreaChoice.GROUP: "My ships",
}


@register.filter
def area_kind_in_words(kind: str) -> str:
    return AREA_KINDS_IN_WORDS[AreaChoice(kind)]


@register.filter
def service_names(services: list[Service]) -> str:
    return join_words((each.label for each in services), "and")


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
    return f"{describe_timing(request.start, request.echo, request.repeat, request.end)}."


@register.filter
def standing_by_state(broadcast: Broadcast) -> list[tuple[State, str, str]]:
    """Each state, worst first, with its services unless they all agree, and its reasons."""
    found = defaultdict(list)
    for each in broadcast.standing:
        found[each.state].append(each)
    return [
        (
            state,
            ", ".join(each.service.label for each in found[state]) if len(found) > 1 else "",
            "\n".join(map(str, found[state])),
        )
        for state in State
        if state in found
    ]


@register.filter
def outside_its_periods(message: InForceMessage | str | None, moment: datetime) -> bool:
    """A template gives an empty value for a broadcast that has no life in force."""
    return isinstance(message, InForceMessage) and message.is_outside_its_periods(moment)
