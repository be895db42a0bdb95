"""Where one message in a file ends and the next begins."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from egc_core.header import is_header, is_sound_header
from egc_core.reading.preamble import Heading, is_origin, may_precede_identifier, read_heading
from egc_core.reading.prose import as_prose
from egc_core.text import END_OF_MESSAGE, prepare

_HEADING_LINES = 15  # a weather bulletin's own heading comes before its routing line
_OPENING_LINES = 6  # calls and times above an identifier
_LINE_START = 200  # all that it takes to tell what kind of line it is

_LINE_END = re.compile(r"\r{0,2}\n|[\r\f\v\x85\u2028\u2029]")  # teleprinters send CR CR LF
# A list saved from a web page loses the line end between two warnings.
_RUN_ON = re.compile(r"(?<=[A-Z0-9])(?<!CANCEL)(?=NAVAREA [IVX]{1,5}[ -][0-9]{1,4}(?:/| OF ))")
_RULE = re.compile(r"[-=_*]{4,}")
_START_OF_MESSAGE = re.compile(r"ZCZC\b")
_WMO_HEADING = re.compile(r"[A-Z]{4}[0-9]{2} [A-Z]{4} (?:[0-9]{6}|DDHHMM)(?: [A-Z]{3})?")
_AWAITS_NUMBER = re.compile(r"\b(?:CANCELS?|SEE|REF|REFER TO|SUPERSEDES|REPLACES):?$")
_AWAITS_TIME = re.compile(r"\bCANCEL THIS (?:MSG|MESSAGE|WARNING)$")
_RUNS_ON = re.compile(r"(?:[,:&]|\b(?:AND|TO|OF|IN|BY|AT|ON|FROM|UNTIL|THRU))$")
_YEAR_TITLE = re.compile(r"YEAR (20[0-9]{2})")
_LAST_PARAGRAPH = re.compile(r"CANCEL THIS [A-Z ]{3,12}[0-9]{6}")


@dataclass(frozen=True)
class Line:
    number: int
    text: str
    prose: str
    follows_blank: bool


@dataclass
class Piece:
    """A stretch of a file: a message, or the words between two."""

    lines: list[Line] = field(default_factory=list)
    header: Line | None = None
    heading: Heading | None = None
    starts_at: int | None = None  # the line of its header, unless that is shared
    is_marked: bool = False  # by a WMO heading, or by NNNN
    has_body: bool = False
    year: int | None = None  # from a title above it, in a list whose numbers have none


def find_pieces(text: str) -> Iterator[Piece]:
    piece = Piece()
    for line in _lines(text):
        following = _take(piece, line)
        if following is not None:
            if piece.lines or piece.starts_at:
                yield piece
            piece = following
    if piece.lines or piece.starts_at:
        yield piece


def _lines(text: str) -> Iterator[Line]:
    follows_blank = False
    for number, whole in enumerate(_LINE_END.split(text.upper()), start=1):
        trimmed = whole.rstrip()
        for part in _RUN_ON.split(trimmed) if "NAVAREA" in trimmed else [trimmed]:
            start = part.strip()[:_LINE_START]
            prose = as_prose(start if start.isascii() else prepare(start).text or start)
            if not prose or _RULE.fullmatch(prose):
                follows_blank = True
            else:
                yield Line(number, part, prose, follows_blank)
                follows_blank = False


def _take(piece: Piece, line: Line) -> Piece | None:
    """Add a line to the piece in hand, or return the piece that follows it."""
    if line.prose == END_OF_MESSAGE:
        piece.is_marked = True
        return Piece()
    if _START_OF_MESSAGE.match(line.prose):
        return Piece() if piece.lines or not piece.header else None
    if _is_header(piece, line):
        is_routing = line.prose.startswith("CCODE/") and len(piece.lines) < _HEADING_LINES
        if is_routing and not piece.header and not piece.heading:
            piece.header = line
            return None
        return Piece(header=line, starts_at=line.number)
    awaits_body = (piece.header or piece.heading) and not piece.has_body
    if _WMO_HEADING.fullmatch(line.prose) and not awaits_body:
        return Piece([line], is_marked=True, has_body=True)
    heading = read_heading(line.prose)
    if heading and not piece.has_body and _may_open(piece, heading):
        piece.heading = heading
        piece.has_body = not heading.fills_line
    elif heading and _opens_another(piece, line, heading):
        title = None if heading.year else _YEAR_TITLE.fullmatch(piece.lines[-1].prose)
        if title:
            piece.lines.pop()
        year = int(title[1]) if title else piece.year
        lines = [*_give_up_opening(piece), line]
        return Piece(lines, piece.header, heading, has_body=not heading.fills_line, year=year)
    elif piece.lines and _LAST_PARAGRAPH.search(piece.lines[-1].prose) and is_origin(line.prose):
        return Piece([line], piece.header)
    elif not piece.has_body:
        piece.has_body = not may_precede_identifier(line.prose)
    piece.lines.append(line)
    return None


def _is_header(piece: Piece, line: Line) -> bool:
    """Inside a text, five numbers parted by spaces are more likely a list."""
    if not is_header(line.prose):
        return False
    is_punctuated = line.prose.count(":") >= 4 or "CODE" in line.prose
    return is_punctuated or not (piece.header or piece.lines) or is_sound_header(line.prose)


def _may_open(piece: Piece, heading: Heading) -> bool:
    return piece.heading is None or piece.heading.number == heading.number


def _opens_another(piece: Piece, line: Line, heading: Heading) -> bool:
    """Whether an identifier heads a new warning, or only starts a line of the one in hand."""
    previous = piece.lines[-1].prose
    if _AWAITS_NUMBER.search(previous):
        return False
    is_title = not (piece.heading or piece.header) and previous.endswith(":")
    if not line.follows_blank and not is_title:
        is_listed = piece.has_body and read_heading(previous)
        # With more words on its line, it could as well be the subject of a sentence.
        is_set_off = (
            heading.fills_line
            or not (piece.heading or piece.header)
            or may_precede_identifier(previous)
        )
        if _RUNS_ON.search(previous) or is_listed or not is_set_off:
            return False
    if heading.is_sure:
        return True
    if piece.heading:
        return heading.name == piece.heading.name and not previous.endswith(",")
    return not piece.header and (line.follows_blank or len(piece.lines) == 1)


def _give_up_opening(piece: Piece) -> list[Line]:
    """Take from the end of a piece the calls and the time that belong to the next."""
    opening: list[Line] = []
    while piece.lines and len(opening) < _OPENING_LINES:
        last = piece.lines[-1]
        previous = piece.lines[-2].prose if len(piece.lines) > 1 else ""
        is_awaited = _AWAITS_TIME.search(previous) or (
            not last.follows_blank and _RUNS_ON.search(previous)
        )
        if is_awaited or not may_precede_identifier(last.prose):
            break
        opening.insert(0, piece.lines.pop())
    return opening
