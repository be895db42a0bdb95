"""The plain-text list of messages in force: how the portal writes it, and reads it back.

A text may hold anything, also lines that would part two messages in another file. So this list
is known by its title, and in it nothing but ZCZC and NNNN parts one message from the next. A line
of a text that any reader could take for one of those marks, or for a header, gets "> " ahead of
it, as a line that begins with "From" does in a mailbox file. Reading takes that off again.
"""

import re
from collections.abc import Sequence

from egc_core.header import looks_like_header
from egc_core.reading.lines import LINE_END, START_OF_MESSAGE, make_line
from egc_core.reading.message_boundaries import Piece, heading_in
from egc_core.text import END_OF_MESSAGE, is_end_marker

_TITLE = "MESSAGES IN FORCE: {count}. {notice}"
_IS_TITLE = re.compile(r"\s*MESSAGES IN FORCE: [0-9]+\.", re.IGNORECASE)
_QUOTE = "> "


def write_list(texts: Sequence[str], notice: str = "") -> str:
    title = _TITLE.format(count=len(texts), notice=notice.upper()).strip()
    return "\n\n".join([title, *map(_frame_message, texts)]) + "\n"


def read_list(text: str) -> list[Piece] | None:
    """The messages of such a list. None for any other file, or if its frames are broken."""
    if not _IS_TITLE.match(text):
        return None
    numbered = enumerate(LINE_END.split(text.upper()), start=1)
    _title, *lines = ((number, line.rstrip()) for number, line in numbered if line.strip())
    pieces: list[Piece] = []
    piece: Piece | None = None
    for number, line in lines:
        if piece is None and line == START_OF_MESSAGE:
            piece = Piece(is_marked=True, has_body=True, follows_start=True)
        elif piece is not None and piece.lines and line == END_OF_MESSAGE:
            piece.heading = heading_in(piece.lines[0])
            pieces.append(piece)
            piece = None
        elif piece is None or (_needs_quote(line) and not line.startswith(_QUOTE)):
            return None  # somebody has edited it
        else:
            piece.lines.append(make_line(number, _unquoted(line)))
    return None if piece else pieces


def _frame_message(text: str) -> str:
    lines = (_QUOTE + line if _needs_quote(line) else line for line in LINE_END.split(text))
    return "\n".join([START_OF_MESSAGE, *lines, END_OF_MESSAGE])


def _unquoted(line: str) -> str:
    return line.removeprefix(_QUOTE) if _needs_quote(line) else line


def _needs_quote(line: str) -> bool:
    """A line that only looks quoted gets one more quote, since reading takes one off."""
    bare = line.lstrip(_QUOTE).strip().upper()
    return START_OF_MESSAGE in bare or is_end_marker(bare) or looks_like_header(bare)
