"""Read and write the address header, C0:C1:C2:C3:C4:C5.

The codes are the ocean region (C0), the priority (C1), the service code (C2), the address (C3), the
repetition code (C4) and the presentation code (C5). See the International SafetyNET Services
Manual, 8.1.

`planning` makes a `Header` for each delivery, and `str(header)` writes it. `coded_message` and
`message_files` read the headers that users write.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeVar

from egc_core.findings import Finding, Refused, error, join_words, quoted
from egc_core.rules.addresses import SERVICE_CODES, Address, read_address
from egc_core.rules.codes import ALL_REGIONS_C0, REGION_NAMES, OceanRegion, Priority
from egc_core.rules.manuals import SAFETYNET
from egc_core.rules.repetition import REPETITION_CODES, Repetition

SOURCE = f"{SAFETYNET}, 8.1"
EXAMPLE = "1:1:31:04:11:00"

_T = TypeVar("_T")

# The US National Weather Service's routing line: CCODE/2:31:12:11:00/AOW+POR+AOE/NWS/CCODE
_ROUTING_LINE = re.compile(r"CCODE/([^/]*)/([^/]*)/(?:[^/]*/)?CCODE")
_LABEL = re.compile(r"C?CODES? ?:")
_SEPARATOR = re.compile(r"[:\s]+")

_C0: dict[str, tuple[OceanRegion, ...]] = {str(region.c0): (region,) for region in OceanRegion} | {
    str(ALL_REGIONS_C0): ()
}
_C1 = {str(priority.c1): priority for priority in Priority}
_C2 = SERVICE_CODES | {"0": SERVICE_CODES["00"]}  # SafetyLink writes a general call as 0
_C5 = {"00": "00", "0": "0"}


@dataclass(frozen=True)
class Header:
    regions: tuple[OceanRegion, ...]  # none means all
    priority: Priority
    c2: str
    address: Address
    c4: str
    c5: str

    def __str__(self) -> str:
        c0 = self.regions[0].c0 if len(self.regions) == 1 else ALL_REGIONS_C0
        return f"{c0}:{self.priority.c1}:{self.c2}:{self.address.c3}:{self.c4}:{self.c5}"

    @property
    def repetition(self) -> Repetition:
        return REPETITION_CODES[self.c4]


def looks_like_header(line: str) -> bool:
    """Whether a line is meant as a header, even if its codes are wrong."""
    line = line.strip().upper()
    if _ROUTING_LINE.fullmatch(line):
        return True
    codes = _split_codes(line)
    has_all_codes = len(codes) in (5, 6)
    return has_all_codes and len(codes[0]) == 1 and (codes[0] + codes[1] + codes[-1]).isdigit()


def is_valid_header(line: str) -> bool:
    try:
        read_header(line)
    except Refused:
        return False
    return True


def read_header(line: str) -> Header:
    """Read a header, or raise `Refused` if any code is wrong.

    It may have five or six codes, separated by colons or spaces, and a label `CODE:` or `CCODE/`.
    """
    header, findings = read_header_leniently(line)
    if findings:
        raise Refused(*findings)
    return header


def read_header_leniently(line: str) -> tuple[Header, list[Finding]]:
    """Read a header whose C0, C4 or C5 may be wrong, and return it with the findings.

    Such a code is replaced by the usual one, because a distress message must not be refused for it.
    A wrong C1, C2 or C3 raises `Refused`.
    """
    line, names = line.strip().upper(), []
    if routing := _ROUTING_LINE.fullmatch(line):
        line, names = routing[1], re.findall(r"[^+\s]+", routing[2])
    codes = _split_codes(line)
    if len(codes) not in (5, 6):
        message = f"{quoted(line)} is not five or six C codes. Write a header like {EXAMPLE}."
        raise Refused(error("unreadable_header", message, SOURCE, "header"))
    c0, c1, c2, c3, c4, c5 = [str(ALL_REGIONS_C0), *codes][-6:]
    findings: list[Finding] = []

    def look_up(name: str, code: str, table: Mapping[str, _T], field: str) -> _T | None:
        if code not in table:
            count = len(table)
            known = join_words(table) if count < 10 else f"one of the {count} in the manual"
            message = f"{name} cannot be {quoted(code)}. Use {known}."
            findings.append(error("wrong_code", message, SOURCE, field))
        return table.get(code)

    regions = look_up("C0, the ocean region,", c0, _C0, "regions") or ()
    routed = [look_up("An ocean region", name, REGION_NAMES, "regions") for name in names]
    priority = look_up("C1, the priority,", c1, _C1, "priority")
    kind = look_up("C2, the service code,", c2, _C2, "area")
    repetition = look_up("C4, the repetition code,", c4, REPETITION_CODES, "repeat")
    alphabet = look_up("C5, the presentation code,", c5, _C5, "presentation")
    if priority is None or kind is None:
        raise Refused(*findings)
    regions = tuple(region for region in routed if region) or regions
    address = read_address(kind, c3)
    header = Header(regions, priority, c2, address, c4 if repetition else "11", alphabet or "00")
    return header, findings


def _split_codes(line: str) -> list[str]:
    if label := _LABEL.match(line):
        line = line[label.end() :]
    return [code for code in _SEPARATOR.split(line) if code]
