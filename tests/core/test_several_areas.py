"""One message to several areas."""

from dataclasses import replace

import pytest

from egc_core import (
    Circle,
    DefaultArea,
    GlobalArea,
    GroupArea,
    MessageType,
    PredefinedArea,
    Rectangle,
    Service,
    SeveralAreas,
)
from tests.core.senders import NAV4, NAV11, RCC, headers, plan
from tests.support import codes, once, relay

WEST, EAST = Circle(36, -64, 100), Circle(30, -50, 150)
TWO_PLACES = "BUOYS ADRIFT IN 36-00N 064-00W AND 30-00N 050-00W."


def several(*areas):
    return SeveralAreas(areas)


def test_each_area_gets_its_own_address_and_the_same_text():
    planned = plan(once(area=several(WEST, EAST), text=TWO_PLACES))
    assert headers(planned) == [
        "safetycast 9:1:24:36N064W100:01:00",
        "safetycast 9:1:24:30N050W150:01:00",
    ]
    assert {each.text for each in planned.deliveries} == {TWO_PLACES}
    assert not {"some_positions_outside", "near_the_edge"} & set(codes(planned.findings))


def test_kinds_of_area_can_be_mixed():
    areas = several(PredefinedArea("11K"), Rectangle(10, 110, 3, 3), DefaultArea())
    c3s = [each.header.address.c3 for each in plan(once(area=areas), NAV11).deliveries]
    assert c3s == ["11KA", "10N110E03003", "11"]


def test_two_circles_with_one_address_are_broadcast_once():
    planned = plan(once(area=several(Circle(36.1, -64, 100), Circle(35.9, -64, 100))))
    assert headers(planned) == ["safetycast 9:1:24:36N064W106:01:00"]
    assert planned.asked.covers(Circle(35.9, -64, 99).shape)


def test_an_overlap_is_pointed_out():
    assert "areas_overlap" in codes(plan(once(area=several(WEST, Circle(36, -63, 100)))).findings)
    assert "areas_overlap" not in codes(plan(once(area=several(WEST, EAST))).findings)


@pytest.mark.parametrize(
    ("second", "code"),
    [
        (Circle(36, 64, 100), "outside_own_area"),
        (Circle(91, -64, 100), "latitude_out_of_range"),
        (GlobalArea(areas=(11,)), "area_not_on_certificate"),
        (GroupArea(7), "area_cannot_be_combined"),
    ],
)
def test_one_wrong_area_stops_the_message_and_is_named(second, code):
    sender = replace(NAV4, groups=((7, "Fleet"),))
    (fault,) = plan(once(area=several(WEST, second)), sender).errors
    assert (fault.code, fault.message[:7]) == (code, "Area 2:")


def test_each_area_is_checked_for_its_size():
    found = plan(once(area=several(WEST, Circle(30, -50, 2)), text=TWO_PLACES)).findings
    assert "area_too_small" in codes(found)


@pytest.mark.parametrize(("count", "is_refused"), [(0, True), (20, False), (21, True)])
def test_the_number_of_areas_is_limited(count, is_refused):
    areas = several(*(Circle(20 + n, -60, 25) for n in range(count)))
    assert codes(plan(once(area=areas)).errors) == ["wrong_number_of_areas"] * is_refused


def test_distress_goes_to_the_areas_that_can_be_addressed():
    planned = plan(relay(area=several(Circle(91, 0, 200), Circle(36, -64, 200))), RCC)
    assert planned.is_acceptable
    assert {each.header.address.c3 for each in planned.deliveries} == {"36N064W200"}
    assert "latitude_out_of_range" in codes(planned.findings)
    assert plan(relay(area=several(Circle(91, 0, 200), Circle(0, 0, 0))), RCC).errors


def test_distress_reaches_an_area_that_the_chosen_service_does_not_cover():
    areas = several(Circle(20, 118, 200), Circle(36, -64, 200))
    planned = plan(relay(area=areas, services=(Service.SAFETYLINK,)), RCC)
    went = {(each.service, each.header.address.c3) for each in planned.deliveries}
    assert {(Service.SAFETYLINK, "20N118E200"), (Service.SAFETYCAST, "36N064W200")} <= went
    assert planned.is_acceptable


def test_a_service_still_carries_the_areas_whose_subject_it_has():
    areas = several(PredefinedArea("11K", "H"), PredefinedArea("11K", "J"))
    request = once(type=MessageType.OTHER_SAFETY_INFORMATION, area=areas, services=None)
    went = {(d.service, d.header.address.c3) for d in plan(request, NAV11).deliveries}
    assert {(Service.SAFETYNET, "11KH"), (Service.SAFETYCAST, "11KJ")} <= went
    assert (Service.SAFETYCAST, "11KH") not in went
