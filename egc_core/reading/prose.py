"""The one form of a text that every pattern in this package is written for.

Prose is prepared text with a single space or line end between words. So `\\s?` spans any gap, a
pattern never needs an open-ended repeat, and reading takes time in proportion to the text.
"""

import re
from collections.abc import Iterable

from egc_core.findings import quoted

Span = tuple[int, int]

_FULL_STOP = re.compile(r" ?\(\.\)")  # as telex operators write it
_MASK = "~"
_TYPED_TILDE = re.compile(r"(?<=[0-9])~(?=[0-9])")  # which must not pass for something read


def as_prose(prepared: str) -> str:
    lines = (" ".join(line.split()) for line in prepared.split("\n"))
    prose = _FULL_STOP.sub(".", "\n".join(filter(None, lines)))
    return _TYPED_TILDE.sub("?", prose)


def mask_spans(prose: str, spans: Iterable[Span]) -> str:
    """Hide what has been read, so that no figure is read twice. All else keeps its place."""
    characters = list(prose)
    for start, end in spans:
        characters[start:end] = _MASK * (end - start)
    return "".join(characters)


def text_before(prose: str, index: int, reach: int = 40) -> str:
    return prose[max(0, index - reach) : index]


def quote_words(words: str) -> str:
    return quoted(" ".join(words.split()), limit=60)
