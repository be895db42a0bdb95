"""Get the text out of a user's file. `message_files` calls this before it looks for messages.

Plain text and saved e-mail are read. Any other format is refused, and the refusal names the format.
Otherwise its markup would be taken for the words of a message, and be broadcast.
"""

import email
import email.policy
import json
import re
from contextlib import suppress
from email.message import EmailMessage
from functools import partial

from egc_core.encoding import decode, encoding_of
from egc_core.findings import PORTAL, Refused, error, join_words, quoted
from egc_core.header import is_valid_header
from egc_core.reading import ANY_TIME, read_identifier
from egc_core.text import repair_encoding

_BINARY_FORMATS = {
    rb"(?:\xef\xbb\xbf)?\s*%PDF-": "a PDF document",
    rb"%!PS": "a PostScript document",
    rb"PK\x03\x04.*word/": "a Word document (DOCX)",
    rb"PK\x03\x04.*xl/": "an Excel workbook (XLSX)",
    rb"PK\x03\x04.*opendocument": "an OpenDocument file",
    rb"PK[\x03\x05]": "a zip archive",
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
    rf"<\?xml|<!DOCTYPE|{_TAG}.*(?:</|/>)": "an XML document",
}
_MAIL_HEADER_BLOCK = re.compile(r"(?:From \S+ .*\n)?((?:[!-9;-~]+:.*\n(?:[ \t]+\S.*\n)*)+)\r?\n")
_MAIL_ONLY_HEADER = re.compile(
    r"^(?:MIME-Version|Content-Type|Content-Transfer-Encoding|Message-ID|Return-Path):"
    r"|^From:.*@",
    re.IGNORECASE | re.MULTILINE,
)
_ANOTHER_MAIL = re.compile(rb"\n\r?\nFrom \S+ .*\n[!-9;-~]+:")
_START_BYTES = 100_000  # bytes, which hold the headers of any mail


def text_of_file(data: bytes, encoding: str | None = None) -> str:
    """Return the file's text, or raise `Refused`. `encoding` is the one that the user stated.

    Garbled characters are repaired here, because that is impossible once the text is in upper case.
    """
    _refuse_other_formats(data)
    text = _text_of_mail(data, encoding) if _is_mail(data) else decode(data, encoding)
    return repair_encoding(text)


def _format_error(what: str, remedy: str = "Copy its messages into a plain text file.") -> Refused:
    message = f"The file is {what}, which the portal cannot read. {remedy}"
    return Refused(error("unsupported_format", message, PORTAL, "file"))


def _refuse_other_formats(data: bytes) -> None:
    for signature, name in _BINARY_FORMATS.items():
        if re.match(signature, data, re.DOTALL):
            raise _format_error(name)
    opening = _decode_start(data)
    for signature_text, name in _TEXT_FORMATS.items():
        if re.match(signature_text, opening, re.DOTALL | re.IGNORECASE):
            raise _format_error(name)
    if opening.startswith(("{", "[")) and _is_json(_decode_start(data, len(data))):
        raise _format_error("JSON", "Send it through the API, or copy its text into a file.")
    if opening.rstrip("\0").count("\0") > len(opening) / 100:
        raise _format_error("binary data, and not text")


def _is_json(text: str) -> bool:
    """Whether the text is one JSON value, or one on each line. A label such as [1] is not JSON."""
    with suppress(ValueError, RecursionError):
        _, end = json.JSONDecoder().raw_decode(text)
        return text[end:].lstrip()[:1] in ("", "{")
    return False


def _decode_start(data: bytes, size: int = _START_BYTES) -> str:
    """Decode the start of a file well enough to recognize its format, whatever its encoding is."""
    return data[:size].decode(encoding_of(data[:size]), "replace").lstrip()


def _is_mail(data: bytes) -> bool:
    block = _MAIL_HEADER_BLOCK.match(_decode_start(data))
    return bool(block and _MAIL_ONLY_HEADER.search(block[1]))


def _text_of_mail(data: bytes, encoding: str | None) -> str:
    if not data.lstrip()[:4].isascii() or b"\0" in data[:4]:  # saved with a byte order mark
        data = decode(data, encoding).encode()
        encoding = "utf-8"
    if _ANOTHER_MAIL.search(data):
        raise _format_error("a mailbox with several e-mails", "Save each one as a file of its own.")
    try:
        mail = email.message_from_bytes(data.lstrip(), policy=email.policy.default)
        attachments = [
            quoted(part.get_filename() or part.get_content_type())
            for part in mail.walk()
            if _may_hold_a_message(part)
        ]
        # A picture in the middle of a mail divides its text into several parts.
        parts = [part for part in mail.walk() if part.get_content_type() == "text/plain"]
        payloads = [part.get_payload(decode=True) for part in parts]
        subject = str(mail["subject"] or "")
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as fault:
        raise _format_error("a damaged e-mail") from fault
    if attachments:
        what = f"an e-mail with an attachment, {join_words(attachments[:3], 'and')}"
        remedy = "Save the message's text, or the attachment, as a plain text file."
        raise _format_error(what, remedy)
    if not parts:
        raise _format_error("an e-mail with no plain text in it, such as one written in HTML")
    text = "\n".join(map(partial(_text_of_part, encoding=encoding), parts, payloads))
    return f"{subject}\n{text}" if _is_subject_part_of_message(subject, text) else text


def _text_of_part(part: EmailMessage, payload: object, encoding: str | None) -> str:
    """Decode one part of a mail.

    A charset of ASCII or Latin-1 is ignored, because mail programs often give those names to what
    is really Windows-1252 or UTF-8.
    """
    if part.defects or not isinstance(payload, bytes):
        raise _format_error("a damaged e-mail")
    _refuse_other_formats(payload)
    charset = part.get_content_charset()
    is_vague = charset in ("us-ascii", "iso-8859-1")
    return decode(payload, encoding or (None if is_vague else charset))


def _may_hold_a_message(part: EmailMessage) -> bool:
    """Whether a part of a mail is an attachment, other than a picture or a digital signature."""
    kind = part.get_content_type()
    is_attached = part.is_attachment() or not kind.startswith(("text/", "multipart/"))
    return is_attached and not kind.startswith("image/") and not kind.endswith("-signature")


def _is_subject_part_of_message(subject: str, text: str) -> bool:
    """Some senders put the C codes, or the warning's number, only in the subject."""
    if is_valid_header(subject):
        return True
    return bool(read_identifier(subject, ANY_TIME)) and not read_identifier(text, ANY_TIME)
