"""Write one position, or read one that a person typed.

The forms call `read_position` and `from_dms`. The written form is the one in the International
SafetyNET Services Manual, annex 2, part D, 9. To find the positions inside a longer text, see
`reading.places`.
"""

import re
from dataclasses import dataclass

from egc_core.findings import Refused, error, quoted
from egc_core.rules.manuals import SAFETYNET

SOURCE = f"{SAFETYNET}, annex 2, part D, 9"
EXAMPLE = "36-24.00N 064-12.00W"

_NUMBER = r"[0-9]+(?:[.,][0-9]+)?"
_MARKS = re.compile(r"""[-\u2010-\u2015°º˚'’′"”″:]""")  # noqa: RUF001
_MINUS_SIGN = re.compile(r"(?:^[NS]?|[ ,;/][EW]?)-[0-9]")
_NUMBERS = rf"({_NUMBER}(?: {_NUMBER}){{0,2}})"
_HEMISPHERE_LAST = re.compile(rf"{_NUMBERS} ?([NS])[ ,;/]*{_NUMBERS} ?([EW])")
_HEMISPHERE_FIRST = re.compile(rf"([NS]) ?{_NUMBERS}[ ,;/]*([EW]) ?{_NUMBERS}")
_SIGNED_DECIMALS = re.compile(r"([-+]?[0-9]+\.[0-9]+)[ ,;]+([-+]?[0-9]+\.[0-9]+)")


@dataclass(frozen=True)
class Position:
    """A latitude and a longitude in degrees. South and west are negative."""

    lat: float
    lon: float

    def __str__(self) -> str:
        return self.written()

    def written(self, decimals: int = 2) -> str:
        """Write it in degrees and minutes, such as 36-24.00N 064-12.00W."""
        lat = _format_angle(self.lat, 2, "NS", decimals)
        lon = _format_angle(self.lon, 3, "EW", decimals)
        return f"{lat} {lon}"


def _format_angle(angle: float, digits: int, hemispheres: str, decimals: int) -> str:
    scale = 10**decimals
    degrees, parts = divmod(round(abs(angle) * 60 * scale), 60 * scale)
    minutes = f"{parts / scale:0{decimals + 3}.{decimals}f}"
    return f"{degrees:0{digits}}-{minutes}{hemispheres[angle < 0]}"


def from_dms(degrees: float, minutes: float, seconds: float, hemisphere: str) -> float:
    """Convert degrees, minutes and seconds to signed degrees, or raise `Refused`."""
    axis, limit = ("latitude", 90) if hemisphere in "NS" else ("longitude", 180)
    for unit, value in (("minutes", minutes), ("seconds", seconds)):
        if not 0 <= value < 60:
            message = f"The {axis} has {value:g} {unit}. Give 0 or more, and less than 60."
            raise Refused(error(f"{unit}_out_of_range", message, SOURCE, "area"))
    if (degrees % 1 and (minutes or seconds)) or (minutes % 1 and seconds):
        message = f"The {axis} has decimals before its last figure. Give decimals only there."
        raise Refused(error("ambiguous_position", message, SOURCE, "area"))
    if degrees < 0:
        message = f"The {axis} has a minus sign. Leave it out, and choose the hemisphere."
        raise Refused(error(f"{axis}_out_of_range", message, SOURCE, "area"))
    angle = degrees + minutes / 60 + seconds / 3600
    if not angle <= limit:
        message = f"A {axis} of {angle:g}° does not exist. Give 0 to {limit}, and the hemisphere."
        raise Refused(error(f"{axis}_out_of_range", message, SOURCE, "area"))
    return -angle if hemisphere in "SW" else angle


def to_dms(angle: float) -> tuple[int, int, float]:
    """Convert an angle to unsigned degrees, minutes and seconds, to a hundredth of a second."""
    minutes, hundredths = divmod(round(abs(angle) * 360_000), 6000)
    return *divmod(minutes, 60), hundredths / 100


def read_position(written: str) -> Position:
    """Read one position: 36-24.00N 064-12.00W, 36°24'N 64°12'W, 3624N06412W or 36.4, -64.2."""
    text = " ".join(written[:100].upper().replace("\N{MINUS SIGN}", "-").split()).strip(".,;() ")
    if match := _SIGNED_DECIMALS.fullmatch(text):
        lat, lon = match[1].lstrip("+-"), match[2].lstrip("+-")
        return Position(
            from_dms(float(lat), 0, 0, "NS"[match[1][0] == "-"]),
            from_dms(float(lon), 0, 0, "EW"[match[2][0] == "-"]),
        )
    # A minus sign beside a hemisphere letter could mean either side, so it is not read.
    bare = "" if _MINUS_SIGN.search(text) else " ".join(_MARKS.sub(" ", text).split())
    if match := _HEMISPHERE_LAST.fullmatch(bare):
        return Position(_parse_angle(match[1], match[2]), _parse_angle(match[3], match[4]))
    if match := _HEMISPHERE_FIRST.fullmatch(bare):
        return Position(_parse_angle(match[2], match[1]), _parse_angle(match[4], match[3]))
    message = f"{quoted(written)} cannot be read as a position. Write it like {EXAMPLE}."
    raise Refused(error("unreadable_position", message, SOURCE, "area"))


def _parse_angle(numbers: str, hemisphere: str) -> float:
    figures = numbers.replace(",", ".").split()
    width = 2 if hemisphere in "NS" else 3
    if len(figures) == 1 and (
        packed := re.fullmatch(rf"(\d{{{width}}})(\d\d(?=\d\d))?(\d\d(?:\.\d+)?)", figures[0])
    ):
        figures = [figure for figure in packed.groups() if figure]
    degrees, minutes, seconds = [*map(float, figures), 0, 0][:3]
    return from_dms(degrees, minutes, seconds, hemisphere)
