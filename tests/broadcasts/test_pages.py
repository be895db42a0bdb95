import csv

import pytest
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.utils.html import strip_tags

from egc_core import Circle, Every, Priority, Service
from egc_core.rules.message_types import Role
from portal.accounts.models import User
from portal.broadcasts.submission import cancel, submit
from tests.support import BERMUDA, air, enrolled, make_user, on_air, once, sign_in, states, warning

LISTS = ["/", "/messages/", "/messages/?show=active", "/notifications/", "/map/active.json"]
OF_ONE = ["", "receipt/", "again/", "cancel/", "record.csv"]


def every_page(broadcast):
    return [*LISTS, *(broadcast.get_absolute_url() + page for page in OF_ONE)]


def test_another_providers_user_can_neither_see_nor_cancel(navarea4, navarea11):
    broadcast = submit(navarea4, once())
    for outsider in (navarea11, enrolled(User.objects.create_superuser("panel"))):
        client = sign_in(Client(), outsider)
        for path in every_page(broadcast):
            page = client.get(path)
            assert page.status_code in ((200, 302, 403) if path in LISTS else (404,))
            assert "DERELICT" not in page.text
        assert client.post(f"/broadcasts/{broadcast.pk}/cancel/").status_code == 404
    assert states(broadcast) == ["scheduled"]


def test_a_colleague_can_see_and_cancel(navarea4):
    broadcast, colleague = submit(navarea4, once()), enrolled(User.objects.create_user("relief"))
    navarea4.membership.provider.memberships.create(user=colleague)
    page = sign_in(Client(), colleague).post(f"/broadcasts/{broadcast.pk}/cancel/", follow=True)
    assert "relief cancelled it" in page.text


def test_opening_the_cancel_page_cancels_nothing(desk, navarea4):
    broadcast = submit(navarea4, once())
    assert "Cancel this broadcast" in desk.get(f"/broadcasts/{broadcast.pk}/cancel/").text
    assert states(broadcast) == ["scheduled"]


def test_text_stays_text_and_every_page_has_a_strict_policy_and_the_notice(desk, navarea4):
    broadcast = submit(navarea4, once(text="</TEXTAREA><SCRIPT>ALERT(1)</SCRIPT>"))
    for path in [*every_page(broadcast), "/send/", "/account/", "/api/v1/docs", "/nowhere"]:
        page = desk.get(path)
        policy = page["Content-Security-Policy"]
        assert "default-src 'self'" in policy
        assert "unsafe" not in policy
        if page["Content-Type"].startswith("text/html"):
            assert "<SCRIPT>" not in page.text
            assert "Nothing sent here reaches real ships" in page.text
            assert "private" in page["Cache-Control"]


def test_a_user_with_no_provider_is_told_so(db):
    client = sign_in(Client(), enrolled(User.objects.create_user("new")))
    assert "does not send for any provider" in client.get("/").text
    assert client.get("/send/").status_code == 403


@pytest.mark.parametrize(
    ("query", "found"),
    [
        ({}, {"BARGE ADRIFT", "BUOY MISSING", "CAFE LIGHT UNLIT"}),
        ({"q": "adrift barge"}, {"BARGE ADRIFT"}),
        ({"q": "café"}, {"CAFE LIGHT UNLIT"}),
        ({"q": "36-24.00n"}, {"BARGE ADRIFT"}),
        ({"q": "%"}, set()),
        ({"q": "\x00"}, set()),
        ({"status": "cancelled"}, {"BUOY MISSING"}),
        ({"priority": "urgency"}, {"CAFE LIGHT UNLIT"}),
        ({"service": "safetynet"}, {"BARGE ADRIFT"}),
        ({"since": "2027-03-11"}, {"CAFE LIGHT UNLIT"}),
        ({"until": "2027-03-10", "page": "first"}, {"BARGE ADRIFT", "BUOY MISSING"}),
        ({"page": "99"}, set()),
        ({"since": "yesterday"}, set()),
    ],
)
def test_the_record_can_be_searched(desk, navarea4, clock, query, found):
    submit(navarea4, once(text="barge adrift", area=BERMUDA, services=(Service.SAFETYNET,)))
    cancel(submit(navarea4, once(text="buoy missing")), by=navarea4)
    clock.advance(days=1)
    submit(navarea4, once(text="Café light unlit", priority=Priority.URGENCY))
    assert {each.text for each in desk.get("/messages/", query).context["page"]} == found


def test_the_record_is_paged_and_finds_a_reference(desk, navarea4):
    sent = [submit(navarea4, once()) for _ in range(30)]
    pages = [desk.get("/messages/", {"q": "barge", "page": number}) for number in (1, 2)]
    assert {each for page in pages for each in page.context["page"]} == set(sent)
    assert "?q=barge&amp;page=2" in pages[0].text
    assert list(desk.get("/messages/", {"q": sent[7].reference}).context["page"]) == [sent[7]]


def test_pages_take_no_more_queries_as_the_record_grows(desk, navarea4, clock):
    def queries():
        with CaptureQueriesContext(connection) as captured:
            for path in every_page(first):
                desk.get(path)
        return len(captured)

    first = submit(navarea4, warning(repeat=Every(60)), notify=True)
    before = queries()
    for _ in range(5):
        submit(navarea4, warning(area=BERMUDA, accept_warnings=True), notify=True)
        air(clock, hours=1)
    assert queries() == before


def test_home_says_which_area_and_service_each_scheduled_time_is_for(clock):
    schedule = "NAVAREA IV: 10:00, 22:00; NAVAREA XII SafetyCast: 10:30"
    user = make_user("both", Role.NAVAREA_COORDINATOR, [4, 12], schedule)
    words = " ".join(strip_tags(sign_in(Client(), user).get("/").text).split())
    assert "NAVAREA IV 1000 2200 NAVAREA XII SafetyCast 1030" in words


def test_the_dashboards_map_shows_what_is_active_as_text(desk, navarea4):
    submit(navarea4, once(area=BERMUDA, text="<B>ONE</B>"))
    submit(navarea4, once(area=BERMUDA, priority=Priority.URGENCY))
    cancel(submit(navarea4, once(area=Circle(20, -60, 50))), by=navarea4)
    (drawing,) = desk.get("/map/active.json").json()
    assert drawing["priority"] == "urgency"
    assert "<B>ONE</B>" in [link["text"] for link in drawing["links"]]


def test_the_downloaded_record_agrees_with_the_on_air_log(desk, navarea4, clock):
    broadcast = submit(navarea4, once(repeat=Every(60)))
    for _ in range(12):
        air(clock, minutes=59, seconds=40)
    rows = csv.DictReader(desk.get(f"/broadcasts/{broadcast.pk}/record.csv").text.splitlines())
    recorded = [
        (row["transmission"], row["header"], row["on_air_at"])
        for row in rows
        if row["state"] == "on_air"
    ]
    assert recorded == [
        (str(a.transmission_id), a.header, a.on_air_at.isoformat()) for a in on_air()
    ]
    assert "earlier, in the whole record" in desk.get(broadcast.get_absolute_url()).text
