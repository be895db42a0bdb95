"""What a terminal shows on the ship's bridge: its stored messages, its alarm and its alerts.

The simulator's ship pages call this. The store is described in the International SafetyNET Services
Manual, annex 5, 5.6, and the alarm in 12.3. The alert numbers are those that real terminals use,
and are not in the manuals.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Protocol, TypeVar

from egc_core.findings import Refused, error
from egc_core.rules.codes import Priority
from egc_core.rules.manuals import SAFETYNET
from egc_core.terminal.stations import Station

STORE_SIZE = 500  # SafetyNET manual, annex 5, 5.6.2
MOST_TAGGED = STORE_SIZE // 4

NO_SATELLITE_AFTER = timedelta(minutes=1)
NO_POSITION_AFTER = timedelta(minutes=10)
MANUAL_POSITION_LASTS = timedelta(hours=4)


class StoredMessage(Protocol):
    """What these rules need to know about a message in the store."""

    @property
    def priority(self) -> Priority: ...
    @property
    def received_at(self) -> datetime: ...
    @property
    def read_at(self) -> datetime | None: ...
    @property
    def acknowledged_at(self) -> datetime | None: ...
    @property
    def is_tagged(self) -> bool: ...


_E = TypeVar("_E", bound=StoredMessage)


def messages_to_overwrite(store: Sequence[_E]) -> list[_E]:
    """The messages to remove so that the store is within its size. `store` has the oldest first.

    A tagged message is kept. So is one whose alarm has not been reset, because removing it would
    silence an alarm that nobody has heard. If that leaves no room, the store grows beyond its size,
    and the newest message is still kept.
    """
    spare = [entry for entry in store[:-1] if not entry.is_tagged and not is_ringing(entry)]
    return spare[: max(0, len(store) - STORE_SIZE)]


def check_room_to_tag(store: Sequence[StoredMessage]) -> None:
    if sum(entry.is_tagged for entry in store) >= MOST_TAGGED:
        message = f"{MOST_TAGGED} messages are tagged, a quarter of the store. Untag one first."
        raise Refused(error("too_many_tags", message, f"{SAFETYNET}, annex 5, 5.6.3"))


def sounds_alarm(priority: Priority) -> bool:
    return priority.c1 >= Priority.URGENCY.c1


def routeing(priority: Priority) -> str:
    """Where a message went: to memory, or also to the printer (SafetyNET manual, 9.3)."""
    return "Prn+Mem" if sounds_alarm(priority) else "Mem"


def is_ringing(entry: StoredMessage) -> bool:
    return sounds_alarm(entry.priority) and not entry.acknowledged_at


def ringing_messages(store: Sequence[_E]) -> list[_E]:
    """The messages whose alarm has not been reset by hand, with distress first."""
    waiting = [entry for entry in store if is_ringing(entry)]
    return sorted(waiting, key=lambda entry: -entry.priority.c1)


@dataclass(frozen=True)
class Tone:
    """Two pitches in turn, where 0 Hz is silence (IMO paper NCSR 3/12)."""

    first_hz: int
    second_hz: int
    milliseconds: int


def tone(priority: Priority, *, is_acknowledgement: bool = False) -> Tone:
    second_hz = 1300 if priority is Priority.DISTRESS else 0
    return Tone(2200, second_hz, milliseconds=500 if is_acknowledgement else 250)


@dataclass(frozen=True)
class Alert:
    """A condition that the terminal reports to the bridge's alert system."""

    number: int
    instance: int
    title: str  # at most 16 characters
    since: datetime
    is_warning: bool = False  # of category A; any other is a caution, of category B


def alerts(
    station: Station,
    store: Sequence[StoredMessage],
    now: datetime,
    *,
    silent_since: datetime | None = None,
    paper_low_since: datetime | None = None,
) -> list[Alert]:
    """The alerts that are active now. `silent_since` is when the satellite went down, if it has."""
    found = []
    for instance, priority in ((2, Priority.DISTRESS), (3, Priority.URGENCY)):
        if times := [e.received_at for e in ringing_messages(store) if e.priority is priority]:
            found.append(Alert(3122, instance, f"{priority.label} RX", max(times), is_warning=True))
    if times := [e.received_at for e in store if not e.read_at and not sounds_alarm(e.priority)]:
        found.append(Alert(3123, 1, "MSI RX", max(times)))
    earlier = now - NO_SATELLITE_AFTER
    is_uncovered = not (station.is_covered(now) or station.is_covered(earlier))
    if is_uncovered or (silent_since and silent_since <= earlier):
        found.append(Alert(3116, 1, "No satellite", silent_since or earlier))
    if fix := station.fix:
        if fix.is_manual and now - fix.at > MANUAL_POSITION_LASTS:
            found.append(Alert(3013, 1, "Doubtful POSN", fix.at + MANUAL_POSITION_LASTS))
        elif not fix.is_manual and now - fix.at >= NO_POSITION_AFTER:
            found.append(Alert(3016, 1, "Lost position", fix.at + NO_POSITION_AFTER))
    if paper_low_since:
        found.append(Alert(3079, 1, "Paper low", paper_low_since))
    if len(tagged := [e.received_at for e in store if e.is_tagged]) >= MOST_TAGGED:
        found.append(Alert(3079, 2, "Storage low", max(tagged)))
    return found
