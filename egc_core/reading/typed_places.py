"""Find where each position stands in a text as it was typed, so that a page can point at it.

The reader works on prose, in which spaces are closed up and signs are rewritten. So each word is
made into prose by itself here, and its place in the typed text is kept.
"""

import re
from bisect import bisect_right
from itertools import accumulate

from egc_core.reading.places import Place, find_places
from egc_core.reading.prose import as_prose
from egc_core.rules.text import prepare


def find_typed_places(typed: str) -> list[Place]:
    """Each span is in the typed text, and covers whole words."""
    words = list(re.finditer(r"(\S+)(\s*)", typed))
    pieces = [_as_prose(word[1]) + ("\n" if "\n" in word[2] else " ") for word in words]
    ends = list(accumulate(map(len, pieces)))
    places = []
    for place in find_places("".join(pieces)).found:
        first, last = (bisect_right(ends, index) for index in (place.span[0], place.span[1] - 1))
        places.append(Place((words[first].start(), words[last].end(1)), place.positions))
    return places


def _as_prose(word: str) -> str:
    return word.upper() if word.isascii() else as_prose(prepare(word).text)
