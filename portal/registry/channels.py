"""Each channel's day: who has which time on it, and which times clash."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, time

from egc_core import OceanRegion, Service
from egc_core.geography import geometry
from egc_core.rules.procedure import CURRENT_STAGES
from egc_core.rules.schedules import coverage_warnings, read_schedule, times_clash
from egc_core.rules.sender import AreaKind
from egc_core.rules.services import regions_seeing
from egc_core.rules.timetable import minute_of_day, slots_for, times_for_region
from portal.registry.models import Application, Area, Certificate, Provider, ScheduleRequest

CHANNELS = [
    (s, r) for s in Service for r in (OceanRegion if s.profile.has_ocean_regions else [None])
]


@dataclass(frozen=True)
class Booking:
    """A provider's times, allocated or only asked for, and where they would be heard."""

    name: str
    schedule: str
    services: Sequence[str]
    areas: Sequence[Area]
    is_asked: bool = False

    def times(self) -> Iterator[tuple[Service, OceanRegion | None, time]]:
        """Each channel and time once, although several areas may share it."""
        slots, found = read_schedule(self.schedule), []
        for codes, shape in self._places():
            seen_by = regions_seeing(shape)
            for service, region in CHANNELS:
                is_heard = (
                    region in seen_by if region else geometry.overlaps(shape, service.coverage)
                )
                if service in self.services and is_heard:
                    own = slots_for(slots, codes, service)
                    found += [
                        (service, region, at) for at in times_for_region(own, region, seen_by)
                    ]
        return iter(dict.fromkeys(found))

    def warnings(self) -> list[str]:
        """Of each area that its satellites see too little of."""
        areas = [area.as_named_area() for area in self.areas if Service.SAFETYNET in self.services]
        return list(coverage_warnings(read_schedule(self.schedule), areas))

    def _places(self) -> list[tuple[list[str], geometry.Shape]]:
        """For each area, the codes whose times it follows, and its shape."""
        whole = [area for area in self.areas if AreaKind(area.kind).is_whole]
        places = [
            ([area.code, *(each.code for each in whole if each.number == area.number)], area.shape)
            for area in self.areas
        ]
        return places or [([], geometry.WORLD)]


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
    return Booking(
        case.provider.name,
        case.schedule,
        certificate.services,
        list(certificate.areas.all()),
        is_asked=True,
    )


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
