"""Fill an empty database with the demo, once."""

import secrets
from dataclasses import replace
from datetime import timedelta

from django.core.management import CommandError, call_command
from django.db import connection, transaction

from egc_core import Service
from egc_core.message_types import Role
from portal.accounts import second_factor
from portal.accounts.models import ApiToken, User
from portal.broadcasts.submission import submit
from portal.demo import content
from portal.demo.models import DemoMark
from portal.dispatch import clock
from portal.registry.models import Area, Provider

Account = dict[str, str]


def is_demo_database() -> bool:
    has_table = DemoMark._meta.db_table in connection.introspection.table_names()
    return has_table and DemoMark.objects.exists()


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
            mark.save()
    return dict(mark.users)


def _seed() -> dict[str, Account]:
    for code, (kind, name, number, corners) in content.AREAS.items():
        outline = {"type": "Polygon", "coordinates": [[*corners, corners[0]]]}
        Area.objects.create(kind=kind, code=code, name=name, number=number, outline=outline)
    accounts = {}
    for number, (username, described) in enumerate(content.PROVIDERS.items(), start=1):
        user, accounts[username] = _account(username)
        _provider(described, f"SPECIMEN-{number}").memberships.create(user=user)
        for request in described.messages:
            submit(user, replace(request, text=f"{request.text}\n{content.LAST_LINE}"))
    _, accounts["panel"] = _account("panel", is_staff=True, is_superuser=True)
    return accounts


def _account(username: str, **rights: bool) -> tuple[User, Account]:
    password = secrets.token_hex(8)
    user = User.objects.create_user(username, f"{username}@demo.invalid", password, **rights)
    device = second_factor.begin_enrolment(user)
    second_factor.finish_enrolment(device)
    return user, {
        "username": username,
        "password": password,
        "totp_secret": second_factor.secret_of(device),
        "token": ApiToken.objects.issue(user, "demo.json"),
    }


def _provider(described: content.DemoProvider, certificate_number: str) -> Provider:
    since, is_rcc = (clock.now() - timedelta(days=30)).date(), described.role is Role.RCC
    provider = Provider.objects.create(name=described.name, roles=[described.role])
    certificate = provider.certificates.create(
        number=certificate_number, issued_on=since, for_msi=not is_rcc, for_sar=is_rcc
    )
    certificate.areas.set(Area.objects.filter(code__in=described.areas))
    for service in Service:
        provider.registrations.create(service=service, registered_on=since)
    for at, regions in described.schedule.items():
        provider.scheduled_times.create(at=at, regions=regions)
    return provider
