"""Write docs/rules.md from the tables in egc_core. A test fails when the two differ."""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from egc_core import MessageType, Service
from egc_core.airtime import CHANNEL_MODELS
from egc_core.findings import join_words
from egc_core.message_types import Role
from egc_core.procedure import TRANSITIONS, Office
from egc_core.services import LOWEST_ELEVATION_DEG, SATELLITE_LONGITUDES, ServiceProfile
from egc_core.timetable import describe_timing

TARGET = Path(__file__).parent.parent / "docs" / "rules.md"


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

`scripts/rule_tables.py` writes this page from `egc_core`. Change the rule there, then run it.

## Who may send what

The first priority and the first subject are the defaults. C2 `31` is a NAVAREA or METAREA, `13`
a coastal area, `04` and `34` a rectangle, `14`, `24` and `44` a circle, and `00` all ships.

{types()}

## The road

The steps of an application, of a certificate, and of a request for scheduled times.

{road()}

## The services

{services()}

## Coverage

SafetyCast covers the globe. SafetyLink covers {west:g}°E to {east:g}°E and {south:g}°N to \
{north:g}°N.
Each SafetyNET satellite covers the sea from which it stands {LOWEST_ELEVATION_DEG}° or more \
above the horizon.
The longitudes are those of Inmarsat's 2018 migration; no later figures from the operator were
found. They are set in `egc_core/services.py`.

{table(["Ocean region", "C0", "Satellite"], satellites)}

## Simulated airtime

These figures drive the simulator and the preview. **None is a measurement of a real service.**
On SafetyNET each {CHANNEL_MODELS[Service.SAFETYNET].packet_characters} characters also cost \
a packet header of 13 to 17 bytes. The frame length and
the header sizes are as the open decoders inmarsatc and SatDump read them.

{table(["Service", "Frame", "Bytes a frame", "Basis"], channels)}
"""


if __name__ == "__main__":
    TARGET.write_text(page())
