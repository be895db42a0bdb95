"""Keep each delivery's next turn written, and no turn beyond that."""

from collections.abc import Sequence
from datetime import datetime

from egc_core.rules.timetable import Slot
from portal.common.bulk import insert_all
from portal.dispatch.models import Delivery, Transmission
from portal.dispatch.rows import DeliveryRow, TransmissionRow


def next_transmissions(
    delivery: Delivery | DeliveryRow, schedule: Sequence[Slot], now: datetime
) -> list[TransmissionRow]:
    """The rows, not yet stored, for every turn up to and including the first one still to come."""
    rows: list[TransmissionRow] = []
    if delivery.last_turn_at and delivery.last_turn_at > now:
        return rows
    for turn in delivery.timetable.turns(schedule, after=delivery.last_turn_at):
        delivery.last_turn_at = turn.at
        rows += (
            TransmissionRow(delivery.id, turn.at, echo, turn.c4, due_at)
            for echo, due_at in enumerate(turn.due_times)
        )
        if turn.at > now:
            break
    return rows


def store(transmissions: Sequence[TransmissionRow]) -> None:
    insert_all(Transmission, [vars(row) for row in transmissions])
