"""Message sequence numbers. A ship drops a message whose number it has heard, as a repeat.

Every message needs a number, so a lock on a service's counter would let one stuck sender stop all
the others. Here nobody waits. A sender locks only the numbers that it takes, and passes over any
that another sender has locked. The counter merely says where to start looking, and may lag.
"""

from collections.abc import Mapping
from datetime import datetime, timedelta
from itertools import compress

from django.db.models import Q, QuerySet

from egc_core import Service
from portal.common.bulk import update_all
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
    ours = SequenceCounter.objects.select_for_update(skip_locked=True).in_bulk(wanted)
    # A counter that another sender is writing is only read, and is left to that sender.
    stored = ours | SequenceCounter.objects.in_bulk([each for each in wanted if each not in ours])
    counters = {each: stored.get(each) or SequenceCounter(service=each) for each in wanted}
    numbers: dict[str, list[int]] = {service: [] for service in wanted}
    while short := [each for each in wanted for _ in range(wanted[each] - len(numbers[each]))]:
        offered = []
        for service in short:
            if number := _next_free(counter := counters[service], now):
                offered.append((service, number))
            else:  # With every number in use, sharing one is better than refusing to send.
                counter.last = counter.free_through = counter.last % HIGHEST + 1
                numbers[service].append(counter.last)
        reserved = _reserve(offered, now)
        for service, number in offered:
            if (service, number) in reserved:
                numbers[service].append(number)
            else:  # Other senders have been here, so look again.
                counters[service].free_through = counters[service].last
    update_all(SequenceCounter, ours.values(), "last", "free_through")
    if new := [counter for counter in counters.values() if counter.service not in stored]:
        # An insert would wait for another sender's insert of the same row, so only one tries.
        are_ours = advisory_locks.try_each(f"new sequence counter {each.service}" for each in new)
        SequenceCounter.objects.bulk_create(compress(new, are_ours), ignore_conflicts=True)
    return numbers


def skip_ahead() -> None:
    """After a restore, pass over the numbers that may have been given out since the backup.

    Otherwise a new distress relay could get one of them, and ships would drop it as a repeat.
    """
    for service in Service:
        counter = SequenceCounter.objects.get_or_create(service=service)[0]
        counter.last = counter.free_through = (counter.last + _SKIPPED_AFTER_RESTORE) % HIGHEST
        counter.save()


def _next_free(counter: SequenceCounter, now: datetime) -> int | None:
    """Move the counter on to a number that seems to be free."""
    if counter.last >= counter.free_through:
        if not (run := _free_run(counter.service, counter.last, now)):
            return None
        counter.last, counter.free_through = run.start - 1, run[-1]
    counter.last += 1
    return counter.last


def _reserve(offered: list[tuple[str, int]], now: datetime) -> set[tuple[str, int]]:
    """Keep two senders who read the same counter from taking the same number.

    The locks keep out a sender who has not committed yet, and the query finds one who has. The
    locks come first, or the other could commit between the two and escape both.
    """
    are_ours = advisory_locks.try_each(f"sequence number {s} {n}" for s, n in offered)
    taken = _in_use(now).filter(
        service__in={service for service, _ in offered},
        sequence_number__in={number for _, number in offered},
    )
    return set(compress(offered, are_ours)) - set(taken.values_list("service", "sequence_number"))


def _in_use(now: datetime) -> QuerySet[Delivery]:
    recent = Q(message__ended_at=None) | Q(message__ended_at__gt=now - REMEMBERED_FOR)
    # A network still sends a message in force to each ship that logs on, after its last repeat.
    recent |= Q(in_force_until__gt=now - REMEMBERED_FOR)
    return Delivery.objects.filter(recent).order_by()


def _free_run(service: str, last: int, now: datetime) -> range | None:
    """The next run of numbers that are not in use, going on from 1 after the highest."""
    end = last
    for _ in range(HIGHEST // _WINDOW + 2):
        start = end % HIGHEST + 1
        end = min(start + _WINDOW - 1, HIGHEST)
        window = _in_use(now).filter(service=service, sequence_number__range=(start, end))
        taken = set(window.values_list("sequence_number", flat=True))
        if first := next((n for n in range(start, end + 1) if n not in taken), None):
            return range(first, min((n for n in taken if n > first), default=end + 1))
    return None
