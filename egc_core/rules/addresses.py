"""The address code, C3, which says which ships a message is for.

There is one class for each kind of address. `header` reads and writes them, `planning.targeting`
makes them from a request, and `terminal` tests a ship's position against them.

An address holds only whole degrees (International SafetyNET Services Manual, 6.7 and annex 2, part
B, 3.3). Simple rounding could move a circle by up to 42 NM, and so miss the ships nearest to a
casualty. The portal therefore has its own rule: an address always contains the whole area that was
asked for. The `coded()` methods apply that rule.
"""

import math
import re
from dataclasses import dataclass
from typing import Literal, TypeAlias

from egc_core.findings import Finding, Refused, error, quoted
from egc_core.geography import geometry, navareas
from egc_core.geography.geometry import Shape
from egc_core.rules.manuals import SAFETYNET

LARGEST_RADIUS_NM = 999
TALLEST_RECTANGLE_DEG = 99
SOURCE = f"{SAFETYNET}, 6.7 and annex 2, part B, 3.3"

_HALF_WAY_ROUND_NM = 10_800
_POSITION = r"([0-9]{2})([NS])([0-9]{3})([EW])"


def _area_error(code: str, message: str) -> Finding:
    return error(code, message, SOURCE, "area")


def _check_position(lat: float, lon: float) -> list[Finding]:
    """The comparisons are written so that NaN, which fails every comparison, is refused too."""
    found = []
    if not -90 <= lat <= 90:
        message = f"Latitude {lat:g} does not exist. Give one from 90S to 90N."
        found.append(_area_error("latitude_out_of_range", message))
    if not -180 <= lon <= 180:
        message = f"Longitude {lon:g} does not exist. Give one from 180W to 180E."
        found.append(_area_error("longitude_out_of_range", message))
    return found


def _position_code(lat: float, lon: float) -> str:
    return f"{abs(lat):02.0f}{'S' if lat < 0 else 'N'}{abs(lon):03.0f}{'W' if lon < 0 else 'E'}"


def _round_to_degree(degrees: float) -> int:
    """Round a half away from zero. Python's `round` would round it to the even number."""
    return int(math.copysign(math.floor(abs(degrees) + 0.5), degrees))


def _round_up(value: float) -> int:
    """Round up, but ignore the tiny floating-point error in a sum such as 10.1 + 0.9."""
    return math.ceil(round(value, 9))


@dataclass(frozen=True)
class Circle:
    """A centre and a radius. `coded()` gives the circle in whole numbers that a header can hold."""

    lat: float
    lon: float
    radius_nm: float
    kind: Literal["circle"] = "circle"

    def check(self) -> None:
        """Raise `Refused` if the centre or the radius cannot exist."""
        found = _check_position(self.lat, self.lon)
        if not 0 < self.radius_nm < math.inf:
            message = (
                f"A radius of {self.radius_nm:g} NM makes no circle. "
                f"Give one from 1 to {LARGEST_RADIUS_NM} NM."
            )
            found.append(_area_error("radius_out_of_range", message))
        if found:
            raise Refused(*found)

    def coded(self) -> "Circle":
        """Move the centre to the nearest whole degree, and grow the radius by that shift."""
        lat, lon = _round_to_degree(self.lat), _round_to_degree(self.lon)
        shift = geometry.distance_nm(self.lat, self.lon, lat, lon)
        return Circle(lat, lon, max(1, _round_up(self.radius_nm + shift)))

    def contains(self, lat: float, lon: float) -> bool:
        """A position on the edge counts as inside (SafetyNET manual, annex 3, 5.9.3)."""
        return geometry.distance_nm(self.lat, self.lon, lat, lon) <= self.radius_nm + 1e-6

    @property
    def shape(self) -> Shape:
        """The circle on the map. An extreme radius is limited, so that it can still be drawn."""
        radius_nm = min(max(self.radius_nm, 0.01), _HALF_WAY_ROUND_NM / 2.01)
        return geometry.circle(self.lat, self.lon, radius_nm)

    @property
    def c3(self) -> str:
        return f"{_position_code(self.lat, self.lon)}{self.radius_nm:03.0f}"


@dataclass(frozen=True)
class Rectangle:
    """A south-west corner, and how far the area extends north and east of it.

    `coded()` gives the rectangle in whole degrees that a header can hold.
    """

    lat: float
    lon: float
    north_deg: float
    east_deg: float
    kind: Literal["rectangle"] = "rectangle"

    @classmethod
    def around(cls, shape: Shape) -> "Rectangle":
        """The smallest rectangle that contains a shape."""
        west, south, east, north = geometry.extent(shape)
        return cls(south, west, north - south, east - west)

    def check(self) -> None:
        """Raise `Refused` if the rectangle cannot exist, or is too tall for an address."""
        found = _check_position(self.lat, self.lon)
        if not (0 < self.north_deg <= 180 and 0 < self.east_deg <= 360):
            message = (
                f"An extent of {self.north_deg:g}° north and {self.east_deg:g}° east makes no "
                f"rectangle. Give more than 0, up to {TALLEST_RECTANGLE_DEG}° north and 360° east."
            )
            found.append(_area_error("extent_out_of_range", message))
        elif not found and (self.lat == 90 or _round_up(self.lat + self.north_deg) > 90):
            message = (
                f"From latitude {self.lat:g}, {self.north_deg:g}° north runs past the pole. "
                f"Give at most {90 - self.lat:g}° north, or use a circle."
            )
            found.append(_area_error("rectangle_past_pole", message))
        elif not found and (height := self.coded().north_deg) > TALLEST_RECTANGLE_DEG:
            message = (
                f"In whole degrees the rectangle is {height:g}° tall, and an address holds "
                f"{TALLEST_RECTANGLE_DEG}°. Make it shorter, or send two messages."
            )
            found.append(_area_error("rectangle_too_tall", message))
        if found:
            raise Refused(*found)

    def coded(self) -> "Rectangle":
        """Move each edge outward to a whole degree."""
        south, west = math.floor(self.lat), math.floor(self.lon)
        north, east = _round_up(self.lat + self.north_deg), _round_up(self.lon + self.east_deg)
        return Rectangle(south, west, max(1, north - south), max(1, min(360, east - west)))

    def contains(self, lat: float, lon: float) -> bool:
        north_of_corner, east_of_corner = lat - self.lat, round(lon - self.lon, 9) % 360
        is_in_band = -1e-9 <= north_of_corner <= self.north_deg + 1e-9
        return is_in_band and (east_of_corner <= self.east_deg + 1e-9 or abs(lat) == 90)

    @property
    def shape(self) -> Shape:
        return geometry.box(self.lat, self.lon, max(self.north_deg, 1e-4), max(self.east_deg, 1e-4))

    @property
    def c3(self) -> str:
        return f"{_position_code(self.lat, self.lon)}{self.north_deg:02.0f}{self.east_deg:03.0f}"


@dataclass(frozen=True)
class WholeArea:
    """A whole NAVAREA or METAREA. The two kinds have the same numbers and the same address."""

    number: int

    @property
    def c3(self) -> str:
        return f"{self.number:02}"


@dataclass(frozen=True)
class CoastalArea:
    """A coastal warning area: its NAVAREA's number, its own letter, and the subject's letter."""

    number: int
    letter: str
    subject: str

    @property
    def c3(self) -> str:
        return f"{self.number:02}{self.letter}{self.subject}"


@dataclass(frozen=True)
class AllShips:
    """The address of a general call, which every ship that hears it accepts."""

    @property
    def c3(self) -> str:
        return "00"


@dataclass(frozen=True)
class GroupCall:
    """The ships that have joined a group. No manual gives a code, so the portal uses C2 02."""

    number: int

    @property
    def c3(self) -> str:
        return f"{self.number:05}"


Address: TypeAlias = Circle | Rectangle | WholeArea | CoastalArea | AllShips | GroupCall

# Each service code, C2, and the kind of address that goes with it (SafetyNET manual, 8.1).
SERVICE_CODES: dict[str, type[Address]] = {
    "00": AllShips,
    "02": GroupCall,
    "04": Rectangle,
    "13": CoastalArea,
    "14": Circle,
    "24": Circle,
    "31": WholeArea,
    "34": Rectangle,
    "44": Circle,
}

_C3_FORMATS: dict[type[Address], tuple[str, str]] = {
    AllShips: ("00", "00"),
    GroupCall: (r"([0-9]{5})", "00012"),
    WholeArea: (r"([0-9]{2})", "04"),
    CoastalArea: (r"([0-9]{2})([A-Z])([A-Z])", "10CA"),
    Circle: (_POSITION + r"([0-9]{3})", "56N034W035"),
    Rectangle: (_POSITION + r"([0-9]{2})([0-9]{3})", "60N010W30025"),
}


def read_address(kind: type[Address], c3: str) -> Address:
    """Read C3 as the kind of address that the service code needs, or raise `Refused`."""
    pattern, example = _C3_FORMATS[kind]
    if not (match := re.fullmatch(pattern, c3)):
        message = f"C3 {quoted(c3)} does not fit this service code. Write it like {example}."
        raise Refused(_area_error("wrong_address_code", message))
    if kind is AllShips:
        return AllShips()
    if kind is GroupCall:
        return GroupCall(int(match[1]))
    if kind in (WholeArea, CoastalArea):
        number = check_area_number(int(match[1]))
        return WholeArea(number) if kind is WholeArea else CoastalArea(number, match[2], match[3])
    lat = int(match[1]) * (-1 if match[2] == "S" else 1)
    lon = int(match[3]) * (-1 if match[4] == "W" else 1)
    sizes = [int(size) for size in match.groups()[4:]]
    area = Circle(lat, lon, sizes[0]) if kind is Circle else Rectangle(lat, lon, sizes[0], sizes[1])
    area.check()
    return area


def check_area_number(number: int) -> int:
    if number not in navareas.NUMERALS:
        message = f"There is no NAVAREA or METAREA {quoted(number)}. They run from 1 to 21."
        raise Refused(_area_error("unknown_area", message))
    return number
