"""Lease the deliveries that are ready, and choose the one transmission of each that goes now."""

import logging
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cache
from typing import Any
from uuid import UUID

from django.conf import settings
from django.db import transaction
from django.db.models import F
from django.utils import timezone

from egc_core.codes import Priority
from egc_core.in_force import LAPSES_AFTER
from egc_core.message_types import MessageType
from egc_core.sender import Sender, Standing
from egc_core.services import Service
from portal.common import clock
from portal.common.bulk import save_all, where_in
from portal.common.postgresql.names import THIS_PROCESS
from portal.dispatch.gateways import OutgoingTransmission, gateway_for
from portal.dispatch.models import Delivery, Transmission
from portal.dispatch.schedule import next_transmissions
from portal.registry.authority import sender_for

logger = logging.getLogger(__name__)
State = Transmission.State

BATCH = 10
ON_TIME = timedelta(minutes=1)
NO_AUTHORITY = "The provider's certificate or registration did not allow it at the time."
ONLY_PRACTICE = "It was written while this service was simulated, and must not reach real ships."
OVERTAKEN = "Several turns were overdue, so one broadcast was sent in place of them all."


@dataclass(frozen=True)
class Claim:
    outgoing: OutgoingTransmission
    transmission: Transmission
    claimed_at: datetime
    lease_ends_at: datetime


def open_transmissions(deliveries: Iterable[Delivery]) -> dict[UUID, list[Transmission]]:
    """The transmissions still to be handed over, by delivery. Lock the deliveries first."""
    found = defaultdict(list)
    theirs = where_in("delivery", (delivery.pk for delivery in deliveries))
    for row in Transmission.objects.filter(theirs, state__in=Transmission.OPEN):
        found[row.delivery_id].append(row)
    return found


def close_transmissions(rows: Iterable[Transmission], state: str, detail: str) -> None:
    for row in rows:
        row.state, row.detail = state, detail


@transaction.atomic
def claim(
    service: str, *, distress: bool, practice: bool = False, at_most: int = BATCH
) -> list[Claim] | None:
    """Lease the most urgent deliveries that are ready. None means that there are none.

    Rows that another worker has locked are skipped, so two workers that claim at once get
    different deliveries and neither waits. The lease is written before the locks are released, so
    there is no moment in which a third could take them too.

    Distress is claimed singly, so that one slow call holds up no other.
    """
    now, gateway = clock.now(), gateway_for(service, practice=practice)
    lease = settings.EGC_LEASE_SECONDS + getattr(gateway, "extra_lease_seconds", 0)
    lease_ends_at = timezone.now() + timedelta(seconds=lease)
    priorities = [p.c1 for p in Priority if (p is Priority.DISTRESS) == distress]
    ready = Delivery.objects.claimable(now).filter(
        service=service, c1__in=priorities, is_practice=practice
    )
    if gateway.is_simulated:  # what is meant for real ships waits for a worker that reaches them
        ready = ready.filter(is_simulated=True)
    batch: list[Any] = list(
        ready.annotate(provider_id=F("message__provider"), type=F("message__type"))
        .locked(skip_locked=True)
        .order_by("-c1", "ready_at", "sequence_number")[: 1 if distress else at_most]
    )
    if not batch:
        return None
    sender_of, stored = (
        cache(lambda pk: sender_for(pk, now, to_plan=False)),
        open_transmissions(batch),
    )
    claims, new, changed, taken = [], [], list[Transmission](), []
    for delivery in batch:
        try:
            sender = sender_of(delivery.provider_id)
            ahead = next_transmissions(delivery, sender.schedule, now)
            waiting = stored[delivery.pk] + ahead
            if delivery.is_simulated and not gateway.is_simulated:
                close_transmissions(waiting, State.WITHHELD, ONLY_PRACTICE)
                waiting = []
            chosen = _choose_transmission(
                delivery, waiting, sender, MessageType(delivery.type), now
            )
        except Exception:
            logger.exception("Delivery %s cannot be claimed; the others go on", delivery.pk)
            Delivery.objects.filter(pk=delivery.pk).update(held_until=lease_ends_at)
            continue
        delivery.held_until = lease_ends_at if chosen else None
        delivery.held_by = THIS_PROCESS  # so that the watchdog can free the lease if we freeze
        if chosen:
            # Still sending, with no outcome on record: its worker died, perhaps after handing over.
            was_abandoned = chosen.state == State.SENDING and not chosen.detail
            chosen.is_in_doubt |= was_abandoned and not gateway.is_idempotent
            outgoing = _start_sending(delivery, chosen, waiting, sender, now)
            claims.append(Claim(outgoing, chosen, now, lease_ends_at))
        else:
            still_open = (row.due_at for row in waiting if row.state in Transmission.OPEN)
            delivery.ready_at = min(still_open, default=None)
        new += ahead
        changed += (row for row in stored[delivery.pk] if row.state != State.SCHEDULED)
        taken.append(delivery)
    Transmission.objects.bulk_create(new, batch_size=500)
    save_all(changed, "state", "detail", "generation", "attempts", "awaiting_report", "is_in_doubt")
    save_all(taken, "last_turn_at", "ready_at", "held_until", "held_by", "in_force_until")
    return claims


def _choose_transmission(
    delivery: Delivery,
    waiting: list[Transmission],
    sender: Sender,
    message_type: MessageType,
    now: datetime,
) -> Transmission | None:
    """The one transmission that goes now. Those that never will are closed."""
    due, end = [row for row in waiting if row.due_at <= now], delivery.timetable.end
    # Distress that has not gone at all still goes, however late.
    if end and end <= now and not (delivery.is_distress and _is_unsent(delivery)):
        close_transmissions(waiting, State.MISSED, "Its end time passed before it could go.")
    elif not sender.may_transmit(message_type, Service(delivery.service), delivery.authority):
        # Revocation is for good: a later certificate must not revive old warnings.
        close_transmissions(
            waiting if sender.standing is Standing.REVOKED else due, State.WITHHELD, NO_AUTHORITY
        )
    elif due:
        # One whose outcome is unknown is retried before any other. Otherwise the latest turn goes.
        chosen = max(due, key=lambda row: (row.attempts, row.turn_at, -row.echo))
        # The latest turn stays open beside a retry, which may prove to have aired long ago.
        kept = (chosen.turn_at, max(row.turn_at for row in due))
        overtaken = (r for r in due if r.due_at <= now - ON_TIME and r.turn_at not in kept)
        close_transmissions(overtaken, State.MISSED, OVERTAKEN)
        return chosen
    return None


def _is_unsent(delivery: Delivery) -> bool:
    return not delivery.transmissions.exclude(handed_over_at=None).exists()


def _start_sending(
    delivery: Delivery,
    chosen: Transmission,
    waiting: list[Transmission],
    sender: Sender,
    now: datetime,
) -> OutgoingTransmission:
    chosen.delivery, chosen.generation = delivery, delivery.generation
    chosen.state, chosen.awaiting_report = State.SENDING, True
    chosen.attempts += 1
    # A message that lapses does so after a day, unless its next turn is further off than that.
    lapses_at = max(now + LAPSES_AFTER, *(row.due_at for row in waiting))
    delivery.in_force_until = delivery.timetable.in_force_until(lapses_at)
    return OutgoingTransmission(
        transmission_id=chosen.pk,
        delivery_id=delivery.pk,
        generation=chosen.generation,
        originator=sender.name,
        region=delivery.region,
        header=chosen.header,
        sequence_number=delivery.sequence_number,
        text=delivery.text,
        in_force_until=delivery.in_force_until,
        provider_id=delivery.provider_id,  # type: ignore[attr-defined]
    )
