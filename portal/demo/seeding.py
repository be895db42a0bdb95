"""Fill an empty database with the demo, once."""

import secrets
from dataclasses import replace
from itertools import permutations

from django.core.management import CommandError, call_command
from django.db import connection, transaction

from egc_core import Service
from egc_core.geography.geometry import polygon
from egc_core.rules.procedure import Action, Body, Office
from portal.accounts import second_factor
from portal.accounts.models import ApiToken, User
from portal.broadcasts.submission import submit
from portal.common import clock
from portal.common.demo_mark import is_demo_database
from portal.demo import content, weather
from portal.demo.models import DemoMark
from portal.registry.certificates import Terms
from portal.registry.maps import to_geojson
from portal.registry.models import (
    Application,
    Area,
    BackUp,
    Correspondent,
    Group,
    Provider,
    Workspace,
)
from portal.registry.procedure import Move, take
from portal.rescue.models import Centre
from portal.simulator import fleet, ship_factory
from portal.simulator.models import Ship

Account = dict[str, str]


def prepare() -> dict[str, Account]:
    """Migrate and seed as needed, and return the accounts. Any other database is left alone."""
    if not is_demo_database():
        if set(connection.introspection.table_names()) - {
            "django_migrations",
            DemoMark._meta.db_table,
        }:
            raise CommandError(
                "The demo did not make this database, and will not touch it. "
                "Use another --data-dir, or unset DATABASE_URL."
            )
        # The mark comes first, so that a demo interrupted here still knows its own database.
        call_command("migrate", "demo", verbosity=0)
        DemoMark.objects.create()
    call_command("migrate", verbosity=0)
    with transaction.atomic():
        mark = DemoMark.objects.select_for_update().get()
        if not mark.users:
            mark.users = _seed()
        if content.COLLEAGUE not in mark.users:  # also in a demo that an earlier release made
            mark.users |= _colleague()
        mark.save()
    return dict(mark.users)


def _seed() -> dict[str, Account]:
    """The providers come by the same road as any other, so their history is whole."""
    panel, accounts = _account(
        User(username="panel", offices=[o for o in Office if o is not Office.OBSERVER])
    )
    for body in Body:
        Correspondent.objects.create(body=body, email=f"{body}@demo.invalid")
    for code, (kind, name, number, corners) in content.AREAS.items():
        Area.objects.create(
            kind=kind, code=code, name=name, number=number, outline=to_geojson(polygon(corners))
        )
    for username, described in content.PROVIDERS.items():
        user, account = _account(User(username=username))
        accounts |= account
        provider = Provider.objects.create(name=described.name)
        provider.memberships.create(user=user, is_admin=True)
        _certify(_application(username, described), provider, panel)
        Workspace.objects.update_or_create(
            provider=provider, is_practice=False, defaults={"is_public": True}
        )
        for request in described.messages:
            submit(
                User.objects.get(pk=user.pk),
                replace(request, text=f"{request.text}\n{content.LAST_LINE}"),
            )
    _application("applicant", content.APPLICANT)
    neighbour, account = _account(User(username="rcc2"))
    Provider.objects.create(name=content.NEIGHBOUR).memberships.create(
        user=neighbour, is_admin=True
    )
    _add_centres_and_ships()
    _record_back_ups()
    weather.add_product()
    return accounts | account


def _record_back_ups() -> None:
    """The two NAVAREA coordinators back each other up. Neither is switched on."""
    both = Provider.objects.filter(memberships__user__username__in=["navarea4", "navarea11"])
    for provider, back_up in permutations(both):
        BackUp.objects.create(provider=provider, backed_up_by=back_up)


def _colleague() -> dict[str, Account]:
    """There is none if the demo's user has taken the name, or has left the provider empty."""
    provider = Provider.objects.filter(memberships__user__username=content.COLLEAGUE_OF).first()
    if not provider or User.objects.filter(username=content.COLLEAGUE).exists():
        return {}
    user, account = _account(User(username=content.COLLEAGUE))
    provider.memberships.create(user=user)
    return account


def _add_centres_and_ships() -> None:
    for username, (at, contact) in content.CENTRES.items():
        region = to_geojson(polygon(content.RESCUE_REGION)) if username == "rcc" else None
        provider = Provider.objects.get(memberships__user__username=username)
        Centre.objects.create(
            provider=provider, lat=at.lat, lon=at.lon, contact=contact, region=region
        )
    owner = Provider.objects.get(memberships__user__username="navarea11")
    group, now = Group.objects.create(owner=owner, name=content.GROUP), clock.now()
    ships = ship_factory.invent(content.SHIPS, now)
    for ship in ships[::10]:
        ship.groups = [group.pk] if ship.station.equipment.service.profile.has_group_calls else []
    for mmsi, name, equipment, at in (content.CASUALTY, content.RESPONDER):
        place = {"lat": at.lat, "lon": at.lon, "speed_kn": 14, "sailed_at": now}
        ships.append(
            Ship(mmsi=mmsi, name=name, call_sign=f"QDR{mmsi[-1]}", equipment=equipment, **place)
        )
    fleet.add(ships)


def _account(user: User) -> tuple[User, dict[str, Account]]:
    password, user.email = secrets.token_hex(8), f"{user.username}@demo.invalid"
    user.set_password(password)
    user.save()
    device = second_factor.begin_enrolment(user)
    second_factor.finish_enrolment(device)
    account = {
        "username": user.username,
        "password": password,
        "totp_secret": second_factor.secret_of(device),
        "token": ApiToken.objects.issue(user, "demo.json"),
    }
    return user, {user.username: account}


def _application(username: str, described: content.DemoProvider) -> Application:
    application = Application.objects.create(
        received_at=clock.now(),
        authority=described.name,
        kind=described.role,
        address="1 Example Quay\nSpecimen Harbour",
        contact_name="The duty officer",
        contact_email=f"{username}@demo.invalid",
        services=list(Service),
        schedule=described.schedule,
        other_sources="Invented for the demonstration.",
    )
    application.areas.set(Area.objects.filter(code__in=described.areas))
    return application


def _certify(application: Application, provider: Provider, panel: User) -> None:
    reason = "For the demonstration."
    terms = Terms("The demo's Chair", list(application.areas.all()), provider=provider)
    for action in (Action.ENDORSE, Action.AUTHORIZE, Action.CERTIFY):
        take(application, Move(action), panel, reason, terms)
    for service in Service:
        take(application.certificate, Move(Action.REGISTER, service), panel, reason)
