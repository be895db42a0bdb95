"""A page of a list that is never counted, since counting grows with the record."""

from collections.abc import Iterable, Iterator
from typing import Any, Generic, Protocol, TypeVar

_Row_co = TypeVar("_Row_co", covariant=True)
_LAST_PAGE = 10_000


class Sliceable(Protocol[_Row_co]):
    def __getitem__(self, part: slice, /) -> Iterable[_Row_co]: ...


class UncountedPage(Generic[_Row_co]):
    """It has what the pager's template needs of one of Django's pages."""

    def __init__(self, rows: Sliceable[_Row_co], size: int, asked: Any) -> None:
        is_number = str(asked).isdecimal() and len(str(asked)) < 6
        self.number = min(max(int(asked), 1), _LAST_PAGE) if is_number else 1
        found = list(rows[(self.number - 1) * size : self.number * size + 1])
        self.rows, self.has_next, self.has_previous = (
            found[:size],
            len(found) > size,
            self.number > 1,
        )
        self.has_other_pages = self.has_next or self.has_previous
        self.previous_page_number, self.next_page_number = self.number - 1, self.number + 1

    def __iter__(self) -> Iterator[_Row_co]:
        return iter(self.rows)

    def __len__(self) -> int:
        return len(self.rows)
