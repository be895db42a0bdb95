"""The life of a warning, from its first broadcast to its end."""

from datetime import timedelta

import pytest
from django.test import Client

from egc_core import Circle, MessageType, Service
from egc_core.request import Origin
from egc_core.rules.timetable import Repeat, Start
from portal.broadcasts.filters import Search
from portal.broadcasts.models import InForceMessage
from portal.broadcasts.submission import cancel, preview, submit
from portal.dispatch.models import Transmission
from portal.incoming.files import processing
from tests.in_force.support import in_force, send
from tests.support import (
    NOW,
    TEXT,
    air,
    as_served,
    codes,
    expire_holds,
    on_air,
    relay,
    sign_in,
    warning,
    work,
)


def test_cancel_this_msg_ends_it_at_that_time(navarea4, clock):
    sent = send(navarea4, f"{TEXT}\nCANCEL THIS MSG 101500 UTC MAR 2027.", echo=0)
    for hours in (0, 4, 4):
        air(clock, hours=hours)
        assert in_force(clock) == ["NAVAREA IV 1/27"]
    air(clock, hours=12)
    sent.refresh_from_db()
    assert (in_force(clock), sent.status, len(on_air())) == ([], "completed", 2)


def test_a_cancellation_ends_the_other_only_once_on_air_and_itself_after_its_echo(
    navarea4, clock, faults
):
    old = send(navarea4)
    air(clock)
    faults.down.add(Service.SAFETYCAST)
    new = send(navarea4, "CANCEL NAVAREA IV 1/27 AND THIS MSG.")
    assert "it ends NAVAREA IV 1/27" in " ".join(each.message for each in new.findings)
    air(clock)
    assert in_force(clock) == ["NAVAREA IV 1/27", "NAVAREA IV 2/27"]
    faults.down.clear()
    expire_holds()
    air(clock)
    assert in_force(clock) == ["NAVAREA IV 2/27"]
    air(clock, minutes=6)
    air(clock, hours=24)
    assert in_force(clock) == []
    assert [each.text for each in on_air()] == [old.text, new.text, new.text]
    assert InForceMessage.objects.get(pk=old.pk).ended_by_id == new.pk


def test_a_cancellation_that_is_stopped_before_it_airs_ends_nothing(navarea4, clock):
    send(navarea4)
    air(clock)
    cancel(send(navarea4, "CANCEL NAVAREA IV 1/27.", start=Start.SCHEDULED), by=navarea4)
    air(clock, hours=5)
    assert in_force(clock) == ["NAVAREA IV 1/27"]


def test_a_cancellation_that_the_warnings_ships_would_not_hear_draws_a_warning(navarea4):
    send(navarea4, area=Circle(36, -64, 100))
    text = "CANCEL NAVAREA IV 1/27 AND THIS MSG."
    elsewhere = preview(navarea4, warning(text=text, area=Circle(20, -50, 100)))
    assert codes(elsewhere.warnings_to_accept) == ["ends_one_elsewhere"]
    assert preview(navarea4, warning(text=text)).is_acceptable


def test_only_ones_own_warnings_can_be_cancelled(navarea4, navarea11, clock):
    send(navarea4)
    text = "CANCEL NAVAREA IV 1/27."
    assert codes(preview(navarea11, warning(text=text)).warnings_to_accept) == [
        "cancels_nothing_in_force"
    ]
    send(navarea11, text, accept_warnings=True)
    air(clock)
    assert "NAVAREA IV 1/27" in in_force(clock)


def test_the_same_text_in_force_draws_a_warning_until_it_has_ended(navarea4):
    first, again = send(navarea4), warning(text=TEXT.lower().replace(" IN ", "\nIN "))
    assert codes(preview(navarea4, again).warnings_to_accept) == ["already_in_force"]
    cancel(first, by=navarea4)
    assert preview(navarea4, again).is_acceptable


def test_stopping_by_hand_offers_the_cancellation_that_ships_need(desk, navarea4, clock):
    old = send(navarea4)
    air(clock)
    page = desk.post(f"/broadcasts/{old.pk}/cancel/", follow=True)
    assert "Write the cancellation message" in page.text
    assert "ships have not been told" in desk.get("/").text
    desk.post(
        "/send/", as_served(desk.get(f"/broadcasts/{old.pk}/cancellation/")) | {"action": "send"}
    )
    air(clock)
    assert on_air()[-1].text == "NAVAREA IV 2/27\nCANCEL NAVAREA IV 1/27 AND THIS MSG."
    assert "ships have not been told" not in desk.get("/").text


def test_a_cancellation_that_is_stopped_before_its_echo_is_owed_none_itself(desk, navarea4, clock):
    send(navarea4)
    cancellation = send(navarea4, "CANCEL NAVAREA IV 1/27 AND THIS MSG.")
    air(clock)
    cancel(cancellation, by=navarea4)
    assert "ships have not been told" not in desk.get("/").text


def test_at_42_days_nothing_stops_and_the_desk_offers_a_re_issue(desk, navarea4, clock):
    old = send(navarea4, echo=0)
    air(clock, days=41)
    assert "42 days or more" not in desk.get("/").text
    air(clock, days=2)
    assert "42 days or more" in desk.get("/").text
    assert len(on_air()) == 2
    desk.post("/send/", as_served(desk.get(f"/broadcasts/{old.pk}/reissue/")) | {"action": "send"})
    air(clock)
    assert on_air()[-1].text == f"NAVAREA IV 2/27\n{TEXT}\nCANCEL NAVAREA IV 1/27."
    assert in_force(clock) == ["NAVAREA IV 2/27"]


def test_published_elsewhere_leaves_the_air_and_stays_in_force(desk, navarea4, clock):
    old = send(navarea4, echo=0)
    air(clock, days=43)
    desk.post(f"/broadcasts/{old.pk}/published/", {"where": "Notice to Mariners 16/27"})
    air(clock, days=1)
    old.refresh_from_db()
    assert (in_force(clock), old.status, len(on_air())) == (["NAVAREA IV 1/27"], "completed", 1)
    assert "42 days or more" not in desk.get("/").text


def test_a_forecast_supersedes_the_last_and_otherwise_lapses_after_a_day(met, clock):
    old = send(met, "WIND 4", type=MessageType.MET_FORECAST)
    air(clock)
    new = send(met, "WIND 5", type=MessageType.MET_FORECAST, supersedes="last")
    assert len(in_force(clock)) == 2
    air(clock)
    assert in_force(clock) == [str(new)]
    assert InForceMessage.objects.get(pk=old.pk).ending == "superseded"
    clock.advance(hours=25)
    assert in_force(clock) == []
    request = warning(type=MessageType.MET_FORECAST, supersedes=str(old.pk))
    assert codes(preview(met, request).errors) == ["nothing_to_supersede"]


def test_superseding_one_that_still_waits_also_ends_what_that_would_have(met, clock):
    gale = {"type": MessageType.MET_WARNING, "supersedes": "last"}
    send(met, "GALE 8", **gale)
    air(clock)
    send(met, "GALE 9", start=NOW + timedelta(hours=3), **gale)
    clock.advance(minutes=1)
    newest = send(met, "STORM 10", **gale)
    air(clock)
    assert in_force(clock) == [str(newest)]


def test_a_numbered_navigational_warning_is_never_ended_without_telling_ships(navarea4):
    wreck = send(navarea4, "WRECK.")
    for named in ("last", str(wreck.pk)):
        assert codes(preview(navarea4, warning(supersedes=named)).errors) == ["cancel_by_number"]
    told = warning(text="CANCEL NAVAREA IV 1/27.", supersedes="last")
    assert preview(navarea4, told).is_acceptable


def test_the_cancellation_of_an_unnumbered_warning_ends_both(met, clock):
    gale, client = send(met, "GALE", type=MessageType.MET_WARNING), sign_in(Client(), met)
    air(clock)
    offered = as_served(client.get(f"/broadcasts/{gale.pk}/cancellation/"))
    client.post("/send/", offered | {"action": "send"})
    air(clock)
    air(clock, minutes=6)
    assert in_force(clock) == []


def test_a_message_that_never_went_out_is_not_in_force(navarea4, clock):
    send(navarea4, end=NOW + timedelta(hours=1))
    clock.advance(hours=2)
    work()
    assert in_force(clock) == []


def test_sar_traffic_takes_no_number_and_is_never_in_force(rcc):
    assert submit(rcc, relay(series="NAVAREA XI")).text == "MAYDAY RELAY"
    assert not InForceMessage.objects.exists()


def test_the_api_tells_a_warnings_number_and_life(navarea4, api_as):
    body = {"type": "navigational_warning", "text": TEXT}
    seen = api_as(navarea4).post("/api/v1/broadcasts/preview", body, "application/json").json()
    fitted = body | {"area": seen["fitted_areas"][0]}
    sent = api_as(navarea4).post("/api/v1/broadcasts", fitted, "application/json").json()
    assert (sent["notice"]["identifier"], sent["notice"]["in_force"]) == ("NAVAREA IV 1/27", True)
    assert sent["area_label"] == "100 NM around 36-24.00N 064-12.00W"


def test_a_warning_in_force_that_has_left_the_air_is_listed_and_can_be_put_back(
    desk, navarea4, clock
):
    send(navarea4, "WRECK.", repeat=Repeat.NONE, echo=0)
    send(navarea4, "BUOY UNLIT.", repeat=Repeat.NONE, echo=0, series="none")
    send(navarea4, "RIG MOVED.", echo=0)
    air(clock)
    assert "2 warnings are in force but not being broadcast" in desk.get("/").text
    path = desk.post("/desk/off-the-air/")["Location"]
    processing.process_waiting()
    desk.post(path)
    processing.process_waiting()
    assert "not being broadcast, so" not in desk.get("/").text
    for hours in (4, 12):
        air(clock, hours=hours)
    texts = ["BUOY UNLIT.", "NAVAREA IV 1/27\nWRECK.", "NAVAREA IV 2/27\nRIG MOVED."]
    assert sorted(each.text for each in on_air()) == sorted(texts * 3)
    assert len(in_force(clock)) == 3


def test_one_warning_is_put_back_on_the_air_under_its_own_number(desk, navarea4, clock):
    old = send(navarea4, repeat=Repeat.NONE, echo=0)
    air(clock)
    assert f"/broadcasts/{old.pk}/on-air/" in desk.get("/desk/off-the-air/").text
    desk.post("/send/", as_served(desk.get(f"/broadcasts/{old.pk}/on-air/")) | {"action": "send"})
    air(clock)
    assert [each.text for each in on_air()] == [old.text] * 2
    assert in_force(clock) == ["NAVAREA IV 1/27"]


def test_a_program_can_tell_ships_of_an_unnumbered_warning_that_it_stopped(met, clock):
    gale = send(met, "GALE 8", type=MessageType.MET_WARNING)
    air(clock)
    cancel(gale, by=met)
    assert InForceMessage.objects.ships_not_told(clock.now).count() == 1
    send(met, "GALE HAS EASED", type=MessageType.MET_WARNING, supersedes=str(gale.pk))
    air(clock)
    assert not InForceMessage.objects.ships_not_told(clock.now).exists()


def test_a_safetylink_text_keeps_its_accents_in_a_copy_and_is_found_by_them(navarea11):
    request = warning(text="Bouée éteinte", services=(Service.SAFETYLINK,))
    sent, client = submit(navarea11, request), sign_in(Client(), navarea11)
    assert as_served(client.get(f"/broadcasts/{sent.pk}/again/"))["text"] == ["BOUÉE ÉTEINTE"]
    assert list(Search(q="éteinte").of(sent.workspace, sent.accepted_at)) == [sent]


@pytest.mark.parametrize("is_in_doubt", [True, False])
def test_a_message_that_may_have_gone_is_never_said_not_to_have(desk, navarea4, clock, is_in_doubt):
    sent = send(navarea4, repeat=Repeat.NONE, echo=0)
    Transmission.objects.update(state="failed", is_in_doubt=is_in_doubt)
    sent.deliveries.update(ready_at=None)
    work()
    page = desk.get(sent.get_absolute_url()).text.lower()
    assert ("failed on" in page, "before you send it again" in page) == (True, is_in_doubt)
    assert len(in_force(clock)) == is_in_doubt


@pytest.mark.parametrize(
    ("text", "origin", "days_in_force"),
    [
        ("SEVERE ICING FORECAST NORTH OF 45N.", Origin.FIELDS, 5),
        ("SEVERE ICING UNTIL FURTHER NOTICE.", Origin.C_CODES, 5),
        ("GALE 8 UNTIL 131200 UTC MAR.", Origin.C_CODES, 3),
        ("GALE 8. SYNOPSIS: LOW MOVING EAST.", Origin.FIELDS, 0),
    ],
)
def test_a_weather_warning_never_lapses_before_its_text_says(
    met, clock, text, origin, days_in_force
):
    old = send(met, text, type=MessageType.MET_WARNING, origin=origin, echo=0)
    air(clock)
    mornings = [NOW + timedelta(days=days, hours=1) for days in range(1, 6)]
    assert sum(InForceMessage.objects.in_force(each).exists() for each in mornings) == days_in_force
    assert ("lapses" in codes(old.findings)) == (days_in_force < 5)
    clock.advance(days=5)
    assert send(met, "STORM 10.", type=MessageType.MET_WARNING, supersedes=str(old.pk))
