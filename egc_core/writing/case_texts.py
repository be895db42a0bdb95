"""The texts by which a rescue centre tells ships about a case, and how they are kept true.

A call for help is a MAYDAY RELAY in the distress phase, and before that a PAN PAN. It has a line
for each fact, so that a new version can change those lines and keep the operator's own. The EGC
manuals give no wording for these texts, so they follow the ITU Radio Regulations, article 32.
"""

import re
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

# How to know each line in a text for which nobody kept what the portal had drafted.
_OPENINGS = {
    Line.CALL: r"(?:MAYDAY RELAY|PAN PAN)$",
    Line.SENDER: r"FROM .* [0-9]{6} UTC [A-Z]{3} [0-9]{4}\.",
    Line.REPLACES: r"(?:UPDATE|THIS IS NO LONGER A DISTRESS)\. THIS REPLACES ",
    Line.VESSEL: r"(?:VESSEL (?!IS |HAS |WAS )|UNIDENTIFIED VESSEL|NAME OF VESSEL TO FOLLOW)",
    Line.DESCRIPTION: r"DESCRIPTION: ",
    Line.POSITION: r"POSITION (?:UNKNOWN|[0-9]{1,2}[- ])",
    Line.NATURE: r"(?:NATURE OF DISTRESS|REPORTED): ",
    Line.PERSONS: r"[0-9]+ PERSONS? ON BOARD",
    Line.ASSISTANCE: r"ASSISTANCE WANTED: ",
    Line.PHASE: r"(?:UNCERTAINTY|ALERT) PHASE\.",
    Line.REQUEST: r"SHIPS (?:ABLE TO ASSIST|IN THE AREA) ARE REQUESTED TO ",
}
_TIME = re.compile(r"(?: AT)? [0-9]{6} UTC [A-Z]{3} [0-9]{4}")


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
        return f"{self}, {contact or 'THROUGH ANY COAST STATION OR RESCUE CENTRE'}"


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


def lines_in(text: str) -> dict[str, str]:
    """The lines of a text that look like the portal's."""
    found = {name.value: _find(name, text.split("\n")) for name in Line}
    return {name: line for name, line in found.items() if line}


def _find(name: Line, lines: list[str]) -> str:
    return next((each for each in lines if re.match(_OPENINGS[name], each)), "")


@dataclass(frozen=True)
class Change:
    fact: Line
    was: str
    now: str


def changes(text: str, drafted: Lines, current: Lines) -> list[Change]:
    """The facts that are not what ships were told. `drafted` is what the portal wrote for `text`.

    An operator may reword or delete a line, and that alone is no change. But a position always
    counts if the text does not give it. A later time for the same position does not.
    """
    on_air, found = {_timeless(line) for line in text.split("\n")}, []
    for name in (each for each in Line if each is not Line.REPLACES):
        was, now = drafted.get(name, ""), current.get(name, "")
        place = _timeless(now).removeprefix("POSITION ").removesuffix(".")
        if name is Line.POSITION and place != "UNKNOWN":
            if place not in text:
                found.append(Change(name, _find(name, text.split("\n")) or was, now))
        elif _timeless(was) != _timeless(now) and not (now and _timeless(now) in on_air):
            found.append(Change(name, was, now))
    return found


def _timeless(line: str) -> str:
    return _TIME.sub("", line)


@dataclass(frozen=True)
class NewVersion:
    text: str
    left_out: list[str]  # The operator had reworded these, and they give a fact that has changed.


def next_version(text: str, drafted: Lines, current: Lines, sent_at: datetime) -> NewVersion:
    """Bring a call's text up to date. All that the operator added stays where it is."""
    is_lowered = drafted.get(Line.CALL) == "MAYDAY RELAY" != current[Line.CALL]
    news = "THIS IS NO LONGER A DISTRESS" if is_lowered else "UPDATE"
    earlier = _TIME.search(_find(Line.SENDER, text.split("\n")))
    when = earlier[0].strip() if earlier else date_time_group(sent_at)
    wanted = {**current, Line.REPLACES: f"{news}. THIS REPLACES OUR MESSAGE OF {when}."}
    changed = {Line.SENDER, Line.REPLACES, *(each.fact for each in changes(text, drafted, current))}
    lines, left_out, after = text.split("\n"), [], 0
    for name in Line:
        new = wanted.get(name, "")
        was = _find(name, lines) if name is Line.REPLACES else drafted.get(name, "")
        # The operator may have added words to the end of the portal's line.
        kept = re.compile(rf"{re.escape(was.removesuffix('.'))}(?![A-Z0-9])") if was else None
        old = next(filter(kept.match, lines), "") if kept else ""
        if old and kept:
            added = kept.sub("", old, count=1)
            new = new.removesuffix(".") + added if new and added else new or added.lstrip(" .,")
        elif name not in changed or new in lines:
            after = lines.index(own) + 1 if (own := _find(name, lines)) else after
            continue
        elif was and (old := _find(name, lines)):
            left_out.append(old)
        at = lines.index(old) if old else after
        lines[at : at + bool(old)] = [new] if new else []
        after = at + bool(new)
    return NewVersion("\n".join(lines), left_out)


def coordination_text(casualty: Casualty, rcc: Rcc, now: datetime) -> str:
    lines = [f"SAR COORDINATION FROM {rcc} {date_time_group(now)}", casualty.identity]
    return "".join(f"{line}.\n" for line in [*lines, casualty.whereabouts])


def end_text(casualty: Casualty, rcc: Rcc, now: datetime, *, of_distress: bool) -> str:
    lines = [f"ALL STATIONS, FROM {rcc} {date_time_group(now)}.", f"{casualty.identity}."]
    if of_distress:
        return "\n".join(["MAYDAY", *lines, f"DISTRESS TRAFFIC HAS ENDED. {END_OF_DISTRESS}."])
    return "\n".join([*lines, "OUR PAN PAN IS CANCELLED. NO FURTHER LOOKOUT IS NEEDED."])
