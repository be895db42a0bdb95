"""Write a new message's deliveries and first transmissions, and start those that are due."""

from collections import Counter
from collections.abc import Sequence
from datetime import datetime
from functools import partial
from uuid import uuid4

from django.db import transaction

from egc_core.planning import PlannedDelivery
from egc_core.rules.sender import Sender
from portal.common import broker
from portal.common.bulk import insert_all
from portal.dispatch import claims, direct, jobs, sequence, turns
from portal.dispatch.gateways import Gateway, gateway_in
from portal.dispatch.models import TIMETABLE, Delivery, Message
from portal.dispatch.rows import DeliveryRow
from portal.registry import live


def accept(message: Message, planned: Sequence[PlannedDelivery], sender: Sender) -> None:
    """Write all that a new message needs, inside the transaction that stores the message."""
    now, numbers = message.accepted_at, _sequence_numbers(planned, message.accepted_at)
    deliveries, transmissions, leased, to_start = [], [], [], []
    for position, each in enumerate(planned):
        gateway = gateway_in(message.workspace, each.service)
        if not message.is_practice:
            live.record_if_real(each.service)
        delivery = _new_delivery(message, each, numbers[each.service, _identity(each)], gateway)
        waiting = turns.next_transmissions(delivery, sender.schedule, now)
        if each.timetable.first_at > now:
            pass  # The sweeper will find it when it is due.
        elif message.is_practice:
            to_start.append(jobs.PRACTICE)
        elif delivery.is_distress and direct.is_possible(gateway):
            until = claims.end_of_lease(gateway, distress=True)
            leased.append(claims.lease(delivery, waiting, sender, gateway, now, until))
        elif delivery.is_distress and direct.can_claim(gateway):
            transaction.on_commit(partial(direct.claim_here, each.service))
        else:
            to_start.append(jobs.hand_over(each.service, distress=delivery.is_distress))
        transmissions += waiting
        place = {"position": position, "part": each.part, "parts": each.parts}
        of_message = {"message_id": message.pk, "is_practice": message.is_practice}
        deliveries.append(delivery.own_fields() | place | of_message)
    insert_all(Delivery, deliveries)
    turns.store(transmissions)
    if to_start:
        transaction.on_commit(partial(broker.enqueue, *dict.fromkeys(to_start)))
    if any(leased):
        transaction.on_commit(partial(direct.hand_over, list(filter(None, leased))))


def _new_delivery(
    message: Message, planned: PlannedDelivery, sequence_number: int, gateway: Gateway
) -> DeliveryRow:
    return DeliveryRow(
        id=uuid4(),
        provider_id=message.provider_id,
        message_type=message.type,
        service=planned.service,
        region=planned.region or "",
        header=str(planned.header),
        text=planned.text,
        sequence_number=sequence_number,
        c1=planned.header.priority.c1,
        authority=list(planned.warrant),
        stored_timetable=TIMETABLE.dump_python(planned.timetable, mode="json"),
        is_simulated=gateway.is_simulated,
        ready_at=planned.timetable.first_at,
    )


def _identity(delivery: PlannedDelivery) -> tuple[str, int]:
    """What a ship takes for one message, in whichever ocean region it hears it."""
    return delivery.header.address.c3, delivery.part


def _sequence_numbers(
    planned: Sequence[PlannedDelivery], now: datetime
) -> dict[tuple[str, tuple[str, int]], int]:
    keys = list(dict.fromkeys((each.service, _identity(each)) for each in planned))
    numbers = sequence.allocate(Counter(service for service, _ in keys), now)
    return {key: numbers[key[0]].pop(0) for key in keys}
