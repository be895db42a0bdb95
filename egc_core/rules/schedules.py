"""Read and write a provider's scheduled broadcast times, and choose those that a message follows.

The EGC Coordinating Panel allocates the times, and the satellites that carry them (International
SafetyNET Services Manual, 4.4 and 8.6). Each time belongs to a provider, an area and a service. The
portal's registry calls this to read and compare schedules. `planning.routing` calls
`areas_to_follow`.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import time
from itertools import product

from egc_core.findings import Refused, error, join_words, quoted
from egc_core.geography import geometry, navareas
from egc_core.rules.addresses import Address, Circle, CoastalArea, Rectangle, WholeArea
from egc_core.rules.codes import REGION_NAMES, OceanRegion
from egc_core.rules.manuals import SAFETYNET
from egc_core.rules.sender import AreaKind, NamedArea
from egc_core.rules.services import Service, regions_seeing, seen_from
from egc_core.rules.timetable import Slot, minute_of_day, slots_for, times_for_region

EXAMPLE = "10:00 AOR-W; 22:00 AOR-W AOR-E"
EXAMPLE_BY_AREA = "NAVAREA IV: 10:00 AOR-W, 22:00 AOR-W; NAVAREA XII SafetyCast: 10:30, 22:30"
MOST_SLOTS = 24  # for one area on one service
# Assumed: time for a long bulletin and its echo. No manual says how long a slot is.
SLOT_MINUTES = 10
# Ours. One satellite often misses a polar corner of an area, which is no reason to warn every day.
MOST_SHARE_MISSED = 0.05

_TIME = re.compile(r"([01]?[0-9]|2[0-3])[:.]?([0-5][0-9])(?::00)?(?:Z|UTC)?")
# An area's name is two words, and a code of the Panel's own making follows the word AREA.
_WORD = re.compile(r"(?:NAVAREA|METAREA|AREA) +[^\s,;:+&/()]+:?|[^\s,;+&/()]+")
_COASTAL_AREA = re.compile(r"[0-9]{2}[A-Z]")
_SERVICES = {
    name.upper(): service for service in Service for name in (service, service.profile.operator)
}
_FILLERS = ("", "UTC", "AND")


def _schedule_error(cause: str) -> Refused:
    remedy = f"Write it like {EXAMPLE}, or like {EXAMPLE_BY_AREA}."
    return Refused(error("unreadable_schedule", f"{cause} {remedy}", f"{SAFETYNET}, 4.4 and 8.6"))


@dataclass
class _Scope:
    """The areas and services that some times apply to. An empty list means all of them."""

    areas: list[str] = field(default_factory=list)
    services: list[Service] = field(default_factory=list)
    opens_with_area: bool = True

    def inside(self, earlier: "_Scope") -> "_Scope":
        """After "NAVAREA IV: SafetyNET: …", the heading "SafetyCast:" is still for NAVAREA IV."""
        if earlier.areas and earlier.services:
            if earlier.opens_with_area and not self.areas:
                return replace(earlier, services=self.services)
            if not earlier.opens_with_area and not self.services:
                return replace(earlier, areas=self.areas)
        return self


@dataclass
class _WrittenTime:
    at: time
    heading: _Scope
    own: _Scope = field(default_factory=_Scope)  # named after the time itself
    regions: set[OceanRegion] = field(default_factory=set)


def read_schedule(text: str) -> tuple[Slot, ...]:
    """Read times of day in UTC, each followed by any ocean regions that are nominated for it.

    An area or a service may be named after a time. It then also applies to the earlier times since
    the last semicolon that have none of their own. If it is written as a heading, it applies to
    every time up to the next heading. Raises `Refused` for a text that cannot be read.
    """
    regions: dict[tuple[str, Service | None, time], set[OceanRegion]] = {}
    for written in _parse_times(text.upper()):
        services: Sequence[Service | None] = written.own.services or written.heading.services
        for area in written.own.areas or written.heading.areas or [""]:
            for service in services or [None]:
                nominated = regions.setdefault((area, service, written.at), set())
                if service is None or service.profile.has_ocean_regions:
                    nominated.update(written.regions)
                elif written.regions and len(services) == 1:
                    raise _schedule_error(f"{service.label} has no ocean regions.")
    scopes = [key[:2] for key in regions]
    if any(scopes.count(scope) > MOST_SLOTS for scope in set(scopes)):
        raise _schedule_error(f"There are over {MOST_SLOTS} times.")
    slots = (
        Slot(at, tuple(region for region in OceanRegion if region in nominated), area, service)
        for (area, service, at), nominated in regions.items()
    )
    return tuple(sorted(slots, key=lambda slot: (slot.area, slot.service or "", slot.at)))


def _parse_times(text: str) -> list[_WrittenTime]:
    """Find each time, with the heading above it and the names and regions after it.

    A name is a heading if it starts its clause, follows another heading there, or has a colon.
    """
    times: list[_WrittenTime] = []
    heading = _Scope()
    for clause in re.split(r"[;\n]", text):
        names_are_headings, has_heading, clause_starts = True, False, len(times)
        for words in _group_names(_WORD.findall(clause)):
            word = words[0].rstrip(":")
            if match := _TIME.fullmatch(word):
                times.append(_WrittenTime(time(int(match[1]), int(match[2])), heading))
                names_are_headings = has_heading
            elif word in REGION_NAMES and times:
                times[-1].regions.add(REGION_NAMES[word])
            elif not _is_scope_name(word):
                raise _schedule_error(
                    f"{quoted(word)} is no time of day, nor {join_words(OceanRegion)} after one, "
                    "nor an area or a service."
                )
            elif names_are_headings or words[-1].endswith(":"):
                _check_heading_has_times(heading, times)
                heading = _parse_scope(words).inside(heading)
                names_are_headings = has_heading = True
            else:
                _apply_scope(times[clause_starts:], _parse_scope(words))
    _check_heading_has_times(heading, times)
    return times


def _group_names(words: list[str]) -> Iterator[list[str]]:
    """Yield each word alone, but yield names that stand next to each other together."""
    names: list[str] = []
    for word in words:
        if _is_scope_name(word.rstrip(":")) or (names and word == ":"):
            names.append(word)
        elif word.rstrip(":") not in _FILLERS:
            yield from ([names, [word]] if names else [[word]])
            names = []
    if names:
        yield names


def _is_scope_name(word: str) -> bool:
    return word in _SERVICES or " " in word or bool(_COASTAL_AREA.fullmatch(word))


def _apply_scope(listed_together: list[_WrittenTime], named: _Scope) -> None:
    *earlier, last = listed_together
    for written in [*(each for each in earlier if not (each.own.areas or each.own.services)), last]:
        written.own.areas += named.areas
        written.own.services += named.services


def _parse_scope(words: list[str]) -> _Scope:
    scope = _Scope(opens_with_area=words[0].rstrip(":") not in _SERVICES)
    for name in filter(None, (word.rstrip(":") for word in words)):
        match name.split():
            case [service] if service in _SERVICES:
                scope.services.append(_SERVICES[service])
            case [code] | ["AREA", code]:
                scope.areas.append(code)
            case [kind, number] if known := navareas.NUMBERS.get(number.lstrip("0")):
                scope.areas.append(f"{kind} {navareas.NUMERALS[known]}")
            case _:
                raise _schedule_error(f"There is no {quoted(name)}. The areas run from I to XXI.")
    return scope


def _check_heading_has_times(heading: _Scope, times: list[_WrittenTime]) -> None:
    names = [*heading.areas, *(service.label for service in heading.services)]
    if names and not (times and times[-1].heading is heading):
        raise _schedule_error(f"No time follows {join_words(names, 'and')}.")


def write_schedule(slots: Iterable[Slot]) -> str:
    """Write each time with its regions, area and service, so that it can also be shown alone."""
    return "; ".join(map(_write_slot, slots))


def _write_slot(slot: Slot) -> str:
    area = slot.area if not slot.area or _is_scope_name(slot.area) else f"AREA {slot.area}"
    service = slot.service.label if slot.service else ""
    return " ".join(filter(None, [f"{slot.at:%H:%M}", *slot.regions, area, service]))


def areas_to_follow(address: Address, own: Sequence[NamedArea]) -> tuple[str, ...]:
    """The codes of the provider's areas whose times a message follows, the most specific first.

    That is the area addressed, and then the NAVAREA or METAREA that it is in. A circle or a
    rectangle follows the area that contains most of it.
    """
    whole = [area for area in own if area.kind.is_whole]
    smaller = [area for area in own if not area.kind.is_whole]
    match address:
        case WholeArea(number):
            found = [area for area in whole if area.number == number]
        case CoastalArea(number, letter):
            found = [area for area in smaller if area.code == f"{number:02}{letter}"]
            found += [area for area in whole if area.number == number]
        case Circle() | Rectangle():
            # A sub-area or a fixed area is addressed as the rectangle around it.
            found = [area for area in smaller if Rectangle.around(area.shape).coded() == address]
            found += _best_fit(address.shape, whole or smaller)
        case _:
            found = whole or smaller
    return tuple(dict.fromkeys(area.code for area in found))


def _best_fit(shape: geometry.Shape, areas: list[NamedArea]) -> list[NamedArea]:
    if len(areas) < 2:
        return areas
    return [
        max(areas, key=lambda a: (geometry.fraction_in(shape, a.shape), -shape.distance(a.shape)))
    ]


def check_schedule_areas(slots: Iterable[Slot], codes: Sequence[str]) -> None:
    """Refuse times for an area that the provider does not have, since they would never be used."""
    if unknown := sorted({slot.area for slot in slots if slot.area} - set(codes)):
        cause = f"There are times for {join_words(unknown, 'and')}, but the areas are"
        raise _schedule_error(f"{cause} {join_words(codes, 'and')}.")


def times_clash(first: time, second: time) -> bool:
    """Whether two slots on one channel overlap, also across midnight."""
    apart = abs(minute_of_day(first) - minute_of_day(second))
    return min(apart, 24 * 60 - apart) < SLOT_MINUTES


@dataclass(frozen=True)
class AreaTimes:
    """When ships in one area hear a provider's scheduled broadcasts on one service."""

    area: NamedArea
    service: Service
    times: tuple[
        tuple[time, tuple[OceanRegion, ...]], ...
    ]  # each with the satellites that carry it


def times_by_area(
    slots: Sequence[Slot], areas: Sequence[NamedArea], services: Iterable[Service]
) -> list[AreaTimes]:
    """The schedule as messages follow it, for each area and each service that covers it."""
    found = []
    for area, service in product(areas, services):
        if not geometry.overlaps(area.shape, service.coverage):
            continue
        own = slots_for(slots, _codes_for(area, areas), service)
        seen_by = regions_seeing(area.shape) if service.profile.has_ocean_regions else ()
        times = tuple(
            (at, tuple(r for r in seen_by if at in times_for_region(own, r, seen_by)))
            for at in times_for_region(own, None, seen_by)
        )
        found.append(AreaTimes(area, service, times))
    return found


def shortfall(shape: geometry.Shape, regions: tuple[OceanRegion, ...]) -> float | None:
    """The share of an area that these satellites see, if SafetyNET's others would add much."""
    share = geometry.fraction_in(shape, seen_from(regions))
    if share >= 1 - MOST_SHARE_MISSED:
        return None
    possible = geometry.fraction_in(shape, Service.SAFETYNET.coverage)
    return share if possible - share > MOST_SHARE_MISSED else None


def coverage_warnings(slots: Sequence[Slot], areas: Sequence[NamedArea]) -> Iterator[str]:
    """A sentence for each area of which the satellites in a schedule miss much, all day."""
    for each in times_by_area(slots, areas, [Service.SAFETYNET]):
        used = tuple(r for r in OceanRegion if any(r in regions for _, regions in each.times))
        if used and (share := shortfall(each.area.shape, used)) is not None:
            others = [r for r in regions_seeing(each.area.shape) if r not in used]
            yield (
                f"These times use only {join_words(used, 'and')}, which reaches {share:.0%} of "
                f"{each.area.name}. Ships in the rest will hear no scheduled broadcast on "
                f"SafetyNET. Add {join_words(others)} to reach more of them."
            )


def _codes_for(area: NamedArea, own: Sequence[NamedArea]) -> Sequence[str]:
    if area.kind.is_whole:
        return [area.code]
    if area.kind is AreaKind.COASTAL and area.number:
        return areas_to_follow(CoastalArea(area.number, area.code[-1], ""), own)
    return areas_to_follow(Rectangle.around(area.shape).coded(), own)
