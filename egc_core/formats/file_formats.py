"""Get the text out of a user's file. `message_files` calls this before it looks for messages.

Plain text and Word documents are read here, and e-mail, S-124 and CAP in `exchange`. Any other
format is refused, and the refusal names the format. Otherwise its markup would be taken for the
words of a message, and be broadcast.
"""

import json
import re
from contextlib import suppress
from dataclasses import replace

from egc_core.exchange import word
from egc_core.findings import PORTAL, Refused, error
from egc_core.formats.encoding import Decoded, opening_in_ascii, read_bytes
from egc_core.rules.text import repair_encoding

_BINARY_FORMATS = {
    rb"(?:\xef\xbb\xbf)?\s*%PDF-": "a PDF document",
    rb"%!PS": "a PostScript document",
    rb"PK\x03\x04.*xl/": "an Excel workbook (XLSX)",
    rb"PK\x03\x04.*opendocument": "an OpenDocument file",
    rb"PK[\x03\x05]": "a zip archive with no S-124 or CAP in it",
    rb"\xd0\xcf\x11\xe0": "an older Word, Excel or Outlook file (DOC, XLS or MSG)",
    rb"\x1f\x8b": "a gzip archive",
    rb"7z\xbc\xaf|Rar!\x1a|\xfd7zXZ|BZh[1-9]1AY": "a compressed archive",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\x00|MM\x00\*|RIFF....WEBP": "a picture",
}
_TAG = r"<(?:/?[A-Z][\w:.-]*(?:\s[^<>]*=[^<>]*)?\s*/?|!--.*?--)>"
_TEXT_FORMATS = {
    r"\{\\rtf": "a Rich Text (RTF) document",
    r"(?=<).{0,2000}?<(?:!DOCTYPE\s+html|html|body)\b|<(?:!DOCTYPE\s+html|html|head|body|meta"
    r"|div|p|pre|table|span|h[1-6]|ul|ol|br|b|font)[\s>/]": "a web page (HTML)",
    rf"<\?xml|<!DOCTYPE|{_TAG}.*(?:</|/>)": "an XML document that is neither S-124 nor CAP",
}
# A telex heading or a covering line may stand above a document, which then starts a later line.
_EMBEDDED_FORMATS = {
    r"%PDF-[12]\.": "a PDF document",
    r"\{\\rtf1": "a Rich Text (RTF) document",
    r"<(?:!DOCTYPE\s+html|html|body)[\s>]": "a web page (HTML)",
    r"<\?xml\s": "an XML document",
}
_HTML_LINE_BREAK = re.compile(r"<br\s?/?>|</(?:p|div|td|li)>", re.IGNORECASE)
_MAIL_HEADER_BLOCK = re.compile(r"(?:From \S+ .*\n)?((?:[!-9;-~]+:.*\n(?:[ \t]+\S.*\n)*)+)\n")
_MAIL_ONLY_HEADER = re.compile(
    r"^(?:MIME-Version|Content-Type|Content-Transfer-Encoding|Message-ID|Return-Path):"
    r"|^From:.*@",
    re.IGNORECASE | re.MULTILINE,
)
_START_BYTES = 100_000  # bytes, which hold the headers of any mail


def read_file(data: bytes, encoding: str | None = None) -> Decoded:
    """Return the file's text, or raise `Refused`. `encoding` is the one that the user stated.

    Garbled characters are repaired here, because that is impossible once the text is in upper case.
    """
    if word.is_word_document(data):
        return Decoded(repair_encoding(word.text_of_document(data)), "UTF-8")
    for signature, name in _BINARY_FORMATS.items():
        if re.match(signature, data, re.DOTALL):
            raise _format_error(name)
    decoded = read_bytes(data, encoding)
    _refuse_other_formats(decoded.text.lstrip())
    return replace(decoded, text=repair_encoding(decoded.text))


def text_of_file(data: bytes, encoding: str | None = None) -> str:
    return read_file(data, encoding).text


def _format_error(what: str, remedy: str = "Copy its messages into a plain text file.") -> Refused:
    message = f"The file is {what}, which the portal cannot read. {remedy}"
    return Refused(error("unsupported_format", message, PORTAL, "file"))


def _refuse_other_formats(text: str) -> None:
    opening = text[:_START_BYTES]
    for signature_text, name in _TEXT_FORMATS.items():
        if re.match(signature_text, opening, re.DOTALL | re.IGNORECASE):
            raise _format_error(name)
    for signature_text, name in _EMBEDDED_FORMATS.items():
        if re.search(rf"^[ \t]*{signature_text}", opening, re.MULTILINE | re.IGNORECASE):
            remedy = "Take out the lines above it, or copy its messages into a plain text file."
            raise _format_error(f"{name} below some lines of text", remedy)
    # A stray tag must not stop a long file of plain text.
    if len(_HTML_LINE_BREAK.findall(opening)) > max(1, opening.count("\n") / 2):
        raise _format_error("a part of a web page (HTML)")
    if opening.startswith(("{", "[")) and _is_json(text):
        raise _format_error("JSON", "Send it through the API, or copy its text into a file.")
    if opening.rstrip("\0").count("\0") > len(opening) / 100:
        raise _format_error("binary data, and not text")


def _is_json(text: str) -> bool:
    """Whether the text is one JSON value, or one on each line. A label such as [1] is not JSON."""
    with suppress(ValueError, RecursionError):
        _, end = json.JSONDecoder().raw_decode(text)
        return text[end:].lstrip()[:1] in ("", "{")
    return False


def is_mail(data: bytes) -> bool:
    block = _MAIL_HEADER_BLOCK.match(re.sub(r"\r\n?", "\n", opening_in_ascii(data, _START_BYTES)))
    return bool(block and _MAIL_ONLY_HEADER.search(block[1]))
