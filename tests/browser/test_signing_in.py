"""Passkeys and the organisation's sign-in, with a virtual security key and a real provider."""

from urllib.parse import parse_qs

import pytest
from playwright.sync_api import expect

from portal.accounts import people
from portal.accounts.models import AuditEvent, Passkey
from tests.accounts.identity_provider import running_provider
from tests.browser import signing_in as steps
from tests.support import PASSWORD, make_officer

pytestmark = pytest.mark.filterwarnings("ignore:::oidc_provider_mock", "ignore:::authlib")


def ways_in():
    return [each.detail for each in AuditEvent.objects.filter(action="Signed in").order_by("pk")]


def test_a_user_adds_a_passkey_and_a_link_and_outlives_the_provider(open_as, live_server, settings):
    user, other = make_officer("watch"), make_officer("other")
    with running_provider() as provider:
        settings.EGC_OIDC = provider.register(live_server.url)
        page = open_as(user, may_visit=provider.issuer)
        steps.plug_in_a_security_key(page)
        page.goto("/account/")
        steps.add_passkey(page)
        steps.link_to_the_organisation(page, PASSWORD, "one")
        steps.sign_out(page)
        steps.sign_in_at_the_organisation(page, "one")
        steps.use_passkey(page)
        steps.sign_out(page)
        provider.set_claims("one", amr=["mfa"])
        steps.sign_in_at_the_organisation(page, "one")
        steps.sign_out(page)
    steps.give_password(page, "watch", PASSWORD)
    with page.expect_request(lambda sent: sent.method == "POST" and "verify" in sent.url) as posted:
        steps.use_passkey(page)
    assert ways_in() == ["Blue key", "Organisation's sign-in", "Blue key"]

    # A recorded answer is no use, even from a key that does not count its uses.
    (answer,) = parse_qs(posted.value.post_data)["credential"]
    Passkey.objects.update(sign_count=0)
    steps.sign_out(page)
    steps.give_password(page, "watch", PASSWORD)
    field = page.locator("[name=credential]")
    field.evaluate("(field, answer) => { field.value = answer; field.form.submit() }", answer)
    expect(page.get_by_text("was not accepted")).to_be_visible()
    # Nor is a key that belongs to another account.
    Passkey.objects.update(user=other)
    page.get_by_role("button", name="Use your passkey").click()
    expect(page.get_by_role("heading", name="Your code")).to_be_visible()
    assert len(ways_in()) == 3


def test_an_invited_user_needs_neither_a_password_nor_an_app(open_as, live_server, settings):
    user = people.new_user("new@example.org")
    with running_provider() as provider:
        settings.EGC_OIDC = provider.register(live_server.url)
        page = open_as(None, may_visit=provider.issuer)
        steps.plug_in_a_security_key(page)
        page.goto(people.set_password_path(user))
        steps.sign_in_at_the_organisation(page, "new")
    steps.add_passkey(page)
    page.goto("/account/")
    expect(page.get_by_text("Recovery codes: 10 left")).to_be_visible()
    page.get_by_role("link", name="Add a passkey").click()
    page.get_by_label("Name").fill("The same key")
    page.get_by_role("button", name="Add the passkey").click()
    expect(page.get_by_text("You have added this passkey already")).to_be_visible()
