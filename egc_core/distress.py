"""The facts about a ship in distress, and the texts that tell other ships about it.

The portal's rescue pages call this to write a relay, a coordination message and the end of distress
traffic. `terminal.nmea` calls `read_casualty` to read the facts back. The EGC manuals give no
wording for these texts, so they follow the ITU Radio Regulations, article 32.
"""

import re
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum

from egc_core.geography.positions import Position
from egc_core.reading import read_text
from egc_core.rules.in_force import date_time_group

END_OF_DISTRESS = "SEELONCE FEENEE"

_MMSI = re.compile(r"\bMMSI:? ?([0-9]{9})\b")
_VESSEL_NAME = re.compile(r"^VESSEL ([^,\n]+?)\.?(?:,|$)", re.MULTILINE)


class Nature(StrEnum):
    """The kinds of distress that a ship can report."""

    UNDESIGNATED = "undesignated"
    FIRE = "fire or explosion"
    FLOODING = "flooding"
    COLLISION = "collision"
    GROUNDING = "grounding"
    LISTING = "listing"
    SINKING = "sinking"
    ADRIFT = "disabled and adrift"
    ABANDONING = "abandoning ship"
    PIRACY = "piracy or armed attack"
    OVERBOARD = "person overboard"

    @property
    def label(self) -> str:
        return self.capitalize()


@dataclass(frozen=True)
class Casualty:
    """What is known about a vessel in distress. Any of it may be unknown."""

    name: str = ""
    mmsi: str = ""
    call_sign: str = ""
    position: Position | None = None
    position_at: datetime | None = None
    nature: Nature = Nature.UNDESIGNATED

    @property
    def identity(self) -> str:
        facts = [
            f"VESSEL {self.name}" if self.name else "UNIDENTIFIED VESSEL",
            self.mmsi and f"MMSI {self.mmsi}",
            self.call_sign and f"CALL SIGN {self.call_sign}",
        ]
        return ", ".join(filter(None, facts))

    @property
    def whereabouts(self) -> str:
        if not self.position:
            return "POSITION UNKNOWN"
        when = f" AT {date_time_group(self.position_at)}" if self.position_at else ""
        return f"POSITION {self.position.written(decimals=3)}{when}"


def relay_text(casualty: Casualty, rcc: str, contact: str, now: datetime) -> str:
    """Write a MAYDAY RELAY. `rcc` is the name of the rescue coordination centre that sends it."""
    asked = "PROCEED AND REPORT" if casualty.position else "KEEP A SHARP LOOKOUT AND REPORT"
    whom = f"{rcc}, {contact}" if contact else rcc
    lines = [
        "MAYDAY RELAY",
        f"FROM {rcc} {date_time_group(now)}.",
        f"{casualty.identity}.",
        f"{casualty.whereabouts}.",
        f"NATURE OF DISTRESS: {casualty.nature}.",
        f"SHIPS ABLE TO ASSIST ARE REQUESTED TO {asked} TO {whom}.",
    ]
    return "\n".join(lines).upper()


def coordination_text(casualty: Casualty, rcc: str, now: datetime) -> str:
    lines = [f"SAR COORDINATION FROM {rcc} {date_time_group(now)}", casualty.identity]
    return "".join(f"{line}.\n" for line in [*lines, casualty.whereabouts]).upper()


def end_of_distress_text(casualty: Casualty, rcc: str, now: datetime) -> str:
    lines = ["MAYDAY", f"ALL STATIONS, FROM {rcc} {date_time_group(now)}.", f"{casualty.identity}."]
    return "\n".join([*lines, f"DISTRESS TRAFFIC HAS ENDED. {END_OF_DISTRESS}."]).upper()


def read_casualty(text: str, now: datetime) -> Casualty | None:
    """Find the vessel that a distress text is about. A ship's terminal has only the text."""
    mmsi, name = _MMSI.search(text), _VESSEL_NAME.search(text)
    line = next((line for line in text.splitlines() if line.startswith("POSITION")), text)
    reading = read_text(line, now)
    if not (mmsi or name or reading.positions):
        return None
    has_position_line = line is not text and bool(reading.positions)
    return Casualty(
        name=name[1] if name else "",
        mmsi=mmsi[1] if mmsi else "",
        position=next(iter(reading.positions), None),
        position_at=next(iter(reading.times), None) if has_position_line else None,
    )
