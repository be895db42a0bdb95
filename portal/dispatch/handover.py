"""Hand what has been claimed to the gateway, and record the outcome.

No transaction is open while a gateway is called. If a worker dies at any point, its lease runs
out and the same transmission is handed over again under the same id.
"""

import logging
import threading
import time
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from itertools import groupby
from typing import TypeAlias

from django.conf import settings
from django.db import transaction

from egc_core.formats.earth_station import ONCE, WITH_ECHO
from egc_core.rules.at_the_station import HOLDS_AT_MOST, Status
from egc_core.rules.codes import Priority
from egc_core.rules.repetition import ECHO_DELAY
from portal.common import clock
from portal.common.background import release_database
from portal.common.bulk import update_all, where_in
from portal.dispatch import statuses
from portal.dispatch.claims import (
    BATCH,
    NO_AUTHORITY,
    OVERTAKEN,
    Claim,
    claim,
    first_echo_of,
    is_left_to_another_process,
)
from portal.dispatch.gateways import (
    DoubtfulError,
    Gateway,
    GatewayError,
    HoldsByReference,
    Outcome,
    PartlyTakenError,
    PermanentError,
    RecalledError,
    Receipt,
    TakesBatches,
    gateway_for,
)
from portal.dispatch.models import Delivery, Transmission
from portal.dispatch.rows import (
    HeldDelivery,
    TransmissionRow,
    close_transmissions,
    open_transmissions,
)

logger = logging.getLogger(__name__)
State = Transmission.State
Result: TypeAlias = tuple[Claim, Outcome]
Fields: TypeAlias = dict[str, object]

LARGE_BATCH = 100  # for a gateway that takes them in one call
LONGEST_REST_SECONDS = 1  # between two such calls. New urgency may have to wait for so long.
SECONDS_PER_TASK = 5  # then the sweeper sends another, so that a worker can stop in good time
SECONDS_WITH_SESSIONS = 30  # The next task may go to another process, which has to log in.
# The shortest and longest back-off, in seconds. A retry waits for the next multiple of its
# back-off, so one of higher priority is always due with it, and a backlog drains in order.
BACK_OFF = {
    Priority.DISTRESS: (1, 1),
    Priority.URGENCY: (2, 2),
    Priority.SAFETY: (2, 8),
    Priority.ROUTINE: (8, 8),
}
_CHANGED_IN_A_TRANSMISSION = (
    *("state", "detail", "handed_over_at"),
    *("reference", "awaiting_report", "is_in_doubt"),
    *("c4", "service_status", "ask_at", "may_air_until"),
)
_resting, _rests_until = threading.Lock(), 0.0


def hand_over_due(service: str, *, distress: bool, practice: bool = False) -> None:
    gateway, has_begun = gateway_for(service, practice=practice), False
    # What cannot be recalled is claimed singly, so that a cancel can stop all but that one.
    size = LARGE_BATCH if isinstance(gateway, TakesBatches) else BATCH if gateway.can_recall else 1
    keeps_sessions = isinstance(gateway, HoldsByReference) and not distress
    stop_at = time.monotonic() + (SECONDS_WITH_SESSIONS if keeps_sessions else SECONDS_PER_TASK)
    while time.monotonic() < stop_at:
        if keeps_sessions and is_left_to_another_process(service, gateway, has_begun=has_begun):
            return
        began, worked_before, has_begun = time.monotonic(), time.thread_time(), True
        if (claims := claim(service, distress=distress, practice=practice, at_most=size)) is None:
            return
        for results in offer(claims):
            record(results)
        if len(claims) == LARGE_BATCH:
            _rest_in_a_backlog(began, time.thread_time() - worked_before)


def _rest_in_a_backlog(began: float, processor_seconds: float) -> None:
    """Keep all of this process's threads together to a share of one core.

    No satellite needs a backlog at full speed, but a distress relay needs a free core. A low
    priority cannot ensure that, since it does not reach the database's processes.
    """
    global _rests_until
    with _resting:
        now, share = time.monotonic(), settings.EGC_BACKLOG_SHARE_OF_A_CORE
        until = max(_rests_until, began) + processor_seconds / share
        _rests_until = until = min(until, now + LONGEST_REST_SECONDS)
    if until > now:
        release_database()
        time.sleep(until - now)


def offer(claims: Sequence[Claim]) -> Iterator[list[Result]]:
    """Call one gateway with these, in as few calls as it allows, and yield each call's results."""
    is_one_call = claims and isinstance(claims[0].gateway, TakesBatches)
    for some in [claims] if is_one_call else ([each] for each in claims):
        if some[0].is_still_leased:
            yield attempt(some)


def attempt(claims: Sequence[Claim]) -> list[Result]:
    gateway, outgoing = claims[0].gateway, [each.outgoing for each in claims]
    try:
        if isinstance(gateway, TakesBatches):
            outcomes = gateway.hand_over_all(outgoing)
        elif claims[0].may_leave_echo and isinstance(gateway, HoldsByReference):
            (only,) = outgoing
            outcomes = [gateway.hand_over_with_echo(only)]
        else:
            (only,) = outgoing
            outcomes = [gateway.hand_over(only)]
    except Exception as failure:
        first, is_expected = outgoing[0].transmission_id, isinstance(failure, GatewayError)
        logger.warning("Transmission %s: %r", first, failure, exc_info=not is_expected)
        outcomes = [failure] * len(claims)
    return list(zip(claims, outcomes, strict=True))


def record(results: Sequence[Result]) -> None:
    """Store what the gateways answered, and end the leases."""
    _store(results)
    for service, group in groupby(results, key=lambda result: result[0].service):
        claims, outcomes = zip(*group, strict=True)
        facts = {
            "service": service,
            "distress": claims[0].priority_code == Priority.DISTRESS.c1,
            "offered": len(claims),
            "taken": sum(not isinstance(each, Exception) for each in outcomes),
        }
        logger.info("Handed over", extra=facts)


@transaction.atomic
def _store(results: Sequence[Result]) -> None:
    """The rows are read again under their locks, because a cancel, or another worker's claim, may
    have changed them while the gateway was being called."""
    ids = [each.outgoing.delivery_id for each, _ in results]
    # A cancel locks them in this order too. With any other order the two could deadlock.
    locked = (
        Delivery.objects.filter(where_in("pk", ids)).locked().order_by("message_id", "position")
    )
    deliveries = {
        values[0]: HeldDelivery(*values)
        for values in locked.values_list("pk", "ready_at", "held_until")
    }
    waiting, changed = open_transmissions(ids), list[TransmissionRow]()
    for each, outcome in results:
        delivery = deliveries[each.outgoing.delivery_id]
        left, of_its_echo = _left_with_the_gateway(each.gateway, outcome)
        outcome = outcome.taken_at if isinstance(outcome, Receipt) else outcome
        rows = waiting[delivery.id]
        if row := next((row for row in rows if row.id == each.transmission.id), None):
            vars(row).update(left)
            if of_its_echo and (echo := first_echo_of(row, rows)):
                vars(echo).update(of_its_echo)
            _record_outcome(each, outcome, row, rows, delivery)
            changed += (row for row in rows if row.state != State.SCHEDULED)
        else:
            _record_outcome_after_cancel(each, outcome, left, of_its_echo, delivery)
    update_all(Transmission, changed, *_CHANGED_IN_A_TRANSMISSION)
    update_all(Delivery, deliveries.values(), "ready_at", "held_until")


def _left_with_the_gateway(gateway: Gateway, outcome: Outcome) -> tuple[Fields, Fields]:
    """What to record of a transmission that the gateway has or may have, and of an echo that the
    service makes of it."""
    left: Fields = {}
    if isinstance(outcome, Receipt | PartlyTakenError) and outcome.reference:
        left["reference"] = outcome.reference[:64]
    is_taken = not isinstance(outcome, Exception)
    if not gateway.can_recall and (
        is_taken or isinstance(outcome, DoubtfulError | PartlyTakenError)
    ):
        left["may_air_until"] = clock.now() + HOLDS_AT_MOST
    if is_taken and not gateway.keeps_sequence_numbers:
        left["c4"] = ONCE
    if not (isinstance(outcome, Receipt) and isinstance(gateway, HoldsByReference)):
        return left, {}
    shared: Fields = {"reference": outcome.reference[:64], "service_status": Status.HELD}
    left |= shared
    if outcome.reference:
        left["ask_at"] = clock.real_now() + statuses.SHORTEST_PAUSE
    if not outcome.makes_echo:
        return left, {}
    taken = {"state": State.HANDED_OVER, "handed_over_at": outcome.taken_at, "c4": WITH_ECHO}
    return left | {"c4": WITH_ECHO}, shared | taken | {"detail": statuses.ECHO_BY_SERVICE}


def _record_outcome_after_cancel(
    claim: Claim, outcome: Outcome, left: Fields, of_its_echo: Fields, delivery: HeldDelivery
) -> None:
    """The message was cancelled during the call. Keep on record that the gateway may have it."""
    closed = Transmission.objects.filter(pk=claim.transmission.id, handed_over_at=None)
    # The cancel left this attempt in doubt, since it could not know how the call would end.
    this_attempt = closed.filter(state=State.CANCELLED, attempts=claim.transmission.attempts)
    this_attempt.update(is_in_doubt=claim.transmission.is_in_doubt)
    if isinstance(outcome, datetime) and claim.gateway.can_recall and claim.gateway.reports_on_air:
        closed.update(handed_over_at=outcome, **left)
    elif isinstance(outcome, datetime):
        closed.update(
            handed_over_at=outcome, state=State.HANDED_OVER, awaiting_report=False, **left
        )
    elif isinstance(outcome, DoubtfulError):
        detail = f"{outcome} It may have gone before the cancel."
        closed.update(is_in_doubt=True, detail=detail, **left)
    elif isinstance(outcome, PartlyTakenError):
        closed.update(is_in_doubt=True, detail=f"The gateway refused it: {outcome}", **left)
    if of_its_echo:
        turn = Transmission.objects.filter(delivery=delivery.id, turn_at=claim.transmission.turn_at)
        turn.filter(echo=1, handed_over_at=None).update(**of_its_echo)
    if "may_air_until" in left:  # If the lease ran out, the recall was settled without this.
        settled = Delivery.objects.filter(pk=delivery.id, recall_due_at=None)
        settled.filter(generation__gt=claim.outgoing.generation).update(
            recall_due_at=clock.real_now(), recalled_at=None
        )
    if delivery.held_until == claim.lease_ends_at:
        delivery.held_until = None


def _record_outcome(
    claim: Claim,
    outcome: Outcome,
    row: TransmissionRow,
    waiting: list[TransmissionRow],
    delivery: HeldDelivery,
) -> None:
    if isinstance(outcome, datetime):
        row.handed_over_at, row.awaiting_report = outcome, claim.gateway.reports_on_air
        close_transmissions([row], State.HANDED_OVER, "")
        if claim.transmission.attempts > 1:  # It also stands for the turns that it held up.
            gone_at = min(outcome, claim.claimed_at)
            later = (r for r in waiting if r.turn_at > row.turn_at and r.due_at <= gone_at)
            close_transmissions(later, State.MISSED, OVERTAKEN)
    elif row.attempts != claim.transmission.attempts and not _is_final(outcome, claim.gateway):
        return  # The lease ran out and another worker has claimed it. That worker's result counts.
    elif isinstance(outcome, RecalledError):
        close_transmissions([row], State.WITHHELD, NO_AUTHORITY)
    elif isinstance(outcome, PermanentError):
        close_transmissions([row], State.FAILED, f"The gateway refused it: {outcome}")
    elif isinstance(outcome, DoubtfulError) and row.is_in_doubt:
        close_transmissions(
            [row], State.FAILED, f"{outcome} It may have gone twice, so it is not tried again."
        )
    else:
        row.is_in_doubt |= isinstance(outcome, DoubtfulError)
        cause = outcome if isinstance(outcome, GatewayError) else "The gateway did not answer."
        row.detail = f"{cause} It is being tried again."
        delivery.held_until = _retry_at(Priority.from_c1(claim.priority_code), row.attempts)
        return
    delivery.ready_at, delivery.held_until = _next_ready(waiting, claim), None


def _is_final(failure: Outcome, gateway: Gateway) -> bool:
    """An idempotent gateway gives every attempt the same refusal. If it is slower than the short
    lease, no refusal would otherwise ever count, and the sender would never be told."""
    is_refusal = isinstance(failure, PermanentError) and not isinstance(failure, RecalledError)
    return is_refusal and gateway.is_idempotent


def _retry_at(priority: Priority, attempts: int) -> datetime:
    shortest, longest = BACK_OFF[priority]
    seconds = min(shortest * 2 ** min(attempts - 1, 10), longest)
    return datetime.fromtimestamp((clock.real_now().timestamp() // seconds + 1) * seconds, UTC)


def _next_ready(waiting: list[TransmissionRow], last: Claim) -> datetime | None:
    """A late broadcast's echo keeps its distance: it is for ships that were busy just then."""
    turn = (each for each in waiting if each.turn_at == last.transmission.turn_at)
    is_echoed = any(each.detail == statuses.ECHO_BY_SERVICE for each in turn)
    echo_not_before = last.claimed_at + ECHO_DELAY * (2 if is_echoed else 1)
    times = [
        max(each.due_at, echo_not_before)
        if each.turn_at == last.transmission.turn_at
        else each.due_at
        for each in waiting
        if each.state in Transmission.OPEN
    ]
    return min(times, default=None)
