"""Hand what has been claimed to the gateway, and record the outcome.

No transaction is open while a gateway is called. If a worker dies at any point, its lease runs
out and the same transmission is handed over again under the same id.
"""

import logging
import time
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from itertools import groupby
from typing import TypeAlias

from django.db import transaction

from egc_core.rules.codes import Priority
from egc_core.rules.repetition import ECHO_DELAY
from portal.common import clock
from portal.common.bulk import update_all, where_in
from portal.dispatch.claims import (
    BATCH,
    NO_AUTHORITY,
    OVERTAKEN,
    Claim,
    claim,
)
from portal.dispatch.gateways import (
    DoubtfulError,
    Gateway,
    GatewayError,
    Outcome,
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

LARGE_BATCH = 250  # for a gateway that takes them in one call
SECONDS_PER_TASK = 5  # then the sweeper sends another, so that a worker can stop in good time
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
)


def hand_over_due(service: str, *, distress: bool, practice: bool = False) -> None:
    gateway, stop_at = gateway_for(service, practice=practice), time.monotonic() + SECONDS_PER_TASK
    # What cannot be recalled is claimed singly, so that a cancel can stop all but that one.
    size = LARGE_BATCH if isinstance(gateway, TakesBatches) else BATCH if gateway.can_recall else 1
    while time.monotonic() < stop_at:
        if (claims := claim(service, distress=distress, practice=practice, at_most=size)) is None:
            return
        for results in offer(claims):
            record(results)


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
        delivery, reference = deliveries[each.outgoing.delivery_id], ""
        if isinstance(outcome, Receipt):
            reference, outcome = outcome.reference[:64], outcome.taken_at
        rows = waiting[delivery.id]
        if row := next((row for row in rows if row.id == each.transmission.id), None):
            row.reference = reference or row.reference
            _record_outcome(each, outcome, row, rows, delivery)
            changed += (row for row in rows if row.state != State.SCHEDULED)
        else:
            _record_outcome_after_cancel(each, outcome, reference, delivery)
    update_all(Transmission, changed, *_CHANGED_IN_A_TRANSMISSION)
    update_all(Delivery, deliveries.values(), "ready_at", "held_until")


def _record_outcome_after_cancel(
    claim: Claim, outcome: Outcome, reference: str, delivery: HeldDelivery
) -> None:
    """The message was cancelled during the call. Keep on record that the gateway may have it."""
    closed = Transmission.objects.filter(pk=claim.transmission.id, handed_over_at=None)
    # The cancel left this attempt in doubt, since it could not know how the call would end.
    this_attempt = closed.filter(state=State.CANCELLED, attempts=claim.transmission.attempts)
    this_attempt.update(is_in_doubt=claim.transmission.is_in_doubt)
    if isinstance(outcome, datetime) and claim.gateway.can_recall and claim.gateway.reports_on_air:
        closed.update(handed_over_at=outcome, reference=reference)
    elif isinstance(outcome, datetime):
        closed.update(
            handed_over_at=outcome,
            reference=reference,
            state=State.HANDED_OVER,
            awaiting_report=False,
        )
    elif isinstance(outcome, DoubtfulError):
        closed.update(is_in_doubt=True, detail=f"{outcome} It may have gone before the cancel.")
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
    echo_not_before = last.claimed_at + ECHO_DELAY
    times = [
        max(each.due_at, echo_not_before)
        if each.turn_at == last.transmission.turn_at
        else each.due_at
        for each in waiting
        if each.state in Transmission.OPEN
    ]
    return min(times, default=None)
