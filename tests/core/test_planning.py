from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest

from egc_core import (
    Circle,
    Every,
    GlobalArea,
    MessageType,
    OceanRegion,
    PredefinedArea,
    Priority,
    Rectangle,
    Service,
)
from egc_core.rules.timetable import Repeat, Start
from tests.core.senders import MET4, NAV4, NAV11, RCC, headers, plan
from tests.support import BERMUDA, NOW, codes, relay, warning

ALL_SHIPS = GlobalArea(all_ships=True)
AT_THE_POLE = Circle(88, 0, 200)


def first_times(planned):
    """For each channel, the times of day of its first turns."""
    return {
        each.region or each.service: [f"{turn.at:%H%M}" for turn in each.first_turns]
        for each in planned.deliveries
    }


def test_a_message_goes_on_every_service_and_region_that_covers_its_area():
    assert headers(plan(warning(area=BERMUDA, repeat=Every(720)))) == [
        "safetynet 0:1:24:36N064W061:17:00",
        "safetynet 1:1:24:36N064W061:17:00",
        "safetycast 9:1:24:36N064W061:17:00",
    ]
    assert headers(plan(relay(), RCC)) == [
        "safetynet 2:3:14:20N118E200:11:00",
        "safetycast 9:3:14:20N118E200:11:00",
        "safetylink 9:3:14:20N118E200:11:0",
    ]


def test_the_share_that_each_service_covers_is_given():
    coverage = plan(warning(area=Rectangle(20, 130, 5, 10)), NAV11).coverage
    assert coverage == {"safetynet": 1, "safetycast": 1, "safetylink": pytest.approx(0.5)}


def test_an_area_that_no_chosen_service_covers_is_refused():
    (error,) = plan(warning(area=BERMUDA, services=(Service.SAFETYLINK,))).errors
    assert error.code == "no_coverage"
    assert "SafetyNET and SafetyCast" in error.message


def test_an_area_that_is_partly_covered_says_so():
    assert "partly_covered" in codes(plan(warning(services=(Service.SAFETYLINK,)), NAV11).findings)


def test_a_fixed_area_goes_as_its_enclosing_rectangle():
    planned = plan(warning(area=PredefinedArea("banks")))
    assert headers(planned)[-1] == "safetycast 9:1:04:42N057W07010:11:00"
    assert planned.addressed.contains(planned.asked)


def test_coastal_piracy_takes_each_services_own_subject():
    attack = warning(type=MessageType.PIRACY_ATTACK, area=PredefinedArea("11K"))
    assert headers(plan(attack, NAV11)) == [
        "safetynet 2:2:13:11KL:16:00",
        "safetycast 9:2:13:11KL:16:00",
        "safetylink 9:2:13:11KD:16:0",
    ]


def test_only_safetynet_has_loran_and_only_safetycast_has_routine():
    other = warning(type=MessageType.OTHER_SAFETY_INFORMATION, area=PredefinedArea("11K", "H"))
    assert headers(plan(other, NAV11)) == ["safetynet 2:1:13:11KH:11:00"]
    routine = replace(other, area=PredefinedArea("11K", "G"), priority=Priority.ROUTINE)
    assert headers(plan(routine, NAV11)) == ["safetycast 9:0:13:11KG:11:00"]
    assert codes(plan(replace(routine, services=tuple(Service)[:2]), NAV11).errors) == [
        "service_cannot_carry"
    ]


def test_only_safetylink_takes_a_general_call_at_safety_priority():
    call = relay(type=MessageType.GENERAL_CALL, area=ALL_SHIPS, priority=Priority.SAFETY)
    assert headers(plan(call, RCC)) == ["safetylink 9:1:0:00:11:0"]


def test_a_relay_with_no_position_is_a_general_call():
    assert len(plan(relay(area=ALL_SHIPS), RCC).deliveries) == 4 + 1 + 1
    atlantic = plan(relay(area=GlobalArea(regions=(OceanRegion.AOR_E,))), RCC)
    assert headers(atlantic) == ["safetynet 1:3:00:00:11:00", "safetycast 9:3:00:00:11:00"]
    assert "general_call_is_wider" in codes(atlantic.findings)


def test_a_warning_goes_now_everywhere_and_then_on_its_nominated_satellite():
    assert first_times(plan(warning())) == {
        "AOR-W": ["0600", "1000", "2200", "1000"],
        "AOR-E": ["0600"],
        "IOR": ["0600"],
        "safetycast": ["0600", "1000", "2200", "1000"],
    }


def test_a_nominated_satellite_that_cannot_see_the_area_is_replaced_by_those_that_can():
    far_east = plan(warning(area=Circle(20, 130, 50)), replace(NAV11, schedule=NAV4.schedule))
    assert first_times(far_east)["POR"] == ["0600", "1000", "2200", "1000"]


def test_a_forecast_waits_for_its_scheduled_time():
    forecast = plan(warning(type=MessageType.MET_FORECAST), MET4)
    assert first_times(forecast) == {"AOR-W": ["1000"], "safetycast": ["1000"]}
    assert headers(forecast)[0] == "safetynet 0:1:31:04:01:00"


def test_an_urgency_warning_goes_now_and_at_the_next_scheduled_time_in_every_region():
    cyclone = plan(warning(type=MessageType.CYCLONE_WARNING, start=Start.SCHEDULED), MET4)
    assert list(first_times(cyclone).values()) == [["0600", "1000"]] * 4
    assert codes(cyclone.warnings_to_accept) == ["goes_now"]


def test_a_sitrep_goes_daily_at_about_0800_local_time():
    sitrep = plan(warning(type=MessageType.PIRACY_SITREP, area=Rectangle(0, 100, 10, 10)), NAV11)
    assert first_times(sitrep)["safetycast"] == ["0100"] * 4
    assert sitrep.deliveries[0].header.c4 == "18"


def test_a_text_is_split_only_for_the_services_that_need_it():
    planned = plan(warning(area=BERMUDA, text="BUOY OFF STATION.\n" * 400))
    assert [(each.part, each.parts) for each in planned.deliveries] == [
        (1, 1),
        (1, 1),
        (1, 2),
        (2, 2),
    ]


def test_safetylink_alone_can_carry_other_scripts():
    chinese = warning(text="沉船 WRECK", area=Circle(20, 118, 50))
    assert codes(plan(chinese, NAV11).errors) == ["character_not_ia5"]
    alone = plan(replace(chinese, services=(Service.SAFETYLINK,)), NAV11)
    assert alone.is_acceptable
    assert alone.deliveries[0].text == "沉船 WRECK"


def test_a_text_for_safetylink_alone_keeps_its_accents():
    french = warning(text="Bouée éteinte à Hạ Long, 5°", area=Circle(20, 118, 50))
    alone = plan(replace(french, services=(Service.SAFETYLINK,)), NAV11)
    assert alone.deliveries[0].text == alone.request.text == "BOUÉE ÉTEINTE À HẠ LONG, 5°"
    assert "characters_rewritten" not in codes(alone.findings)
    everywhere = {each.text for each in plan(french, NAV11).deliveries}
    assert everywhere == {"BOUEE ETEINTE A HA LONG, 5 DEG"}


FAULTS = [
    ({"start": NOW - timedelta(minutes=5)}, "start_in_past"),
    ({"start": datetime.min.replace(tzinfo=UTC)}, "start_in_past"),
    ({"start": datetime.max.replace(tzinfo=UTC)}, "start_too_far"),
    ({"end": NOW}, "end_in_past"),
    ({"echo": 3}, "wrong_echo"),
    ({"repeat": Every(6)}, "wrong_interval"),
    ({"repeat": Every(10**30)}, "wrong_interval"),
    ({"repeat": Every(60, times=0)}, "wrong_count"),
    ({"text": "ANCHOR ⚓"}, "character_not_ia5"),
    ({"text": "A" * 32_001}, "text_too_long"),
    ({"area": Circle(30.5, -60.5, 990)}, "radius_too_large"),
]


@pytest.mark.parametrize(
    ("fields", "code"),
    [
        *FAULTS,
        ({"text": " \n NNNN\n"}, "empty_text"),
        ({"services": ()}, "no_service"),
        ({"start": NOW + timedelta(hours=2), "end": NOW + timedelta(hours=1)}, "end_before_start"),
    ],
)
def test_a_fault_refuses_an_ordinary_message(fields, code):
    planned = plan(warning(**fields, accept_warnings=True))
    assert codes(planned.errors) == [code]
    assert not planned.is_acceptable


@pytest.mark.parametrize(
    ("fields", "code"),
    [
        *FAULTS,
        ({"start": NOW + timedelta(hours=1)}, "goes_now"),
        ({"start": Start.SCHEDULED}, "no_schedule"),
        ({"services": ()}, "no_coverage"),
        ({"area": AT_THE_POLE, "services": (Service.SAFETYNET,)}, "no_coverage"),
        ({"area": Circle(20, 118, 50)}, "small_relay_radius"),
    ],
)
def test_distress_goes_now_despite_a_fault(fields, code):
    planned = plan(relay(**fields), RCC)
    assert planned.is_acceptable
    assert (planned.findings[0].code, planned.findings[0].level) == (code, "warning")
    assert {each.first_turns[0].at for each in planned.deliveries} == {NOW}
    assert all(each.text.isascii() for each in planned.deliveries if each.service != "safetylink")


def test_a_distress_circle_is_held_at_999_miles():
    assert (
        plan(relay(area=Circle(20.4, 118, 5000)), RCC).deliveries[0].header.address.c3
        == "20N118E999"
    )


def test_distress_skips_a_service_that_it_is_not_registered_with():
    iridium_only = replace(RCC, services=(Service.SAFETYCAST,))
    planned = plan(relay(services=(Service.SAFETYNET,)), iridium_only)
    assert headers(planned) == ["safetycast 9:3:14:20N118E200:11:00"]


@pytest.mark.parametrize(
    ("fields", "code"),
    [({"text": ""}, "empty_text"), ({"area": Circle(91, 0, 200)}, "latitude_out_of_range")],
)
def test_distress_still_needs_a_text_and_an_address(fields, code):
    assert codes(plan(relay(**fields), RCC).errors) == [code]


def test_a_start_typed_to_the_minute_still_means_now():
    planned = plan(warning(start=NOW - timedelta(seconds=50), repeat=Repeat.NONE))
    assert planned.is_acceptable
    assert planned.deliveries[0].timetable.first_at == NOW
