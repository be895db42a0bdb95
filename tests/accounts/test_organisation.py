"""Signing in through an identity provider: who gets in, who does not, and life without it."""

import threading
import time
from dataclasses import replace
from urllib.parse import parse_qs, urlsplit

import httpx
import pytest
from django.core.exceptions import ImproperlyConfigured
from django.test import Client

from portal.accounts import identity_provider, people, second_factor
from portal.accounts.models import ApiToken, AuditEvent, Identity, User
from portal.broadcasts.models import Broadcast
from portal.common import http_client
from portal.config import oauth
from tests.accounts.identity_provider import PLAIN_HTTP, running_provider
from tests.broadcasts.test_send_form import CIRCLE, as_served, send
from tests.common.slow_server import slow_server
from tests.support import PASSWORD, code_for, make_officer, sign_in

pytestmark = pytest.mark.filterwarnings("ignore:::oidc_provider_mock", "ignore:::authlib")
BEGIN, LINK = "/account/organisation/", "/account/organisation/link/"
MFA = {"amr": ["mfa"]}


@pytest.fixture(scope="module")
def server():
    with running_provider() as running:
        yield running


@pytest.fixture
def provider(server, settings, db):
    settings.EGC_OIDC = server.register("http://testserver")
    return server


@pytest.fixture
def way_back(provider):
    """Sign in at the provider, and return where it sends the browser."""
    with httpx.Client(**PLAIN_HTTP) as browser:

        def visit(client, subject, query="", **claims):
            provider.set_claims(subject, **claims)
            page = client.get(BEGIN + query)["Location"]
            return browser.post(page, data={"sub": subject}).headers["Location"]

        yield visit


@pytest.fixture
def come(way_back):
    return lambda client, *args, **claims: client.get(
        way_back(client, *args, **claims), follow=True
    )


@pytest.fixture
def linked(come):
    client = sign_in(Client(), user := make_officer("watch"))
    client.post(LINK, {"password": PASSWORD})
    assert "You can now sign in as" in come(client, "one", "?to=link").text
    return user


def is_in(client):
    return client.get("/account/").status_code == 200


def invited():
    client, user = Client(), people.new_user("new@example.org")
    client.get(people.set_password_path(user), follow=True)
    return client, user


def test_the_request_has_pkce_and_a_nonce_and_asks_for_a_fresh_sign_in(provider, client):
    asked = parse_qs(urlsplit(client.get(BEGIN)["Location"]).query)
    assert (asked["code_challenge_method"], asked["prompt"]) == (["S256"], ["login"])
    assert {"nonce", "state", "code_challenge", "max_age"} <= set(asked)


def test_beginning_has_a_rate_which_stops_no_password_and_no_other_address(
    provider, client, settings, rcc
):
    settings.EGC_PUBLIC_RATE = 2
    for _ in range(3):
        client.get("/in-force/")  # The public pages cannot use up an office's sign-ins.
    for _ in range(2):
        assert client.get(BEGIN)["Location"].startswith(provider.issuer)
    assert not client.get(BEGIN)["Location"].startswith(provider.issuer)
    assert "a password still works" in client.get("/account/sign-in/").text
    assert client.get(BEGIN, REMOTE_ADDR="127.0.0.2")["Location"].startswith(provider.issuer)


def test_an_address_or_a_name_opens_no_account_and_makes_none(come, linked, client):
    claims = {"email": linked.email, "email_verified": True, "preferred_username": "watch"}
    assert "is not linked" in come(client, "stranger", **claims, **MFA).text
    assert (is_in(client), User.objects.count()) == (False, 1)
    Identity.objects.update(issuer="https://earlier.example")
    assert "is not linked" in come(client, "one", **MFA).text


def test_the_portal_asks_for_a_second_factor_unless_this_sign_in_had_one(come, linked, client):
    page = come(client, "one", "?next=/account/", groups=["panel"], roles=["panel"], **MFA)
    assert (page.request["PATH_INFO"], User.objects.get().offices) == ("/account/", [])
    assert "Your code" in come(client, "one", amr=["pwd"]).text
    assert not is_in(client)
    client.post("/account/verify/", {"code": code_for(linked)})
    assert is_in(client)


@pytest.mark.parametrize(
    ("claims", "counts"),
    [
        (MFA, True),
        ({"amr": ["pwd", "otp"]}, True),
        ({"acr": "gold"}, True),
        ({"amr": ["otp"]}, False),
        ({"amr": ["pwd"], "acr": "1"}, False),
        ({}, False),
    ],
)
def test_what_attests_a_second_factor(claims, counts):
    trusted = oauth.IdentityProvider("", "", "", second_factor_acrs=("gold",))
    assert identity_provider.attests_second_factor(trusted, claims) == counts
    assert not identity_provider.attests_second_factor(replace(trusted, may_attest=False), claims)


def test_an_answer_works_once_and_only_in_the_browser_that_asked(way_back, linked, client):
    address, other = way_back(client, "one", **MFA), Client()
    other.get(BEGIN)
    assert "another window" in other.get(address, follow=True).text
    client.get(address)
    assert (is_in(client), is_in(other)) == (True, False)
    client.post("/account/sign-out/")
    client.get(address)
    assert not is_in(client)


def alter_tokens(monkeypatch, claims):
    decode = identity_provider._Client._decode_jwt

    def altered(*arguments):
        (token := decode(*arguments)).claims.update(claims)
        return token

    monkeypatch.setattr(identity_provider._Client, "_decode_jwt", altered)


def test_a_session_that_was_left_open_at_the_provider_signs_nobody_in(
    come, linked, client, monkeypatch
):
    alter_tokens(monkeypatch, claims := {"auth_time": int(time.time()) - 600})
    assert "from an earlier sign-in" in come(client, "one", **MFA).text
    assert not is_in(client)
    claims["auth_time"] = None
    assert "Your code" in come(client, "one", **MFA).text
    assert not is_in(client)
    claims["auth_time"] = int(time.time()) - 30  # The provider's clock is a little slow.
    come(client, "one", **MFA)
    assert is_in(client)


@pytest.mark.parametrize(
    "claims", [{"aud": "another"}, {"iss": "https://another.example"}, {"exp": 1}, {"nonce": "old"}]
)
def test_a_token_that_is_not_for_this_sign_in_is_refused(come, linked, client, claims, monkeypatch):
    alter_tokens(monkeypatch, claims)
    assert "its answer was refused" in come(client, "one", **MFA).text
    assert not is_in(client)


def test_a_wrong_client_secret_is_logged_without_it(come, linked, client, settings, caplog):
    settings.EGC_OIDC = replace(settings.EGC_OIDC, client_secret="outdated")
    assert "log says why" in come(client, "one", **MFA).text
    assert ("invalid_client" in caplog.text, "outdated" in caplog.text) == (True, False)


def test_linking_takes_the_password_and_the_second_factor_and_a_free_identity(come, linked):
    client = sign_in(Client(), make_officer("other"))
    assert "not your password" in client.post(LINK, {"password": "guess"}).text
    assert "Nothing was linked" in come(client, "two", "?to=link").text
    client.post(LINK, {"password": PASSWORD})
    assert "has a link already" in come(client, "one", "?to=link").text
    client.post(LINK, {"password": PASSWORD})
    client.post("/account/sign-in/", {"username": "other", "password": PASSWORD})
    assert "Nothing was linked" in come(client, "two", "?to=link", **MFA).text
    assert Identity.objects.get().user == linked


def test_an_invitation_links_once_and_then_needs_no_password(come):
    client, user = invited()
    late = Client()
    late.get(people.set_password_path(user), follow=True)
    come(client, "new", "?to=accept", **MFA)
    assert "You cannot sign in while" in client.get("/account/").text
    assert ApiToken.objects.authenticate(ApiToken.objects.issue(user, "test")) == user
    assert "no longer works" in come(late, "late", "?to=accept", **MFA).text
    # With only the password at the provider, nobody can add a second factor of their own.
    come(late, "new", amr=["pwd"])
    for page in ("/account/enrol/", "/account/passkeys/new/"):
        assert late.get(page)["Location"].startswith("/account/verify/")


def test_a_new_invitation_ends_a_link_that_was_never_completed(come):
    client, user = invited()
    assert "Set up an authenticator" in come(client, "new", "?to=accept").text
    owner = Client()
    page = owner.get(people.set_password_path(user))["Location"]
    owner.post(page, dict.fromkeys(["new_password1", "new_password2"], PASSWORD))
    assert "is not linked" in come(client, "new", **MFA).text


def test_a_link_to_reset_a_password_links_nobody(come, client):
    page = client.get(people.set_password_path(make_officer("watch")), follow=True)
    assert "organisation" not in page.text
    assert "Nothing was linked" in come(client, "two", "?to=accept", **MFA).text


@pytest.mark.parametrize("ending", ["unlink", "reset", "disable"])
def test_a_link_and_its_sessions_can_be_ended(come, linked, client, ending, posted):
    come(client, "one")
    client.post("/account/verify/", {"code": code_for(linked)})
    assert is_in(client)
    assert "can now sign in" in posted()[0].body
    if ending == "unlink":
        own = sign_in(Client(), linked)
        own.post(LINK, {"password": PASSWORD, "unlink": ""})
        assert is_in(own)
        assert AuditEvent.objects.filter(action__endswith="unlinked").exists()
    elif ending == "reset":
        people.reset_second_factor(linked, make_officer("admin"))
    else:
        people.set_active(linked, make_officer("admin"), active=False)
    assert not is_in(client)
    come(client, "one", **MFA)
    assert not is_in(client)


def test_the_only_second_factor_cannot_be_unlinked(come, linked, client):
    come(client, "one", **MFA)
    second_factor.remove(linked.totpdevice_set.get())
    assert "only second factor" in client.post(LINK, {"password": PASSWORD, "unlink": ""}).text
    assert is_in(client)


def test_while_the_provider_hangs_few_wait_and_distress_still_goes(
    settings, rcc, client, monkeypatch
):
    monkeypatch.setattr(identity_provider, "_places", threading.BoundedSemaphore(1))
    with slow_server(b"HTTP/1.1 200 OK\r\nX: ") as hanging:
        settings.EGC_OIDC = oauth.IdentityProvider(f"http://127.0.0.1:{hanging.port}", "id", "key")
        with identity_provider._places:  # as a request that is waiting for it does
            assert "is busy" in client.get(BEGIN, follow=True).text
            client.post("/account/sign-in/", {"username": rcc.username, "password": PASSWORD})
            client.post("/account/verify/", {"code": code_for(rcc)})
            step = send(client, **CIRCLE, text="MAYDAY RELAY")
            client.post("/send/", as_served(step) | {"action": "send"})
            assert Broadcast.objects.get().priority == "distress"
        monkeypatch.setattr(http_client, "TIMEOUT_SECONDS", 0.1)
        assert "a password still works" in Client().get(BEGIN, follow=True).text


@pytest.mark.parametrize(
    ("issuer", "secret", "words"),
    [("https://id.example", "", "SECRET must be set"), ("http://id.example", "key", "https://")],
)
def test_wrong_settings_stop_the_start(monkeypatch, issuer, secret, words):
    for name, value in {"ISSUER": issuer, "CLIENT_ID": "id", "CLIENT_SECRET": secret}.items():
        monkeypatch.setenv(f"EGC_OIDC_{name}", value)
    with pytest.raises(ImproperlyConfigured, match=words):
        oauth.identity_provider()
