"""Make the Certificate of Authorization for an application."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date

from django.conf import settings

from egc_core import Refused, Service
from egc_core.findings import error
from egc_core.message_types import Role
from egc_core.procedure import SOURCE, Stage
from portal.registry.models import Application, Area, Certificate, CertificateCounter, Provider


@dataclass(frozen=True)
class Terms:
    """What the Panel decides as it issues a certificate."""

    chair: str
    areas: Collection[Area] = ()
    ends_on: date | None = None
    provider: Provider | None = None  # the applicant, if it is in the master list already
    keep_present: bool = False  # add to what that provider's certificate allows
    allocate_times: bool = True


def _refusal(message: str) -> Refused:
    return Refused(error("wrong_terms", message, SOURCE))


def name_key(name: str) -> str:
    """Names that differ only in case or spacing are one name."""
    return " ".join(name.casefold().split())


def namesake(name: str) -> Provider | None:
    return next(
        (each for each in Provider.objects.all() if name_key(each.name) == name_key(name)), None
    )


def holder_for(application: Application, terms: Terms) -> Provider:
    if (other := namesake(application.authority)) and other != terms.provider:
        raise _refusal(
            f"{other} is in the master list already. Choose it as the existing provider."
        )
    provider = Provider.objects.get(pk=terms.provider.pk) if terms.provider else Provider()
    provider.name, provider.address = application.authority, application.address
    provider.email = application.contact_email
    provider.save()
    return provider


def issue(
    application: Application,
    provider: Provider,
    terms: Terms,
    present: Certificate | None,
    today: date,
) -> Certificate:
    roles, services, areas = {application.kind}, set(application.services), set(terms.areas)
    if unasked := {area for area in areas if area.is_whole} - set(application.areas.all()):
        raise _refusal(f"{unasked.pop()} was not applied for, so nobody has endorsed it.")
    if not areas and application.kind != Role.RCC:
        raise _refusal("A provider of safety information needs an area. Draw it first if need be.")
    if terms.ends_on and terms.ends_on < today:
        raise _refusal("The last day has passed. Give a later one, or none.")
    if terms.keep_present:
        if present is None or present.status == Stage.REVOKED:
            raise _refusal("There is no present certificate to add to.")
        roles, services, areas = (
            roles | {*present.roles},
            services | {*present.services},
            areas | {*present.areas.all()},
        )
    certificate = Certificate.objects.create(
        provider=provider,
        application=application,
        number=_next_number(today.year),
        issued_on=today,
        ends_on=terms.ends_on,
        holder=provider.name,
        address=provider.address,
        chair=terms.chair,
        roles=[role for role in Role if role in roles],
        services=[service for service in Service if service in services],
        is_specimen=settings.EGC_DEMO,
    )
    certificate.areas.set(areas)
    return certificate


def _next_number(year: int) -> str:
    counter, _ = CertificateCounter.objects.select_for_update().get_or_create(year=year)
    counter.last += 1
    while Certificate.objects.filter(number=str(counter)).exists():  # an imported list may have it
        counter.last += 1
    counter.save()
    return str(counter)
