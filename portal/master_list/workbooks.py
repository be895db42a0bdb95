"""Read the cells of an XLSX workbook as a person sees them. `sheets` finds the table in them."""

import io
import zipfile
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from typing import Any
from xml.etree.ElementTree import iterparse

from django.core.exceptions import ValidationError
from openpyxl import load_workbook
from openpyxl.worksheet.cell_range import CellRange

_LARGEST_UNPACKED = 60_000_000


class Continued(str):
    """The text of a merged cell, in one of the columns that it covers after its first."""


def worksheets(content: bytes) -> Sequence[Any]:
    with _as_damaged():
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(member.file_size for member in archive.infolist()) > _LARGEST_UNPACKED:
                raise ValidationError(
                    "The workbook is too large once unpacked. Save only the list."
                )
        return load_workbook(io.BytesIO(content), read_only=True, data_only=True).worksheets


def rows_of(worksheet: Any, width: int) -> Iterator[list[str]]:
    """Each row's first `width` cells as text, or [] for a row with nothing of its own in it.

    A workbook stores a merged cell's value only in its top left corner. Here every cell that it
    covers gets that value.
    """
    with _as_damaged():
        worksheet.reset_dimensions()  # some programs understate them
        merges_by_first_row = _merges(worksheet, width)
        # For each column that a merged cell covers: its text there, and its last row.
        covered: dict[int, tuple[str, int]] = {}
        for number, values in enumerate(worksheet.iter_rows(max_col=width, values_only=True), 1):
            cells = [_text(value) for value in values] or [""] * width
            has_own_text = any(cells)
            for first, last, last_row in merges_by_first_row.get(number, ()):
                covered[first] = (cells[first], last_row)
                continued = (Continued(cells[first]), last_row)
                covered |= dict.fromkeys(range(first + 1, last + 1), continued)
            for column, (text, last_row) in covered.items():
                if number <= last_row:
                    cells[column] = text
            yield cells if has_own_text else []


def _text(value: object) -> str:
    if isinstance(value, datetime):
        return str(value.date())
    return "" if value is None else str(value)


def _merges(worksheet: Any, width: int) -> dict[int, list[tuple[int, int, int]]]:
    """By first row, each merged cell's first and last column (from 0) and its last row.

    openpyxl lists these only if it loads the whole sheet and makes an object for each cell
    covered, and one merge can cover millions. So they are read from the sheet's XML.
    """
    merges = defaultdict(list)
    with worksheet._get_source() as source:
        for _, element in iterparse(source):
            if element.tag.endswith("}mergeCell"):
                left, top, right, bottom = CellRange(element.attrib["ref"]).bounds
                if left <= width:
                    merges[top].append((left - 1, min(right, width) - 1, bottom))
            element.clear()
    return merges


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
