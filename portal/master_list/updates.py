"""What an imported row changes for a provider that is listed already. `importing` calls this.

A change of status, registration or times is made by the same step of the procedure as in the
admin, so it needs the same role, leaves the same record, and tells the same people.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date, datetime
from functools import cached_property

from egc_core import Service
from egc_core.findings import join_words
from egc_core.rules.procedure import CURRENT_STAGES, Action, Office, Stage
from portal.accounts import access, audit
from portal.accounts.models import User
from portal.common.names import name_key
from portal.master_list import storing
from portal.master_list.sheets import REGISTERED_WITH
from portal.registry import lines, procedure
from portal.registry.lines import Line
from portal.registry.models import Provider, ScheduleRequest
from portal.registry.models.applications import EXPIRED
from portal.registry.procedure import Move

# The field of a `Line` that each column fills.
_ON_THE_CERTIFICATE = {
    "Kind": "roles",
    "Areas": "areas",
    "Certificate": "number",
    "Issued": "issued_on",
    "Last day": "ends_on",
    "Chair": "chair",
    "Certified for": "services",
}
_WITHOUT_AUTHORITY = {
    "Provider": "name",
    "Address": "address",
    "E-mail": "email",
    "Scheduled times": "schedule",
}
_FIELDS = {**_ON_THE_CERTIFICATE, **_WITHOUT_AUTHORITY, "Status": "status"}
_STEP_TO: dict[str, Action] = {Stage.SUSPENDED: Action.SUSPEND, Stage.REVOKED: Action.REVOKE}


@dataclass(frozen=True)
class Change:
    column: str
    before: str
    after: str

    def __str__(self) -> str:
        return audit.change(self.column, self.before, self.after)

    @property
    def is_of_authority(self) -> bool:
        """Whether it bears on what the provider may send, where, or on which service."""
        return self.column not in _WITHOUT_AUTHORITY


@dataclass(frozen=True)
class Update:
    before: Line
    after: Line

    @cached_property
    def changes(self) -> list[Change]:
        old = self.before.cells
        new = self.after.cells
        return [
            Change(column, old[column], new[column]) for column in new if new[column] != old[column]
        ]

    @property
    def has_new_certificate(self) -> bool:
        return self.after.number != self.before.number

    @property
    def has_new_times(self) -> bool:
        return self.after.schedule != self.before.schedule

    @property
    def certificate_line(self) -> Line:
        """The new certificate as it was issued, before any registration or suspension."""
        return replace(self.after, status=Stage.VALID, registered={})

    @property
    def registration_moves(self) -> list[Move]:
        old, new = self.before.registered, self.after.registered
        if self.after.status == Stage.REVOKED:  # Revoking ends them all.
            return []
        return [
            Move(Action.REGISTER if service in new else Action.DEREGISTER, service)
            for service in Service
            if (service in old) != (service in new)
        ]

    @property
    def status_moves(self) -> list[Move]:
        action = _STEP_TO.get(self.after.status)
        return [Move(action)] if action and self.after.status != self.before.status else []

    @property
    def offices(self) -> set[Office]:
        """The roles that the importer must hold."""
        old, new = self.before.registered, self.after.registered
        touched = {move.service for move in self.registration_moves}
        touched |= {service for service in new if new[service] != old.get(service)}
        needed = {Action.REGISTER.transition.office(service=service) for service in touched}
        if self.has_new_certificate:
            needed |= {office for _, office, _ in storing.steps_behind(self.certificate_line)}
        return needed | {Office.PANEL}


def compare(present: Line, read: Line, row: Mapping[str, str], today: date) -> Update:
    """A column that the file lacks changes nothing, and nor do letter case and spacing."""
    old, new = present.cells, read.cells
    changed = {
        field: getattr(read, field)
        for column, field in _FIELDS.items()
        if column in row and name_key(new[column]) != name_key(old[column])
    }
    after = replace(present, **changed)
    if after.number != present.number:
        # These belonged to the old certificate, so they are not carried over to the new one.
        status = Stage.VALID if after.status == EXPIRED else after.status
        after = replace(after, ends_on=read.ends_on, chair=read.chair, status=status)
    registered = {} if after.status == Stage.REVOKED else _registrations(present, read, row)
    return Update(present, replace(after, registered=registered).on(today))


def _registrations(present: Line, read: Line, row: Mapping[str, str]) -> dict[Service, date]:
    registered = {}
    for service in Service:
        known, given = present.registered.get(service), read.registered.get(service)
        if service.label not in row and REGISTERED_WITH not in row:
            given = known
        elif given == read.issued_on:  # This is how a "yes" is read, and it gives no new date.
            given = known or given
        if given:
            registered[service] = given
    return registered


def faults(update: Update, by: User, today: date) -> Iterator[str]:
    """Why the procedure does not allow these changes, each beginning with its column."""
    before, after = update.before, update.after
    provider = Provider.objects.get(pk=before.provider_id)
    if update.has_new_certificate:
        yield from _new_certificate_faults(update, by)
    elif frozen := [each.column for each in update.changes if each.column in _ON_THE_CERTIFICATE]:
        yield (
            f"{join_words(frozen, 'and')}: {before.name} is already listed, and certificate "
            f"{before.number} cannot be changed once issued. Put back what it says, or give the "
            "number and date of the new certificate that replaces it."
        )
    elif before.status != after.status and not _is_open(update.status_moves, provider, today):
        # An old export says "valid" of everyone who has been suspended since.
        yield (
            f"Status: {before.name} is already listed as {before.status}, and an import never "
            "gives back authority. Correct the row, or reinstate it on its certificate's page."
        )
    else:
        for move in update.registration_moves:
            if (
                move.service
                and move.service in after.services
                and not _is_open([move], provider, today)
            ):
                yield f"{move.service.label}: Its certificate is {before.status}. Correct the row."
    if update.has_new_times:
        yield from _times_faults(after, provider)


def _is_open(moves: list[Move], provider: Provider, today: date) -> bool:
    assert provider.certificate
    return bool(moves) and set(moves) <= set(procedure.open_moves(provider.certificate, today))


def _new_certificate_faults(update: Update, by: User) -> Iterator[str]:
    before, after = update.before, update.after
    if before.status in (Stage.SUSPENDED, Stage.REVOKED):
        yield (
            f"Certificate: {before.name} is {before.status}, and an import never gives back "
            "authority. A new certificate for it takes an application."
        )
    elif after.issued_on <= before.issued_on:
        yield (
            f"Certificate: {before.name} is already listed, with certificate {before.number} of "
            f"{before.issued_on}. One that replaces it must have been issued later."
        )
    elif access.sends_for(by, before.provider_id):
        yield f"Certificate: {before.name} is your own provider. {access.ASK_A_COLLEAGUE}"


def _times_faults(after: Line, provider: Provider) -> Iterator[str]:
    longest = ScheduleRequest._meta.get_field("schedule").max_length
    if not after.schedule:
        yield (
            f"Scheduled times: It is empty, but the provider has {provider.schedule}. An import "
            "does not take all of a provider's times away. Fill it in."
        )
    elif after.status not in CURRENT_STAGES:
        yield "Scheduled times: Its certificate has ended, so its times cannot change."
    elif longest and len(after.schedule) > longest:
        yield f"Scheduled times: Written out, they have over {longest} characters. Give fewer."
    elif provider.schedule_requests.filter(status=Stage.REQUESTED).exists():
        yield "Scheduled times: The provider has a request for times waiting. Answer that first."


def apply(update: Update, by: User, reason: str, now: datetime) -> None:
    """Make the changes, or raise `Refused`. The caller holds the provider's lock."""
    after = update.after
    provider = Provider.objects.get(pk=after.provider_id)
    certificate = provider.certificate
    assert certificate
    if update.has_new_certificate:
        procedure.take(certificate, Move(Action.SUPERSEDE), by, reason)
        (certificate,) = storing.add_certificates([update.certificate_line], by, reason, now)
    # A registration needs a valid certificate, so a suspension comes after it.
    for move in [*update.registration_moves, *update.status_moves]:
        procedure.take(certificate, move, by, reason)
    for service, since in after.registered.items():
        provider.registrations.filter(service=service).update(registered_on=since)
    if update.has_new_times:
        times = provider.schedule_requests.create(
            asked_by=by, received_at=now, schedule=after.schedule, reason=reason
        )
        procedure.take(times, Move(Action.APPROVE), by, reason)
    # Last, so that the notices of the steps above go to the address that the provider had.
    Provider.objects.filter(pk=provider.pk).update(
        name=after.name, address=after.address, email=after.email
    )
    lines.record(provider, now)
    changes = "; ".join(map(str, update.changes))
    audit.record(by, "Provider changed", after.name, f"{reason} {changes}")
