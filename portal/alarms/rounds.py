"""Run every check, and open and clear the alarms to match what the checks find."""

import logging
from collections.abc import Iterable, Mapping
from datetime import datetime, timedelta

from django.db import OperationalError, transaction
from django.db.models import Q

from portal.accounts import audit
from portal.accounts.models import User
from portal.alarms import calls
from portal.alarms.checks import Trouble, all_checks, everyone
from portal.alarms.models import Alarm, Health, Round
from portal.common import clock

logger = logging.getLogger(__name__)

LEASE = timedelta(seconds=20)
MISSED_AFTER = timedelta(seconds=60)
_IDENTITY = ("provider_id", "kind", "service", "key")
_DETAILS = ("summary", "link", "level", "health")


def is_up_to_date() -> bool:
    """If not, the absence of an alarm proves nothing."""
    return Round.objects.filter(finished_at__gt=clock.real_now() - MISSED_AFTER).exists()


def run() -> None:
    """One worker at a time, or a slow one could reopen what a later one has cleared."""
    Round.objects.get_or_create(pk=1)
    until = clock.real_now() + LEASE
    is_free = Q(leased_until=None) | Q(leased_until__lte=clock.real_now())
    if not Round.objects.filter(is_free).update(leased_until=until):
        return
    try:
        found = _find_troubles()
        with transaction.atomic():
            # This locks the row. A round that outlasted its lease still counts, unless another has
            # begun since.
            if Round.objects.filter(leased_until=until).update(finished_at=clock.real_now()):
                calls.make(cleared=_update_alarms(found))
    finally:
        Round.objects.filter(leased_until=until).update(leased_until=None)


def _find_troubles() -> dict[str, list[Trouble]]:
    """By check. One that fails is left out, so that its alarms stay as they are."""
    now, found = clock.now(), {}
    for name, find in (checks := all_checks()).items():
        try:
            found[name] = list(find(now))
        except Exception as failure:
            is_passing = isinstance(failure, OperationalError)
            logger.error("The check %s failed: %r", name, failure, exc_info=not is_passing)
    broken = Trouble(
        "check",
        "The portal cannot check for some kinds of trouble. Its administrator must read its log.",
        health=Health.UNTIL_CLEARED,
        opens_after=timedelta(seconds=30),
    )
    found[__name__] = list(broken.for_each(everyone())) if len(found) < len(checks) else []
    return found


def _update_alarms(found: Mapping[str, Iterable[Trouble]]) -> list[Alarm]:
    """Return the alarms that this clears."""
    now, speed = clock.reading()
    still_checked = {*all_checks(), __name__}
    stored = {
        (alarm.source, *_identity(alarm)): alarm
        for alarm in Alarm.objects.filter(cleared_at=None).select_for_update(no_key=True)
        if alarm.source in found or alarm.source not in still_checked
    }
    for source, troubles in found.items():
        for trouble in troubles:
            alarm = stored.pop((source, *_identity(trouble)), None) or Alarm(
                source=source, is_pending=True, opened_at=now, **_values(trouble, _IDENTITY)
            )
            has_lasted = now - alarm.opened_at >= trouble.opens_after * max(speed, 1)
            _follow(alarm, trouble, now, has_lasted=has_lasted)
    cleared = [alarm for alarm in stored.values() if not alarm.is_pending]
    for alarm in stored.values():
        if alarm.is_pending:
            alarm.delete()
        else:
            logger.info("Alarm cleared: %s", alarm)
            alarm.cleared_at, alarm.next_call_at = now, None
            alarm.save()
    return cleared


def _follow(alarm: Alarm, trouble: Trouble, now: datetime, *, has_lasted: bool) -> None:
    """An acknowledgement covers only what was known then. Anything new or worse sounds again."""
    details = _values(trouble, _DETAILS) | {"subjects": sorted(trouble.subjects)}
    is_worse = trouble.level > alarm.level or not set(trouble.subjects) <= set(alarm.subjects)
    opens = alarm.is_pending and has_lasted
    if alarm.pk and not opens and details == _values(alarm, details):
        return
    for name, value in details.items():
        setattr(alarm, name, value)
    if opens:
        logger.warning("Alarm: %s", alarm)
        alarm.is_pending, alarm.opened_at = False, now
    if opens or (is_worse and not alarm.is_pending):
        calls.sound(alarm)
    alarm.save()


def _identity(source: Alarm | Trouble) -> Iterable[object]:
    return _values(source, _IDENTITY).values()


def _values(source: Alarm | Trouble, names: Iterable[str]) -> dict[str, object]:
    return {name: getattr(source, name) for name in names}


@transaction.atomic
def acknowledge(alarm: Alarm, by: User) -> None:
    unseen = Alarm.objects.filter(pk=alarm.pk, acknowledged_at=None)
    if unseen.update(acknowledged_at=clock.now(), acknowledged_by=by, next_call_at=None):
        # The Panel reads the trail, and a summary may name a provider's own affairs.
        audit.record(
            by,
            "Alarm acknowledged",
            f"Alarm {alarm.pk}, {alarm.kind}",
            str(alarm.provider or ""),
            about=alarm,
        )
    alarm.refresh_from_db()
