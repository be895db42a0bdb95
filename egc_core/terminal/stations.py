"""`Station`, which is one ship's terminal: its equipment, its position and its settings.

The simulator builds one for each ship. `receiver` and `fleet` decide what it accepts. The limits at
the top of this module are from the International SafetyNET Services Manual, 6.6, 12.4 and 12.7.
"""

import math
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from enum import StrEnum
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from egc_core.geography import geometry
from egc_core.geography.positions import Position
from egc_core.rules.codes import OceanRegion
from egc_core.rules.services import FOOTPRINT_ANGLE, SATELLITE_LONGITUDES, Service

MANDATORY_SUBJECTS = "ABDEL"  # SafetyNET manual, 12.4. The portal adds L, for piracy
POSITION_LASTS = timedelta(hours=12)  # SafetyNET manual, 12.7
FORGETS_AFTER = timedelta(hours=66)  # from 60 to 72 (SafetyNET manual, 6.6)
EPOCH = datetime(2000, 1, 1, tzinfo=UTC)

_N = TypeVar("_N", float, NDArray[np.float64])


class Equipment(StrEnum):
    INMARSAT_C2 = "inmarsat_c2"
    INMARSAT_C3 = "inmarsat_c3"
    FLEET_SAFETY = "fleet_safety"
    IRIDIUM = "iridium"
    BDMSS = "bdmss"

    @property
    def label(self) -> str:
        return _EQUIPMENT[self][0]

    @property
    def service(self) -> Service:
        return _EQUIPMENT[self][1]

    @property
    def misses_when_busy(self) -> bool:
        return self is Equipment.INMARSAT_C2

    @property
    def takes_nearby_areas(self) -> bool:
        """Whether it also takes any NAVAREA or METAREA within 300 NM."""
        return self not in (Equipment.INMARSAT_C2, Equipment.INMARSAT_C3)


_EQUIPMENT = {
    Equipment.INMARSAT_C2: ("Inmarsat C, class 2", Service.SAFETYNET),
    Equipment.INMARSAT_C3: ("Inmarsat C, class 3", Service.SAFETYNET),
    Equipment.FLEET_SAFETY: ("Inmarsat Fleet Safety", Service.SAFETYNET),
    Equipment.IRIDIUM: ("Iridium", Service.SAFETYCAST),
    Equipment.BDMSS: ("BDMSS", Service.SAFETYLINK),
}


def epoch_seconds(moment: datetime) -> float:
    return (moment - EPOCH).total_seconds()


def _floor(value: _N) -> _N:
    """Round a number or an array down. On an array of floats, `//` would be far slower."""
    return np.floor(value) if isinstance(value, np.ndarray) else float(math.floor(value))


def coordinate_after(start: _N, span: _N, legs: _N) -> _N:
    """One coordinate of a ship that has sailed `legs` times along its track, out and then back."""
    return start + span * abs(legs - 2 * _floor((legs + 1) / 2))


def wrap_longitude(lon: _N) -> _N:
    return lon - 360 * _floor((lon + 180) / 360)


def satellite_height(region_lon: _N, lat: _N, lon: _N) -> NDArray[np.float64]:
    """How high a satellite stands, as the cosine of the ship's angle from the point beneath it."""
    return np.asarray(np.cos(np.radians(lat)) * np.cos(np.radians(lon - region_lon)))


LOWEST_HEIGHT = math.cos(FOOTPRINT_ANGLE)


@dataclass(frozen=True)
class Track:
    """A straight line that a ship sails out and back.

    Its position is calculated from the time, so nothing has to move the ships as time passes.
    """

    start: Position
    north_deg: float = 0
    east_deg: float = 0
    speed_kn: float = 0
    since: datetime = EPOCH

    @property
    def legs_a_second(self) -> float:
        east = self.east_deg * math.cos(math.radians(self.start.lat + self.north_deg / 2))
        length_nm = 60 * math.hypot(self.north_deg, east)
        return self.speed_kn / 3600 / length_nm if length_nm else 0

    def position(self, moment: datetime) -> Position:
        legs = (epoch_seconds(moment) - epoch_seconds(self.since)) * self.legs_a_second
        lat = coordinate_after(self.start.lat, self.north_deg, legs)
        return Position(lat, wrap_longitude(coordinate_after(self.start.lon, self.east_deg, legs)))

    def course(self, moment: datetime) -> float | None:
        here, soon = (self.position(moment + timedelta(seconds=n)) for n in (0, 10))
        return None if here == soon else geometry.bearing(here.lat, here.lon, soon.lat, soon.lon)


@dataclass(frozen=True)
class Fix:
    """A position that is no longer updated: the last from the GNSS, or one that was typed in."""

    position: Position | None
    at: datetime
    is_manual: bool = False


@dataclass(frozen=True)
class Station:
    equipment: Equipment
    track: Track
    fix: Fix | None = None  # None while its GNSS keeps the position up to date
    is_on: bool = True
    is_busy: bool = False
    region: OceanRegion | None = None  # None tunes to the satellite that stands highest
    areas: frozenset[int] = frozenset()  # chosen for the voyage, besides its own
    coastal_areas: frozenset[str] = frozenset()  # such as "04C"
    rejected_subjects: str = ""
    groups: frozenset[int] = frozenset()

    def known_position(self, moment: datetime) -> Position | None:
        """Where the terminal believes that it is. This may differ from where the ship really is."""
        return self.fix.position if self.fix else self.track.position(moment)

    def takes_everything(self, moment: datetime) -> bool:
        """Whether it accepts every address, as Inmarsat does with an old or unknown position."""
        if not self.fix or self.equipment.service is not Service.SAFETYNET:
            return False
        return self.fix.position is None or moment - self.fix.at > POSITION_LASTS

    def tuned_to(self, moment: datetime) -> OceanRegion | None:
        """The ocean region that it listens to, or None on a service that has no ocean regions."""
        if not self.equipment.service.profile.has_ocean_regions:
            return None
        lon = self.track.position(moment).lon
        nearest = min(OceanRegion, key=lambda r: abs(wrap_longitude(lon - SATELLITE_LONGITUDES[r])))
        return self.region or nearest

    def is_covered(self, moment: datetime) -> bool:
        here = self.track.position(moment)
        if region := self.tuned_to(moment):
            height = satellite_height(SATELLITE_LONGITUDES[region], here.lat, here.lon)
            return bool(height >= LOWEST_HEIGHT)
        return geometry.contains_point(self.equipment.service.coverage, here.lat, here.lon)
