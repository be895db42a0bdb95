"""The results of a search, which are worked out only as far as they are read.

A database can tell neither whether two shapes touch, nor how a message stands. So it gives the
candidates in order, and those are judged a few at a time until a page is full.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any, Self
from uuid import UUID

from portal.broadcasts.models import Broadcast, BroadcastQuerySet
from portal.common.bulk import where_in

# It is given some candidates, and says which of them match.
Check = Callable[[list[UUID]], set[UUID]]

_FIRST_JUDGED = 32
_MOST_AT_ONCE = 500


@dataclass(frozen=True)
class Found:
    """It can be sliced, filtered and ordered as a queryset can, which is all that paging needs."""

    candidates: BroadcastQuerySet
    checks: Sequence[Check] = ()

    def filter(self, *args: Any, **kwargs: Any) -> Self:
        return replace(self, candidates=self.candidates.filter(*args, **kwargs))

    def order_by(self, *fields: Any) -> Self:
        return replace(self, candidates=self.candidates.order_by(*fields))

    def ids(self, start: int = 0, stop: int | None = None) -> list[UUID]:
        if not self.checks:
            return list(self.candidates.values_list("pk", flat=True)[start:stop])
        return list(islice(self._matches(), start, stop))

    def __getitem__(self, part: slice) -> list[Broadcast]:
        return list(read_broadcasts(self.ids(part.start or 0, part.stop)))

    def __iter__(self) -> Iterator[Broadcast]:
        return read_broadcasts(self.ids())

    def _matches(self) -> Iterator[UUID]:
        """Each query starts again from the top, so a change meanwhile cannot hide a candidate."""
        judged: set[UUID] = set()
        limit, size = _MOST_AT_ONCE, _FIRST_JUDGED
        while True:
            listed = list(self.candidates.values_list("pk", flat=True)[:limit])
            new = (pk for pk in listed if pk not in judged)
            while some := list(islice(new, size)):
                judged.update(some)
                for check in self.checks:
                    matching = check(some) if some else set()
                    some = [pk for pk in some if pk in matching]
                yield from some
                size = min(2 * size, _MOST_AT_ONCE)
            if len(listed) < limit:
                return
            limit *= 8


def read_broadcasts(ids: Sequence[UUID]) -> Iterator[Broadcast]:
    """In that order, with what a list shows."""
    for start in range(0, len(ids), _MOST_AT_ONCE):
        some = ids[start : start + _MOST_AT_ONCE]
        rows = Broadcast.objects.filter(where_in("pk", some)).for_lists().with_next_time()
        by_id = {each.pk: each for each in rows.order_by()}
        yield from (by_id[pk] for pk in some)
