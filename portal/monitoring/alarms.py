"""An alarm stays, on every page of its provider, until someone acknowledges it."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime
from itertools import chain
from uuid import UUID

from django.db import transaction

from portal.accounts import audit
from portal.accounts.models import User
from portal.broadcasts.models import Broadcast
from portal.common import clock
from portal.mail import outbox
from portal.monitoring.models import Alarm, MonitorReceiver, Observation
from portal.monitoring.models.receivers import SILENT_AFTER


def raise_for(faults: Iterable[Observation], now: datetime) -> None:
    """A mail goes when an alarm is raised, and none for what joins it."""
    message_ids: dict[tuple[int, str, str], list[UUID]] = defaultdict(list)
    for fault in faults:
        kind = (fault.provider_id, fault.service, fault.verdict)
        message_ids[kind].append(fault.transmission.delivery.message_id)
    names = Broadcast.objects.names_of(chain(*message_ids.values()))
    for (provider_id, service, verdict), ids in sorted(message_ids.items()):
        own_names = [name for pk, name in names.items() if pk in ids]
        _raise(provider_id, service, verdict, len(ids), own_names, now)


def raise_for_silent_receivers(now: datetime) -> None:
    """Once for each silence, however long it lasts."""
    not_reported = MonitorReceiver.objects.in_use().filter(is_silence_reported=False)
    silent = not_reported.filter(listening_until__lt=now - SILENT_AFTER)
    for each in silent.all():
        with transaction.atomic():
            if silent.filter(pk=each.pk).update(is_silence_reported=True):
                _raise(each.provider_id, each.service, Alarm.RECEIVER_SILENT, 1, [each.name], now)


def _raise(
    provider_id: int, service: str, verdict: str, count: int, names: list[str], now: datetime
) -> None:
    alarm, is_new = Alarm.objects.select_for_update().get_or_create(
        provider_id=provider_id,
        service=service,
        verdict=verdict,
        acknowledged_at=None,
        defaults={"raised_at": now},
    )
    alarm.count += count
    alarm.add_names(names)
    alarm.save(update_fields=["count", "message_names"])
    if is_new:
        subject = f"Alarm. {alarm} ({alarm.messages})"
        outbox.queue(alarm.provider.addresses, subject, "alarm", {"alarm": alarm})


@transaction.atomic
def acknowledge(alarm: Alarm, by: User) -> None:
    still_open = Alarm.objects.filter(pk=alarm.pk, acknowledged_at=None)
    if still_open.update(acknowledged_at=clock.now(), acknowledged_by=by):
        audit.record(by, "Alarm acknowledged", alarm, alarm.provider.name)
