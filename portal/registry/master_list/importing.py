"""Take over an existing list: every row, or none.

An import only adds. It stands for steps that were taken elsewhere, so it needs every role that
those steps need here; and a provider that is already listed changes only by the procedure.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import date, datetime

from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import IntegrityError, transaction

from egc_core.findings import listed
from egc_core.message_types import Role
from egc_core.procedure import Action, Office, Stage
from portal.accounts import audit
from portal.accounts.models import User
from portal.clock import clock
from portal.registry.certificates import name_key
from portal.registry.master_list import lines
from portal.registry.master_list.cells import read_line
from portal.registry.master_list.lines import Line
from portal.registry.master_list.sheets import REGISTERED_WITH, read_sheet
from portal.registry.models import Area, Certificate, ListEntry, Provider, Registration, Step
from portal.registry.models.cases import EXPIRED

MOST_PROBLEMS = 100


@dataclass
class Preview:
    new: list[Line] = field(default_factory=list)
    unchanged: int = 0
    problems: list[str] = field(default_factory=list)
    ignored: list[str] = field(default_factory=list)
    note: str = field(default="", compare=False)  # on how the file was read, not what it holds


def preview(content: bytes, by: User) -> Preview:
    try:
        sheet = read_sheet(content)
    except ValidationError as unreadable:
        return Preview(problems=unreadable.messages)
    today, result = clock.now().date(), Preview(ignored=sheet.ignored, note=sheet.note)
    codes = list(Area.objects.values_list("code", flat=True))
    present = {name_key(line.name): line for line in lines.as_on(today)}
    numbers = dict.fromkeys(
        Certificate.objects.values_list("number", flat=True), "a certificate in the registry"
    )
    names: dict[str, int] = {}
    for number, row in sheet.rows.items():
        try:
            line = read_line(row, codes).on(today)
        except ValidationError as unreadable:
            faults = unreadable.messages
        else:
            if (first := names.setdefault(name_key(line.name), number)) != number:
                faults = [f"Provider: It is in row {first} too. Give each provider one row."]
            elif listed_line := present.get(name_key(line.name)):
                faults = list(_differences(line, listed_line, row))
                result.unchanged += not faults
            else:
                faults = list(_faults(line, today))
                if (owner := numbers.setdefault(line.number, f"row {number}")) != f"row {number}":
                    faults.append(
                        f"Certificate: {line.number} is also the number of {owner}. Correct one."
                    )
                result.new.append(line)
        result.problems += (f"Row {number}, {fault}" for fault in faults)
        if len(result.problems) >= MOST_PROBLEMS:
            result.problems.append(f"Checking stopped after row {number}.")
            break
    needed = {office for line in result.new for _, office, _ in _steps(line)} | {Office.PANEL}
    if lacking := [
        office.label for office in Office if office in needed and office not in by.offices
    ]:
        result.problems.append(
            "These rows stand for steps that need roles you do not hold: "
            f"{listed(lacking, 'and')}. "
            "Have someone with all of them import the list."
        )
    return result


def _differences(line: Line, listed_line: Line, row: dict[str, str]) -> Iterator[str]:
    theirs, ours = line.cells, listed_line.cells
    differing = [c for c in row if c in ours and name_key(theirs[c]) != name_key(ours[c])]
    if REGISTERED_WITH in row and line.registered_with != listed_line.registered_with:
        differing.append(REGISTERED_WITH)
    if differing:
        yield (
            f"{listed(differing, 'and')}: {listed_line.name} is already listed, with "
            "something else there. "
            "An import changes no provider; remove the row, and use the procedure."
        )


def _faults(line: Line, today: date) -> Iterator[str]:
    if line.issued_on > today:
        yield f"Issued: {line.issued_on} has not come yet. Check the year."
    if line.ends_on and line.ends_on < line.issued_on:
        yield "Last day: It comes before the date of issue. Correct one of them."
    if line.status == EXPIRED and not (line.ends_on and line.ends_on < today):
        yield "Status: It is expired, but no last day has passed. Give the last day."
    if not line.areas and line.roles != (Role.RCC,):
        yield "Areas: A provider of safety information needs one. Fill it in."
    for service, since in line.registered.items():
        if service not in line.services or line.status == Stage.REVOKED:
            yield (
                f"{service.label}: It is registered without a certificate for that "
                "service. Correct one of them."
            )
        elif since > today:
            yield f"{service.label}: {since} has not come yet. Check the year."


def _steps(line: Line) -> Iterator[tuple[Action, Office, str]]:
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


def apply(content: bytes, file_name: str, by: User) -> Preview:
    """Check the file again, and store its new providers if it has no problem."""
    result = preview(content, by)
    if result.new and not result.problems:
        try:
            with transaction.atomic():
                _store(result.new, by, f"Imported from {file_name}.", clock.now())
                audit.record(
                    by,
                    "Master list imported",
                    file_name,
                    "; ".join(f"{n.number} {n.name}" for n in result.new),
                )
        except IntegrityError:
            result.problems.append(
                "The registry changed meanwhile, and nothing was imported. Upload the file again."
            )
    return result


def _store(new: list[Line], by: User, reason: str, now: datetime) -> None:
    # In bulk: on SQLite nothing else can be written, not even distress, until this is done.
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
    issued, area_ids = (
        list(zip(new, certificates, strict=True)),
        dict(Area.objects.values_list("code", "pk")),
    )
    named = Certificate.areas.through
    named.objects.bulk_create(
        named(certificate_id=c.pk, area_id=area_ids[code])
        for line, c in issued
        for code in line.areas
    )
    Registration.objects.bulk_create(
        Registration(provider_id=line.provider_id, service=service, registered_on=since)
        for line in new
        for service, since in line.registered.items()
    )
    Step.objects.bulk_create(
        Step(
            certificate_id=c.pk,
            action=action,
            service=service,
            by_id=by.pk,
            office=office,
            at=now,
            reason=reason,
        )
        for line, c in issued
        for action, office, service in _steps(line)
    )
    ListEntry.objects.bulk_create(lines.entry(line, now) for line in new)
