"""The facts about a ship in distress. `writing.case_texts` writes them for other ships, and
`terminal.nmea` calls `read_casualty` to read them back.
"""

import re
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum

from egc_core.geography.positions import Position
from egc_core.reading import read_text
from egc_core.rules.in_force import date_time_group
from egc_core.rules.latin import in_latin, name_in_latin

END_OF_DISTRESS = "SEELONCE FEENEE"

_MMSI = re.compile(r"\bMMSI:? ?([0-9]{9})\b")
_VESSEL_NAME = re.compile(r"^VESSEL ([^,\n]+?)\.?(?:,|$)", re.MULTILINE)


class Nature(StrEnum):
    """The kinds of distress that a ship can report, and one that only others can."""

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
    OVERDUE = "overdue"

    @property
    def label(self) -> str:
        return self.capitalize()


SHIPS_OWN_NATURES = tuple(each for each in Nature if each is not Nature.OVERDUE)


class Phase(StrEnum):
    """The emergency phases of the International Convention on Maritime Search and Rescue."""

    UNCERTAINTY = "uncertainty"
    ALERT = "alert"
    DISTRESS = "distress"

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
    persons_on_board: int | None = None
    description: str = ""
    assistance: str = ""

    @property
    def identity(self) -> str:
        """As it is broadcast, in Latin letters."""
        name, call_sign = name_in_latin(self.name), in_latin(self.call_sign)
        without_name = "NAME OF VESSEL TO FOLLOW" if self.name else "UNIDENTIFIED VESSEL"
        facts = [
            f"VESSEL {name}" if name else without_name,
            self.mmsi and f"MMSI {self.mmsi}",
            call_sign and f"CALL SIGN {call_sign}",
        ]
        return ", ".join(filter(None, facts))

    @property
    def whereabouts(self) -> str:
        if not self.position:
            return "POSITION UNKNOWN"
        when = f" AT {date_time_group(self.position_at)}" if self.position_at else ""
        return f"POSITION {self.position.written(decimals=3)}{when}"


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
