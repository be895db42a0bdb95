"""Write the plain-text list of messages in force, and read it back.

The portal calls `write_list` to publish the list, and `message_files` calls `read_list` when
someone uploads it.

A message may contain lines that would separate two messages in any other file. So this list is
recognized by its title, and only ZCZC and NNNN separate its messages. If a line of a message looks
like one of those marks, or like a header, "> " is put before it. Reading removes that again.
"""

import re
from collections.abc import Sequence

from egc_core.reading.lines import LINE_END, START_OF_MESSAGE, make_line
from egc_core.reading.message_boundaries import Piece, heading_in
from egc_core.rules.header import looks_like_header
from egc_core.rules.text import END_OF_MESSAGE, is_end_marker

_TITLE = "MESSAGES IN FORCE: {count}. {notice}"
_IS_TITLE = re.compile(r"\s*MESSAGES IN FORCE: [0-9]+\.", re.IGNORECASE)
_QUOTE = "> "


def write_list(texts: Sequence[str], notice: str = "") -> str:
    title = _TITLE.format(count=len(texts), notice=notice.upper()).strip()
    return "\n\n".join([title, *map(_frame_message, texts)]) + "\n"


def read_list(text: str) -> list[Piece] | None:
    """Return the messages of such a list, or None if the file is not one or has been edited."""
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
