"""Make the Certificate of Authorization for an application."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date
from itertools import product

from django.conf import settings

from egc_core import Refused, Service
from egc_core.findings import error
from egc_core.geography import geometry
from egc_core.rules.message_types import Role
from egc_core.rules.procedure import SOURCE, Stage, endorsing_body
from portal.common.names import name_key
from portal.registry.models import Application, Area, Certificate, CertificateCounter, Provider

_WITHIN = 0.95  # of its surface: an outline drawn on a map never quite follows a limit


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


def namesake(name: str) -> Provider | None:
    return next(
        (each for each in Provider.objects.all() if name_key(each.name) == name_key(name)), None
    )


def grantable_areas(application: Application) -> list[Area]:
    """Those applied for, and the smaller ones within them or drawn from the applicant's words."""
    asked = list(application.areas.all())
    shape = geometry.union(area.shape for area in asked)
    numbers = {area.number for area in asked if area.is_whole}

    def is_within(area: Area) -> bool:
        return area.number in numbers or geometry.fraction_in(area.shape, shape) >= _WITHIN

    return [
        area
        for area in Area.objects.all()
        if area in asked or (not area.is_whole and (application.other_area or is_within(area)))
    ]


def check_terms(
    application: Application, terms: Terms, present: Certificate | None, today: date
) -> None:
    """Call this before the present certificate is superseded, while its standing still shows."""
    if unasked := set(terms.areas) - set(grantable_areas(application)):
        raise _refusal(f"{unasked.pop()} was not applied for, so nobody has endorsed it.")
    if not terms.areas and application.kind != Role.RCC:
        raise _refusal("A provider of safety information needs an area. Draw it first if need be.")
    if terms.ends_on and terms.ends_on < today:
        raise _refusal("The last day has passed. Give a later one, or none.")
    if terms.keep_present:
        if present is None:
            raise _refusal("There is no present certificate to add to.")
        if (standing := present.standing_on(today)) != Stage.VALID:
            raise _refusal(f"The present certificate is {standing}. Only a valid one can be kept.")
        _check_endorsements(application, terms.areas, present)


def _check_endorsements(
    application: Application, new_areas: Collection[Area], present: Certificate
) -> None:
    """Each role on a certificate sends to each of its areas, so joining two makes new pairs."""
    roles, areas = list(map(Role, present.roles)), list(present.areas.all())
    endorsed = {
        *product(map(endorsing_body, roles), areas),
        *product([application.body], new_areas),
    }
    for role, area in product([*roles, Role(application.kind)], [*areas, *new_areas]):
        body = endorsing_body(role)
        if area.empowers(role) and (body, area) not in endorsed:
            raise _refusal(
                f"Keeping the present certificate would let it send to {area} as {role.label}, "
                f"which {body.label} has not endorsed. That takes an application to {body.label}."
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
    if present and terms.keep_present:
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
