"""Message sequence numbers. A ship drops a message whose number it has heard, as a repeat."""

from datetime import datetime, timedelta

from django.db.models import Q

from portal.dispatch.models import Delivery, SequenceCounter

HIGHEST = 2**16 - 1
# A terminal remembers a number this long after last hearing it (SafetyNET manual, 6.6).
REMEMBERED_FOR = timedelta(hours=72)
_WINDOW = 512


def allocate(service: str, how_many: int, now: datetime) -> list[int]:
    """The next numbers that no ship could still know. Call it inside a transaction."""
    counter, _ = SequenceCounter.objects.select_for_update().get_or_create(service=service)
    recent = Q(message__ended_at=None) | Q(message__ended_at__gt=now - REMEMBERED_FOR)
    in_use = Delivery.objects.filter(recent, service=service).order_by()
    numbers: list[int] = []
    last, tried = counter.last, 0
    while len(numbers) < how_many:
        first = last % HIGHEST + 1
        last = min(first + _WINDOW - 1, HIGHEST)
        window = in_use.filter(sequence_number__range=(first, last))
        # With every number in use, sharing one is better than refusing to send.
        taken = set(window.values_list("sequence_number", flat=True)) if tried < HIGHEST else set()
        numbers += (number for number in range(first, last + 1) if number not in taken)
        tried += last - first + 1
    counter.last = numbers[how_many - 1]
    counter.save()
    return numbers[:how_many]
