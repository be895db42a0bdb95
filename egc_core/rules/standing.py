"""How a message stands on a service: the one rule for "is it on air?".

A provider must be able to confirm that a message went out, and that nothing is late without a
reason (section 9 of each manual). What counts is the latest turn that is due, and never that the
message has been on air at some time. The portal gathers the facts, and shows only this result.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from enum import StrEnum

from egc_core.findings import join_words
from egc_core.rules.codes import Priority

# Assumed: no manual gives a figure.
LATE_AFTER = timedelta(minutes=5)
DISTRESS_LATE_AFTER = timedelta(minutes=1)
# For a message below urgency in a queue that is moving, as in a long scheduled broadcast.
LONGEST_QUEUE = timedelta(minutes=30)
CANCEL_TAKES = timedelta(minutes=1)
# After a message's last broadcast, its sender still sees the outcome for this long.
OUTCOME_SHOWN_FOR = timedelta(hours=1)


class State(StrEnum):
    """From the worst to the best, and then the end."""

    FAILED = "failed"
    WITHHELD = "withheld"
    OVERDUE = "overdue"
    WAITING = "waiting"
    HANDED_OVER = "handed_over"
    ON_AIR = "on_air"
    HEARD = "heard"
    ENDED = "ended"

    @property
    def label(self) -> str:
        return self.replace("_", " ").capitalize()

    @property
    def is_trouble(self) -> bool:
        return self in (State.FAILED, State.WITHHELD, State.OVERDUE)


@dataclass(frozen=True)
class Outcome:
    """How one transmission, one channel or one service stands."""

    state: State
    since: datetime
    reason: str
    has_left: bool = False  # It is on air, or with a gateway that will never say more than that.


def limit_of_lateness(c1: int) -> timedelta:
    return DISTRESS_LATE_AFTER if c1 == Priority.DISTRESS.c1 else LATE_AFTER


def of_channel(
    unfinished: Sequence[Outcome], latest: Outcome, previous: Outcome | None, *, is_echo: bool
) -> Outcome:
    """The standing of one delivery, from its transmissions that are due.

    `unfinished` are all that have still to go, oldest first. A new turn hides neither that an old
    one is overdue nor, until it has left, that the last one failed. If the latest is the echo of
    the previous one, it counts only once it is decided.
    """
    if overdue := next((each for each in unfinished if each.state is State.OVERDUE), None):
        return overdue
    if not previous or latest.state.is_trouble:
        return latest
    if latest.has_left:
        return previous if is_echo and previous.state is State.HEARD else latest
    return previous if is_echo or previous.state.is_trouble else latest


def after_the_last_turn(outcome: Outcome, now: datetime) -> Outcome:
    """For a delivery with nothing more to send. A failure is still shown as one."""
    if not outcome.has_left or outcome.state.is_trouble:
        return outcome
    if now - outcome.since < OUTCOME_SHOWN_FOR:
        return replace(outcome, reason=f"{outcome.reason} That was its last broadcast.")
    last = outcome.state.label.lower()
    return Outcome(State.ENDED, outcome.since, f"Its last broadcast was {last}.", has_left=True)


def of_service(channels: Sequence[tuple[str, Outcome]]) -> Outcome:
    """The standing on a service, from that of each delivery and the name of its ocean region.

    The worst counts. But few offices have a receiver in every region, so a message that has left on
    them all is heard if any receiver has heard it.
    """
    going = [(region, each) for region, each in channels if each.state is not State.ENDED]
    if not going:
        return max((each for _, each in channels), key=lambda each: each.since)
    shown = min((each for _, each in going), key=lambda e: (list(State).index(e.state), e.since))
    if all(each.has_left for _, each in going) and not shown.state.is_trouble:
        shown = next((each for _, each in going if each.state is State.HEARD), shown)
    regions = dict.fromkeys(region for region, each in going if each.state is shown.state)
    if len(regions) < len({region for region, _ in channels}):
        return replace(shown, reason=f"{join_words(regions, 'and')}: {shown.reason}")
    return shown
