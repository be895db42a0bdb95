"""What a text says, against where, when and how it is to go."""

from datetime import timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from egc_core import Circle, MessageType, Priority, Rectangle, Sender, Service, plan, read_text
from egc_core.geography.geometry import distance_nm
from egc_core.geography.place_shapes import fitted_areas, shape_of
from egc_core.geography.positions import Position
from egc_core.reading.values import Figure, FigureKind
from egc_core.rules.message_types import Role
from egc_core.rules.sender import AreaKind, NamedArea
from egc_core.rules.timetable import Repeat
from egc_core.writing.starting_texts import STARTING_TEXTS
from portal.registry.coastline import land
from tests.support import BERMUDA, NOW, codes, relay, warning

AREAS = tuple(NamedArea.whole(kind, 4) for kind in (AreaKind.NAVAREA, AreaKind.METAREA))
ANYONE = Sender("Anyone", frozenset(Role), areas=AREAS[:1], services=tuple(Service))
WEATHER = Sender("Weather", frozenset(Role), areas=AREAS[1:], services=tuple(Service))


def warnings(text, sender=ANYONE, **fields):
    return plan(warning(text=text, **fields), sender, NOW, land()).warnings_to_accept


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("BUOY ADRIFT IN 36-24N 064-12W.", []),
        ("NO POSITION AT ALL.", []),
        ("BUOY ADRIFT IN 36-24N 024-12W.", ["positions_outside_area"]),
        ("BUOY ADRIFT IN 36-74N 064-12W.", ["impossible_position"]),
        ("BUOY ADRIFT IN 36-24N 094-12W.", ["position_inland"]),
        ("BUOY UNLIT IN 40-41N 074-10W.", []),  # a harbour that the coastline leaves out
        (
            "IN AREA BOUND BY 31-00N 061-00W, 30-00N 060-00W, 31-00N 060-00W, 30-00N 061-00W.",
            ["outline_crosses_itself"],
        ),
        ("FIRING.\nCANCEL THIS MSG 091200 UTC MAR 2027.", ["self_cancel_passed"]),
        (
            "1. FIRING 110600 UTC TO 121800 UTC MAR 2027.\n2. CANCEL THIS MSG 111900 UTC MAR 2027.",
            ["self_cancel_before_end"],
        ),
        (
            "1. FIRING 110600 UTC TO 121800 UTC MAR 2027.\n2. CANCEL THIS MSG 121900 UTC MAR 2027.",
            [],
        ),
        ("WRECK IN [[POSITION]].", ["unfilled_blank"]),
    ],
)
def test_a_mistake_in_the_text_gives_a_warning(text, expected):
    assert codes(warnings(text)) == expected


@pytest.mark.parametrize(
    ("position", "hint"),
    [("36-24N 064-12E", "E and W"), ("36-24S 064-12W", "N and S"), ("36-24S 064-12E", "both")],
)
def test_a_flipped_hemisphere_is_named(position, hint):
    assert hint in warnings(f"BUOY ADRIFT IN {position}.", area=BERMUDA)[0].message


@pytest.mark.parametrize(
    "text",
    [
        "ICE LIMIT ALONG A LINE JOINING 36-24N 064-12W, 39-00N 050-00W.",
        "FIRING IN AREA BOUND BY 40-00N 068-00W, 40-00N 060-00W, 33-00N 060-00W, 33-00N 068-00W.",
    ],
)
def test_a_figure_that_is_only_partly_outside_is_a_note(text):
    planned = plan(warning(text=text, area=BERMUDA), ANYONE, NOW)
    assert planned.is_acceptable
    assert "some_positions_outside" in codes(planned.findings)


def test_distress_is_told_of_a_flipped_hemisphere_and_still_goes():
    planned = plan(relay(text="MAYDAY RELAY 20-00N 118-00W"), ANYONE, NOW)
    assert ("positions_outside_area" in codes(planned.findings), planned.is_acceptable) == (
        True,
        True,
    )


@pytest.mark.parametrize(
    ("kind", "priority", "wind", "expected"),
    [
        ("met_warning", "urgency", "WINDS FORCE 10", ["urgency_below_force_12"]),
        ("met_warning", "urgency", "HEAVY SWELL", ["urgency_below_force_12"]),
        ("met_warning", "urgency", "WINDS FORCE 12", []),
        ("met_warning", "safety", "WINDS 50 TO 70 KT", ["hurricane_force_needs_urgency"]),
        ("met_warning", "safety", "WINDS FORCE 11", []),
        ("cyclone_warning", "urgency", "MAX SUSTAINED WINDS 45 KT", []),
        ("cyclone_warning", "urgency", "CYCLONE MOVING WEST", []),
    ],
)
def test_urgency_is_for_force_12_always_and_only(kind, priority, wind, expected):
    found = warnings(wind, WEATHER, type=MessageType(kind), priority=Priority(priority))
    assert codes(found) == expected


def test_a_self_cancel_time_ends_the_timetable_unless_an_earlier_end_is_asked_for():
    text, cancel_at = "FIRING.\nCANCEL THIS MSG 120600 UTC MAR 2027.", NOW + timedelta(days=2)
    for end, expected in [(None, cancel_at), (NOW + timedelta(days=1),) * 2]:
        assert (
            plan(warning(text=text, end=end), ANYONE, NOW).deliveries[0].timetable.end == expected
        )


def test_and_this_msg_goes_once_with_its_echo():
    planned = plan(warning(text="CANCEL NAVAREA IV 1/27 AND THIS MSG."), ANYONE, NOW)
    assert (planned.request.repeat, len(planned.deliveries[0].first_turns)) == (Repeat.NONE, 1)
    assert planned.deliveries[0].first_turns[0].echoes == 1


def test_every_starting_text_gives_a_warning_for_its_blanks_and_nothing_else():
    for each in STARTING_TEXTS:
        sender = WEATHER if each.type.startswith(("met", "cyclone")) else ANYONE
        assert codes(warnings(each.text, sender, type=each.type)) == ["unfilled_blank"], each.name


def areas_fitted_to(text, kind=MessageType.NAVIGATIONAL_WARNING):
    return fitted_areas(read_text(text, NOW).figures, kind)


def test_the_fitted_areas_have_100_miles_of_margin_also_across_180():
    circle, rectangle = areas_fitted_to(
        "CABLE ALONG A LINE JOINING 10-30N 179-00E, 10-30N 178-00W."
    )
    assert (round(circle.lon, 2), circle.radius_nm) == (-179.5, 189)
    assert rectangle == Rectangle(8, 177, 5, 7)


def test_a_sitrep_gets_700_miles_in_every_direction():
    circle, rectangle = areas_fitted_to("ATTACK IN 04-00N 006-00E.", MessageType.PIRACY_SITREP)
    assert (circle, rectangle) == (Circle(4, 6, 700), Rectangle(-8, -6, 24, 24))


def test_only_an_area_that_the_type_takes_and_a_header_holds_is_offered():
    assert [a.kind for a in areas_fitted_to("20-00N 118-00E", MessageType.DISTRESS_RELAY)] == [
        "circle"
    ]
    assert [a.kind for a in areas_fitted_to("A. 20-00N 030-00W. B. 20-00N 080-00W.")] == [
        "rectangle"
    ]


@settings(max_examples=150)
@given(
    st.lists(st.builds(Position, st.floats(-90, 90), st.floats(-180, 180)), min_size=1, max_size=5),
    st.sampled_from([FigureKind.POINT, FigureKind.LINE, FigureKind.AREA, FigureKind.CIRCLE]),
    st.sampled_from([MessageType.NAVIGATIONAL_WARNING, MessageType.PIRACY_SITREP]),
)
def test_a_fitted_area_holds_every_position(positions, kind, message_type):
    positions = [Position(round(p.lat, 2), round(p.lon, 2)) for p in positions]
    figure = Figure(kind, tuple(positions), 10 if kind is FigureKind.CIRCLE else 0)
    assert not shape_of(figure).is_empty
    for area in fitted_areas([figure], message_type):
        for p in positions:
            assert area.contains(p.lat, p.lon), (
                area,
                distance_nm(area.lat, area.lon, p.lat, p.lon),
            )
