"""The chart, and writing with it."""

import re

from playwright.sync_api import expect

from egc_core import read_text
from egc_core.rules.message_types import Role
from portal.broadcasts.models import Broadcast
from portal.broadcasts.submission import submit
from tests.browser.test_send_bdr import CHART, open_form
from tests.support import NOW, make_user, warning


def on_screen(page, position):
    corner = page.locator("#map").bounding_box()
    point = page.evaluate(f"at => {CHART}.latLngToContainerPoint(at)", position)
    return corner["x"] + point["x"], corner["y"] + point["y"]


def click_at(page, *positions):
    for position in positions:
        page.mouse.move(*on_screen(page, position))
        page.mouse.click(*on_screen(page, position), delay=60)
        page.wait_for_timeout(100)  # Leaflet.draw ignores a click that follows another at once


def go_to(page, place):
    page.get_by_label("Go to a port or position").fill(place)
    page.keyboard.press("Enter")


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def test_a_position_can_be_judged_and_the_detail_is_loaded_only_then(open_as, navarea4):
    submit(navarea4, warning(text="WRECK IN 44-00N 063-00W."))
    page, asked = open_as(navarea4), []
    page.on("request", lambda request: asked.append(request.url))
    open_form(page)
    labels = page.locator("#map .label")
    expect(labels.filter(has_text="Canada")).to_be_visible()
    assert not [url for url in asked if "/coast/" in url or "ports.json" in url]
    go_to(page, "halifax")
    expect(page.locator("#map")).to_have_attribute("data-coast", "1:10m")
    for name in ("Halifax", "NAVAREA IV", "44°N", "63°W"):
        expect(labels.get_by_text(name, exact=True)).to_be_visible()
    assert len([url for url in asked if "/coast/" in url]) <= 2
    scale = page.locator(".chart-scale")
    miles = float(scale.inner_text().removesuffix(" NM"))
    a_degree = on_screen(page, (44.1, -63))[1] - on_screen(page, (45.1, -63))[1]
    assert 59 < a_degree / scale.bounding_box()["width"] * miles < 61
    page.mouse.move(*on_screen(page, (44.5, -63.25)))
    expect(page.locator("#map-cursor")).to_have_text(re.compile(r"44-(29|30|31)N 063-1[456]W"))
    press(page, "Measure")
    click_at(page, (44, -63), (45, -63))
    expect(page.locator("#map-says")).to_have_text(re.compile(r"(59|60)\.\d NM, 000°T"))
    expect(page.locator("#map .in-force")).to_have_count(3)
    press(page, "Full screen")
    assert page.locator("#map").bounding_box()["width"] > 1400
    page.keyboard.press("Escape")
    assert page.locator("#map").bounding_box()["width"] < 1000
    go_to(page, "Atlantis")
    expect(page.locator("#map-says")).to_contain_text("No port here")


def test_each_shape_that_is_drawn_becomes_words_and_a_position_can_be_pointed_at(open_as, navarea4):
    page = open_as(navarea4)
    open_form(page)
    page.evaluate(f"void {CHART}.setView([36, -64], 7, {{animate: false}})")
    view, text = page.evaluate(f"{CHART}.getCenter()"), page.get_by_label("Text", exact=True)
    corners = [(35.5, -63), (36.5, -63), (36.5, -65)]
    for number, (tool, clicks) in enumerate(
        [
            ("Point", corners[:1]),
            ("Line", [*corners[:2], corners[1]]),
            ("Area", [*corners, corners[0]]),
        ],
        start=1,
    ):
        text.fill(f"{text.input_value()}\n{number}. HAZARD".lstrip())
        press(page, tool)
        click_at(page, *clicks)
        expect(text).not_to_have_value(re.compile("HAZARD$"))
    text.fill(f"{text.input_value()}\n4. FIRING")
    press(page, "Circle")
    page.mouse.move(*on_screen(page, (36, -64)))
    page.mouse.down()
    page.mouse.move(*on_screen(page, (36.5, -64)), steps=4)
    page.mouse.up()
    expect(page.locator(".printout")).to_contain_text(re.compile(r"WITHIN 3[01] MILES"))
    figures = read_text(text.input_value(), NOW).figures
    assert [each.kind for each in figures] == ["point", "line", "area", "circle"]
    assert [(round(p.lat, 1), round(p.lon, 1)) for p in figures[2].positions] == corners[::-1]
    expect(page.get_by_role("radio", name="My area")).to_be_checked()
    assert page.evaluate(f"{CHART}.getCenter()") == view
    text.evaluate("text => (text.scrollTop = 0)")
    text.hover(position={"x": 180, "y": 14})
    ring = page.locator(".mark-pointed-at").nth(1)
    box, (x, y) = ring.bounding_box(), on_screen(page, corners[0])
    assert abs(box["x"] + box["width"] / 2 - x) + abs(box["y"] + box["height"] / 2 - y) < 4
    text.hover(position={"x": 20, "y": 14})
    expect(ring).to_have_count(0)


def test_an_arctic_coordinator_works_up_to_the_pole(open_as, clock):
    page = open_as(make_user("navarea19", Role.NAVAREA_COORDINATOR, [19]))
    open_form(page)
    expect(page.get_by_role("button", name="Arctic")).to_have_attribute("aria-pressed", "true")
    go_to(page, "89-30N 010-00E")
    expect(page.locator("#map-says")).to_have_text("89-30.00N 010-00.00E")
    press(page, "Point")
    click_at(page, (89.5, 10))
    expect(page.locator(".printout")).to_contain_text(re.compile(r"IN 89-(29|30|31).00N 0(09|10)"))
    press(page, "Arctic")
    expect(page.locator(".drawing-addressed.drawing-edge")).to_have_count(3)


def test_on_a_tablet_a_starting_text_is_filled_in_without_typing_a_format(open_as, navarea4):
    page = open_as(navarea4, viewport={"width": 820, "height": 1180}, has_touch=True)
    open_form(page)
    page.get_by_label("Start from").select_option("Drifting hazard")
    press(page, "Insert")
    expect(page.locator("#map[data-ready]")).to_be_visible()
    page.get_by_role("button", name="Point").tap()
    page.locator("#map").evaluate(
        "map => map.scrollIntoView({block: 'center', behavior: 'instant'})"
    )
    page.touchscreen.tap(*on_screen(page, (36, -64)))
    expect(page.get_by_label("Position", exact=True)).to_be_hidden()
    values = {"General area": "North Atlantic", "Locality": "-", "Object and its size": "Barge"}
    values |= {"Time (UTC)": "2027-03-10T05:30", "Time (UTC), within 72 hours": "2027-03-12T06:00"}
    for label, value in values.items():
        page.get_by_label(label, exact=True).fill(value)
    press(page, "Fill in the text")
    press(page, "Send")
    expect(page.get_by_text("was accepted and stored")).to_be_visible()
    assert re.fullmatch(
        r"NAVAREA IV 1/27\nNORTH ATLANTIC.\n1. BARGE ADRIFT IN 3[56]-\S+N 06[34]-\S+W AT 100530 "
        r"UTC MAR 2027.\n2. CANCEL THIS MSG 120600 UTC MAR 2027.",
        Broadcast.objects.get().text,
    )
