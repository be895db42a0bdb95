"""Read the bulletins in a message switch's file. A damaged one never costs those beside it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

from egc_core.findings import PORTAL, Finding, Refused, error
from egc_core.formats.encoding import Decoded, opening_in_ascii
from egc_core.formats.file_formats import read_file
from egc_core.reading.lines import LINE_END, START_OF_MESSAGE
from egc_core.rules.header import Header, is_valid_header, looks_like_header, read_header_leniently
from egc_core.rules.text import is_end_marker
from egc_core.weather.framing import Frame, by_headings, find_frames
from egc_core.weather.headings import SOURCE, WmoHeading, heading_in_name, read_heading

# The limits of the switches themselves.
MOST_BULLETINS = 100
LARGEST_BULLETIN = 500_000

_OPENING_BYTES = 400  # which hold any heading
_ROUTING_WITHIN = 15  # lines
# Switches pad and mark a text with these. Line ends and tabs are not among them. The last is
# the byte order mark, which stays in the middle when files are joined.
_CONTROLS = dict.fromkeys({*range(32), 127, 0xFEFF} - {9, 10, 11, 12, 13})
_SEQUENCE_NUMBER = re.compile(r"\s{0,8}[0-9]{3,5}")
_BINARY = re.compile(rb"[\r\n](?:GRIB|BUFR)[^\r\n]{0,4}[\0-\x08]")
_BINARY_BYTE = re.compile(rb"[\0\x02\x04-\x08\x0e-\x19]")
# These are no character in Windows-1252, so one of them would make a whole text unreadable.
_NOISE = re.compile(rb"[\x81\x8d\x8f\x90\x9d]")
# A product's code, such as HSFAT1 or HSFEPI, may stand above it.
_PRODUCT_CODE = r"[A-Z]{3,5}[0-9]{1,5}|(?:HSF|OFF|TCM)[A-Z]{2,3}"
_NIL = re.compile(rf"(?:(?:{_PRODUCT_CODE})\s+)?NIL[\s.=]*(?:NNNN)?")
_NIL_AFTER_HEADING = re.compile(r"(.{18,40}) (NIL[ =]{0,3})")
# Where files were joined, and the first had no line end.
_JOINT = re.compile(r"(?:(?<==)|(?<=NNNN))(?=ZCZC|[A-Z]{4}[0-9]{2} [A-Z]{4} [0-9]{6})")
_HEADING_AFTER_START = re.compile(START_OF_MESSAGE + r".{1,30}?\b([A-Z]{4}[0-9]{2} .{11,30})")


@dataclass(frozen=True)
class Bulletin:
    line: int  # where it begins in the file, from 1
    heading: WmoHeading | None
    body: str  # in upper case, without blank lines, its heading, its routing line or its marks
    header: Header | None = None  # from its routing line
    findings: tuple[Finding, ...] = ()
    fault: Finding | None = None  # why it cannot be used at all

    @property
    def text(self) -> str:
        """The heading goes on air as the first line."""
        return f"{self.heading}\n{self.body}".strip() if self.heading else self.body

    @property
    def is_nil(self) -> bool:
        return bool(_NIL.fullmatch(self.body))


def is_from_a_switch(data: bytes, name: str) -> bool:
    return bool(heading_in_name(name) or _opening_heading(data)) or find_frames(data) is not None


def read_bulletins(
    data: bytes, name: str = "", encoding: str | None = None, most: int = MOST_BULLETINS
) -> list[Bulletin]:
    """`name` is the file's, which may hold the heading. It raises `Refused` only for a file that
    has no bulletin or too many."""
    frames = find_frames(data) or (by_headings(data) if _BINARY.search(data) else None)
    found = _in_frames(data, frames, encoding) if frames else _in_bare_file(data, encoding)
    if len(bulletins := list(islice(found, most + 1))) > most:
        cause = f"The file has more than {most:,} bulletins. Split it into smaller ones."
        raise Refused(error("too_many_messages", cause, PORTAL, "file"))
    if not bulletins:
        raise Refused(error("empty_file", "The file holds no bulletin.", PORTAL, "file"))
    named = heading_in_name(name)
    # If the named bulletin stands further down, what is above it is only a title.
    if not bulletins[0].heading and all(each.heading != named for each in bulletins):
        bulletins[0] = replace(bulletins[0], heading=named)
    return list(map(_with_its_fault_named, bulletins))


def _in_bare_file(data: bytes, encoding: str | None) -> Iterator[Bulletin]:
    try:
        decoded = _decode(data, encoding)
    except Refused as refusal:
        yield Bulletin(1, _opening_heading(data), "", fault=refusal.findings[0])
        return
    start, held, is_numbered = 1, list[str](), False
    for number, line in _lines(decoded.text):
        is_mark = _is_mark(line)
        if is_mark or (read_heading(line) and held):
            if not is_mark and _SEQUENCE_NUMBER.fullmatch(held[-1]):
                # Figures may also be a text's last line, unless this file numbers its bulletins.
                is_numbered |= len(held) == 1
                del held[len(held) - is_numbered :]
            if held:
                yield _bulletin(start, held, decoded)
            held = []
        if not is_mark:
            start = start if held else number
            held.append(line)
    if held:
        yield _bulletin(start, held, decoded)


def _in_frames(data: bytes, frames: Iterator[Frame], encoding: str | None) -> Iterator[Bulletin]:
    line, counted_to = 1, 0
    for frame in frames:
        line, counted_to = line + data.count(b"\n", counted_to, frame.start), frame.start
        try:
            yield replace(_in_frame(frame.content, line, encoding), fault=frame.fault)
        except Refused as refusal:
            yield Bulletin(line, _opening_heading(frame.content), "", fault=refusal.findings[0])


def _in_frame(content: bytes, line: int, encoding: str | None) -> Bulletin:
    if len(content) > LARGEST_BULLETIN:
        raise Refused(_too_large())
    content = content.strip(b"\0\x01\x03")
    if _BINARY.search(content) or not _is_few(len(_BINARY_BYTE.findall(content)), content):
        raise Refused(_binary())
    decoded = _decode(content.replace(b"\0", b""), encoding)
    lines = [each for _, each in _lines(decoded.text) if not _is_mark(each)]
    is_numbered = bool(lines and _SEQUENCE_NUMBER.fullmatch(lines[0]))
    return _bulletin(line, lines[is_numbered:], decoded)


def _decode(data: bytes, encoding: str | None) -> Decoded:
    """A few bytes of noise on the line must not stop a warning. Each becomes U+FFFD."""
    if not encoding and b"\0" not in data and _NOISE.search(data):
        text = data.decode(errors="replace")
        if _is_few(text.count("\N{REPLACEMENT CHARACTER}"), data):
            return read_file(text.encode(), "utf-8")
    return read_file(data, encoding)


def _is_few(strange_bytes: int, data: bytes) -> bool:
    return strange_bytes <= 2 + len(data) / 50


def _is_mark(line: str) -> bool:
    return is_end_marker(line) or line.lstrip().startswith(START_OF_MESSAGE)


def _lines(text: str) -> Iterator[tuple[int, str]]:
    """Those that are not blank, each with its number. A heading gets a line of its own."""
    plain = _JOINT.sub("\n", text.translate(_CONTROLS).upper())
    for number, line in enumerate(LINE_END.split(plain), start=1):
        if not (words := line.strip()):
            continue
        if (found := _HEADING_AFTER_START.fullmatch(words)) and read_heading(found[1]):
            yield from ((number, START_OF_MESSAGE), (number, found[1]))
        elif (found := _NIL_AFTER_HEADING.fullmatch(words)) and read_heading(found[1]):
            yield from ((number, found[1]), (number, found[2]))
        elif words.startswith(START_OF_MESSAGE) and len(words.split()) > 3:  # It has text too.
            yield from ((number, START_OF_MESSAGE), (number, words.removeprefix(START_OF_MESSAGE)))
        else:
            yield number, line.rstrip()


def _bulletin(line: int, lines: list[str], decoded: Decoded) -> Bulletin:
    heading = read_heading(lines[0]) if lines else None
    body = lines[bool(heading) :]
    header, findings = None, list[Finding]()
    if routing := next(filter(_is_routing_line, body[:_ROUTING_WITHIN]), None):
        body.remove(routing)
        try:
            header, findings = read_header_leniently(routing)
        except Refused as refusal:
            findings = list(refusal.findings)
    text = "\n".join(body).strip()
    fault = _too_large() if len(text) > LARGEST_BULLETIN else None
    return Bulletin(line, heading, text, header, (*findings, *decoded.findings(text)), fault)


def _is_routing_line(line: str) -> bool:
    """Five spaced numbers are more likely weather, such as the points of a front."""
    is_labelled = "CODE" in line[:8] and looks_like_header(line)
    return is_labelled or (line.count(":") >= 4 and is_valid_header(line))


def _opening_heading(data: bytes) -> WmoHeading | None:
    """That of a file or a frame, which may not be text at all below it."""
    for _, line in _lines(opening_in_ascii(data, _OPENING_BYTES)):
        if not (_SEQUENCE_NUMBER.fullmatch(line) or _is_mark(line)):
            return read_heading(line)
    return None


def _binary() -> Finding:
    cause = "It is binary, such as GRIB or BUFR. Have the switch send only text here."
    return error("binary_bulletin", cause, SOURCE, "file")


def _too_large() -> Finding:
    cause = f"It is larger than {LARGEST_BULLETIN:,} bytes."
    return error("bulletin_too_large", cause, PORTAL, "file")


def _with_its_fault_named(bulletin: Bulletin) -> Bulletin:
    fault = bulletin.fault
    if not (fault or any(map(str.isalnum, bulletin.body))):
        fault = error("empty_text", "It has a heading and no text.", PORTAL, "text")
    if not fault:
        return bulletin
    name = bulletin.heading or f"The bulletin at line {bulletin.line}"
    return replace(bulletin, fault=replace(fault, message=f"{name} is refused. {fault.message}"))
