"""The Messages page with its chart, and the frame of every page on a laptop and a phone."""

from playwright.sync_api import expect

from egc_core.rules.procedure import Office
from portal.accounts.models import User
from portal.broadcasts.models import InForceMessage
from portal.broadcasts.submission import submit
from portal.rescue.models import Centre
from tests.broadcasts.test_messages import FIRING, PACIFIC, old_warnings
from tests.support import air, once, set_live, warning


def test_search_the_charts_view_and_act_on_the_ticked(open_as, navarea4):
    old_warnings(navarea4, 3)
    for text in (FIRING, PACIFIC):
        submit(navarea4, once(text=text))
    page = open_as(navarea4)
    page.get_by_role("link", name="Messages").click()
    rows = page.locator(".results li")
    expect(page.locator("#map .drawing-text").first).to_be_attached()
    page.evaluate(
        "document.getElementById('map').leaflet.setView([11, 181], 6, {animate: false}) && 0"
    )
    page.get_by_role("button", name="Search the chart's view").click()
    expect(rows).to_contain_text(["SPACE DEBRIS"])
    expect(rows).to_have_count(1)
    page.get_by_role("link", name="search everywhere").click()
    page.get_by_label("Near a position").fill("36-24N 064-12W")
    page.keyboard.press("Enter")
    expect(rows).to_have_count(3)
    assert page.url.endswith("/messages/?show=in_force&near=36-24N+064-12W")
    page.get_by_label("This page").check()
    page.get_by_label("Tick NAVAREA IV 2/27").uncheck()
    page.get_by_role("button", name="Published elsewhere…").click()
    page.get_by_label("Where mariners can find it").fill("Notice to Mariners 9/27")
    page.get_by_role("button", name="Stop broadcasting them").click()
    expect(page.get_by_text("2 messages are off the air")).to_be_visible()
    published = InForceMessage.objects.exclude(published_where="")
    assert sorted(published.values_list("number", flat=True)) == [1, 3]


def test_the_top_bar_takes_one_row_and_a_phone_never_scrolls_sideways(open_as, navarea4, clock):
    name = "duty.officer.of.the.watch@hydrographic.example"
    User.objects.filter(pk=navarea4.pk).update(offices=list(Office), is_staff=True, username=name)
    Centre.objects.create(provider=navarea4.membership.provider)
    set_live(navarea4, is_public=True)
    old_warnings(navarea4, 1)
    sent = submit(navarea4, warning(text=FIRING, accept_warnings=True), notify=True)
    air(clock)
    page = open_as(navarea4, viewport={"width": 1366, "height": 768})
    assert page.locator(".masthead").bounding_box()["height"] < 50
    assert page.evaluate("document.documentElement.scrollWidth") <= 1366
    visits = {
        None: ["/in-force/", "/schedule/", "/account/sign-in/", "/apply/"],
        navarea4: [
            *("/", "/send/", "/messages/?type=navigational_warning", "/incoming/", "/desk/files/"),
            *("/monitoring/", "/monitoring/alarms/", "/notifications/", "/desk/hand-over/"),
            *("/desk/report/", "/provider/", "/desk/settings/", "/desk/sharing/", "/account/"),
            *("/rescue/", "/ships/", "/going-live/", "/admin/", sent.get_absolute_url()),
        ],
    }
    too_wide = {}
    for user, paths in visits.items():
        page = open_as(user, viewport={"width": 390, "height": 800})
        for path in paths:
            assert page.goto(path).ok, path
            if (width := page.evaluate("document.documentElement.scrollWidth")) > 390:
                too_wide[path] = width
    assert not too_wide
