"""The fields for a starting text's blanks, and what the chart asks the server for."""

import pytest

from portal.broadcasts.models import Broadcast
from portal.broadcasts.submission import cancel, submit
from portal.incoming.models import Draft
from tests.broadcasts.test_several_areas import again
from tests.drafts.test_drafts import press
from tests.support import as_served, warning

WRECK = {
    "blank-1-1-GENERAL AREA": "Western North Atlantic",
    "blank-1-1-LOCALITY": "-",
    "blank-1-1-NUMBER": "13003",
    "blank-1-1-REPORTED OR LOCATED": "reported",
    "blank-1-1-POSITION": "36.4, -64.2",
}
FILLED = "WESTERN NORTH ATLANTIC.\nCHART 13003.\nDANGEROUS WRECK REPORTED IN 36-24.00N 064-12.00W."


@pytest.fixture
def started(desk):
    return press(desk, "insert", starting_text="Dangerous wreck")


def test_the_fields_are_written_in_and_shown_before_anything_is_sent(desk, started):
    assert set(WRECK) <= set(as_served(started))
    page = again(desk, started, "send", **WRECK)
    assert (as_served(page)["text"], Broadcast.objects.count()) == ([FILLED], 0)
    again(desk, page, "send")
    assert Broadcast.objects.get().text == f"NAVAREA IV 1/27\n{FILLED}"


def test_a_wrong_value_stays_in_its_field_and_the_others_are_written(desk, started):
    page = again(desk, started, "save", **WRECK | {"blank-1-1-POSITION": "36-24N"})
    assert as_served(page)["blank-1-1-POSITION"] == ["36-24N"]
    assert "cannot be read as a position" in page.text
    again(desk, page, "save", **{"blank-1-1-POSITION": "36-24N 064-12W"})
    assert Draft.objects.get().content.text == FILLED


def test_a_value_never_lands_in_another_blank_than_its_own(desk):
    page = press(desk, "preview", text="TOW FROM [[POSITION]] TO [[POSITION]].")
    edited = "TOW FROM BERMUDA TO [[POSITION]]."
    page = again(desk, page, "preview", text=edited, **{"blank-1-2-POSITION": "32N 64W"})
    assert as_served(page)["text"] == [edited]
    assert "32N 64W" in page.text


@pytest.mark.parametrize(
    "fields",
    [
        {"kind": "area", "positions": "1.0 1.0;1.0 1.0;2.0 2.0"},
        {"kind": "circle", "positions": "1.0 1.0"},
        {"kind": "point", "positions": "91.0 1.0"},
        {"kind": "star", "positions": "1.0 1.0"},
    ],
)
def test_a_shape_that_has_no_words_is_refused(desk, fields):
    answer = desk.post("/send/words/", fields)
    assert (answer.status_code, bool(answer.json()["error"])) == (422, True)


def test_the_chart_gets_only_the_providers_own_places_in_force(desk, navarea4, navarea11):
    submit(navarea4, warning(text="FIRING WITHIN 20 MILES OF 36-00N 064-00W."))
    submit(navarea4, warning(text="GPS UNRELIABLE."))
    submit(navarea4, warning(practice=True))
    cancel(submit(navarea4, warning()), navarea4)
    submit(navarea11, warning(text="WRECK IN 20-00N 120-00E."))
    assert [each["name"] for each in desk.get("/send/in-force.json").json()] == ["NAVAREA IV 1/27"]
    assert desk.get("/send/in-force.json?for=Provider navarea11").status_code == 403


@pytest.mark.parametrize("path", ["position.json?text=36N", "range.json?from=1.0 1.0"])
def test_the_charts_tools_say_what_they_cannot_read(client, db, path):
    assert "cannot be read as a position" in client.get(f"/map/{path}").json()["error"]


def test_there_is_no_range_from_a_position_to_itself(client, db):
    assert client.get("/map/range.json?from=10N 180E&to=10N 180W").status_code == 422
