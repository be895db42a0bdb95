"""Other offices' ways of writing numbers, cancellations, positions and winds, in invented texts."""

from datetime import UTC, datetime

import pytest

from egc_core import read_text
from egc_core.geography import place_shapes
from egc_core.rules.text import prepare

NOW = datetime(2026, 12, 21, 10, tzinfo=UTC)
OPENING = "210900 UTC DEC\nSKARVIK NAV WARN 120/26\n"
HAZARD = f"{OPENING}DREDGING IN 58-10.0N 004-20.0E\n"
IE, ES, YU, VE, ZE, SHA, DE = "\u0415\u0421\u042e\u0412\u0417\u0428\u0414"  # Cyrillic letters


def read(text):
    return read_text(text, NOW)


@pytest.mark.parametrize(
    "words",
    [
        "CANCEL 231640 UTC DEC",
        "2. CANCEL 231640Z DEC 26.",
        "CANCEL AT 231640 UTC DEC=",
        "CANCEL: 231640 UTC",
        "CANCEL\n231640 UTC DEC",
        "CANCEL 23 DEC 2026 1640 UTC",
        "CANCEL MSG 231640 UTC DEC",
        "CANCEL THE WARNING ON 231640 UTC DEC\nKEEP CLEAR.",
        "CANCEL THIS NR 231640 DEC=",
        "CANCEL THIS NO. 231640 UTC DEC",
        "CANCEL THIS NAVWARN 231640 UTC DEC",
        "CANCEL THIS NAV WARN 231640 UTC DEC",
        "CANCEL THIS COASTAL WARNING 231640 UTC DEC",
        "CANCEL THIS NAVAREA XX WARNING 231640 UTC DEC",
        "CANCEL THIS NOTICE AT 231640 UTC OF DEC",
        "CANCEL THIS SKARVIK NAV WARN 231640 UTC DEC",
        "CANCEL THIS MESSAGES 231640 UTC DEC",
        "CANCEL THIS MESAGE 231640 UTC DEC",
        "2.CANCELTHIS MSG 231640 UTC DEC",
        "KEEP CLEARCANCEL THIS MSG 231640 UTC DEC",
        "REPORTED 12 MAY\nCANCEL THIS MSG 231640 UTC DEC",
        "CANCEL SKARVIK NAV WARN 120/26 AT 231640 UTC DEC",
        "THIS WARNING SHALL BE CANCELLED 231640 UTC DEC",
    ],
)
def test_a_text_may_name_its_own_end_in_other_words(words):
    reading = read(HAZARD + words)
    assert reading.self_cancel_at == datetime(2026, 12, 23, 16, 40, tzinfo=UTC)
    assert (reading.cancels, reading.findings) == ((), ())


@pytest.mark.parametrize(
    "noun", ["WARNINGS", "NR=", "NAVWARN.", "MESSAGES", "WARNINGS\nLAST SENT WAS 3/26"]
)
def test_a_cancellation_may_name_itself_by_another_noun(noun):
    reading = read(f"{OPENING}1. CANCEL SKARVIK NAV WARN 118/26\n2. CANCEL THIS {noun}")
    assert (reading.cancels_itself, len(reading.cancels), reading.findings) == (True, 1, ())


@pytest.mark.parametrize(
    ("words", "numbers"),
    [
        ("CANCEL SKARVIK NAV WARN 097(T)/26.", [97]),
        ("CANCEL SKARVIK NAV WARN 097 (P)/26 AND 098(T)/26.", [97, 98]),
        ("CANCEL SKARVIK NAV WARN 097/26(T).", [97]),
        ("CANCEL SKARVIK NAV. WARN. NO. 97/26", [97]),
        ("CANCEL NAV WARN 97/26", [97]),
        ("CANCEL SKARVIK NAV WARN 0097-2026.", [97]),
        ("CANCEL NO.26-0097.", [97]),
        ("CANCEL WARNING NR. 97 AND 98.", [97, 98]),
        ("SKARVIK NAV WARN 97/26 HAS BEEN CANCELLED.", [97]),
        ("NAVWARNING NR. 97 190815 UTC DEC CANCELLED.", [97]),
    ],
)
def test_a_cancelled_number_is_read_in_other_spellings(words, numbers):
    reading = read(HAZARD + words)
    assert [str(each) for each in reading.cancels] == [f"SKARVIK NAV WARN {n}/26" for n in numbers]
    assert (reading.self_cancel_at, reading.findings) == (None, ())


@pytest.mark.parametrize(
    ("opening", "identifier"),
    [
        ("WARNING NR. 17", "17/26"),
        ("NAVIGATIONAL WARNING NO 17 200700 UTC DEC", "17/26"),
        ("SKARVIK COASTGUARD\nNAVIGATIONAL WARNING NR.17", "17/26"),
        ("NCC-SKARVIK\n200700 UTC DEC 25\nNAV. WARN. NO. 17", "NAV WARN 17/25"),
        ("COASTAL WARNING SKARVIK 17", "COASTAL WARNING SKARVIK 17/26"),
        ("WZ 17", "WZ 17/26"),
        ("NAVAREA IV 17", "NAVAREA IV 17/26"),
        ("ZCZC NAVAREA IV 17/26", "NAVAREA IV 17/26"),
        ("ZCZC QA07 NAVAREA IV 17/26", "NAVAREA IV 17/26"),
        ("SECURITE NAVAREA IV 17/26", "NAVAREA IV 17/26"),
        ("NAVAREA IV N° 17/26", "NAVAREA IV 17/26"),
        ("=== NAVAREA IV 17/26 ===", "NAVAREA IV 17/26"),
        ("NAVAREA IV/17/26", "NAVAREA IV 17/26"),
        ("NAVAREA IV, 17/2026", "NAVAREA IV 17/26"),
        ("NAVAREA IV (17/26)", "NAVAREA IV 17/26"),
        ("[NAVAREA IV 17/26]", "NAVAREA IV 17/26"),
        ("SKARVIK NAV WARN 017(T)/26", "SKARVIK NAV WARN 17/26"),
        ("SKARVIK - WEST COASTAL 17/2026", "SKARVIK WEST COASTAL 17/26"),
        ("200700 UTC DEC\nGULL SHOAL.\nSKARVIK NAV WARN 17/26", "SKARVIK NAV WARN 17/26"),
        ("WARNING 17", "None"),
        ("GALE WARNING NR 17", "None"),
        ("TROPICAL CYCLONE WARNING NUMBER 17", "None"),
        ("COASTAL WARNING 3 BUOYS LOST", "None"),
        ("COASTAL WARNING AREA 3", "None"),
        ("LIGHT RESTORED\nNAVAREA IV 17/26", "None"),
    ],
)
def test_a_texts_own_number_is_read_in_other_preambles(opening, identifier):
    assert str(read(f"{opening}\nBARGE ADRIFT.").identifier) == identifier


@pytest.mark.parametrize(
    "written",
    [
        "L-0730.00S. G-02815.00E.",
        "L-0730.00S. G-028-15.00E.",
        "L-07 30.00S. G-02815.00E.",
        "L: 07-30S G: 028-15E",
        "L=0730S G=02815E",
        "LAT-07-30S LONG-028-15E",
        "07: 30S - 028:15E",
        "07:30S – 028: 15E",
        "07: 30.0S 028: 15.0E",
        "07 : 30 S / 028 : 15 E",
        "07: 30: 00S 028: 15: 00E",
        "07: 30S 028-15E",
        "BUOY 12: 07:30S 028:15E",
        "BUOY 12: 07-30S 028-15E",
        "BUOY 12: 7.5S 28.25E",
        "07o30.00'S 028o15.00'E",
        "7o 30'S 28o 15'E",
        "07o30S 028o15E",
        "07o30'00\"S 028o15'00\"E",
        "07--30S 028--15E",
        "07\N{EM DASH}30S 028\N{EM DASH}15E",
        "07-30.0S_028-15.0E",
        "07-30.0S 028-15.0EKEEP CLEAR",
        "07-30S\n028-15EWIDE BERTH",
        f"07-30.0S 028-15.0{IE}",
        f"07-30.0 {YU} 028-15.0 {VE}",
        f"07°30'{YU}.{SHA}. 028°15'{VE}.{DE}.".lower(),
    ],
)
def test_a_position_is_read_in_other_spellings(written):
    text = f"Skiff seen in {written}, off the cape."
    reading = read(text)
    assert ([str(each) for each in reading.positions], reading.findings) == (
        ["07-30.00S 028-15.00E"],
        (),
    )
    assert read(prepare(text).text) == reading


def test_a_text_that_is_only_a_number_without_a_year_has_no_identifier():
    assert read("COASTAL WARNING 3").identifier is None


def test_the_russian_letters_for_north_and_west_are_read():
    assert str(read(f"41-30{ES} 008-15{ZE}").positions[0]) == "41-30.00N 008-15.00W"


NORTHERN = ["61-00N 001-00E", "61-00N 002-00E", "60-30N 002-00E", "60-30N 001-00E"]
SOUTHERN = ["59-00N 001-30E", "59-00N 003-00E", "58-30N 003-00E", "58-30N 001-30E"]


def labelled(corners, labels):
    return "\n".join(f"{label}. {each}" for label, each in zip(labels, corners, strict=False))


@pytest.mark.parametrize(
    "listing",
    [
        ", ".join([*NORTHERN, NORTHERN[0], *SOUTHERN, SOUTHERN[0]]),
        labelled([*NORTHERN, NORTHERN[0], *SOUTHERN, SOUTHERN[0]], "ABCDEFGHIJ"),
        labelled([*NORTHERN, NORTHERN[0], *SOUTHERN, SOUTHERN[0]], "ABCDAABCDA"),
        labelled([*NORTHERN, *SOUTHERN], "ABCDABCD"),
        labelled([*NORTHERN, *SOUTHERN], "12341234"),
    ],
)
def test_two_outlines_in_one_list_are_not_joined(listing):
    found = read(f"FIRING IN AREAS BOUNDED BY:\n{listing}").figures
    assert [(each.kind, len(set(each.positions))) for each in found] == [("area", 4)] * 2
    assert not any(map(place_shapes.crosses_itself, found))


@pytest.mark.parametrize(
    ("text", "force"),
    [
        ("FORECAST (WIND IN METRES PER SECOND)\nSW 8-12.", 6),
        ("FORECAST, WIND SPEEDS IN M/S.\nSW 9, INCR 14-18.", 8),
        ("FORECAST (M/S)\nNORTHWEST 10 TO 12.", 6),
        ("FORECAST. EAST PART SW 3-6 M/S. WEST PART SW 8-12.", 6),
        ("FORECAST. WINDS IN M/S. NW 28-34.", 12),
        ("FORECAST. WINDS IN M/S. NW 15, GUSTS UP TO 34.", 7),
        ("FORECAST. WINDS IN M/S. NW 9, LATER FORCE 12.", 12),
        ("FORECAST. WIND SPEEDS IN KNOTS. NW 10-12.", 4),
        ("WIND SW 8-12 MPS.", 6),
        ("WIND SW 8-12 M/SEC.", 6),
        ("WIND SW 35 METERS PER SECOND.", 12),
        ("FORECAST. SW 8-12, LATER W 10-15.", None),
        ("FORECAST. LOW MOVING NE 25 KT. SW 10 TO 12.", 12),
        ("FORECAST. SW 10 TO 12. GUSTS 45 M/S.", 12),
    ],
)
def test_a_speed_is_not_taken_for_a_beaufort_force(text, force):
    assert read(text).wind_force == force
