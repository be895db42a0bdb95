"""Store the providers and certificates of an imported list, with the steps that they stand for.

It is all done in bulk: on SQLite nothing else can be written, not even distress, until it is done.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime

from django.conf import settings

from egc_core.rules.procedure import Action, Office, Stage
from portal.accounts.models import User
from portal.registry import lines
from portal.registry.lines import Line
from portal.registry.models import Area, Certificate, ListEntry, Provider, Registration, Step
from portal.registry.models.applications import EXPIRED


def steps_behind(line: Line) -> Iterator[tuple[Action, Office, str]]:
    """The steps that a line stands for, each with the role that it needs and its service."""
    for office in dict.fromkeys(Action.ENDORSE.transition.office(role) for role in line.roles):
        yield Action.ENDORSE, office, ""
    for action in (Action.AUTHORIZE, Action.CERTIFY):
        yield action, action.transition.office(), ""
    for service in line.registered:
        yield Action.REGISTER, Action.REGISTER.transition.office(service=service), service
    for action in (Action.SUSPEND, Action.REVOKE):
        if line.status == action.transition.target:
            yield action, action.transition.office(), ""


def add_providers(new: Sequence[Line], by: User, reason: str, now: datetime) -> None:
    providers = Provider.objects.bulk_create(
        Provider(name=line.name, address=line.address, email=line.email, schedule=line.schedule)
        for line in new
    )
    new = [
        replace(
            line,
            provider_id=provider.pk,
            status=Stage.VALID if line.status == EXPIRED else line.status,
        )
        for line, provider in zip(new, providers, strict=True)
    ]
    add_certificates(new, by, reason, now)
    Registration.objects.bulk_create(
        Registration(provider_id=line.provider_id, service=service, registered_on=since)
        for line in new
        for service, since in line.registered.items()
    )
    ListEntry.objects.bulk_create(lines.entry(line, now) for line in new)


def add_certificates(
    new: Sequence[Line], by: User, reason: str, now: datetime
) -> list[Certificate]:
    certificates = Certificate.objects.bulk_create(
        Certificate(
            provider_id=line.provider_id,
            status=line.status,
            number=line.number,
            issued_on=line.issued_on,
            ends_on=line.ends_on,
            holder=line.name,
            address=line.address,
            chair=line.chair,
            roles=line.roles,
            services=line.services,
            is_specimen=settings.EGC_DEMO,
        )
        for line in new
    )
    issued = list(zip(new, certificates, strict=True))
    area_ids = dict(Area.objects.values_list("code", "pk"))
    named_area = Certificate.areas.through
    named_area.objects.bulk_create(
        named_area(certificate_id=certificate.pk, area_id=area_ids[code])
        for line, certificate in issued
        for code in line.areas
    )
    Step.objects.bulk_create(
        Step(
            certificate_id=certificate.pk,
            action=action,
            service=service,
            by_id=by.pk,
            office=office,
            at=now,
            reason=reason,
        )
        for line, certificate in issued
        for action, office, service in steps_behind(line)
    )
    return certificates
