"""How much of its area a message reaches, counting only the satellites that will carry it.

A scheduled broadcast uses only the satellites that are nominated for it (International SafetyNET
Services Manual, 8.6), and those may see much less of the area than the service as a whole.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from egc_core.findings import Finding, caution, join_words, note
from egc_core.geography import geometry
from egc_core.geography.geometry import Shape
from egc_core.planning.routing import Route
from egc_core.rules.codes import OceanRegion
from egc_core.rules.manuals import SAFETYNET
from egc_core.rules.schedules import shortfall
from egc_core.rules.services import Service, seen_from


@dataclass(frozen=True)
class Reach:
    """The ocean regions that carry one route: at first, and at any scheduled times."""

    route: Route
    at_first: tuple[OceanRegion, ...]
    on_schedule: tuple[OceanRegion, ...] | None


def shares(addressed: Shape, reaches: Sequence[Reach]) -> dict[Service, float]:
    """For the first broadcast. A service that is not used has the share that it could cover."""
    return {
        service: _share(
            addressed,
            service,
            [(r.route, r.at_first) for r in reaches if r.route.service is service],
        )
        for service in Service
    }


def scheduled_shares(addressed: Shape, reaches: Sequence[Reach]) -> dict[Service, float]:
    scheduled = [(each.route, each.on_schedule) for each in reaches if each.on_schedule is not None]
    return {
        service: _share(addressed, service, own)
        for service in Service
        if (own := [(route, regions) for route, regions in scheduled if route.service is service])
    }


def _share(
    addressed: Shape, service: Service, used: Sequence[tuple[Route, tuple[OceanRegion, ...]]]
) -> float:
    if all(regions == route.regions for route, regions in used):
        return geometry.fraction_in(addressed, service.coverage)
    parts = (route.target.addressed.intersection(seen_from(regions)) for route, regions in used)
    return geometry.fraction_in(addressed, geometry.union(parts))


def check_satellites(reaches: Iterable[Reach]) -> Iterable[Finding]:
    for each in reaches:
        target, regions = each.route.target, each.on_schedule
        if not regions or (share := shortfall(target.addressed, regions)) is None:
            continue
        # If only the repeats fall short, the Panel must mend that, and not each warning's writer.
        level, what = (caution, "this") if regions == each.at_first else (note, "its repeats")
        message = (
            f"At your scheduled times SafetyNET uses only {join_words(regions, 'and')}, which "
            f"reaches {share:.0%} of {target.label}. Ships in the rest will not hear {what} on "
            "SafetyNET. Send it now or at intervals, or get times on another satellite."
        )
        yield level("satellite_sees_part", message, f"{SAFETYNET}, 8.6", "start")
