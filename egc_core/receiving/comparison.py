"""Tell whether a text that was heard is the one that was sent, a damaged copy of it, or another.

A copy is exact only if every character that prints is there and in order. A damaged copy is never
counted as proof of a broadcast, so likeness only decides which message to show it beside.

A decoder also loses packets of a sound broadcast. What it has left is then a part of the text, with
nothing changed, which is no sign of damage.
"""

import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property

from rapidfuzz.distance import Indel, Levenshtein, Prefix

from egc_core.receiving.decoder import GAP

LEAST_LIKENESS = 0.8
_MOST_ADDED_LINES = 6
_RUN = 12  # So many characters in a row rarely agree by chance.
# Stations fold lines and add spaces, and SatDump turns $ and ~ into spaces.
_IGNORED = re.compile(r"[\s\x00-\x1f\x7f$~]+")
_CONTROL_CODES = r"(?:\([0-9A-F]{1,2}\))*"  # stdcdec writes a control character like (3)
_BEFORE = re.compile(_CONTROL_CODES)
_AFTER = re.compile(f"{_CONTROL_CODES}(?:NNNN{_CONTROL_CODES})?")
_CLOSING_CODES = re.compile(r"(?:\([0-9A-F]{1,2}\)){1,4}$")
_MOST_SENDINGS_JOINED = 4
_SHORTEST_LOSS = 6  # characters. A packet holds more, so fewer were left out before it was sent.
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

    @cached_property
    def _openings(self) -> list[int]:
        """For each reading, the length of the control codes with which it begins."""
        return [found.end() if (found := _BEFORE.match(each)) else 0 for each in self._readings]

    @cached_property
    def _copies(self) -> list["_Copy"]:
        return [_Copy.of(each.removesuffix("NNNN")) for each in self._readings]

    @cached_property
    def _number(self) -> str:
        return found[0] if (found := _WARNING_NUMBER.search(self.text.upper())) else ""

    def lines_added_to(self, sent: str) -> int | None:
        """For an exact copy, how many lines come before it. For any other text, None."""
        if sent == self.text:
            return 0
        wanted = _squeezed(sent) or sent
        for count, reading in enumerate(self._readings):
            start = reading.find(wanted, 0, self._openings[count] + len(wanted))
            is_first = start >= 0 and _BEFORE.fullmatch(reading, 0, start)
            if is_first and _AFTER.fullmatch(reading, start + len(wanted)):
                return count
        return None

    def is_what_is_left_of(self, sent: str) -> bool:
        """Whether the loss of some packets, and nothing else, would turn that text into this."""
        wanted = _squeezed(sent)
        fits = _fits_around_gaps if GAP in self.text else _is_made_of_stretches
        copies = {self._readings[0]}
        for reading, opening in zip(self._readings, self._openings, strict=True):
            # Lines are taken for a station's own only if the text's first words follow them.
            start = reading[opening:].partition(GAP)[0][:_RUN]
            if start and wanted.startswith(start):
                copies |= {reading, reading[opening:]}
        copies |= {_CLOSING_CODES.sub("", each) for each in copies}
        return any(fits(each, wanted + end) for each in copies for end in ("", "NNNN"))

    def lacks_number_of(self, sent: str) -> bool:
        """Whether that text has a number, and this one does not show it."""
        own = _WARNING_NUMBER.search(sent.upper())
        return own is not None and not (self._number and _holds_number(own[0], self._number))

    def is_enough_to_name(self, sent: str) -> bool:
        """Warnings share whole sentences, so it takes the number, or half of the text."""
        has_number = bool(_WARNING_NUMBER.search(sent.upper())) and not self.lacks_number_of(sent)
        return has_number or 2 * self.length >= len(_squeezed(sent))

    @property
    def length(self) -> int:
        """The characters that were heard."""
        return len(self._readings[0].replace(GAP, ""))

    def likeness_to(self, sent: str) -> float:
        """From `LEAST_LIKENESS` to 1 if this could be a damaged copy of it, and otherwise 0."""
        if self._number and _WARNING_NUMBER.search(sent) and not _holds_number(sent, self._number):
            return 0  # Two warnings can differ in nothing but their numbers.
        wanted = _squeezed(sent)
        if likeness := self._similarity(wanted, at_least=LEAST_LIKENESS):
            return likeness
        runs = {wanted[start : start + _RUN] for start in range(len(wanted) - _RUN + 1)}
        if any(each.is_part_of(wanted, runs) for each in self._copies):
            # Less than any closer copy, and still more for the text that it is most like.
            return LEAST_LIKENESS + self._similarity(wanted) / 1000
        return 0

    def _similarity(self, wanted: str, at_least: float = 0) -> float:
        """With `at_least`, texts of very different lengths give 0 without being compared."""
        return max(
            Indel.normalized_similarity(each.text, wanted, score_cutoff=at_least)
            for each in self._copies
        )


@dataclass(frozen=True)
class _Copy:
    """One reading of what was heard, and the runs of characters into which it is cut."""

    text: str
    runs: Counter[str]
    run_count: int
    has_gap: bool

    @classmethod
    def of(cls, text: str) -> "_Copy":
        runs = Counter(
            piece[start : start + _RUN]
            for piece in text.split(GAP)
            for start in range(0, len(piece) - _RUN + 1, _RUN)
        )
        return cls(text, runs, runs.total(), GAP in text)

    def is_part_of(self, sent: str, runs_in_sent: set[str]) -> bool:
        """Whether it is what would be left after long stretches were lost."""
        # A few words could be from anybody's message. A marked gap shows that it is a fragment.
        least = 2 * _RUN if self.has_gap else max(2 * _RUN, len(sent) / 4)
        shared = sum(self.runs[run] for run in self.runs.keys() & runs_in_sent)
        return len(self.text) >= least and shared >= max(1, 0.7 * self.run_count)


def _fits_around_gaps(heard: str, sent: str) -> bool:
    """Whether each piece between the marked gaps is in the sent text, in its turn."""
    first, *rest = heard.split(GAP)
    if not rest:
        return False
    *middle, last = rest
    if not sent.startswith(first):
        if not _is_a_stations_line(first, sent):
            return False
        first = ""
    position = len(first)
    for piece in middle:
        if (start := sent.find(piece, position)) < 0:
            return False
        position = start + len(piece)
    return position + len(last) <= len(sent) and sent.endswith(last) and any([first, *rest])


def _is_a_stations_line(opening: str, sent: str) -> bool:
    """A gap may begin in the lines that a station puts first. Those are serial numbers and codes,
    and are nothing like the start of the text."""
    is_codes = 2 * sum(map(str.isalpha, opening)) <= len(opening) and "/" not in opening
    return is_codes and Indel.normalized_similarity(opening, sent[: len(opening)]) < 0.5


def _is_made_of_stretches(heard: str, sent: str) -> bool:
    """For gaps without marks. SatDump may also join in pieces from an earlier sending."""
    if len(heard) > _MOST_SENDINGS_JOINED * len(sent):
        return False
    done, position = 0, 0
    while done < len(heard):
        run = heard[done : done + _RUN]
        if len(run) < _RUN:
            return sent.endswith(run) and len(sent) - len(run) - position >= _SHORTEST_LOSS
        start = sent.find(run, position)
        start = sent.find(run) if start < 0 else start
        if start < 0 or 0 < abs(start - position) < _SHORTEST_LOSS:
            return False
        length = Prefix.similarity(heard[done:], sent[start:])
        done, position = done + length, start + length
    return position == len(sent)  # Its last packet came, or it would not have been joined.


def _holds_number(sent: str, number: str) -> bool:
    """The copy may have lost the name of the series, but no digit."""
    return any(f" {each}".endswith(f" {number}") for each in _WARNING_NUMBER.findall(sent.upper()))


def differences(sent: str, heard: str) -> tuple[list[tuple[str, bool]], list[tuple[str, bool]]]:
    """Each text in stretches, with whether the stretch differs from the other text."""
    words = [re.findall(r"(?:^\s+)?\S+\s*", text) for text in (sent, heard)]
    keys = [[word.strip() for word in each] for each in words]
    steps = Levenshtein.opcodes(keys[0], keys[1]).as_list()
    return (
        [("".join(words[0][a:b]), tag != "equal") for tag, a, b, _, _ in steps if a < b],
        [("".join(words[1][a:b]), tag != "equal") for tag, _, _, a, b in steps if a < b],
    )
