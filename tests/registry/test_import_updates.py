"""An import that changes providers which are listed already."""

import csv
from datetime import date

import pytest

from egc_core.rules.procedure import Office
from portal.accounts.models import AuditEvent
from portal.master_list import importing
from portal.registry import lines
from portal.registry.authority import sender_for
from portal.registry.models import Provider
from tests.registry.procedure import step
from tests.registry.test_import import LIST, as_csv, confirm, upload
from tests.support import NOW, make_officer

NEW_CERTIFICATE = {"Certificate": "N-2", "Issued": "2026-01-31", "Areas": "NAVAREA XII"}


@pytest.fixture
def export_with(office, navarea4):
    """The master list's own export, with some cells of its one row edited."""

    def edit(changes):
        exported = office.get(f"{LIST}export.csv").content.decode("utf-8-sig")
        (row,) = csv.DictReader(exported.splitlines())
        return as_csv([list(row), list((row | changes).values())])

    return edit


def accept(office, previewed):
    posted = {"confirm": previewed.context["fingerprint"], "accept_authority": "on"}
    return office.post(f"{LIST}import/", posted, follow=True)


def sender():
    return sender_for(Provider.objects.get(), NOW)


def test_each_change_is_previewed_then_made_once_and_audited(office, chair, export_with):
    changes = {"Provider": "New name", "E-mail": "new@example.org", "Scheduled times": "0800 aow"}
    content = export_with(changes)
    previewed = upload(office, content)
    (update,) = previewed.context["preview"].updates
    assert [(each.column, each.before, each.after) for each in update.changes] == [
        ("Provider", "Provider navarea4", "New name"),
        ("Scheduled times", "10:00 AOR-W; 22:00 AOR-W", "08:00 AOR-W"),
        ("E-mail", "", "new@example.org"),
    ]
    assert ("08:00 AOR-W" in previewed.text, Provider.objects.get().email) == (True, "")

    assert "Changed: 1" in confirm(office, previewed).text
    assert Provider.objects.values_list("name", "email", "schedule", "schedule_version").get() == (
        "New name",
        "new@example.org",
        "08:00 AOR-W",
        1,
    )
    assert "E-mail: none → new@" in AuditEvent.objects.get(action="Provider changed").detail
    assert AuditEvent.objects.filter(action="Times approved").count() == 1
    assert importing.preview(content, chair) == importing.Preview(unchanged=1)


def test_a_missing_column_or_a_tick_changes_nothing(chair, navarea4):
    rows = [
        ["Provider", "Kind", "Certificate", "Issued", "SafetyNET"],
        ["PROVIDER NAVAREA4", "NAVAREA coordinator", "navarea4", "2000-01-01", "Yes"],
    ]
    navarea4.membership.provider.registrations.update(registered_on=date(2010, 5, 5))
    lines.record(navarea4.membership.provider, NOW)
    assert importing.preview(as_csv(rows), chair) == importing.Preview(unchanged=1)


@pytest.mark.parametrize(
    ("changes", "standing", "services"),
    [
        ({"Status": "suspended"}, "suspended", 3),
        ({"Status": "revoked"}, "revoked", 0),
        ({"SafetyLink": "No"}, "certified", 2),
    ],
)
def test_a_change_of_authority_must_be_accepted_and_the_provider_is_told(
    office, chair, navarea4, export_with, posted, changes, standing, services
):
    content, before = export_with(changes), sender()
    previewed = upload(office, content)
    assert "Changes its authority" in previewed.text
    asked_again = confirm(office, previewed)
    assert ("Tick the box" in asked_again.text, sender()) == (True, before)
    accept(office, asked_again)
    assert (sender().standing.name.lower(), len(sender().services)) == (standing, services)
    assert [mail.to for mail in posted()] == [[navarea4.email]]
    assert importing.preview(content, chair) == importing.Preview(unchanged=1)


def test_a_registration_takes_the_files_date_and_needs_its_registrar(office, chair, export_with):
    step(office, Provider.objects.get().certificate, "deregister-safetylink")
    content = export_with({"SafetyLink": "2020-02-20"})
    (problem,) = importing.preview(content, make_officer("clerk", Office.PANEL)).problems
    assert "SafetyLink registrar" in problem
    accept(office, upload(office, content))
    assert lines.as_on(NOW.date())[0].registered["safetylink"] == date(2020, 2, 20)


def test_a_new_certificate_supersedes_the_old_one(office, chair, export_with):
    content = export_with(NEW_CERTIFICATE)
    (problem,) = importing.preview(content, make_officer("clerk", Office.PANEL)).problems
    assert "IHO endorser and IMO authorizer" in problem
    accept(office, upload(office, content))
    certificates = Provider.objects.get().certificates.values_list("number", "status")
    assert list(certificates) == [("N-2", "valid"), ("navarea4", "superseded")]
    assert ([area.code for area in sender().areas], sender().refusal) == (["NAVAREA XII"], None)
    assert importing.preview(content, chair) == importing.Preview(unchanged=1)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"Areas": "IV, XII"}, "cannot be changed once issued"),
        ({"Kind": "MRCC"}, "cannot be changed once issued"),
        ({"Last day": "2040-01-31"}, "cannot be changed once issued"),
        ({"Certificate": "N-2"}, "must have been issued later"),
        ({"Scheduled times": ""}, "does not take all of a provider's times away"),
        ({"Scheduled times": "NAVAREA XI: 10:00"}, "There are times for NAVAREA XI"),
        ({"SafetyNET": "2099-01-31"}, "has not come yet"),
        ({"Provider": "Another", "Issued": "2019-01-31"}, "is also the number of"),
    ],
)
def test_what_the_procedure_does_not_allow_is_refused_and_nothing_is_changed(
    chair, export_with, changes, cause
):
    content = export_with(changes | {"E-mail": "new@example.org"})
    (problem,) = importing.apply(content, "list.csv", chair, accept_authority=True).problems
    assert (cause in problem, Provider.objects.get().email) == (True, "")


def test_a_new_certificate_lifts_no_suspension_and_none_is_for_oneself(office, chair, export_with):
    content, provider = export_with(NEW_CERTIFICATE), Provider.objects.get()
    provider.memberships.create(user=chair)
    assert "your own provider" in importing.preview(content, chair).problems[0]
    step(office, provider.certificate, "suspend")
    assert "never gives back authority" in importing.preview(content, chair).problems[0]


def test_times_wait_for_the_answer_to_an_open_request(desk, chair, export_with):
    desk.post("/provider/times/", {"schedule": "0900", "reason": "Earlier."})
    (problem,) = importing.preview(export_with({"Scheduled times": "0800"}), chair).problems
    assert "request for times waiting" in problem


def test_only_what_was_previewed_is_applied(office, export_with):
    previewed = upload(office, export_with({"Status": "suspended"}))
    step(office, Provider.objects.get().certificate, "deregister-safetylink")
    assert "has changed since the preview" in accept(office, previewed).text
    assert (sender().refusal, len(sender().services)) == (None, 2)
