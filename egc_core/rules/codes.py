"""The short code lists: ocean regions (C0), priorities (C1) and coastal subjects.

Most other modules use them. They come from the International SafetyNET Services Manual: 8.1 gives
C0 and C1, and 12.4 gives the subjects.
"""

from enum import StrEnum
from functools import cached_property


class OceanRegion(StrEnum):
    """Inmarsat's four satellites, in the order of their C0 codes."""

    AOR_W = "AOR-W"
    AOR_E = "AOR-E"
    POR = "POR"
    IOR = "IOR"

    @property
    def c0(self) -> int:
        return list(OceanRegion).index(self)


ALL_REGIONS_C0 = 9
REGION_NAMES = {region.value: region for region in OceanRegion} | {
    "AORW": OceanRegion.AOR_W,
    "AORE": OceanRegion.AOR_E,
    "AOW": OceanRegion.AOR_W,
    "AOE": OceanRegion.AOR_E,
}


class Priority(StrEnum):
    """In the order of their C1 codes, so a higher code goes first."""

    ROUTINE = "routine"
    SAFETY = "safety"
    URGENCY = "urgency"
    DISTRESS = "distress"

    @cached_property
    def c1(self) -> int:
        return list(Priority).index(self)

    @classmethod
    def from_c1(cls, c1: int) -> "Priority":
        return list(cls)[c1]

    @property
    def label(self) -> str:
        return self.capitalize()


# SafetyNET manual, 12.4. These four have no meaning until the Panel allocates one to a provider.
SPECIAL_SUBJECTS = ("V", "W", "X", "Y")
SUBJECTS = {
    "A": "Navigational warnings",
    "B": "Meteorological warnings",
    "C": "Ice reports",
    "D": "SAR information and piracy",
    "E": "Meteorological forecasts",
    "F": "Pilot services",
    "G": "AIS",
    "H": "LORAN",
    "J": "SATNAV",
    "K": "Other electronic navaids",
    "L": "More navigational warnings",
    "Z": "No messages on hand",
}
