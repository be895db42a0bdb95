"""Steps for signing in with a passkey and through the organisation, on any Playwright page.

Open the portal as `localhost`, since a passkey needs a host name. `running_provider()` in
tests/accounts/identity_provider.py starts a provider.
"""

from playwright.sync_api import expect


def plug_in_a_security_key(page):
    """Chromium's virtual authenticator for this page. It is always touched at once."""
    devtools = page.context.new_cdp_session(page)
    devtools.send("WebAuthn.enable")
    key = {"protocol": "ctap2", "transport": "usb", "automaticPresenceSimulation": True}
    devtools.send("WebAuthn.addVirtualAuthenticator", {"options": key})


def give_password(page, username, password):
    """On the sign-in page."""
    page.get_by_label("Username").fill(username)
    page.get_by_label("Password").fill(password)
    page.get_by_role("button", name="Continue").click()


def add_passkey(page, name="Blue key"):
    """On the account page, or on the page that asks for a first authenticator."""
    page.get_by_role("link", name="a passkey").click()
    page.get_by_label("Name").fill(name)
    page.get_by_role("button", name="Add the passkey").click()
    saved = page.get_by_role("link", name="I have saved them")
    expect(saved.or_(page.get_by_text(f"“{name}” is added"))).to_be_visible()
    if saved.is_visible():
        saved.click()


def use_passkey(page):
    """On the page that asks for the second factor."""
    page.get_by_role("button", name="Use your passkey").click()
    page.wait_for_url(lambda url: "/account/verify/" not in url)


def sign_in_at_the_organisation(page, subject):
    """On the sign-in page, or on the page that an invitation leads to."""
    page.get_by_role("link", name="Use your organisation's sign-in").click()
    _answer_the_provider(page, subject)


def link_to_the_organisation(page, password, subject):
    """On the account page."""
    page.get_by_role("link", name="Link its sign-in").click()
    page.get_by_label("Your password").fill(password)
    page.get_by_role("button", name="Continue").click()
    page.get_by_role("link", name="Go to your organisation").click()
    _answer_the_provider(page, subject)
    expect(page.get_by_text("You can now sign in as")).to_be_visible()


def sign_out(page):
    page.get_by_role("button", name="Sign out").click()
    expect(page.get_by_label("Username")).to_be_visible()


def _answer_the_provider(page, subject):
    page.get_by_placeholder("sub").fill(subject)
    page.get_by_role("button", name="Authorize").click()
    page.wait_for_url(lambda url: "/oauth2/" not in url)
