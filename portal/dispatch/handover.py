"""Hand what has been claimed to the gateway, and record the outcome.

No transaction is open while a gateway is called. If a worker dies at any point, its lease runs
out and the same transmission is handed over again under the same id.
"""

import logging
import time
from collections.abc import Sequence
from datetime import UTC, datetime

from django.db import transaction
from django.utils import timezone

from egc_core.codes import Priority
from egc_core.repetition import ECHO_DELAY
from portal.common.bulk import save_all, where_in
from portal.dispatch import priority
from portal.dispatch.claims import (
    BATCH,
    NO_AUTHORITY,
    OVERTAKEN,
    Claim,
    claim,
    close_transmissions,
    open_transmissions,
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

logger = logging.getLogger(__name__)
State = Transmission.State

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


def hand_over_due(service: str, *, distress: bool, practice: bool = False) -> None:
    with priority.distress_first() if distress and not practice else priority.yield_to_distress():
        _hand_over_batches(service, distress=distress, practice=practice)


def _hand_over_batches(service: str, *, distress: bool, practice: bool) -> None:
    gateway, stop_at = gateway_for(service, practice=practice), time.monotonic() + SECONDS_PER_TASK
    # What cannot be recalled is claimed singly, so that a cancel can stop all but that one.
    size = LARGE_BATCH if isinstance(gateway, TakesBatches) else BATCH if gateway.can_recall else 1
    while time.monotonic() < stop_at:
        if (claims := claim(service, distress=distress, practice=practice, at_most=size)) is None:
            return
        for some in [claims] if size == LARGE_BATCH else ([each] for each in claims):
            # Once the lease has run out, another worker may be sending the same transmission.
            if some and timezone.now() < some[0].lease_ends_at:
                outcomes = attempt(some, gateway)
                record(some, gateway, outcomes)
                taken = sum(not isinstance(each, Exception) for each in outcomes)
                facts = {"service": service, "distress": distress, "offered": len(some)}
                logger.info("Handed over", extra=facts | {"taken": taken})


def attempt(claims: Sequence[Claim], gateway: Gateway) -> list[Outcome]:
    outgoing = [each.outgoing for each in claims]
    try:
        if isinstance(gateway, TakesBatches):
            return gateway.hand_over_all(outgoing)
        (only,) = outgoing
        return [gateway.hand_over(only)]
    except Exception as failure:
        is_expected = isinstance(failure, GatewayError)
        logger.warning("%s: %r", claims[0].transmission, failure, exc_info=not is_expected)
        return [failure] * len(claims)


@transaction.atomic
def record(claims: Sequence[Claim], gateway: Gateway, outcomes: Sequence[Outcome]) -> None:
    """Store what the gateway answered, and end the leases.

    The rows are read again under their locks, because a cancel, or another worker's claim, may
    have changed them while the gateway was being called.
    """
    deliveries = Delivery.objects.filter(where_in("pk", (c.outgoing.delivery_id for c in claims)))
    # A cancel locks them in this order too. With any other order the two could deadlock.
    locked = deliveries.locked().order_by("message_id", "position")
    by_id = {each.pk: each for each in locked.only("c1", "ready_at", "held_until")}
    waiting, changed = open_transmissions(by_id.values()), list[Transmission]()
    for each, outcome in zip(claims, outcomes, strict=True):
        rows = waiting[each.outgoing.delivery_id]
        if isinstance(outcome, Receipt):
            Transmission.objects.filter(pk=each.transmission.pk).update(
                reference=outcome.reference[:64]
            )
            outcome = outcome.taken_at
        if row := next((row for row in rows if row.pk == each.transmission.pk), None):
            _record_outcome(each, outcome, row, rows, by_id[row.delivery_id], gateway)
            changed += (row for row in rows if row.state != State.SCHEDULED)
        else:
            _record_outcome_after_cancel(each, outcome, by_id[each.outgoing.delivery_id], gateway)
    save_all(changed, "state", "detail", "handed_over_at", "awaiting_report", "is_in_doubt")
    save_all(by_id.values(), "ready_at", "held_until")


def _record_outcome_after_cancel(
    claim: Claim, outcome: Outcome, delivery: Delivery, gateway: Gateway
) -> None:
    """The message was cancelled during the call. Keep on record that the gateway may have it."""
    closed = Transmission.objects.filter(pk=claim.transmission.pk, handed_over_at=None)
    if isinstance(outcome, datetime) and gateway.can_recall:
        closed.update(handed_over_at=outcome)
    elif isinstance(outcome, datetime):
        closed.update(handed_over_at=outcome, state=State.HANDED_OVER, awaiting_report=False)
    elif isinstance(outcome, DoubtfulError):
        closed.update(is_in_doubt=True, detail=f"{outcome} It may have gone before the cancel.")
    if delivery.held_until == claim.lease_ends_at:
        delivery.held_until = None


def _record_outcome(
    claim: Claim,
    outcome: Outcome,
    row: Transmission,
    waiting: list[Transmission],
    delivery: Delivery,
    gateway: Gateway,
) -> None:
    if isinstance(outcome, datetime):
        row.handed_over_at, row.awaiting_report = outcome, gateway.reports_on_air
        close_transmissions([row], State.HANDED_OVER, "")
        if claim.transmission.attempts > 1:  # It also stands for the turns that it held up.
            gone_at = min(outcome, claim.claimed_at)
            later = (r for r in waiting if r.turn_at > row.turn_at and r.due_at <= gone_at)
            close_transmissions(later, State.MISSED, OVERTAKEN)
    elif row.attempts != claim.transmission.attempts:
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
        delivery.held_until = _retry_at(Priority.from_c1(delivery.c1), row.attempts)
        return
    delivery.ready_at, delivery.held_until = _next_ready(waiting, claim), None


def _retry_at(priority: Priority, attempts: int) -> datetime:
    shortest, longest = BACK_OFF[priority]
    seconds = min(shortest * 2 ** min(attempts - 1, 10), longest)
    return datetime.fromtimestamp((time.time() // seconds + 1) * seconds, UTC)


def _next_ready(waiting: list[Transmission], last: Claim) -> datetime | None:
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
