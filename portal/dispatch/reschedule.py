"""Move the transmissions still to come when the Panel changes a provider's scheduled times."""

import copy
import uuid
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime

from django.db import transaction
from django.db.models import F

from egc_core.rules.header import read_header
from egc_core.rules.timetable import Repeat, Slot, Timetable
from portal.common import clock
from portal.dispatch import turns
from portal.dispatch.models import TIMETABLE, Delivery, Message, Transmission
from portal.dispatch.models.deliveries import with_c4


def follow_new_schedules() -> None:
    active = Message.objects.filter(status=Message.Status.ACTIVE)
    for message in active.exclude(schedule_version=F("provider__schedule_version")):
        with transaction.atomic():
            # The message is locked before its deliveries, as in a cancel.
            if active.filter(pk=message.pk).update(
                schedule_version=message.provider.schedule_version
            ):
                _move_all(list(message.deliveries.locked()), message.provider.slots)


def _move_all(deliveries: list[Delivery], schedule: Sequence[Slot]) -> None:
    now = clock.now()
    for delivery in deliveries + list(_copy_to_new_satellites(deliveries, schedule, now)):
        if delivery.timetable.follows_schedule and not delivery.cancelled_at:
            _move(delivery, delivery.timetable.moved_to(schedule, now), schedule, now)


def _copy_to_new_satellites(
    deliveries: list[Delivery], schedule: Sequence[Slot], now: datetime
) -> Iterator[Delivery]:
    """A message that waits for a scheduled time has deliveries only on the satellites that were
    nominated when it was accepted. Another one gets a copy, under the same sequence number."""
    present = {(each.sequence_number, each.region) for each in deliveries}
    position = max(each.position for each in deliveries)
    for delivery in (each for each in deliveries if not each.cancelled_at):
        old = delivery.timetable
        has_more_to_come = old.first_at > now or old.repeat is Repeat.SCHEDULED
        for region in old.seen_by if old.starts_on_schedule and has_more_to_come else ():
            there = replace(old, region=region)
            first_at = there.next_scheduled(schedule, now)
            is_in_time = first_at and not (old.end and first_at >= old.end)
            if first_at and is_in_time and (delivery.sequence_number, region) not in present:
                present.add((delivery.sequence_number, region))
                position += 1
                duplicate = copy.copy(delivery)
                duplicate.pk, duplicate.position, duplicate.region = uuid.uuid4(), position, region
                duplicate.header = str(replace(read_header(delivery.header), regions=(region,)))
                duplicate.stored_timetable = TIMETABLE.dump_python(
                    replace(there, first_at=first_at), mode="json"
                )
                duplicate.held_until = duplicate.recall_due_at = duplicate.recalled_at = None
                duplicate.may_air_until, duplicate.recall_note = None, ""
                duplicate.save(force_insert=True)
                yield duplicate


def _move(
    delivery: Delivery, timetable: Timetable | None, schedule: Sequence[Slot], now: datetime
) -> None:
    delivery.transmissions.filter(state=Transmission.State.SCHEDULED, turn_at__gt=now).delete()
    if timetable is None:
        delivery.delete()  # it was only ever a plan
        return
    delivery.stored_timetable = TIMETABLE.dump_python(timetable, mode="json")
    has_begun = delivery.transmissions.exists()
    # One with turns still open goes on from the last of them; any other goes on from now.
    is_under_way = delivery.transmissions.filter(state__in=Transmission.OPEN).exists()
    resume_at = min(delivery.last_turn_at or now, now) if is_under_way else now
    delivery.last_turn_at = resume_at if has_begun else None
    turns.store(rows := turns.next_transmissions(delivery, schedule, now))
    if rows and not has_begun:
        delivery.header = with_c4(delivery.header, rows[0].c4)
    ready = [delivery.ready_at if is_under_way else None, *(row.due_at for row in rows)]
    delivery.ready_at = min(filter(None, ready), default=None)
    delivery.save()
