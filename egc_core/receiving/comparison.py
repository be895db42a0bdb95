"""Tell whether a text that was heard is the one that was sent, a damaged copy of it, or another.

A copy is exact only if every character that prints is there and in order. A damaged copy is never
counted as proof of a broadcast, so likeness only decides which message to show it beside.
"""

import re
from dataclasses import dataclass
from difflib import SequenceMatcher
from functools import cached_property

from rapidfuzz.distance import Indel

from egc_core.receiving.decoder import GAP

LEAST_LIKENESS = 0.8
_MOST_ADDED_LINES = 6
_RUN = 12  # So many characters in a row rarely agree by chance.
# Stations fold lines and add spaces, and SatDump turns $ and ~ into spaces.
_IGNORED = re.compile(r"[\s\x00-\x1f\x7f$~]+")
_CONTROL_CODES = r"(?:\([0-9A-F]{1,2}\))*"  # stdcdec writes a control character like (3)
_BEFORE = re.compile(_CONTROL_CODES)
_AFTER = re.compile(f"{_CONTROL_CODES}(?:NNNN{_CONTROL_CODES})?")
_WARNING_NUMBER = re.compile(r"(?:\b(?:NAV|MET)AREA [IVX]+ )?(?<![\w/])\d{1,4}/\d\d(?![\w/])")


def _squeezed(text: str) -> str:
    return _IGNORED.sub("", text.upper())


@dataclass(frozen=True)
class HeardText:
    """One is compared with many sent texts, so what it needs is worked out once."""

    text: str

    @cached_property
    def _readings(self) -> list[str]:
        """A station may put lines of its own first, but never a warning's number."""
        lines = [line for line in self.text.splitlines() if line.strip()]
        readings = [_squeezed(self.text)]
        for line in lines[:-1][:_MOST_ADDED_LINES]:
            if _WARNING_NUMBER.search(line):
                break
            readings.append(readings[-1].removeprefix(_squeezed(line)))
        return readings

    def lines_added_to(self, sent: str) -> int | None:
        """For an exact copy, how many lines come before it. For any other text, None."""
        if sent == self.text:
            return 0
        wanted = _squeezed(sent)
        for count, reading in enumerate(self._readings):
            before, found, after = reading.partition(wanted or sent)
            if found and _BEFORE.fullmatch(before) and _AFTER.fullmatch(after):
                return count
        return None

    def likeness_to(self, sent: str) -> float:
        """From `LEAST_LIKENESS` to 1 if this could be a damaged copy of it, and otherwise 0."""
        own_number = _WARNING_NUMBER.search(self.text.upper())
        if own_number and _WARNING_NUMBER.search(sent) and not _holds_number(sent, own_number[0]):
            return 0  # Two warnings can differ in nothing but their numbers.
        wanted = _squeezed(sent)
        readings = [each.removesuffix("NNNN") for each in self._readings]
        likeness = max(Indel.normalized_similarity(each, wanted) for each in readings)
        if likeness >= LEAST_LIKENESS:
            return likeness
        if any(_is_part_of(each, wanted) for each in readings):
            # Less than any closer copy, and still more for the text that it is most like.
            return LEAST_LIKENESS + likeness / 1000
        return 0


def _holds_number(sent: str, number: str) -> bool:
    """The copy may have lost the name of the series, but no digit."""
    return any(f" {each}".endswith(f" {number}") for each in _WARNING_NUMBER.findall(sent.upper()))


def _is_part_of(heard: str, sent: str) -> bool:
    """Whether it is what would be left after long stretches were lost."""
    runs = [
        piece[start : start + _RUN]
        for piece in heard.split(GAP)
        for start in range(0, len(piece) - _RUN + 1, _RUN)
    ]
    # A few words could be from anybody's message. A marked gap shows that it is a fragment.
    least = 2 * _RUN if GAP in heard else max(2 * _RUN, len(sent) / 4)
    return len(heard) >= least and sum(run in sent for run in runs) >= max(1, 0.7 * len(runs))


def differences(sent: str, heard: str) -> tuple[list[tuple[str, bool]], list[tuple[str, bool]]]:
    """Each text in stretches, with whether the stretch differs from the other text."""
    words = [re.findall(r"\s*\S+\s*", text) for text in (sent, heard)]
    keys = [[word.strip() for word in each] for each in words]
    # Python's shortcut for frequent words keeps a long text quick, at the cost of a coarser result.
    steps = SequenceMatcher(None, keys[0], keys[1], autojunk=len(keys[0]) > 2000).get_opcodes()
    return (
        [("".join(words[0][a:b]), tag != "equal") for tag, a, b, _, _ in steps if a < b],
        [("".join(words[1][a:b]), tag != "equal") for tag, _, _, a, b in steps if a < b],
    )
