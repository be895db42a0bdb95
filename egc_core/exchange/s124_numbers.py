"""Read the numbers of S-124 warnings, and write them so that `read_text` reads them back."""

import re
from collections.abc import Iterable
from dataclasses import replace

from egc_core.exchange.safe_xml import Element, text_in
from egc_core.reading import ANY_TIME, read_identifier
from egc_core.reading.series import normalise_series
from egc_core.reading.timestamps import full_year
from egc_core.reading.values import WarningNumber

_END_OF_MRN = re.compile(r"[.:_-](\d{1,5})[.:_-](?:20)?(\d\d)$")


def _whole_number(written: str) -> int:
    return int(written) if re.fullmatch("[0-9]{1,5}", written) else 0


def number_in(identifier: Element | None) -> WarningNumber | None:
    number, year = (_whole_number(text_in(identifier, name)) for name in ("warningNumber", "year"))
    year += 2000 if 0 < year < 100 else 0
    # One producer writes the year in place of the number. Its resource name (MRN) is right.
    mrn = _END_OF_MRN.search(text_in(identifier, "interoperabilityIdentifier", "warningIdentifier"))
    if mrn and number in (year, 0, 2000 + int(mrn[2])):
        number, year = int(mrn[1]), 2000 + int(mrn[2])
    series = normalise_series(text_in(identifier, "nameOfSeries")[:60])
    is_read_back = full_year(str(year % 100)) == year  # A heading has only two of its figures.
    return WarningNumber(series, year, number) if number and is_read_back else None


def heading(number: WarningNumber) -> str:
    """Its number, in the first form that the reader takes for one.

    A series whose name is too long for a heading goes by its initials.
    """
    at = ANY_TIME.replace(year=number.year)
    short = replace(number, series="".join(word[0] for word in number.series.split()[-8:]))
    for form in (str(number), f"NAVWARN {number}", f"NAVWARN {short}"):
        if (found := read_identifier(f"{form}\nTEXT.", at)) and found.number == number.number:
            return form
    return str(number)


def is_among(number: WarningNumber, others: Iterable[WarningNumber | None]) -> bool:
    """A text may spell a series in its own way, but one NAVAREA is never another."""

    def is_same(other: WarningNumber) -> bool:
        names = {other.series, number.series}
        are_two_areas = len(names) == 2 and all(name.startswith("NAVAREA ") for name in names)
        return (other.year, other.number) == (number.year, number.number) and not are_two_areas

    return any(map(is_same, filter(None, others)))
