"""The area that a message goes to, against the places in its text."""

from dataclasses import replace

import pytest

from egc_core import Circle, GlobalArea, MessageType, Rectangle, read_text
from egc_core.geography.place_shapes import fitted_areas
from tests.core.senders import NAV4, RCC, navarea, plan
from tests.support import NOW, TEXT, codes, relay, warning

EVERYWHERE = replace(NAV4, areas=tuple(map(navarea, range(1, 22))))
TWO_AREAS = replace(NAV4, areas=(navarea(4), navarea(12)))
SINKING = "MAYDAY RELAY\nYACHT SINKING IN 20-00N 118-00E."
ATTACK = "SKIFFS SEEN IN 04-00N 006-00E."


def codes_to_accept(request, by=EVERYWHERE):
    planned = plan(request, by)
    assert planned.is_acceptable, "a program must not be held back"
    return codes(planned.for_a_person().warnings_to_accept)


@pytest.mark.parametrize(
    ("area", "expected"),
    [
        (Circle(36.4, -64.2, 1), ["area_too_small"]),
        (Rectangle(36.3, -64.3, 0.2, 0.2), ["area_too_small"]),
        (Circle(35, -64, 90), ["near_the_edge"]),
        (Rectangle(33, -70, 5, 6), ["near_the_edge"]),
        (Circle(36.4, -64.2, 35), []),
        (Rectangle(35, -66, 3, 4), []),
    ],
)
def test_a_tiny_area_or_a_hazard_near_its_edge_needs_accepting(area, expected):
    assert codes_to_accept(warning(area=area)) == expected


@pytest.mark.parametrize(
    ("area", "expected"),
    [
        (Circle(20, 118, 1), ["small_relay_radius"]),
        (Circle(23, 118, 200), ["near_the_edge"]),
        (Rectangle(19, 117, 2, 2), ["area_too_small"]),
        (Circle(20, 118, 200), []),
    ],
)
def test_a_relay_that_would_miss_the_nearest_ships_says_so_and_still_goes(area, expected):
    planned = plan(relay(text=SINKING, area=area), RCC)
    assert (planned.is_acceptable, codes(planned.findings)) == (True, expected)


@pytest.mark.parametrize(
    ("kind", "text", "by", "radius"),
    [
        (MessageType.NAVIGATIONAL_WARNING, TEXT, EVERYWHERE, 100),
        (MessageType.NAVIGATIONAL_WARNING, "WRECK IN 51-30N 179-55E.", EVERYWHERE, 100),
        (MessageType.DISTRESS_RELAY, SINKING, RCC, 200),
        (MessageType.SAR_COORDINATION, SINKING, RCC, 200),
        (MessageType.PIRACY_SITREP, ATTACK, EVERYWHERE, 700),
    ],
)
def test_the_areas_offered_have_a_margin_and_give_no_finding_themselves(kind, text, by, radius):
    areas = fitted_areas(read_text(text, NOW).figures, kind)
    assert areas[0].radius_nm == radius
    for area in areas:
        planned = plan(warning(type=kind, text=text, area=area), by).for_a_person()
        assert [each.code for each in planned.findings if each.level != "note"] == []


@pytest.mark.parametrize(
    ("text", "area", "expected"),
    [
        (ATTACK, Circle(4, 6, 300), ["sitrep_margin"]),
        (ATTACK, Circle(4, 0, 900), ["sitrep_margin"]),
        (ATTACK, Rectangle(-8, -6, 20, 24), ["sitrep_margin"]),
        ("NOTHING TO REPORT.", Circle(4, 0, 300), ["sitrep_margin"]),
        ("NOTHING TO REPORT.", Circle(4, 0, 700), []),
    ],
)
def test_a_sitrep_must_reach_700_miles_beyond_its_region(text, area, expected):
    assert (
        codes_to_accept(warning(type=MessageType.PIRACY_SITREP, text=text, area=area)) == expected
    )


@pytest.mark.parametrize(
    ("position", "area", "is_swapped"),
    [
        ("30-00N 179-20W", Circle(30, 179, 30), False),
        ("30-00N 178-00E", GlobalArea((12,)), False),
        ("50-00N 000-50E", Circle(50, -1, 30), False),
        ("00-50S 020-00W", Circle(1, -20, 60), False),
        ("30-00N 171-00W", Circle(30, 171, 100), True),
        ("36-24N 064-12E", GlobalArea((4,)), True),
        ("20-00S 030-00W", Circle(20, -30, 100), True),
    ],
)
def test_a_near_miss_is_not_blamed_on_the_hemisphere(position, area, is_swapped):
    (miss,) = plan(warning(text=f"WRECK IN {position}.", area=area), EVERYWHERE).warnings_to_accept
    assert miss.code == "positions_outside_area"
    assert ("swapped" in miss.message, "NM outside" in miss.message) == (is_swapped, not is_swapped)


@pytest.mark.parametrize(
    ("text", "label", "expected"),
    [
        (TEXT, "NAVAREA IV", []),
        ("WRECK IN 30-00N 140-00W.", "NAVAREA XII", []),
        ("WRECKS IN 30-00N 140-00W AND 36-24N 064-12W.", "NAVAREA IV, NAVAREA XII", []),
        ("GPS UNRELIABLE.", "NAVAREA IV, NAVAREA XII", ["goes_to_every_area"]),
    ],
)
def test_the_default_of_two_areas_is_where_the_texts_positions_are(text, label, expected):
    assert plan(warning(text=text), TWO_AREAS).area_label == label
    assert codes_to_accept(warning(text=text), TWO_AREAS) == expected
