from dataclasses import replace

import pytest

from egc_core import Circle, GlobalArea, MessageType, PredefinedArea, Priority, Rectangle, Service
from egc_core.rules.message_types import Role
from egc_core.rules.sender import AreaKind, NamedArea, Standing
from tests.core.senders import LUZON, MET4, NAV4, NAV11, RCC, headers, navarea, plan, sender
from tests.support import codes, relay, warning

COORDINATOR = "navigational_warning piracy_sitrep piracy_attack other_safety_information"
WEATHER = "met_forecast met_warning cyclone_warning other_safety_information"


def refusal(request, by=NAV4):
    """The one error's code, and whether it is for want of authority."""
    (error,) = plan(request, by).errors
    assert error.source
    return error.code, error.lacks_authority


@pytest.mark.parametrize(
    ("role", "types"),
    [
        (Role.NAVAREA_COORDINATOR, COORDINATOR),
        (Role.SUBAREA_COORDINATOR, COORDINATOR),
        (Role.NATIONAL_COORDINATOR, COORDINATOR),
        (Role.ICE_PATROL, "navigational_warning other_safety_information"),
        (Role.METAREA_COORDINATOR, WEATHER),
        (Role.ISSUING_SERVICE, WEATHER),
        (Role.RCC, "distress_relay sar_coordination urgency_safety general_call"),
    ],
)
def test_each_role_sends_only_its_own_types(role, types):
    def permitted(kind):
        return "type_not_permitted" not in codes(plan(warning(type=kind), sender(role)).errors)

    assert list(filter(permitted, MessageType)) == types.split()


def test_rcc_alone_may_use_distress():
    assert refusal(warning(priority=Priority.DISTRESS)) == ("distress_not_permitted", True)
    assert refusal(relay()) == ("type_not_permitted", True)
    assert plan(relay(), RCC).is_acceptable


@pytest.mark.parametrize(
    ("request_", "by"),
    [
        (relay(priority=Priority.SAFETY), RCC),
        (warning(priority=Priority.ROUTINE), NAV4),
        (warning(type=MessageType.MET_FORECAST, priority=Priority.URGENCY), MET4),
        (warning(type=MessageType.PIRACY_ATTACK, priority=Priority.SAFETY), NAV4),
    ],
)
def test_a_type_goes_only_at_its_priorities(request_, by):
    assert refusal(request_, by) == ("wrong_priority", False)


@pytest.mark.parametrize("standing", [each for each in Standing if each is not Standing.CERTIFIED])
def test_no_valid_certificate_no_broadcast_not_even_distress(standing):
    assert refusal(relay(), replace(RCC, standing=standing))[1]


def test_no_registration_no_broadcast():
    assert refusal(warning(), replace(NAV4, services=())) == ("not_registered", True)
    inmarsat_only = replace(NAV4, services=(Service.SAFETYNET,))
    assert refusal(warning(services=tuple(Service)[:2]), inmarsat_only) == ("not_registered", True)
    assert {each.service for each in plan(warning(), inmarsat_only).deliveries} == {"safetynet"}


@pytest.mark.parametrize("area", [GlobalArea(areas=(4, 5)), PredefinedArea("11K")])
def test_a_provider_addresses_only_the_areas_on_its_certificate(area):
    assert refusal(warning(area=area)) == ("area_not_on_certificate", True)


def test_a_metarea_gives_no_right_to_send_navigational_warnings_there():
    areas = (navarea(4), NamedArea.whole(AreaKind.METAREA, 12))
    both = replace(NAV4, roles=NAV4.roles | MET4.roles, areas=areas)
    assert refusal(warning(area=GlobalArea(areas=(12,))), both)[0] == "area_not_on_certificate"
    assert plan(warning(type=MessageType.MET_WARNING), both).area_label == "METAREA XII"


def test_a_circle_must_touch_the_providers_area_or_its_margin():
    assert plan(warning(text="TEST", area=Circle(40, -30, 20))).findings == ()  # 230 NM outside
    assert refusal(warning(area=Circle(40, -27, 20))) == ("outside_own_area", True)
    assert refusal(warning(area=Circle(36.4, 64.2, 35))) == ("outside_own_area", True)


def test_an_area_mostly_outside_is_refused_until_accepted():
    request = warning(text="TEST", area=Rectangle(35, -32, 5, 20))
    assert codes(plan(request).warnings_to_accept) == ["mostly_outside_own_area"]
    assert not plan(request).is_acceptable
    assert plan(replace(request, accept_warnings=True)).is_acceptable


def test_an_rcc_may_address_anywhere_but_has_no_default_area():
    assert plan(relay(area=Circle(-60, -100, 300)), RCC).is_acceptable
    assert refusal(warning(type=MessageType.DISTRESS_RELAY), RCC) == ("area_required", False)


def test_a_provider_with_two_navareas_may_address_both():
    two = replace(NAV4, areas=(navarea(4), navarea(12)))
    addresses = {
        each.header.address.c3 for each in plan(warning(area=GlobalArea((4, 12))), two).deliveries
    }
    assert addresses == {"04", "12"}


def test_a_national_coordinators_default_is_its_one_coastal_area():
    assert "safetycast 9:1:13:11KA:11:00" in headers(
        plan(warning(), sender(Role.NATIONAL_COORDINATOR, LUZON))
    )


@pytest.mark.parametrize(
    ("request_", "by"),
    [
        (relay(area=GlobalArea(areas=(11,))), RCC),
        (relay(type=MessageType.URGENCY_SAFETY), RCC),
        (warning(area=GlobalArea(all_ships=True)), NAV4),
    ],
)
def test_a_type_goes_only_to_its_kinds_of_area(request_, by):
    assert refusal(request_, by) == ("area_not_for_type", False)


@pytest.mark.parametrize("subject", ["B", "AL", "Q"])
def test_a_coastal_subject_must_suit_the_type(subject):
    assert refusal(warning(area=PredefinedArea("11K", subject)), NAV11) == ("wrong_subject", False)


def test_a_general_call_must_state_its_priority_and_one_kind_of_address():
    call = relay(type=MessageType.GENERAL_CALL, area=GlobalArea(all_ships=True))
    assert refusal(call, RCC)[0] == "priority_required"
    for area in (GlobalArea(), GlobalArea(areas=(4,), all_ships=True)):
        assert (
            refusal(replace(call, priority=Priority.URGENCY, area=area), RCC)[0] == "area_required"
        )


def test_a_senders_refusal_is_also_available_under_its_released_name() -> None:
    unregistered = replace(NAV4, services=())
    assert unregistered.refusal.code == "not_registered"
