"""The results of a search, which are worked out only as far as they are read.

A database can tell neither whether two shapes touch, nor how a message stands. So it gives the
candidates in order, and those are judged a few at a time until a page is full.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any, Self
from uuid import UUID

from egc_core.geography.geometry import Shape
from portal.broadcasts.models import Broadcast, BroadcastQuerySet
from portal.broadcasts.models.search_entries import touching
from portal.common.bulk import where_in

# It is given some candidates, and says which of them match.
Check = Callable[[list[UUID]], set[UUID]]

_FIRST_READ = 40  # enough for a page, if most of them match
_MOST_AT_ONCE = 500


@dataclass(frozen=True)
class Found:
    """It can be sliced, filtered and ordered as a queryset can, which is all that paging needs."""

    candidates: BroadcastQuerySet
    shapes: Sequence[Shape] = ()  # A match touches each. The candidates all name some place.
    check: Check | None = None

    def filter(self, *args: Any, **kwargs: Any) -> Self:
        return replace(self, candidates=self.candidates.filter(*args, **kwargs))

    def order_by(self, *fields: Any) -> Self:
        return replace(self, candidates=self.candidates.order_by(*fields))

    def and_check(self, second: Check) -> Self:
        first = self.check or set
        return replace(self, check=lambda ids: second(list(first(ids))))

    def ids(self, start: int = 0, stop: int | None = None) -> list[UUID]:
        if not (self.shapes or self.check):
            return list(self.candidates.values_list("pk", flat=True)[start:stop])
        return list(islice(self._matches(), start, stop))

    def __getitem__(self, part: slice) -> list[Broadcast]:
        return list(read_broadcasts(self.ids(part.start or 0, part.stop)))

    def __iter__(self) -> Iterator[Broadcast]:
        return read_broadcasts(self.ids())

    def _matches(self) -> Iterator[UUID]:
        for ids in self._batches():
            if not self.check:
                yield from ids
                continue
            for start in range(0, len(ids), _FIRST_READ):
                some = ids[start : start + _FIRST_READ]
                yield from filter(self.check(some).__contains__, some)

    def _batches(self) -> Iterator[list[UUID]]:
        """Each query starts again from the top, so a change meanwhile cannot hide a candidate."""
        columns = ["pk", "search_entry__stored_waters"] if self.shapes else ["pk"]
        seen: set[UUID] = set()
        limit = _FIRST_READ
        while True:
            listed = list(self.candidates.values_list(*columns)[:limit])
            new = [row for row in listed if row[0] not in seen]
            seen.update(row[0] for row in new)
            yield touching(self.shapes, new) if self.shapes else [pk for (pk,) in new]
            if len(listed) < limit:
                return
            limit *= 10


def read_broadcasts(ids: Sequence[UUID]) -> Iterator[Broadcast]:
    """In that order, with what a list shows."""
    for start in range(0, len(ids), _MOST_AT_ONCE):
        some = ids[start : start + _MOST_AT_ONCE]
        rows = Broadcast.objects.filter(where_in("pk", some)).for_lists().with_next_time()
        by_id = {each.pk: each for each in rows.order_by()}
        yield from (by_id[pk] for pk in some)
