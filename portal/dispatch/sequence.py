"""Message sequence numbers. A ship drops a message whose number it has heard, as a repeat.

Every message needs a number, so a lock on a service's counter would let one stuck sender stop all
the others. Here nobody waits. A sender locks only the numbers that it takes, and passes over any
that another sender has locked. The counter merely says where to start looking, and may lag.
"""

from collections.abc import Collection, Mapping
from datetime import datetime, timedelta

from django.db.models import Q, QuerySet

from egc_core import Service
from portal.common.bulk import lock_available, save_all
from portal.common.postgresql import advisory_locks
from portal.dispatch.models import Delivery, SequenceCounter

HIGHEST = 2**16 - 1
# A terminal remembers a number this long after last hearing it (SafetyNET manual, 6.6).
REMEMBERED_FOR = timedelta(hours=72)
_WINDOW = 512
_SKIPPED_AFTER_RESTORE = 20_000  # assumed to be more than were given out since the backup


def allocate(wanted: Mapping[str, int], now: datetime) -> dict[str, list[int]]:
    """So many numbers for each service that no ship could still know.

    Call it in the transaction that stores the deliveries which carry them.
    """
    stored = SequenceCounter.objects.in_bulk(wanted)
    counters = [stored.get(service) or SequenceCounter(service=service) for service in wanted]
    numbers = {
        counter.service: [_take_next(counter, now) for _ in range(wanted[counter.service])]
        for counter in counters
    }
    _save_without_waiting(counters, already_stored=stored)
    return numbers


def skip_ahead() -> None:
    """After a restore, pass over the numbers that may have been given out since the backup.

    Otherwise a new distress relay could get one of them, and ships would drop it as a repeat.
    """
    for service in Service:
        counter = SequenceCounter.objects.get_or_create(service=service)[0]
        counter.last = counter.free_through = (counter.last + _SKIPPED_AFTER_RESTORE) % HIGHEST
        counter.save()


def _take_next(counter: SequenceCounter, now: datetime) -> int:
    for _ in range(HIGHEST):
        if counter.last >= counter.free_through:
            if not (run := _free_run(counter.service, counter.last, now)):
                break
            counter.last, counter.free_through = run.start - 1, run[-1]
        counter.last += 1
        if _reserve(counter.service, counter.last, now):
            return counter.last
        counter.free_through = counter.last  # other senders have been here, so look again
    # With every number in use, sharing one is better than refusing to send.
    counter.last = counter.free_through = counter.last % HIGHEST + 1
    return counter.last


def _reserve(service: str, number: int, now: datetime) -> bool:
    """Keep two senders who read the same counter from taking the same number.

    The lock keeps out a sender who has not committed yet, and the query finds one who has. The
    lock comes first, or the other could commit between the two and escape both.
    """
    return (
        advisory_locks.try_lock(f"sequence number {service} {number}")
        and not _in_use(service, now).filter(sequence_number=number).exists()
    )


def _in_use(service: str, now: datetime) -> QuerySet[Delivery]:
    recent = Q(message__ended_at=None) | Q(message__ended_at__gt=now - REMEMBERED_FOR)
    # A network still sends a message in force to each ship that logs on, after its last repeat.
    recent |= Q(in_force_until__gt=now - REMEMBERED_FOR)
    return Delivery.objects.filter(recent, service=service).order_by()


def _free_run(service: str, last: int, now: datetime) -> range | None:
    """The next run of numbers that are not in use, going on from 1 after the highest."""
    end = last
    for _ in range(HIGHEST // _WINDOW + 2):
        start = end % HIGHEST + 1
        end = min(start + _WINDOW - 1, HIGHEST)
        window = _in_use(service, now).filter(sequence_number__range=(start, end))
        taken = set(window.values_list("sequence_number", flat=True))
        if first := next((n for n in range(start, end + 1) if n not in taken), None):
            return range(first, min((n for n in taken if n > first), default=end + 1))
    return None


def _save_without_waiting(counters: list[SequenceCounter], already_stored: Collection[str]) -> None:
    """A counter that another sender is writing is left to that sender."""
    free = lock_available(SequenceCounter.objects.filter(pk__in=list(already_stored)))
    save_all([counter for counter in counters if counter.service in free], "last", "free_through")
    # An insert would wait for another sender's insert of the same row, so only one tries.
    new = [
        counter
        for counter in counters
        if counter.service not in already_stored
        and advisory_locks.try_lock(f"new sequence counter {counter.service}")
    ]
    SequenceCounter.objects.bulk_create(new, ignore_conflicts=True)
