"""Turn the registry's rows into the `Sender` that the rules judge."""

from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

from django.contrib.auth.models import AnonymousUser
from django.db.models import F

from egc_core.findings import Refused, forbidden
from egc_core.rules.message_types import Role
from egc_core.rules.procedure import CURRENT_STAGES, Office, Stage
from egc_core.rules.schedules import read_schedule
from egc_core.rules.sender import SOURCE, AreaKind, NamedArea, Sender, Standing
from egc_core.rules.services import Service
from portal.accounts.models import User
from portal.accounts.people import holders_of
from portal.registry import live
from portal.registry.models import Area, Certificate, Group, Provider, SubjectAllocation, Workspace
from portal.registry.models.applications import EXPIRED

_STANDINGS: dict[str, Standing] = {
    Stage.VALID: Standing.CERTIFIED,
    Stage.SUSPENDED: Standing.SUSPENDED,
    Stage.REVOKED: Standing.REVOKED,
    EXPIRED: Standing.EXPIRED,
}


def provider_of(user: User | AnonymousUser) -> Provider | None:
    membership = getattr(user, "membership", None)
    return membership.provider if membership else None


def require_provider(user: User) -> Provider:
    if provider := provider_of(user):
        return provider
    message = "Your account does not send for any provider. Ask the EGC Coordinating Panel."
    raise Refused(forbidden("no_provider", message, SOURCE))


def keeps_own_details(provider: Provider) -> bool:
    """Whether it changes its own areas and times, because there is no Panel here to ask."""
    certificate = provider.certificate
    return bool(certificate and certificate.is_recorded_by_holder and not holders_of(Office.PANEL))


def redrawn_navareas() -> tuple[NamedArea, ...]:
    redrawn = Area.objects.filter(kind=AreaKind.NAVAREA, outline__isnull=False)
    return tuple(area.as_named_area() for area in redrawn)


def workspace_of(user: User, *, practice: bool) -> Workspace:
    return Workspace.objects.of(require_provider(user), practice=practice)


def sender_in(workspace: Workspace, now: datetime) -> Sender:
    """In practice every service is simulated, so none is switched off."""
    sender = sender_for(workspace.provider_id, now)
    if not workspace.is_practice:
        return sender
    registered = (*sender.services, *sender.switched_off)
    return replace(sender, services=tuple(s for s in Service if s in registered), switched_off=())


def sender_for(provider: Provider | int, now: datetime, *, to_plan: bool = True) -> Sender:
    """The provider's authority at this moment, read afresh. Every hand-over asks, so it takes
    only two queries. Without `to_plan`, it leaves out what only a new message needs."""
    pk = provider if isinstance(provider, int) else provider.pk
    today = now.astimezone(UTC).date()
    rows = Certificate.objects.filter(provider=pk).annotate(
        name=F("provider__name"),
        times=F("provider__schedule"),
        at=F("provider__registrations__service"),
    )
    found = list(rows.only("status", "roles", "issued_on", "ends_on"))
    certificate = max(
        found, key=lambda each: (each.status in CURRENT_STAGES, each.pk), default=None
    )
    if certificate is None or certificate.issued_on > today:
        name = Provider.objects.get(pk=pk).name
        return Sender(name, frozenset(), Standing.UNCERTIFIED)
    registered = [service for service in Service if any(each.at == service for each in found)]
    # What was accepted earlier keeps its authority, and waits for the gateway to come back.
    off = live.services_with(live.Link.OFF) if to_plan else []
    switched_off = tuple(each for each in registered if each in off)
    areas, redrawn = _areas_of(certificate, and_redrawn=to_plan and Role.RCC in certificate.roles)
    return Sender(
        name=certificate.name,
        roles=frozenset(map(Role, certificate.roles)),
        standing=_STANDINGS.get(certificate.standing_on(today), Standing.UNCERTIFIED),
        areas=areas,
        services=tuple(each for each in registered if each not in switched_off),
        switched_off=switched_off,
        schedule=read_schedule(certificate.times),
        redrawn=redrawn,
    )


def _areas_of(
    certificate: Certificate, *, and_redrawn: bool
) -> tuple[tuple[NamedArea, ...], tuple[NamedArea, ...]]:
    """The certificate's areas and the redrawn NAVAREAs, in one query."""
    named = "SELECT area_id FROM registry_certificate_areas WHERE certificate_id = %s"
    found: list[Any] = list(
        Area.objects.raw(
            f"SELECT *, id IN ({named}) AS is_named FROM registry_area "
            f"WHERE id IN ({named}) OR (%s AND kind = %s AND outline IS NOT NULL) "
            "ORDER BY kind DESC, number, code",
            [certificate.pk, certificate.pk, and_redrawn, AreaKind.NAVAREA.value],
        )
    )
    redrawn = (each for each in found if each.kind == AreaKind.NAVAREA and each.outline)
    return (
        tuple(each.as_named_area() for each in found if each.is_named),
        tuple(each.as_named_area() for each in redrawn) if and_redrawn else (),
    )


def with_groups(sender: Sender, provider: Provider) -> Sender:
    """Add the provider's groups of ships. Few messages need them, so they are read separately."""
    own = Group.objects.filter(owner=provider).values_list("pk", "name")
    return replace(sender, groups=tuple(own))


def with_subjects(sender: Sender, provider: Provider) -> Sender:
    """Add the coastal subjects that the Panel has allocated, which few messages need either."""
    own = SubjectAllocation.objects.filter(provider=provider).values_list("letter", "meaning")
    return replace(sender, subjects=tuple(own))
