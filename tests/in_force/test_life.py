"""Numbers, and the life of a warning from its first broadcast to its end."""

from datetime import UTC, datetime, timedelta

import pytest
from django.test import Client

from egc_core import Circle, GlobalArea, MessageType, Refused, Service, read_text
from egc_core.message_types import Role
from egc_core.request import Origin
from egc_core.timetable import Repeat, Start
from portal.broadcasts.filters import BroadcastFilter
from portal.broadcasts.models import Broadcast, InForceMessage, Series
from portal.broadcasts.submission import cancel, preview, submit
from portal.dispatch.models import Transmission
from portal.in_force import bulletins
from portal.uploads import processing
from tests.support import (
    NOW,
    TEXT,
    air,
    as_served,
    codes,
    expire_holds,
    in_parallel,
    make_user,
    on_air,
    relay,
    sign_in,
    warning,
    work,
)


@pytest.fixture
def met(clock):
    return make_user("met", Role.METAREA_COORDINATOR, [4])


def send(user, text=TEXT, **fields):
    return submit(user, warning(text=text, services=(Service.SAFETYCAST,), **fields))


def in_force(clock):
    return sorted(map(str, InForceMessage.objects.in_force(clock.now)))


def first_line(broadcast):
    return broadcast.text.partition("\n")[0]


def test_numbers_are_given_at_sending_and_start_again_on_1_january(navarea4, clock):
    preview(navarea4, warning())
    assert not Series.objects.exists()
    with pytest.raises(Refused):
        send(navarea4, "WRECK IN 36-24N 064-12E.")
    assert [first_line(send(navarea4, text)) for text in "AB"] == [
        "NAVAREA IV 1/27",
        "NAVAREA IV 2/27",
    ]
    clock.set(datetime(2028, 1, 1, tzinfo=UTC))
    assert send(navarea4, "C").text == "NAVAREA IV 1/28\nC"


def test_concurrent_sends_leave_no_gap_and_no_double(transactional_db, navarea4):
    sent = in_parallel(lambda n: send(navarea4, f"WARNING {n}"), range(24))
    assert sorted(read_text(each.text, NOW).identifier.number for each in sent) == [*range(1, 25)]


def test_a_text_with_its_own_number_keeps_it_and_the_series_goes_on_from_it(navarea4):
    assert send(navarea4, "NAVAREA IV 440/27\nA").text == "NAVAREA IV 440/27\nA"
    send(navarea4, "NAVAREA IV 900/26\nB")
    assert first_line(send(navarea4, "C")) == "NAVAREA IV 441/27"
    assert "number_already_used" in codes(
        preview(navarea4, warning(text="NAVAREA IV 441/27\nD")).findings
    )


@pytest.mark.parametrize("slip", ["NAVAREA IV 99999/27", "NAVAREA IV 40/28", "HYDROLANT 40/27"])
def test_a_series_does_not_go_on_from_a_number_that_cannot_be_its_own(navarea4, slip):
    send(navarea4, f"{slip}\nA")
    assert first_line(send(navarea4, "B")) == "NAVAREA IV 1/27"


def test_a_number_in_no_series_of_ones_own_is_pointed_out(navarea4):
    assert "number_in_no_series" in codes(send(navarea4, "HYDROLANT 40/27\nA").findings)


@pytest.mark.parametrize(
    "heading", ["NAVAREA IV 6/27", "Navarea 4 0006/2027", "100500 UTC MAR 27\nNAVAREA IV 6/27"]
)
def test_no_coordinator_sends_under_anothers_navarea_number(navarea11, api_as, heading):
    body = {"type": "navigational_warning", "text": f"{heading}\nA", "accept_warnings": True}
    answer = api_as(navarea11).post("/api/v1/broadcasts", body, "application/json")
    assert (answer.status_code, answer.json()["findings"][0]["code"]) == (403, "series_not_yours")


def test_a_number_in_another_providers_own_series_draws_a_warning(navarea4, navarea11):
    Series.objects.create(provider=navarea4.membership.provider, name="BERMUDA COASTAL WARNING")
    found = preview(navarea11, warning(text="BERMUDA COASTAL WARNING 3/27\nA")).warnings_to_accept
    assert codes(found) == ["number_in_another_providers_series"]


def test_a_jump_in_the_series_is_a_note_for_a_program_and_needs_accepting_by_a_person(navarea4):
    send(navarea4, "A")
    planned = preview(navarea4, warning(text="NAVAREA IV 4/27\nB"))
    (jump,) = planned.for_a_person().warnings_to_accept
    assert planned.is_acceptable
    assert "jumps over NAVAREA IV 2/27 to NAVAREA IV 3/27" in jump.message


def test_a_piracy_attack_is_numbered_and_listed_as_the_warning_that_it_is(navarea4, clock):
    send(navarea4, "WRECK.")
    attack = send(navarea4, "TANKER BOARDED.", type=MessageType.PIRACY_ATTACK)
    assert first_line(attack) == "NAVAREA IV 2/27"
    update = warning(text="TANKER FREED.", type=MessageType.PIRACY_ATTACK, supersedes="last")
    planned = preview(navarea4, update)
    assert planned.is_acceptable
    assert codes(planned.for_a_person().warnings_to_accept) == ["cancel_by_number"]
    send(navarea4, "CANCEL NAVAREA IV 2/27.")
    air(clock)
    assert in_force(clock) == ["NAVAREA IV 1/27", "NAVAREA IV 3/27"]


def test_the_default_of_two_areas_is_the_one_that_the_number_or_series_names(clock):
    both = make_user("both", Role.NAVAREA_COORDINATOR, [4, 12])
    assert send(both, "NAVAREA XII 1/27\nGPS UNRELIABLE.").area_label == "NAVAREA XII"
    assert send(both, "AIS OFF AIR.", series="navarea 4").area_label == "NAVAREA IV"
    by_position = send(both, "WRECK IN 30-00N 140-00W.")
    assert (by_position.area_label, first_line(by_position)) == ("NAVAREA XII", "NAVAREA XII 2/27")


def test_a_heading_too_long_to_name_a_series_is_part_of_the_text(navarea4):
    heading = "SOUTHWESTERN APPROACHES INTERNATIONAL HYDROGRAPHIC COMMISSION WARNING 3/27"
    assert send(navarea4, heading).text == f"NAVAREA IV 1/27\n{heading}"


def test_a_bare_number_is_taken_to_be_in_the_usual_series(navarea4, clock):
    send(navarea4, "0044/27\nBUOY ADRIFT.")
    send(navarea4, "0045/27\nCANCEL 0044/27.")
    air(clock)
    assert in_force(clock) == ["NAVAREA IV 45/27"]


def test_a_series_continues_from_the_offices_present_number(desk, navarea4):
    path = "/desk/series/?name=NAVAREA IV"
    assert desk.post(path, as_served(desk.get(path)) | {"next_number": 312}).status_code == 302
    stale = as_served(desk.get(path))
    assert first_line(send(navarea4, "A")) == "NAVAREA IV 312/27"
    send(navarea4, "B")
    desk.post(path, stale | {"published_at": "example.org"})
    assert Series.objects.get().last == 313


def test_a_series_of_ones_own_is_read_back_and_can_be_cancelled(desk, navarea4, clock):
    new = {"name": "Bermuda coastal warning", "next_number": 7}
    assert "could not be read back" in desk.post("/desk/series/", new | {"name": "12 ?"}).text
    desk.post("/desk/series/", new)
    assert (
        first_line(send(navarea4, series="bermuda coastal warning"))
        == "BERMUDA COASTAL WARNING 7/27"
    )
    send(navarea4, "CANCEL BERMUDA COASTAL WARNING 7/27.")
    air(clock)
    assert in_force(clock) == ["NAVAREA IV 1/27"]
    assert codes(preview(navarea4, warning(series="other")).errors) == ["unknown_series"]


def test_a_coordinator_of_two_areas_numbers_in_that_of_the_area_addressed(clock):
    both = make_user("both", Role.NAVAREA_COORDINATOR, [4, 12])
    assert first_line(send(both, "A", area=Circle(30, -140, 50))) == "NAVAREA XII 1/27"
    assert first_line(send(both, "B", area=GlobalArea(areas=(4,)))) == "NAVAREA IV 1/27"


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


def test_the_bulletin_is_drafted_from_what_is_in_force_and_replaces_the_last(desk, navarea4, clock):
    for text in ("NAVAREA IV 90/26\nOLD", "A", "B", "C\nCANCEL NAVAREA IV 1/27."):
        send(navarea4, text, repeat=Repeat.NONE)
    air(clock, days=7)
    assert "bulletin of NAVAREA IV is due" in desk.get("/").text
    for _ in range(2):
        desk.post("/send/", as_served(desk.get("/desk/bulletin/")) | {"action": "send"})
        air(clock)
    text = Broadcast.objects.first().text
    assert "2026 SERIES: 90.\n2027 SERIES: 2, 3 AND THIS MSG.\n2. CANCEL NAVAREA IV 4/27." in text
    assert in_force(clock) == [f"NAVAREA IV {n}" for n in ("2/27", "3/27", "5/27", "90/26")]
    assert "is due" not in desk.get("/").text


def test_a_warning_that_also_lists_others_is_not_cancelled_as_the_last_bulletin(desk, navarea4):
    send(navarea4, "WRECK.")
    send(navarea4, f"{TEXT}\nWARNINGS IN FORCE: 1/27.")
    drafted = as_served(desk.get("/desk/bulletin/"))["text"][0]
    assert ("1, 2 AND THIS MSG" in drafted, "CANCEL NAVAREA" in drafted) == (True, False)


def test_no_bulletin_is_asked_of_a_series_of_weather_warnings(met, clock):
    series = Series.objects.create(provider=met.membership.provider, name="GALE WARNING")
    send(met, "GALE 8", type=MessageType.MET_WARNING, series=series.name)
    air(clock, days=8)
    assert not bulletins.is_due(series, clock.now)


def test_a_bulletin_that_has_gone_out_of_date_draws_a_warning(desk, navarea4):
    send(navarea4, "A")
    drafted = as_served(desk.get("/desk/bulletin/"))
    send(navarea4, "B")
    assert "leaves out NAVAREA IV 2/27" in desk.post("/send/", drafted | {"action": "send"}).text


@pytest.mark.parametrize(
    ("numbers", "code"),
    [("91/26", "bulletin_out_of_date"), ("91/26, 92/26", "bulletin_not_checked")],
)
def test_a_bulletin_of_a_list_that_is_kept_elsewhere_is_only_noted(navarea4, numbers, code):
    sent = send(navarea4, f"NAVAREA IV WARNINGS IN FORCE: {numbers}.", accept_warnings=True)
    assert [each.code for each in sent.findings if "bulletin" in each.code] == [code]


def test_the_bulletin_can_go_by_itself_once_a_week_even_after_downtime(
    desk, navarea4, clock, posted
):
    path = "/desk/series/?name=NAVAREA IV"
    desk.post(path, as_served(desk.get(path)) | {"weekday": 4, "at": "10:00"})
    for days, expected in [(1, 0), (2, 1), (1, 1), (30, 2)]:
        clock.advance(days=days)
        bulletins.send_due()
        assert InForceMessage.objects.filter(is_bulletin=True).count() == expected
    assert f"{Series.objects.get().bulletin_due_at:%A %H:%M}" == "Friday 10:00"
    navarea4.membership.provider.registrations.all().delete()
    clock.advance(days=7)
    bulletins.send_due()
    assert "No bulletin for NAVAREA IV" in posted()[0].subject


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
    assert list(BroadcastFilter({"q": "éteinte"}, Broadcast.objects.all()).qs) == [sent]


@pytest.mark.parametrize("is_in_doubt", [True, False])
def test_a_message_that_may_have_gone_is_never_said_not_to_have(desk, navarea4, clock, is_in_doubt):
    sent = send(navarea4, repeat=Repeat.NONE, echo=0)
    Transmission.objects.update(state="failed", is_in_doubt=is_in_doubt)
    sent.deliveries.update(ready_at=None)
    work()
    page = desk.get(sent.get_absolute_url()).text.lower()
    assert ("may have gone out" in page, "never went out" in page) == (is_in_doubt, not is_in_doubt)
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
