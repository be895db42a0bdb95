"""Corrections, forecasts and loaded lists, as a coordinator meets them in Chromium."""

from playwright.sync_api import expect

from egc_core import MessageType
from egc_core.rules.message_types import Role
from portal.broadcasts.models import Broadcast, InForceMessage
from portal.broadcasts.submission import submit
from portal.incoming.files import processing
from tests.browser.test_send_bdr import open_form
from tests.browser.test_the_desk import press
from tests.support import add_coastal_area, air, make_user, warning
from tests.uploads.test_nothing_silent import COASTAL, UNDATED


def test_a_cancellation_with_a_service_unticked(open_as, navarea4, clock):
    old = submit(navarea4, warning())
    air(clock)
    page = open_as(navarea4)
    page.goto(f"{old.get_absolute_url()}cancellation/")
    page.get_by_role("checkbox", name="SafetyNET").uncheck()
    expect(page.locator("#preview")).to_contain_text("This does not go on SafetyNET")
    page.get_by_label("I have read the warnings").check()
    press(page, "Send")
    air(clock)
    page.goto(old.get_absolute_url())
    expect(page.get_by_role("region", name="In force")).to_contain_text("only on SafetyNET")


def test_a_new_forecast_replaces_the_last_with_one_press(open_as, clock):
    met = make_user("met", Role.METAREA_COORDINATOR, [4])
    old = submit(met, warning(type=MessageType.MET_FORECAST, text="WIND 4."))
    air(clock)
    page = open_as(met)
    open_form(page)
    page.get_by_label("Text", exact=True).fill("WIND 5.")
    press(page, "Yes, it replaces the last one")
    press(page, "Send")
    air(clock)
    assert InForceMessage.objects.get(pk=old.pk).ending == "superseded"


def test_a_loaded_list_asks_for_a_date_and_an_area(open_as, navarea4):
    add_coastal_area(navarea4, "04B", "Bermuda", 30, -67)
    page, listed = open_as(navarea4), UNDATED + COASTAL.format("")
    page.goto("/desk/files/")
    file = {"name": "list.txt", "mimeType": "text/plain", "buffer": listed.encode()}
    page.locator("[type=file]").set_input_files(file)
    page.get_by_label("Load as already in force").check()
    press(page, "Upload and preview")
    processing.process_waiting()
    page.get_by_label("It went to").select_option("04B")
    page.get_by_label("Issued on").fill("2026-12-20")
    press(page, "Check again")
    processing.process_waiting()
    press(page, "Load without broadcasting")
    processing.process_waiting()
    assert {each.area_label for each in Broadcast.objects.all()} == {"NAVAREA IV", "04B Bermuda"}
    assert not InForceMessage.objects.filter(is_undated=True).exists()
