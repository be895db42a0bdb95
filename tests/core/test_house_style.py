"""A series' style changes how a warning looks, and never what the reader finds in it."""

from datetime import UTC, datetime

import pytest

from egc_core import read_text
from egc_core.reading.values import WarningNumber
from egc_core.writing.house_style import NUMBER_FORMS, HouseStyle, with_series_name

NOW = datetime(2027, 3, 10, 6, 0, tzinfo=UTC)
NUMBER = WarningNumber("NAVAREA X", 2027, 66)
STYLE = HouseStyle("066/27", True, "SECURITE\nFM JRCC NORLAND", "NORLAND MSI OFFICE.")


@pytest.mark.parametrize("form", NUMBER_FORMS)
@pytest.mark.parametrize("series", ["NAVAREA X", "BERMUDA COASTAL WARNING", "HYDROLANT"])
def test_each_form_reads_back(form, series):
    style = HouseStyle(form, True, STYLE.first_lines, STYLE.last_lines)
    assert style.written(WarningNumber(series, 2027, 66)) == f"{series} {form}"
    assert style.reads_back(series)


def test_standing_lines_come_once_and_the_last_stay_last():
    copied = "Securite\nBUOY ADRIFT.\nNORLAND MSI OFFICE.\nCANCEL NAVAREA X 7/27."
    assert STYLE.apply(copied, NUMBER, NOW).split("\n") == [
        *("SECURITE", "FM JRCC NORLAND", "100600 UTC MAR 2027", "NAVAREA X 066/27"),
        *("BUOY ADRIFT.", "CANCEL NAVAREA X 7/27.", "NORLAND MSI OFFICE."),
    ]


def test_a_text_that_has_a_time_of_origin_keeps_it():
    reading = read_text(STYLE.apply("100545Z MAR 27\nBUOY ADRIFT.", NUMBER, NOW), NOW)
    assert reading.times == (reading.issued_at,) == (NOW.replace(hour=5, minute=45),)


@pytest.mark.parametrize(
    "style",
    [
        HouseStyle(first_lines="MARINERS ARE TO NOTE THE FOLLOWING."),
        HouseStyle(last_lines="CANCEL THIS MSG 010001Z JAN 28."),
        HouseStyle(last_lines="OFFICE AT 36-24N 064-12W."),
    ],
)
def test_lines_that_change_the_meaning_do_not_read_back(style):
    assert not style.reads_back("NAVAREA X")


@pytest.mark.parametrize(
    ("series", "line", "named"),
    [
        ("NAVAREA XI", "NO.25-0360", "NAVAREA XI NO.25-0360"),
        ("NAVAREA XI", "No.25-0360 Date:2025/08/04 07 UTC", None),
        ("NAVAREA XI", "360/25", None),
        ("NORLAND COASTAL WARNING", "NO.25-0360", "NORLAND COASTAL WARNING 360/25"),
    ],
)
def test_a_bare_number_gets_the_name_of_its_series(series, line, named):
    then = datetime(2025, 8, 5, tzinfo=UTC)
    text = with_series_name(f"SECURITE\n{line}\nBUOY ADRIFT.", series, then)
    assert text == f"SECURITE\n{named or f'{series} {line}'}\nBUOY ADRIFT."
    assert read_text(text, then).identifier == WarningNumber(series, 2025, 360)


@pytest.mark.parametrize("after", ["2. KEEP CLEAR.", "2. CANCEL THIS MSG 111200 UTC MAR 2027."])
def test_the_words_of_a_last_line_are_never_taken_out_of_a_sentence(after):
    text = f"1. BUOY ADRIFT. REPORT TO\n{STYLE.last_lines}\n{after}"
    assert STYLE.apply(text, NUMBER, NOW).endswith(f"{text}\n{STYLE.last_lines}")


@pytest.mark.parametrize("marker", ["\r\nNNNN\r\n", " NNNN"])
def test_the_last_lines_do_not_stand_after_a_typed_end_marker(marker):
    assert STYLE.apply(f"MINE.{marker}", NUMBER, NOW) == STYLE.apply("MINE.", NUMBER, NOW)
