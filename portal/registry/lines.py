"""A provider's line in the master list, and the list as it stood on a date."""

from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime, time

from django.db.models import Max
from pydantic import TypeAdapter

from egc_core import Service
from egc_core.rules.message_types import Role
from portal.registry.models import Certificate, ListEntry, Provider
from portal.registry.models.applications import standing


@dataclass(frozen=True)
class Line:
    name: str
    roles: tuple[Role, ...]
    number: str
    issued_on: date
    ends_on: date | None = None
    status: str = "valid"
    chair: str = ""
    areas: tuple[str, ...] = ()
    services: tuple[Service, ...] = tuple(Service)
    registered: dict[Service, date] = field(default_factory=dict)
    schedule: str = ""
    address: str = ""
    email: str = ""
    provider_id: int = 0

    def on(self, day: date) -> "Line":
        return replace(self, status=standing(self.status, self.ends_on, day))

    @property
    def cells(self) -> dict[str, str]:
        """The columns of an export, which an import reads back."""
        return {
            "Provider": self.name,
            "Kind": ", ".join(role.label for role in self.roles),
            "Areas": ", ".join(self.areas),
            "Certificate": self.number,
            "Issued": str(self.issued_on),
            "Last day": str(self.ends_on or ""),
            "Status": self.status,
            "Chair": self.chair,
            "Certified for": ", ".join(service.label for service in self.services),
            **{service.label: str(self.registered.get(service, "")) for service in Service},
            "Scheduled times": self.schedule,
            "Address": self.address,
            "E-mail": self.email,
        }

    @property
    def times(self) -> list[str]:
        return self.schedule.split("; ")

    @property
    def registered_with(self) -> str:
        return ", ".join(service.label for service in Service if service in self.registered)


LINE = TypeAdapter(Line)
COLUMNS = list(Line("", (), "", date.min).cells)


def entry(line: Line, since: datetime) -> ListEntry:
    return ListEntry(
        provider_id=line.provider_id, since=since, line=LINE.dump_python(line, mode="json")
    )


def record(provider: Provider, now: datetime) -> None:
    """Add the provider's line as it now is. Call this with every change to what a line shows."""
    provider = Provider.objects.get(pk=provider.pk)
    if certificate := provider.certificate:
        line = Line(
            name=provider.name,
            roles=tuple(map(Role, certificate.roles)),
            number=certificate.number,
            issued_on=certificate.issued_on,
            ends_on=certificate.ends_on,
            status=certificate.status,
            chair=certificate.chair,
            areas=tuple(area.code for area in certificate.areas.all()),
            services=tuple(map(Service, certificate.services)),
            registered={
                Service(each.service): each.registered_on for each in provider.registrations.all()
            },
            schedule=provider.schedule,
            address="\n".join(provider.address.splitlines()),
            email=provider.email,
            provider_id=provider.pk,
        )
        entry(line, now).save()


def _end_of(day: date) -> datetime:
    return datetime.combine(day, time.max, UTC)


def imported_after(day: date) -> int:
    """How many providers may have been certified by a day, though the list cannot show them."""
    imported = Certificate.objects.filter(application=None)
    return imported.exclude(provider__list_entries__since__lte=_end_of(day)).count()


def as_on(day: date) -> list[Line]:
    """The list at the end of a day, UTC, by name."""
    until = ListEntry.objects.filter(since__lte=_end_of(day))
    latest = until.values("provider").annotate(latest=Max("pk")).values("latest")
    stored = ListEntry.objects.filter(pk__in=latest).values_list("line", flat=True)
    return sorted(
        (LINE.validate_python(line).on(day) for line in stored),
        key=lambda line: line.name.casefold(),
    )
