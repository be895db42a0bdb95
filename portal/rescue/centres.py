"""Which providers are rescue centres, and which of them an alert goes to."""

import math

from django.contrib.auth.models import AnonymousUser
from django.db.models import QuerySet

from egc_core.geography import geometry
from egc_core.geography.positions import Position
from egc_core.rules.message_types import Role
from portal.accounts import audit
from portal.accounts.models import User
from portal.registry.authority import provider_of
from portal.registry.maps import from_geojson
from portal.registry.models import Certificate
from portal.rescue.models import Centre


def centre_of(user: User | AnonymousUser) -> Centre | None:
    """The Panel can list a centre. A provider that is certified as one needs no listing."""
    if not (provider := provider_of(user)):
        return None
    if centre := Centre.objects.filter(pk=provider.pk).first():
        return centre
    is_rcc = (certificate := provider.certificate) and Role.RCC in certificate.roles
    return Centre.objects.get_or_create(provider=provider)[0] if is_rcc else None


def give_contact(centre: Centre, contact: str, by: User) -> None:
    """Any operator may, while there is none, since the admin may be asleep when it is needed."""
    if contact and Centre.objects.filter(pk=centre.pk, contact="").update(contact=contact):
        audit.record(by, "Rescue centre changed", centre, audit.change("contact", "", contact))


def staffed() -> QuerySet[Centre]:
    """Those at which someone could answer."""
    unlisted = Certificate.objects.filter(provider__centre=None).values_list("provider", "roles")
    new = {provider for provider, roles in unlisted if Role.RCC in roles}
    Centre.objects.bulk_create([Centre(provider_id=pk) for pk in new], ignore_conflicts=True)
    with_users = Centre.objects.filter(provider__memberships__user__is_active=True)
    return Centre.objects.filter(pk__in=with_users).select_related("provider")


def in_alerting_order(position: Position | None) -> list[Centre]:
    """Any whose search and rescue region holds the position, and then the nearest."""

    def rank(centre: Centre) -> tuple[bool, float]:
        if not position:
            return True, 0
        at, region = centre.position, centre.region and from_geojson(centre.region)
        holds_it = bool(region) and geometry.contains_point(region, position.lat, position.lon)
        distance = (
            geometry.distance_nm(at.lat, at.lon, position.lat, position.lon) if at else math.inf
        )
        return not holds_it, distance

    return sorted(staffed(), key=rank)
