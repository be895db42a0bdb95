"""Find the [[BLANKS]] of a starting text, and write values into them in the manual's form.

Send BDR shows each blank as a field. The forms of a position and a time are those of the Joint
IMO/IHO/WMO Manual on Maritime Safety Information, 6, elements 6 and 7.
"""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from enum import Enum, auto

from egc_core.findings import Refused, error, quoted
from egc_core.geography.places_in_words import clockwise_from_north_west
from egc_core.geography.positions import EXAMPLE, read_position
from egc_core.planning.content import BLANK, SOURCE
from egc_core.reading.prose import mask_spans
from egc_core.reading.reader import ANY_TIME, read_text
from egc_core.reading.typed_places import find_typed_places
from egc_core.reading.values import Figure, FigureKind
from egc_core.rules.in_force import date_time_group

_UNIT = re.compile(r" (MILES|METRES|KNOTS|HPA)\b")
_WORD_BEFORE = re.compile(r"\b(CHART|FORCE|LEVEL) $")
_NUMBER = re.compile(r"[0-9]{1,5}(?:\.[0-9]{1,2})?")


class Kind(Enum):
    POSITION = auto()
    POSITIONS = auto()
    TIME = auto()
    AMOUNT = auto()  # a number that is followed by its unit
    WORDS = auto()


@dataclass(frozen=True)
class Blank:
    name: str  # the words between its brackets
    span: tuple[int, int]
    unit: str
    subject: str  # the word before a bare NUMBER, such as CHART
    place: int  # among the text's blanks of this name, from 1
    namesakes: int  # how many of them there are, with itself

    @property
    def kind(self) -> Kind:
        if self.name.startswith("POSITIONS"):
            return Kind.POSITIONS
        if self.name.startswith("DDHHMM"):
            return Kind.TIME
        if self.name == "POSITION":
            return Kind.POSITION
        return Kind.AMOUNT if self.unit else Kind.WORDS

    @property
    def label(self) -> str:
        if self.kind is Kind.TIME:
            label = "Time (UTC)" + "".join(self.name.partition(",")[1:]).lower()
        elif self.unit:
            label = f"{self.name.capitalize()} ({self.unit.lower()})"
        else:
            label = f"{self.subject} {self.name}".strip().capitalize()
        is_ambiguous = self.namesakes > 1 and not (self.unit or self.subject)
        return f"{label} {self.place}" if is_ambiguous else label

    @property
    def suggestions(self) -> list[str]:
        """The choices in a name such as UNLIT, OFF STATION OR MISSING."""
        has_choices = self.kind is Kind.WORDS and " OR " in self.name and ", OR " not in self.name
        return re.split(r", | OR ", self.name) if has_choices else []

    def written(self, value: str) -> str:
        """The value as the text is to have it, or `Refused`."""
        match self.kind, " ".join(value.split()):
            case Kind.WORDS, "-":  # It is to be left out.
                return ""
            case Kind.POSITION, typed:
                return str(read_position(typed))
            case Kind.POSITIONS, typed:
                return _positions(typed, is_outline="CLOCKWISE" in self.name)
            case Kind.TIME, typed:
                group = date_time_group(_time(typed))
                return group if "MMM" in self.name else group[: len("DDHHMM")]
            case Kind.AMOUNT, typed if not _NUMBER.fullmatch(typed):
                raise _refusal(f"{quoted(typed)} is not a number. Write it like 12 or 0.5.")
        return value.strip().upper()


def _refusal(message: str) -> Refused:
    return Refused(error("unreadable_blank", message, SOURCE, "text"))


def _positions(typed: str, *, is_outline: bool) -> str:
    reading, least = read_text(typed, ANY_TIME), 3 if is_outline else 2
    if reading.findings:
        raise Refused(*reading.findings)
    unread = mask_spans(typed, (place.span for place in find_typed_places(typed)))
    if figures := re.search(r"[0-9][^~]*", unread):
        words = quoted(figures[0].strip(" ,;"))
        raise _refusal(f"{words} cannot be read in a list. Write each position like {EXAMPLE}.")
    if len(set(positions := list(reading.positions))) < least:
        raise _refusal(f"Give {least} or more positions like {EXAMPLE}, with commas between them.")
    if is_outline:
        positions = clockwise_from_north_west(Figure(FigureKind.AREA, tuple(positions)))
    return ", ".join(map(str, positions))


def _time(typed: str) -> datetime:
    """A browser's date and time picker sends ISO 8601, whatever it shows."""
    try:
        if re.fullmatch(r"2[0-9]{3}-[0-9-]{5}[T ][0-9:]{5,8}", typed):
            return datetime.fromisoformat(typed)
    except ValueError:
        pass
    raise _refusal(f"{quoted(typed)} is not a date and a time. Write it like 2027-01-31 14:30.")


def find_blanks(text: str) -> list[Blank]:
    found = [(match, match[0][2:-2].strip().upper()) for match in BLANK.finditer(text)]
    totals, so_far, blanks = Counter(name for _, name in found), Counter[str](), []
    for match, name in found:
        so_far[name] += 1
        unit = _UNIT.match(text, match.end())
        before = _WORD_BEFORE.search(text, max(0, match.start() - 10), match.start())
        words = (unit[1] if unit else "", before[1] if before else "")
        blanks.append(Blank(name, match.span(), *words, so_far[name], totals[name]))
    return blanks


def fill_in(text: str, written: Mapping[Blank, str]) -> str:
    """Replace these blanks. One that is left out takes its line with it, if that says no more."""
    for blank in sorted(written, key=lambda each: each.span, reverse=True):
        before, after = text[: blank.span[0]], text[blank.span[1] :]
        if not written[blank]:
            start, (rest, _, later) = before.rfind("\n") + 1, after.partition("\n")
            if before[start:].strip() in ("", blank.subject) and rest.strip() in ("", "."):
                before, after = before[:start], later
        text = before + written[blank] + after
    return text
