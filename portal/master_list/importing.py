"""Bring in a master list from a file: every row, or none. The admin's import page calls this.

An import stands for steps that were taken elsewhere, so it needs every role that those steps need
here. `preview` says what it would do, and `apply` does it.
"""

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import date

from django.core.exceptions import ValidationError
from django.db import IntegrityError, transaction

from egc_core import Refused
from egc_core.findings import join_words
from egc_core.rules.message_types import Role
from egc_core.rules.procedure import Office, Stage
from egc_core.rules.schedules import check_schedule_areas, read_schedule
from portal.accounts import audit
from portal.accounts.models import User
from portal.common import clock
from portal.common.names import name_key
from portal.master_list import storing, updates
from portal.master_list.cells import read_line
from portal.master_list.sheets import Sheet, read_sheet
from portal.master_list.updates import Update
from portal.registry import lines
from portal.registry.lines import Line
from portal.registry.models import Area, Certificate, Provider
from portal.registry.models.applications import EXPIRED

MOST_PROBLEMS = 100
# Each goes through the procedure by itself, and on SQLite nothing else is written meanwhile.
MOST_UPDATES = 100
CHANGED_MEANWHILE = "The registry or the file has changed since the preview. Upload the file again."
AUTHORITY_NOT_ACCEPTED = "This list changes what providers may send. Tick the box to accept that."


@dataclass
class Preview:
    new: list[Line] = field(default_factory=list)
    unchanged: int = 0
    problems: list[str] = field(default_factory=list)
    ignored: list[str] = field(default_factory=list)
    note: str = field(default="", compare=False)  # on how the file was read, not what it holds
    warning: str = field(default="", compare=False)  # about its encoding
    updates: list[Update] = field(default_factory=list)

    @property
    def can_be_applied(self) -> bool:
        return bool(self.new or self.updates) and not self.problems

    @property
    def changes_authority(self) -> bool:
        return any(change.is_of_authority for each in self.updates for change in each.changes)

    @property
    def digest(self) -> str:
        """Names what is on show, so that only what was previewed is ever applied."""
        return hashlib.sha256(repr((self.new, self.updates)).encode()).hexdigest()


def preview(content: bytes, by: User, *, charset: str | None = None) -> Preview:
    try:
        sheet = read_sheet(content, charset=charset)
    except ValidationError as unreadable:
        return Preview(problems=unreadable.messages)
    result = _Comparison(sheet, by).run()
    if len(result.updates) > MOST_UPDATES:
        result.problems.append(
            f"The list changes over {MOST_UPDATES} providers. Import it in smaller parts."
        )
    needed = {office for line in result.new for _, office, _ in storing.steps_behind(line)}
    needed = needed.union([Office.PANEL], *(update.offices for update in result.updates))
    if lacking := [office.label for office in Office if office in needed - set(by.offices)]:
        result.problems.append(
            "These rows stand for steps that need roles you do not hold: "
            f"{join_words(lacking, 'and')}. "
            "Have someone with all of them import the list."
        )
    return result


class _Comparison:
    """Sets a sheet's rows against the master list as it is today."""

    def __init__(self, sheet: Sheet, by: User) -> None:
        self.sheet, self.by, self.today = sheet, by, clock.now().date()
        self.result = Preview(ignored=sheet.ignored, note=sheet.note, warning=sheet.warning)
        self.area_codes = list(Area.objects.values_list("code", flat=True))
        present = lines.as_on(self.today)
        self.listed_by_name = {name_key(line.name): line for line in present}
        self.listed_by_number = {line.number: line for line in present}
        self.names_in_file = {name_key(row["Provider"]) for row in sheet.rows.values()}
        every_name = set(map(name_key, Provider.objects.values_list("name", flat=True)))
        self.uncertified_names = every_name - self.listed_by_name.keys()
        self.first_row_of: dict[str, int] = {}
        self.owner_of_number = dict.fromkeys(
            Certificate.objects.values_list("number", flat=True), "a certificate in the registry"
        )

    def run(self) -> Preview:
        problems = self.result.problems
        for number, row in self.sheet.rows.items():
            problems += (f"Row {number}, {fault}" for fault in self._take_row(number, row))
            if len(problems) >= MOST_PROBLEMS:
                problems.append(f"Checking stopped after row {number}.")
                break
        return self.result

    def _take_row(self, number: int, row: Mapping[str, str]) -> list[str]:
        """Add the row to the result, and return its faults."""
        try:
            line = read_line(row, self.area_codes).on(self.today)
        except ValidationError as unreadable:
            return unreadable.messages
        present = self._listed_line_for(line)
        first = self.first_row_of.setdefault(name_key((present or line).name), number)
        if first != number:
            return [f"Provider: It is in row {first} too. Give each provider one row."]
        faults = []
        if name_key(line.name) in self.uncertified_names:
            faults.append(
                "Provider: It is in the registry with no certificate, and its first one takes an "
                "application. Remove the row."
            )
        if not present:
            self.result.new.append(line)
            return [*faults, *_faults(line, self.today), *self._claim_number(line, number)]
        update = updates.compare(present, line, row, self.today)
        if not update.changes:
            self.result.unchanged += 1
            return faults
        self.result.updates.append(update)
        faults += list(updates.faults(update, self.by, self.today)) or _faults(
            update.after, self.today
        )
        if update.has_new_certificate:
            faults += self._claim_number(line, number)
        return faults

    def _listed_line_for(self, line: Line) -> Line | None:
        """By its name or, for a provider that has a new name, by its certificate."""
        if present := self.listed_by_name.get(name_key(line.name)):
            return present
        holder = self.listed_by_number.get(line.number)
        # Anything less than this is more likely a new provider with a mistyped number.
        if (
            holder
            and (holder.issued_on, holder.roles) == (line.issued_on, line.roles)
            and name_key(holder.name) not in self.names_in_file
        ):
            return holder
        return None

    def _claim_number(self, line: Line, row_number: int) -> Iterator[str]:
        owner = self.owner_of_number.setdefault(line.number, f"row {row_number}")
        if owner != f"row {row_number}":
            yield f"Certificate: {line.number} is also the number of {owner}. Correct one."


def _faults(line: Line, today: date) -> Iterator[str]:
    if line.issued_on > today:
        yield f"Issued: {line.issued_on} has not come yet. Check the year."
    if line.ends_on and line.ends_on < line.issued_on:
        yield "Last day: It comes before the date of issue. Correct one of them."
    if line.status == EXPIRED and not (line.ends_on and line.ends_on < today):
        yield "Status: It is expired, but no last day has passed. Give the last day."
    if not line.areas and line.roles != (Role.RCC,):
        yield "Areas: A provider of safety information needs one. Fill it in."
    elif line.areas:
        try:
            check_schedule_areas(read_schedule(line.schedule), line.areas)
        except Refused as refusal:
            yield f"Scheduled times: {refusal}"
    for service, since in line.registered.items():
        if service not in line.services or line.status == Stage.REVOKED:
            yield (
                f"{service.label}: It is registered without a certificate for that "
                "service. Correct one of them."
            )
        elif since > today:
            yield f"{service.label}: {since} has not come yet. Check the year."


def apply(
    content: bytes,
    file_name: str,
    by: User,
    *,
    charset: str | None = None,
    previewed: str | None = None,
    accept_authority: bool = False,
) -> Preview:
    """Check the file again, and store it all if it has no problem.

    `previewed` is the digest of the preview that the user saw. Without `accept_authority`, a list
    that would change a listed provider's authority is not stored.
    """
    result = preview(content, by, charset=charset)
    if result.problems:
        return result
    if previewed not in (None, result.digest):
        result.problems.append(CHANGED_MEANWHILE)
    elif result.changes_authority and not accept_authority:
        result.problems.append(AUTHORITY_NOT_ACCEPTED)
    elif result.can_be_applied:
        try:
            _store(result, file_name, by)
        except (IntegrityError, _OutOfDateError):
            result.problems.append(CHANGED_MEANWHILE)
        except Refused as refusal:
            result.problems.append(str(refusal))
    return result


class _OutOfDateError(Exception):
    """Someone took a step on one of the providers between the check and the lock."""


@transaction.atomic
def _store(result: Preview, file_name: str, by: User) -> None:
    reason, now = f"Imported from {file_name}.", clock.now()
    if result.updates:
        expected = {update.before.provider_id: update.before for update in result.updates}
        list(Provider.objects.filter(pk__in=expected).order_by("pk").select_for_update(no_key=True))
        present = {line.provider_id: line for line in lines.as_on(now.date())}
        if any(present[pk] != line for pk, line in expected.items()):
            raise _OutOfDateError
    for update in result.updates:
        try:
            updates.apply(update, by, reason, now)
        except Refused as refusal:
            name = update.before.name
            named = (replace(each, message=f"{name}: {each.message}") for each in refusal.findings)
            raise Refused(*named) from refusal
    storing.add_providers(result.new, by, reason, now)
    added = [f"{line.number} {line.name}" for line in result.new]
    changed = [f"changed {update.after.name}" for update in result.updates]
    audit.record(by, "Master list imported", file_name, "; ".join([*added, *changed]))
