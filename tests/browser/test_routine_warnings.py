"""Routine warnings without retyping, and a text that is never lost, in Chromium."""

from playwright.sync_api import expect

from portal.broadcasts.models import Broadcast
from portal.broadcasts.submission import submit
from tests.broadcasts.test_routine_warnings import LAUNCH
from tests.browser.test_send_bdr import open_form
from tests.browser.test_the_desk import press
from tests.support import TEXT, air, warning


def test_last_weeks_launch_is_issued_again_in_six_clicks(open_as, navarea4, clock):
    old = submit(navarea4, warning(text=LAUNCH))
    air(clock)
    clock.advance(days=7)
    page = open_as(navarea4)
    page.get_by_role("link", name="Messages", exact=True).click()  # 1
    page.get_by_role("link", name="Whole record", exact=True).click()  # 2
    page.get_by_role("link", name="Issue again with new times").click()  # 3
    # A script cannot reach the browser's calendar, which takes two clicks: open it, and pick a day.
    page.get_by_label("New first day").fill("2027-03-22")  # 4 and 5
    expect(page.locator("#periods-read")).to_contain_text("Mon 22 Mar 2027 23:15 to Fri 26 Mar")
    press(page, "Send")  # 6
    text = Broadcast.objects.exclude(pk=old.pk).get().text
    assert (
        "222315 UTC TO 230122 UTC MAR 2027,\nALTERNATE 2315 UTC TO 0122 UTC DAILY 23 TO 25" in text
    )
    assert text.endswith("2. CANCEL THIS MSG 260222 UTC MAR 2027.")


def test_the_box_grows_and_a_network_cut_does_not_lose_its_text(open_as, navarea4):
    page = open_as(navarea4)
    open_form(page)
    box, text = page.get_by_label("Text", exact=True), TEXT + "\nKEEP CLEAR." * 20
    box.fill(text)
    assert box.evaluate("box => box.scrollHeight <= box.clientHeight")

    page.context.set_offline(True)
    page.get_by_role("button", name="Send", exact=True).click()
    expect(page.locator("#not-reached")).to_be_focused()
    expect(box).to_have_value(text)
    page.context.set_offline(False)

    page.get_by_text("who reported it").click()
    scan = {"name": "scan.pdf", "mimeType": "application/pdf", "buffer": b"A SCAN"}
    page.get_by_label("Attach the original").set_input_files(scan)
    page.route("**/send/", lambda route: route.abort(), times=1)
    with page.expect_event("requestfailed", lambda sent: sent.url.endswith("/send/")):
        page.get_by_role("button", name="Send", exact=True).click()
    page = page.context.new_page()
    page.goto("/send/")
    press(page, "Bring it back")
    expect(page.get_by_text("Your file could not be kept")).to_be_visible()

    # This time the message arrives, and the cut loses the answer.
    def lose_the_answer(route):
        page.request.fetch(route.request, max_redirects=0)
        page.context.clear_cookies(name="form_arrived")
        route.abort()

    page.route("**/send/", lose_the_answer, times=1)
    with page.expect_event("requestfailed", lambda sent: sent.url.endswith("/send/")):
        page.get_by_role("button", name="Send", exact=True).click()
    page = page.context.new_page()
    page.goto("/send/")
    press(page, "Bring it back")
    expect(page.get_by_label("Text", exact=True)).to_have_value(text)
    expect(page.locator("#preview")).to_contain_text("Already sent")
    assert Broadcast.objects.count() == 1
    assert page.evaluate("Object.keys(localStorage).filter(key => key.includes('way'))") == []
