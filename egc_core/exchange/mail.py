"""Take an e-mail apart: its sender, its subject, the text of its body, and its attachments."""

import email
import email.policy
import hashlib
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from email.message import EmailMessage, Message
from email.parser import BytesHeaderParser
from functools import lru_cache
from itertools import count
from typing import Any

from egc_core.exchange.documents import looks_like_s124_or_cap
from egc_core.exchange.html_text import text_of_html
from egc_core.exchange.values import unreadable
from egc_core.findings import Finding, Refused
from egc_core.formats.encoding import Decoded, decode, read_bytes
from egc_core.formats.file_formats import is_mail
from egc_core.rules.text import repair_encoding

MOST_ATTACHMENTS = 50
# Python's parser is slow for each part, and quadratic in the depth and in a header's length.
MOST_PARTS = 200
DEEPEST = 20
LONGEST_HEADER = 4_000
_ANOTHER_MAIL = re.compile(rb"\n\r?\nFrom \S+ .*\n[!-9;-~]+:")
_QUOTED_NAME = re.compile(r'(?<!\\)"(?:[^"\\]|\\.)*"(?!@)')
_COMMENT = re.compile(r"\([^()]*\)")
_IN_ANGLE_BRACKETS = re.compile(r"<([^<>@]*@[^<>]*)>")
_WORD = re.compile(r"[^\s,;:<>]+")
_XML_DECLARATION = re.compile(r"\A\s*<\?xml\s[^>]*>")
_DAMAGE = (ValueError, LookupError, TypeError, AttributeError, RecursionError)


@dataclass(frozen=True)
class Attachment:
    name: str
    content: bytes
    charset: str | None


@dataclass(frozen=True)
class Mail:
    subject: str
    body: str
    attachments: tuple[Attachment, ...]  # without pictures and digital signatures
    findings: tuple[Finding, ...] = ()  # about the encoding of its body


def senders_of(data: bytes) -> list[str]:
    """The addresses in its From header, in lower case. An ordinary mail has one.

    Python's parsers fail on what many programs write, such as `Doe, John <a@example.org>`.
    """
    found: list[str] = []
    for header in _headers(data).get_all("From", []):
        bare = _COMMENT.sub(" ", _QUOTED_NAME.sub(" ", str(header)[:LONGEST_HEADER]))
        # Where there are angle brackets, all that is outside them is only a name.
        addresses = _IN_ANGLE_BRACKETS.findall(bare) or _WORD.findall(bare)
        found += (each.strip().lower() for each in addresses if "@" in each)
    return list(dict.fromkeys(found))


def sender_of(data: bytes) -> str:
    """Its one sender's address. It is empty unless there is exactly one."""
    found = senders_of(data)
    return found[0] if len(found) == 1 else ""


def stamp_of(data: bytes) -> str:
    """Its Message-ID and Date, which tell it from another mail with the same words."""
    headers = _headers(data)
    return " ".join(f"{headers.get('Message-ID', '')} {headers.get('Date', '')}".split())


def fingerprint_of(data: bytes) -> str:
    """It is the same for each delivery of a mail, whatever the servers on its way have added.

    The words count too, because some programs give all their mails the same Message-ID.
    """
    try:
        mail = read_mail(data)
        lines = mail.body.rstrip("\r\n").splitlines()
        content: list[object] = [mail.subject, lines, [each.content for each in mail.attachments]]
    except Refused:
        content = [str(_headers(data)["Subject"]), re.split(rb"\n\r?\n", data, maxsplit=1)[-1]]
    return hashlib.sha256(ascii([senders_of(data), stamp_of(data), content]).encode()).hexdigest()


def _headers(data: bytes) -> Message:
    return BytesHeaderParser().parsebytes(data[:100_000])


def read_mail(data: bytes, encoding: str | None = None) -> Mail:
    """`encoding` is the one that the user stated."""
    if not data.lstrip()[:4].isascii() or b"\0" in data[:4]:  # saved with a byte order mark
        data, encoding = decode(data, encoding).encode(), "utf-8"
    if data.lstrip().startswith(b"From ") and _ANOTHER_MAIL.search(data):
        raise unreadable(
            "The file is a mailbox with several e-mails. Save each as a file of its own."
        )
    try:
        mail = _parse(data, part_numbers := count(1))
        parts = [each for part in _parts(mail) for each in _opened_if_a_mail(part, part_numbers)]
        subject = str(mail["subject"] or "")
        bodies = [_text_of(part, encoding) for part in parts if _is_body(part)]
        attachments = tuple(
            Attachment(
                part.get_filename() or part.get_content_type(), _content(part), _charset(part)
            )
            for part in parts
            if not _is_body(part) and _may_hold_a_message(part)
        )
    except _DAMAGE as fault:
        raise unreadable("The file is a damaged e-mail.") from fault
    if len(attachments) > MOST_ATTACHMENTS:
        raise unreadable(f"The e-mail has more than {MOST_ATTACHMENTS} attachments.")
    # A picture in the middle of a mail divides its text into several parts.
    body = "\n".join(each.text for each in bodies)
    findings = tuple(
        finding for each in bodies for finding in each.findings(repair_encoding(each.text))
    )
    if looks_like_s124_or_cap(body):
        # It is decoded already, so the encoding that its declaration names no longer applies.
        content = _XML_DECLARATION.sub("", body).encode(errors="replace")
        document = Attachment("the mail's body", content, None)
        return Mail(subject, "", (document, *attachments), findings)
    return Mail(subject, body, attachments, findings)


def _parse(data: bytes, part_numbers: Iterator[int]) -> EmailMessage:
    """It stops as soon as a limit is passed. A mail inside another shares its `part_numbers`."""

    class Part(EmailMessage):
        depth = 0

        def attach(self, payload: Any) -> None:
            payload.depth = self.depth + 1
            if payload.depth > DEEPEST:
                raise unreadable(f"The e-mail's parts are nested more than {DEEPEST} deep.")
            if next(part_numbers) > MOST_PARTS:
                raise unreadable(f"The e-mail has more than {MOST_PARTS} parts.")
            super().attach(payload)

    policy = email.policy.default.clone(header_factory=_header, message_factory=Part)
    return email.message_from_bytes(data.lstrip(), policy=policy)


@lru_cache(maxsize=2 * MOST_PARTS)  # Python parses a header afresh each time that it is read.
def _header(name: str, value: str) -> Any:
    if len(value) > LONGEST_HEADER:
        raise unreadable(f"The e-mail's {name} header is over {LONGEST_HEADER:,} characters long.")
    return email.policy.default.header_factory(name, value)


def _opened_if_a_mail(part: EmailMessage, part_numbers: Iterator[int]) -> Iterator[EmailMessage]:
    """Some programs attach a saved mail as a plain file, and not as a forwarded mail."""
    if (part.get_filename() or "").lower().endswith(".eml") and is_mail(data := _content(part)):
        yield from _parts(_parse(data, part_numbers))
    else:
        yield part


def _parts(mail: EmailMessage) -> Iterator[EmailMessage]:
    """Its parts, and those of any mail that it forwards. Plain text is preferred to HTML."""
    if mail.defects and mail.get_content_maintype() == "multipart":
        raise ValueError("it is cut short")
    if not mail.is_multipart():
        yield mail
        return
    inner = [list(_parts(part)) for part in mail.get_payload() if isinstance(part, EmailMessage)]
    parts = [part for each in inner for part in each]
    if mail.get_content_subtype() == "alternative":
        plain = [p for p in parts if p.get_content_type() == "text/plain" and _content(p).strip()]
        parts = [part for part in parts if not (plain and _is_body(part)) or part in plain]
    yield from parts


def _is_body(part: EmailMessage) -> bool:
    is_text = part.get_content_type() in ("text/plain", "text/html")
    return is_text and not part.is_attachment() and not part.get_filename()


def _may_hold_a_message(part: EmailMessage) -> bool:
    kind = part.get_content_type()
    return not kind.startswith("image/") and not kind.endswith("-signature")


def _content(part: EmailMessage) -> bytes:
    content = part.get_payload(decode=True)
    if part.defects or not isinstance(content, bytes):
        raise ValueError("a part cannot be decoded")
    return content


def _charset(part: EmailMessage) -> str | None:
    """Mail programs often say ASCII or Latin-1 of what is really Windows-1252 or UTF-8."""
    charset = part.get_content_charset()
    return {"us-ascii": None, "iso-8859-1": None, "windows-874": "cp874"}.get(
        charset or "", charset
    )


def _text_of(part: EmailMessage, encoding: str | None) -> Decoded:
    decoded = read_bytes(_content(part), encoding or _charset(part))
    text = decoded.text
    if str(part.get_param("format")).lower() == "flowed":  # A line that ends in a space goes on.
        is_space_added = str(part.get_param("delsp")).lower() == "yes"
        text = re.sub(r"(?<!^--) \r?\n", "" if is_space_added else " ", text, flags=re.MULTILINE)
    text = text_of_html(text) if part.get_content_subtype() == "html" else text
    is_labelled = part.get_content_charset() == "iso-8859-1"  # Windows-1252 has the same letters.
    return replace(decoded, text=text, is_assumed=decoded.is_assumed and not is_labelled)
