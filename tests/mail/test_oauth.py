"""OAuth for outgoing mail and for the inbox, against a token server, aiosmtpd and Dovecot."""

import base64
import os
import runpy
import tempfile
from dataclasses import replace

import pytest
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult
from django.core.exceptions import ImproperlyConfigured

import portal.settings
from portal.adapters import email_drop
from portal.config.oauth import Grant, smtp_grant
from portal.incoming.models import Mailbox
from portal.outbox import oauth_tokens, outbox, smtp_client
from portal.outbox.models import Mail, RefreshToken
from tests.adapters.test_email_drop import Station
from tests.exchange.dovecot import USER, running_dovecot
from tests.exchange.test_imap import deliver, taken
from tests.exchange.test_inbox import FIELDS, PAGE, read
from tests.mail.test_outbox import try_to_send
from tests.mail.token_server import CLIENT_ID, CLIENT_SECRET, FIRST_REFRESH_TOKEN, token_server
from tests.support import alarm_kinds, alarms, free_port

pytestmark = pytest.mark.filterwarnings("ignore:Session.login_data")
DOVECOT_OAUTH = """
auth_mechanisms = plain xoauth2
passdb {{
  driver = oauth2
  mechanisms = xoauth2
  args = {file}
}}
service anvil {{
  unix_listener anvil-auth-penalty {{
    mode = 0
  }}
}}
"""


@pytest.fixture
def tokens(monkeypatch):
    monkeypatch.setattr(oauth_tokens, "_tokens", {})
    with token_server(USER) as server:
        yield server


class OAuthStation(Station):
    async def auth_XOAUTH2(self, server, arguments):  # noqa: N802
        login = (await server.challenge_auth("")).decode()
        token = login.removeprefix(f"user={USER}\1auth=Bearer ").removesuffix("\1\1")
        if self.tokens.is_good(token):
            return AuthResult(success=True)
        await server.challenge_auth('{"status":"401"}')
        message = f"535 Not {token} {base64.b64encode(login.encode()).decode()}"
        return AuthResult(success=False, handled=False, message=message)


@pytest.fixture
def smtp(tokens, settings, trusted_tls, navarea4):
    """A server that takes only OAuth, under TLS, with one mail waiting for it."""
    (station := OAuthStation()).tokens = tokens
    options = {"port": free_port(), "tls_context": trusted_tls, "auth_required": True}
    server = Controller(station, hostname="127.0.0.1", **options)
    settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
    settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", server.port
    settings.EMAIL_HOST_USER = USER
    settings.EGC_EMAIL_GRANT = Grant(tokens.url, CLIENT_ID, CLIENT_SECRET, "mail")
    queue(navarea4)
    server.start()
    yield station
    server.stop()


def queue(user):
    Mail.objects.all().delete()
    outbox.queue([user.email], "Test", "email_changed", {"user": user})


@pytest.mark.parametrize("refresh_token", ["", FIRST_REFRESH_TOKEN])
def test_a_token_is_kept_and_renewed_when_it_is_old_or_revoked(
    smtp, tokens, settings, navarea4, refresh_token
):
    def tokens_after_a_mail():
        queue(navarea4)
        assert try_to_send().last_error == ""
        return len(tokens.given)

    settings.EGC_EMAIL_GRANT = replace(settings.EGC_EMAIL_GRANT, refresh_token=refresh_token)
    assert (tokens_after_a_mail(), tokens_after_a_mail()) == (1, 1)
    tokens.revoked, tokens.life = set(tokens.given), oauth_tokens.RENEW_EARLY_SECONDS
    assert (tokens_after_a_mail(), tokens_after_a_mail(), len(smtp.mails)) == (2, 3, 4)
    assert tokens.refresh_token not in str(list(RefreshToken.objects.values()))


@pytest.mark.parametrize(
    ("grant", "server", "words"),
    [
        ({"client_secret": "outdated"}, {}, "the client secret, which may have expired"),
        ({"refresh_token": "outdated"}, {}, "no longer takes the refresh token"),
        ({"scope": "other"}, {}, "refused the scope"),
        ({"token_url": "http://127.0.0.1:{port}/"}, {}, "cannot be reached"),
        ({}, {"answer": (503, "Down")}, "answered 503"),
        ({}, {"answer": (200, {"access_token": "a\r\nQUIT"})}, "holds no token"),
        ({}, {"has_consent": False}, "refused the OAuth token for desk"),
    ],
)
def test_a_refusal_is_explained_in_an_alarm_and_loses_no_mail(
    smtp, tokens, settings, caplog, grant, server, words
):
    right, before = settings.EGC_EMAIL_GRANT, dict(vars(tokens))
    wrong = {name: value.format(port=free_port()) for name, value in grant.items()}
    settings.EGC_EMAIL_GRANT = replace(right, **wrong)
    vars(tokens).update(server)
    failed = try_to_send()
    (alarm,) = alarms()
    assert words in alarm.summary
    logins = [oauth_tokens.xoauth2(USER, token)[:40] for token in tokens.given]
    for secret in ("outdated", CLIENT_SECRET, *tokens.given, *logins):
        assert secret not in alarm.summary + caplog.text
    settings.EGC_EMAIL_GRANT = right
    vars(tokens).update(before)
    Mail.objects.exclude(pk=failed.pk).delete()  # the alarm's own mail
    assert (try_to_send().last_error, len(smtp.mails)) == ("", 1)


def test_a_token_never_goes_in_clear_to_another_machine(tokens, another_host):
    plain = Controller(OAuthStation(), hostname="127.0.0.1", port=free_port())
    grant = Grant(tokens.url, CLIENT_ID, CLIENT_SECRET, "mail")
    server = smtp_client.Server(another_host, plain.port, USER, grant=grant)
    plain.start()
    try:
        with pytest.raises(smtp_client.SessionRefusedError, match="STARTTLS"):
            smtp_client.probe(server, "from@example.org", [], seconds=30)
    finally:
        plain.stop()
    assert tokens.given == []


def test_the_email_drop_logs_in_with_oauth_too(smtp, tokens, settings):
    settings.EGC_LES_URL = f"smtp://{USER}@127.0.0.1:{settings.EMAIL_PORT}"
    settings.EGC_LES_GRANT = settings.EGC_EMAIL_GRANT
    smtp_client.probe(email_drop._server(), "from@example.org", [], seconds=30)
    assert len(tokens.given) == 1


def test_the_variables_and_the_server_that_they_are_for(monkeypatch):
    given = {"URL": "smtp://egc@mail.example", "TOKEN_URL": "https://id.example/token"}
    for name, value in (given | {"CLIENT_ID": "id", "CLIENT_SECRET": "hidden"}).items():
        monkeypatch.setenv(f"EGC_EMAIL_{name}", value)
    grant = runpy.run_path(portal.settings.__file__)["EGC_LES_GRANT"]
    assert (grant.client_secret, "hidden" in repr(grant)) == ("hidden", False)
    monkeypatch.setenv("EGC_LES_URL", "smtp://egc@other.example")
    assert runpy.run_path(portal.settings.__file__)["EGC_LES_GRANT"] is None
    for name, value in {"TOKEN_URL": "http://id.example", "URL": "smtp://a:b@mail.example"}.items():
        monkeypatch.setenv(f"EGC_EMAIL_{name}", value)
        with pytest.raises(ImproperlyConfigured, match=f"EGC_EMAIL_{name}"):
            smtp_grant("EGC_EMAIL")


@pytest.fixture
def fields(tokens, settings):
    settings.EGC_MAILBOXES = ["imap://127.0.0.1:1", "imap://127.0.0.1:2"]
    settings.EGC_MAILBOX_TOKEN_URLS = [tokens.url, f"{tokens.url}/other"]
    return FIELDS | {
        **{"location": settings.EGC_MAILBOXES[0], "password": "", "login": "client_credentials"},
        **{"token_url": tokens.url, "client_id": CLIENT_ID, "client_secret": CLIENT_SECRET},
        "scope": "mail",
    }


@pytest.fixture
def dovecot(tokens, fields, settings):
    with tempfile.NamedTemporaryFile("w") as file:
        file.write(
            f"introspection_url = {tokens.url.replace('/token', '/check')}\n"
            "introspection_mode = post\nusername_attribute = username\n"
            "active_attribute = active\nactive_value = true\n"
        )
        file.flush()
        os.fchmod(file.fileno(), 0o644)
        with running_dovecot(DOVECOT_OAUTH.format(file=file.name)) as server:
            settings.EGC_MAILBOXES, fields["location"] = [server.location], server.location
            yield server


@pytest.mark.parametrize(
    "more", [{}, {"login": "refresh_token", "refresh_token": FIRST_REFRESH_TOKEN}], ids=str
)
def test_the_inbox_is_read_with_oauth(dovecot, tokens, desk, fields, more, caplog):
    desk.post(PAGE, fields | more)
    deliver(dovecot, "ONE.")
    assert (read(), read(), taken(), len(tokens.given)) == ("", "", ["ONE."], 1)
    # Saving the form again keeps the secrets, and the refresh token that has replaced the first.
    assert desk.post(PAGE, fields | more | {"client_secret": "", "refresh_token": ""}).url
    tokens.revoked = set(tokens.given)
    assert (read(), len(tokens.given)) == ("", 2)
    tokens.has_consent = False
    assert ("refused the OAuth token" in read(), alarm_kinds()) == (True, ["mailbox"])
    desk.post(PAGE, fields | more | {"client_secret": "outdated"})
    assert "the client secret" in read()
    shown = str(list(Mailbox.objects.values())) + caplog.text + desk.get(PAGE).text
    assert not any(each in shown for each in ("outdated", FIRST_REFRESH_TOKEN, *tokens.given))
    desk.post(PAGE, {"delete": ""})
    assert not RefreshToken.objects.exists()


def test_only_an_allowed_token_server_is_called(desk, fields, tokens, settings):
    page = desk.post(PAGE, fields | {"token_url": f"{tokens.url}/unlisted"})
    assert list(page.context["form"].errors) == ["token_url"]
    desk.post(PAGE, fields)
    settings.EGC_MAILBOX_TOKEN_URLS = []
    assert ("no longer allows this token server" in read(), tokens.given) == (True, [])


def test_a_stored_secret_is_not_sent_anywhere_new(desk, fields, settings):
    desk.post(PAGE, fields)
    for change in (
        {"token_url": settings.EGC_MAILBOX_TOKEN_URLS[1]},
        {"location": settings.EGC_MAILBOXES[1]},
        {"user": "director"},
    ):
        page = desk.post(PAGE, fields | change | {"client_secret": ""})
        assert list(page.context["form"].errors) == ["client_secret"]
    desk.post(PAGE, fields | {"login": "", "password": "secret"})
    assert Mailbox.objects.values_list("login", "encrypted_client_secret").get() == ("", "")
