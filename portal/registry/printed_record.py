"""The parts of a record that is printed as evidence: headings, facts, exact texts and logs.

They know nothing of what they print. Every value is taken as plain text, and never as markup.
"""

import textwrap
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from typing import Any

from reportlab.lib.colors import HexColor
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.lib.units import mm
from reportlab.lib.utils import simpleSplit
from reportlab.pdfbase.pdfmetrics import stringWidth
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import (
    CondPageBreak,
    Flowable,
    Indenter,
    LongTable,
    Paragraph,
    Preformatted,
    SimpleDocTemplate,
    Spacer,
    Table,
)

from portal.registry import pdf, typeface

_MARGIN = 16 * mm
WIDTH_MM = 173  # of the page, between its margins
_TEXT_SIZE, _TEXT_COLUMNS = 8.5, 90
_CONTINUES = "\N{RIGHTWARDS ARROW} "
_LOG_SIZE, _CELL_PADDING = 7, 2
_ROWS_IN_A_TABLE = 500  # ReportLab measures all that is left of a table again on each page.
_RULES = [("LINEBELOW", (0, 0), (-1, -1), 0.3, pdf.LINE), ("VALIGN", (0, 0), (-1, -1), "TOP")]


def document(title: str, story: list[Flowable], footer: str, notice: str = "") -> bytes:
    """Pages come apart, so each has the footer and any notice, such as that it is practice."""
    typeface.load()

    def decorate(canvas: Canvas, page: SimpleDocTemplate) -> None:
        words = typeface.printable(f"Page {page.page}. {footer}")
        canvas.setFont(typeface.REGULAR, 7)
        for number, line in enumerate(simpleSplit(words, typeface.REGULAR, 7, WIDTH_MM * mm)[:3]):
            canvas.drawString(_MARGIN + 6, 12 * mm - number * 9, line)
        canvas.setFont(typeface.BOLD, 8)
        canvas.drawString(_MARGIN + 6, A4[1] - 11 * mm, notice)

    return pdf.document(title, story, A4, _MARGIN, decorate)


def moment(at: datetime | None, *, beside: datetime | None = None) -> str:
    """The time alone, if its day is that of the time `beside` it."""
    if at and beside and at.date() == beside.date():
        return f"{at:%H:%M:%S}"
    return f"{at:%Y-%m-%d %H:%M:%S}" if at else ""


def words(text: str, size: float = 9, **style: Any) -> Paragraph:
    return pdf.paragraph(typeface.printable(text), size, **style)


def title(text: str, below: str) -> list[Flowable]:
    return [words(text, 16, bold=True), words(below, colour=pdf.QUIET), Spacer(0, 3 * mm)]


def heading(text: str) -> list[Flowable]:
    return [CondPageBreak(28 * mm), Spacer(0, 4 * mm), words(text, 11, bold=True), Spacer(0, mm)]


def remark(text: str) -> list[Flowable]:
    return [Spacer(0, mm), words(text, 7.5, colour=pdf.QUIET), Spacer(0, mm)]


def notice(text: str) -> list[Flowable]:
    """In a box, for what the reader must not miss."""
    style: Any = [
        ("BOX", (0, 0), (-1, -1), 1, pdf.INK),
        ("BACKGROUND", (0, 0), (-1, -1), HexColor("#fff3cd")),
    ]
    return [Table([[words(text, bold=True)]], [WIDTH_MM * mm], style=style), Spacer(0, 3 * mm)]


def facts(rows: Iterable[tuple[str, str]]) -> list[Flowable]:
    """Each name beside its value. One with no value is left out."""
    cells = [[words(name, 8.5, colour=pdf.QUIET), words(value)] for name, value in rows if value]
    style: Any = [*_RULES, *_padding(_CELL_PADDING)]
    widths = [38 * mm, (WIDTH_MM - 38) * mm]
    return [Table(cells, widths, style=style, splitInRow=1)] if cells else []


def exact_text(text: str) -> list[Flowable]:
    """With every space and line as it is. A line that is too long for the page is marked."""
    typeface.load_monospaced()
    lines = [
        textwrap.wrap(
            line,
            _TEXT_COLUMNS,
            subsequent_indent=_CONTINUES,
            drop_whitespace=False,
            break_on_hyphens=False,
        )
        or [""]
        for line in typeface.printable(text, monospaced=True).split("\n")
    ]
    style = ParagraphStyle(
        "exact", fontName=typeface.MONOSPACED, fontSize=_TEXT_SIZE, leading=_TEXT_SIZE * 1.3
    )
    printed = Preformatted("\n".join(piece for line in lines for piece in line), style)
    story = [Indenter(left=3 * mm), printed, Indenter(left=-3 * mm)]
    if any(line[1:] for line in lines):
        story += remark("An arrow marks a line that is broken only to fit this page.")
    return story


def log(columns: Sequence[tuple[str, float]], rows: Sequence[Sequence[str]]) -> Iterator[Flowable]:
    """A table of any length, with each column's name and its width in millimetres."""
    widths = [width * mm for _, width in columns]
    style: Any = [
        *_RULES,
        *_padding(_CELL_PADDING),
        ("FONT", (0, 0), (-1, -1), typeface.REGULAR, _LOG_SIZE, _LOG_SIZE * 1.4),
        ("TEXTCOLOR", (0, 0), (-1, -1), pdf.INK),
    ]
    for start in range(0, len(rows), _ROWS_IN_A_TABLE):
        cells: list[list[Any]] = [[words(name, _LOG_SIZE, bold=True) for name, _ in columns]]
        cells += (list(map(_cell, row, widths)) for row in rows[start : start + _ROWS_IN_A_TABLE])
        # Splitting a row is a last resort, for one that is taller than a page.
        yield LongTable(cells, widths, style=style, repeatRows=1, splitInRow=int(60 * mm))


def _cell(text: str, width: float) -> str | Paragraph:
    """A plain string is drawn many times faster than a paragraph, but cannot be wrapped."""
    text = typeface.printable(text)
    fits = stringWidth(text, typeface.REGULAR, _LOG_SIZE) <= width - 2 * _CELL_PADDING
    return text if fits and "\n" not in text else pdf.paragraph(text, _LOG_SIZE)


def _padding(points: float) -> list[tuple[Any, ...]]:
    sides = ("LEFT", "RIGHT", "TOP", "BOTTOM")
    return [(f"{side}PADDING", (0, 0), (-1, -1), points) for side in sides]
