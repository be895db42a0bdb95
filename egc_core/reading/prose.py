"""Convert a text to prose, the one form that every pattern in this package is written for.

Prose is a prepared text with exactly one space or one line end between words. A pattern can
therefore match any gap with one optional character, and needs no unlimited repeat. This keeps the
time to read a text in proportion to its length.
"""

import re
from collections.abc import Iterable

from egc_core.findings import quoted

Span = tuple[int, int]

# While someone types, the text is read again and again with nearly the same positions in it. So the
# slowest functions remember their answers, for enough pieces to cover the longest text.
PIECES_REMEMBERED = 4096

_FULL_STOP = re.compile(r" ?\(\.\)")  # as telex operators write it
_MASK = "~"
_TYPED_TILDE = re.compile(r"(?<=[0-9])~(?=[0-9])")  # it must not look like a mask


def as_prose(prepared: str) -> str:
    lines = (" ".join(line.split()) for line in prepared.split("\n"))
    prose = _FULL_STOP.sub(".", "\n".join(filter(None, lines)))
    return _TYPED_TILDE.sub("?", prose)


def mask_spans(prose: str, spans: Iterable[Span]) -> str:
    """Replace words that have been read with tildes, so that no number is read twice.

    The length stays the same, so every index remains valid.
    """
    if not (spans := list(spans)):
        return prose
    characters = list(prose)
    for start, end in spans:
        characters[start:end] = _MASK * (end - start)
    return "".join(characters)


def text_before(prose: str, index: int, reach: int = 40) -> str:
    """The last few characters before an index."""
    return prose[max(0, index - reach) : index]


def quote_words(words: str) -> str:
    """Quote some words of the text in a finding, on one line."""
    return quoted(" ".join(words.split()), limit=60)


def whole_words(phrases: str) -> str:
    """The pattern for a row of a table of phrases. A space in it also matches a line end."""
    spaced = phrases.replace(" ", r"\s")
    return rf"(?<![A-Z])(?:{spaced})(?![A-Z])"
