"""Write the warning that tells mariners of a provider's new scheduled times.

The provider must tell them once the Panel has approved the change (International SafetyNET Services
Manual, 5.4). The portal saves this as a draft, so a person reads it before it goes.
"""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

from egc_core.findings import join_words
from egc_core.request import BroadcastRequest, PredefinedArea, combine_areas, request_area_for
from egc_core.rules.in_force import REVIEW_AFTER, date_time_group
from egc_core.rules.message_types import MessageType
from egc_core.rules.schedules import AreaTimes, times_by_area
from egc_core.rules.sender import Sender
from egc_core.rules.timetable import Repeat, Slot, Start


def request_for(sender: Sender, before: Sequence[Slot], now: datetime) -> BroadcastRequest | None:
    """For the areas whose times differ from `before`. None if ships would notice no change."""
    kinds = (MessageType.NAVIGATIONAL_WARNING, MessageType.OTHER_SAFETY_INFORMATION)
    if not (kind := next((each for each in kinds if each in sender.types), None)):
        return None
    areas = sender.areas_for(kind)
    old = times_by_area(before, areas, sender.services)
    new = times_by_area(sender.schedule, areas, sender.services)
    if not (changed := [each for each in new if each not in old]):
        return None
    text = "\n".join(
        [
            "MARITIME SAFETY INFORMATION BROADCASTS.",
            f"1. SCHEDULED TIMES CHANGED FROM {date_time_group(now)}. THEY ARE NOW:",
            *map(_line, changed),
            # By then the change should be in Notices to Mariners.
            f"2. CANCEL THIS MSG {date_time_group(now + REVIEW_AFTER)}.",
        ]
    )
    # A weather service's coastal area needs a subject, and ships cannot reject its forecasts' E.
    subject = "E" if kind.rule.must_state_subject else None
    area = combine_areas(
        replace(each, subject=subject) if isinstance(each, PredefinedArea) else each
        for each in (request_area_for(times.area) for times in changed)
    )
    return BroadcastRequest(kind, text, area=area, start=Start.NOW, repeat=Repeat.SCHEDULED)


def _line(scheduled: AreaTimes) -> str:
    times = [
        f"{at:%H%M} UTC" + (f" ({', '.join(regions)})" if regions else "")
        for at, regions in scheduled.times
    ]
    when = f"DAILY AT {join_words(times, 'and')}" if times else "NO SCHEDULED TIMES"
    return f"{scheduled.area.name} ON {scheduled.service.label}: {when}.".upper()
