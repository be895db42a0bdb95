"""Store the verdicts. A transmission may be heard many times, but has one."""

from collections.abc import Sequence
from datetime import datetime
from uuid import UUID

from django.db.models import QuerySet

from portal.common.bulk import lock_available, where_in
from portal.common.postgresql import advisory_locks
from portal.dispatch.models import Outage, Transmission
from portal.monitoring.models import SOUND_VERDICTS, Observation, Verdict

# A later verdict replaces one before it in this list. One clean copy proves that the broadcast was
# right, whatever damage another receiver suffered. Nothing excuses a broadcast after its cancel.
_PRECEDENCE: list[str] = [
    Verdict.MISSING,
    Verdict.INCOMPLETE,
    Verdict.CORRUPTED,
    Verdict.LATE,
    Verdict.CONFIRMED,
    Verdict.AFTER_CANCEL,
]
_FINDINGS = (
    *("verdict", "detail", "heard_at", "delay_seconds"),
    *("characters", "airtime_seconds", "heard_text", "extra_copies", "had_left"),
)


def take_turn() -> None:
    """Whoever records takes this lock first, until the transaction ends.

    Otherwise the monitor could call a transmission missing, and overwrite the verdict of a
    receiver that reported it in the same moment.
    """
    advisory_locks.lock_all(["monitoring verdicts"])


def record(
    found: Sequence[Observation], extra_copies: Sequence[Observation], now: datetime
) -> None:
    """An extra copy of a transmission tells nothing of its timing, so it cannot undo "late"."""
    ids = [each.transmission_id for each in (*found, *extra_copies)]
    stored = {
        o.transmission_id: o for o in Observation.objects.filter(where_in("transmission", ids))
    }
    changed: dict[UUID, Observation] = {}
    faults: dict[UUID, Observation] = {}
    for new, is_extra in [*((o, False) for o in found), *((o, True) for o in extra_copies)]:
        old = stored.get(pk := new.transmission_id)
        if is_extra and new.verdict != Verdict.AFTER_CANCEL:
            if old:
                old.extra_copies += 1
                changed[pk] = old
        elif not old or _PRECEDENCE.index(new.verdict) > _PRECEDENCE.index(old.verdict):
            new.extra_copies = old.extra_copies if old else 0
            stored[pk] = changed[pk] = faults[pk] = new
    new_faults = [each for each in faults.values() if each.verdict not in SOUND_VERDICTS]
    _mention_outages(new_faults, now)
    for each in changed.values():
        each.pk = None  # The transmission is what identifies it below.
    Observation.objects.bulk_create(
        changed.values(),
        update_conflicts=True,
        unique_fields=["transmission"],
        update_fields=_FINDINGS,
    )
    mark_as_monitored(Transmission.objects.filter(where_in("pk", faults), is_monitored=False))


def _mention_outages(faults: list[Observation], now: datetime) -> None:
    outages = list(Outage.objects.not_over(min(each.due_at for each in faults))) if faults else []
    for each in faults:
        moments = (each.due_at, each.heard_at or now)
        for outage in outages:
            if any(outage.holds(each.service, each.region, moment) for moment in moments):
                each.detail += f" Announced: {outage}."


def mark_as_monitored(transmissions: QuerySet[Transmission], at_most: int | None = None) -> None:
    """Any that a hand-over has locked are left for the monitor's next round."""
    if ids := lock_available(transmissions, at_most):
        Transmission.objects.filter(where_in("pk", ids)).update(is_monitored=True)
