"""The outbox against an SMTP server on loopback."""

import email
from datetime import timedelta

import pytest
from django.test import Client
from django.utils import timezone

from portal.accounts import people
from portal.accounts.models import AuditEvent
from portal.outbox import outbox
from portal.outbox.models import Mail
from tests.mail.scripted_smtp import HANG_UP, SILENCE, scripted_server
from tests.support import make_officer, sign_in


@pytest.fixture
def server(settings, chair):
    """A mail server, with one invitation waiting for it."""
    with scripted_server() as server:
        settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
        settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", server.port
        people.invite(people.new_user("new@example.org"), chair)
        yield server


def try_to_send(times=1):
    for _ in range(times):
        Mail.objects.exclude(due_at=None).update(due_at=timezone.now())
        outbox.send_due()
    return Mail.objects.get()


@pytest.mark.parametrize("step", ["MAIL", "RCPT", "DATA", "end"])
def test_a_permanent_refusal_is_given_up_at_once_and_shown_to_the_panel(server, office, step):
    server.replies = {step: "550 No such mailbox"}
    row = try_to_send(3)
    assert (row.attempts, row.sent_at, row.body) == (1, None, "")
    assert "not delivered" in str(row)
    assert "No such mailbox" in office.get("/admin/").text
    assert "550" in AuditEvent.objects.get(action="Mail given up").detail
    observer = sign_in(Client(), make_officer("observer", "observer"))
    assert "new@example.org" not in observer.get("/admin/").text


@pytest.mark.parametrize(
    ("step", "reply"),
    [
        ("RCPT", "451 Later"),
        ("DATA", HANG_UP),
        ("greeting", "554 No service"),
        ("MAIL", "530 Authentication required"),
    ],
)
def test_a_passing_fault_or_a_wrong_setting_loses_no_mail(server, office, step, reply):
    server.replies = {step: reply}
    try_to_send(3)
    assert "being tried again" in office.get("/admin/").text
    server.replies = {}
    assert (bool(try_to_send().sent_at), len(server.mails)) == (True, 1)
    assert "has not been delivered" not in office.get("/admin/").text


def test_a_mail_that_keeps_failing_is_given_up_in_the_end(server):
    server.replies = {"RCPT": "451 Later"}
    Mail.objects.update(attempts=outbox.MOST_ATTEMPTS - 2)
    assert [bool(try_to_send().given_up_at) for _ in range(2)] == [False, True]


@pytest.mark.parametrize("fault", [SILENCE, HANG_UP])
def test_a_server_that_never_confirms_gets_two_copies_at_most(server, monkeypatch, fault):
    monkeypatch.setattr(outbox, "LAST_REPLY_SECONDS", 0.2)
    server.replies = {"end": fault}
    assert "may have been delivered" in str(try_to_send(5))
    first, second = (email.message_from_bytes(each)["Message-ID"] for each in server.mails)
    assert first == second


def test_no_second_worker_takes_a_mail_while_a_slow_server_has_it(server, monkeypatch):
    send, now = outbox.smtp_client.send, timezone.now()

    def while_another_worker_looks(*args, **limits):
        monkeypatch.setattr(outbox.smtp_client, "send", send)
        monkeypatch.setattr(timezone, "now", lambda: now + timedelta(seconds=sum(limits.values())))
        outbox.send_due()
        send(*args, **limits)

    monkeypatch.setattr(outbox.smtp_client, "send", while_another_worker_looks)
    assert (try_to_send().attempts, len(server.mails)) == (1, 1)


def test_a_hang_up_at_quit_does_not_send_it_again(server):
    server.replies = {"QUIT": HANG_UP}
    assert (bool(try_to_send(2).sent_at), len(server.mails)) == (True, 1)
