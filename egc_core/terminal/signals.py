"""`Signal`, which is one transmission as a ship's terminal hears it.

The simulator makes one for each broadcast. `receiver`, `fleet` and `nmea` read it.
"""

import random
from dataclasses import dataclass
from datetime import datetime

from egc_core.rules.codes import OceanRegion
from egc_core.rules.header import Header
from egc_core.rules.services import Service

CORRUPT = "_"

SERVICE_NAMES = {
    "00": "General call",
    "02": "Group call",
    "04": "MET/NAV, rectangle",
    "13": "Coastal warning/forecast",
    "14": "Distress alert relay",
    "24": "MET/NAV, circle",
    "31": "MET/NAV warning/forecast",
    "34": "SAR coordination",
    "44": "SAR coordination",
}


@dataclass(frozen=True)
class Signal:
    """One transmission. `is_whole` is False if it was received with errors."""

    service: Service
    region: OceanRegion | None
    originator: str
    header: Header
    sequence_number: int
    text: str
    at: datetime
    is_whole: bool = True

    @property
    def service_name(self) -> str:
        return SERVICE_NAMES[self.header.c2.zfill(2)]


def corrupted(text: str, seed: int) -> str:
    """The text as it prints when about one character in twelve is received in error."""
    places = [n for n, character in enumerate(text) if character not in f"\n{CORRUPT}"]
    lost = set(random.Random(seed).sample(places, -(-len(places) // 12)))
    return "".join(CORRUPT if n in lost else character for n, character in enumerate(text))
