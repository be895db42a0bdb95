"""Text from bytes, however it was saved."""

import codecs
import re

from egc_core.findings import PORTAL, Refused, error, quoted

# Longest first: UTF-32's mark begins with UTF-16's.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Windows-1252 has no run of accented letters this long. Windows-1251 and its like are made of them.
_OTHER_SCRIPT = re.compile(rb"[\xc0-\xff]{4}")
# An accented letter and the punctuation that closes its word, as in “ÉTÉ”, is UTF-8 by chance.
# The letters that begin Latin, Cyrillic and punctuation in UTF-8 are left out.
_UTF_8_BY_CHANCE = re.compile(rb"[\xc6-\xcf\xd2-\xdf\xe4-\xee][\x85\x92\x94\x96\x97\xa0\xbb]+")


def encoding_of(data: bytes, charset: str | None = None) -> str:
    """That of the bytes' mark, else the stated charset, else UTF-8 or Windows-1252."""
    marked = next((name for bom, name in _BYTE_ORDER_MARKS.items() if data.startswith(bom)), None)
    if stated := marked or charset:
        return stated
    if b"\0" in data[:2]:
        return "utf-16-be" if data.startswith(b"\0") else "utf-16-le"
    is_utf_8 = data.decode(errors="ignore").encode() == data
    # Bytes that are partly UTF-8 are damaged. As Windows-1252 they would pass, but garbled.
    is_damaged = not _UTF_8_BY_CHANCE.sub(b" ", data).decode(errors="ignore").isascii()
    return "utf-8" if is_utf_8 or is_damaged or _OTHER_SCRIPT.search(data) else "windows-1252"


def decode(data: bytes, charset: str | None = None) -> str:
    encoding = encoding_of(data, charset)
    try:
        return data.decode(encoding).removesuffix("\x1a")  # DOS ends a file with Ctrl-Z
    except (ValueError, LookupError) as fault:
        line = data.count(b"\n", 0, getattr(fault, "start", 0)) + 1
        message = f"Line {line} cannot be read as {quoted(encoding)}. Save the text as UTF-8."
        raise Refused(error("unreadable_encoding", message, PORTAL, "text")) from fault
