"""The public list of what is in force."""

import pytest
import shapely
from django.test import Client

from egc_core import Circle, MessageType
from egc_core.message_files import split_messages
from egc_core.rules.message_types import Role
from egc_core.rules.timetable import Start
from portal.broadcasts.models import Broadcast
from portal.broadcasts.submission import cancel, submit
from tests.support import TEXT, air, as_served, make_user, once, relay, set_certificate, set_live

PAGES = ["/in-force/", "/in-force.txt", "/in-force.geojson"]


def publish(*users):
    for user in users:
        set_live(user, is_public=True)


@pytest.mark.parametrize("path", PAGES)
def test_only_what_is_on_air_in_force_and_published_appears(
    path, desk, navarea4, navarea11, rcc, clock
):
    desk.post("/desk/settings/", {"is_public": "on"})
    publish(rcc)
    submit(navarea4, once(text="SHOWN"))
    ended = submit(navarea4, once(text="HIDDEN, AS ENDED"))
    submit(navarea4, once(text="HIDDEN, AS NOT YET ON AIR", start=Start.SCHEDULED))
    submit(navarea11, once(text="HIDDEN, AS NOT PUBLISHED"))
    submit(rcc, relay(text="HIDDEN, AS SAR"))
    desk.post(
        "/send/", as_served(desk.get("/send/")) | {"text": "HIDDEN, AS A DRAFT", "action": "save"}
    )
    air(clock)
    cancel(ended, by=navarea4)
    page = Client().get(path).text
    assert ("SHOWN" in page, "HIDDEN" in page) == (True, False)
    set_certificate(navarea4, status="revoked")
    assert "SHOWN" not in Client().get(path).text


@pytest.mark.parametrize("path", PAGES)
def test_it_can_be_cached_and_holds_nothing_of_a_session(path, desk):
    response = desk.get(path)
    assert response["Cache-Control"] == "public, max-age=60"
    assert ("Vary" in response, list(response.cookies), "navarea4" in response.text) == (
        False,
        [],
        False,
    )


def test_an_unchanged_list_is_not_sent_again(client, clock):
    tag = client.get("/in-force.geojson")["ETag"]
    clock.advance(hours=1)
    assert client.get("/in-force.geojson", headers={"If-None-Match": tag}).status_code == 304


def test_it_is_filtered_by_area_and_type(client, navarea4, clock):
    publish(navarea4, met := make_user("met", Role.METAREA_COORDINATOR, [11]))
    submit(navarea4, once(area=Circle(36, -64, 50)))
    submit(met, once(text="GALE", type=MessageType.MET_WARNING))
    air(clock)
    for query, expected in [("area=4", [TEXT]), ("type=met_warning", ["GALE"]), ("area=1", [])]:
        features = client.get(f"/in-force.geojson?{query}").json()["features"]
        assert [each["properties"]["text"] for each in features] == expected
    assert client.get("/in-force.txt?area=99").status_code == 400


def test_geojson_is_cut_at_180(client, navarea11, clock):
    publish(navarea11)
    text = "FIRING IN AREA BOUND BY 11-00N 179-00E, 11-00N 179-00W, 10-00N 179-00W, 10-00N 179-00E."
    submit(navarea11, once(text=text))
    air(clock)
    shape = shapely.geometry.shape(
        client.get("/in-force.geojson").json()["features"][0]["geometry"]
    )
    assert sorted(part.bounds for part in shape.geoms) == [(-180, 10, -179, 11), (179, 10, 180, 11)]
    assert all(part.exterior.is_ccw for part in shape.geoms)


def test_the_plain_text_reads_back_as_the_same_messages(client, navarea4, clock):
    publish(navarea4)
    inner = "ZCZC QA08\n1:1:31:04:11:00\n----------\nNAVAREA IV 90/26\nKEEP CLEAR."
    submit(navarea4, once(text=f"BARGE ADRIFT.\n{inner}", accept_warnings=True))
    older = submit(navarea4, once(text="LIGHT UNLIT."))
    air(clock)
    # Release 0.1.0 stored an end marker inside a text with spaces between its letters.
    Broadcast.objects.filter(pk=older.pk).update(text=f"{older.text}\nN N N N\n++++\nZCZC\nEND.")
    read_back = split_messages(client.get("/in-force.txt").content)
    stored = Broadcast.objects.values_list("text", flat=True)
    assert sorted(message.text for message in read_back) == sorted(stored)
