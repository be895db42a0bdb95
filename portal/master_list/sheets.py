"""Find the table in a CSV or XLSX file, however it was saved."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain, count, islice
from typing import Any

from django.core.exceptions import ValidationError

from egc_core import Service
from egc_core.findings import join_words, quoted
from egc_core.formats.encoding import read_bytes
from portal.common.fields import tidy
from portal.common.spreadsheets import unescaped
from portal.master_list import workbooks
from portal.registry.lines import COLUMNS
from portal.registry.validators import as_validation_error

LARGEST_FILE = 5_000_000
MOST_ROWS = 10_000
REQUIRED = ("Provider", "Kind", "Certificate", "Issued")
REGISTERED_WITH = "Registered with"  # many lists have this, and not a column for each service

_HEADER_WITHIN = 30  # rows from the top
_MOST_COLUMNS = 60
_LAST_ROW = 100_000


def key(text: str) -> str:
    """A name with its case, spacing and punctuation taken away."""
    return re.sub(r"[\W_]+", "", text.casefold())


SERVICE_NAMES = {each.label: [f"{each.profile.operator} {each.label}"] for each in Service}
SERVICE_NAMES[Service.SAFETYNET.label] += ["SafetyNET II", "Inmarsat SafetyNET II"]

_OTHER_NAMES = {
    "Provider": ["name", "provider name", "authority", "information provider"],
    "Kind": ["type", "role", "roles"],
    "Areas": ["area"],
    "Certificate": ["certificate no", "certificate number", "number"],
    "Issued": ["issued on", "issue date", "date of issue"],
    "Last day": ["ends", "ends on", "end date", "expires", "expiry", "expiry date", "valid until"],
    "Status": ["certificate status"],
    "Scheduled times": ["schedule", "times", "scheduled times (UTC)"],
    "E-mail": ["e-mail address"],
    REGISTERED_WITH: ["services", "registered"],
    **SERVICE_NAMES,
}


@dataclass(frozen=True)
class Layout:
    """The columns of a kind of table, each with the other headings that it goes by."""

    other_names: Mapping[str, Sequence[str]]
    required: Sequence[str]

    def columns_in(self, heading: Sequence[str]) -> list[str | None]:
        known = {
            key(n): column for column, names in self.other_names.items() for n in (column, *names)
        }
        # A heading that is merged across several columns names only the first of them.
        return [
            None if isinstance(cell, workbooks.Continued) else known.get(key(cell))
            for cell in heading
        ]


MASTER_LIST = Layout({c: _OTHER_NAMES.get(c, []) for c in [*COLUMNS, REGISTERED_WITH]}, REQUIRED)

_Table = Iterator[list[str]]
_Numbered = Iterator[tuple[int, list[str]]]


@dataclass(frozen=True)
class Sheet:
    rows: dict[int, dict[str, str]]  # by the row number that a spreadsheet shows
    ignored: list[str]  # the headings of columns that mean nothing here
    note: str = ""  # what else was assumed or left out
    warning: str = ""  # about words that may have been read in the wrong encoding


def read_sheet(content: bytes, layout: Layout = MASTER_LIST, charset: str | None = None) -> Sheet:
    """`charset` is the encoding of a CSV file, if the user has stated it."""
    if len(content) > LARGEST_FILE:
        raise ValidationError(
            "The file is over 5 MB. Such a list is far smaller; check that it is the right one."
        )
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValidationError(
            "This is an old .xls file, or one with a password. Save it as XLSX or CSV."
        )
    if content.startswith(b"PK\x03\x04"):
        return _read_workbook(content, layout)
    return _read_text(content, layout, charset)


def _read_text(content: bytes, layout: Layout, charset: str | None) -> Sheet:
    """Each separator is tried in turn. The one that shows the heading is the right one."""
    with as_validation_error():
        decoded = read_bytes(content, charset)
    tables = {separator: _text_rows(decoded.text, separator) for separator in ",;\t|"}
    _, sheet = next(_lists_in(tables, layout))
    warning = " ".join(finding.message for finding in decoded.findings())
    return replace(sheet, note=f"The file was read as {decoded.encoding.upper()}.", warning=warning)


def _read_workbook(content: bytes, layout: Layout) -> Sheet:
    worksheets = workbooks.worksheets(content)
    visible = {each.title: _cell_rows(each) for each in worksheets if each.sheet_state == "visible"}
    (title, sheet), *more = islice(_lists_in(visible, layout), 2)
    if more:
        raise ValidationError(
            f"The worksheets {quoted(title)} and {quoted(more[0][0])} both hold a list. "
            "Put every row on one, and delete or hide the other."
        )
    note = f"The worksheet {quoted(title)} was read."
    if others := [quoted(each.title) for each in worksheets if each.title != title]:
        note += f" Left out, as hidden or without the headings: {join_words(others, 'and')}."
    return replace(sheet, note=note)


def _lists_in(tables: Mapping[str, _Table], layout: Layout) -> Iterator[tuple[str, Sheet]]:
    """Each table that has the heading, by its name. There must be one."""
    nearest: list[str] = []
    for name, table in tables.items():
        numbered = zip(count(1), table)
        for number, row in _top(numbered):
            found = [column for column in layout.columns_in(row) if column]
            nearest = max(nearest, found, key=lambda columns: len({*columns} & {*layout.required}))
            if set(layout.required) <= set(found):
                _check_heading(found, number)
                yield name, _sheet(row, layout, _rest(numbered, number))
                break
    if missing := [column for column in layout.required if column not in nearest]:
        raise ValidationError(
            f"No heading for {join_words(missing, 'and')} was found in the first {_HEADER_WITHIN} "
            "rows. Add it."
        )


def _check_heading(columns: Sequence[str | None], row_number: int) -> None:
    if twice := {column for column in columns if column and columns.count(column) > 1}:
        raise ValidationError(
            f"Row {row_number} has two columns for {join_words(twice, 'and')}. Keep one."
        )


def _top(numbered: _Numbered) -> _Numbered:
    """The rows that may hold the heading. A title may not parse, nor any by a wrong separator."""
    for _ in range(_HEADER_WITHIN):
        with suppress(csv.Error):
            yield from islice(numbered, 1)


def _rest(numbered: _Numbered, last_read: int) -> _Numbered:
    """The rows after this one, all of which must parse."""
    try:
        for number, row in numbered:
            last_read = number
            yield number, row
    except csv.Error as fault:
        raise ValidationError(
            f"Row {last_read + 1} cannot be read: {fault}. Look for an unclosed quote."
        ) from fault


def _sheet(heading: Sequence[str], layout: Layout, numbered: _Numbered) -> Sheet:
    columns = layout.columns_in(heading)
    required = set(layout.required)
    rows: dict[int, dict[str, str]] = {}
    for number, row in numbered:
        if number > _LAST_ROW:
            raise ValidationError(f"The sheet runs past row {_LAST_ROW:,}. Delete the empty rows.")
        if not any(row) or list(map(key, row)) == list(map(key, heading)):
            continue
        if not rows and required <= set(second_line := layout.columns_in(row)):
            # The heading is two rows tall: this is its lower row, with the names under a group.
            _check_heading(second_line, number)
            heading, columns = row, second_line
            continue
        if len(rows) == MOST_ROWS:
            raise ValidationError(
                f"The list has over {MOST_ROWS:,} rows. Check that it is the right file."
            )
        if any(row[len(heading) :]):
            raise ValidationError(
                f"Row {number} has more cells than the heading. Put quotes round any "
                "cell with a separator in it."
            )
        _check_nothing_is_hidden(heading, row, number)
        cells = zip(columns, chain(row, [""] * len(columns)), strict=False)
        rows[number] = {column: cell for column, cell in cells if column}
    if not rows:
        raise ValidationError("There are no rows under the heading.")
    named = (pair for pair in zip(heading, columns, strict=True) if _is_own_text(pair[0]))
    return Sheet(rows, [cell for cell, column in named if not column])


def _is_own_text(cell: str) -> bool:
    return bool(cell) and not isinstance(cell, workbooks.Continued)


def _check_nothing_is_hidden(heading: Sequence[str], row: Sequence[str], number: int) -> None:
    """Only the first column under a merged heading is read, so the others must add nothing."""
    for title, cell in zip(heading, row, strict=False):
        if title and isinstance(title, workbooks.Continued) and _is_own_text(cell):
            raise ValidationError(
                f"Row {number} has several cells under the merged heading {quoted(title)}. "
                "Put them in one cell, or give each column a heading of its own."
            )


def _tidy(cell: str) -> str:
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", re.sub("[\ufeff\u200b-\u200f]", "", cell))
    return tidy(cell)


def _text_rows(text: str, separator: str) -> _Table:
    reader = csv.reader(
        io.StringIO(text, newline=""),
        delimiter=separator,
        skipinitialspace=separator != "\t",
        strict=True,
    )
    # Unlike a generator, `map` can go on after a row that does not parse.
    return map(_text_row, reader)


def _text_row(row: list[str]) -> list[str]:
    return [unescaped(_tidy(cell)) for cell in row[:_MOST_COLUMNS]]


def _cell_rows(worksheet: Any) -> _Table:
    for row in workbooks.rows_of(worksheet, _MOST_COLUMNS):
        yield [type(cell)(_tidy(cell)) if cell else "" for cell in row]  # `Continued` stays so.
