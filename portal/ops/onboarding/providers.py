"""Record a provider that already holds a certificate, without the Panel's procedure."""

from collections.abc import Collection
from typing import Any

from django.db import transaction

from egc_core import Service
from egc_core.rules.message_types import Role
from portal.accounts import audit
from portal.accounts.models import User
from portal.common import clock
from portal.registry import lines
from portal.registry.models import Area, Certificate, Provider
from portal.registry.procedure import allocate_times
from portal.rescue.models import Centre


@transaction.atomic
def add(given: dict[str, Any], admin: User) -> Provider:
    """`given` is what a valid `ProviderForm` holds."""
    provider = Provider.objects.create(name=given["name"], email=admin.email)
    certificate = provider.certificates.create(
        number=given["certificate"],
        holder=provider.name,
        issued_on=clock.now().date(),
        roles=[given["role"]],
        services=list(Service),
        is_recorded_by_holder=True,
    )
    provider.memberships.create(user=admin, is_admin=True)
    if given["role"] == Role.RCC:
        Centre.objects.create(provider=provider, contact=given["contact"])
    set_details(certificate, given["areas"], list(Service), given["times"])
    audit.record(None, "Provider added", provider, f"{certificate}. Its admin is {admin}.")
    return provider


@transaction.atomic
def correct(certificate: Certificate, given: dict[str, str]) -> None:
    """`given` is what a valid `OwnNameForm` holds.

    A certificate that this portal issued is frozen. This one is only its holder's note of one.
    """
    name, address = given["name"], given["address"]
    own = Provider.objects.filter(pk=certificate.provider_id)
    own.update(name=name, address=address, email=given["email"])
    noted = Certificate.objects.filter(pk=certificate.pk, is_recorded_by_holder=True)
    noted.update(number=given["certificate"], holder=name, address=address)
    lines.record(certificate.provider, clock.now())


@transaction.atomic
def set_details(
    certificate: Certificate, areas: Collection[Area], services: Collection[str], times: str
) -> None:
    provider, now = certificate.provider, clock.now()
    certificate.areas.set(areas)
    provider.registrations.exclude(service__in=services).delete()
    for service in services:
        provider.registrations.get_or_create(
            service=service, defaults={"registered_on": now.date()}
        )
    if times != provider.schedule:
        allocate_times(provider, times)
    lines.record(provider, now)
