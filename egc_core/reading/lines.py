"""Split a file into lines, for `message_boundaries` and `published_list`.

ZCZC starts a message and NNNN ends it. Files from receivers often have these marks damaged or
joined to other words. This module puts each on a line of its own.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from itertools import pairwise

from egc_core.reading.headings import read_heading
from egc_core.reading.preamble import is_time_of_origin
from egc_core.reading.prose import as_prose
from egc_core.rules.header import looks_like_header
from egc_core.rules.text import END_OF_MESSAGE, prepare

START_OF_MESSAGE = "ZCZC"
LINE_END = re.compile(r"\r{0,2}\n|[\r\f\v\x85\u2028\u2029]")  # teleprinters send CR CR LF

_CHARACTERS_EXAMINED = 200  # all that it takes to tell what kind of line it is

# A list saved from a web page loses the line end between two warnings.
_LOST_LINE_END = re.compile(
    r"(?<=[A-Z0-9])(?<!CANCEL)(?=NAVAREA [IVX]{1,5}[ -][0-9]{1,4}(?:/| OF ))"
)
_RULED_LINE = re.compile(r"[-=_*~#]{4,}|(?:[-=_*~#] ){3,}[-=_*~#]|\+{6,}")
# A receiver may print noise ahead of ZCZC, or lose the line end after the message before it.
_START = re.compile(
    r"^\s{0,80}(?:[^\sN]{1,2})?ZCZC\b"
    r"|(?P<end>(?<![A-Z])N{3,5}|NNNN)\s{0,80}ZCZC\b"
    r"|ZCZC(?= [A-Z]{2}[0-9]{2}$)"
)
_NAVTEX_IDENTITY = re.compile(r"\s*[A-Z_*]{2}[0-9_*]{2}(?:\s+|$)")
_ROUTING_WORDS = 2  # at most, after ZCZC: a weather centre's product code and its addressees
_DAMAGED_END = re.compile(r"N{3,6}|NNNN[.=]|[N_*]NN[N_*]|N[_*]NN|NN[_*]N")


class Gap(IntEnum):
    """What separates a line from the one above: nothing, a blank line, or a row of dashes."""

    NONE = 0
    BLANK = 1
    RULE = 2


@dataclass(frozen=True)
class Line:
    """One line of a file. `prose` is the start of its text, in the form that patterns expect."""

    number: int
    text: str
    prose: str
    gap: Gap = Gap.NONE


def make_line(number: int, text: str, gap: Gap = Gap.NONE) -> Line:
    start = text.strip()[:_CHARACTERS_EXAMINED]
    prose = as_prose(start if start.isascii() else prepare(start).text or start)
    return Line(number, text, prose, gap)


def read_lines(text: str) -> Iterator[Line]:
    """Yield the lines in upper case. Blank and ruled lines become the `gap` of the next line."""
    for line, following in pairwise(_lines_with_final_zczc(text)):
        # Elsewhere, NNN could be the label of an item in a long list.
        if following.prose == START_OF_MESSAGE and _DAMAGED_END.fullmatch(line.prose):
            yield make_line(line.number, END_OF_MESSAGE, line.gap)
        else:
            yield line


def _lines_with_final_zczc(text: str) -> Iterator[Line]:
    """Yield the lines and then one more ZCZC, so that the end of the file also ends a message."""
    gap = Gap.NONE
    for number, whole in enumerate(LINE_END.split(text.upper()), start=1):
        for part in _split_joined_line(whole.rstrip()):
            line = make_line(number, part, gap)
            if not line.prose:
                gap = max(gap, Gap.BLANK)
            elif _RULED_LINE.fullmatch(line.prose):
                gap = Gap.RULE
            else:
                yield line
                gap = Gap.NONE
    yield make_line(0, START_OF_MESSAGE)


def _split_joined_line(line: str) -> list[str]:
    if START_OF_MESSAGE in line and (start := _START.search(line)):
        parts = [
            line[: start.start()].rstrip(),
            END_OF_MESSAGE if start["end"] else "",
            START_OF_MESSAGE,
            _text_after_zczc(line[start.end() :]),
        ]
        return [part for part in parts if part]
    return _LOST_LINE_END.split(line) if "NAVAREA" in line else [line]


def _text_after_zczc(words: str) -> str:
    """The words after ZCZC on the same line, without any station or routing code."""
    if identity := _NAVTEX_IDENTITY.match(words):
        return words[identity.end() :]
    prose = make_line(0, words).prose
    is_text = len(prose.split()) > _ROUTING_WORDS or read_heading(prose) or is_time_of_origin(prose)
    return words.strip() if is_text or looks_like_header(prose) else ""
