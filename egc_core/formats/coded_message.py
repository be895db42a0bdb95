"""Read a message in the manuals' own form: a header of C codes, the text, and NNNN.

The form is in the International SafetyNET Services Manual, annex 2, 4. The API calls
`read_coded_message`. For a message in a file, `preflight` calls `request_from_header`.
"""

from egc_core.findings import Finding, Refused, error, join_words, note
from egc_core.request import Area, BroadcastRequest, GlobalArea, GroupArea, Origin, PredefinedArea
from egc_core.rules.addresses import AllShips, Circle, CoastalArea, GroupCall, Rectangle, WholeArea
from egc_core.rules.header import (
    EXAMPLE,
    SOURCE,
    Header,
    is_valid_header,
    looks_like_header,
    read_header_leniently,
)
from egc_core.rules.manuals import SAFETYNET
from egc_core.rules.message_types import MessageType
from egc_core.rules.text import END_OF_MESSAGE, is_end_marker
from egc_core.rules.timetable import Every, Repeat, Start

_HEADING_LINES = 15  # a weather bulletin's own heading comes before its routing line


def read_coded_message(message: str, message_type: MessageType) -> BroadcastRequest:
    """Turn one C-coded message into a request, or raise `Refused`."""
    line, text = _split_header_and_text(message.strip().splitlines())
    header, findings = read_header_leniently(line)
    return request_from_header(header, text, message_type, findings)


def request_from_header(
    header: Header, text: str, message_type: MessageType, findings: list[Finding]
) -> BroadcastRequest:
    """Make the request that a header describes. `findings` are those from reading the header."""
    rule = message_type.rule
    if header.c2.zfill(2) not in rule.service_codes:
        cause = (
            f"C2 {header.c2} is not a service code for this type, {rule.label}. "
            f"Use {join_words(rule.service_codes)}, or state another type."
        )
        raise Refused(error("wrong_service_code", cause, rule.source, "area"), *findings)
    if isinstance(header.address, AllShips) and any(f.field == "regions" for f in findings):
        raise Refused(*findings)  # the region is the address here, so it cannot be guessed
    if header.regions and not isinstance(header.address, AllShips):
        cause = (
            f"The header names {join_words(header.regions, 'and')}. The portal chooses the ocean "
            "regions itself: every one that sees the area. Nothing needs changing."
        )
        findings.append(note("regions_chosen", cause, f"{SAFETYNET}, 8.5", "regions"))
    plan = header.repetition
    return BroadcastRequest(
        type=message_type,
        text=text,
        priority=header.priority,
        area=_requested_area(header),
        start=Start.NOW,
        echo=plan.echoes,
        repeat=Every(plan.every_minutes, plan.times) if plan.every_minutes else Repeat.NONE,
        reading=tuple(findings),
        origin=Origin.C_CODES,
    )


def _split_header_and_text(lines: list[str]) -> tuple[str, str]:
    if not lines:
        message = f"The message is empty. Send a header like {EXAMPLE}, then the text."
        raise Refused(error("empty_text", message, SOURCE, "text"))
    index = next((n for n, line in enumerate(lines[:_HEADING_LINES]) if looks_like_header(line)), 0)
    header, rest = lines[index], lines[:index] + lines[index + 1 :]
    ended = False
    for line in lines[index + 1 :]:
        ended = ended or is_end_marker(line)
        if ended and is_valid_header(line):
            message = f"A second header follows {END_OF_MESSAGE}. Send one message at a time."
            raise Refused(error("several_messages", message, SOURCE, "text"))
    return header, "\n".join(rest)


def _requested_area(header: Header) -> Area:
    match header.address:
        case Circle() | Rectangle() as area:
            return area
        case WholeArea(number):
            return GlobalArea(areas=(number,))
        case CoastalArea(number, letter, subject):
            return PredefinedArea(f"{number:02}{letter}", subject)
        case GroupCall(number):
            return GroupArea(number)
        case AllShips():
            return GlobalArea(regions=header.regions, all_ships=not header.regions)
