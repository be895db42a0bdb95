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


def decode(data: bytes, charset: str | None = None) -> str:
    """Text from bytes: by their mark, else the stated charset, else UTF-8 or Windows-1252."""
    marked = next((name for bom, name in _BYTE_ORDER_MARKS.items() if data.startswith(bom)), None)
    if not marked and not charset and b"\0" in data[:2]:
        marked = "utf-16-be" if data.startswith(b"\0") else "utf-16-le"
    # Bytes that are partly UTF-8 are damaged. As Windows-1252 they would pass, but garbled.
    is_legacy = not data.isascii() and data.decode(errors="ignore").isascii()
    encoding = (
        marked or charset or ("cp1252" if is_legacy and not _OTHER_SCRIPT.search(data) else "utf-8")
    )
    try:
        return data.decode(encoding).removesuffix("\x1a")  # DOS ends a file with Ctrl-Z
    except (ValueError, LookupError) as fault:
        line = data.count(b"\n", 0, getattr(fault, "start", 0)) + 1
        message = f"Line {line} cannot be read as {quoted(encoding)}. Save the text as UTF-8."
        raise Refused(error("unreadable_encoding", message, PORTAL, "text")) from fault
