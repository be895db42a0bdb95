"""Message sequence numbers. A ship drops a message whose number it has heard, as a repeat."""

from collections.abc import Mapping
from datetime import datetime, timedelta

from django.db.models import Q

from portal.dispatch.models import Delivery, SequenceCounter
from portal.dispatch.rows import save_all

HIGHEST = 2**16 - 1
# A terminal remembers a number this long after last hearing it (SafetyNET manual, 6.6).
REMEMBERED_FOR = timedelta(hours=72)
_WINDOW = 512


def allocate(wanted: Mapping[str, int], now: datetime) -> dict[str, list[int]]:
    """So many numbers for each service that no ship could still know. Call it in a transaction."""
    counters = SequenceCounter.objects.select_for_update().filter(pk__in=wanted).order_by("pk")
    if len(counters) < len(wanted):
        new = [SequenceCounter(service=service) for service in sorted(wanted)]
        SequenceCounter.objects.bulk_create(new, ignore_conflicts=True)
        counters = counters.all()
    numbers = {c.service: [_next(c, now) for _ in range(wanted[c.service])] for c in counters}
    save_all(counters, "last", "free_through")
    return numbers


def _next(counter: SequenceCounter, now: datetime) -> int:
    if counter.last >= counter.free_through:
        first, counter.free_through = _free_run(counter.service, counter.last, now)
        counter.last = first - 1
    counter.last += 1
    return counter.last


def _free_run(service: str, last: int, now: datetime) -> tuple[int, int]:
    """The first and last of the next run of free numbers. Only `allocate` can take one."""
    recent = Q(message__ended_at=None) | Q(message__ended_at__gt=now - REMEMBERED_FOR)
    in_use = Delivery.objects.filter(recent, service=service).order_by()
    end = last
    for _ in range(HIGHEST // _WINDOW + 2):
        start = end % HIGHEST + 1
        end = min(start + _WINDOW - 1, HIGHEST)
        window = in_use.filter(sequence_number__range=(start, end))
        taken = set(window.values_list("sequence_number", flat=True))
        if first := next((n for n in range(start, end + 1) if n not in taken), None):
            return first, min((n - 1 for n in taken if n > first), default=end)
    # With every number in use, sharing one is better than refusing to send.
    first = last % HIGHEST + 1
    return first, min(first + _WINDOW - 1, HIGHEST)
