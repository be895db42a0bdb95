"""Write docs/reference/rules.md from the tables in egc_core. A test fails when the two differ."""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from egc_core import MessageType, Service
from egc_core.findings import join_words
from egc_core.rules.airtime import CHANNEL_MODELS
from egc_core.rules.message_types import Role
from egc_core.rules.procedure import TRANSITIONS, Office
from egc_core.rules.services import LOWEST_ELEVATION_DEG, SATELLITE_LONGITUDES, ServiceProfile
from egc_core.rules.timetable import describe_timing

TARGET = Path(__file__).parent.parent / "docs" / "reference" / "rules.md"


def table(heading: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [heading, ["---"] * len(heading), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def types() -> str:
    def row(kind: MessageType) -> list[str]:
        rule = kind.rule
        return [
            f"`{kind}`",
            ", ".join(role.label for role in Role if role in rule.senders),
            ", ".join(rule.priorities) + (" (must be stated)" if rule.must_state_priority else ""),
            " ".join(rule.service_codes),
            "By service" if rule.is_piracy else " ".join(rule.subjects),
            describe_timing(rule.start, rule.echo, rule.repeat),
        ]

    heading = ["Type", "Sender", "Priority", "C2", "Coastal subject", "Default timing"]
    return table(heading, map(row, MessageType))


def services() -> str:
    facts: dict[str, Callable[[ServiceProfile], object]] = {
        "Operator": lambda p: p.operator,
        "A channel for each ocean region": lambda p: p.has_ocean_regions,
        "Longest text in one part": lambda p: f"{p.longest_text:,}",
        "Alphabet and C5": lambda p: f"{'IA5' if p.ia5_only else 'UTF-8'}, `{p.c5}`",
        "General call": lambda p: (
            f"C2 `{p.general_call_c2}`; {join_words(p.general_call_priorities)}"
        ),
        "Coastal piracy subject": lambda p: join_words(p.piracy_subjects),
        "Routine priority": lambda p: p.carries_routine,
        "Subject H": lambda p: p.carries_loran,
        "Group calls": lambda p: p.has_group_calls,
        "The network filters repeats": lambda p: p.network_filters_repeats,
        "Sends what is in force at log-on": lambda p: p.sends_in_force_at_log_on,
        "Tracks each ship's receipt": lambda p: p.tracks_receipts,
    }
    words: dict[object, str] = {True: "Yes", False: "No"}
    rows = [
        [name, *(words.get(fact(each.profile), fact(each.profile)) for each in Service)]
        for name, fact in facts.items()
    ]
    return table(["", *(f"{service.label} (`{service}`)" for service in Service)], rows)


def road() -> str:
    rows = [
        [
            step.do,
            step.by.label if isinstance(step.by, Office) else step.by.value,
            join_words(step.sources),
            step.target or "unchanged",
        ]
        for step in TRANSITIONS.values()
    ]
    return table(["Step", "Role", "From", "To"], rows)


def page() -> str:
    satellites = [
        [region, region.c0, f"{abs(lon):g}°{'W' if lon < 0 else 'E'}"]
        for region, lon in SATELLITE_LONGITUDES.items()
    ]
    channels = [
        [service.label, f"{model.frame.total_seconds():g} s", model.frame_bytes, model.basis]
        for service, model in CHANNEL_MODELS.items()
    ]
    west, south, east, north = Service.SAFETYLINK.coverage.bounds
    return f"""\
# The rules, as tables

These tables show the rules that the portal applies. They are generated from the code, so do not
edit this page. To change a rule, change it in `egc_core` and run `python scripts/rule_tables.py`.

## Who may send what

Where a cell lists several priorities or several subjects, the first one is the default. The C2
column lists the [C codes](../glossary.md#c-codes) for the kinds of area that the type may go to:

- `31` is a NAVAREA or METAREA, and `13` is a coastal area.
- `04` and `34` are a rectangle.
- `14`, `24` and `44` are a circle.
- `02` is a group of ships, and `00` is all ships.

"By service" means that the subject depends on the service, as [the table of the
services](#the-services) shows.

{types()}

## The authorization procedure

These steps can be taken on [an application or a certificate](../panel/applications.md), or on a
request for scheduled times. "From" and "To" give its status before and after the step.

{road()}

## The services

This table shows how the three satellite services differ.

{services()}

## Coverage

SafetyCast covers the whole world. SafetyLink covers the area from {west:g}°E to {east:g}°E, and \
from {south:g}°N to {north:g}°N.

Each SafetyNET satellite covers the sea from which it is seen {LOWEST_ELEVATION_DEG}° or more \
above the horizon.
The longitudes below are those after Inmarsat's move to other satellites in 2018, because no later
figures from the operator were found. They are set in `egc_core/rules/services.py`.

{table(["Ocean region", "C0", "Satellite"], satellites)}

## Simulated airtime

The simulator and the preview use these figures to work out how long a message takes on air.
**None of them is a measurement of a real service.**

A channel sends one frame after another, and each frame carries a fixed number of bytes.
On SafetyNET, every {CHANNEL_MODELS[Service.SAFETYNET].packet_characters} characters also need \
a packet header of 13 to 17 bytes.
The length of its frame and the sizes of those headers are taken from the open-source decoders
inmarsatc and SatDump.

{table(["Service", "Frame", "Bytes a frame", "Basis"], channels)}
"""


if __name__ == "__main__":
    TARGET.write_text(page())
