"""The Messages page and the API's list: position, time, standing, files and tick boxes."""

import csv
from datetime import timedelta

import pytest
from django.test import Client

from egc_core import Circle, Every, MessageType, Service
from egc_core.rules.message_types import Role
from egc_core.rules.standing import State
from portal.broadcasts import search_exports
from portal.broadcasts.filters import Search
from portal.broadcasts.models import Broadcast, InForceMessage
from portal.broadcasts.standing import of_messages
from portal.broadcasts.submission import cancel, load, submit
from portal.broadcasts.views import messages, ticked
from portal.dispatch.models import Transmission
from tests.support import (
    NOW,
    air,
    as_served,
    live,
    make_user,
    once,
    relay,
    set_certificate,
    set_live,
    sign_in,
    warning,
    work,
)

FIRING = (
    "SECURITE\nFM NAVAREA IV COORDINATOR\nNORTH ATLANTIC.\nGUYANA.\nGUNNERY EXERCISES IN AREA "
    "BOUND BY 08-00N 057-30W, 08-30N 057-30W, 08-30N 056-30W, 08-00N 056-30W."
)
PACIFIC = "SPACE DEBRIS IN AREA BOUND BY 10-00N 179-00E, 12-00N 179-00E, 11-00N 178-00W."


def listed(client, **query):
    page = client.get("/messages/", query)
    assert not page.context["form"].errors
    return list(page.context["page"])


def old_warnings(user, count):
    text = "011000Z JAN 27\nNAVAREA IV {}/27\nLIGHT {} UNLIT IN 36-24N 064-12W."
    return [load(user, warning(text=text.format(n, n))) for n in range(1, count + 1)]


def test_a_position_finds_the_area_around_it_on_the_page_and_in_the_api(desk, navarea4, api_as):
    firing, pacific, barge = (
        submit(navarea4, once(text=t)) for t in (FIRING, PACIFIC, once().text)
    )
    submit(navarea4, once(text="NO POSITION"))
    for lat, lon, within_nm, found in [
        (8.1, -57, 0, [firing]),
        (7.9, -57, 5, []),
        (7.9, -57, 7, [firing]),
        (11, 180, 0, [pacific]),
        (11, -179, 0, [pacific]),
        (11, -177.9, 10, [pacific]),
        (11, 0, 0, []),
        (36.4, -64.2, 0, [barge]),
    ]:
        query = {"lat": lat, "lon": lon, "within_nm": within_nm}
        assert listed(desk, **query) == found, query
        answer = api_as(navarea4).get("/api/v1/broadcasts", query).json()["results"]
        assert [each["id"] for each in answer] == [str(each.pk) for each in found]
    assert listed(desk, q="08-05N 057-00W") == listed(desk, near="08-05N 057-00W") == [firing]
    assert listed(desk, near="08-05N 057-00W", q="barge") == []
    for view in ("170,0,190,20", "170,0,-170,20", "-190,0,-170,20"):
        assert listed(desk, view=view) == [pacific]
    assert len(listed(desk, view="-400,-90,400,90")) == 3
    drawn = desk.get("/messages/chart.json", {"near": "08-05N 057-00W", "within_nm": 9}).json()
    assert [each.get("role") for each in drawn] == ["text", "asked", None]


def test_a_relay_is_found_by_its_position_and_only_by_its_own_provider(rcc, desk):
    sent = submit(rcc, relay(text="MAYDAY RELAY. SINKING IN 20-00N 118-00E."))
    assert listed(sign_in(Client(), rcc), near="20-00N 118-00E") == [sent]
    assert listed(desk, near="20-00N 118-00E") == []


def test_pages_of_a_search_by_position_leave_nothing_out(
    desk, navarea4, clock, api_as, monkeypatch
):
    monkeypatch.setattr("portal.broadcasts.found._FIRST_READ", 2)
    monkeypatch.setattr(messages, "PAGE_SIZE", 2)
    around = "RIGS IN 07-00N 058-00W AND 09-00N 056-00W."  # Only its bounds hold the position.
    sent = []
    for text in [FIRING, around, around] * 3:
        clock.advance(minutes=1)
        sent.insert(0, submit(navarea4, once(text=text)))
    pages = [listed(desk, near="08-05N 057-00W", page=number) for number in (1, 2)]
    assert pages == [sent[2:6:3], [sent[8]]]
    api, ids, link = api_as(navarea4), [], "/api/v1/broadcasts?lat=8.1&lon=-57&page_size=2"
    while link:
        answer = api.get(link).json()
        ids, link = ids + [each["id"] for each in answer["results"]], answer["next"]
    assert ids == [str(each.pk) for each in sent[2::3]]


def test_what_was_in_force_at_a_past_moment(desk, navarea4, clock, api_as):
    (loaded,) = old_warnings(navarea4, 1)
    undated = load(navarea4, warning(text="NAVAREA IV 410/25\nWRECK IN 30-00N 060-00W."))
    stopped = submit(navarea4, once())
    lapsing = submit(navarea4, once(text="FIRING. CANCEL THIS MSG 101200Z MAR 27."))
    cancel(submit(navarea4, once(text="NEVER SENT", start=NOW + timedelta(days=1))), by=navarea4)
    air(clock)
    clock.advance(hours=2)
    cancel(stopped, by=navarea4)
    air(clock, days=1)
    for moment, found in {
        "2025-06-01 00:00": set(),
        "2026-06-01 00:00": {undated},
        "2027-03-10 05:59": {undated, loaded},
        "2027-03-10 07:00": {undated, loaded, stopped, lapsing},
        "2027-03-10T12:00+05:00": {undated, loaded, stopped, lapsing},
        "2027-03-10 11:59": {undated, loaded, lapsing},
        "2027-03-10 12:00": {undated, loaded},
    }.items():
        assert set(listed(desk, in_force_at=moment, show="in_force")) == found, moment
        answer = api_as(navarea4).get("/api/v1/broadcasts", {"in_force_at": moment}).json()
        assert {each["id"] for each in answer["results"]} == {str(each.pk) for each in found}
    assert "Not yet on air then" in desk.get("/messages/?in_force_at=2027-03-10 06:00").text


@pytest.mark.parametrize(
    ("query", "field"),
    [
        ("lat=8", "lon"),
        ("within_nm=5", "lat"),
        ("lat=91&lon=0", "lat"),
        ("lat=nan&lon=0", "lat"),
        ("lat=0&lon=0&within_nm=-1", "within_nm"),
        ("lat=0&lon=0&within_nm=inf", "within_nm"),
        ("in_force_at=yesterday", "in_force_at"),
        ("in_force_at=0001-01-01T00:00%2B05:00", "in_force_at"),
    ],
)
def test_a_wrong_question_is_refused_and_never_answered_with_nothing(
    desk, navarea4, api_as, query, field
):
    answer = api_as(navarea4).get(f"/api/v1/broadcasts?{query}")
    assert (answer.status_code, answer.json()["findings"][0]["field"]) == (422, field)
    assert "Nothing was searched" in desk.get(f"/messages/?{query}").text
    assert desk.get(f"/messages.csv?{query}").status_code == 400


def test_number_series_and_part_of_the_record(desk, navarea4):
    first, second = old_warnings(navarea4, 2)
    active = submit(navarea4, warning())
    cancel(submit(navarea4, once()), by=navarea4)
    assert listed(desk, number="002/2027") == listed(desk, number="2") == [second]
    assert listed(desk, number="2/26") == listed(desk, series="NAVAREA I") == []
    assert listed(desk, series="navarea 4", number="1/27") == [first]
    assert set(listed(desk, show="review")) == {first, second}
    assert listed(desk, show="active") == [active]
    assert listed(desk, show="in_force")[0] == active
    assert len(listed(desk, show="in_force")) == 3
    for wrong in ("view=1,2,3", "view=nan,0,1,1", "number=x", "show=x"):
        assert "Nothing was searched" in desk.get(f"/messages/?{wrong}").text


def test_the_standing_filter_agrees_with_each_messages_standing(navarea4, clock):
    def check():
        standings = of_messages(Broadcast.objects.values_list("pk", flat=True))
        for state in State:
            found = Search(standing=state).of(live(navarea4), clock.now).ids()
            expected = {pk for pk, each in standings.items() if state in (s.state for s in each)}
            assert set(found) == expected, state
        seen.update(s.state for each in standings.values() for s in each)

    seen, failed = set(), submit(navarea4, once())
    for request in (once(), once(repeat=Every(60)), once(start=NOW + timedelta(days=9))):
        submit(navarea4, request)
    work()
    check()
    air(clock)
    Transmission.objects.filter(delivery__message=failed).update(state="failed", on_air_at=None)
    Transmission.objects.get(delivery__message=failed).observation.delete()
    check()
    submit(navarea4, once())
    clock.advance(days=2)
    check()
    set_certificate(navarea4, status="suspended")
    check()
    assert seen >= set(State) - {State.ON_AIR}


def test_a_row_leads_with_the_hazard(desk, navarea4):
    sent = submit(navarea4, warning(text=FIRING, accept_warnings=True))
    assert f'{sent.get_absolute_url()}">GUNNERY EXERCISES IN' in desk.get("/messages/").text
    assert "SECURITE" not in desk.get("/").text


def test_the_old_lists_lead_to_messages(desk):
    assert [desk.get(path).url for path in ("/status/?q=a", "/cancel/", "/desk/?review")] == [
        "/messages/?q=a",
        "/messages/?show=active",
        "/messages/?show=review",
    ]


def test_a_search_is_exported_whole_and_text_stays_text(desk, navarea4, clock, monkeypatch):
    monkeypatch.setattr(messages, "PAGE_SIZE", 1)
    formula = submit(navarea4, once(text="=1+1 FIRING"))
    clock.advance(minutes=1)
    firing = submit(navarea4, once(text=f"{FIRING} FIRING."))
    submit(navarea4, once())
    text = desk.get("/messages.csv?q=firing").content.decode("utf-8-sig")
    rows = list(csv.DictReader(text.splitlines(keepends=True)))
    assert [(row["id"], row["text"]) for row in rows] == [
        (str(firing.pk), firing.text),
        (str(formula.pk), "'=1+1 FIRING"),
    ]
    area, other = desk.get("/messages.geojson?q=firing").json()["features"]
    assert [-57.5, 8.5] in area["geometry"]["coordinates"][0]
    assert (area["properties"]["shape_of"], other["properties"]["shape_of"]) == ("text", "area")
    one = desk.post("/messages/ticked/", {"action": "geojson", "ticked": formula.pk}).json()
    assert one["features"] == [other]
    monkeypatch.setattr(search_exports, "MOST_EXPORTED", 2)
    assert "holds up to 2 messages" in desk.get("/messages.csv", follow=True).text


def test_a_loaded_list_is_published_elsewhere_in_one_step(desk, navarea4, clock, monkeypatch):
    monkeypatch.setattr(messages, "PAGE_SIZE", 2)
    old, new = old_warnings(navarea4, 3), submit(navarea4, warning())
    air(clock)
    path = "/messages/ticked/?show=in_force"
    question = desk.post(path, {"action": "published", "all_found": "on"})
    assert "less than 42 days old" in question.text
    late = load(navarea4, warning(text="011000Z JAN 27\nNAVAREA IV 9/27\nWRECK."))
    answer = as_served(question) | {"confirmed": "yes"}
    assert "This field is required" in desk.post(path, answer).text
    assert not InForceMessage.objects.exclude(published_where="").exists()
    assert (
        "3 messages are off the air"
        in desk.post(path, answer | {"where": "NM 9"}, follow=True).text
    )
    places = dict(InForceMessage.objects.in_force(clock.now).values_list("pk", "published_where"))
    assert places == {new.pk: "", late.pk: ""} | {each.pk: "NM 9" for each in old}
    monkeypatch.setattr(ticked, "MOST_AT_ONCE", 2)
    refused = desk.post(path, {"action": "cancel", "all_found": "on"}, follow=True)
    assert "Nothing was done" in refused.text


def test_one_message_cancels_all_that_are_ticked(desk, navarea4, clock):
    sent = [
        submit(navarea4, warning(text=f"BUOY {each.label} ADRIFT.", services=(each,)))
        for each in (Service.SAFETYNET, Service.SAFETYCAST)
    ]
    air(clock)
    question = desk.post("/messages/ticked/", {"action": "cancel", "ticked": [b.pk for b in sent]})
    form = as_served(desk.post("/messages/ticked/", as_served(question) | {"confirmed": "tell"}))
    assert desk.post("/send/", form | {"action": "send"}).status_code == 302
    air(clock)
    air(clock, minutes=10)
    ended = InForceMessage.objects.filter(pk__in=[each.pk for each in sent])
    assert list(ended.values_list("ending", "is_owed_a_cancellation")) == [("cancelled", False)] * 2


def test_ticks_stop_only_what_is_the_users_own_and_never_distress(desk, navarea4, rcc):
    own, theirs = submit(navarea4, once()), submit(rcc, relay())
    asked = {"action": "cancel", "ticked": [own.pk, theirs.pk]}
    assert "Cancel 1 message?" in desk.post("/messages/ticked/", asked).text
    assert "distress traffic" in sign_in(Client(), rcc).post("/messages/ticked/", asked).text
    sign_in(Client(), rcc).post("/messages/ticked/", asked | {"confirmed": "stop"})
    desk.post("/messages/ticked/", asked | {"confirmed": "stop", "mode": "practice"})
    assert not Broadcast.objects.filter(status="cancelled").exists()
    desk.post("/messages/ticked/", asked | {"confirmed": "stop"})
    assert list(Broadcast.objects.filter(status="cancelled")) == [own]
    assert "Tick at least one" in desk.post("/messages/ticked/", {"ticked": "x"}, follow=True).text


def test_a_mariner_searches_by_position(client, navarea4, clock):
    set_live(navarea4, is_public=True)
    submit(navarea4, once(text=FIRING))
    submit(navarea4, once())
    submit(navarea4, once(text="GPS UNRELIABLE", area=Circle(10, -56, 200)))
    submit(navarea4, once(text="AIS UNRELIABLE", area=Circle(40, -60, 200)))
    air(clock)
    for path in ("/in-force/", "/in-force.txt", "/in-force.geojson", "/in-force.atom"):
        text = client.get(path, {"near": "09-00N 057-00W"}).text
        found = [word in text for word in ("GUNNERY", "GPS UN", "BARGE", "AIS UN")]
        assert found == [True, True, False, False], path
        assert "WITHIN 100 NM OF 09-00.00N" in " ".join(text.upper().split())
    assert "GUNNERY" not in client.get("/in-force/?lat=9&lon=-57&within_nm=0").text
    wrong = client.get("/in-force/?near=somewhere")
    assert (wrong.status_code, 'value="somewhere"' in wrong.text) == (400, True)


def test_the_hand_over_page_says_when_a_list_is_cut_short(desk, navarea4):
    sent = [submit(navarea4, once()) for _ in range(26)]
    assert desk.get("/desk/hand-over/").text.count("There are more than these 25") == 2
    whole = desk.get("/desk/hand-over/?whole=1").text
    assert [whole.count(each.get_absolute_url()) for each in sent] == [2] * 26


def test_a_number_is_found_as_its_office_writes_it_and_every_word_counts(desk, navarea4):
    (first,) = old_warnings(navarea4, 1)
    for number in ("NO.27-0001", "navarea 4 1/27", "IV 001/27"):
        assert listed(desk, number=number) == [first], number
    assert listed(desk, number="V 1/27") == []
    assert listed(desk, q="LIGHT " * 30) == [first]
    assert listed(desk, q="LIGHT " * 30 + "WRECK") == []


def test_a_past_moment_is_shown_in_utc_with_what_may_be_missing(desk, navarea4):
    load(navarea4, warning(text="NAVAREA IV 410/25\nWRECK IN 30-00N 060-00W."))
    page = desk.get("/messages/", {"in_force_at": "2025-06-01T12:00+05:00"}).text
    assert "In force at 1 Jun 2025 07:00 UTC" in page
    assert "may have been in force then, and are left out: 1." in page
    for moment in ("2024-06-01 00:00", "2026-06-01 00:00"):
        assert "may have been" not in desk.get("/messages/", {"in_force_at": moment}).text


def test_the_question_names_a_waiting_correction_that_stops_too(desk, navarea4, clock):
    wrong = submit(navarea4, warning())
    air(clock)
    text = "YACHT ADRIFT.\nCANCEL NAVAREA IV 1/27."
    right = submit(navarea4, warning(text=text, start=NOW + timedelta(hours=3)))
    for ticks, named in (([wrong.pk], [right.pk]), ([wrong.pk, right.pk], [])):
        question = desk.post("/messages/ticked/", {"action": "cancel", "ticked": ticks})
        assert [each.pk for each in question.context["corrections"]] == named
        assert ("are stopped too" in question.text) == bool(named)


def test_a_mariner_is_shown_a_gale_whose_low_is_far_away(client, clock):
    metarea4 = make_user("metarea4", Role.METAREA_COORDINATOR, [4])
    set_live(metarea4, is_public=True)
    text = "GALE WARNING. LOW 45-00N 050-00W. GALES AS FAR SOUTH AS BERMUDA."
    submit(metarea4, once(type=MessageType.MET_WARNING, text=text, area=Circle(40, -55, 900)))
    air(clock)
    assert "GALE" in client.get("/in-force.txt", {"near": "33-00N 064-00W"}).text
    assert "GALE" not in client.get("/in-force.txt", {"near": "10-00N 057-00W"}).text
