"""Decide for many ships at once which of them accept a signal.

The simulator calls this for every broadcast, and the portal uses it to count the ships in an area.
It has the same rules as `receiver`, written with NumPy arrays for speed. Read `receiver` first. A
test checks that the two always agree, so change them together.
"""

import threading
from collections.abc import Iterable, Mapping
from copy import copy
from dataclasses import dataclass, field
from datetime import datetime
from functools import cache
from typing import Any, TypeAlias

import numpy as np
import shapely
from numpy.typing import NDArray

from egc_core.geography import navareas
from egc_core.geography.geometry import Shape, distances_nm
from egc_core.rules.addresses import (
    Address,
    AllShips,
    Circle,
    CoastalArea,
    GroupCall,
    Rectangle,
    WholeArea,
)
from egc_core.rules.codes import OceanRegion
from egc_core.rules.services import SATELLITE_LONGITUDES, Service
from egc_core.terminal.receiver import Verdict
from egc_core.terminal.signals import Signal
from egc_core.terminal.stations import (
    LOWEST_HEIGHT,
    MANDATORY_SUBJECTS,
    POSITION_LASTS,
    Station,
    coordinate_after,
    epoch_seconds,
    satellite_height,
    wrap_longitude,
)

Mask: TypeAlias = NDArray[np.bool_]
Indexes: TypeAlias = NDArray[np.intp]
Degrees: TypeAlias = NDArray[np.float64]

_SERVICES, _REGIONS = list(Service), list(OceanRegion)
_SATELLITES = np.array([SATELLITE_LONGITUDES[region] for region in _REGIONS])
_NM_A_DEGREE = 59.6  # of latitude, at its shortest
_SHAPELY_LOCK = threading.Lock()  # a prepared shape is not safe in two threads at once

_ROW = np.dtype(
    [
        *((name, "f8") for name in ("lat", "lon", "north", "east", "since", "pace")),
        *((name, "f8") for name in ("fix_lat", "fix_lon", "fix_at")),
        *((name, "i4") for name in ("service", "region", "areas", "rejected")),
        *((name, "?") for name in ("is_on", "is_deaf", "is_wide", "has_fix")),
    ]
)


def _bit_mask(numbers: Iterable[int]) -> int:
    return sum(1 << number for number in set(numbers))


def _subject_index(subject: str) -> int:
    return ord(subject) - ord("A")


def _station_row(station: Station) -> tuple[float, ...]:
    track, fix, equipment = station.track, station.fix, station.equipment
    place = fix.position if fix else None
    return (
        *(track.start.lat, track.start.lon, track.north_deg, track.east_deg),
        *(epoch_seconds(track.since), track.legs_a_second),
        *((place.lat, place.lon) if place else (np.nan, np.nan)),
        epoch_seconds(fix.at) if fix else np.nan,
        _SERVICES.index(equipment.service),
        _REGIONS.index(station.region) if station.region else -1,
        _bit_mask(station.areas),
        _bit_mask(
            _subject_index(s) for s in station.rejected_subjects if s not in MANDATORY_SUBJECTS
        ),
        station.is_on,
        station.is_busy and equipment.misses_when_busy,
        equipment.takes_nearby_areas,
        fix is not None,
    )


@dataclass(frozen=True)
class Fleet:
    """Many stations, stored as one array for each attribute. A station's number is its index.

    `members` has the numbers of the stations that have chosen each coastal area or group.
    """

    columns: Mapping[str, NDArray[Any]] = field(
        default_factory=lambda: {name: np.zeros(0, _ROW[name]) for name in _ROW.names or ()}
    )
    members: Mapping[str | int, frozenset[int]] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.columns["service"])

    def with_stations(self, stations: Iterable[tuple[int, Station]]) -> "Fleet":
        """A copy in which these are added or replaced."""
        numbers, rows, joined = [], [], dict[str | int, set[int]]()
        for number, station in stations:
            numbers.append(number)
            rows.append(_station_row(station))
            for name in station.coastal_areas | station.groups:
                joined.setdefault(name, set()).add(number)
        if not numbers:
            return self
        table, more = np.array(rows, _ROW), max(0, max(numbers) + 1 - len(self))
        columns = {
            name: np.pad(column, (0, more), constant_values=-1 if name == "service" else 0)
            for name, column in self.columns.items()
        }
        for name, column in columns.items():
            column[numbers] = table[name]
        members = {name: each.difference(numbers) for name, each in self.members.items()}
        for name, new in joined.items():
            members[name] = members.get(name, frozenset()) | new
        return Fleet(columns, members)

    def on(self, service: Service | None = None) -> Indexes:
        """The numbers of the stations on one service, or of all stations."""
        column = self.columns["service"]
        return np.flatnonzero(column == _SERVICES.index(service) if service else column >= 0)

    def positions(self, ships: Indexes, moment: datetime) -> tuple[Degrees, Degrees]:
        lat, lon, north, east, since, pace = (
            self.columns[name][ships] for name in ("lat", "lon", "north", "east", "since", "pace")
        )
        legs = (epoch_seconds(moment) - since) * pace
        return coordinate_after(lat, north, legs), wrap_longitude(coordinate_after(lon, east, legs))

    def within(self, shape: Shape, moment: datetime) -> Indexes:
        """The numbers of the stations that are inside a shape at a moment."""
        ships = self.on()
        return ships[_in_shape(copy(shape), *self.positions(ships, moment))]

    def judge(self, signal: Signal, known: Mask | None = None) -> NDArray[np.uint8]:
        """The `Verdict` of every station. `known` marks those that already have this message."""
        address, ships = signal.header.address, self.on(signal.service)
        lat, lon = self.positions(ships, signal.at)
        is_concerned = self._are_for(ships, address, lat, lon)
        is_selected, takes_all = is_concerned.copy(), np.zeros(len(ships), bool)
        fixed = np.flatnonzero(self.columns["has_fix"][ships])
        fix_lat, fix_lon, fix_at = (
            self.columns[name][ships[fixed]] for name in ("fix_lat", "fix_lon", "fix_at")
        )
        if signal.service is Service.SAFETYNET:
            is_old = epoch_seconds(signal.at) - fix_at > POSITION_LASTS.total_seconds()
            takes_all[fixed] = is_old | np.isnan(fix_lat)
        is_selected[fixed] = self._are_for(ships[fixed], address, fix_lat, fix_lon)
        is_selected |= takes_all

        # From here on, only the ships that it concerns.
        some = np.flatnonzero(is_concerned | is_selected)
        ships, lat, lon = ships[some], lat[some], lon[some]
        is_covered, is_tuned = self._links(ships, signal, lat, lon)
        subject = _subject_index(address.subject) if isinstance(address, CoastalArea) else 0
        rejects = (self.columns["rejected"][ships] >> subject & 1).astype(bool)
        tests = {
            Verdict.OFF: ~self.columns["is_on"][ships],
            Verdict.NO_SATELLITE: ~is_covered,
            Verdict.OTHER_SATELLITE: ~is_tuned,
            Verdict.BUSY: self.columns["is_deaf"][ships],
            Verdict.WRONG_POSITION: ~is_selected[some],
            Verdict.SUBJECT_REJECTED: rejects & ~takes_all[some],
            Verdict.REPEAT: np.zeros(len(ships), bool) if known is None else known[ships],
            Verdict.GARBLED: np.full(len(ships), not signal.is_whole),
        }
        verdicts = np.zeros(len(self), np.uint8)
        verdicts[ships] = np.select(list(tests.values()), list(tests), Verdict.RECEIVED)
        return verdicts

    def _are_for(self, ships: Indexes, address: Address, lat: Degrees, lon: Degrees) -> Mask:
        """For each ship, whether the address includes it. See `receiver.is_addressed`."""
        match address:
            case AllShips():
                return np.ones(len(ships), bool)
            case GroupCall() | CoastalArea():
                name = address.number if isinstance(address, GroupCall) else address.c3[:3]
                return np.isin(ships, list(self.members.get(name, ())))
            case WholeArea(number):
                found: Mask = (self.columns["areas"][ships] >> number & 1).astype(bool)
                for is_wide in (False, True):
                    if len(some := np.flatnonzero(self.columns["is_wide"][ships] == is_wide)):
                        found[some] |= _in_shape(_area_shape(number, is_wide), lat[some], lon[some])
                return found
            case Circle():
                return _in_circle(address, lat, lon)
            case Rectangle():
                north, east = lat - address.lat, np.round(lon - address.lon, 9) % 360
                is_between = (east <= address.east_deg + 1e-9) | (abs(lat) == 90)
                is_in_band = (north >= -1e-9) & (north <= address.north_deg + 1e-9)
                return np.asarray(is_between & is_in_band)

    def _links(
        self, ships: Indexes, signal: Signal, lat: Degrees, lon: Degrees
    ) -> tuple[Mask, Mask]:
        """Two masks: which ships can see their satellite, and which are tuned to the signal's."""
        if signal.region is None:
            return _in_shape(_coverage_shape(signal.service), lat, lon), np.ones(len(ships), bool)
        highest = abs(wrap_longitude(lon[:, None] - _SATELLITES)).argmin(axis=1)
        tuned = np.where((chosen := self.columns["region"][ships]) < 0, highest, chosen)
        is_covered = satellite_height(_SATELLITES[tuned], lat, lon) >= LOWEST_HEIGHT
        return is_covered, tuned == _REGIONS.index(signal.region)


@cache
def _area_shape(number: int, is_wide: bool) -> Shape:
    """A private copy, because Shapely changes a shape in place when it tests many points."""
    return copy(navareas.with_margin(number) if is_wide else navareas.outline(number))


@cache
def _coverage_shape(service: Service) -> Shape:
    return copy(service.coverage)


def _in_shape(shape: Shape, lat: Degrees, lon: Degrees) -> Mask:
    west, south, east, north = shape.bounds
    found = np.zeros(len(lat), bool)
    is_near = (lat >= south) & (lat <= north)
    near = np.flatnonzero(is_near & (lon >= west) & (lon <= east))
    seam = is_near & (abs(lon) == 180)
    with _SHAPELY_LOCK:
        found[near] = shapely.intersects_xy(shape, lon[near], lat[near])
        found[seam] |= shapely.intersects_xy(shape, -lon[seam], lat[seam])
    return found


def _in_circle(circle: Circle, lat: Degrees, lon: Degrees) -> Mask:
    reach = circle.radius_nm / _NM_A_DEGREE
    near = np.flatnonzero(abs(lat - circle.lat) <= reach)
    if abs(circle.lat) + reach < 90:
        across = reach / np.cos(np.radians(abs(circle.lat) + reach))
        near = near[abs(wrap_longitude(lon[near] - circle.lon)) <= across]
    found = np.zeros(len(lat), bool)
    distances = distances_nm(circle.lat, circle.lon, lat[near], lon[near])
    found[near] = distances <= circle.radius_nm + 1e-6
    return found
