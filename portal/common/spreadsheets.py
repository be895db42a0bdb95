"""Write tables in which text stays text, whatever a spreadsheet would like to make of it."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence

from django.http import HttpResponse
from django.utils.http import content_disposition_header

# A leading apostrophe of the text's own gets another, so that `unescaped` can tell them apart.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")


def escaped(cell: str) -> str:
    return f"'{cell}" if _FORMULA.match(cell) else cell


def unescaped(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def csv_lines(rows: Iterable[Sequence[object]]) -> Iterator[bytes]:
    yield "\N{BYTE ORDER MARK}".encode()  # or Excel reads it as a legacy code page
    for row in rows:
        line = io.StringIO()
        csv.writer(line).writerow(escaped(str(cell)) for cell in row)
        yield line.getvalue().encode()


def download(name: str, content: bytes, content_type: str) -> HttpResponse:
    headers = {"Content-Disposition": content_disposition_header(True, name)}
    return HttpResponse(content, content_type=content_type, headers=headers)
