"""Scheduled times as people write them, and when two of them clash."""

import re
from collections.abc import Iterable
from datetime import time

from egc_core.codes import REGION_NAMES, OceanRegion
from egc_core.findings import NET, Refused, error, listed, quoted
from egc_core.timetable import Slot

EXAMPLE = "10:00 AOR-W; 22:00 AOR-W AOR-E"
MOST_SLOTS = 24
# Assumed: time for a long bulletin and its echo. No manual says how long a slot is.
SLOT_MINUTES = 10

_TIME = re.compile(r"([01]?[0-9]|2[0-3])[:.]?([0-5][0-9])(?::00)?(?:Z|UTC)?")


def _refusal(cause: str) -> Refused:
    return Refused(error("unreadable_schedule", f"{cause} Write it like {EXAMPLE}.", f"{NET}, 8.6"))


def read_schedule(text: str) -> tuple[Slot, ...]:
    """Times of day in UTC, each followed by any ocean regions nominated for it."""
    slots: dict[time, set[OceanRegion]] = {}
    regions: set[OceanRegion] | None = None
    for word in re.findall(r"[^\s,;+&/()]+", text.upper()):
        if match := _TIME.fullmatch(word):
            regions = slots.setdefault(time(int(match[1]), int(match[2])), set())
        elif word in REGION_NAMES and regions is not None:
            regions.add(REGION_NAMES[word])
        elif word not in ("UTC", "AND"):
            raise _refusal(
                f"{quoted(word)} is no time of day, nor {listed(OceanRegion)} after one."
            )
    if len(slots) > MOST_SLOTS:
        raise _refusal(f"There are over {MOST_SLOTS} times.")
    return tuple(Slot(at, tuple(r for r in OceanRegion if r in slots[at])) for at in sorted(slots))


def write_schedule(slots: Iterable[Slot]) -> str:
    return "; ".join(" ".join([f"{slot.at:%H:%M}", *slot.regions]) for slot in slots)


def minute_of_day(at: time) -> int:
    return at.hour * 60 + at.minute


def clash(first: time, second: time) -> bool:
    """Whether two slots on one channel overlap, also across midnight."""
    apart = abs(minute_of_day(first) - minute_of_day(second))
    return min(apart, 24 * 60 - apart) < SLOT_MINUTES
