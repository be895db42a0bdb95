"""What keeps a watch officer from being misled, in Chromium on a small screen."""

import pytest
from playwright.sync_api import expect

from egc_core import MessageType, Priority
from egc_core.geography.geometry import distance_nm
from portal.alarms.models import Alarm
from portal.broadcasts.models import Broadcast
from portal.broadcasts.submission import submit
from portal.monitoring.models import MonitorReceiver
from tests.browser.test_send_bdr import CHART, open_form
from tests.support import BERMUDA, NOW, TEXT, alarms, colleague_of, relay, wait_for

LAPTOP = {"width": 1366, "height": 768}


def questions_on(page):
    """Note each question about leaving the page, and answer it with "stay"."""
    asked = []
    page.on("dialog", lambda dialog: (asked.append(dialog.type), dialog.dismiss()))
    return asked


def press(page, name):
    with page.expect_navigation():
        page.get_by_role("button", name=name).click()


def test_leaving_a_half_written_message_asks_first(open_as, navarea4):
    page = open_as(navarea4)
    asked, text = questions_on(page), page.get_by_label("Text", exact=True)
    open_form(page)
    open_form(page)  # nothing is typed yet
    assert asked == []

    text.press_sequentially("BARGE")
    for leave in (
        lambda: page.get_by_role("link", name="Home").click(no_wait_after=True),
        lambda: page.evaluate("location.reload()"),
        lambda: page.get_by_role("button", name="Sign out").click(no_wait_after=True),
        lambda: page.close(run_before_unload=True),
    ):
        with page.expect_event("dialog"):
            leave()
        expect(text).to_have_value("BARGE")
    assert asked == ["beforeunload"] * 4


def test_the_forms_own_buttons_never_ask_and_only_saving_makes_it_safe_to_leave(open_as, navarea4):
    MonitorReceiver.objects.create(
        provider=navarea4.membership.provider,
        service="safetynet",
        listening_until=NOW.replace(hour=0),
    )
    alarms()
    page = open_as(navarea4)
    asked, home = questions_on(page), page.get_by_role("link", name="Home")
    open_form(page)
    page.get_by_label("Text", exact=True).fill(TEXT)
    page.get_by_role("button", name="Acknowledge").click()
    wait_for(lambda: Alarm.objects.get(kind="silent").acknowledged_at)
    for button in ("Insert", "A circle of", "Preview"):
        press(page, button)
    assert asked == []

    with page.expect_event("dialog"):  # the page is new, but its text is stored nowhere
        home.click(no_wait_after=True)
    press(page, "Save draft")
    home.click()
    expect(page).to_have_title("Home · EGC Portal")
    assert asked == ["beforeunload"]


def test_the_distress_step_asks_before_it_is_left_and_sending_does_not(open_as, rcc):
    page = open_as(rcc)
    asked = questions_on(page)
    open_form(page)
    page.get_by_label("Paste a position").fill("20N 118E")
    page.get_by_label("Radius").fill("250")
    page.get_by_label("Text", exact=True).fill("MAYDAY RELAY")
    press(page, "Send distress")
    with page.expect_event("dialog"):
        page.get_by_role("link", name="Home").click(no_wait_after=True)
    press(page, "Send distress now")
    assert (asked, Broadcast.objects.count()) == (["beforeunload"], 1)


@pytest.mark.parametrize("shape", ["LL Circle", "LL Rectangle"])
def test_the_text_box_and_what_send_would_do_are_in_view_together(open_as, navarea4, shape):
    page = open_as(navarea4, viewport=LAPTOP)
    open_form(page)
    page.get_by_role("radio", name=shape).check()
    text, bar = (page.locator(each).bounding_box() for each in ("#id_text", ".send-bar"))
    assert min(text["y"] + text["height"], bar["y"]) - text["y"] > 6 * 21  # six lines

    page.get_by_role("radio", name="Default").check()
    page.get_by_label("Text", exact=True).fill(TEXT)
    page.get_by_role("checkbox", name="SafetyNET").uncheck()
    page.get_by_role("radio", name="2", exact=True).check()
    page.evaluate("scrollTo({top: 0, behavior: 'instant'})")
    summary = page.locator("#send-summary")
    expect(summary).to_contain_text("At once with two echoes")
    expect(summary).to_contain_text("SafetyCast. Not on SafetyNET.")
    expect(summary).to_be_in_viewport(ratio=1)


def test_ready_to_send_is_withdrawn_as_soon_as_the_message_changes(open_as, navarea4):
    page = open_as(navarea4)
    open_form(page)
    page.get_by_label("Text", exact=True).fill(TEXT)
    press(page, "Preview")
    expect(page.get_by_text("Ready to send")).to_be_visible()
    page.route("**/send/preview/", lambda _: None)  # the server seems slow to answer
    with page.expect_request("**/send/preview/"):
        page.get_by_label("Text", exact=True).fill(TEXT.replace("12W", "12E"))
    expect(page.get_by_text("Ready to send")).to_be_hidden()
    page.unroute("**/send/preview/")  # which lets the held request go on
    expect(page.get_by_text("Warnings to accept")).to_be_visible()


@pytest.mark.parametrize("script", ["htmx*.js", "alarm*.js"])
def test_a_page_that_lacks_a_script_says_so_and_can_still_send(open_as, navarea4, script):
    page = open_as(navarea4)
    warning = page.get_by_text("A part of this page did not load")
    expect(warning).to_be_hidden()
    page.route(f"**/{script}", lambda route: route.abort())
    page.goto("/send/")
    expect(warning).to_be_visible()
    page.get_by_label("Text", exact=True).fill(TEXT)
    press(page, "Send")
    assert Broadcast.objects.count() == 1


def test_a_draft_left_open_shows_that_a_colleague_has_sent_it(open_as, navarea4):
    approver, author = open_as(colleague_of(navarea4)), open_as(navarea4)
    open_form(author)
    author.get_by_label("Text", exact=True).fill(TEXT)
    press(author, "Ask for approval")
    approver.goto(author.url)
    press(approver, "Approve and send")
    expect(author.locator("#draft-state")).to_contain_text("sent this draft as NAVAREA IV 1/27")
    expect(author.locator("[data-verdict]")).to_have_text("Already sent")


def test_a_large_northern_circle_is_the_true_ring_while_it_is_dragged(open_as, rcc):
    page = open_as(rcc)
    open_form(page)
    page.evaluate(f"void {CHART}.fitBounds([[50, -60], [80, 60]], {{animate: false}})")
    page.get_by_title("Draw a circle").click()
    corner = page.locator("#map").bounding_box()
    pixels = [page.evaluate(f"{CHART}.latLngToContainerPoint([{lat}, 0])") for lat in (72, 57)]
    start, end = ((corner["x"] + at["x"], corner["y"] + at["y"]) for at in pixels)
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end)
    expect(page.locator(".drawing-sketch.drawing-edge")).to_have_count(3)
    ring = page.evaluate(f"""() => {{
        const points = [];
        {CHART}.eachLayer((layer) => {{
            const isEdge = layer.options.className?.includes("drawing-edge drawing-sketch");
            if (isEdge && layer.getLatLngs) points.push(...layer.getLatLngs().flat());
        }});
        return points;
    }}""")
    page.mouse.up()
    expect(page.get_by_label("Radius")).not_to_have_value("")
    expect(page.locator(".drawing-sketch")).to_have_count(0)
    radius = float(page.get_by_label("Radius").input_value())
    distances = [distance_nm(72, 0, at["lat"], at["lng"]) for at in ring]
    assert len(distances) > 100
    assert distances == pytest.approx([radius] * len(ring), abs=15)  # a pixel is some miles


def test_the_key_has_the_colours_that_are_on_the_map(open_as, rcc):
    submit(rcc, relay())
    urgent = {"priority": Priority.URGENCY, "text": "PAN PAN", "accept_warnings": True}
    submit(rcc, relay(type=MessageType.SAR_COORDINATION, area=BERMUDA, **urgent))
    page = open_as(rcc)
    lines = page.locator(".map-key [data-role]:visible")
    expect(lines).to_have_text(["Addressed: urgency", "Addressed: distress"])
    for line, priority in zip(lines.all(), ("urgency", "distress"), strict=True):
        edge = page.locator(f"#map .drawing-edge.drawing-{priority}").first
        colour = edge.evaluate("edge => getComputedStyle(edge).stroke")
        expect(line.locator("i")).to_have_css("border-top-color", colour)
