"""Make ships: invented ones under way at sea, or those of a list."""

import re
from datetime import datetime

import numpy as np
import shapely
from django.core.exceptions import ValidationError

from egc_core import Refused, Service
from egc_core.findings import join_words, quoted
from egc_core.geography import geometry
from egc_core.geography.geometry import Floats
from egc_core.geography.positions import Position, read_position
from egc_core.rules import text
from egc_core.rules.sender import AreaKind
from egc_core.terminal.stations import Equipment, wrap_longitude
from portal.master_list.sheets import Layout, key, read_sheet
from portal.registry.coastline import land
from portal.registry.models import Area
from portal.simulator.models import Ship

# No country has 799 as its maritime identification digits, nor call signs that begin with Q.
FIRST_MMSI = 799_000_001
MOST_SHIPS = 999_999
LONGEST_LEG_NM = 240
_SHARE_ON_LANES = 0.75

# fmt: off
# Rough lines of heavy traffic, each from one (lat, lon) to another.
_SHIPPING_LANES = np.array([
    (40, -70, 49, -8), (26, -79, 39, -70), (31, -72, 37, -58), (25, -84, 28, -93),
    (11, -79, 18, -66), (19, -64, 36, -12), (44, -10, 58, 4), (36, -4, 33, 30), (25, 36, 12, 47),
    (12, 50, 5, 94), (25, 57, 7, 77), (2, 105, 21, 116), (13, 112, 24, 122), (25, 122, 34, 141),
    (36, 143, 46, 190), (46, 190, 34, 238), (32, 241, 7, 279), (28, -17, -34, 16),
    (-35, 22, -3, 90), (-35, -54, 5, -30), (-20, 116, 10, 128), (-35, 153, -15, 185),
    (70, 15, 85, 30),
])
_ADJECTIVES = "AMBER AZURE BOLD CORAL EAST GOLDEN JADE NORTHERN POLAR RUBY SILVER SWIFT".split()  # noqa: SIM905
_NOUNS = "ALBATROSS BREEZE COMPASS DAWN GANNET HARBOUR HORIZON PETREL SEXTANT TERN TIDE".split()  # noqa: SIM905
# fmt: on
_TERMINAL_SHARES = {
    Equipment.INMARSAT_C2: 0.3,
    Equipment.INMARSAT_C3: 0.1,
    Equipment.FLEET_SAFETY: 0.15,
    Equipment.IRIDIUM: 0.45,
}

LAYOUT = Layout(
    {
        "Name": ["ship", "vessel", "ship name", "vessel name"],
        "MMSI": [],
        "IMO": ["IMO number", "IMO no"],
        "Call sign": [],
        "Terminal": ["equipment"],
        "Lat": ["latitude"],
        "Lon": ["long", "longitude"],
        "Course": ["COG"],
        "Speed": ["SOG", "knots", "speed kn"],
    },
    required=("Name", "MMSI", "Terminal", "Lat", "Lon"),
)
_EQUIPMENT = {key(name): each for each in Equipment for name in (each, each.label)} | {
    "inmarsatc": Equipment.INMARSAT_C2
}
_NUMBER = re.compile(r"[-+]?[0-9]+(\.[0-9]+)?([eE][-+][0-9]+)?")


def _legs(lat: Floats, lon: Floats, course: Floats) -> tuple[Floats, Floats]:
    """For each, degrees north and east of the longest leg that stays at sea. It may be none."""
    north = np.clip(LONGEST_LEG_NM / 60 * np.cos(np.radians(course)), -89 - lat, 89 - lat)
    east = (
        LONGEST_LEG_NM / 60 * np.sin(np.radians(course)) / np.cos(np.radians(np.clip(lat, -85, 85)))
    )
    unsure = np.arange(len(lat))
    for share in (0.25, 0.25, 0):
        y, x = lat[unsure], lon[unsure]
        ends = np.stack([x, y, x + east[unsure], y + north[unsure]], axis=1).reshape(-1, 2, 2)
        beyond = ends - np.array([360, 0]) * np.sign(x)[:, None, None]  # its part past 180°
        is_aground = land().touches(shapely.linestrings(ends)) | land().touches(
            shapely.linestrings(beyond)
        )
        unsure = unsure[is_aground]
        north[unsure] *= share
        east[unsure] *= share
    return north, east


def invent(count: int, now: datetime, seed: int = 0) -> list[Ship]:
    """Names, numbers and shares of the terminals are all made up."""
    last = Ship.objects.filter(mmsi__startswith="799").order_by("mmsi").last()
    first = int(last.mmsi) + 1 if last else FIRST_MMSI
    if first + count > FIRST_MMSI + MOST_SHIPS:
        raise ValidationError(f"There is room for {FIRST_MMSI + MOST_SHIPS - first:,} more ships.")
    random, ships = np.random.default_rng([seed, first]), list[Ship]()
    while len(ships) < count:
        size = min(20_000, 2 * (count - len(ships)) + 10)
        lanes, along = (
            _SHIPPING_LANES[random.integers(len(_SHIPPING_LANES), size=size)],
            random.random(size),
        )
        lat, lon = (lanes[:, :2] + (lanes[:, 2:] - lanes[:, :2]) * along[:, None]).T
        lat, lon = lat + random.normal(0, 1, size), wrap_longitude(lon + random.normal(0, 1, size))
        anywhere = random.random(size) > _SHARE_ON_LANES
        lat = np.where(anywhere, np.degrees(np.arcsin(random.uniform(-0.85, 0.95, size))), lat)
        lat, lon = lat.clip(-85, 88), np.where(anywhere, random.uniform(-180, 180, size), lon)
        is_at_sea = ~land().touches(shapely.points(lon, lat))
        lat, lon = lat[is_at_sea], lon[is_at_sea]
        north, east = _legs(lat, lon, random.uniform(0, 360, len(lat)))
        kinds = random.choice(list(_TERMINAL_SHARES), len(lat), p=list(_TERMINAL_SHARES.values()))
        west, south, east_limit, north_limit = Service.SAFETYLINK.coverage.bounds
        is_covered = (lat > south) & (lat < north_limit) & (lon > west) & (lon < east_limit)
        kinds[is_covered & (random.random(len(lat)) < 0.35)] = Equipment.BDMSS
        kinds[abs(lat) > 70] = Equipment.IRIDIUM
        for n in np.flatnonzero(north)[: count - len(ships)]:
            ship = _invented_ship(first + len(ships), kinds[n], now)
            ship.lat, ship.lon, ship.north_deg, ship.east_deg = lat[n], lon[n], north[n], east[n]
            ship.speed_kn = round(random.uniform(9, 21), 1)
            ships.append(ship)
    return _with_coastal_areas(ships)


def _invented_ship(mmsi: int, equipment: str, now: datetime) -> Ship:
    serial = mmsi - FIRST_MMSI
    lap, pair = divmod(serial, len(_ADJECTIVES) * len(_NOUNS))
    name = f"{_ADJECTIVES[pair % len(_ADJECTIVES)]} {_NOUNS[pair % len(_NOUNS)]} {lap + 1}"
    digits = f"{serial + 1:06}"
    check = sum(int(digit) * weight for digit, weight in zip(digits, range(7, 1, -1), strict=True))
    return Ship(
        name=name.removesuffix(" 1"),
        mmsi=str(mmsi),
        imo=f"{digits}{check % 10}",
        call_sign=f"Q{np.base_repr(serial + 1, 36):0>4}",
        equipment=str(equipment),
        sailed_at=now,
    )


def _with_coastal_areas(ships: list[Ship]) -> list[Ship]:
    """Each crew has chosen the coastal areas near its leg."""
    points = shapely.STRtree([shapely.Point(ship.lon, ship.lat) for ship in ships])
    for area in Area.objects.filter(kind=AreaKind.COASTAL):
        for n in points.query(geometry.widened(area.shape, LONGEST_LEG_NM), "intersects"):
            ships[n].coastal_areas.append(area.code)
    return ships


def from_sheet(content: bytes, now: datetime, charset: str | None = None) -> list[Ship]:
    """All of a CSV or XLSX list, or `ValidationError` with the row and cause of each fault."""
    ships, courses, faults = list[Ship](), list[float](), list[str]()
    taken = set(Ship.objects.values_list("mmsi", flat=True))
    for number, cells in read_sheet(content, LAYOUT, charset).rows.items():
        try:
            ship, course = _from_row(cells, now)
            if ship.mmsi in taken:
                raise ValueError(f"Another ship has MMSI {ship.mmsi}.")
        except (ValueError, Refused) as fault:
            faults.append(f"Row {number}: {fault}")
        else:
            taken.add(ship.mmsi)
            ships.append(ship)
            courses.append(course)
    if faults:
        raise ValidationError(faults[:20])
    lat, lon = np.array([(ship.lat, ship.lon) for ship in ships]).T
    for ship, north, east in zip(ships, *_legs(lat, lon, np.array(courses)), strict=True):
        ship.north_deg, ship.east_deg = north, east
    return _with_coastal_areas(ships)


def _from_row(cells: dict[str, str], now: datetime) -> tuple[Ship, float]:
    if not (equipment := _EQUIPMENT.get(key(cells["Terminal"]))):
        raise ValueError(
            f"The terminal {quoted(cells['Terminal'])} is not {join_words(Equipment)}."
        )
    try:
        position = Position(_number(cells, "Lat", -90, 90), _number(cells, "Lon", -180, 180))
    except ValueError:
        position = read_position(f"{cells['Lat']} {cells['Lon']}")
    ship = Ship(
        name=_code(cells, "Name", "[ -~]{1,30}", "1 to 30 Latin letters"),
        mmsi=_code(cells, "MMSI", "[0-9]{9}", "nine digits"),
        imo=_code(cells, "IMO", "(IMO ?)?[0-9]{7}|", "seven digits")[-7:],
        call_sign=_code(cells, "Call sign", "[A-Z0-9]{0,8}", "up to eight letters and digits"),
        equipment=equipment,
        lat=position.lat,
        lon=position.lon,
        speed_kn=_number(cells, "Speed", 0, 60, default="0"),
        sailed_at=now,
    )
    return ship, _number(cells, "Course", 0, 360, default="0")


def _code(cells: dict[str, str], column: str, pattern: str, form: str) -> str:
    # A program that exports a column with gaps writes its whole numbers as 9074729.0.
    value = re.sub(r"^([0-9]+)\.0+$", r"\1", text.prepare(cells.get(column, "")).text)
    if not re.fullmatch(pattern, value):
        raise ValueError(f"{column} {quoted(cells.get(column, ''))} is not {form}.")
    return value


def _number(cells: dict[str, str], column: str, least: int, most: int, default: str = "") -> float:
    written = (cells.get(column) or default).replace(",", ".").replace("\N{MINUS SIGN}", "-")
    if not _NUMBER.fullmatch(written) or not least <= float(written) <= most:
        raise ValueError(f"{column} {quoted(written)} is not a number from {least} to {most}.")
    return float(written)
