import csv

import pytest
from django.db import IntegrityError, transaction
from django.db.models import ProtectedError

from portal.accounts.models import AuditEvent
from portal.broadcasts.submission import cancel, submit
from tests.accounts.test_sign_in import give_code, give_password
from tests.registry.procedure import apply, certify, step
from tests.support import air, code_for, once


def trail():
    return [(each.actor_name, each.action) for each in AuditEvent.objects.reverse()]


def test_sign_ins_and_failures_are_recorded_but_never_a_mistyped_password(client, navarea4):
    give_password(client, "my secret password")
    give_password(client, password="guess")
    give_password(client)
    give_code(client, "wrong")
    give_code(client, code_for(navarea4))
    assert list(
        AuditEvent.objects.reverse().values_list("action", "subject", "detail", "address")
    ) == [
        ("Sign-in failed", "(unknown name)", "Password refused", "127.0.0.1"),
        ("Sign-in failed", "navarea4", "Password refused", "127.0.0.1"),
        ("Sign-in failed", "navarea4", "Code refused", "127.0.0.1"),
        ("Signed in", "navarea4", "Authenticator", "127.0.0.1"),
    ]


def test_sends_and_cancels_are_recorded_once(navarea4):
    for _ in range(2):
        cancel(submit(navarea4, once(), idempotency_key="k"), by=navarea4)
    assert trail() == [("navarea4", "Sent"), ("navarea4", "Cancelled")]


def test_registry_and_account_changes_are_recorded(office, desk, navarea4):
    certificate, _ = certify(office, apply())
    step(office, certificate, "revoke")
    office.post("/admin/registry/correspondent/add/", {"body": "imo", "email": "imo@example.org"})
    desk.post("/provider/times/", {"schedule": "0800", "reason": "Earlier."})
    desk.post("/account/", {"name": "Script"})
    roles = {
        "username": "navarea4",
        "email": navarea4.email,
        "is_active": "on",
        "offices": ["observer"],
    }
    office.post(f"/admin/accounts/user/{navarea4.pk}/change/", roles)
    assert trail() == [
        ("", "Applied"),
        *(
            ("chair", action)
            for action in (
                "Endorsed",
                "Authorized",
                "Invited",
                "Certified",
                "Revoked",
                "Correspondent added",
            )
        ),
        ("navarea4", "Times asked for"),
        ("navarea4", "API token made"),
        ("chair", "User changed"),
    ]
    assert AuditEvent.objects.first().detail == "offices: none → ['observer']"


def test_a_step_is_recorded_with_its_network_address_and_a_certificate_with_its_number(office):
    certificate, _ = certify(office, apply())
    steps = AuditEvent.objects.filter(action__in=["Endorsed", "Authorized", "Certified"])
    assert [each.address for each in steps] == ["127.0.0.1"] * 3
    assert certificate.number in steps.get(action="Certified").subject


def test_the_trail_is_searched_and_exported_as_text(office, desk):
    for name in ("=HYPERLINK(1)", "Other"):
        desk.post("/account/", {"name": name})
    assert (
        office.get("/admin/accounts/auditevent/", {"q": "hyperlink"}).context["cl"].result_count
        == 1
    )
    export = office.get("/admin/accounts/auditevent/export/", {"q": "hyperlink"})
    (row,) = csv.DictReader(export.getvalue().decode("utf-8-sig").splitlines())
    assert (row["Who"], row["Subject"]) == ("navarea4", "'=HYPERLINK(1)")


def test_the_trail_is_counted_in_lines(office):
    certify(office, apply())
    assert "5 lines" in office.get("/admin/accounts/auditevent/").text


@pytest.mark.parametrize("year", ["9999", "9" * 21])
def test_an_absurd_year_is_a_bad_filter_like_any_other(office, year):
    assert office.get("/admin/accounts/auditevent/", {"at__year": year}).url.endswith("?e=1")
    assert office.get("/admin/accounts/auditevent/export/", {"at__year": year}).status_code == 400


def test_the_database_refuses_to_change_the_trail(navarea4):
    submit(navarea4, once())
    for rewrite in (lambda rows: rows.update(action="Nothing"), lambda rows: rows.delete()):
        with pytest.raises(IntegrityError, match="append-only"), transaction.atomic():
            rewrite(AuditEvent.objects.all())


def test_nothing_that_has_broadcast_can_be_deleted(navarea4, clock):
    broadcast = submit(navarea4, once())
    air(clock)
    for row in (broadcast, broadcast.deliveries.get(), navarea4, broadcast.provider):
        with pytest.raises(ProtectedError):
            row.delete()


@pytest.mark.parametrize(
    ("action", "subject", "detail"),
    [
        ("Deleted a draft", "UNSENT WORDS", ""),
        ("Approved a draft", "UNSENT WORDS", "Written by navarea4"),
        ("Starting text deleted", "UNSENT name", "UNSENT WORDS"),
        ("Starting text changed", "Gunnery", "text: none → UNSENT WORDS"),
    ],
)
def test_private_words_that_release_0_1_0_stored_are_shown_nowhere(office, action, subject, detail):
    event = AuditEvent.objects.create(action=action, subject=subject, detail=detail)
    trail_url = "/admin/accounts/auditevent/"
    for page in ("", f"{event.pk}/change/", f"{event.pk}/history/", "export/"):
        shown = office.get(trail_url + page).getvalue().decode()
        assert (action in shown, "UNSENT" in shown) == (True, False)
    assert office.get(trail_url, {"q": "unsent"}).context["cl"].result_count == 0
    assert action.encode() not in office.get(f"{trail_url}export/", {"q": "unsent"}).getvalue()
    for lookup in ("subject__contains", "detail__regex", "subject__gt"):
        for page in ("", "export/"):
            assert office.get(trail_url + page, {lookup: "UNSENT"}).status_code == 400
