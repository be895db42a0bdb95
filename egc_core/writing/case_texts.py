"""The texts by which a rescue centre tells ships about a case.

A call for help is a MAYDAY RELAY in the distress phase, and before that a PAN PAN. It has a line
for each fact, so that `case_updates` can change those lines and keep the operator's own. The EGC
manuals give no wording for these texts, so they follow the ITU Radio Regulations, article 32.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum

from egc_core.distress import END_OF_DISTRESS, Casualty, Nature, Phase
from egc_core.rules.in_force import date_time_group
from egc_core.rules.latin import in_latin, name_in_latin


class Line(StrEnum):
    """The lines of a call, in their order. Stored calls have these values."""

    CALL = "call"
    SENDER = "coordinating centre"
    REPLACES = "replaces"
    VESSEL = "vessel"
    DESCRIPTION = "description"
    POSITION = "position"
    NATURE = "nature"
    PERSONS = "persons on board"
    ASSISTANCE = "assistance wanted"
    PHASE = "phase"
    REQUEST = "request and contacts"


Lines = Mapping[str, str]
NO_CONTACT = "THROUGH ANY COAST STATION OR RESCUE CENTRE"


@dataclass(frozen=True)
class Rcc:
    """The rescue coordination centre that sends a text."""

    name: str
    contact: str = ""

    def __str__(self) -> str:
        return name_in_latin(self.name) or "THE RESCUE COORDINATION CENTRE"

    @property
    def how_to_reach(self) -> str:
        contact = in_latin(self.contact).rstrip(".")
        return f"{self}, {contact or NO_CONTACT}"


def call_lines(casualty: Casualty, rcc: Rcc, phase: Phase, now: datetime) -> dict[str, str]:
    """What is not known has no line."""
    is_distress, persons = phase is Phase.DISTRESS, casualty.persons_on_board
    is_nature_known = casualty.nature is not Nature.UNDESIGNATED
    asked = "PROCEED" if is_distress and casualty.position else "KEEP A SHARP LOOKOUT"
    who = "ABLE TO ASSIST" if is_distress else "IN THE AREA"
    lines = {
        Line.SENDER: f"FROM {rcc} {date_time_group(now)}",
        Line.VESSEL: casualty.identity,
        Line.DESCRIPTION: _labelled("DESCRIPTION", casualty.description),
        Line.POSITION: casualty.whereabouts,
        Line.NATURE: _labelled(
            "NATURE OF DISTRESS" if is_distress else "REPORTED",
            casualty.nature if is_distress or is_nature_known else "",
        ),
        Line.PERSONS: "" if persons is None else f"{persons} PERSON{'S' * (persons != 1)} ON BOARD",
        Line.ASSISTANCE: _labelled("ASSISTANCE WANTED", casualty.assistance),
        Line.PHASE: "" if is_distress else f"{phase.upper()} PHASE",
        Line.REQUEST: f"SHIPS {who} ARE REQUESTED TO {asked} AND REPORT TO {rcc.how_to_reach}",
    }
    written = {name.value: f"{line}." for name, line in lines.items() if line}
    return {Line.CALL.value: "MAYDAY RELAY" if is_distress else "PAN PAN", **written}


def _labelled(label: str, words: str) -> str:
    return f"{label}: {latin}" if (latin := in_latin(words).strip(" .,")) else ""


def call_text(casualty: Casualty, rcc: Rcc, phase: Phase, now: datetime) -> str:
    return "\n".join(call_lines(casualty, rcc, phase, now).values())


def coordination_text(casualty: Casualty, rcc: Rcc, now: datetime) -> str:
    lines = [f"SAR COORDINATION FROM {rcc} {date_time_group(now)}", casualty.identity]
    return "".join(f"{line}.\n" for line in [*lines, casualty.whereabouts])


def moved_text(casualty: Casualty, rcc: Rcc, now: datetime, earlier: str) -> str:
    """For ships around a position that was wrong. `earlier` is the time of the call they have."""
    lines = [
        f"ALL STATIONS, FROM {rcc} {date_time_group(now)}",
        f"OUR MESSAGE OF {earlier} NO LONGER HOLDS FOR THIS AREA",
        casualty.identity,
        f"CORRECTED {casualty.whereabouts}",
        "DO NOT PROCEED TO THE EARLIER POSITION",
    ]
    return "\n".join(f"{line}." for line in lines)


def end_text(casualty: Casualty, rcc: Rcc, now: datetime, *, of_distress: bool) -> str:
    lines = [f"ALL STATIONS, FROM {rcc} {date_time_group(now)}.", f"{casualty.identity}."]
    if of_distress:
        return "\n".join(["MAYDAY", *lines, f"DISTRESS TRAFFIC HAS ENDED. {END_OF_DISTRESS}."])
    return "\n".join([*lines, "OUR PAN PAN IS CANCELLED. NO FURTHER LOOKOUT IS NEEDED."])
