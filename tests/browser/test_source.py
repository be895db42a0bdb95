"""The original is attached in a real browser, and Incoming counts down by itself."""

from pathlib import Path

from playwright.sync_api import expect

from tests.support import TEXT


def test_a_draft_keeps_its_original_and_its_time_runs_down(open_as, navarea4, clock):
    page, scan = open_as(navarea4), b"\0\xff" * 1_000_000
    page.goto("/send/")
    page.get_by_label("Text", exact=True).fill(TEXT)
    page.get_by_text("who reported it").click()
    page.get_by_label("Received (UTC)").fill("2027-03-10 05:38")
    attached = {"name": "scan.pdf", "mimeType": "application/pdf", "buffer": scan}
    page.get_by_label("Attach the original").set_input_files(attached)
    page.get_by_role("button", name="Save draft").click()
    with page.expect_download() as saved:
        page.get_by_role("link", name="scan.pdf").click()
    assert Path(saved.value.path()).read_bytes() == scan
    page.clock.install()
    page.goto("/incoming/")
    expect(page.locator("#waiting")).to_contain_text("8 of 30 min left")
    clock.advance(minutes=9)
    page.clock.run_for(21_000)
    expect(page.locator("#waiting")).to_contain_text("30 min ran out")
