"""Lease the deliveries that are ready, and choose the one transmission of each that goes now."""

import logging
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cache

from django.conf import settings
from django.db import transaction
from django.db.models import Exists, OuterRef, Q

from egc_core.rules.codes import Priority
from egc_core.rules.in_force import LAPSES_AFTER
from egc_core.rules.message_types import MessageType
from egc_core.rules.repetition import ECHO_DELAY
from egc_core.rules.sender import Sender, Standing
from egc_core.rules.services import Service
from portal.common import clock
from portal.common.bulk import update_all
from portal.common.postgresql.names import THIS_PROCESS
from portal.dispatch import turns
from portal.dispatch.gateways import Gateway, OutgoingTransmission, gateway_for, reaches_ships
from portal.dispatch.models import Delivery, Transmission
from portal.dispatch.models.deliveries import with_c4
from portal.dispatch.rows import (
    DeliveryRow,
    TransmissionRow,
    close_transmissions,
    delivery_rows,
    open_transmissions,
)
from portal.registry.authority import sender_for

logger = logging.getLogger(__name__)
State = Transmission.State

BATCH = 10
IS_SENDING_FOR = timedelta(seconds=10)  # after its last claim, a process counts as still at work
ON_TIME = timedelta(minutes=1)
NO_AUTHORITY = "The provider's certificate or registration did not allow it at the time."
ONLY_PRACTICE = "It was written while this service was simulated, and must not reach real ships."
OVERTAKEN = "Several turns were overdue, so one broadcast was sent in place of them all."
GAVE_WAY = "The message that ends it was going out, so this turn was left out."

_CHANGED_IN_A_DELIVERY = ("last_turn_at", "ready_at", "held_until", "held_by", "in_force_until")
_CHANGED_IN_A_TRANSMISSION = (
    *("state", "detail", "generation"),
    *("attempts", "awaiting_report", "is_in_doubt"),
)


@dataclass(frozen=True)
class Claim:
    outgoing: OutgoingTransmission
    service: str
    gateway: Gateway
    priority_code: int
    transmission: TransmissionRow
    claimed_at: datetime
    lease_ends_at: datetime
    may_leave_echo: bool = False  # to the service, since nothing is known that would stop it

    @property
    def is_still_leased(self) -> bool:
        """Once the lease has run out, another worker may be sending the same transmission."""
        return clock.real_now() < self.lease_ends_at


def end_of_lease(gateway: Gateway, *, distress: bool) -> datetime:
    """When a lease that begins now runs out.

    Distress must not wait long for a worker that has died. If its worker was only slow, the
    transmission is handed over twice, perhaps after a cancel. So the lease is short only where
    the gateway makes both harmless.
    """
    is_short = distress and gateway.is_idempotent and gateway.can_recall
    seconds = settings.EGC_DISTRESS_LEASE_SECONDS if is_short else settings.EGC_LEASE_SECONDS
    seconds += getattr(gateway, "extra_lease_seconds", 0)
    return clock.real_now() + timedelta(seconds=seconds)


def is_left_to_another_process(service: str, gateway: Gateway, *, has_begun: bool) -> bool:
    """Whether one is sending this service's other traffic just now, and will go on to the rest.

    Of two that have begun at the same moment, the one with the lower name goes on.
    """
    lately = end_of_lease(gateway, distress=False) - IS_SENDING_FOR
    leased = Delivery.objects.filter(service=service, ready_at__isnull=False, held_until__gt=lately)
    below_distress = leased.filter(c1__lt=Priority.DISTRESS.c1, is_practice=False)
    others = below_distress.exclude(held_by=THIS_PROCESS).values_list("held_by", flat=True)
    return any(name < THIS_PROCESS or not has_begun for name in others)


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
    lease_ends_at = end_of_lease(gateway, distress=distress)
    priorities = [p.c1 for p in Priority if (p is Priority.DISTRESS) == distress]
    ready = Delivery.objects.claimable(now).filter(
        service=service, c1__in=priorities, is_practice=practice
    )
    if not reaches_ships(gateway):  # Real messages wait for a worker whose gateway does.
        ready = ready.filter(is_simulated=True)
    if not gateway.can_recall:  # Such a service sends in the order in which it is given things.
        ready = ready.filter(Q(part=1) | ~_has_an_earlier_part_due(now))
    in_order = ready.locked(skip_locked=True).order_by("-c1", "ready_at", "sequence_number")
    if not (batch := delivery_rows(in_order, 1 if distress else at_most)):
        return None
    sender_of = cache(lambda pk: sender_for(pk, now, to_plan=False))
    stored = open_transmissions(delivery.id for delivery in batch)
    claims, new, changed, taken = [], [], list[TransmissionRow](), []
    for delivery in batch:
        try:
            sender = sender_of(delivery.provider_id)
            ahead = turns.next_transmissions(delivery, sender.schedule, now)
            waiting = stored[delivery.id] + ahead
            claimed = lease(delivery, waiting, sender, gateway, now, lease_ends_at)
        except Exception:
            logger.exception("Delivery %s cannot be claimed; the others go on", delivery.id)
            Delivery.objects.filter(pk=delivery.id).update(held_until=lease_ends_at)
            continue
        claims += [claimed] if claimed else []
        new += ahead
        changed += (row for row in stored[delivery.id] if row.state != State.SCHEDULED)
        taken.append(delivery)
    turns.store(new)
    update_all(Transmission, changed, *_CHANGED_IN_A_TRANSMISSION)
    update_all(Delivery, taken, *_CHANGED_IN_A_DELIVERY)
    return claims


def _has_an_earlier_part_due(now: datetime) -> Exists:
    same_text = {name: OuterRef(name) for name in ("message", "service", "region", "header")}
    return Exists(
        Delivery.objects.filter(**same_text, part__lt=OuterRef("part"), ready_at__lte=now)
    )


def lease(
    delivery: DeliveryRow,
    waiting: list[TransmissionRow],
    sender: Sender,
    gateway: Gateway,
    now: datetime,
    lease_ends_at: datetime,
) -> Claim | None:
    """Lease a delivery, if one of its open transmissions goes now. The caller stores the rows."""
    if delivery.is_simulated and not gateway.is_simulated:
        close_transmissions(waiting, State.WITHHELD, ONLY_PRACTICE)
        waiting = []
    chosen = _choose_transmission(delivery, waiting, sender, now)
    if chosen is None:
        still_open = (row.due_at for row in waiting if row.state in Transmission.OPEN)
        delivery.ready_at, delivery.held_until = min(still_open, default=None), None
        return None
    delivery.held_until = lease_ends_at
    delivery.held_by = THIS_PROCESS  # so that the watchdog can free the lease if we freeze
    # Still sending, with no outcome on record: its worker died, perhaps after handing over.
    was_abandoned = chosen.state == State.SENDING and not chosen.detail
    chosen.is_in_doubt |= was_abandoned and not gateway.is_idempotent
    outgoing = _start_sending(delivery, chosen, waiting, sender, now)
    end = delivery.timetable.end
    may_leave_echo = bool(first_echo_of(chosen, waiting)) and not (
        delivery.gives_way_to or (end and end <= now + ECHO_DELAY)
    )
    return Claim(
        outgoing, delivery.service, gateway, delivery.c1, chosen, now, lease_ends_at, may_leave_echo
    )


def first_echo_of(row: TransmissionRow, waiting: list[TransmissionRow]) -> TransmissionRow | None:
    """If this is a broadcast, and that echo has still to be tried."""
    echoes = (each for each in waiting if (each.turn_at, each.echo) == (row.turn_at, 1))
    untried = (each for each in echoes if each.state == State.SCHEDULED)
    return None if row.echo else next(untried, None)


def _choose_transmission(
    delivery: DeliveryRow,
    waiting: list[TransmissionRow],
    sender: Sender,
    now: datetime,
) -> TransmissionRow | None:
    """The one transmission that goes now. Those that never will are closed."""
    due, end = [row for row in waiting if row.due_at <= now], delivery.timetable.end
    message_type = MessageType(delivery.message_type)
    # Distress that has not gone at all still goes, however late.
    if end and end <= now and not (delivery.is_distress and _is_unsent(delivery)):
        close_transmissions(waiting, State.MISSED, "Its end time passed before it could go.")
    elif not sender.may_transmit(message_type, Service(delivery.service), delivery.authority):
        # Revocation is for good: a later certificate must not revive old warnings.
        close_transmissions(
            waiting if sender.standing is Standing.REVOKED else due, State.WITHHELD, NO_AUTHORITY
        )
    elif due and _must_give_way(delivery, now):
        close_transmissions(due, State.CANCELLED, GAVE_WAY)
    elif due:
        # One whose outcome is unknown is retried before any other. Otherwise the latest turn goes.
        chosen = max(due, key=lambda row: (row.attempts, row.turn_at, -row.echo))
        # The latest turn stays open beside a retry, which may prove to have aired long ago.
        kept = (chosen.turn_at, max(row.turn_at for row in due))
        overtaken = (r for r in due if r.due_at <= now - ON_TIME and r.turn_at not in kept)
        close_transmissions(overtaken, State.MISSED, OVERTAKEN)
        return chosen
    return None


def _must_give_way(delivery: DeliveryRow, now: datetime) -> bool:
    """A repeat must not follow its own cancellation, as it would when a backlog drains.

    It is cancelled only when the gateway reports its successor on air, which is a little later.
    """
    if not delivery.gives_way_to:
        return False
    is_going = Q(state__in=Transmission.OPEN, due_at__lte=now)
    has_gone = Q(state__in=[State.HANDED_OVER, State.ON_AIR])
    return Transmission.objects.filter(is_going | has_gone, delivery=delivery.gives_way_to).exists()


def _is_unsent(delivery: DeliveryRow) -> bool:
    own = Transmission.objects.filter(delivery=delivery.id)
    return not own.exclude(handed_over_at=None).exists()


def _start_sending(
    delivery: DeliveryRow,
    chosen: TransmissionRow,
    waiting: list[TransmissionRow],
    sender: Sender,
    now: datetime,
) -> OutgoingTransmission:
    chosen.generation = delivery.generation
    chosen.state, chosen.awaiting_report = State.SENDING, True
    chosen.attempts += 1
    chosen.detail = ""  # Until an outcome is recorded, so that a death in between can be seen.
    # A message that lapses does so after a day, unless its next turn is further off than that.
    lapses_at = max(now + LAPSES_AFTER, *(row.due_at for row in waiting))
    delivery.in_force_until = delivery.timetable.in_force_until(lapses_at)
    return OutgoingTransmission(
        transmission_id=chosen.id,
        delivery_id=delivery.id,
        generation=chosen.generation,
        originator=sender.name,
        region=delivery.region,
        header=with_c4(delivery.header, chosen.c4),
        sequence_number=delivery.sequence_number,
        text=delivery.text,
        in_force_until=delivery.in_force_until,
        provider_id=delivery.provider_id,
    )
