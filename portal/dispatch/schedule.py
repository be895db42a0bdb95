"""Write a message's deliveries, and keep each one's next turn written."""

from collections import Counter
from collections.abc import Sequence
from datetime import datetime

from django.db import transaction

from egc_core.planning import PlannedDelivery
from egc_core.timetable import Slot
from portal.dispatch import broker, sequence
from portal.dispatch.gateways import gateway_for
from portal.dispatch.models import TIMETABLE, Delivery, Message, Transmission


def accept(message: Message, planned: Sequence[PlannedDelivery], schedule: Sequence[Slot]) -> None:
    """Write all that a new message needs, inside the transaction that stores the message."""
    now, numbers = message.accepted_at, _sequence_numbers(planned, message.accepted_at)
    deliveries = [
        Delivery(
            message=message,
            position=position,
            service=each.service,
            region=each.region or "",
            header=str(each.header),
            text=each.text,
            part=each.part,
            parts=each.parts,
            sequence_number=numbers[each.service, _identity(each)],
            c1=each.header.priority.c1,
            authority=each.warrant,
            stored_timetable=TIMETABLE.dump_python(each.timetable, mode="json"),
            is_simulated=gateway_for(each.service, practice=message.is_practice).is_simulated,
            is_practice=message.is_practice,
            ready_at=each.timetable.first_at,
        )
        for position, each in enumerate(planned)
    ]
    transmissions = [
        row for delivery in deliveries for row in next_transmissions(delivery, schedule, now)
    ]
    Delivery.objects.bulk_create(deliveries)
    Transmission.objects.bulk_create(transmissions)
    due = {(d.service, d.is_distress) for d in deliveries if d.ready_at and d.ready_at <= now}
    jobs = [broker.hand_over_job(service, distress=distress) for service, distress in sorted(due)]
    if jobs and message.is_practice:
        jobs = [broker.PRACTICE_JOB]
    transaction.on_commit(lambda: broker.enqueue(*jobs))


def _identity(delivery: PlannedDelivery) -> tuple[str, int]:
    """What a ship takes for one message, in whichever ocean region it hears it."""
    return delivery.header.address.c3, delivery.part


def _sequence_numbers(
    planned: Sequence[PlannedDelivery], now: datetime
) -> dict[tuple[str, tuple[str, int]], int]:
    keys = list(dict.fromkeys((each.service, _identity(each)) for each in planned))
    numbers = sequence.allocate(Counter(service for service, _ in keys), now)
    return {key: numbers[key[0]].pop(0) for key in keys}


def next_transmissions(
    delivery: Delivery, schedule: Sequence[Slot], now: datetime
) -> list[Transmission]:
    """The rows, not yet saved, for every turn up to and including the first one still to come."""
    rows: list[Transmission] = []
    if delivery.last_turn_at and delivery.last_turn_at > now:
        return rows
    for turn in delivery.timetable.turns(schedule, after=delivery.last_turn_at):
        delivery.last_turn_at = turn.at
        rows += (
            Transmission(delivery=delivery, turn_at=turn.at, echo=echo, c4=turn.c4, due_at=due_at)
            for echo, due_at in enumerate(turn.due_times)
        )
        if turn.at > now:
            break
    return rows
