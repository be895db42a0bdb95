"""Find where one message in a file ends and the next begins. `message_files` calls this.

The lines are read in order, and each is added to the current `Piece` or starts a new one. A header,
ZCZC and NNNN are clear boundaries. Many files have none of them, so a line that starts with an
identifier can also be a boundary. Most of this module decides whether such a line starts a new
warning, or only mentions one.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

from egc_core.reading.headings import Heading, is_wrapped_identifier, read_heading
from egc_core.reading.lines import START_OF_MESSAGE, Gap, Line, read_lines
from egc_core.reading.preamble import (
    MOST_CAPTIONS,
    OLDEST_YEARS,
    is_caption,
    is_series_name,
    is_time_of_origin,
    may_precede_identifier,
    split_time_of_origin,
)
from egc_core.reading.series import split_code
from egc_core.rules.header import is_valid_header, looks_like_header
from egc_core.rules.text import is_end_marker

_HEADING_LINES = 15  # a weather bulletin's own heading comes before its routing line
_OPENING_LINES = 6  # calls and times above an identifier

_WMO_HEADING = re.compile(r"[A-Z]{4}[0-9]{2} [A-Z]{4} (?:[0-9]{6}|DDHHMM)(?: [A-Z]{3})?")
_NUMBER_EXPECTED = re.compile(r"\b(?:CANCELS?|SEE|REF|REFER TO|SUPERSEDES|REPLACES):?$")
_TIME_EXPECTED = re.compile(r"\bCANCEL(?: THIS)?(?: [A-Z]{2,10})?$")
_UNFINISHED_LINE = re.compile(r"(?:[,:&]|\b(?:AND|TO|OF|IN|BY|AT|ON|FROM|UNTIL|THRU))$")
_YEAR_TITLE = re.compile(r"YEAR (20[0-9]{2})")
_LAST_PARAGRAPH = re.compile(r"CANCEL (?:THIS [A-Z ]{3,12})?[0-9]{6}")
_KINDS_OF_SERIES = {"", "LOCAL", "COASTAL", "COSTEIRO", "COSTERO"}
_STATION = re.compile(r"\b(?:COAST ?GUARD|[JM]?RCC|NCC|NAVTEX)\b")


@dataclass
class Piece:
    """Some consecutive lines of a file: a message, or a title or footer between two messages."""

    lines: list[Line] = field(default_factory=list)
    header: Line | None = None
    heading: Heading | None = None
    starts_at: int | None = None  # the line of its header, unless that is shared
    is_marked: bool = False  # by a WMO heading, or by NNNN
    has_body: bool = False
    year: int | None = None  # from a title above it, in a list whose numbers have none
    follows_start: bool = False  # ZCZC stands above it
    follows_text: bool = False  # it was parted from the piece above by its identifier alone

    @property
    def is_only_a_number(self) -> bool:
        """Whether it is an identifier with no text, header or time of origin."""
        if not self.heading or self.has_body or self.starts_at:
            return False
        return not any(is_time_of_origin(line.prose) for line in self.lines)


def find_pieces(text: str) -> Iterator[Piece]:
    """Yield the pieces of a file.

    An identifier with no text after it is the last line of the message above, and is joined to
    that.
    """
    held: Piece | None = None
    for piece in _split_into_pieces(text):
        if held and piece.is_only_a_number and piece.follows_text and not piece.lines[0].gap:
            held.lines += piece.lines
            held.is_marked = piece.is_marked
            continue
        if held:
            yield held
        held = piece
    if held:
        yield held


def heading_in(line: Line) -> Heading | None:
    """The identifier that opens a line, or that follows a time of origin on it."""
    parts = split_time_of_origin(line.prose)
    return read_heading(parts[1] if parts else line.prose)


def _split_into_pieces(text: str) -> Iterator[Piece]:
    piece = Piece()
    for line in _with_whole_identifiers(read_lines(text)):
        following = _add_line(piece, line)
        if following is not None:
            if piece.lines or piece.starts_at:
                yield piece
            piece = following
    if piece.lines or piece.starts_at:
        yield piece


def _with_whole_identifiers(lines: Iterable[Line]) -> Iterator[Line]:
    """Read the two lines of a wrapped identifier as one. The text keeps its line end."""
    held: Line | None = None
    for line in lines:
        if held and is_wrapped_identifier(held.prose, line.prose):
            held = replace(
                held, text=f"{held.text}\n{line.text}", prose=f"{held.prose} {line.prose}"
            )
            continue
        if held:
            yield held
        held = line
    if held:
        yield held


def _add_line(piece: Piece, line: Line) -> Piece | None:
    """Add a line to the current piece and return None, or return the new piece that it starts."""
    if is_end_marker(line.prose):
        if line.prose.startswith("+") and not piece.has_body:
            return None  # the crosses only underline a heading
        piece.is_marked = True
        return Piece()
    if line.prose == START_OF_MESSAGE:
        return Piece(follows_start=True) if piece.lines or not piece.header else None
    if _is_header(piece, line):
        is_routing = line.prose.startswith("CCODE/") and len(piece.lines) < _HEADING_LINES
        if is_routing and not piece.header and not piece.heading:
            piece.header = line
            return None
        return Piece(header=line, starts_at=line.number)
    awaits_body = (piece.header or piece.heading) and not piece.has_body
    if _WMO_HEADING.fullmatch(line.prose) and not awaits_body:
        return Piece([line], is_marked=True, has_body=True)
    heading = heading_in(line)
    if heading and _is_own_identifier(piece, line, heading):
        piece.heading = heading
        piece.has_body = not heading.fills_line
    elif heading and _starts_new_warning(piece, line, heading):
        return _start_new_piece(heading, line, piece)
    elif piece.lines and _has_ended(piece, line) and is_time_of_origin(line.prose):
        return Piece([line], piece.header)
    elif not piece.has_body:
        piece.has_body = not (may_precede_identifier(line.prose) or is_series_name(line.prose))
    piece.lines.append(line)
    return None


def _is_header(piece: Piece, line: Line) -> bool:
    """Whether a line is a header. Inside a text, five spaced numbers are more likely a list."""
    if not looks_like_header(line.prose):
        return False
    is_punctuated = line.prose.count(":") >= 4 or "CODE" in line.prose
    return is_punctuated or not (piece.header or piece.lines) or is_valid_header(line.prose)


def _has_ended(piece: Piece, line: Line) -> bool:
    """Whether a time of origin on this line would open another message."""
    previous = piece.lines[-1].prose
    is_ruled_off = line.gap is Gap.RULE and piece.has_body and not _UNFINISHED_LINE.search(previous)
    is_dated = is_ruled_off and any(is_time_of_origin(each.prose) for each in piece.lines[:2])
    return is_dated or bool(_LAST_PARAGRAPH.search(previous))


def _is_own_identifier(piece: Piece, line: Line, heading: Heading) -> bool:
    """Whether an identifier belongs to the current piece, either for the first time or repeated."""
    if not piece.has_body:
        return piece.heading is None or piece.heading.number == heading.number
    if len(piece.lines) > _OPENING_LINES or not (heading.is_sure and heading.fills_line):
        return False
    if piece.heading:
        is_repeated = (piece.heading.name, piece.heading.number) == (heading.name, heading.number)
        others = [each for each in piece.lines if not heading_in(each)]
        # A short sentence could be the whole text of an earlier message with the same number.
        is_unbroken = not line.gap and not any(each.prose.endswith(".") for each in others)
        return is_repeated and is_unbroken and _is_preamble(others)
    # Words above the first identifier are a list's title, unless a message has clearly begun.
    is_framed = piece.follows_start or piece.header or _opens_message(piece.lines[0])
    return bool(is_framed) and line.gap is not Gap.RULE and _is_preamble(piece.lines)


def _is_preamble(lines: list[Line]) -> bool:
    others = [line.prose for line in lines if not may_precede_identifier(line.prose)]
    return len(others) <= MOST_CAPTIONS and all(map(is_caption, others))


def _opens_message(line: Line) -> bool:
    return is_time_of_origin(line.prose) or bool(_STATION.search(line.prose))


def _starts_new_warning(piece: Piece, line: Line, heading: Heading) -> bool:
    """Whether an identifier starts a new warning, and is not just mentioned in the current one."""
    previous = piece.lines[-1].prose
    if _NUMBER_EXPECTED.search(previous):
        return False
    if heading.is_decorated and heading.is_sure:
        return True
    is_title = not (piece.heading or piece.header) and previous.endswith(":")
    is_same_series = bool(piece.heading and _are_of_one_list(piece.heading, heading, line.gap))
    # In a list of one warning to a line, each follows the full stop of the one before.
    is_run_on = piece.heading and not piece.heading.fills_line and not heading.fills_line
    if is_run_on and is_same_series and heading.is_sure and previous.endswith("."):
        return not any("IN FORCE" in each.prose for each in piece.lines[:_OPENING_LINES])
    if not line.gap and not is_title:
        is_listed = piece.has_body and read_heading(previous)
        is_introduced = may_precede_identifier(previous) or _count_preamble_lines(piece, line)
        # With more words on its line, it could as well be the subject of a sentence.
        is_set_off = (
            (heading.fills_line and (is_same_series or not heading.could_be_sentence))
            or not (piece.heading or piece.header or heading.could_be_sentence)
            or is_introduced
            or split_time_of_origin(line.prose)
        )
        if _UNFINISHED_LINE.search(previous) or is_listed or not is_set_off:
            return False
    if heading.is_sure or (line.gap is Gap.RULE and piece.has_body and heading.name):
        return True
    if piece.heading:
        return is_same_series and not previous.endswith(",")
    return not piece.header and bool(line.gap or len(piece.lines) == 1)


def _are_of_one_list(above: Heading, below: Heading, gap: Gap) -> bool:
    """Whether two identifiers have one name, or names that differ as LOCAL K and LOCAL W do.

    Below a gap, one of them may also lack its code, or the word LOCAL or COASTAL. A series with a
    code may also follow one with a name, as N 7/27 follows NAVAREA V 8/27.
    """
    if above.name == below.name:
        return True
    if not (above.year and below.year) or abs(above.year - below.year) > OLDEST_YEARS:
        return False
    stems, codes = zip(split_code(above.name), split_code(below.name), strict=True)
    if gap:
        follows_named = above.is_sure and bool(codes[1]) and stems[1] in _KINDS_OF_SERIES
        return stems[0] == stems[1] or set(stems) <= _KINDS_OF_SERIES or follows_named
    return stems[0] == stems[1] and all(codes) and not below.is_sure


def _start_new_piece(heading: Heading, line: Line, piece: Piece) -> Piece:
    """Start a piece at an identifier. Its preamble is moved from the end of the piece above."""
    title = None if heading.year else _YEAR_TITLE.fullmatch(piece.lines[-1].prose)
    if title:
        piece.lines.pop()
    count = _count_preamble_lines(piece, line) or _count_call_lines(piece)
    kept = len(piece.lines) - count
    piece.lines, opening = piece.lines[:kept], piece.lines[kept:]
    return Piece(
        [*opening, line],
        piece.header,
        heading,
        has_body=not heading.fills_line,
        year=int(title[1]) if title else piece.year,
        follows_text=bool(piece.heading) and piece.has_body,
    )


def _count_preamble_lines(piece: Piece, line: Line) -> int:
    """Count the lines between a gap and an identifier. It is 0 unless they are all its preamble."""
    paragraph: list[Line] = []
    for above in [] if line.gap else reversed(piece.lines[-_OPENING_LINES:]):
        paragraph.insert(0, above)
        if above.gap:
            is_opening = _opens_message(above) and _is_preamble(paragraph)
            count = len(paragraph)
            return count if is_opening and not _continues_sentence(piece, count) else 0
    return 0


def _count_call_lines(piece: Piece) -> int:
    """Count the last lines of a piece that open the next one, such as SECURITE or a time."""
    count = 0
    while count < min(len(piece.lines), _OPENING_LINES):
        above = piece.lines[-count - 1]
        if _continues_sentence(piece, count + 1) or not may_precede_identifier(above.prose):
            break
        count += 1
    return count


def _continues_sentence(piece: Piece, from_end: int) -> bool:
    """Whether a line, counted from the end of its piece, finishes the sentence above it."""
    line = piece.lines[-from_end]
    previous = piece.lines[-from_end - 1].prose if len(piece.lines) > from_end else ""
    if line.gap is Gap.RULE:
        return False
    is_title = not (piece.heading or piece.header) and previous.endswith(":")
    is_unfinished = not (line.gap or is_title) and _UNFINISHED_LINE.search(previous)
    return bool(_TIME_EXPECTED.search(previous) or is_unfinished)
