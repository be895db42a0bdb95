"""Decide when a message starts, repeats and ends. `planner` calls this.

It fills in the defaults for the type, checks the requested values, and makes each delivery's
`Timetable`. The Send BDR form gets its defaults from `Timing.usual`.

Distress always goes at once. An urgency warning goes at once, and again at the next scheduled time
(Interim Iridium SafetyCast Services Manual, appendix 4). A piracy situation report goes at about
0800 local time (International SafetyNET Services Manual, annex 2, part D, 3).
"""

from dataclasses import dataclass, replace
from datetime import UTC, datetime, time, timedelta

from egc_core.findings import caution, error, join_words, note, quoted, warning
from egc_core.geography import geometry
from egc_core.planning import repeats
from egc_core.planning.review import Review
from egc_core.planning.routing import Route
from egc_core.reading.values import Reading
from egc_core.request import BroadcastRequest
from egc_core.rules.codes import OceanRegion, Priority
from egc_core.rules.manuals import MSI_MANUAL, SAFETYCAST, SAFETYNET
from egc_core.rules.message_types import TypeRule
from egc_core.rules.repetition import ECHO_MINUTES, MOST_ECHOES
from egc_core.rules.sender import Sender
from egc_core.rules.timetable import (
    Every,
    Repeat,
    Start,
    Timetable,
    occurrences,
    slots_for,
    times_for_region,
)

SOURCE = f"{SAFETYCAST}, appendix 4, part 1"
# A time typed to the minute, or a client's clock, may be this far behind and still mean now.
START_TOLERANCE = timedelta(minutes=1)
FURTHEST_DAYS = 5 * 365
LONGEST_INTERVAL_MINUTES = 366 * 24 * 60
MOST_TIMES = 10_000
_SITREP_LOCAL_HOUR = 8  # SafetyNET manual, annex 2, part D, 3


@dataclass(frozen=True)
class Timing:
    """The checked timing of a message, with every default filled in."""

    start: Start | datetime
    echo: int
    repeat: Repeat | Every
    end: datetime | None = None
    again_on_schedule: bool = False
    stays_in_force: bool = False

    @classmethod
    def usual(cls, rule: TypeRule, sender: Sender) -> "Timing":
        """The defaults for a type. A sender that has no scheduled times starts now instead."""
        waits_in_vain = rule.start is Start.SCHEDULED and not sender.schedule
        return cls(Start.NOW if waits_in_vain else rule.start, rule.echo, rule.repeat)

    @property
    def follows_schedule(self) -> bool:
        is_scheduled = self.start is Start.SCHEDULED or self.repeat is Repeat.SCHEDULED
        return is_scheduled or self.again_on_schedule

    def timetable(
        self,
        route: Route,
        region: OceanRegion | None,
        priority: Priority,
        sender: Sender,
        now: datetime,
    ) -> Timetable | None:
        """The timetable for one route and ocean region, or None if the message does not go there.

        Scheduled broadcasts below urgency priority use only the satellites that are nominated in
        the schedule (SafetyNET manual, 8.6).
        """
        nominated = region if priority.c1 <= Priority.SAFETY.c1 else None
        slots = slots_for(sender.schedule, route.schedule_areas, route.service)
        times = times_for_region(slots, nominated, route.regions)
        starts_on_schedule = self.start is Start.SCHEDULED and bool(slots)
        if starts_on_schedule:
            first_at = next(occurrences(times, now), None)
        elif self.start is Start.MORNING:
            first_at = _next_morning(route.target.asked, now)
        else:
            first_at = self.start if isinstance(self.start, datetime) else now
        if first_at is None:
            return None
        return Timetable(
            first_at,
            self.echo,
            self.repeat,
            self.end,
            starts_on_schedule=starts_on_schedule,
            again_at=next(occurrences(times, first_at), None) if self.again_on_schedule else None,
            region=nominated,
            seen_by=route.regions,
            stays_in_force=self.stays_in_force,
            areas=route.schedule_areas,
            service=route.service,
        )


def _next_morning(shape: geometry.Shape, now: datetime) -> datetime:
    """The next 0800 in the time zone of the middle of a shape."""
    west, _, east, _ = geometry.extent(shape)
    zone = round((west + east) / 2 / 15)
    return next(occurrences([time((_SITREP_LOCAL_HOUR - zone) % 24)], now))


def find_timing(request: BroadcastRequest, sender: Sender, now: datetime, review: Review) -> Timing:
    """Check the requested timing. Each wrong value is reported, and replaced by one that works."""
    rule = request.type.rule
    usual = Timing.usual(rule, sender)
    is_urgent_warning = rule.is_warning and request.effective_priority is Priority.URGENCY
    request = repeats.apply_repeat_rules(request, sender, review)
    echo = _checked_echo(request.echo, usual, review)
    timing = Timing(
        start=_checked_start(request.start or usual.start, sender, now, review),
        echo=echo,
        repeat=_checked_repeat(request.repeat or usual.repeat, echo, review),
        end=_checked_end(request.end, now, review),
    )
    if timing.start is not Start.NOW and (review.is_distress or is_urgent_warning):
        what = "Distress" if review.is_distress else "An urgency warning"
        message = f"{what} cannot wait for a later time, so it goes now. Send it when it is due."
        review.add(warning("goes_now", message, SOURCE, "start"))
        timing = replace(timing, start=Start.NOW)
    if is_urgent_warning and sender.schedule and timing.repeat is not Repeat.SCHEDULED:
        message = (
            "An urgency warning also goes at your next scheduled time. Cancel it to stop that."
        )
        review.add(note("again_on_schedule", message, SOURCE, "repeat"))
        timing = replace(timing, again_on_schedule=True)
    if not sender.schedule:
        remedy = "Ask the EGC Coordinating Panel for scheduled times."
        if timing.repeat is Repeat.SCHEDULED:
            message = f"You have no scheduled times, so this repeats every 12 hours. {remedy}"
            review.add(note("no_schedule", message, f"{SAFETYNET}, annex 2, part A, 3", "repeat"))
        elif request.start is None and rule.start is Start.SCHEDULED:
            message = f"You have no scheduled times, so this goes now. {remedy}"
            review.add(note("no_schedule", message, f"{SAFETYNET}, 8.6", "start"))
    return timing


def check_schedule(timing: Timing, routes: list[Route], sender: Sender, review: Review) -> None:
    """Add a note if the provider has scheduled times, but none for this area or service."""
    lacking = [r for r in routes if not slots_for(sender.schedule, r.schedule_areas, r.service)]
    if not (sender.schedule and lacking and timing.follows_schedule):
        return
    where = join_words(f"{route.target.label} on {route.service.label}" for route in lacking)
    if timing.repeat is Repeat.SCHEDULED:
        instead = "it goes without waiting, and repeats every 12 hours"
    else:
        instead = "it goes without waiting for one"
    message = (
        f"You have no scheduled times for {where}, so there {instead}. "
        "Ask the EGC Coordinating Panel for scheduled times."
    )
    review.add(note("no_schedule", message, f"{SAFETYNET}, 8.6", "repeat"))


def apply_self_cancel(timing: Timing, reading: Reading, now: datetime, review: Review) -> Timing:
    """Stop the repeats when the text cancels itself, as in CANCEL THIS MSG (MSI manual, 6)."""
    cancel_at, source = reading.self_cancel_at, f"{MSI_MANUAL}, 6"
    if cancel_at and cancel_at > now:
        message = f"The text cancels itself at {cancel_at:%Y-%m-%d %H:%M} UTC, so it stops then."
        review.add(note("self_cancel", message, source, "text"))
        if cancel_at > now + timedelta(days=FURTHEST_DAYS):
            message = "The text cancels itself over five years from now. Check the year."
            review.add(caution("self_cancel_far", message, source, "text"))
        return replace(timing, end=min(cancel_at, timing.end or cancel_at))
    if reading.cancels_itself:
        message = "The text cancels itself, so it ends after its first broadcast and any echo."
        review.add(note("self_cancel", message, source, "text"))
    if cancel_at or reading.cancels_itself:
        review.withdraw_notes("repeat")
        return replace(timing, repeat=Repeat.NONE, again_on_schedule=False)
    return timing


def _assume_utc(moment: datetime) -> datetime:
    return moment.replace(tzinfo=UTC) if moment.tzinfo is None else moment


def _checked_start(
    start: Start | datetime, sender: Sender, now: datetime, review: Review
) -> Start | datetime:
    if isinstance(start, Start):
        if start is not Start.SCHEDULED or sender.schedule:
            return start
        code, message = "no_schedule", "You have no scheduled times. Send now or at a stated time."
    elif _assume_utc(start) < now - START_TOLERANCE:
        code = "start_in_past"
        message = f"The start has passed: it is now {now:%Y-%m-%d %H:%M} UTC. Give a later time."
    elif _assume_utc(start) > now + timedelta(days=FURTHEST_DAYS):
        code, message = "start_too_far", "The start is over five years away. Check the year."
    else:
        return Start.NOW if _assume_utc(start) <= now else _assume_utc(start).astimezone(UTC)
    review.refuse_unless_distress(error(code, message, SOURCE, "start"), "it goes now.")
    return Start.NOW


def _checked_end(end: datetime | None, now: datetime, review: Review) -> datetime | None:
    if end is None:
        return None
    if _assume_utc(end) <= now:
        code = "end_in_past"
        message = f"The end has passed: it is now {now:%Y-%m-%d %H:%M} UTC. Give a later time."
    elif _assume_utc(end) > now + timedelta(days=FURTHEST_DAYS):
        code, message = "end_too_far", "The end is over five years away. Check the year."
    else:
        return _assume_utc(end).astimezone(UTC)
    review.refuse_unless_distress(error(code, message, SOURCE, "end"), "it has no end time.")
    return None


def _checked_echo(echo: int | None, usual: Timing, review: Review) -> int:
    if echo is not None and echo not in range(MOST_ECHOES + 1):
        message = f"There cannot be {quoted(echo)} echoes. Choose 0, 1 or 2."
        review.refuse_unless_distress(error("wrong_echo", message, SOURCE, "echo"), "it has one.")
        return usual.echo
    return usual.echo if echo is None else echo


def _checked_repeat(repeat: Repeat | Every, echo: int, review: Review) -> Repeat | Every:
    if isinstance(repeat, Repeat):
        return repeat
    shortest = echo * ECHO_MINUTES + 1
    if not shortest <= repeat.every_minutes <= LONGEST_INTERVAL_MINUTES:
        code = "wrong_interval"
        message = (
            f"It cannot repeat every {quoted(repeat.every_minutes)} minutes. Give at least "
            f"{shortest}, which leaves room for any echo, and at most a year."
        )
    elif repeat.times is not None and not 1 <= repeat.times <= MOST_TIMES:
        code = "wrong_count"
        message = (
            f"It cannot go {quoted(repeat.times)} times. Give 1 to {MOST_TIMES:,}, counting the "
            "first broadcast, or no count to repeat until cancelled."
        )
    else:
        return repeat
    review.refuse_unless_distress(error(code, message, SOURCE, "repeat"), "it does not repeat.")
    return Repeat.NONE
