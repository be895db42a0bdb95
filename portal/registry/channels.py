"""Each channel's day: who has which time on it, and which times clash."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date, time

from egc_core import OceanRegion, Service
from egc_core.geography import geometry
from egc_core.rules.procedure import CURRENT_STAGES
from egc_core.rules.schedules import coverage_warnings, read_schedule, times_by_area, times_clash
from egc_core.rules.sender import AreaKind, NamedArea
from egc_core.rules.timetable import minute_of_day
from portal.registry.models import Application, Area, Certificate, Provider, ScheduleRequest

CHANNELS = [
    (s, r) for s in Service for r in (OceanRegion if s.profile.has_ocean_regions else [None])
]
_ANYWHERE = NamedArea(AreaKind.FIXED, "", "", geometry.WORLD)  # A rescue centre names no area.


@dataclass(frozen=True)
class Booking:
    """A provider's times, allocated or only asked for, and where they would be heard."""

    name: str
    schedule: str
    services: Sequence[str]
    areas: Sequence[Area]
    is_asked: bool = False

    def times(self) -> Iterable[tuple[Service, OceanRegion | None, time]]:
        """Each channel and time once, although several areas may share it."""
        areas = [area.as_named_area() for area in self.areas] or [_ANYWHERE]
        found = times_by_area(read_schedule(self.schedule), areas, map(Service, self.services))
        return dict.fromkeys(
            (each.service, region, at)
            for each in found
            for at, regions in each.times
            for region in regions or [None]
        )

    def warnings(self) -> list[str]:
        """Of each area that its satellites see too little of."""
        areas = [area.as_named_area() for area in self.areas if Service.SAFETYNET in self.services]
        return list(coverage_warnings(read_schedule(self.schedule), areas))


@dataclass
class Mark:
    booking: Booking
    at: time
    clashes_with: list["Mark"] = field(default_factory=list)

    @property
    def minute(self) -> int:
        return minute_of_day(self.at)


def allocated(today: date) -> list[Booking]:
    current = Certificate.objects.filter(status__in=CURRENT_STAGES).exclude(ends_on__lt=today)
    return [
        Booking(each.provider.name, each.provider.schedule, each.services, list(each.areas.all()))
        for each in current.exclude(provider__schedule="")
        .select_related("provider")
        .prefetch_related("areas")
    ]


def warnings_for(provider: Provider) -> list[str]:
    """About the times that it has now."""
    if not (certificate := provider.certificate):
        return []
    areas = list(certificate.areas.all())
    return Booking(provider.name, provider.schedule, certificate.services, areas).warnings()


def asked_in(case: Application | ScheduleRequest) -> Booking:
    if isinstance(case, Application):
        return Booking(
            case.authority, case.schedule, case.services, list(case.areas.all()), is_asked=True
        )
    certificate = case.provider.certificate
    assert certificate
    areas = list(certificate.areas.all())
    return Booking(case.provider.name, case.schedule, certificate.services, areas, is_asked=True)


def chart(bookings: Iterable[Booking]) -> dict[str, list[Mark]]:
    """The marks on each channel, in order of time. A provider does not clash with itself."""
    marks: dict[tuple[Service, OceanRegion | None], list[Mark]] = {
        channel: [] for channel in CHANNELS
    }
    for booking in bookings:
        for service, region, at in booking.times():
            mark, earlier = Mark(booking, at), marks[service, region]
            for other in earlier:
                if other.booking.name != booking.name and times_clash(other.at, at):
                    mark.clashes_with.append(other)
                    other.clashes_with.append(mark)
            earlier.append(mark)
    return {
        f"{service.label} {region or ''}".strip(): sorted(each, key=lambda mark: mark.at)
        for (service, region), each in marks.items()
    }
