"""Noto Sans, for PDFs: it has every Latin and Cyrillic letter, which PDF's own fonts lack."""

import unicodedata
from functools import cache
from io import BytesIO

import pymupdf_fonts
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont

REGULAR, BOLD = "notos", "notosbo"


@cache
def load() -> frozenset[int]:
    """Register both weights with ReportLab, and return the code points that they have."""
    fonts = [TTFont(name, BytesIO(pymupdf_fonts.myfont(name))) for name in (REGULAR, BOLD)]
    for font in fonts:
        pdfmetrics.registerFont(font)
    return frozenset.intersection(*(frozenset(font.face.charToGlyph) for font in fonts))


def first_missing(text: str) -> str | None:
    if text.isascii() and text.isprintable():
        return None
    characters = unicodedata.normalize("NFC", text.replace("\n", " "))
    return next((c for c in characters if not c.isprintable() or ord(c) not in load()), None)
