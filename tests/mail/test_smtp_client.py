"""Encryption and login, against aiosmtpd on loopback with a certificate made for the test."""

import shutil
import ssl
import subprocess
from contextlib import contextmanager

import pytest
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

from portal.config.smtp_urls import smtp_options
from portal.mail import smtp_client
from tests.adapters.test_email_drop import Station
from tests.support import free_port

pytestmark = [
    pytest.mark.filterwarnings("ignore:Session.login_data", "ignore:Requiring AUTH"),
    pytest.mark.parametrize("scheme", ["submission", "smtps"]),
]


@pytest.fixture(scope="module")
def certificate(tmp_path_factory):
    if not shutil.which("openssl"):
        pytest.skip("openssl is not on PATH")
    path = tmp_path_factory.mktemp("tls") / "server.pem"
    command = "openssl req -x509 -newkey ed25519 -nodes -subj /CN=test"
    options = ["-addext", "subjectAltName=IP:127.0.0.1", "-keyout", path, "-out", path]
    subprocess.run([*command.split(), *options], check=True, capture_output=True)
    return path


@contextmanager
def encrypted_server(scheme, certificate):
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    context.load_cert_chain(certificate)
    options = {
        "submission": {"tls_context": context, "require_starttls": True},
        "smtps": {"ssl_context": context, "auth_require_tls": False},
    }
    server = Controller(
        Station(),
        hostname="127.0.0.1",
        port=free_port(),
        auth_required=True,
        authenticator=lambda *given: AuthResult(
            success=given[-1].password == b"secret", handled=False
        ),
        **options[scheme],
    )
    server.start()
    try:
        yield server
    finally:
        server.stop()


def send(url):
    server, mail = smtp_client.Server(**smtp_options(url)), b"Subject: Test\r\n\r\n.TEXT\r\n"
    limits = {"opening_seconds": 30, "last_reply_seconds": 30}
    smtp_client.send(server, "from@example.org", "to@example.org", mail, **limits)


def test_a_mail_goes_encrypted_with_the_right_password_only(scheme, certificate, monkeypatch):
    monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
    with encrypted_server(scheme, certificate) as server:
        with pytest.raises(smtp_client.SessionRefusedError, match="535"):
            send(f"{scheme}://user:guess@127.0.0.1:{server.port}")
        send(f"{scheme}://user:secret@127.0.0.1:{server.port}")
    assert server.handler.bodies == [[".TEXT"]]


def test_a_server_whose_certificate_is_not_trusted_gets_nothing(scheme, certificate):
    with (
        encrypted_server(scheme, certificate) as server,
        pytest.raises(smtp_client.NotSentError, match="CERTIFICATE_VERIFY_FAILED"),
    ):
        send(f"{scheme}://user:secret@127.0.0.1:{server.port}")
    assert server.handler.mails == []
