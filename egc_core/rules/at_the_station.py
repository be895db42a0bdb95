"""What may still go on air from a station that has taken a message, and when it is late.

A station tells a message's status, and never when it was on air. Its manual does not say what
`delivered` means for a message with an echo, so here the echo may still follow that word.
"""

from dataclasses import dataclass
from datetime import datetime, timedelta
from enum import StrEnum

from egc_core.rules.codes import Priority
from egc_core.rules.repetition import ECHO_DELAY
from egc_core.rules.standing import LONGEST_QUEUE, limit_of_lateness

# Assumed: a station that cannot tell has sent a message, and its echo, within this time.
HOLDS_AT_MOST = timedelta(hours=1)
_ECHO_FOLLOWS_WITHIN = ECHO_DELAY + timedelta(minutes=1)


class Status(StrEnum):
    HELD = "held"
    BUSY = "busy"  # It is held, and cannot be deleted just now.
    OVERDUE = "overdue"  # It is still held after `may_be_held_for`. No station says this itself.
    DELIVERED = "delivered"
    ABORTED = "aborted"
    DELETED = "deleted"
    UNKNOWN = "unknown"  # The station does not know the reference, or its word is new to us.
    REFUSED = "refused"  # The station lacks the command, or will not carry it out.

    @property
    def is_held(self) -> bool:
        return self in (Status.HELD, Status.BUSY, Status.OVERDUE)

    @property
    def is_dropped(self) -> bool:
        return self in (Status.ABORTED, Status.DELETED)


@dataclass(frozen=True)
class Answer:
    """What a station said of one message, with a sentence for people that quotes it."""

    status: Status
    words: str


def may_be_held_for(c1: int, *, has_echo: bool) -> timedelta:
    """The portal cannot see a station's queue, so below urgency it allows for a long one."""
    limit = limit_of_lateness(c1) if c1 >= Priority.URGENCY.c1 else LONGEST_QUEUE
    return limit + ECHO_DELAY * has_echo


def may_air_until(
    before: datetime | None, status: Status, now: datetime, *, has_echo: bool
) -> datetime | None:
    """The last moment at which it may go on air, after this answer. None means that it cannot."""
    if status.is_held:
        return now + HOLDS_AT_MOST
    if status is Status.DELIVERED and has_echo:
        return before and min(before, now + _ECHO_FOLLOWS_WITHIN)
    return None if status is Status.DELIVERED or status.is_dropped else before
