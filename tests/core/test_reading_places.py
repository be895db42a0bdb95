from datetime import UTC, datetime

import pytest

from egc_core import Level, read_text
from egc_core.geography.positions import Position
from egc_core.rules.text import prepare
from tests.support import codes

NOW = datetime(2026, 12, 21, 10, tzinfo=UTC)
A, B, C, D = "31-00N 060-00W", "31-00N 059-00W", "30-00N 059-00W", "30-00N 060-00W"


def positions(text):
    return [str(position) for position in read_text(text, NOW).positions]


@pytest.mark.parametrize(
    "written",
    [
        "41-30N 008-15W",
        "41-30.0N 8-15.0W",
        "41-30,00N 008-15,00W",
        "41-30-00N 008-15-00W",
        "41-30-00.0N, 008-15-00.0W",
        "41 30.00 N - 008 15.00 W",
        "41 30N 008 15W",
        "41 30 00 N 008 15 00 W",
        "41 – 30.0 N 008 – 15.0 W",
        "41 - 30 00.00 N 008 - 15 00.00 W",
        "41°30.00'N 008°15.00'W",
        "41° 30′ N / 8° 15′ W",
        "41º30’00”N 008º15’00”W",
        "41°30'.0N 008°15'.0W",
        "41-30.00` N 008-15.00` W",
        "41:30:00N 008:15:00W",
        "41 DEG 30 MIN NORTH 8 DEG 15 MIN WEST",
        "4130N00815W",
        "4130.0N/00815.0W",
        "413000N 0081500W",
        "41.5N 8.25W",
        "41.5°N, 8.25°W",
        "LAT. 41-30.00N. LONG. 008-15.00W",
        "latitude 41-30n and longitude 008-15w",
        "N41 30.0 W008 15.0",
        "N 41°30.0' W 008°15.0'",
        "41N30 008W15",
        "41D30.0N 008D15.0W",
        "41-30N LAT, 008-15W LONG",
        "41-30N AND 008-15W",
        "008-15W 41-30N",
        "POSITION 41.5, -8.25",
        "41-30N\r\n   008-15W",
        "41-\n30N 008-\n15W",
    ],
)
def test_a_position_is_read_in_every_kind_of_spelling_raw_or_prepared(written):
    text = f"Wreck in {written}. Keep clear."
    reading = read_text(text, NOW)
    assert (reading.positions, reading.findings) == ((Position(41.5, -8.25),), ())
    assert read_text(prepare(text).text, NOW) == reading


@pytest.mark.parametrize(
    "text",
    [
        "RIG SEAWAY 72 41-30N 008-15W",
        "RIG SEAWAY 72 41 30.0N 008 15.0W",
        "WELL 120-04: 41-30N 008-15W",
        "BUOY 3 - 41-30N 008-15W",
        "1.41-30N 008-15W",
        "B12,41-30N 008-15W",
        "LOW 998 41.5N 8.25W",
        "FRONT F1 41.5N 8.25W",
        "AT 21/1200Z 41.5N 8.25W 12 MILES OFF",
        "DNC 14\n41 30N 008 15W",
        "SECTOR N 41-30N 008-15W",
    ],
)
def test_a_number_ahead_of_a_position_is_no_part_of_it(text):
    assert positions(text) == ["41-30.00N 008-15.00W"]


def test_a_weather_line_may_cross_180_without_naming_a_hemisphere():
    assert read_text("TROUGH 10S175E 11S 180 12S 175W", NOW).figures[0].positions == (
        Position(-10, 175),
        Position(-11, 180),
        Position(-12, -175),
    )


@pytest.mark.parametrize(
    ("written", "cause"),
    [
        ("41-72N 008-15W", "72 minutes"),
        ("91-30N 008-15W", "does not exist"),
        ("41-30N 188-15W", "does not exist"),
        ("41-30-61N 008-15-00W", "61 seconds"),
        ("41-300N 008-15W", "300 minutes"),
        ("41-30.0N 008-15.40.00W", "more figures"),
        ("41 - 30 4 N 008 - 15.9 W", "different numbers of figures"),
        ("41305N 008155W", "where its degrees end"),
        ("41-30.\n6N 008-15.0W", "gap"),
        ("4O-30N 008-15W", "letter"),
        ("41-30.0N 008-15.0", "longitude with E or W"),
        ("41-30N 008-15N", "longitude with E or W"),
        ("4130N 00815N", "longitude with E or W"),
        ("41-30E 008-15W", "latitude with N or S"),
        ("41-30.0 008-15.0W", "latitude with N or S"),
        ("41-3ON 008-15W", "latitude with N or S"),
        ("41-30.0 008-15.0", "no hemispheres"),
    ],
)
def test_what_cannot_be_a_position_is_reported_and_never_guessed(written, cause):
    reading = read_text(f"WRECK IN {written} AND BUOY IN {A}.", NOW)
    (finding,) = reading.findings
    assert (finding.level, finding.code) == (Level.WARNING, "impossible_position")
    assert cause in finding.message
    assert written[-5:] in finding.message
    assert reading.positions == (Position(31, -60),)


@pytest.mark.parametrize(
    "text",
    [
        "ICE NORTH OF 45-30N, EAST OF 050-00W.",
        "LIGHT FL(2) 10S 15M. RANGE 12 NM W OF THE CAPE.",
        "LIGHT FL 5S 12 W SECTOR.",
        "SWELL SW 3-4 M. WIND 20-25 NE.",
        "34 KT... 60NE 60SE 0SW 0NW.",
        "CALL 555-0100 ON 156.800, 161.975 MHZ.",
    ],
)
def test_limits_lights_and_other_figures_are_neither_positions_nor_faults(text):
    reading = read_text(text, NOW)
    assert (reading.positions, codes(reading.findings)) == ((), [])


@pytest.mark.parametrize(
    "limits",
    [
        "BETWEEN 31-00N 30-00N AND 059-00W 060-00W",
        "BETWEEN 30N AND 31N AND 59W AND 60W",
        "FROM 30N TO 31N BETWEEN 60W AND 59W",
        "BETWEEN 59W AND 60W FROM 30N TO 31N",
        "BETWEEN LATITUDES 30-00N AND 31-00N AND LONGITUDES 059-00W AND 060-00W",
        "30N-31N, 059W-060W",
    ],
)
def test_a_box_given_by_its_limits_has_four_corners_from_the_south_west(limits):
    (box,) = read_text(f"FIRING IN AREA {limits}.", NOW).figures
    assert box.kind == "box"
    assert box.positions == tuple(
        Position(*p) for p in [(30, -60), (31, -60), (31, -59), (30, -59)]
    )


def test_a_box_takes_the_short_way_across_180_and_may_rest_on_the_equator():
    corners = read_text("EQUATOR TO 10S BETWEEN 170W AND 170E", NOW).positions
    assert (corners[0], corners[2]) == (Position(-10, 170), Position(0, -170))


@pytest.mark.parametrize(
    ("text", "figures"),
    [
        (f"WRECK IN {A}.", [("point", 1, 0)]),
        (f"BUOYS IN {A}, {B} AND {C}.", [("point", 1, 0)] * 3),
        (f"IN AREA BOUND BY\n{A}, {B},\n{C}.", [("area", 3, 0)]),
        (f"AREA BOUNDED BY:\nA. {A}\nB. {B}\nC. {C}\nD. {D}", [("area", 4, 0)]),
        (f"AREA BOUNDED BY (1) {A} (2) {B} (3) {C}", [("area", 3, 0)]),
        (f"AREA BOUNDED BY LINES JOINING {A} {B} {C}", [("area", 3, 0)]),
        (f"AREAS BOUND BY:\nA. {A}, {B}, {C}.\nB. {B}, {C}, {D}.", [("area", 3, 0)] * 2),
        (f"SURVEY {A} {B} {C} {A}", [("area", 4, 0)]),
        (f"1. AREA BOUND BY {A}, {B}, {C}.\n2. WRECK IN {D}.", [("area", 3, 0), ("point", 1, 0)]),
        (f"ALONG TRACKLINE JOINING {A}, {B}, {C}.", [("line", 3, 0)]),
        (f"TOW FROM {A} TO {B}.", [("line", 2, 0)]),
        (f"BUOY MOVED FROM {A} TO {B}.", [("point", 1, 0)] * 2),
        (f"WITHIN TWO MILES OF A LINE JOINING {A}, {B}.", [("line", 2, 2)]),
        (f"AREA 20NM EITHER SIDE OF CENTRELINE:\nA. {A}\nB. {B}", [("line", 2, 20)]),
        (f"IN AREA WITHIN 12.5 MILES OF {A}.", [("circle", 1, 12.5)]),
        (f"WITHIN TWENTY FIVE MILES OF {A}.", [("circle", 1, 25)]),
        (f"WITHIN 1,852 METRES OF:\nA. {A}.\nB. {B}.", [("circle", 1, 1)] * 2),
        (f"IN AREAS WITHIN:\nA. 9 MILES OF {A}.\nB. 9 MILES OF {B}.", [("circle", 1, 9)] * 2),
        (f"AREA BOUND BY\nWP-01 {A}\nWP-02 {B}\nWP-03 {C}", [("area", 3, 0)]),
        (f"CIRCLE OF RADIUS 5 NM CENTRED ON {A}.", [("circle", 1, 5)]),
        (f"FIRING AT {A} WITH A RADIUS OF 3 NM.", [("circle", 1, 3)]),
        (f"RAIN WITHIN 90 NM OF T1. TROUGH T2 {A} {B}.", [("line", 2, 0)]),
    ],
)
def test_the_words_around_positions_say_what_they_draw(text, figures):
    found = read_text(text, NOW).figures
    assert [(f.kind, len(f.positions), round(f.radius_nm, 3)) for f in found] == figures


def test_a_year_ahead_of_a_position_is_left_for_its_date():
    reading = read_text("UNTIL 211000Z DEC 28 41-30N 008-15W", NOW)
    assert (reading.event_ends_at.year, len(reading.positions)) == (2028, 1)


@pytest.mark.parametrize(
    "text",
    ["N 41 30.0 W 008 15.0 N 42 30.0 W 009 15.0", "41 30.0 N 008 15.0 W 42 30.0 N 009 15.0 W"],
)
def test_in_a_list_each_letter_stays_with_its_own_figures(text):
    assert positions(text) == ["41-30.00N 008-15.00W", "42-30.00N 009-15.00W"]
