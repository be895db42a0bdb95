from datetime import UTC, datetime

import pytest

from egc_core import read_text
from egc_core.reading import normalise_series, read_identifier
from egc_core.reading.values import WarningNumber
from tests.support import codes

NOW = datetime(2026, 12, 21, 10, tzinfo=UTC)


def read(text):
    return read_text(text, NOW)


def utc(written):
    return written and datetime.fromisoformat(written).replace(tzinfo=UTC)


def as_strings(numbers):
    return [str(number) for number in numbers]


@pytest.mark.parametrize(
    "opening",
    [
        "NAVAREA IV 12/26",
        "navarea 4 012/2026.",
        "NAVAREA FOUR 12/26(11,26).",
        "NAVAREA IV - 0012/26",
        "NAVAREA IV-12 /26",
        "NAVAREA IV WARNING NR 12/26",
        "NAVAREA IV 012 OF 2026: (20 DEC 26)",
        "NAVAREA IV 0012",
        "NAVAREA IV\nNO.26-0012 Date:2026/12/20 07 UTC",
        "200700Z DEC 26\nNAVAREA IV 12/26.",
        "200700Z DEC 26 NAVAREA IV 12/26.",
        "ZCZC\nSECURITE\nFM RCC NORTHPORT 200700Z DEC 26\nNAVAREA IV 12/26",
        "Number:12/26\nDate:200700 UTC dec 26\nNAVAREA IV 12/26",
    ],
)
def test_the_preamble_gives_the_identifier(opening):
    assert read(f"{opening}\nBUOY ADRIFT.").identifier == WarningNumber("NAVAREA IV", 2026, 12)


@pytest.mark.parametrize(
    "text",
    [
        "CANCEL NAVAREA IV 12/26.",
        "CANCEL\nNAVAREA IV 12/26.",
        "NAVAREA IV 12/26 REFERS.",
        "NAVAREA IV 12/26 IS CANCELLED.",
        "REF NAVAREA IV 12/26.",
        "WRECK MOVED, SEE\nNAVAREA IV 12/26.",
        "LISTEN CHANNEL 16/12",
        "21/12/2026\nBUOY ADRIFT.",
    ],
)
def test_a_number_that_is_only_mentioned_is_no_identifier(text):
    assert read(text).identifier is None


@pytest.mark.parametrize(
    "name",
    [
        "NAVAREA XXI",
        "Bermuda Coastal Warning",
        "BALTICO",
        "St. Helena Local",
        "Sub-area 1B",
        "Zone 3",
    ],
)
def test_what_the_portal_writes_is_read_back(name):
    reading = read(f"{name} 13/26\nCANCEL {name} 12/26 AND THIS MSG.")
    series = normalise_series(name)
    assert reading.identifier == WarningNumber(series, 2026, 13)
    assert (reading.cancels, reading.cancels_itself) == ((WarningNumber(series, 2026, 12),), True)
    assert normalise_series(series) == series


@pytest.mark.parametrize("name", ["navarea 04", "NAV AREA IV", "NAV IV", "NAVAREAIV WARNINGS"])
def test_a_series_has_one_spelling(name):
    assert normalise_series(name) == "NAVAREA IV"


def test_the_identifier_alone_is_read_as_it_is_in_the_whole_text():
    text = "\n" * 3000 + "securite\n200700Z DEC 25\nNAVAREA IV 0012\n" + "BUOY ADRIFT.\n" * 500
    assert read_identifier(text, NOW) == read(text).identifier
    assert str(read_identifier(text, NOW)) == "NAVAREA IV 12/25"


def test_the_same_warning_under_another_number_has_the_same_body():
    first = read("200700Z DEC 26\nNAVAREA IV 12/26.\nSABLE BANK.\n1. BUOY\n   ADRIFT.")
    again = read("navarea iv 40/26\r\nSable Bank.\r\n1. Buoy\r\n   adrift.\r\n")
    assert first.body == again.body == "SABLE BANK.\n1. BUOY\n   ADRIFT."
    assert (first.issued_at, again.issued_at) == (utc("2026-12-20 07:00"), None)


@pytest.mark.parametrize(
    "words",
    [
        "CANCEL THIS MSG 231642Z DEC 26.",
        "CANCEL THIS MSG 231642 UTC DEC 2026",
        "cancel this message on 231642utc dec26",
        "CANCEL THIS WARNING AT 231642 UTC DEC/26",
        "CANCEL THIS\nBROADCAST\n231642Z\nDEC 26",
        "CANCEL THIS MSG 231642Z DEC.",
        "CANCEL THIS MSG 231642Z DEC\n12. KEEP CLEAR.",
        "CANCEL THIS MSG 231642Z.",
        "CANCEL THIS MSG 231642 DEC 26",
        "CANCEL THIS MSG 231642ZDEC26",
        "CANCEL THIS MSG 23 1642 UTC DEC 26",
        "CANCEL THIS MSG 231642 UTC 23 DEC 26",
        "CANCEL THIS MSG 1642 UTC 23 DECEMBER 2026",
        "CANCEL THIS MSG 23 DEC 2026 AT 16:42 UTC",
        "CANCEL THIS MSG 2026-12-23T16:42Z",
        "THIS WARNING EXPIRES AT 1642 UTC WED DEC 23 2026",
        "CANCEL NAVAREA IV 7/26 AND THIS MSG 231642Z DEC 26.",
    ],
)
def test_a_text_cancels_itself_at_the_time_it_gives(words):
    reading = read(f"BUOY ADRIFT.\n{words}")
    assert (reading.self_cancel_at, reading.cancels_itself) == (utc("2026-12-23 16:42"), False)
    assert reading.findings == ()


@pytest.mark.parametrize(
    ("text", "moment"),
    [
        ("FIRING UNTIL 22 DEC. CANCEL THIS MSG 23 DEC.", "2026-12-23 00:00"),
        ("FIRING UNTIL 23 DEC. CANCEL THIS MSG 23 DEC.", "2026-12-23 23:59"),
        ("CANCEL THIS MSG 232400Z DEC.", "2026-12-24 00:00"),
        ("CANCEL THIS MSG 020100Z JAN.", "2027-01-02 01:00"),
        ("CANCEL THIS MSG 020100Z AUG.", "2027-08-02 01:00"),
        ("CANCEL THIS MSG 020100Z DEC.", "2026-12-02 01:00"),
        ("301000Z DEC 24\nCANCEL THIS MSG 020100Z JAN.", "2025-01-02 01:00"),
    ],
)
def test_what_a_cancel_time_leaves_out_is_supplied_without_ending_it_early(text, moment):
    assert read(text).self_cancel_at == utc(moment)


def test_times_around_new_year_fall_on_the_right_side_of_it():
    times = (utc("2026-12-31 22:00"), utc("2027-01-01 02:00"))
    for now in (NOW, utc("2027-01-03 00:00")):
        assert read_text("FIRING 312200Z DEC TO 010200Z JAN.", now).times == times
        assert read_text("FIRING 312200Z TO 010200Z JAN 27.", now).times == times


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("321200Z DEC 26", "no day 32"),
        ("291200Z FEB 27", "no day 29"),
        ("232500Z DEC 26", "25:00"),
        ("231260 UTC DEC 26", "12:60"),
        ("2312000Z DEC 26", "six figures"),
        ("1200 UTC", "never cancel itself"),
    ],
)
def test_what_cannot_be_a_time_is_reported_and_cancels_nothing(words, cause):
    reading = read(f"CANCEL NAVAREA IV 7/26 AND THIS MSG {words}.")
    assert codes(reading.findings) == ["impossible_time"]
    assert words in reading.findings[0].message
    assert cause in reading.findings[0].message
    assert (reading.self_cancel_at, reading.cancels_itself) == (None, False)


@pytest.mark.parametrize(
    ("period", "end"),
    [
        ("221000Z TO 221400Z DEC, ALTERNATE 231000Z TO 231400Z DEC", "2026-12-23 14:00"),
        ("0600Z TO 1300Z DAILY 22 THRU 24 DEC", "2026-12-24 13:00"),
        ("2200Z TO 0400Z COMMENCING DAILY 22 AND 24 DEC", "2026-12-25 04:00"),
        ("UNTIL 24 DEC", "2026-12-24 00:00"),
        ("REPORTED AT 201000Z DEC", None),
        ("POSTPONED TO 281000Z DEC", None),
        ("221000Z TO 221400Z DEC, THEN UNTIL FURTHER NOTICE", None),
    ],
)
def test_an_event_ends_no_later_than_its_text_can_mean(period, end):
    assert read(f"FIRING {period}. CANCEL THIS MSG 301000Z DEC 26.").event_ends_at == utc(end)


@pytest.mark.parametrize(
    ("words", "numbers"),
    [
        ("CANCEL NAVAREA 4 7/26.", ["7/26"]),
        ("CANCEL 7/26", ["7/26"]),
        ("CANCEL NAVAREA 0007/2026", ["7/26"]),
        ("CANCEL\nNAVAREA IV WARNING 7 OF 2026", ["7/26"]),
        (
            "CANCEL NAVAREA IV 900/25(11,26), 7/26,\n  8/26 AND 9/26.",
            ["900/25", "7/26", "8/26", "9/26"],
        ),
        ("CANCEL NAVAREA IV 7, 8 AND 9/26", ["7/26", "8/26", "9/26"]),
        ("CANCEL NAVAREA IV 7/26 AND NAVAREA IV 8/26", ["7/26", "8/26"]),
        ("CANCEL NAVAREA IV 7/26\n3. KEEP CLEAR.", ["7/26"]),
        ("CANCEL NAVAREA IV 7/26, NAVAREA IV 8/26 REFERS.", ["7/26"]),
        ("CANCEL NAVAREA IV 7/26, 8/26 REFERS.", ["7/26"]),
        ("CANCEL NAVAREA IV 7/26. 8/26 REMAINS IN FORCE.", ["7/26"]),
        ("CANCEL NAVAREA IV 7/26, LIGHTS 12/14 RESTORED.", ["7/26"]),
        ("CANCEL NAVAREA IV 7.", ["7/26"]),
        ("THIS WARNING CANCELS NAVAREA IV 7/26.", ["7/26"]),
        ("NAVAREA IV 7/26 IS CANCELLED.", ["7/26"]),
        ("CANCEL NAVAREA IV 700.", []),
        ("DO NOT CANCEL NAVAREA IV 7/26.", []),
        ("CANCEL NAVAREA IV 7/26 AT 251200Z DEC 26.", []),
        ("FIRING CANCELLED. NAVAREA IV 7/26 REFERS.", []),
        ("FIRING CANCELLED\nNAVAREA IV 7/26 REFERS.", []),
        ("FIRING CANCELLED 22/12.", []),
    ],
)
def test_only_what_a_text_cancels_is_cancelled(words, numbers):
    cancels = read(f"NAVAREA IV 12/26\nSABLE BANK.\n{words}").cancels
    assert as_strings(cancels) == [f"NAVAREA IV {number}" for number in numbers]


def test_a_cancelled_number_keeps_the_series_it_names_or_has_none():
    cancels = read("CANCEL 6/26. CANCEL NAVAREA XII 7/26 AND HYDROPAC 8/26.").cancels
    assert as_strings(cancels) == ["6/26", "NAVAREA XII 7/26", "HYDROPAC 8/26"]


@pytest.mark.parametrize(
    ("text", "at_once"),
    [
        ("CANCEL NAVAREA IV 7/26 AND THIS MSG, LIGHT RESTORED.", True),
        ("CANCEL NAVAREA IV 7/26 AND THIS MSG, 9/26 REFERS.", True),
        ("CANCEL THIS MESSAGE AND NAVAREA IV 7/26.", True),
        ("1. CANCEL NAVAREA IV 7/26.\n2. CANCEL THIS MSG.", True),
        ("CANCEL GALE WARNING OF 201000 UTC DEC 2026 AND THIS MSG.", True),
        ("CANCEL GALE WARNING AND THIS MSG WHEN THE WIND DROPS.", False),
        ("CANCEL ANY PASSAGE WHILE ICE LASTS AND THIS WARNING STANDS.", False),
        ("CANCEL NAVAREA IV 7/26 AND THIS PARAGRAPH.", False),
        ("CANCEL NAVAREA IV 7/26 AND THIS MSG ON COMPLETION.", False),
        ("CANCEL NAVAREA IV 7/26 AND THIS MSG DDHHMM UTC.", False),
        ("CANCEL NAVAREA IV 7/26. THIS MSG REPLACES IT.", False),
        ("CANCEL NAVAREA IV 7/26\nTHIS MSG REPLACES IT.", False),
        ("1. BUOY ADRIFT.\n2. CANCEL THIS MSG.", False),
        ("1. WRECK IN 31-00N 060-00W.\n2. CANCEL NAVAREA IV 7/26.\n3. CANCEL THIS MSG.", False),
    ],
)
def test_only_a_plain_cancellation_cancels_itself_at_once(text, at_once):
    assert read(text).cancels_itself is at_once


@pytest.mark.parametrize(
    ("listing", "numbers"),
    [
        ("2025 SERIES: 7, 12.\n2026 SERIES: 1, 5 AND THIS MSG.", "7/25 12/25 1/26 5/26 9/26"),
        ("2025 SERIES: 7.\n2026 SERIES: THIS MSG.", "7/25 9/26"),
        ("2026 SERIES: THIS MSG.", "9/26"),
        ("2025 SERIES - 007 012\n2026 SERIES - 001\n005", "7/25 12/25 1/26 5/26"),
        ("2026 SERIES: 1,\n5.", "1/26 5/26"),
        ("YEAR 2026: 0001 - 0005.", "1/26 5/26"),
        ("ALL ARE LISTED HERE.\n5/2026, 1/2026.\n12/2025.", "5/26 1/26 12/25"),
        ("007, 012 OF 2025 AND 001 OF 2026", "7/25 12/25 1/26"),
        ("NAVAREA IV 1/26\nNAVAREA IV 5/26", "1/26 5/26"),
        ("NIL.", ""),
    ],
)
def test_a_bulletin_lists_warnings_and_does_not_cancel_them(listing, numbers):
    reading = read(
        f"NAVAREA IV 9/26\n1. NAVAREA IV WARNINGS IN FORCE AT 211000 UTC DEC 2026:\n{listing}\n"
        "2. THOSE OVER 42 DAYS OLD ARE IN NOTICE 52/26.\n3. CANCEL NAVAREA IV 4/26.\n"
        "4. CANCEL THIS MSG 281000 UTC DEC 2026."
    )
    assert as_strings(reading.lists_in_force) == [f"NAVAREA IV {n}" for n in numbers.split()]
    assert as_strings(reading.cancels) == ["NAVAREA IV 4/26"]
    assert (reading.self_cancel_at, reading.cancels_itself) == (utc("2026-12-28 10:00"), False)


@pytest.mark.parametrize(
    "text", ["NAVAREA IV 9/26\nSPEED LIMIT IN FORCE. 7/26 REFERS.", "GALE WARNINGS IN FORCE: NIL"]
)
def test_other_things_in_force_make_no_bulletin(text):
    assert read(text).lists_in_force is None


@pytest.mark.parametrize(
    ("text", "force"),
    [
        ("WINDS 50 TO 63 KT.", 11),
        ("WINDS 50 TO 64 KT.", 12),
        ("MAX WIND 55 KT...GUSTS 70 KT.", 10),
        ("WIND GUSTS TO 70 KNOTS, SUSTAINED 45 KNOTS.", 9),
        ("WINDS GUSTING 50 KT, INCREASING LATER.", None),
        ("FORECAST: NORTHWEST 25KT.", 6),
        ("LOW MOVING NE 40 KT. WINDS 20/30 KNOTS.", 7),
        ("WIND 33 M/S.", 12),
        ("SUSTAINED WINDS OF 120 KM/H.", 12),
        ("WIND SOUTHWEST 6 TO 8, OCCASIONALLY 9.", 9),
        ("SOUTHWEST FORCE 12 EXPECTED.", 12),
        ("HURRICANE FORCE WIND WARNING.", 12),
        ("GALE WARNING 11. GUSTS TO HURRICANE FORCE.", 8),
        ("NO HURRICANE WARNING. TROPICAL STORM WARNING.", 8),
        ("STORM WARNINGS: NIL. GALE WARNING: NONE.", None),
        ("NATIONAL HURRICANE CENTER FORECAST.", None),
        ("TOW HEADING NORTH AT 5 KNOTS. TASK FORCE 12 ON EXERCISE.", None),
    ],
)
def test_wind_force_is_the_strongest_sustained_wind(text, force):
    assert read(text).wind_force == force
