"""How an office heads and ends the warnings of one series.

The number opens the text, with or without leading zeros, and a line with the time of origin may
precede it (Joint IMO/IHO/WMO Manual on Maritime Safety Information, 6, element 1). Many offices
also have standing lines, such as SECURITE and the name of their station.
"""

import re
from dataclasses import dataclass, replace
from datetime import UTC, datetime

from egc_core.reading import read_text
from egc_core.reading.headings import read_heading
from egc_core.reading.preamble import read_preamble
from egc_core.reading.prose import as_prose
from egc_core.reading.values import WarningNumber
from egc_core.rules.in_force import bulletin_text, cancellation_text, date_time_group
from egc_core.rules.message_types import MessageType
from egc_core.rules.text import prepare, without_final_marker

# Each shows how it writes the 66th warning of 2027.
NUMBER_FORMS = ("66/27", "066/27", "0066/27", "66/2027", "066/2027", "0066/2027")

_OPENING = 2_000  # characters, which hold any preamble
_MOST_OPENING_LINES = 12
_CANCELLATION = re.compile(r"(?:[0-9]{1,2}\. )?CANCEL ")


@dataclass(frozen=True)
class HouseStyle:
    number_form: str = NUMBER_FORMS[0]
    is_dated: bool = False
    first_lines: str = ""
    last_lines: str = ""

    def written(self, number: WarningNumber) -> str:
        figures, year = self.number_form.split("/")
        width = len(figures) if figures.startswith("0") else 1
        return f"{number.series} {number.number:0{width}}/{str(number.year)[-len(year) :]}"

    def apply(self, text: str, number: WarningNumber, now: datetime) -> str:
        """The whole warning. Standing lines that the text has already are not repeated."""
        if self.first_lines or self.last_lines:
            text = self.without_standing_lines(without_final_marker(text))
        has_own_time = (
            self.is_dated
            and read_preamble(prepare(f"{number}\n{text.lstrip()[:_OPENING]}").text, now).issued_at
        )
        date = date_time_group(now) if self.is_dated and not has_own_time else ""
        body = text.strip() if self.last_lines else text.lstrip()
        lines = (self.first_lines, date, self.written(number), body, self.last_lines)
        return "\n".join(filter(None, lines))

    def without_standing_lines(self, text: str) -> str:
        lines = text.strip().split("\n")
        first = self.first_lines.splitlines()
        while lines[1:] and _plain(lines[0]) in map(_plain, first):
            del lines[0]
        last, plain = list(map(_plain, self.last_lines.splitlines())), list(map(_plain, lines))
        for start in reversed(range(1, len(lines)) if last else ()):
            end = start + len(last)
            # A correction adds its cancellation below them. Anywhere else in the text, the same
            # words may be the end of a sentence, such as REPORT TO JRCC BERMUDA.
            stand_apart = end >= len(lines) or (
                lines[start - 1].rstrip().endswith(".") and _CANCELLATION.match(plain[end])
            )
            if stand_apart and plain[start:end] == last:
                del lines[start:end]
                break
        return "\n".join(lines)

    def with_numbers_of(self, series: str, text: str) -> str:
        """A text that the portal has drafted, with the numbers that it cancels in this form."""

        def restyled(found: re.Match[str]) -> str:
            return self.written(WarningNumber(series, 2000 + int(found[2]), int(found[1])))

        return re.sub(rf"\b{re.escape(series)} ([0-9]{{1,5}})/([0-9]{{2}})\b", restyled, text)

    def reads_back(self, series: str) -> bool:
        """Whether each kind of text means the same with this style as with its number alone."""
        now = datetime(2027, 3, 10, 6, 0, tzinfo=UTC)
        number, earlier = WarningNumber(series, 2027, 66), WarningNumber(series, 2027, 7)
        for text in (
            "BUOY ADRIFT IN 36-24N 064-12W.",
            "FIRING 121000 UTC TO 121200 UTC MAR 2027.\nCANCEL THIS MSG 121300 UTC MAR 2027.",
            cancellation_text(earlier, MessageType.NAVIGATIONAL_WARNING, now),
            bulletin_text(series, [earlier], now),
        ):
            plain = read_text(f"{number}\n{text}", now)
            styled = read_text(self.apply(self.with_numbers_of(series, text), number, now), now)
            dated = {"issued_at": now, "times": (now, *plain.times)} if self.is_dated else {}
            if styled != replace(plain, body=styled.body, **dated):  # type: ignore[arg-type]
                return False
        return True


def _plain(line: str) -> str:
    return " ".join(line.upper().split()).rstrip(".")


def with_series_name(text: str, series: str, now: datetime) -> str:
    """Put the series' name before a bare number such as NO.25-0360, and change nothing else.

    If the office's own form cannot be read with the name before it, the manual's form is used.
    """
    before = read_preamble(prepare(text).text, now)
    if not before.identifier or before.identifier.series:
        return text
    number = replace(before.identifier, series=series)
    lines = text.split("\n")
    filled = [index for index, line in enumerate(lines) if line.strip()]
    for index in filled[:_MOST_OPENING_LINES]:
        if not (heading := read_heading(as_prose(prepare(lines[index]).text))):
            continue
        for line in (f"{series} {lines[index].lstrip()}", f"{number} {heading.rest}".rstrip()):
            named = "\n".join([*lines[:index], line, *lines[index + 1 :]])
            after = read_preamble(prepare(named).text, now)
            if after == replace(before, identifier=number):
                return named
    return text
