"""Who covers where, and the gaps."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from django.urls import reverse

from egc_core import Service
from egc_core.geography import geometry
from egc_core.rules.message_types import MET_ROLES, Role
from egc_core.rules.procedure import Stage
from egc_core.rules.sender import AreaKind
from portal.registry import maps
from portal.registry.lines import Line
from portal.registry.models import Area

# Others may name a numbered area too, but they do not answer for all of its warnings or weather.
_ANSWERABLE: dict[str, frozenset[Role]] = {
    AreaKind.NAVAREA: frozenset({Role.NAVAREA_COORDINATOR}),
    AreaKind.METAREA: MET_ROLES,
}


def providers_by_area(lines: Iterable[Line]) -> dict[Area, list[Line]]:
    """Every area, with the providers whose valid certificate names it."""
    areas = {area.code: area for area in Area.objects.all()}
    found: dict[Area, list[Line]] = {area: [] for area in areas.values()}
    for line in lines:
        for code in line.areas if line.status == Stage.VALID else ():
            found[areas[code]].append(line)
    return found


def already_covering(asked: Sequence[Area], lines: Iterable[Line]) -> dict[Area, list[Line]]:
    shape = geometry.union(area.shape for area in asked)
    covered = providers_by_area(lines)
    return {
        area: each
        for area, each in covered.items()
        if each and geometry.fraction_in(area.shape, shape) > 1e-6
    }


def drawings(covered: dict[Area, list[Line]], asked: Sequence[Area] = ()) -> str:
    """A NAVAREA and its METAREA mostly share an outline, and then share one shape on the map."""
    by_shape: dict[geometry.Shape, list[tuple[Area, Line]]] = {}
    for area, lines in covered.items():
        for line in lines:
            by_shape.setdefault(area.shape, []).append((area, line))
    shapes = [
        maps.drawing(
            shape,
            role="addressed",
            title=", ".join(dict.fromkeys(str(area) for area, _ in pairs)),
            links=[
                {"text": name, "url": reverse("admin:registry_provider_change", args=[pk])}
                for pk, name in {line.provider_id: line.name for _, line in pairs[:20]}.items()
            ],
        )
        for shape, pairs in sorted(by_shape.items(), key=lambda item: -item[0].area)
    ]
    return json.dumps(shapes + [maps.drawing(area.shape, role="asked") for area in asked])


@dataclass(frozen=True)
class MissingRegistration:
    line: Line
    service: Service

    @property
    def is_on_certificate(self) -> bool:
        return self.service in self.line.services


def areas_without_provider(lines: Iterable[Line]) -> list[Area]:
    return [
        area
        for area, each in providers_by_area(lines).items()
        if area.is_whole and not any(_ANSWERABLE[area.kind] & set(line.roles) for line in each)
    ]


def missing_registrations(lines: Iterable[Line]) -> list[MissingRegistration]:
    """Each valid provider that is not registered with a service that covers some of its area.
    A rescue centre that names no area is taken to need only the worldwide services."""
    reaching = {
        area.code: {s for s in Service if geometry.overlaps(area.shape, s.coverage)}
        for area in Area.objects.all()
    }
    worldwide = {s for s in Service if geometry.fraction_in(geometry.WORLD, s.coverage) > 0.5}
    return [
        MissingRegistration(line, service)
        for line in lines
        for service in Service
        if line.status == Stage.VALID
        and service not in line.registered
        and any(service in each for each in [reaching[code] for code in line.areas] or [worldwide])
    ]
