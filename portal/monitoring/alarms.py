"""An alarm stays, on every page of its provider, until someone acknowledges it."""

from collections import Counter
from collections.abc import Iterable
from datetime import datetime

from django.db import transaction

from portal.accounts import audit, mail
from portal.accounts.models import User
from portal.clock import clock
from portal.monitoring.models import Alarm, Observation


def raise_for(faults: Iterable[Observation], now: datetime) -> None:
    """A mail goes when an alarm is raised, and none for what joins it."""
    counts = Counter((each.provider_id, each.service, each.verdict) for each in faults)
    for (provider_id, service, verdict), count in sorted(counts.items()):
        alarm, is_new = Alarm.objects.select_for_update().get_or_create(
            provider_id=provider_id,
            service=service,
            verdict=verdict,
            acknowledged_at=None,
            defaults={"raised_at": now},
        )
        alarm.count += count
        alarm.save(update_fields=["count"])
        if is_new:
            mail.queue(alarm.provider.addresses, f"Alarm. {alarm}", "alarm", {"alarm": alarm})


@transaction.atomic
def acknowledge(alarm: Alarm, by: User) -> None:
    still_open = Alarm.objects.filter(pk=alarm.pk, acknowledged_at=None)
    if still_open.update(acknowledged_at=clock.now(), acknowledged_by=by):
        audit.record(by, "Alarm acknowledged", alarm, alarm.provider.name)
