"""The certificate and the master list as PDFs. The same rows always give the same document."""

import unicodedata
from collections.abc import Sequence
from io import BytesIO
from typing import Any
from xml.sax.saxutils import escape

import segno
from django.utils.text import slugify
from reportlab.lib.colors import Color, HexColor
from reportlab.lib.enums import TA_CENTER, TA_LEFT
from reportlab.lib.pagesizes import A4, landscape
from reportlab.lib.styles import ParagraphStyle
from reportlab.lib.units import mm
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import (
    Flowable,
    Image,
    KeepInFrame,
    LongTable,
    Paragraph,
    SimpleDocTemplate,
    Spacer,
    Table,
)

from portal.outbox.outbox import site_url
from portal.registry import typeface
from portal.registry.models import Certificate

INK, QUIET, LINE = HexColor("#12222f"), HexColor("#526171"), HexColor("#b9c3cd")


def paragraph(
    words: str, size: float, *, bold: bool = False, colour: Color = INK, centred: bool = False
) -> Paragraph:
    typeface.load()
    style = ParagraphStyle(
        "text",
        fontName=typeface.BOLD if bold else typeface.REGULAR,
        fontSize=size,
        leading=size * 1.4,
        textColor=colour,
        alignment=TA_CENTER if centred else TA_LEFT,
    )
    return Paragraph(
        "<br/>".join(map(escape, unicodedata.normalize("NFC", words).splitlines())), style
    )


def document(
    title: str, story: list[Flowable], size: tuple[float, float], margin: float, decorate: Any
) -> bytes:
    out = BytesIO()
    margins: dict[str, Any] = dict.fromkeys(
        ["leftMargin", "rightMargin", "topMargin", "bottomMargin"], margin
    )
    template = SimpleDocTemplate(
        out, pagesize=size, title=title, author="EGC Portal", invariant=True, **margins
    )
    template.build(story, onFirstPage=decorate, onLaterPages=decorate)
    return out.getvalue()


def file_name(issued: Certificate) -> str:
    return f"certificate-{slugify(issued.number)}.pdf"


def certificate(issued: Certificate) -> bytes:
    """The fields of the specimen in MSC.1/Circ.1635, annex 2, 5, in our own words."""
    link, code = site_url() + issued.get_absolute_url(), BytesIO()
    segno.make(link).save(code, kind="png", scale=10)
    code.seek(0)
    facts = {
        "Certificate number": issued.number,
        "Date of issue": f"{issued.issued_on:%d %B %Y}",
        "Last day": f"{issued.ends_on:%d %B %Y}" if issued.ends_on else "None",
        "Acting as": issued.role_names,
        "Areas": ", ".join(area.code for area in issued.areas.all()) or "Wherever a case requires",
        "Satellite services": issued.service_names,
    }
    rows = [
        [paragraph(name, 9.5, colour=QUIET), paragraph(value, 10.5)]
        for name, value in facts.items()
    ]
    chair = [
        paragraph(issued.chair or "(name not on record)", 12, bold=True),
        paragraph("Chair of the EGC Coordinating Panel", 9.5, colour=QUIET),
    ]
    proof = [
        Image(code, 32 * mm, 32 * mm),
        paragraph("Scan to see whether it is valid now", 8, colour=QUIET, centred=True),
    ]
    grant = (
        f"to send {issued.purpose} to ships as Enhanced Group Calls, on each satellite service "
        "below that has registered it, and by the rules of that service's manual."
    )
    story: list[Flowable] = [
        paragraph("EGC COORDINATING PANEL", 10, bold=True, colour=QUIET, centred=True),
        Spacer(0, 4 * mm),
        paragraph("Certificate of Authorization", 26, bold=True, centred=True),
        Spacer(0, 12 * mm),
        paragraph("The Panel certifies the authority of", 11, centred=True),
        Spacer(0, 5 * mm),
        paragraph(issued.holder, 18, bold=True, centred=True),
        paragraph(issued.address, 10.5, colour=QUIET, centred=True),
        Spacer(0, 6 * mm),
        paragraph(grant, 11, centred=True),
        Spacer(0, 10 * mm),
        Table(
            rows,
            [42 * mm, 108 * mm],
            style=[("LINEBELOW", (0, 0), (-1, -1), 0.4, LINE), ("VALIGN", (0, 0), (-1, -1), "TOP")],
        ),
        Spacer(0, 14 * mm),
        Table(
            [[chair, proof]],
            [96 * mm, 54 * mm],
            style=[("VALIGN", (0, 0), (-1, -1), "MIDDLE"), ("ALIGN", (1, 0), (1, 0), "CENTER")],
        ),
        Spacer(0, 3 * mm),
        paragraph(link, 7, colour=QUIET, centred=True),
    ]

    def decorate(canvas: Canvas, _: object) -> None:
        canvas.saveState()
        canvas.setStrokeColor(INK)
        for inset, weight in ((12 * mm, 1.4), (14 * mm, 0.4)):
            canvas.setLineWidth(weight)
            canvas.rect(inset, inset, A4[0] - 2 * inset, A4[1] - 2 * inset)
        if issued.is_specimen:
            canvas.translate(A4[0] / 2, A4[1] / 2)
            canvas.rotate(52)
            canvas.setFillColor(HexColor("#f3d2cf"))
            canvas.setFont(typeface.BOLD, 110)
            canvas.drawCentredString(0, -35, "SPECIMEN")
        canvas.restoreState()

    # However long its names, it is one page.
    return document(str(issued), [KeepInFrame(0, 0, story, mode="shrink")], A4, 27 * mm, decorate)


def table(title: str, heading: Sequence[tuple[str, float]], rows: Sequence[Sequence[str]]) -> bytes:
    """A list across the page, with each column's name and its width in millimetres."""
    cells = [
        [paragraph(name, 7.5, bold=True) for name, _ in heading],
        *([paragraph(cell, 7.5) for cell in row] for row in rows),
    ]
    body = LongTable(
        cells,
        [width * mm for _, width in heading],
        repeatRows=1,
        splitInRow=1,
        style=[("LINEBELOW", (0, 0), (-1, -1), 0.4, LINE), ("VALIGN", (0, 0), (-1, -1), "TOP")],
    )

    def decorate(canvas: Canvas, _: object) -> None:
        canvas.setFont(typeface.REGULAR, 7)
        canvas.drawString(14 * mm, 7 * mm, f"{title}. Page {canvas.getPageNumber()}")

    return document(
        title,
        [paragraph(title, 14, bold=True), Spacer(0, 3 * mm), body],
        landscape(A4),
        12 * mm,
        decorate,
    )
