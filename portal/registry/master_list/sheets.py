"""Find the table in a CSV or XLSX file, however it was saved."""

import csv
import io
import re
import unicodedata
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime
from itertools import chain, islice
from typing import Any

from django.core.exceptions import ValidationError
from openpyxl import load_workbook

from egc_core import Service
from egc_core.encoding import decode
from egc_core.findings import listed
from portal.accounts.fields import tidy
from portal.accounts.spreadsheets import unescaped
from portal.registry.master_list.lines import COLUMNS
from portal.registry.validators import as_validation_error

LARGEST_FILE = 5_000_000
MOST_ROWS = 10_000
REQUIRED = ("Provider", "Kind", "Certificate", "Issued")
REGISTERED_WITH = "Registered with"  # many lists have this, and not a column for each service

_LARGEST_UNPACKED = 60_000_000
_HEADER_WITHIN = 30  # rows from the top
_MOST_COLUMNS = 60
_LAST_ROW = 100_000


def key(text: str) -> str:
    """A name with its case, spacing and punctuation taken away."""
    return re.sub(r"[\W_]+", "", text.casefold())


_OTHER_NAMES = {
    "Provider": ["name", "provider name", "authority", "information provider"],
    "Kind": ["type", "role", "roles"],
    "Areas": ["area"],
    "Certificate": ["certificate no", "certificate number", "number"],
    "Issued": ["issued on", "issue date", "date of issue"],
    "Last day": ["ends", "ends on", "end date", "expires", "expiry date", "valid until"],
    "Scheduled times": ["schedule", "times", "scheduled times (UTC)"],
    "E-mail": ["e-mail address"],
    REGISTERED_WITH: ["services", "registered"],
    **{service.label: [f"{service.profile.operator} {service.label}"] for service in Service},
}
_COLUMN = {
    key(name): column
    for column in [*COLUMNS, REGISTERED_WITH]
    for name in [column, *_OTHER_NAMES.get(column, [])]
}


class _BrokenQuoteError(ValidationError):
    pass


@dataclass(frozen=True)
class Sheet:
    rows: dict[int, dict[str, str]]  # by the row number that a spreadsheet shows
    ignored: list[str]  # the headings of columns that mean nothing here


def read_sheet(content: bytes) -> Sheet:
    if len(content) > LARGEST_FILE:
        raise ValidationError(
            "The file is over 5 MB. A master list is far smaller; check that it is the right one."
        )
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValidationError(
            "This is an old .xls file, or one with a password. Save it as XLSX or CSV."
        )
    nearest: list[str] = []
    for table in _worksheets(content) if content.startswith(b"PK\x03\x04") else _dialects(content):
        numbered = enumerate(table, start=1)
        for number, row in _top(numbered):
            found = [_COLUMN[key(cell)] for cell in row if key(cell) in _COLUMN]
            nearest = max(nearest, found, key=len)
            if set(REQUIRED) <= set(found):
                if twice := {column for column in found if found.count(column) > 1}:
                    raise ValidationError(
                        f"Row {number} has two columns for {listed(twice, 'and')}. Keep one."
                    )
                return _sheet(row, numbered)
    missing = listed((column for column in REQUIRED if column not in nearest), "and")
    raise ValidationError(
        f"No heading for {missing} was found in the first {_HEADER_WITHIN} rows. Add it."
    )


def _top(numbered: Iterator[tuple[int, list[str]]]) -> Iterator[tuple[int, list[str]]]:
    """The rows that may hold the heading. Under a wrong separator they may not parse at all."""
    with suppress(_BrokenQuoteError):
        yield from islice(numbered, _HEADER_WITHIN)


def _sheet(heading: Sequence[str], numbered: Iterable[tuple[int, Sequence[str]]]) -> Sheet:
    columns = [_COLUMN.get(key(cell)) for cell in heading]
    rows: dict[int, dict[str, str]] = {}
    for number, row in numbered:
        if number > _LAST_ROW:
            raise ValidationError(f"The sheet runs past row {_LAST_ROW:,}. Delete the empty rows.")
        if not any(row) or list(map(key, row)) == list(map(key, heading)):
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
        cells = zip(columns, chain(row, [""] * len(columns)), strict=False)
        rows[number] = {column: cell for column, cell in cells if column}
    if not rows:
        raise ValidationError("There are no rows under the heading.")
    return Sheet(
        rows, [cell for cell, column in zip(heading, columns, strict=True) if cell and not column]
    )


def _tidy(cell: str) -> str:
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", re.sub("[\ufeff\u200b-\u200f]", "", cell))
    return tidy(cell)


def _dialects(content: bytes) -> Iterator[Iterator[list[str]]]:
    """The text under each separator in turn. The one that shows the heading is the right one."""
    with as_validation_error():
        text = decode(content)

    def rows(separator: str) -> Iterator[list[str]]:
        reader = csv.reader(
            io.StringIO(text, newline=""),
            delimiter=separator,
            skipinitialspace=separator != "\t",
            strict=True,
        )
        try:
            for row in reader:
                yield [unescaped(_tidy(cell)) for cell in row[:_MOST_COLUMNS]]
        except csv.Error as fault:
            raise _BrokenQuoteError(
                f"Line {reader.line_num} cannot be read: {fault}. Look for an unclosed quote."
            ) from fault

    return map(rows, ",;\t|")


def _worksheets(content: bytes) -> Iterator[Iterator[list[str]]]:
    def text(value: object) -> str:
        if isinstance(value, datetime):
            return str(value.date())
        return "" if value is None else _tidy(str(value))

    def rows(sheet: Any) -> Iterator[list[str]]:
        with _as_damaged():
            sheet.reset_dimensions()  # some programs understate them
            for row in sheet.iter_rows(max_col=_MOST_COLUMNS, values_only=True):
                yield list(map(text, row)) if any(row) else []

    with _as_damaged():
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(member.file_size for member in archive.infolist()) > _LARGEST_UNPACKED:
                raise ValidationError(
                    "The workbook is too large once unpacked. Save only the list."
                )
        return map(
            rows, load_workbook(io.BytesIO(content), read_only=True, data_only=True).worksheets[:10]
        )


@contextmanager
def _as_damaged() -> Iterator[None]:
    """openpyxl raises all manner of errors for a file that it cannot read."""
    try:
        yield
    except ValidationError:
        raise
    except Exception as fault:
        raise ValidationError(
            "This is no XLSX workbook, or it is damaged. Save it again as XLSX or CSV."
        ) from fault
