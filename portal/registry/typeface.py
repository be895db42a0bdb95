"""Noto Sans, for PDFs: it has every Latin and Cyrillic letter, which PDF's own fonts lack.

A text whose spacing matters is set in Cascadia Mono.
"""

import unicodedata
from functools import cache
from io import BytesIO

import pymupdf_fonts
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont

REGULAR, BOLD, MONOSPACED = "notos", "notosbo", "cascadia"


@cache
def load() -> frozenset[int]:
    """Register both weights with ReportLab, and return the code points that they have."""
    fonts = [TTFont(name, BytesIO(pymupdf_fonts.myfont(name))) for name in (REGULAR, BOLD)]
    for font in fonts:
        pdfmetrics.registerFont(font)
    return frozenset.intersection(*(frozenset(font.face.charToGlyph) for font in fonts))


@cache
def load_monospaced() -> frozenset[int]:
    font = TTFont(MONOSPACED, BytesIO(pymupdf_fonts.myfont(MONOSPACED)))
    pdfmetrics.registerFont(font)
    return frozenset(font.face.charToGlyph)


def printable(text: str, *, monospaced: bool = False) -> str:
    """A character that the typeface lacks would vanish, so its code is printed in its place."""
    known = load_monospaced() if monospaced else load()
    if text.isascii() and text.isprintable():
        return text
    return "".join(
        c if c == "\n" or (c.isprintable() and ord(c) in known) else f"[U+{ord(c):04X}]"
        for c in unicodedata.normalize("NFC", text.replace("\r\n", "\n"))
    )


def first_missing(text: str) -> str | None:
    if text.isascii() and text.isprintable():
        return None
    characters = unicodedata.normalize("NFC", text.replace("\n", " "))
    return next((c for c in characters if not c.isprintable() or ord(c) not in load()), None)
