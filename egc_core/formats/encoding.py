"""Decode bytes into text. Every reader of users' files calls this.

A warning is English with one or two accented names, which is too little to tell one code page from
another. So only Unicode and Windows-1252 are recognized, and any other encoding must be stated.
Nearly any bytes can be read as Windows-1252, so the letters that it gives are shown to a person.
"""

import codecs
import math
import re
import string
from dataclasses import dataclass
from functools import cached_property

from charset_normalizer import from_bytes

from egc_core.findings import PORTAL, Finding, Refused, error, join_words, quoted, warning

# Those that a form offers: Python's name for each, and the name that people know it by.
ENCODINGS = {
    "utf-8": "UTF-8",
    "windows-1252": "Western (Windows-1252)",
    "windows-1254": "Turkish (Windows-1254)",
    "windows-1250": "Central European (Windows-1250)",
    "windows-1251": "Cyrillic (Windows-1251)",
    "windows-1253": "Greek (Windows-1253)",
    "windows-1257": "Baltic (Windows-1257)",
    "mac-roman": "Western (Mac Roman)",
    "cp850": "Western (DOS, CP850)",
    "cp932": "Japanese (Shift JIS)",
    "gbk": "Simplified Chinese (GBK)",
    "big5": "Traditional Chinese (Big5)",
    "euc-kr": "Korean (EUC-KR)",
}
_UTF_16 = ["utf_16", "utf_16_le", "utf_16_be"]
_UTF_32 = ["utf_32", "utf_32_le", "utf_32_be"]
# With ASCII in the list, the library stops at UTF-8 if that reads well.
_RECOGNIZED = ["ascii", "utf_8", *_UTF_16, *_UTF_32, "cp1252"]
# The library has other names for what these stand for.
_LIBRARY_NAMES = {"utf-16": _UTF_16, "utf-32": _UTF_32, "utf-8-sig": ["utf_8"]}
_WORD = re.compile(r"[^\W\d_]+")
# A letter of Windows-1252 beyond ASCII. Unicode counts º, ª and µ as letters, but they are signs.
_ACCENTED = re.compile("[À-ÖØ-öø-ÿŒœŠšŽžŸƒ]")
_MOST_WORDS_SHOWN = 8
_SAMPLE = 100_000  # characters


@dataclass(frozen=True)
class Decoded:
    text: str
    encoding: str  # as people write it, such as UTF-8
    is_assumed: bool = False  # It was read as Windows-1252, and nobody had said that it is.

    def findings(self, passage: str | None = None) -> list[Finding]:
        """A warning about the doubtful words of the text, or of one passage of it in any case."""
        doubtful = self._doubtful_words
        if doubtful and passage is not None:
            words = _WORD.findall(passage.upper())
            doubtful = {word: doubtful[word] for word in words if word in doubtful}
        if not doubtful:
            return []
        shown = [quoted(word) for word in list(doubtful.values())[:_MOST_WORDS_SHOWN]]
        if more := len(doubtful) - len(shown):
            shown.append(f"{more} more")
        message = (
            f"The text is not in Unicode, so it was read as Windows-1252. Check these words: "
            f"{join_words(shown, 'and')}. If they are wrong, save the text as UTF-8, or state its "
            "encoding."
        )
        return [warning("encoding_assumed", message, PORTAL, "text")]

    @cached_property
    def _doubtful_words(self) -> dict[str, str]:
        """Each as it was written, by its upper case."""
        words = _WORD.findall(self.text) if self.is_assumed else []
        return {word.upper(): word for word in words if _ACCENTED.search(word)}


def read_bytes(data: bytes, charset: str | None = None) -> Decoded:
    """Decode the bytes, or raise `Refused`. `charset` is the encoding that the user stated."""
    charset = "utf-8" if data.startswith(codecs.BOM_UTF8) else charset
    # The library tries utf_16 and utf_32 only after their byte order marks, which outrank a label.
    allowed = [*_library_names(charset), "utf_16", "utf_32"] if charset else _RECOGNIZED
    # With a threshold, a text that is mostly figures and signs would be thrown out as noise.
    matches = from_bytes(data, cp_isolation=allowed, threshold=math.inf)
    # The library ranks them as prose, which a warning is not. A warning is nearly all ASCII.
    match = min(matches, key=lambda each: _share_not_ascii(str(each)[:_SAMPLE]), default=None)
    if match is None:
        tried = quoted(charset) if charset else "Unicode or Windows-1252"
        message = (
            f"The text cannot be read as {tried}. Save the text as UTF-8, or state its encoding."
        )
        raise Refused(error("unreadable_encoding", message, PORTAL, "text"))
    name = match.encoding.upper().replace("_", "-").replace("CP125", "Windows-125")
    text = str(match).removesuffix("\x1a")  # DOS ends a file with Ctrl-Z
    return Decoded(text, name, is_assumed=not charset and match.encoding == "cp1252")


def _share_not_ascii(text: str) -> float:
    return sum(each not in string.printable for each in text) / max(len(text), 1)


def decode(data: bytes, charset: str | None = None) -> str:
    """The text alone, for a file in which no name is read by people."""
    return read_bytes(data, charset).text


def _library_names(charset: str) -> list[str]:
    try:
        name = codecs.lookup(charset).name
    except (LookupError, ValueError):
        return []
    return _LIBRARY_NAMES.get(name, [name])


def opening_in_ascii(data: bytes, size: int) -> str:
    """Enough of a file's start to recognize its format, before its encoding is known.

    The marks of a format are ASCII, which UTF-16 and UTF-32 only pad with zero bytes.
    """
    unpadded = data[:size].replace(b"\0", b"").lstrip(codecs.BOM_UTF8 + codecs.BOM_UTF16)
    return unpadded.decode("ascii", "replace").lstrip()
