"""The three satellite services: what each can carry, and which part of the world it covers.

`PROFILES` has every difference between them, and each profile names its manual. `planning.routing`
chooses services from it, and `terminal` uses it to decide what a ship hears. SafetyNET has four
satellites, one for each ocean region (International SafetyNET Services Manual, annex 1, 3.2).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from functools import cache

from egc_core.geography import geometry
from egc_core.geography.geometry import Shape
from egc_core.rules.codes import OceanRegion, Priority
from egc_core.rules.manuals import SAFETYCAST, SAFETYLINK, SAFETYNET

# Degrees east, since the migration of 2018. No later figures from the operator were found.
SATELLITE_LONGITUDES = {
    OceanRegion.AOR_W: -98.0,
    OceanRegion.AOR_E: -54.0,
    OceanRegion.POR: 143.5,
    OceanRegion.IOR: 25.0,
}
LOWEST_ELEVATION_DEG = 5
_EARTH_RADIUS_KM = 6371
_GEOSTATIONARY_RADIUS_KM = 42164
_ELEVATION = math.radians(LOWEST_ELEVATION_DEG)
FOOTPRINT_ANGLE = (
    math.acos(_EARTH_RADIUS_KM / _GEOSTATIONARY_RADIUS_KM * math.cos(_ELEVATION)) - _ELEVATION
)


@cache
def footprint(region: OceanRegion) -> Shape:
    """Where the region's satellite stands at least 5° above the horizon: about 76° around it."""
    radius_nm = FOOTPRINT_ANGLE * _EARTH_RADIUS_KM * 1000 / geometry.METRES_PER_NM
    return geometry.circle(0, SATELLITE_LONGITUDES[region], radius_nm, points=360)


@cache
def seen_from(regions: tuple[OceanRegion, ...]) -> Shape:
    """The footprints of these satellites together."""
    return geometry.union(map(footprint, regions))


def regions_seeing(shape: Shape) -> tuple[OceanRegion, ...]:
    """The ocean regions whose satellite covers any part of a shape."""
    return tuple(region for region in OceanRegion if geometry.overlaps(footprint(region), shape))


class Service(StrEnum):
    SAFETYNET = "safetynet"
    SAFETYCAST = "safetycast"
    SAFETYLINK = "safetylink"

    @property
    def profile(self) -> "ServiceProfile":
        return PROFILES[self]

    @property
    def label(self) -> str:
        return self.profile.name

    @property
    def coverage(self) -> Shape:
        return self.profile.coverage()


@dataclass(frozen=True)
class ServiceProfile:
    """What one service can do. Each default is the value that most of the services have."""

    name: str
    operator: str
    manual: str
    coverage: Callable[[], Shape]
    longest_text: int
    general_call_priorities: tuple[Priority, ...] = (Priority.URGENCY, Priority.DISTRESS)
    general_call_c2: str = "00"
    c5: str = "00"
    ia5_only: bool = True
    piracy_subjects: str = "LA"  # the first is the usual one
    carries_routine: bool = False
    carries_loran: bool = False
    has_ocean_regions: bool = False
    has_group_calls: bool = True
    network_filters_repeats: bool = True  # otherwise the terminal does
    sends_in_force_at_log_on: bool = True
    tracks_receipts: bool = True  # of each ship (SafetyCast manual, 12.1; SafetyLink, 12.2)


PROFILES = {
    Service.SAFETYNET: ServiceProfile(
        name="SafetyNET",
        operator="Inmarsat",
        manual=SAFETYNET,
        coverage=lambda: seen_from(tuple(OceanRegion)),
        longest_text=32_000,
        carries_loran=True,
        has_ocean_regions=True,
        has_group_calls=False,
        network_filters_repeats=False,
        sends_in_force_at_log_on=False,
        tracks_receipts=False,
    ),
    Service.SAFETYCAST: ServiceProfile(
        name="SafetyCast",
        operator="Iridium",
        manual=SAFETYCAST,
        coverage=lambda: geometry.WORLD,
        longest_text=5_000,
        carries_routine=True,
    ),
    Service.SAFETYLINK: ServiceProfile(
        name="SafetyLink",
        operator="BDMSS",
        manual=SAFETYLINK,
        coverage=cache(lambda: geometry.box(south=10, west=75, north_deg=45, east_deg=60)),
        longest_text=5_000,
        general_call_priorities=(Priority.SAFETY, Priority.URGENCY, Priority.DISTRESS),
        general_call_c2="0",
        c5="0",
        ia5_only=False,
        piracy_subjects="D",
    ),
}
