"""The e-mail drop against a server that hangs up, stalls or talks nonsense at each step."""

import socket

import pytest

from portal.adapters import email_drop
from portal.broadcasts.submission import submit
from portal.dispatch.claims import claim
from tests.adapters.test_email_drop import DROP, ONE_REGION, use
from tests.mail.scripted_smtp import DRIP, HANG_UP, SILENCE, scripted_server
from tests.support import air, expire_holds, relay


@pytest.fixture
def server(settings):
    with scripted_server() as server:
        settings.EGC_LES_ADDRESS = "drop@les.invalid"
        settings.EGC_LES_URL = f"smtp://127.0.0.1:{server.port}"
        settings.DEFAULT_FROM_EMAIL = "RCC <rcc@example.org>"
        use(settings, DROP)
        yield server


@pytest.fixture
def try_to_send(server, rcc, clock):
    """Try a relay's one transmission some more times, and return it as it then is."""
    sent = submit(rcc, relay(**ONE_REGION))

    def attempt(times=1):
        for _ in range(times):
            air(clock)
            expire_holds()
        return sent.deliveries.get().transmissions.earliest("due_at")

    return attempt


@pytest.mark.parametrize(
    ("step", "fault"),
    [
        *((step, HANG_UP) for step in ("greeting", "EHLO", "MAIL", "RCPT", "DATA")),
        ("DATA", SILENCE),
        ("DATA", "451 Later"),
        ("greeting", DRIP),
    ],
)
def test_a_failure_before_354_has_not_gone_and_is_retried_until_it_does(
    server, try_to_send, monkeypatch, step, fault
):
    server.replies = {step: fault}
    with monkeypatch.context() as patch:
        patch.setattr(email_drop, "OPENING_SECONDS", 0.1)
        row = try_to_send(3)
    assert (row.attempts >= 3, row.is_in_doubt, "may have gone" in row.detail) == (
        True,
        False,
        False,
    )
    server.replies = {}
    assert (try_to_send().state, len(server.mails)) == ("handed_over", 1)


@pytest.mark.parametrize("fault", [HANG_UP, "nonsense"])
def test_a_mail_that_is_not_confirmed_is_recorded_as_one_that_may_have_gone(
    server, try_to_send, fault
):
    server.replies = {"end": fault}
    row = try_to_send(3)
    assert (row.state, row.is_in_doubt, len(server.mails)) == ("failed", True, 2)
    assert "did not confirm it, so it may have gone" in row.detail


def test_a_hang_up_after_the_mail_was_taken_changes_nothing(server, try_to_send):
    server.replies = {"QUIT": HANG_UP}
    row = try_to_send(2)
    assert (row.state, row.is_in_doubt, len(server.mails)) == ("handed_over", False, 1)


def test_the_greeting_may_take_half_a_minute_and_still_fit_in_the_lease(try_to_send, monkeypatch):
    waits, receive = [], socket.socket.recv_into

    def note_the_timeout(sock, *args):
        if sock.gettimeout():  # The server's sockets have none.
            waits.append(sock.gettimeout())
        return receive(sock, *args)

    monkeypatch.setattr(socket.socket, "recv_into", note_the_timeout)
    assert try_to_send().state == "handed_over"
    assert waits[0] > 30
    assert waits[0] + max(waits) <= email_drop.EmailDrop.extra_lease_seconds


def test_a_mail_that_a_dead_worker_had_in_hand_is_recorded_as_in_doubt(try_to_send):
    assert claim("safetynet", distress=True)
    expire_holds()
    transmission = try_to_send()
    assert (transmission.state, transmission.is_in_doubt) == ("handed_over", True)
