"""Help with writing a text: blanks, drawn places, and where each position stands."""

import pytest

from egc_core import Refused, read_text
from egc_core.geography.places_in_words import write_into
from egc_core.geography.positions import Position
from egc_core.reading.typed_places import find_typed_places
from egc_core.reading.values import Figure, FigureKind
from egc_core.writing.blanks import Kind, fill_in, find_blanks
from egc_core.writing.starting_texts import STARTING_TEXTS
from tests.support import NOW

A, B, C = Position(36.4, -64.2), Position(36.4, -63), Position(35, -63)
POINT, LINE = Figure(FigureKind.POINT, (A,)), Figure(FigureKind.LINE, (A, B))
AREA, CIRCLE = Figure(FigureKind.AREA, (C, B, A)), Figure(FigureKind.CIRCLE, (A,), 2.5)
CORNERS = "36-24.00N 064-12.00W, 36-24.00N 063-00.00W, 35-00.00N 063-00.00W"
VALUES = {
    Kind.POSITION: "36°24'N 64°12'W",
    Kind.POSITIONS: "35-00N 063-00W, 36-24N 063-00W, 36-24N 064-12W",
    Kind.TIME: "2027-03-11T14:30",
    Kind.AMOUNT: "12",
    Kind.WORDS: "navarea iv 1/27",
}


@pytest.mark.parametrize("start", STARTING_TEXTS, ids=lambda each: each.name)
def test_every_starting_text_can_be_filled_in_and_read_back(start):
    blanks = find_blanks(start.text)
    text = fill_in(start.text, {each: each.written(VALUES[each.kind]) for each in blanks})
    reading = read_text(text, NOW)
    assert "[[" not in text
    assert not reading.findings
    assert (A in reading.positions) == ("[[POSITION" in start.text)


@pytest.mark.parametrize(
    ("text", "value", "written"),
    [
        ("[[POSITION]]", "36.4, -64.2", "36-24.00N 064-12.00W"),
        ("[[POSITIONS, CLOCKWISE FROM THE NORTH-WEST]]", VALUES[Kind.POSITIONS], CORNERS),
        ("[[DDHHMM UTC MMM YYYY, WITHIN 72 HOURS]]", "2027-03-01T04:05", "010405 UTC MAR 2027"),
        ("[[DDHHMM]] UTC", "2027-03-01 04:05", "010405"),
        ("[[NUMBER]] MILES", " 0.5 ", "0.5"),
        ("[[AID]]", "North buoy", "NORTH BUOY"),
    ],
)
def test_a_value_is_written_in_the_manuals_form(text, value, written):
    assert find_blanks(text)[0].written(value) == written


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("[[POSITION]]", "36-24N"),
        ("[[POSITIONS]]", "36-24N 064-12W"),
        ("[[POSITIONS]]", "36-24N 064-12W, 36-74N 064-12W, 37-00N 064-12W"),
        ("[[DDHHMM]]", "2027-02-30T10:00"),
        ("[[POSITIONS]]", "36-24N 064-12W, 36.5 -64.3, 37-00N 065-00W"),
        ("[[DDHHMM]]", "2027-02-03"),
        ("[[NUMBER]] METRES", "-"),
        ("[[NUMBER]] KNOTS", "1,5"),
    ],
)
def test_a_doubtful_value_is_refused(text, value):
    with pytest.raises(Refused):
        find_blanks(text)[0].written(value)


def test_a_blank_that_is_left_out_takes_its_line_only_if_it_was_all_of_it():
    text = "SEA.\n[[LOCALITY]].\nCHART [[NUMBER]].\nRIG [[NAME]] MOVED."
    assert fill_in(text, dict.fromkeys(find_blanks(text), "")) == "SEA.\nRIG  MOVED."


@pytest.mark.parametrize(
    ("before", "after", "figure", "text"),
    [
        ("WRECK", "", POINT, f"WRECK IN {A}."),
        ("wreck in ", "", POINT, f"wreck IN {A}."),
        ("TOW FROM", " TO BERMUDA.", POINT, f"TOW FROM {A} TO BERMUDA."),
        ("FIRING ", "\nKEEP CLEAR.", AREA, f"FIRING IN AREA BOUND BY {CORNERS}.\nKEEP CLEAR."),
        ("", "WRECK IN [[POSITION]].", CIRCLE, f"WRECK IN AREA WITHIN 2.5 MILES OF {A}."),
        ("FROM [[POSITION]] TO [[POSITION]].", "", POINT, f"FROM {A} TO [[POSITION]]."),
        (
            "SAR IN AREA WITHIN [[NUMBER]] MILES OF [[POSITION]].",
            "",
            LINE,
            f"SAR ALONG A LINE JOINING {A}, {B}.",
        ),
    ],
)
def test_a_drawn_place_takes_the_first_blank_or_else_goes_at_the_cursor(
    before, after, figure, text
):
    assert "".join(write_into(before, after, figure)) == text


@pytest.mark.parametrize("figure", [POINT, LINE, CIRCLE, Figure(FigureKind.AREA, (A, B, C))])
def test_a_drawn_place_is_read_back_as_the_same_figure(figure):
    assert read_text("".join(write_into("HAZARD", "", figure)), NOW).figures == (figure,)


def test_each_position_is_found_where_it_was_typed():
    typed = "  Élan   sank in 36°24'N  064°12'W,\n\nand\u200b drifts to\n36-24n 063-00w. End"
    places = find_typed_places(typed)
    assert [typed[slice(*each.span)] for each in places] == [
        "36°24'N  064°12'W,",
        "36-24n 063-00w.",
    ]
    assert [each.positions for each in places] == [(A,), (B,)]
    assert find_typed_places("") == []


def test_a_period_that_crosses_a_month_names_both_months():
    (text,) = (each.text for each in STARTING_TEXTS if "firing" in each.name)
    start, end = [each for each in find_blanks(text) if each.kind is Kind.TIME][:2]
    written = {start: start.written("2027-01-05 08:00"), end: end.written("2027-02-20 08:00")}
    assert "050800 UTC JAN 2027 TO 200800 UTC FEB 2027" in fill_in(text, written)
