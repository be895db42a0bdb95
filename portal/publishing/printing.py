"""What is in force, as a PDF to print."""

from collections.abc import Iterable, Iterator
from datetime import datetime

from reportlab.lib.pagesizes import A4
from reportlab.lib.units import mm
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import CondPageBreak, Flowable, HRFlowable, SimpleDocTemplate, Spacer

from portal.broadcasts.models import InForceMessage
from portal.registry import pdf, typeface

MARGIN = 18 * mm


def in_force_pdf(
    messages: Iterable[InForceMessage], title: str, now: datetime, notice: str
) -> bytes:
    """Every page has the time and the notice, since pages come apart."""
    listed, standing = list(messages), f"In force at {now:%d %b %Y %H:%M} UTC. {notice}"
    count = f"Messages: {len(listed):,}. This list does not replace the broadcast."
    story = [pdf.paragraph(title, 16, bold=True), pdf.paragraph(count, 10, colour=pdf.QUIET)]

    def footer(canvas: Canvas, page: SimpleDocTemplate) -> None:
        canvas.setFont(typeface.REGULAR, 7.5)
        canvas.drawString(MARGIN, 10 * mm, f"Page {page.page}. {standing}")

    entries = (each for message in listed for each in _entry(message))
    return pdf.document(title, [*story, *entries], A4, MARGIN, footer)


def _entry(message: InForceMessage) -> Iterator[Flowable]:
    broadcast = message.broadcast
    facts = [
        message.provider.name,
        broadcast.area_label,
        f"{broadcast.get_priority_display()} priority",
        message.known_issue_time and f"issued {message.issued_at:%d %b %Y %H:%M} UTC",
        message.expires_at and f"until {message.expires_at:%d %b %Y %H:%M} UTC",
        message.published_where and f"no longer broadcast, see {message.published_where}",
    ]
    yield CondPageBreak(35 * mm)
    yield HRFlowable(width="100%", color=pdf.LINE, spaceBefore=3 * mm, spaceAfter=2 * mm)
    yield pdf.paragraph(str(message.identifier or broadcast.get_type_display()), 11, bold=True)
    yield pdf.paragraph(" · ".join(str(fact) for fact in facts if fact), 8, colour=pdf.QUIET)
    yield Spacer(0, 1.5 * mm)
    # A letter that the typeface lacks would otherwise vanish without a sign.
    text = "".join(c if c == "\n" or ord(c) in typeface.load() else "?" for c in broadcast.text)
    yield from (pdf.paragraph(line, 9.5) for line in text.splitlines())
