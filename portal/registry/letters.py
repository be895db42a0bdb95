"""Who is told of what, by e-mail."""

from collections.abc import Iterable

from django.db import transaction
from django.urls import reverse

from egc_core.rules.message_types import Role
from egc_core.rules.procedure import Action, Body, Office, endorsing_body
from portal.accounts import people
from portal.outbox import outbox
from portal.outbox.models import Mail
from portal.registry import pdf
from portal.registry.models import (
    Application,
    Case,
    Certificate,
    Correspondent,
    ScheduleRequest,
    Step,
)

_CHANGES_OF_STANDING = (Action.SUSPEND, Action.REINSTATE, Action.REVOKE)


def bodies_concerned(roles: Iterable[str], services: Iterable[str]) -> list[Body]:
    """The endorsing body and the services concerned (MSC.1/Circ.1635, annex 2, 2.1)."""
    concerned = {*(endorsing_body(Role(role)) for role in roles), *services}
    return [body for body in Body if body in concerned]


def without_address(bodies: Iterable[Body]) -> list[str]:
    known = set(Correspondent.objects.values_list("body", flat=True))
    return [body.label for body in bodies if body not in known]


def _copies_to(certificate: Certificate) -> list[str]:
    bodies = bodies_concerned(certificate.roles, certificate.services)
    return list(Correspondent.objects.filter(body__in=bodies).values_list("email", flat=True))


def about(case: Case, step: Step) -> list[Mail]:
    subject, context = f"{step}: {case}", {"case": case, "step": step}
    match case:
        case Application():
            return outbox.queue([case.contact_email], subject, "application", context)
        case Certificate():
            copies = _copies_to(case) if step.action in _CHANGES_OF_STANDING else []
            return outbox.queue([*case.provider.addresses, *copies], subject, "step", context)
        case ScheduleRequest():
            return outbox.queue(case.provider.addresses, subject, "step", context)


def send_certificate(certificate: Certificate, step: Step) -> None:
    """A mail of its own, so that the copies do not carry the applicant's private link.

    Call it once the step is committed, because drawing the PDF is too slow for a transaction.
    """
    to = [certificate.provider.email, *_copies_to(certificate)]
    files = {pdf.file_name(certificate): pdf.certificate(certificate)}
    with transaction.atomic():
        context = {"certificate": certificate}
        step.mails.add(*outbox.queue(to, str(certificate), "certificate", context, files=files))


def acknowledge(application: Application) -> None:
    outbox.queue(
        [application.contact_email],
        f"Received: {application}",
        "application",
        {"case": application},
    )


def call_on(office: Office, case: Case) -> None:
    """Tell those who hold a role that a case waits for them. If nobody does, tell the Panel."""
    holders = people.holders_of(office)
    path = reverse(f"admin:registry_{case._meta.model_name}_change", args=[case.pk])
    outbox.queue(
        [user.email for user in holders or people.holders_of(Office.PANEL)],
        f"Waiting for {'you' if holders else 'a role that nobody holds'}: {case}",
        "waiting",
        {"case": case, "office": office, "path": path, "is_vacant": not holders},
    )
