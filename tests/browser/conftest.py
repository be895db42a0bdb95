import os
import shutil

import pytest
from django.conf import settings
from django.test import Client
from playwright.sync_api import expect, sync_playwright

from tests import support
from tests.support import PASSWORD, code_for

# It only keeps a failure from hanging, so it allows for a very busy machine.
PATIENCE_MS = 90_000
expect.set_options(timeout=PATIENCE_MS)


@pytest.fixture(scope="package")
def browser():
    # The headless shell is the same engine without the browser's own windows, and is much quicker.
    first = os.environ.get("EGC_CHROMIUM", "chromium-headless-shell")
    names = [first, "chromium", "chromium-browser", "google-chrome"]
    if not (program := next(filter(None, map(shutil.which, names)), None)):
        pytest.skip("Chromium is not on PATH, and EGC_CHROMIUM does not name it")
    with pytest.MonkeyPatch.context() as patch, sync_playwright() as playwright:
        # Playwright keeps an event loop in this thread, which Django mistakes for async code.
        patch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "1")
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def open_as(browser, live_server, transactional_db):
    """Sign a user in, in a new window. A script error, a breach of the content security policy
    or a request to any other host than `may_visit` fails the test."""
    problems, contexts = [], []

    def open_window(user, may_visit="data:", **options):
        options.setdefault("viewport", {"width": 1440, "height": 1000})
        address = options.setdefault("base_url", live_server.url)
        allowed = (address, "data:", may_visit)
        contexts.append(browser.new_context(**options))
        contexts[-1].set_default_timeout(PATIENCE_MS)
        page = contexts[-1].new_page()
        page.on("pageerror", problems.append)
        page.on(
            "console", lambda line: "Content Security" in line.text and problems.append(line.text)
        )
        page.on(
            "request",
            lambda sent: sent.url.startswith(allowed) or problems.append(sent.url),
        )
        # The sign-in pages take a while. They are used where they could behave differently.
        is_usual = address == live_server.url and options.get("java_script_enabled", True)
        if user and is_usual:
            contexts[-1].add_cookies([session_cookie(user) | {"url": address}])
        page.goto("/")
        if user and not is_usual:
            sign_in(page, user)
        return page

    yield open_window
    for context in contexts:
        context.close()
    assert problems == []


def session_cookie(user):
    cookie = support.sign_in(Client(), user).cookies[settings.SESSION_COOKIE_NAME]
    return {"name": cookie.key, "value": cookie.value}


def sign_in(page, user):
    page.get_by_label("Username").fill(user.username)
    page.get_by_label("Password").fill(PASSWORD)
    page.get_by_role("button", name="Continue").click()
    page.get_by_label("Code").fill(code_for(user))
    page.get_by_role("button", name="Sign in").click()
    expect(
        page.get_by_role("link", name="Panel's office" if user.offices else "Send BDR")
    ).to_be_visible()
