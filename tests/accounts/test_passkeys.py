"""What knows of passkeys. tests/browser/test_signing_in.py makes and uses real ones."""

import pytest

from portal.accounts import passkeys, people, second_factor
from portal.accounts.models import ApiToken, Passkey
from tests.support import PASSWORD, make_officer, sign_in

REMOVE = "/account/second-factors/remove/"


@pytest.fixture
def user(db, settings):
    """One whose only second factor is a passkey."""
    settings.EGC_PUBLIC_URL = "https://egc.example"
    user = make_officer("watch")
    Passkey.objects.create(user=user, name="Blue key", credential_id="AAAA", public_key="AAAA")
    second_factor.remove(user.totpdevice_set.get())
    return user


def test_a_passkey_is_a_second_factor_until_it_is_reset(user, client):
    token, admin = ApiToken.objects.issue(user, "test"), make_officer("admin")
    assert (ApiToken.objects.authenticate(token), people.invite(user, admin)) == (user, False)
    client.post("/account/sign-in/", {"username": "watch", "password": PASSWORD})
    for page in ("/account/enrol/", "/account/passkeys/new/"):
        assert client.post(page)["Location"].startswith("/account/verify/")
    people.reset_second_factor(user, admin)
    assert (user.has_second_factor, ApiToken.objects.authenticate(token)) == (False, None)


@pytest.mark.parametrize("answer", ["", "[]", '{"id": []}', '{"id": "AAAA"}', '{"id": "\\u0000"}'])
def test_a_malformed_answer_is_refused(user, client, answer):
    client.post("/account/sign-in/", {"username": "watch", "password": PASSWORD}, follow=True)
    page = client.post("/account/verify/", {"credential": answer}, follow=True)
    assert "was not accepted" in page.text
    sign_in(client, make_officer("other")).get("/account/passkeys/new/")
    page = client.post("/account/passkeys/new/", {"name": "Key", "credential": answer})
    assert ("was not accepted" in page.text, Passkey.objects.count()) == (True, 1)


def test_nobody_removes_anothers_second_factor_or_their_own_last(user, client):
    sign_in(client, other := make_officer("other"))
    assert client.post(REMOVE, {"device": Passkey.objects.get().persistent_id}).status_code == 404
    page = client.post(REMOVE, {"device": other.totpdevice_set.get().persistent_id}, follow=True)
    assert ("only second factor" in page.text, other.has_second_factor) == (True, True)


@pytest.mark.parametrize(
    ("url", "site"),
    [
        ("https://EGC.example:443", ("egc.example", "https://egc.example")),
        ("http://localhost:8000", ("localhost", "http://localhost:8000")),
        ("http://egc.example", None),
        ("https://192.0.2.1", None),
    ],
)
def test_where_passkeys_are_offered(settings, rf, url, site):
    settings.EGC_PUBLIC_URL = url
    assert passkeys.site_of(rf.get("/")) == site
