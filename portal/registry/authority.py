"""Turn the registry's rows into the `Sender` that the rules judge."""

from datetime import UTC, date, datetime

from django.contrib.auth.models import AnonymousUser

from egc_core.codes import OceanRegion
from egc_core.findings import Refused, forbidden
from egc_core.message_types import MSI_ROLES, SAR_ROLES, Role
from egc_core.sender import SOURCE, Sender, Standing
from egc_core.services import Service
from egc_core.timetable import Slot
from portal.accounts.models import User
from portal.registry.models import Certificate, Provider


def provider_of(user: User | AnonymousUser) -> Provider | None:
    membership = getattr(user, "membership", None)
    return membership.provider if membership else None


def require_provider(user: User) -> Provider:
    if provider := provider_of(user):
        return provider
    message = "Your account does not send for any provider. Ask the EGC Coordinating Panel."
    raise Refused(forbidden("no_provider", message, SOURCE))


def sender_for(provider: Provider, now: datetime) -> Sender:
    """The provider's authority at this moment, read afresh."""
    today = now.astimezone(UTC).date()
    certificates = provider.certificates.filter(issued_on__lte=today)
    certificate = max(certificates, key=lambda each: each.is_current, default=None)
    roles = frozenset(map(Role, provider.roles))
    if certificate and not certificate.for_msi:
        roles -= MSI_ROLES
    if certificate and not certificate.for_sar:
        roles -= SAR_ROLES
    registrations = provider.registrations.filter(is_active=True, registered_on__lte=today)
    registered = set(registrations.values_list("service", flat=True))
    return Sender(
        name=provider.name,
        roles=roles,
        standing=_standing(certificate, today) if roles else Standing.UNCERTIFIED,
        areas=tuple(area.as_named_area() for area in certificate.areas.all())
        if certificate
        else (),
        services=tuple(service for service in Service if service in registered),
        schedule=tuple(
            Slot(slot.at, tuple(map(OceanRegion, slot.regions)))
            for slot in provider.scheduled_times.all()
        ),
    )


def _standing(certificate: Certificate | None, today: date) -> Standing:
    match certificate:
        case Certificate(status=Certificate.Status.VALID):
            return Standing.EXPIRED if certificate.has_ended(today) else Standing.CERTIFIED
        case Certificate(status=Certificate.Status.SUSPENDED):
            return Standing.SUSPENDED
        case Certificate(status=Certificate.Status.REVOKED):
            return Standing.REVOKED
    return Standing.UNCERTIFIED
