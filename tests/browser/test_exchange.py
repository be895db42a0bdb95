"""A mail becomes a broadcast, and other systems hear of it, with a real worker."""

from playwright.sync_api import expect

from portal.dispatch.embedded import embedded_worker
from portal.dispatch.sweeper import Sweeper
from portal.incoming.models import Draft
from tests.browser.test_accessibility import serious
from tests.core.exchange.samples import mail, number, part, point, preamble, s124
from tests.exchange.listener import listening
from tests.support import wait_for


def test_from_a_mail_to_a_broadcast_and_a_webhook(open_as, navarea4, clock, settings, tmp_path):
    faults = []

    def look():
        faults.extend(serious(page))

    for name in ("new", "cur"):
        (tmp_path / name).mkdir()
    warning = s124(preamble(identifier=number(1)), part(geometry=point()))
    (tmp_path / "new" / "1").write_bytes(mail("Please see the file.", warning=warning))
    settings.EGC_MAILBOXES = [f"maildir://{tmp_path}"]
    page = open_as(navarea4, viewport={"width": 1280, "height": 800}, bypass_csp=True)
    with embedded_worker(), Sweeper(), listening(settings) as system:
        page.goto("/desk/sharing/")
        page.get_by_role("link", name="Add a webhook").click()
        page.get_by_label("URL").fill(system.url)
        page.get_by_role("button", name="Save").click()
        expect(page.locator("#secret")).to_contain_text("whsec_")
        page.get_by_role("button", name="Send a test").click()
        expect(page.locator("#calls")).to_contain_text("Delivered")
        look()
        page.goto("/desk/sharing/")
        look()

        page.get_by_role("link", name="Incoming").click()
        page.get_by_role("link", name="Inbox").click()
        page.get_by_role("link", name="Name a mailbox").click()
        page.get_by_label("Take mail from").fill("harbour@example.org")
        look()
        page.get_by_role("button", name="Save").click()
        wait_for(Draft.objects.exists)
        page.reload()
        look()
        page.get_by_role("link", name="A report").click()
        look()
        page.get_by_role("link", name="BUOY ADRIFT").click()
        expect(page.locator("#origin")).to_contain_text("Please see the file.")
        look()
        page.locator("button[value=send]").click()
        expect(page.locator("[data-state=handed_over]").first).to_be_visible()
        clock.advance(seconds=30)
        wait_for(lambda: b"broadcast.on_air" in system.calls[-1][0])

    page.get_by_role("link", name="S-124").click()
    expect(page.get_by_label("Geometry")).to_have_value("IN 36-24.00N 064-12.00W.")
    look()
    with page.expect_download() as download:
        page.get_by_role("link", name="Download").click()
    assert (download.value.suggested_filename, faults) == ("1240000NAVAREAIV202700001.GML", [])
