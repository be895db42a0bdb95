"""The table of products, and the board."""

import re

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from django.utils.html import strip_tags

from egc_core import BroadcastRequest, Circle, MessageType
from portal.broadcasts import submission
from portal.broadcasts.models import Broadcast
from portal.dispatch.models import Transmission
from portal.incoming.models import Product
from tests import support
from tests.support import air, codes
from tests.weather import switch
from tests.weather.conftest import Office


@pytest.fixture
def desk(metarea14):
    return support.sign_in(Client(), metarea14)


def test_a_product_takes_what_is_usual_for_its_type(office):
    office.product("fqps01 nffn", due=["19:45", "07:45"])
    office.product("WTPS11_NFFN", type="cyclone_warning", action="draft")
    listed = office.client.get("/api/v1/products").json()["results"]
    assert [[p[n] for n in ("heading", "start", "replaces", "due", "set_by")] for p in listed] == [
        ["FQPS01_NFFN", "scheduled", True, ["07:45", "19:45"], "metarea14"],
        ["WTPS11_NFFN", "now", False, [], "metarea14"],
    ]
    assert office.client.delete("/api/v1/products/WTPS11_NFFN").status_code == 204
    assert office.client.get("/api/v1/products/WTPS11_NFFN").status_code == 404


@pytest.mark.parametrize(
    ("terms", "status"),
    [
        ({"heading": "FORECAST"}, 422),
        ({"type": "distress_relay"}, 422),
        ({"action": "broadcast"}, 422),
        ({"due": ["25:00"]}, 422),
        ({"due": "07:45"}, 422),
        ({"replace": True}, 422),
        ({"area": {"kind": "circle", "lat": 95, "lon": 0, "radius_nm": 5}}, 422),
        ({"area": {"kind": "global", "areas": [4]}}, 403),
    ],
)
def test_wrong_terms_are_refused_when_they_are_set(office, terms, status):
    answer = office.product(**terms)
    assert (answer.status_code, Product.objects.count()) == (status, 0)
    assert answer.json()["findings"][0]["message"]


def test_only_a_weather_offices_admin_sets_products(office, navarea4, api_as):
    for user in (support.colleague_of(office.user), navarea4):
        assert Office(user, api_as(user)).product().status_code == 403


def test_a_due_time_too_near_its_slot_is_pointed_out(office):
    assert codes(office.product(due=["07:55", "19:45"]).json()["findings"]) == ["due_too_late"]


def test_the_page_sets_a_product_and_shows_it_again_unchanged(desk):
    typed = {
        "heading": "fqps01 nffn",
        "type": "met_forecast",
        "action": "send",
        "due": "7:45 1945Z",
    }
    typed |= {"area": "address", "address": "25s 160e 25 040", "replaces": "False"}
    wrong = desk.post("/incoming/weather/products/new/", typed | {"due": "7.99"})
    assert "is not a time of day" in wrong.text
    desk.post("/incoming/weather/products/new/", typed)
    facts = Product.objects.values("stored_area", "due", "replaces", "start", "action")
    first = facts.get()
    assert (first["stored_area"]["lat"], first["due"]) == (-25, ["07:45", "19:45"])
    address = "/incoming/weather/products/FQPS01_NFFN/"
    assert desk.post(address, support.as_served(desk.get(address))).status_code == 302
    desk.post("/incoming/weather/products/new/", typed | {"action": "draft"})
    assert (facts.get(), first["replaces"]) == (first, False)


def test_samples_fill_the_table_and_send_nothing(desk, office):
    office.product("FQPS02_NFFN")
    files = {
        "one.a": switch.format_00("FQPS01 NFFN 100500", "PAN PAN\nWINDS 70 KT.")
        + switch.format_00("FQPS02 NFFN 100500"),
        "A_WTPS11NFFN100500_C_NFFN_20270310050000": b"TROPICAL CYCLONE WARNING. WINDS 70 KT.",
    }
    samples = [SimpleUploadedFile(name, data) for name, data in files.items()]
    desk.post("/incoming/weather/products/samples/", {"samples": samples})
    assert list(Product.objects.values_list("name", "type", "action")) == [
        ("FQPS01_NFFN", "met_forecast", "draft"),
        ("FQPS02_NFFN", "met_forecast", "send"),
        ("WTPS11_NFFN", "cyclone_warning", "draft"),
    ]
    wrong = {"samples": SimpleUploadedFile("notes.txt", b"Some notes.")}
    assert (
        "notes.txt: It has no heading."
        in desk.post("/incoming/weather/products/samples/", wrong).text
    )
    assert not Broadcast.objects.exists()


def cells_of(page):
    found = re.findall("<td>(.*?)</td>", page, re.S)
    return [" ".join(strip_tags(each).split()) for each in found]


@pytest.mark.parametrize(("lost", "words"), [("safetycast", "Failed in part"), ("", "Failed")])
def test_the_board_still_shows_a_failure_after_the_next_issue(desk, office, clock, lost, words):
    office.product(start="now")
    first = office.sent("FQPS01 NFFN 100500")
    if lost:
        air(clock)
        own = Transmission.objects.filter(delivery__message=first, delivery__service=lost)
        own.update(state="failed")
    clock.advance(minutes=10)  # Otherwise nothing is handed over, until it is long overdue.
    office.sent("FQPS01 NFFN 100600", "CALM.")
    air(clock)
    air(clock, minutes=5)
    assert cells_of(desk.get("/incoming/weather/").text)[0].startswith(f"06:00 {words} 06:10")


def test_only_the_first_bulletin_for_a_due_time_can_be_late(desk, office, clock):
    office.product(due=["07:45"])
    office.sent("FQPS01 NFFN 100500")
    clock.advance(hours=1, minutes=50)
    office.sent("FQPS01 NFFN 100500 RRA", "ALSO FOG.")
    office.sent("FQPS01 NFFN 100750", "CALM.")
    assert "Late" not in cells_of(desk.get("/incoming/weather/").text)[0]


def test_the_board_shows_what_became_of_each_slot(
    desk, office, clock, django_assert_max_num_queries
):
    office.product(due=["07:45", "19:45"])
    office.sent("FQPS01 NFFN 100500")
    office.sent("FQPS01 NFFN 100500 CCA", "CALM.")
    air(clock, hours=2)
    air(clock, minutes=5)
    clock.advance(hours=24, minutes=30)
    office.sent("FQPS01 NFFN 110700", "FRESH.")
    air(clock)
    air(clock, minutes=5)
    clock.advance(hours=10)
    office.sent("FQPS01 NFFN 111800", "LIGHT.")
    with django_assert_max_num_queries(45):
        page = desk.get("/incoming/weather/").text
    assert cells_of(page) == [
        "08:00 Heard Late, came 08:35 20:00 Received",
        "08:00 Withdrawn before air 08:00 CCA Heard 19:45 Missing",
        "",
    ]


def by_hand(office, text=switch.FORECAST, kind=MessageType.MET_FORECAST, **fields):
    request = BroadcastRequest(kind, text, accept_warnings=True, **fields)
    return submission.submit(office.user, request)


@pytest.mark.parametrize("minutes", [90, 110])
def test_a_forecast_that_is_typed_by_hand_stands_for_the_missing_one(desk, office, clock, minutes):
    office.product(due=["07:45", "19:45"])
    clock.advance(minutes=minutes)
    typed = {"type": "met_forecast", "text": switch.FORECAST, "action": "send"}
    desk.post("/send/", support.as_served(desk.get("/send/")) | typed)
    air(clock, minutes=120 - minutes)
    board = desk.get("/incoming/weather/").text
    assert (office.alarms(), "Missing" in board, "Sent by hand" in board) == ([], False, True)
    assert Broadcast.objects.get().get_absolute_url() in board
    air(clock, hours=12)
    assert office.alarms() == ["bulletin_missing"]


def test_only_a_message_of_its_type_and_area_that_goes_stands_for_a_missing_one(office, clock):
    office.product(due=["07:45"])
    clock.advance(minutes=110)
    by_hand(office, switch.STORM, MessageType.MET_WARNING)
    by_hand(office, area=Circle(-18, 178, 500))
    submission.stop(by_hand(office), office.user)
    office.product("FQPS02_NFFN")
    office.sent("FQPS02 NFFN 100745")
    assert office.alarms() == ["bulletin_missing"]


def test_if_two_products_fit_a_typed_forecast_only_its_heading_can_tell(office, clock):
    for name in ("FQPS01_NFFN", "FQPS02_NFFN"):
        office.product(name, due=["07:45"])
    clock.advance(minutes=110)
    by_hand(office)
    assert office.alarms() == ["bulletin_missing"] * 2
    by_hand(office, "FQPS01 NFFN 100745\nCALM.")
    assert [each.summary[:6] for each in support.alarms(office.user)] == ["FQPS02"]
