"""Recognize an S-124 or CAP file, or a zip archive of them, and read its messages."""

import json
import re
from contextlib import suppress
from dataclasses import replace

from egc_core.exchange import archives, cap_alerts, cap_reader, s124_reader, safe_xml
from egc_core.exchange.values import IncomingMessage, unreadable
from egc_core.findings import PORTAL, Finding, Refused, join_first, quoted, warning
from egc_core.formats.encoding import opening_in_ascii

MOST_ALERTS = 1_000
_START_BYTES = 20_000
_XML_SIGN = re.compile(r"<(?:\w+:)?(?:Dataset|msgType)[\s>]|emergency:cap:1", re.IGNORECASE)
# An exchange set also has a catalogue and signatures.
_MAY_HOLD_A_MESSAGE = re.compile(
    r"(?!__MACOSX/|(?:.*/)?CATALOG).*\.(?:gml|xml|cap|json|txt|docx?|eml|pdf)", re.IGNORECASE
)


def read(data: bytes) -> list[IncomingMessage]:
    """There are none if the file is in some other format. A damaged one raises `Refused`."""
    if not archives.is_archive(data):
        return _read_one(data)
    if b"[Content_Types].xml" in data or b"opendocument" in data[:200]:
        return []  # It is a word processor's file, or a spreadsheet.
    found: list[IncomingMessage] = []
    left_out = []
    for name, content in archives.read_files(data, _MAY_HOLD_A_MESSAGE.fullmatch).items():
        try:
            found += (messages := _read_one(content))
        except Refused as refusal:
            raise Refused(*(naming(name, each) for each in refusal.findings)) from refusal
        left_out += [] if messages else [quoted(name, 80)]
    if found and left_out:
        message = (
            f"{join_first(left_out, 3)} in the archive is neither S-124 nor CAP, and was left out."
        )
        unread = warning("attachment_unread", message, PORTAL, "file")
        found[0] = replace(found[0], findings=(*found[0].findings, unread))
    return found


def naming(file_name: str, finding: Finding) -> Finding:
    """For a finding about a file inside the one that the user gave."""
    return replace(finding, message=f"In {quoted(file_name, 80)}: {finding.message}")


def looks_like_s124_or_cap(text: str) -> bool:
    opening = text[:_START_BYTES].lstrip()
    return opening.startswith("<") and bool(_XML_SIGN.search(opening))


def _read_one(data: bytes) -> list[IncomingMessage]:
    opening = opening_in_ascii(data, _START_BYTES)
    alerts = []
    if looks_like_s124_or_cap(opening):
        if s124_reader.is_s124(root := safe_xml.parse(data)):
            return s124_reader.read(root)
        alerts = cap_alerts.in_xml(root)
    elif opening.startswith("{") and b'"messageType"' in data:
        with suppress(ValueError, RecursionError):
            alerts = cap_alerts.in_json(json.loads(data))
    if sum(len(alert.infos) or 1 for alert in alerts) > MOST_ALERTS:
        raise unreadable(f"The file has more than {MOST_ALERTS:,} alerts. Split it.")
    return [message for alert in alerts for message in cap_reader.read(alert)]
