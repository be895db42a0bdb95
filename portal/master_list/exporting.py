"""The master list as a file."""

from collections.abc import Callable, Sequence
from io import BytesIO

from openpyxl import Workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Alignment, Font
from openpyxl.utils import get_column_letter

from portal.common import spreadsheets
from portal.registry import pdf
from portal.registry.lines import COLUMNS, Line


def _rows(lines: Sequence[Line]) -> list[list[str]]:
    """Past lines cannot be corrected, so no character in one may stop an export."""
    cells = (
        [ILLEGAL_CHARACTERS_RE.sub(" ", cell) for cell in line.cells.values()] for line in lines
    )
    return [COLUMNS, *cells]


def as_csv(lines: Sequence[Line], title: str) -> bytes:
    return b"".join(spreadsheets.csv_lines(_rows(lines)))


def as_xlsx(lines: Sequence[Line], title: str) -> bytes:
    book, out, rows = Workbook(), BytesIO(), _rows(lines)
    sheet, top = book.worksheets[0], Alignment(vertical="top", wrap_text=True)
    book.properties.title, sheet.title, sheet.freeze_panes = title, "Master list", "B2"
    for number, row in enumerate(rows, start=1):
        for column, value in enumerate(row, start=1):
            cell = sheet.cell(number, column, value)
            # Typed and formatted as text, so "=…" is no formula, now or when someone edits it.
            cell.data_type, cell.number_format, cell.alignment = "s", "@", top
    for column, values in enumerate(zip(*rows, strict=True), start=1):
        sheet.cell(1, column).font = Font(bold=True)
        sheet.column_dimensions[get_column_letter(column)].width = min(
            45, max(map(len, values)) + 3
        )
    book.save(out)
    return out.getvalue()


def as_pdf(lines: Sequence[Line], title: str) -> bytes:
    heading = [
        ("Provider", 66),
        ("Kind", 34),
        ("Areas", 36),
        ("Certificate", 38),
        ("Status", 22),
        ("Registered", 36),
        ("Times (UTC)", 36),
    ]
    rows = [
        [
            f"{line.name}\n{', '.join(line.address.splitlines())}\n{line.email}",
            line.cells["Kind"],
            line.cells["Areas"],
            f"{line.number}\nissued {line.issued_on}"
            + (f"\nlast day {line.ends_on}" if line.ends_on else ""),
            line.status,
            "\n".join(f"{service.label} {since}" for service, since in line.registered.items()),
            "\n".join(line.times),
        ]
        for line in lines
    ]
    return pdf.table(title, heading, rows)


FORMATS: dict[str, tuple[Callable[[Sequence[Line], str], bytes], str]] = {
    "csv": (as_csv, "text/csv; charset=utf-8"),
    "xlsx": (as_xlsx, "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"),
    "pdf": (as_pdf, "application/pdf"),
}
