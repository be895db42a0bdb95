"""Claim what is due, hand it to the gateway, and record the outcome.

No transaction is open while a gateway is called. If a worker dies at any point, its lease runs
out and the same transmission is handed over again under the same id.
"""

import logging
import time
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cache

from django.db import transaction
from django.utils import timezone

from egc_core.codes import Priority
from egc_core.message_types import MessageType
from egc_core.repetition import ECHO_DELAY
from egc_core.sender import Sender, Standing
from egc_core.services import Service
from portal.clock import clock
from portal.dispatch.gateways import (
    Consignment,
    Gateway,
    GatewayError,
    PermanentError,
    RecalledError,
    gateway_for,
)
from portal.dispatch.models import Delivery, Transmission
from portal.dispatch.schedule import advance
from portal.registry.authority import sender_for

logger = logging.getLogger(__name__)
State = Transmission.State

BATCH = 10  # distress is claimed singly, so that one slow call holds up no other
ON_TIME = timedelta(minutes=1)
LEASE = timedelta(seconds=20)
LONGEST_BACK_OFF_SECONDS = 15
LONGEST_DISTRESS_BACK_OFF_SECONDS = 2
SECONDS_A_TASK = 5  # then the sweeper sends another, so that a worker can stop in good time
NO_AUTHORITY = "The provider's certificate or registration did not allow it at the time."
OVERTAKEN = "It was overdue, and one turn went for all."


@dataclass(frozen=True)
class Claim:
    transmission: Transmission
    claimed_at: datetime
    lease_ends_at: datetime

    @property
    def consignment(self) -> Consignment:
        transmission, delivery = self.transmission, self.transmission.delivery
        return Consignment(
            transmission_id=transmission.pk,
            delivery_id=delivery.pk,
            generation=transmission.generation,
            originator=delivery.message.provider.name,
            region=delivery.region,
            header=transmission.header,
            sequence_number=delivery.sequence_number,
            text=delivery.text,
        )


def hand_over_due(service: str, *, distress: bool) -> None:
    gateway, stop_at = gateway_for(service), time.monotonic() + SECONDS_A_TASK
    while time.monotonic() < stop_at and (claims := claim(service, distress=distress)) is not None:
        for each in claims:
            if timezone.now() < each.lease_ends_at:
                record(each, gateway, attempt(each, gateway))


@transaction.atomic
def claim(service: str, *, distress: bool) -> list[Claim] | None:
    """Lease the most urgent deliveries that are ready. None means that there are none."""
    now, lease_ends_at = clock.now(), timezone.now() + LEASE
    priorities = [p.c1 for p in Priority if (p is Priority.DISTRESS) == distress]
    batch = (
        Delivery.objects.claimable(now)
        .filter(service=service, c1__in=priorities)
        .select_related("message__provider")
        .select_for_update(skip_locked=True, of=["self"])
        .order_by("-c1", "ready_at", "sequence_number")[: 1 if distress else BATCH]
    )
    sender_of = cache(lambda provider: sender_for(provider, now))
    claims = []
    for delivery in batch:
        try:
            with transaction.atomic():
                transmission = _take(delivery, sender_of(delivery.message.provider), now)
                delivery.held_until = lease_ends_at if transmission else None
                delivery.save(update_fields=["last_turn_at", "ready_at", "held_until"])
        except Exception:
            logger.exception("Delivery %s cannot be claimed; the others go on", delivery.pk)
            Delivery.objects.filter(pk=delivery.pk).update(held_until=lease_ends_at)
        else:
            claims += [Claim(transmission, now, lease_ends_at)] if transmission else []
    return claims if batch else None


def _take(delivery: Delivery, sender: Sender, now: datetime) -> Transmission | None:
    """Choose the one transmission that goes now, and close those that never will."""
    Transmission.objects.bulk_create(advance(delivery, sender.schedule, now), batch_size=500)
    waiting = delivery.transmissions.filter(state__in=Transmission.OPEN)
    due, end = waiting.filter(due_at__lte=now), delivery.timetable.end
    message_type, service = MessageType(delivery.message.type), Service(delivery.service)
    # One whose outcome is unknown is retried before any other. Otherwise the latest turn goes.
    chosen = due.order_by("-attempts", "-turn_at", "echo").first()
    # Distress that has not gone at all still goes, however late.
    if end and end <= now and not (delivery.is_distress and _is_unsent(delivery)):
        waiting.update(state=State.MISSED, detail="Its end time passed before it could go.")
    elif not sender.may_transmit(message_type, service, delivery.warrant):
        # Revocation is for good: a later certificate must not revive old warnings.
        withheld = waiting if sender.standing is Standing.REVOKED else due
        withheld.update(state=State.WITHHELD, detail=NO_AUTHORITY)
    elif chosen:
        # The latest turn stays open beside a retry, which may prove to have aired long ago.
        turns = [chosen.turn_at, *due.order_by("-turn_at").values_list("turn_at", flat=True)[:1]]
        overtaken = waiting.filter(due_at__lte=now - ON_TIME).exclude(turn_at__in=turns)
        overtaken.update(state=State.MISSED, detail=OVERTAKEN)
        chosen.state, chosen.generation = State.SENDING, delivery.generation
        chosen.attempts += 1
        chosen.awaiting_report = True
        chosen.save(update_fields=["state", "generation", "attempts", "awaiting_report"])
        return chosen
    delivery.ready_at = min(waiting.values_list("due_at", flat=True), default=None)
    return None


def _is_unsent(delivery: Delivery) -> bool:
    return not delivery.transmissions.exclude(handed_over_at=None).exists()


def attempt(claim: Claim, gateway: Gateway) -> datetime | Exception:
    """When the gateway took it, or why it did not."""
    try:
        return gateway.hand_over(claim.consignment)
    except Exception as failure:
        is_expected = isinstance(failure, GatewayError)
        logger.warning("%s: %r", claim.transmission, failure, exc_info=not is_expected)
        return failure


@transaction.atomic
def record(claim: Claim, gateway: Gateway, outcome: datetime | Exception) -> None:
    delivery = Delivery.objects.select_for_update().get(pk=claim.transmission.delivery_id)
    row = delivery.transmissions.filter(pk=claim.transmission.pk)
    # It may have been cancelled meanwhile, or claimed again after this lease ran out.
    still_ours = row.filter(state=State.SENDING, attempts=claim.transmission.attempts)
    if isinstance(outcome, datetime):
        row.filter(handed_over_at=None).update(handed_over_at=outcome)
        closed = row.filter(state=State.SENDING).update(
            state=State.HANDED_OVER, detail="", awaiting_report=gateway.reports_on_air
        )
        if closed and claim.transmission.attempts > 1:  # it has gone for the turns that it held up
            later = delivery.transmissions.filter(
                state=State.SCHEDULED,
                turn_at__gt=claim.transmission.turn_at,
                due_at__lte=min(outcome, claim.claimed_at),
            )
            later.update(state=State.MISSED, detail=OVERTAKEN)
    elif isinstance(outcome, RecalledError):
        closed = still_ours.update(state=State.WITHHELD, detail=NO_AUTHORITY)
    elif isinstance(outcome, PermanentError):
        closed = still_ours.update(state=State.FAILED, detail=f"The gateway refused it: {outcome}")
    else:
        cause = outcome if isinstance(outcome, GatewayError) else "The gateway did not answer."
        if still_ours.update(detail=f"{cause} It is being tried again."):
            delivery.held_until = timezone.now() + _back_off(delivery, claim.transmission.attempts)
            delivery.save(update_fields=["held_until"])
        return
    if closed:
        delivery.ready_at, delivery.held_until = _next_ready(delivery, claim), None
        delivery.save(update_fields=["ready_at", "held_until"])


def _back_off(delivery: Delivery, attempts: int) -> timedelta:
    longest = (
        LONGEST_DISTRESS_BACK_OFF_SECONDS if delivery.is_distress else LONGEST_BACK_OFF_SECONDS
    )
    return timedelta(seconds=min(2 ** min(attempts - 1, 10), longest))


def _next_ready(delivery: Delivery, last: Claim) -> datetime | None:
    """A late broadcast's echo keeps its distance: it is for ships that were busy just then."""
    echo_not_before = last.claimed_at + ECHO_DELAY
    times = [
        max(each.due_at, echo_not_before)
        if each.turn_at == last.transmission.turn_at
        else each.due_at
        for each in delivery.transmissions.filter(state__in=Transmission.OPEN)
    ]
    return min(times, default=None)
