"""Several areas in one message, through the API and on Send BDR."""

import pytest

from egc_core import Circle, PredefinedArea, SeveralAreas
from portal.broadcasts.models import Broadcast
from portal.broadcasts.submission import preview, submit
from tests.broadcasts.test_send_form import CIRCLE
from tests.drafts.test_drafts import press, the_draft
from tests.support import add_coastal_area, air, as_served, codes, on_air, warning

TEXT = "BUOYS ADRIFT IN 36-00N 064-00W AND 30-00N 050-00W."
WEST = {"kind": "circle", "lat": 36, "lon": -64, "radius_nm": 100}
EAST = WEST | {"lat": 30, "lon": -50}


def post(client, **fields):
    body = {"type": "navigational_warning", "text": TEXT, "services": ["safetycast"]} | fields
    return client.post("/api/v1/broadcasts", body, "application/json")


def again(client, page, action, **changes):
    return client.post("/send/", as_served(page) | changes | {"action": action}, follow=True)


def test_it_is_one_broadcast_under_one_number_and_is_cancelled_as_one(api_as, navarea4, clock):
    client = api_as(navarea4)
    sent = post(client, areas=[WEST, EAST]).json()
    assert sent["notice"]["identifier"] == "NAVAREA IV 1/27"
    assert len({each["sequence_number"] for each in sent["deliveries"]}) == 2
    air(clock)
    assert sorted(each.header.split(":")[3] for each in on_air()) == ["30N050W100", "36N064W100"]
    client.post(f"/api/v1/broadcasts/{sent['id']}/cancel")
    air(clock, hours=12)
    assert (len(on_air()), Broadcast.objects.count()) == (2, 1)


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"areas": []}, "areas cannot be"),
        ({"areas": WEST}, "areas cannot be"),
        ({"areas": [WEST, "east"]}, "Area 2 of the list"),
        ({"areas": [WEST, EAST | {"lat": "30"}]}, "in area 2 of the list"),
        ({"areas": [WEST, EAST | {"name": "East"}]}, "has no field"),
        ({"areas": [WEST], "area": EAST}, "both an area and a list"),
    ],
)
def test_a_wrong_list_is_refused(api_as, navarea4, fields, words):
    answer = post(api_as(navarea4), **fields)
    assert answer.status_code == 422
    assert words in answer.json()["findings"][0]["message"]


def test_a_slip_in_the_list_does_not_stop_distress(api_as, rcc):
    fields = {"area": WEST, "areas": [EAST | {"name": "East"}]}
    sent = post(api_as(rcc), type="distress_relay", **fields).json()
    assert len(sent["deliveries"]) == 2
    assert {"area_and_areas", "unknown_field"} <= set(codes(sent["findings"]))


def test_on_send_bdr_an_area_is_added_removed_and_kept_in_a_draft(desk):
    page = press(desk, "add-area", text=TEXT, **CIRCLE)
    assert "35 NM around 36-24.00N 064-12.00W" in page.text
    assert as_served(page)["lat_deg"] == [""]
    page = again(desk, page, "add-area", position="20N 60W", radius_nm="50")
    page = again(desk, page, "remove-area-1", position="30N 50W", radius_nm="100")
    again(desk, page, "save")
    press(desk, "send", the_draft())
    areas = (Circle(36.4, -64.2, 35), Circle(30, -50, 100))
    assert Broadcast.objects.get().request.area == SeveralAreas(areas)


def test_an_unfinished_area_is_neither_added_nor_left_out_in_silence(desk):
    page = press(desk, "add-area", text=TEXT, **CIRCLE)
    assert "Finish this area" in again(desk, page, "add-area", radius_nm="5").text
    assert again(desk, page, "send", radius_nm="5").status_code == 422
    for damaged in ("[{", '[{"kind": "circle", "lat": NaN, "lon": 0, "radius_nm": 1}]'):
        assert again(desk, page, "send", other_areas=damaged).status_code == 422
    again(desk, page, "send", text="WRECK IN 36-24N 064-12W.")
    assert Broadcast.objects.get().request.area == Circle(36.4, -64.2, 35)


def test_its_cancellation_goes_to_every_area(desk, navarea4, clock):
    add_coastal_area(navarea4, "04C", "Bermuda", 34, -66)
    add_coastal_area(navarea4, "04G", "Gulf", 24, -88)
    areas = SeveralAreas((PredefinedArea("04C"), PredefinedArea("04G")))
    sent = submit(navarea4, warning(area=areas))
    air(clock)
    press(desk, "send", f"{sent.get_absolute_url()}cancellation/")
    assert Broadcast.objects.exclude(pk=sent.pk).get().area_label == "04C Bermuda, 04G Gulf"


def test_a_cancellation_that_misses_one_of_the_areas_draws_a_warning(navarea4):
    areas = SeveralAreas((Circle(36, -64, 100), Circle(30, -50, 100)))
    submit(navarea4, warning(text=TEXT, area=areas))
    asked = warning(text="CANCEL NAVAREA IV 1/27 AND THIS MSG.", area=areas.areas[0])
    assert codes(preview(navarea4, asked).warnings_to_accept) == ["ends_one_elsewhere"]


def test_fitting_an_area_to_the_text_keeps_the_other_areas(desk):
    page = again(desk, press(desk, "add-area", text=TEXT, **CIRCLE), "fit-circle")
    assert "35 NM around 36-24.00N 064-12.00W" in page.text
    assert as_served(page)["radius_nm"] != [""]
