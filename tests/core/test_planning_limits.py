"""The planner's limits and exceptions, each tested on both sides."""

from dataclasses import replace
from datetime import timedelta

import pytest

from egc_core import Circle, Every, Level, MessageType, Service
from egc_core.formats.coded_message import read_coded_message
from egc_core.geography import geometry
from egc_core.rules.message_types import Role
from egc_core.rules.sender import AreaKind, NamedArea
from tests.core.senders import NAV4, NAV11, RCC, plan, sender
from tests.support import NOW, codes, relay, warning


@pytest.mark.parametrize(("minutes", "errors"), [(0, ["end_before_start"]), (1, [])])
def test_the_end_must_be_later_than_the_first_broadcast(minutes: int, errors: list[str]) -> None:
    start = NOW + timedelta(hours=1)
    planned = plan(warning(start=start, end=start + timedelta(minutes=minutes)))
    assert codes(planned.errors) == errors


@pytest.mark.parametrize(("length", "errors"), [(32_000, []), (32_001, ["text_too_long"])])
def test_a_text_may_have_32000_characters(length: int, errors: list[str]) -> None:
    text = ("BUOY ADRIFT.\n" * 3000)[: length - 1] + "."
    assert codes(plan(warning(text=text)).errors) == errors


@pytest.mark.parametrize(("radius", "errors"), [(999, []), (1000, ["radius_too_large"])])
def test_a_circle_may_have_a_radius_of_999_miles(radius: int, errors: list[str]) -> None:
    assert codes(plan(warning(area=Circle(36, -64, radius))).errors) == errors


@pytest.mark.parametrize(
    ("times", "errors"), [(0, ["wrong_count"]), (1, []), (10_000, []), (10_001, ["wrong_count"])]
)
def test_a_message_may_go_from_1_to_10000_times(times: int, errors: list[str]) -> None:
    assert codes(plan(warning(repeat=Every(60, times))).errors) == errors


@pytest.mark.parametrize(("lon", "is_reported"), [(130, False), (132, True)])
def test_even_a_small_uncovered_part_of_the_area_is_reported(lon: int, is_reported: bool) -> None:
    """SafetyLink's coverage ends at 135E, and the circle reaches about 3.5° to each side."""
    request = warning(area=Circle(20, lon, 200), services=(Service.SAFETYLINK,))
    assert ("partly_covered" in codes(plan(request, NAV11).findings)) == is_reported


@pytest.mark.parametrize(
    ("clock", "expected"), [("1159", ["self_cancel_before_end"]), ("1200", [])]
)
def test_a_text_may_cancel_itself_as_its_event_ends(clock: str, expected: list[str]) -> None:
    text = f"1. FIRING 110800 UTC TO 111200 UTC MAR 27.\n2. CANCEL THIS MSG 11{clock} UTC MAR 27."
    assert codes(plan(warning(text=text)).warnings_to_accept) == expected


@pytest.mark.parametrize(("c4", "minutes"), [("14", 6 * 60), ("61", 12 * 60), ("70", 12 * 60)])
def test_a_piracy_attack_keeps_its_code_only_if_that_never_stops(c4: str, minutes: int) -> None:
    request = read_coded_message(f"9:2:31:04:{c4}:00\nPIRATE ATTACK.", MessageType.PIRACY_ATTACK)
    assert plan(request).request.repeat == Every(minutes, times=None)


@pytest.mark.parametrize(("radius", "is_near"), [(70, True), (90, False)])
def test_the_margin_is_measured_from_the_edge_of_a_berth(radius: int, is_near: bool) -> None:
    """The line ends 30 NM from the centre. With its berth and the margin, 80 NM are needed."""
    text = "SURVEY WITHIN 30 MILES OF A LINE JOINING 35-30N 064-00W, 36-30N 064-00W."
    planned = plan(warning(text=text, area=Circle(36, -64, radius)))
    assert ("near_the_edge" in codes(planned.findings)) == is_near


def test_a_fault_that_distress_overrides_is_not_marked_as_lack_of_authority() -> None:
    rcc = replace(RCC, services=(Service.SAFETYCAST,))
    planned = plan(relay(services=(Service.SAFETYNET, Service.SAFETYCAST)), rcc)
    (finding,) = (each for each in planned.findings if each.code == "not_registered")
    assert (finding.level, finding.lacks_authority) == (Level.WARNING, False)


@pytest.mark.parametrize(("radius", "is_small"), [(199, True), (200, False)])
def test_a_relays_radius_is_judged_before_rounding_enlarges_it(radius: int, is_small: bool) -> None:
    planned = plan(relay(area=Circle(20.4, 118.4, radius)), RCC)
    assert ("small_relay_radius" in codes(planned.findings)) == is_small


def test_rounding_an_address_gives_no_authority_for_an_area_that_is_too_far_away() -> None:
    """The provider's margin ends near 6N. The circle starts at 6.2N, and its address at 5.4N."""
    own = NamedArea(AreaKind.FIXED, "BOX", "Box", geometry.box(0, -30, 1, 2))
    planned = plan(warning(area=Circle(6.4, -29, 12)), sender(Role.NATIONAL_COORDINATOR, own))
    assert codes(planned.errors) == ["outside_own_area"]


@pytest.mark.parametrize("is_distress", [True, False])
def test_a_place_near_the_edge_is_a_warning_in_the_api_only_for_distress(is_distress: bool) -> None:
    fields = {"text": "VESSEL SINKING IN 39-10N 064-00W.", "area": Circle(36, -64, 200)}
    planned = plan(relay(**fields), RCC) if is_distress else plan(warning(**fields), NAV4)
    (finding,) = (each for each in planned.findings if each.code == "near_the_edge")
    assert finding.level is (Level.WARNING if is_distress else Level.NOTE)
