"""Send BDR in Chromium, through the worker and on to the simulated satellites."""

import re

import pytest
from django.contrib.sessions.models import Session
from playwright.sync_api import expect

from portal.broadcasts.models import Broadcast
from portal.broadcasts.submission import submit
from portal.dispatch.models import Delivery
from tests.browser.conftest import sign_in
from tests.support import BERMUDA, TEXT, on_air, once, wait_for

CHART = "document.getElementById('map').leaflet"


def open_form(page):
    page.get_by_role("link", name="Send BDR").click()
    expect(page.locator("#map[data-ready]")).to_be_visible()
    expect(page.locator("#preview .findings")).to_be_visible()
    expect(page.locator(".htmx-settling")).to_have_count(0)  # the map follows the preview then


def draw(page, shape, start, end):
    """Drag from one (lat, lon) to another."""
    page.evaluate(
        f"([a, b]) => void {CHART}.fitBounds(L.latLngBounds(a, b).pad(1), {{animate: false}})",
        [start, end],
    )
    page.get_by_title(f"Draw a {shape}").click()
    corner = page.locator("#map").bounding_box()
    for position, press in [(start, page.mouse.down), (end, page.mouse.up)]:
        point = page.evaluate(f"at => {CHART}.latLngToContainerPoint(at)", position)
        page.mouse.move(corner["x"] + point["x"], corner["y"] + point["y"], steps=4)
        press()
    expect(page.get_by_role("radio", name=f"LL {shape}")).to_be_checked()


def see_broadcast_and_echo_then_cancel(page, clock, channels):
    for seconds in (6 * 60, 30):
        wait_for(lambda: not Delivery.objects.filter(ready_at__lte=clock.now).exists())
        clock.advance(seconds=seconds)
    for service, count in channels.items():
        expect(page.locator(f"[data-service={service}] [data-state=on_air]")).to_have_count(
            2 * count
        )
    page.get_by_role("link", name="Cancel it…").click()
    page.get_by_role("button", name="Cancel this broadcast").click()
    expect(page.get_by_text("Cancel confirmed")).to_be_visible()
    expect(page.locator("[data-state=scheduled]")).to_have_count(0)
    assert len(on_air()) == 2 * sum(channels.values())


def test_a_coordinator_draws_a_circle_sends_sees_it_on_air_and_cancels(
    open_as, worker, navarea4, clock
):
    page = open_as(navarea4)
    open_form(page)
    draw(page, "circle", (36.4, -64.2), (37.4, -64.2))
    expect(page.get_by_label("Latitude degrees")).to_have_value("36")
    expect(page.get_by_role("radio", name="W", exact=True)).to_be_checked()
    page.get_by_label("Text", exact=True).fill("Barge “Élan” adrift.")
    expect(page.locator(".printout pre")).to_have_text(
        'NAVAREA IV 1/27\nBARGE "ELAN" ADRIFT.\nNNNN'
    )
    expect(page.locator("#remaining")).to_have_text("4980")
    expect(page.locator("#preview")).to_contain_text(re.compile(r"0:1:24:36N064W08\d:11:00"))
    page.get_by_role("button", name="Send", exact=True).dblclick()
    expect(page.get_by_text("was accepted and stored")).to_be_visible()
    page.reload()
    assert Broadcast.objects.count() == 1
    see_broadcast_and_echo_then_cancel(page, clock, {"safetynet": 2, "safetycast": 1})


def test_an_rccs_distress_relay_reaches_all_three_services(open_as, worker, rcc, clock):
    page = open_as(rcc)
    open_form(page)
    draw(page, "circle", (20, 118), (23.5, 118))
    page.get_by_label("Text", exact=True).fill("MAYDAY RELAY")
    page.get_by_role("button", name="Send distress").click()
    expect(page.locator("#preview")).to_contain_text("9:3:14:20N118E2")
    assert not Broadcast.objects.exists()
    page.get_by_role("button", name="Send distress now").click()
    expect(page.get_by_text("was accepted and stored")).to_be_visible()
    see_broadcast_and_echo_then_cancel(
        page, clock, {"safetynet": 1, "safetycast": 1, "safetylink": 1}
    )


def test_a_pasted_position_fills_the_fields_and_typing_moves_the_shape(open_as, rcc):
    page = open_as(rcc)
    open_form(page)
    page.get_by_label("Paste a position").fill("36-24.00N 064-12.00W")
    page.get_by_label("Radius").press_sequentially("200")
    expect(page.get_by_label("Longitude minutes")).to_have_value("12")
    expect(page.locator("#preview")).to_contain_text("36N064W226")
    expect(page.locator(".drawing-asked.drawing-edge")).to_have_count(3)
    page.get_by_label("Latitude degrees").fill("89")
    expect(page.locator("#preview")).to_contain_text("89N064W225")
    expect(page.get_by_role("button", name="Arctic")).to_have_attribute("aria-pressed", "true")
    pole = page.evaluate(f"{CHART}.latLngToContainerPoint([90, 0])")
    assert 0 < pole["y"] < page.locator("#map").bounding_box()["height"]


def test_the_map_keeps_still_while_a_shape_is_being_drawn(open_as, rcc):
    page = open_as(rcc)
    open_form(page)
    page.get_by_title("Draw a circle").click()
    view = page.evaluate(f"{CHART}.getBounds().toBBoxString()")
    page.get_by_label("Radius").fill("5")
    page.get_by_label("Paste a position").fill("36-24.00N 064-12.00W")
    page.keyboard.press("Tab")
    expect(page.locator(".drawing-asked.drawing-edge")).to_have_count(3)
    assert page.evaluate(f"{CHART}.getBounds().toBBoxString()") == view


def test_a_rectangle_can_be_drawn_across_180(open_as, rcc):
    page = open_as(rcc)
    open_form(page)
    page.get_by_label("Type", exact=True).select_option("sar_coordination")
    draw(page, "rectangle", (10.5, -184.5), (14.5, -175.5))
    expect(page.locator("#preview")).to_contain_text("1:34:10N175E05010")
    assert abs(page.evaluate(f"{CHART}.getCenter().lng")) == pytest.approx(180, abs=1)


def test_the_type_decides_what_is_offered_and_what_is_usual(open_as, navarea4):
    page = open_as(navarea4)
    open_form(page)
    page.get_by_label("Type", exact=True).select_option("piracy_attack")
    expect(page.get_by_role("radio", name="Safety")).to_be_hidden()
    expect(page.get_by_role("radio", name="Urgency")).to_be_checked()
    expect(page.locator("#preview")).to_contain_text("9:2:31:04:16:00")


def test_typed_entry_works_without_javascript(open_as, navarea4):
    page = open_as(navarea4, java_script_enabled=False)
    page.get_by_role("link", name="Send BDR").click()
    page.get_by_role("radio", name="LL Circle").check()
    page.get_by_label("Paste a position").fill("36-24.00N 064-12.00W")
    page.get_by_label("Text", exact=True).fill(TEXT)
    page.get_by_label("Radius").fill("35")
    page.keyboard.press("Enter")  # previews, and never sends
    expect(page.locator("#preview")).to_contain_text("0:1:24:36N064W061:11:00")
    assert not Broadcast.objects.exists()
    page.get_by_role("button", name="Send", exact=True).click()
    expect(page.get_by_text("was accepted and stored")).to_be_visible()


def test_an_expired_sign_in_is_announced_and_costs_nothing_typed(open_as, navarea4):
    page = open_as(navarea4)
    open_form(page)
    Session.objects.all().delete()
    navarea4.totpdevice_set.update(last_t=-1)  # or the test would wait for the next code
    page.get_by_label("Text", exact=True).fill(TEXT)
    expect(page.get_by_text("Your sign-in has expired")).to_be_visible()
    page.get_by_role("button", name="Send", exact=True).click()
    sign_in(page, navarea4)
    expect(page.get_by_label("Text", exact=True)).to_have_value(TEXT)


def test_text_stays_text_in_a_map_pop_up(open_as, navarea4):
    submit(navarea4, once(text="<IMG SRC=X ONERROR=ALERT(1)>", area=BERMUDA))
    page = open_as(navarea4)
    expect(page.locator(".drawing-fill")).to_have_count(3)
    page.locator("#map").click()
    expect(page.locator(".leaflet-popup-content a")).to_have_text("<IMG SRC=X ONERROR=ALERT(1)>")


def test_the_apis_docs_load_with_no_internet(open_as, navarea4):
    page = open_as(navarea4)
    page.goto("/api/v1/docs")
    expect(page.get_by_text("/api/v1/broadcasts/preview")).to_be_visible()


def test_back_from_the_receipt_and_send_again_sends_nothing_more(open_as, navarea4):
    page = open_as(navarea4)
    open_form(page)
    page.get_by_label("Text", exact=True).fill(TEXT)
    for _ in range(2):
        page.get_by_role("button", name="Send", exact=True).click()
        expect(page.get_by_text("was accepted and stored")).to_be_visible()
        page.go_back()
        expect(page.locator(".printout")).to_contain_text("DERELICT")
    assert Broadcast.objects.count() == 1


def test_the_distress_step_takes_no_click_at_first_and_back_keeps_the_position(open_as, rcc):
    page = open_as(rcc)
    open_form(page)
    draw(page, "circle", (20.5, 118.5), (24, 118.5))
    page.get_by_label("Text", exact=True).fill("MAYDAY RELAY")
    page.get_by_role("button", name="Send distress").click()
    at_first = """button => {
        button.replaceWith((button = button.cloneNode(true)));  // as when the page opens
        return getComputedStyle(button).pointerEvents;
    }"""
    assert page.get_by_role("button", name="Send distress now").evaluate(at_first) == "none"
    page.go_back()
    expect(page.get_by_label("Longitude degrees")).to_have_value("118")


def test_a_change_of_type_keeps_the_timing_that_was_chosen(open_as, navarea4):
    page = open_as(navarea4)
    open_form(page)
    page.get_by_role("radio", name="At a time").check()
    page.get_by_label("Type", exact=True).select_option("piracy_sitrep")
    expect(page.get_by_role("radio", name="At intervals")).to_be_checked()
    expect(page.get_by_role("radio", name="At a time")).to_be_checked()


def test_the_texts_own_places_are_drawn_a_flip_is_caught_and_one_click_fits_the_area(
    open_as, navarea4
):
    page = open_as(navarea4)
    open_form(page)
    page.get_by_label("Text", exact=True).fill(TEXT.replace("12W", "12E"))
    expect(page.locator("#preview")).to_contain_text("With E and W swapped it would")
    page.get_by_label("Text", exact=True).fill("FIRING WITHIN 20 MILES OF 36-00N 064-00W.")
    page.get_by_role("button", name="A circle of 120 NM radius").click()
    expect(page.locator("#preview")).to_contain_text("0:1:24:36N064W120:11:00")
    expect(page.locator(".drawing-text.drawing-fill")).to_have_count(3)


def test_a_file_is_checked_and_sent_by_the_worker_while_the_page_follows(open_as, worker, navarea4):
    page = open_as(navarea4)
    page.goto("/desk/files/")
    data = "".join(f"BUOY {n} ADRIFT IN 30-00N 060-00W.\nNNNN\n" for n in range(20)).encode(
        "utf-16"
    )
    page.get_by_label("File").set_input_files(
        {"name": "a.txt", "mimeType": "text/plain", "buffer": data}
    )
    page.get_by_role("button", name="Upload and preview").click()
    page.get_by_role("button", name="Send", exact=True).click()
    expect(page.get_by_text("20 of 20 taken")).to_be_visible()
