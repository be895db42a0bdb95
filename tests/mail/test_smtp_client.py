"""Encryption, login and time limits, against mail servers on loopback."""

from contextlib import contextmanager

import pytest
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

from portal.config.smtp_urls import smtp_options
from portal.outbox import smtp_client
from tests.adapters.test_email_drop import Station
from tests.common.slow_server import slow_server
from tests.support import free_port

pytestmark = pytest.mark.filterwarnings("ignore:Session.login_data", "ignore:Requiring AUTH")
every_scheme = pytest.mark.parametrize("scheme", ["smtp", "submission", "smtps"])


@contextmanager
def mail_server(scheme, tls, account=(b"user", b"secret"), **options):
    """It would take a password in clear. `logins` says of each one whether it was encrypted."""
    logins = []

    def authenticate(server, session, envelope, mechanism, login):
        logins.append(server.transport.get_extra_info("ssl_object") is not None)
        return AuthResult(success=tuple(login) == account, handled=False)

    server = Controller(
        Station(),
        hostname="127.0.0.1",
        port=free_port(),
        auth_require_tls=False,
        authenticator=authenticate,
        **options,
        **{"ssl_context" if scheme == "smtps" else "tls_context": tls},
    )
    server.logins = logins
    server.start()
    try:
        yield server
    finally:
        server.stop()


def send(url, seconds=30):
    server, mail = smtp_client.Server(**smtp_options(url)), b"Subject: Test\r\n\r\n.TEXT\r\n"
    limits = {"opening_seconds": seconds, "last_reply_seconds": seconds}
    smtp_client.send(server, "from@example.org", "to@example.org", mail, **limits)


@every_scheme
def test_a_mail_goes_encrypted_with_the_right_password_only(scheme, trusted_tls):
    with mail_server(scheme, trusted_tls) as server:
        with pytest.raises(smtp_client.SessionRefusedError, match="535"):
            send(f"{scheme}://user:guess@127.0.0.1:{server.port}")
        send(f"{scheme}://user:secret@127.0.0.1:{server.port}")
    assert (server.handler.bodies, set(server.logins)) == ([[".TEXT"]], {True})


@every_scheme
def test_a_server_whose_certificate_is_not_trusted_gets_nothing(scheme, trusted_tls, monkeypatch):
    monkeypatch.delenv("SSL_CERT_FILE")
    with (
        mail_server(scheme, trusted_tls) as server,
        pytest.raises(smtp_client.NotSentError, match="CERTIFICATE_VERIFY_FAILED"),
    ):
        send(f"{scheme}://user:secret@127.0.0.1:{server.port}")
    assert (server.handler.mails, server.logins) == ([], [])


@every_scheme
def test_a_server_with_another_hosts_certificate_gets_nothing(scheme, trusted_tls, another_host):
    with (
        mail_server(scheme, trusted_tls) as server,
        pytest.raises(smtp_client.NotSentError, match="Hostname mismatch"),
    ):
        send(f"{scheme}://user:secret@{another_host}:{server.port}")
    assert (server.handler.mails, server.logins) == ([], [])


def test_without_starttls_a_password_goes_only_to_this_machine(another_host):
    with mail_server("smtp", tls=None) as server:
        with pytest.raises(smtp_client.SessionRefusedError, match="does not offer STARTTLS"):
            send(f"smtp://user:secret@{another_host}:{server.port}")
        assert (server.handler.mails, server.logins) == ([], [])
        send(f"smtp://user:secret@127.0.0.1:{server.port}")
    assert server.logins == [False]


def test_a_relay_that_needs_no_password_needs_no_trusted_certificate(trusted_tls, another_host):
    with mail_server("smtp", trusted_tls) as server:
        send(f"smtp://{another_host}:{server.port}")
    assert server.handler.bodies == [[".TEXT"]]


def test_an_encrypted_greeting_that_drips_is_given_up(trusted_tls):
    with (
        slow_server(b"220 ", tls=trusted_tls) as server,
        pytest.raises(smtp_client.NotSentError, match="timed out"),
    ):
        send(f"smtps://127.0.0.1:{server.port}", seconds=0.3)


def test_a_greeting_without_end_is_cut_off():
    with (
        slow_server(endless=b"220-Wait\r\n" * 5000, pause=0) as server,
        pytest.raises(smtp_client.NotSentError, match="its answer is too long"),
    ):
        send(f"smtp://127.0.0.1:{server.port}")


@pytest.mark.parametrize("not_offered", ["PLAIN", "LOGIN"])
@pytest.mark.parametrize(
    ("written", "account"),
    [
        ("user:bl%C3%A5b%C3%A6r", (b"user", "blåbær".encode())),
        ("bücher:пароль", ("bücher".encode(), "пароль".encode())),
        ("user:caf%E9", (b"user", b"caf\xe9")),
    ],
)
def test_a_login_may_have_any_letters(written, account, not_offered):
    with mail_server("smtp", None, account, auth_exclude_mechanism=[not_offered]) as server:
        with pytest.raises(smtp_client.SessionRefusedError, match="535"):
            send(f"smtp://{written}x@127.0.0.1:{server.port}")
        send(f"smtp://{written}@127.0.0.1:{server.port}")
    assert server.handler.bodies == [[".TEXT"]]
