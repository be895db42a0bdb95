"""Take a step on the road. This is the only code that changes the status of a case."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

from django.db import transaction
from django.db.models import F
from django.dispatch import Signal
from django.http import HttpRequest

from egc_core import Refused, Service
from egc_core.findings import error, forbidden
from egc_core.rules.message_types import Role
from egc_core.rules.procedure import SOURCE, Action, CaseOffice, Office, Stage
from egc_core.rules.schedules import read_schedule, write_schedule
from portal.accounts import access, audit, people
from portal.accounts.models import User
from portal.common import clock
from portal.registry import certificates, letters, lines
from portal.registry.certificates import Terms
from portal.registry.models import Application, Case, Certificate, Provider, ScheduleRequest, Step

# Sent with `asked`, the request, and `before`, the old slots, in the transaction that approves it.
times_approved = Signal()


@dataclass(frozen=True)
class Move:
    """An action, for one service if it is a registrar's."""

    action: Action
    service: Service | None = None

    @property
    def label(self) -> str:
        return self.action.transition.do + (f" with {self.service.label}" if self.service else "")

    def office(self, case: Case) -> Office:
        role = Role(case.kind) if isinstance(case, Application) else None
        return self.action.transition.office(role, self.service)


def every_move(model: type[Case]) -> Iterator[Move]:
    """The moves that there are for a kind of case. Superseding only ever comes with certifying."""
    stages = dict(model._meta.get_field("status").flatchoices)
    for action in Action:
        if action.transition.sources[0] in stages and action is not Action.SUPERSEDE:
            services = Service if action.transition.by is CaseOffice.REGISTRAR else [None]
            yield from (Move(action, service) for service in services)


def open_moves(case: Case, today: date | None = None) -> list[Move]:
    """What can be done with a case now, by whoever holds the role."""
    today = today or clock.now().date()
    return [
        move
        for move in every_move(type(case))
        if case.status in move.action.transition.sources and not _obstacle(case, move, today)
    ]


def _obstacle(case: Case, move: Move, today: date) -> str | None:
    if isinstance(case, ScheduleRequest) and move.action is Action.APPROVE:
        return None if case.provider.may_hold_times(today) else "Its certificate has ended."
    if not (move.service and isinstance(case, Certificate)):
        return None
    is_registered = any(each.service == move.service for each in case.provider.registrations.all())
    if move.action is Action.DEREGISTER:
        return None if is_registered else f"It is not registered with {move.service.label}."
    if is_registered:
        return f"It is already registered with {move.service.label}."
    if move.service not in case.services:
        return f"Its certificate is not for {move.service.label}. That takes a new application."
    if case.standing_on(today) != Stage.VALID:
        return "Its certificate has passed its last day. That takes a new application."
    return None


def take(
    case: Case,
    move: Move,
    by: User,
    reason: str,
    terms: Terms | None = None,
    *,
    request: HttpRequest | None = None,
) -> Step:
    """Check the role and the turn, record the step, and do all that follows from it."""
    step = _record(case, move, by, reason, terms, request)
    if isinstance(case, Application) and move.action is Action.CERTIFY:
        letters.send_certificate(case.certificate, step)
    return step


@transaction.atomic
def _record(
    case: Case, move: Move, by: User, reason: str, terms: Terms | None, request: HttpRequest | None
) -> Step:
    _lock(case, terms)
    transition, office, now = move.action.transition, move.office(case), clock.now()
    transition.check(Stage(case.status), office, by.offices)
    if cause := _obstacle(case, move, now.date()) or (None if reason.strip() else "Give a reason."):
        raise Refused(error("step_not_possible", cause, SOURCE))
    _refuse_own_interest(case, move, by, terms)
    if transition.target:
        case.status = transition.target
        case.save(update_fields=["status"])
    step = case.steps.create(
        action=move.action, service=move.service or "", by=by, office=office, at=now, reason=reason
    )
    if provider := _follow_through(case, move, step, terms, request):
        lines.record(provider, now)
    _make_known(case, step, request)
    if isinstance(case, Application):
        call_on_next(case.certificate if move.action is Action.CERTIFY else case)
    return step


def _refuse_own_interest(case: Case, move: Move, by: User, terms: Terms | None) -> None:
    """Nobody issues or reinstates a certificate under which they could then send."""
    match case, move.action:
        case Application(), Action.CERTIFY:
            # The applicant's contact is invited as the provider's first admin.
            is_own = access.is_own_address(case.contact_email, by)
            if terms and terms.provider:
                is_own |= access.sends_for(by, terms.provider.pk)
        case Certificate(), Action.REINSTATE:
            is_own = access.sends_for(by, case.provider_id)
        case _:
            is_own = False
    if is_own:
        message = f"This would give authority to you yourself. {access.ASK_A_COLLEAGUE}"
        raise Refused(forbidden("own_interest", message, SOURCE))


def _make_known(case: Case, step: Step, request: HttpRequest | None) -> None:
    subject = str(case)
    if isinstance(case, Application) and step.action == Action.CERTIFY:
        subject += f": certificate {case.certificate.number}"
    elif step.service:
        subject += f": {step.get_service_display()}"
    detail = f"{step.get_office_display()}: {step.reason}"
    audit.record(step.by, step.get_action_display(), subject, detail, request=request, about=case)
    step.mails.set(letters.about(case, step))


def awaited_offices(case: Case, today: date | None = None) -> list[Office]:
    """Those without whom a case cannot go on. A certificate waits only to be registered."""
    moves = open_moves(case, today)
    needed = (m for m in moves if m.action is Action.REGISTER or not isinstance(case, Certificate))
    return list(dict.fromkeys(move.office(case) for move in needed))


def call_on_next(case: Case) -> None:
    for office in awaited_offices(case):
        letters.call_on(office, case)


def _lock(case: Case, terms: Terms | None) -> None:
    """Steps that concern one provider take turns. Its row is always locked before a case's."""
    provider = (
        (terms.provider if terms else None) if isinstance(case, Application) else case.provider
    )
    if provider:
        provider.refresh_from_db(from_queryset=Provider.objects.select_for_update(no_key=True))
    case.refresh_from_db(from_queryset=type(case).objects.select_for_update())  # type: ignore[arg-type]


def _follow_through(
    case: Case, move: Move, step: Step, terms: Terms | None, request: HttpRequest | None
) -> Provider | None:
    """Do what a step entails, and return the provider whose line in the master list it changes."""
    match case, move.action:
        case Application(), Action.CERTIFY:
            assert terms
            return _certify(case, terms, step, request)
        case Certificate(), Action.REGISTER:
            case.provider.registrations.create(service=step.service, registered_on=step.at.date())
        case Certificate(), Action.DEREGISTER:
            case.provider.registrations.filter(service=step.service).delete()
        case Certificate(), Action.REVOKE:
            case.provider.registrations.all().delete()
        case ScheduleRequest(), Action.APPROVE:
            allocate_times(case.provider, case.schedule)
            times_approved.send(ScheduleRequest, asked=case, before=case.provider.slots)
    # A superseded certificate's line is written with its successor's.
    return (
        None if isinstance(case, Application) or move.action is Action.SUPERSEDE else case.provider
    )


def _certify(
    application: Application, terms: Terms, step: Step, request: HttpRequest | None
) -> Provider:
    present, today = terms.provider.certificate if terms.provider else None, step.at.date()
    certificates.check_terms(application, terms, present, today)
    # Before the provider takes the applicant's address, so that the notice reaches its old one.
    if present and present.status in Action.SUPERSEDE.transition.sources:
        reason = (
            f"By the certificate for application {application.pk}, from {application.authority}."
        )
        take(present, Move(Action.SUPERSEDE), step.by, reason, request=request)
    provider = certificates.holder_for(application, terms)
    if terms.provider:
        _audit_new_details(terms.provider, provider, step.by, request)
    certificate = certificates.issue(application, provider, terms, present, today)
    _end_uncertified_registrations(certificate, step, request)
    if terms.allocate_times and application.schedule:
        allocate_times(provider, application.schedule)
    if not provider.memberships.filter(is_admin=True, user__is_active=True).exists():
        first_admin = people.new_user(application.contact_email)
        provider.memberships.create(user=first_admin, is_admin=True)
        people.invite(first_admin, step.by)
    return provider


def _audit_new_details(
    before: Provider, after: Provider, by: User, request: HttpRequest | None
) -> None:
    changes = [
        audit.change(name, getattr(before, name), getattr(after, name))
        for name in ("name", "address", "email")
        if getattr(before, name) != getattr(after, name)
    ]
    if changes:
        audit.record(by, "Provider changed", after, "; ".join(changes), request=request)


def _end_uncertified_registrations(
    certificate: Certificate, cause: Step, request: HttpRequest | None
) -> None:
    """No registrar is asked: only the holder of a certificate for a service can be registered."""
    for registration in certificate.provider.registrations.exclude(
        service__in=certificate.services
    ):
        registration.delete()
        step = certificate.steps.create(
            action=Action.DEREGISTER,
            service=registration.service,
            by=cause.by,
            office=cause.office,
            at=cause.at,
            reason="The new certificate is not for this service.",
        )
        _make_known(certificate, step, request)


def allocate_times(provider: Provider, times: str) -> None:
    Provider.objects.filter(pk=provider.pk).update(
        schedule=write_schedule(read_schedule(times)), schedule_version=F("schedule_version") + 1
    )
