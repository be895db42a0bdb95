from datetime import time
from importlib import import_module

import pytest
from django.apps import apps
from django.test import Client

from egc_core import Circle, GlobalArea, MessageType, Priority, Refused
from egc_core.rules.message_types import Role
from egc_core.rules.schedules import read_schedule, times_clash, write_schedule
from portal.broadcasts.submission import submit
from portal.dispatch.models import Delivery, Transmission
from portal.registry import channels
from portal.registry.models import ScheduleRequest
from tests.registry.procedure import step
from tests.support import BERMUDA, NOW, air, codes, make_user, on_air, once, sign_in, warning, work


def ask(user, times):
    sign_in(Client(), user).post("/provider/times/", {"schedule": times, "reason": "Night watch."})
    return ScheduleRequest.objects.latest("pk")


def move(office, user, times):
    step(office, ask(user, times), "approve")
    work()


def pending():
    rows = Transmission.objects.filter(state="scheduled").select_related("delivery")
    return {(row.delivery.region or "Iridium", f"{row.due_at:%H%M}") for row in rows}


@pytest.mark.parametrize(
    "written",
    ["2200 aor-e+AOW, 930", "09:30:00; 22:00 UTC (AOR-W / AOR-E)", "0930Z and 2200Z AORW AORE"],
)
def test_times_are_read_as_people_write_them(written):
    assert write_schedule(read_schedule(written)) == "09:30; 22:00 AOR-W AOR-E"


@pytest.mark.parametrize("written", ["2400", "10:60", "POR 1000", "10", "1000 ATLANTIC"])
def test_what_is_no_time_is_refused(written):
    with pytest.raises(Refused, match="no time of day"):
        read_schedule(written)


def test_times_clash_within_ten_minutes_also_across_midnight():
    assert times_clash(time(23, 55), time(0, 4))
    assert not times_clash(time(10), time(10, 10))


def test_the_chart_shows_a_clash_only_on_the_channels_that_both_use(navarea4):
    make_user("pacific", Role.NAVAREA_COORDINATOR, [12], "10:05 AOR-W; 22:00 POR")
    chart = channels.chart(channels.allocated(NOW.date()))
    clashes = {
        name: [f"{mark.at:%H%M}" for mark in marks if mark.clashes_with]
        for name, marks in chart.items()
    }
    assert {name: times for name, times in clashes.items() if times} == {
        "SafetyNET AOR-W": ["1000", "1005"],
        "SafetyCast": ["1000", "1005", "2200", "2200"],
    }


def test_times_hold_until_the_panel_approves(office, navarea4, desk, clock, posted):
    submit(navarea4, warning(area=BERMUDA, echo=0))
    air(clock)
    asked = ask(navarea4, "0800 AOR-W")
    assert ask(navarea4, "0900") == asked  # one at a time
    assert "Times for Provider navarea4" in office.get("/admin/").text
    step(office, asked, "refuse", reason="Taken.")
    work()
    assert pending() == {("AOR-W", "1000"), ("Iridium", "1000")}
    assert "Taken." in posted()[-1].body
    assert "Taken." in desk.get("/provider/").text


def test_a_revoked_provider_neither_asks_for_times_nor_gets_them(office, navarea4, desk):
    asked = ask(navarea4, "0800")
    step(office, navarea4.membership.provider.certificate, "revoke")
    step(office, asked, "approve")
    assert asked.status == "requested"
    step(office, asked, "refuse")
    assert "Ask for other times" not in desk.get("/provider/").text
    assert desk.post("/provider/times/", {"schedule": "0900", "reason": "."}).status_code == 403


def test_approved_times_move_a_warnings_repeats_also_to_another_satellite(office, navarea4, clock):
    submit(navarea4, warning(area=BERMUDA, echo=0))
    air(clock, hours=1)
    move(office, navarea4, "0630 AOR-E; 1830 AOR-E")
    assert pending() == {("AOR-E", "1830"), ("Iridium", "1830")}
    for hour in (10, 19):
        clock.set(NOW.replace(hour=hour))
        air(clock)
    assert [(each.channel.region, each.on_air_at.hour) for each in on_air("safetynet")[2:]] == [
        ("AOR-E", 19)
    ]


def test_approved_times_leave_a_pending_echo_and_a_stated_time_alone(office, navarea4, clock):
    submit(navarea4, once(echo=1, repeat=None))
    submit(navarea4, once(start=NOW.replace(hour=9)))
    air(clock)
    move(office, navarea4, "0800")
    assert pending() == {("Iridium", "0606"), ("Iridium", "0800"), ("Iridium", "0900")}
    air(clock, minutes=6)
    assert len(on_air()) == 2


def test_a_waiting_forecast_moves_to_the_new_time_and_satellite_and_goes_once(office, clock):
    met = make_user("met", Role.METAREA_COORDINATOR, [4], "10:00 AOR-W")
    forecast = submit(met, warning(type=MessageType.MET_FORECAST))
    move(office, met, "1200 AOR-E")
    assert pending() == {("AOR-E", "1200"), ("Iridium", "1200")}
    for hours in (4, 2, 24):
        air(clock, hours=hours)
    assert [(each.header, each.on_air_at.hour) for each in on_air("safetynet")] == [
        ("1:1:31:04:01:00", 12)
    ]
    forecast.refresh_from_db()
    assert (forecast.status, len(on_air())) == ("completed", 2)


def test_an_urgency_warnings_extra_turn_moves(office, navarea4, clock):
    submit(navarea4, once(priority=Priority.URGENCY))
    air(clock)
    move(office, navarea4, "1500")
    assert pending() == {("Iridium", "1500")}


BY_AREA = (
    "10:00 AOR-W NAVAREA IV; 22:00 AOR-W NAVAREA IV; "
    "08:30 POR NAVAREA XII; 20:30 POR NAVAREA XII; 09:15 NAVAREA XII SafetyCast"
)


@pytest.mark.parametrize(
    "written",
    [
        BY_AREA,
        "NAVAREA IV: 1000 AOR-W; 2200 AOR-W; NAVAREA XII: 0830 POR; 2030 POR; 0915 Iridium",
        "navarea 4 1000 AOW, 2200 AOW navarea 12 0830 POR, 2030 POR navarea 12 safetycast 0915",
        "NAVAREA XII SafetyCast : 09:15\nNAVAREA XII 08:30 POR 20:30 POR\n"
        "NAVAREA IV 10:00 AOR-W and 22:00 AOR-W",
    ],
)
def test_times_can_be_given_for_an_area_and_a_service(written):
    assert write_schedule(read_schedule(written)) == BY_AREA


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        (
            "NAVAREA IV: SafetyNET: 10:00; SafetyCast: 11:00; NAVAREA XII: 12:00",
            "11:00 NAVAREA IV SafetyCast; 10:00 NAVAREA IV SafetyNET; 12:00 NAVAREA XII",
        ),
        (
            "SafetyCast: NAVAREA IV: 10:00; NAVAREA XII: 11:00; SafetyNET: 12:00",
            "12:00 SafetyNET; 10:00 NAVAREA IV SafetyCast; 11:00 NAVAREA XII SafetyCast",
        ),
        (
            "10:00, 22:00 (NAVAREA IV), 10:30 (NAVAREA XII)",
            "10:00 NAVAREA IV; 22:00 NAVAREA IV; 10:30 NAVAREA XII",
        ),
    ],
)
def test_a_name_applies_to_all_the_times_that_a_reader_would_expect(written, meant):
    assert write_schedule(read_schedule(written)) == meant


def test_times_for_smaller_areas_are_read_back():
    written = "07:00; 08:00 04C; 09:00 AOR-E AREA BANKS SafetyNET"
    assert write_schedule(read_schedule(written)) == written


@pytest.mark.parametrize(
    ("written", "cause"),
    [
        ("10:00; NAVAREA XII", "No time follows NAVAREA XII"),
        ("NAVAREA XXX: 10:00", "There is no 'NAVAREA XXX'"),
        ("SafetyCast: 10:00 POR", "SafetyCast has no ocean regions"),
    ],
)
def test_a_heading_that_cannot_be_right_is_refused(written, cause):
    with pytest.raises(Refused, match=cause):
        read_schedule(written)


def test_times_for_an_area_that_is_not_on_the_certificate_are_refused(desk):
    answer = desk.post("/provider/times/", {"schedule": "NAVAREA XII: 0830", "reason": "."})
    assert "times for NAVAREA XII, but the areas are NAVAREA IV" in answer.text


@pytest.mark.parametrize(
    ("area", "expected"),
    [
        (GlobalArea((4,)), {("AOR-W", "1000"), ("Iridium", "1000")}),
        (BERMUDA, {("AOR-W", "1000"), ("Iridium", "1000")}),
        (GlobalArea((12,)), {("POR", "0830"), ("Iridium", "0915")}),
        (Circle(30, -160, 100), {("POR", "0830"), ("Iridium", "0915")}),
    ],
)
def test_a_warning_keeps_to_the_times_of_its_own_area_and_service(clock, area, expected):
    both = make_user("both", Role.NAVAREA_COORDINATOR, [4, 12], BY_AREA)
    submit(both, warning(text="GPS UNRELIABLE.", area=area, echo=0))
    air(clock)
    assert pending() == expected


def test_the_chart_shows_each_areas_times_on_its_own_channels(clock):
    make_user("both", Role.NAVAREA_COORDINATOR, [4, 12], BY_AREA)
    chart = channels.chart(channels.allocated(NOW.date()))
    assert {name: [f"{m.at:%H%M}" for m in marks] for name, marks in chart.items() if marks} == {
        "SafetyNET AOR-W": ["1000", "2200"],
        "SafetyNET POR": ["0830", "2030"],
        "SafetyCast": ["0915", "1000", "2200"],
    }


def test_a_forecast_for_an_area_with_no_times_goes_now_and_says_so(clock):
    met = make_user("met", Role.METAREA_COORDINATOR, [4, 12], "10:00 METAREA IV")
    sent = submit(met, warning(type=MessageType.MET_FORECAST, text="A", area=GlobalArea((12,))))
    air(clock)
    assert (len(on_air("safetycast")), codes(sent.findings)) == (1, ["no_schedule"])


def test_a_warning_that_release_0_1_0_planned_moves_to_its_areas_new_times(office, clock):
    both = make_user("both", Role.NAVAREA_COORDINATOR, [4, 12], "10:00 AOR-W")
    submit(both, warning(text="GPS UNRELIABLE.", area=GlobalArea((12,)), echo=0))
    for delivery in Delivery.objects.all():
        for added_since in ("areas", "service", "stays_in_force"):
            del delivery.stored_timetable[added_since]
        delivery.save()
    migration = import_module("portal.dispatch.migrations.0013_timetables_name_their_areas")
    migration.name_areas_and_services(apps, None)
    air(clock)
    move(office, both, BY_AREA)
    assert pending() == {("POR", "0830"), ("Iridium", "0915")}
