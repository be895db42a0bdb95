"""Calculate the times at which a message is broadcast. All times are in UTC.

A turn is one broadcast together with its echoes. A slot is one of a provider's scheduled times of
day. `planning.timing` makes a `Timetable` for each delivery. The portal stores it, and asks it for
the next turn after each broadcast.

A navigational warning is broadcast at once, and then at each scheduled time while it is in force
(International SafetyNET Services Manual, annex 2, part A, 3).
"""

import heapq
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, time, timedelta
from enum import StrEnum
from itertools import count, groupby, pairwise, takewhile

from egc_core.rules.codes import OceanRegion
from egc_core.rules.repetition import ECHO_DELAY, Repetition
from egc_core.rules.services import Service

# A warning is repeated twice a day (SafetyNET manual, annex 2, part A, 3). This interval is used
# for a provider that has no scheduled times.
TWICE_A_DAY_MINUTES = 12 * 60
# A gateway is always given a time, so one that is never reached stands for "until cancelled".
UNTIL_CANCELLED = datetime(3000, 1, 1, tzinfo=UTC)


class Start(StrEnum):
    NOW = "now"
    SCHEDULED = "scheduled"
    MORNING = "morning"  # the next 0800 in the time zone of the area's middle


class Repeat(StrEnum):
    NONE = "none"
    SCHEDULED = "scheduled"


@dataclass(frozen=True)
class Every:
    """Repeat at a fixed interval."""

    every_minutes: int
    times: int | None = None  # counts the first broadcast; None means until cancelled


@dataclass(frozen=True)
class Slot:
    """A scheduled time of day, what it is for, and the ocean regions nominated for it."""

    at: time
    regions: tuple[OceanRegion, ...] = ()
    area: str = ""  # an area's code; empty for every area that has no times of its own
    service: Service | None = None  # None for every service that has no times of its own


def slots_for(
    schedule: Sequence[Slot], areas: Sequence[str], service: Service | None
) -> list[Slot]:
    """The part of a provider's schedule that applies to one area on one service.

    `areas` are the codes to try in order, such as a coastal area and then its NAVAREA. Only the
    most specific slots that exist are returned.
    """
    for area in (*areas, ""):
        for wanted in (service, None):
            if slots := [slot for slot in schedule if (slot.area, slot.service) == (area, wanted)]:
                return slots
    return []


def times_for_region(
    schedule: Sequence[Slot], region: OceanRegion | None, seen_by: Sequence[OceanRegion]
) -> list[time]:
    """The scheduled times for one ocean region, or for all of them if `region` is None.

    `seen_by` are the regions that cover the message's area. If none of a slot's nominated regions
    is among them, the slot applies to every region.
    """
    return sorted(
        {
            slot.at
            for slot in schedule
            if region is None or region in slot.regions or not set(slot.regions) & set(seen_by)
        }
    )


def occurrences(times: Sequence[time], after: datetime) -> Iterator[datetime]:
    """Yield each later date and time that has one of these times of day, without end."""
    for days in count() if times else ():
        day = after.astimezone(UTC).date() + timedelta(days=days)
        moments = (datetime.combine(day, at, UTC) for at in times)
        yield from (moment for moment in moments if moment > after)


@dataclass(frozen=True, order=True)
class Turn:
    """One broadcast and its echoes."""

    at: datetime
    echoes: int
    c4: str

    @property
    def due_times(self) -> list[datetime]:
        return [self.at + echo * ECHO_DELAY for echo in range(self.echoes + 1)]


@dataclass(frozen=True)
class Timetable:
    """When one delivery is broadcast.

    It does not hold the scheduled times, because the Panel can change them later. Its methods take
    the provider's current schedule, and `areas` and `service` select the slots from that.
    """

    first_at: datetime
    echoes: int = 0
    repeat: Repeat | Every = Repeat.NONE
    end: datetime | None = None
    starts_on_schedule: bool = False
    again_at: datetime | None = None  # an urgency warning's one extra turn
    region: OceanRegion | None = None  # set where only a nominated satellite repeats it
    seen_by: tuple[OceanRegion, ...] = ()
    stays_in_force: bool = False  # until it is cancelled, however long ago it was last broadcast
    areas: tuple[str, ...] = ()
    service: Service | None = None

    def own_slots(self, schedule: Sequence[Slot]) -> list[Slot]:
        return slots_for(schedule, self.areas, self.service)

    def turns(self, schedule: Sequence[Slot], after: datetime | None = None) -> Iterator[Turn]:
        """Yield the turns in order, from the first or from after a moment. They may never end."""
        since = after or self.first_at - timedelta.resolution
        if isinstance(self.repeat, Every):
            turns = self._at_intervals(self.repeat, since)
        elif self.repeat is Repeat.SCHEDULED:
            turns = self._on_schedule(self.own_slots(schedule), since)
        else:
            turns = iter([self._turn(self.first_at, Repetition(self.echoes))])
        if self.again_at:
            extra = self._turn(self.again_at, Repetition())
            merged = heapq.merge(turns, [extra], key=lambda turn: turn.at)
            turns = (next(same) for _, same in groupby(merged, key=lambda turn: turn.at))
        coming = (turn for turn in turns if turn.at > since)
        return takewhile(lambda turn: self.end is None or turn.at < self.end, coming)

    def in_force_until(self, lapses_at: datetime) -> datetime:
        """Until when a network sends the message to each ship that logs on.

        See the SafetyCast manual, 12.4. `lapses_at` is used for a message that does not stay in
        force.
        """
        until = UNTIL_CANCELLED if self.stays_in_force else lapses_at
        return min(until, self.end or until)

    @property
    def follows_schedule(self) -> bool:
        return self.starts_on_schedule or self.repeat is Repeat.SCHEDULED or bool(self.again_at)

    def next_scheduled(self, schedule: Sequence[Slot], now: datetime) -> datetime | None:
        times = times_for_region(self.own_slots(schedule), self.region, self.seen_by)
        return next(occurrences(times, now), None)

    def moved_to(self, schedule: Sequence[Slot], now: datetime) -> "Timetable | None":
        """The timetable after the provider's schedule has changed.

        Returns None if its first broadcast was waiting for a satellite that is no longer nominated.
        The old time is kept if the message would end before the new one, or if its area or service
        has no scheduled times any more.
        """
        if not self.own_slots(schedule):
            return self
        following = self.next_scheduled(schedule, now)
        if self.starts_on_schedule and self.first_at > now:
            if following is None:
                return None
            return self if self.end and following >= self.end else replace(self, first_at=following)
        if self.again_at and self.again_at > now:
            return replace(self, again_at=following)
        return self

    def _turn(self, at: datetime, repetition: Repetition) -> Turn:
        """Make a turn, without any echo that would come at or after the end."""
        echoes = repetition.echoes
        while echoes and self.end and at + echoes * ECHO_DELAY >= self.end:
            echoes -= 1
        return Turn(at, echoes, repetition.c4)

    def _at_intervals(self, repeat: Every, since: datetime) -> Iterator[Turn]:
        interval, times = timedelta(minutes=repeat.every_minutes), repeat.times
        if self.end:
            before_end = -((self.first_at - self.end) // interval)
            times = min(times or before_end, before_end)
        repetition = Repetition(self.echoes, repeat.every_minutes if times != 1 else None, times)
        skipped = max(0, (since - self.first_at) // interval)
        for number in count(skipped) if times is None else range(skipped, times):
            yield self._turn(self.first_at + number * interval, repetition)

    def _on_schedule(self, schedule: Sequence[Slot], since: datetime) -> Iterator[Turn]:
        """Yield the first turn, and then one at each scheduled time.

        A warning that is sent at once has an echo only then. Its scheduled turns have none, and
        have their own C4 code (SafetyNET manual, annex 2, part A, 5.4).
        """
        times = times_for_region(schedule, self.region, self.seen_by)
        every = _even_spacing(times) if schedule else TWICE_A_DAY_MINUTES
        echoes = self.echoes if self.starts_on_schedule else 0
        later = Repetition(echoes, every, None) if every and not self.end else Repetition(echoes)
        first = later if self.starts_on_schedule else Repetition(self.echoes)
        yield self._turn(self.first_at, first)
        if not schedule:
            half_a_day_later = self.first_at + timedelta(minutes=TWICE_A_DAY_MINUTES)
            times = sorted([self.first_at.time(), half_a_day_later.time()])
        for at in occurrences(times, max(since, self.first_at)):
            yield self._turn(at, later)


def minute_of_day(at: time) -> int:
    return at.hour * 60 + at.minute


def _even_spacing(times: Sequence[time]) -> int | None:
    """The minutes from each time of day to the next, if always the same."""
    minutes = [minute_of_day(at) for at in times]
    gaps = {b - a for a, b in pairwise([*minutes, *(first + 24 * 60 for first in minutes[:1])])}
    return gaps.pop() if len(gaps) == 1 else None


def describe_timing(
    start: Start | datetime | None,
    echo: int | None,
    repeat: Repeat | Every | None,
    end: datetime | None = None,
) -> str:
    """Say in a sentence for the user when a message starts and how it repeats."""
    match start:
        case datetime():
            words = f"At {start:%d %b %Y %H:%M} UTC"
        case Start.SCHEDULED:
            words = "At the next scheduled time"
        case Start.MORNING:
            words = "At about 0800 local time"
        case _:
            words = "At once"
    words += ("", " with an echo", " with two echoes")[echo or 0]
    until = f"until {end:%d %b %Y %H:%M} UTC" if end else "until cancelled"
    match repeat:
        case Repeat.SCHEDULED:
            words += f", then at each scheduled time {until}"
        case Every(minutes, times) if times != 1:
            interval = f"{minutes} min" if minutes % 60 else f"{minutes // 60} h"
            if times:
                until = f"up to {times} times in all, {until}" if end else f"{times} times in all"
            words += f", repeating every {interval}, {until}"
    return words
