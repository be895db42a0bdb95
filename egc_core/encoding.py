"""Decode bytes into text, whichever encoding they were saved in.

`file_formats`, the API and the registry's import call this. When the encoding is not clear, the
user is asked for it. A wrong guess would broadcast a garbled name or position.
"""

import codecs
import re

from egc_core import code_pages
from egc_core.findings import PORTAL, Refused, error, join_words, quoted

# Longest first: UTF-32's mark begins with UTF-16's.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# An accented letter and the punctuation that closes its word, as in “ÉTÉ”, is UTF-8 by chance.
# The letters that begin Latin, Cyrillic and punctuation in UTF-8 are left out.
_UTF_8_BY_CHANCE = re.compile(rb"[\xc6-\xcf\xd2-\xdf\xe4-\xee][\x85\x92\x94\x96\x97\xa0\xbb]+")
_NOT_ASCII = re.compile(rb"[\x80-\xff]")
_MOST_SUGGESTED = 3


def encoding_of(data: bytes, charset: str | None = None) -> str:
    """Choose by the byte order mark, then by the stated charset, and then by the bytes themselves.

    Bytes that are only partly valid UTF-8 count as UTF-8, so that decoding them fails. As
    Windows-1252 they would be accepted, but garbled.
    """
    marked = next((name for bom, name in _BYTE_ORDER_MARKS.items() if data.startswith(bom)), None)
    if stated := marked or charset:
        return stated
    if b"\0" in data[:2]:
        return "utf-16-be" if data.startswith(b"\0") else "utf-16-le"
    is_utf_8 = data.decode(errors="ignore").encode() == data
    is_damaged = not _UTF_8_BY_CHANCE.sub(b" ", data).decode(errors="ignore").isascii()
    return "utf-8" if is_utf_8 or is_damaged else code_pages.WESTERN


def decode(data: bytes, charset: str | None = None) -> str:
    """Decode the bytes. Raise `Refused` if that fails, or if the encoding is in doubt."""
    encoding = encoding_of(data, charset)
    is_a_guess = not charset and encoding == code_pages.WESTERN
    if is_a_guess and (others := code_pages.likelier_encodings(data)) is not None:
        raise _unclear_encoding_error(data, others)
    try:
        return data.decode(encoding).removesuffix("\x1a")  # DOS ends a file with Ctrl-Z
    except (ValueError, LookupError) as fault:
        if not charset and encoding in ("utf-8", code_pages.WESTERN):
            others = code_pages.likelier_encodings(data) or []
            raise _unclear_encoding_error(data, others, getattr(fault, "start", 0)) from fault
        line = data.count(b"\n", 0, getattr(fault, "start", 0)) + 1
        message = (
            f"Line {line} cannot be read as {quoted(encoding)}. "
            "Save the text as UTF-8, or state another encoding."
        )
        raise Refused(error("unreadable_encoding", message, PORTAL, "text")) from fault


def _unclear_encoding_error(data: bytes, likely: list[str], fault_at: int = 0) -> Refused:
    """Show the first doubtful line as each likely encoding reads it, so that a person can tell."""
    first = _NOT_ASCII.search(data, fault_at)
    number = data.count(b"\n", 0, first.start() if first else 0)
    line = data.split(b"\n", number + 1)[number].strip()
    readings = [
        f"{quoted(line.decode(name, 'replace'))} in {name}" for name in likely[:_MOST_SUGGESTED]
    ]
    hint = f" Line {number + 1} would read {join_words(readings)}." if readings else ""
    message = (
        f"The text is not in UTF-8, and from line {number + 1} its encoding is in doubt.{hint} "
        "Save the text as UTF-8, or state its encoding."
    )
    return Refused(error("unreadable_encoding", message, PORTAL, "text"))
