"""A case's log as a PDF, with its chart."""

from datetime import datetime

from reportlab.lib.pagesizes import A4
from reportlab.lib.units import mm
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import Flowable, LongTable, Paragraph, Spacer

from portal.accounts.models import User
from portal.registry import pdf, typeface
from portal.rescue import chart, record
from portal.rescue.models import Case, Entry

_MARGIN = 15 * mm
_WIDTH = A4[0] - 2 * _MARGIN - 12  # A page's frame has 6 points of padding on each side.
_RULED = [("LINEBELOW", (0, 0), (-1, -1), 0.4, pdf.LINE), ("VALIGN", (0, 0), (-1, -1), "TOP")]


def log_of(case: Case, by: User, now: datetime) -> bytes:
    title = f"Log of case {case.pk}{', a drill' * case.is_drill}"
    facts = [[_words(name, bold=True), _words(value)] for name, value in _facts(case) if value]
    lines = [
        [_words(f"{each.at:%d %b %Y}\n{each.at:%H:%M:%S}"), _words(each.who), _words(_what(each))]
        for each in record.entries_of(case, with_transmissions=True)
    ]
    heading = [_words(name, bold=True) for name in ("UTC", "Who", "What")]
    story: list[Flowable] = [
        pdf.paragraph(title, 16, bold=True),
        Spacer(0, 3 * mm),
        LongTable(facts, [38 * mm, _WIDTH - 38 * mm], style=_RULED, splitInRow=1),
        Spacer(0, 4 * mm),
    ]
    if drawn := chart.printed(case, _WIDTH, 105 * mm):
        key = "Each red outline is an area that was broadcast to. Not for navigation."
        story += [drawn, _words(key), Spacer(0, 4 * mm)]
    widths = [23 * mm, 36 * mm, _WIDTH - 59 * mm]
    story.append(LongTable([heading, *lines], widths, style=_RULED, repeatRows=1, splitInRow=1))

    def decorate(canvas: Canvas, _: object) -> None:
        footer = f"{title}, as at {now:%d %b %Y %H:%M:%S} UTC. Printed by {_printable(str(by))}."
        canvas.setFont(typeface.REGULAR, 7)
        canvas.drawString(_MARGIN + 6, 8 * mm, f"{footer} Page {canvas.getPageNumber()}")

    return pdf.document(title, story, A4, _MARGIN, decorate)


def _facts(case: Case) -> list[tuple[str, str]]:
    persons = case.persons_on_board
    return [
        ("Vessel", case.vessel_in_words),
        ("Name as reported", "" if case.name.isascii() else case.name),
        ("Description", case.description),
        ("Persons on board", "" if persons is None else str(persons)),
        ("Nature and phase", f"{case.get_nature_display()}, in the {case.phase} phase"),
        ("Assistance wanted", case.assistance),
        ("Positions", "\n".join(f"{n}. {words}" for n, (_, words) in enumerate(case.track, 1))),
        ("Coordinated by", str(case.coordinator)),
        ("Opened", f"{case.opened_at:%d %b %Y %H:%M:%S} UTC"),
        ("Closed", f"{case.closed_at:%d %b %Y %H:%M:%S} UTC" if case.closed_at else "Still open"),
    ]


def _what(entry: Entry) -> str:
    if entry.kind == Entry.Kind.EVENT:
        return entry.text
    is_to_a_ship = entry.kind == Entry.Kind.TO_SHIP
    kind = f"To {entry.ship}" if is_to_a_ship else entry.get_kind_display()
    read = f"Read at {entry.read_at:%H:%M:%S}." if entry.read_at else "Not read."
    priority = f", at {entry.priority} priority" if entry.priority else ""
    return f"{kind}{priority}: {entry.text}\n{read * is_to_a_ship}"


def _words(text: str, *, bold: bool = False) -> Paragraph:
    return pdf.paragraph(_printable(text), 8, bold=bold)


def _printable(text: str) -> str:
    """A character that the typeface lacks is given by its number, so that nothing is lost."""
    known = typeface.load()
    return "".join(c if c == "\n" or ord(c) in known else f"[U+{ord(c):04X}]" for c in text)
