"""A warning in force stays on the air, and SAR traffic has the echo that the manuals give it."""

from dataclasses import replace
from datetime import timedelta

import pytest

from egc_core import Circle, Every, GlobalArea, GroupArea, MessageType, Priority, Rectangle
from egc_core.formats.coded_message import read_coded_message
from egc_core.rules.repetition import REPETITION_CODES
from egc_core.rules.timetable import UNTIL_CANCELLED, Repeat
from tests.core.senders import MET4, NAV4, NAV11, RCC, headers, plan
from tests.core.test_planning import first_times
from tests.support import NOW, TEXT, codes, relay, warning


def coded_request(header, text=TEXT, kind=MessageType.NAVIGATIONAL_WARNING):
    return read_coded_message(f"{header}\n{text}\nNNNN", kind)


def codes_to_accept(planned):
    assert planned.is_acceptable, "a program must not be held back"
    return codes(planned.for_a_person().warnings_to_accept)


@pytest.mark.parametrize("c4", REPETITION_CODES)
def test_a_c_coded_warning_goes_now_and_then_at_each_scheduled_time(c4):
    planned = plan(coded_request(f"1:31:04:{c4}:00"))
    first, *later = planned.deliveries[-1].first_turns
    assert first_times(planned)["safetycast"] == ["0600", "1000", "2200", "1000"]
    assert first.echoes == REPETITION_CODES[c4].echoes
    assert {(turn.echoes, turn.c4) for turn in later} == {(0, "16")}
    assert codes_to_accept(planned) == []


@pytest.mark.parametrize(
    ("c4", "expected"),
    [
        ("11", ["0600", "1800", "0600", "1800"]),
        ("18", ["0600", "1800", "0600", "1800"]),
        ("14", ["0600", "1200", "1800", "0000"]),
    ],
)
def test_with_no_scheduled_times_it_still_goes_at_least_twice_a_day(c4, expected):
    assert (
        first_times(plan(coded_request(f"1:31:11:{c4}:00", "WRECK."), NAV11))["safetycast"]
        == expected
    )


@pytest.mark.parametrize("c4", ["11", "16"])
def test_a_c_coded_piracy_attack_goes_on_until_it_is_cancelled(c4):
    planned = plan(coded_request(f"2:31:04:{c4}:00", kind=MessageType.PIRACY_ATTACK))
    assert first_times(planned)["safetycast"] == ["0600", "1000", "1800", "0600"]


def test_a_c_coded_cancellation_or_forecast_is_not_repeated():
    cancellation = coded_request("1:31:04:11:00", "CANCEL NAVAREA IV 1/27 AND THIS MSG.")
    forecast = coded_request("1:31:04:01:00", "WIND 4.", MessageType.MET_FORECAST)
    assert first_times(plan(cancellation))["safetycast"] == ["0600"]
    assert first_times(plan(forecast, MET4))["safetycast"] == ["0600"]


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({"repeat": Repeat.NONE}, ["in_force_but_off_the_air"]),
        ({"repeat": Every(720, times=3)}, ["in_force_but_off_the_air"]),
        ({"end": NOW + timedelta(days=2)}, ["in_force_but_off_the_air"]),
        ({"repeat": Every(720)}, ["repeats_off_schedule"]),
        ({"text": f"{TEXT}\nCANCEL THIS MSG 120600 UTC MAR 2027."}, []),
        ({"text": "CANCEL NAVAREA IV 1/27 AND THIS MSG.", "repeat": Repeat.NONE}, []),
        ({"type": MessageType.PIRACY_ATTACK}, []),
    ],
)
def test_asking_explicitly_for_a_warning_to_leave_the_air_needs_accepting(fields, expected):
    assert codes_to_accept(plan(warning(**fields))) == expected


@pytest.mark.parametrize(
    ("request_", "by", "until"),
    [
        (warning(repeat=Repeat.NONE), NAV4, UNTIL_CANCELLED),
        (warning(text="GALE 8.", type=MessageType.MET_WARNING), MET4, UNTIL_CANCELLED),
        (warning(text="A.\nCANCEL THIS MSG 150600 UTC MAR 2027."), NAV4, NOW + timedelta(days=5)),
        (warning(text="CANCEL NAVAREA IV 1/27 AND THIS MSG."), NAV4, NOW + timedelta(days=1)),
        (warning(type=MessageType.MET_FORECAST), MET4, NOW + timedelta(days=1)),
        (relay(), RCC, NOW + timedelta(days=1)),
    ],
)
def test_a_network_is_to_hold_a_message_for_as_long_as_it_is_in_force(request_, by, until):
    timetable = plan(request_, by).deliveries[-1].timetable
    assert timetable.in_force_until(NOW + timedelta(days=1)) == until


def test_a_relay_for_an_unknown_position_can_go_to_a_rectangle():
    planned = plan(relay(area=Rectangle(10, 110, 8, 10)), RCC)
    assert "safetycast 9:3:34:10N110E08010:11:00" in headers(planned)
    assert "warning" not in [finding.level for finding in planned.findings]


@pytest.mark.parametrize("fields", [{"repeat": Every(60)}, {"echo": 0}, {"echo": 2}])
@pytest.mark.parametrize("kind", [MessageType.DISTRESS_RELAY, MessageType.GENERAL_CALL])
def test_a_general_call_always_goes_once_with_one_echo(kind, fields):
    call = relay(type=kind, priority=Priority.DISTRESS, area=GlobalArea(all_ships=True), **fields)
    planned = plan(call, RCC)
    turns = {(t.at, t.echoes, t.c4) for each in planned.deliveries for t in each.first_turns}
    assert turns == {(NOW, 1, "11")}
    assert planned.findings[0].code == "general_call_goes_once"


@pytest.mark.parametrize("area", [GlobalArea(all_ships=True), GroupArea(7)])
def test_sar_coordination_goes_neither_to_all_ships_nor_to_a_group(area):
    with_a_group = replace(RCC, groups=((7, "Tugs"),))
    planned = plan(relay(type=MessageType.SAR_COORDINATION, area=area), with_a_group)
    assert codes(planned.errors) == ["area_not_for_type"]


def test_sar_traffic_with_no_echo_is_pointed_out_and_still_goes():
    unechoed = plan(relay(echo=0), RCC)
    assert (unechoed.is_acceptable, codes(unechoed.findings)) == (True, ["no_echo"])
    search = relay(type=MessageType.SAR_COORDINATION, area=Circle(20, 118, 200), echo=0)
    assert codes_to_accept(plan(search, RCC)) == ["no_echo"]


def test_a_cyclone_warning_below_force_12_may_go_at_urgency_with_a_note():
    cyclone = warning(type=MessageType.CYCLONE_WARNING, text="MAX SUSTAINED WINDS 50 KT.")
    planned = plan(cyclone, MET4)
    assert codes_to_accept(planned) == []
    assert "urgency_below_force_12" in codes(planned.findings)
