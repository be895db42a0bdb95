"""No slow work is done inside a transaction. On SQLite, each one holds up a distress relay."""

import json
import sys
from datetime import timedelta

import pytest
from django.contrib.auth.hashers import MD5PasswordHasher
from django.db import connection
from django.shortcuts import render
from django.test import Client
from django.urls import reverse

from egc_core import MessageType, Service, read_text
from egc_core.message_files import split_messages
from portal.accounts import people
from portal.accounts.models import User
from portal.broadcasts.checking import check
from portal.broadcasts.in_force import bulletins
from portal.broadcasts.models import InForceMessage, Series
from portal.broadcasts.submission import submit
from portal.incoming.mail import inbox
from portal.incoming.models import ReceivedMail
from portal.monitoring import receptions
from portal.monitoring.matching import likely_deliveries
from portal.monitoring.receiver import Heard
from portal.outbox.models import Attachment
from portal.registry import outlines, pdf
from portal.rescue.models import Call
from tests.core.exchange.samples import mail
from tests.exchange.test_slow_systems import name_a_mailbox
from tests.registry.procedure import apply, certify
from tests.rescue import actions
from tests.support import PASSWORD, TEXT, air, area, once, sign_in, warning

# By place, since `make coverage` replaces the code of a function while the tests run.
SLOW_WORK = {
    (each.__code__.co_filename, each.__code__.co_qualname)
    for each in (
        *(read_text, split_messages, check, likely_deliveries),
        *(MD5PasswordHasher.encode, render, pdf.certificate, outlines.parse),
    )
}
NEW_PASSWORD = "a new and longer one"


@pytest.fixture(autouse=True)
def no_slow_work_in_a_transaction(db):
    """It also fails a test that did no slow work at all, since that would prove nothing."""
    depth_of_the_test, seen = len(connection.atomic_blocks), set()

    def notice(frame, event, _):
        if event == "call" and (frame.f_code.co_filename, frame.f_code.co_qualname) in SLOW_WORK:
            seen.add((frame.f_code.co_name, len(connection.atomic_blocks) > depth_of_the_test))

    sys.setprofile(notice)
    yield
    sys.setprofile(None)
    assert seen
    assert [name for name, was_in_a_transaction in seen if was_in_a_transaction] == []


def test_a_reception(navarea4, clock, real_gateways):
    sent = submit(navarea4, once(services=(Service.SAFETYNET,)))
    air(clock)
    assert receptions.report(Heard("safetynet", sent.text, clock.now), navarea4).transmission


def test_a_file_through_the_api(navarea4, api_as):
    answer = api_as(navarea4).post("/api/v1/files?send=true", TEXT, "application/octet-stream")
    assert answer.json()["messages"][0]["broadcast"]


def test_a_mail(navarea4, settings, tmp_path):
    for folder in ("new", "cur"):
        (tmp_path / folder).mkdir()
    (tmp_path / "new" / "one").write_bytes(mail(TEXT))
    mailbox = name_a_mailbox(settings, navarea4, f"maildir://{tmp_path}")
    mailbox.senders = "@example.org"
    inbox.read(mailbox)
    assert ReceivedMail.objects.get().upload.is_confirmed


def test_a_cancellation_and_a_bulletin(navarea4, clock):
    for text in (TEXT, "CANCEL NAVAREA IV 1/27."):
        submit(navarea4, warning(text=text, accept_warnings=True))
        air(clock)
    Series.objects.update(bulletin_due_at=clock.now - timedelta(seconds=1))
    bulletins.send_due()
    assert InForceMessage.objects.get(number=1).ending == "cancelled"
    assert InForceMessage.objects.filter(is_bulletin=True).count() == 1


def test_a_relay_from_a_case(rcc):
    actions.centre(rcc, 22, 114)
    actions.alert()
    actions.call(sign_in(Client(), rcc))
    assert Call.objects.get().broadcast.type == MessageType.DISTRESS_RELAY


def test_a_new_password(navarea4, desk):
    new = {"new_password1": NEW_PASSWORD, "new_password2": NEW_PASSWORD}
    desk.post(reverse("accounts:change_password"), {"old_password": PASSWORD} | new)
    assert User.objects.get(pk=navarea4.pk).check_password(NEW_PASSWORD)


def test_a_password_from_a_link(client):
    user = people.new_user("new@example.org")
    page = client.get(people.set_password_path(user)).url
    client.post(page, {"new_password1": NEW_PASSWORD, "new_password2": NEW_PASSWORD})
    assert User.objects.get(pk=user.pk).check_password(NEW_PASSWORD)


def test_the_first_account(client):
    given = {"key": people.set_up_key(), "username": "first", "email": "first@example.org"}
    passwords = {"password1": NEW_PASSWORD, "password2": NEW_PASSWORD}
    client.post(reverse("accounts:set_up"), given | passwords)
    assert User.objects.get().check_password(NEW_PASSWORD)


def test_a_certificate(office):
    certificate, _ = certify(office, apply())
    assert Attachment.objects.get().name == pdf.file_name(certificate)


def test_a_new_outline(office):
    ring = [[-70, 30], [-60, 30], [-60, 40], [-70, 30]]
    drawn = json.dumps({"type": "Polygon", "coordinates": [ring]})
    office.post(reverse("admin:registry_area_change", args=[area(4).pk]), {"drawn": drawn})
    assert area(4).outline


@pytest.mark.parametrize(
    "page",
    [
        *("/desk/sharing/", "/desk/sharing/webhooks/new/", "/desk/inbox/mailbox/"),
        *("/desk/series/", "/monitoring/receivers/"),
    ],
)
def test_a_page_of_settings(desk, page):
    assert desk.get(page).status_code == 200
