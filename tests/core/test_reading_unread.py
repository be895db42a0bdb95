"""What the reader makes nothing of is quoted, with its line. It never passes in silence."""

from datetime import UTC, datetime

import pytest

from egc_core import Level, read_text
from tests.support import codes

NOW = datetime(2026, 12, 21, 10, tzinfo=UTC)
OPENING = "210900 UTC DEC 26\nNAVAREA IV 120/26\n\nBARGE ADRIFT IN 31-00N\n060-00W.\n"
NEXT_LINE = "on line 6 of the text"


def read(words):
    return read_text(OPENING + words, NOW)


@pytest.mark.parametrize(
    "words",
    [
        *(
            f"{verb} THIS MSG 231640 UTC DEC"
            for verb in ("CANCLE", "CANSEL", "CANEL", "CACNEL", "KANCEL", "CNCL", "C_NCEL", "ANCEL")
        ),
        "CAN CEL NAVAREA IV 7/26",
        "C A N C E L NAVAREA IV 7/26",
        "CANCEL NAVAREA IV 7-9/26",
        "CANCEL NAVAREA IV 7 8 9/26",
        "CANCLE NAVAREA IV 7/26",
        "CNACEL NAVAREA IV 7/26",
        "CANSL NAVAREA IV 7/26",
        "CANCELL ALL THE OTHERS",
        "DELETE THIS MSG 231640 UTC DEC",
        "CANCEL THIS MSG",
        "CANCEL THIS MSG WHEN THE TUG ARRIVES",
        "CANCEL THIS MSG TOMORROW NOON",
        "CANCEL THIS PAPER 231640 UTC DEC",
        "CANCEL 231640 LT",
        "CANCEL 190800 UTC DEC",  # before the time of origin, so it may name another message
        "CANCEL MY LAST",
        "MESSAGE CANCELLED 231640 UTC DEC",
        "TO BE CANCELLED AT 231640 UTC DEC",
        "CANCEL QA16",
        "CANCEL NAVAREA IV 700",
        "CANCEL NAVAREA IV 7/2G AND THIS MSG",
        "CANCEL NAVAREA IV 7/26 AT 251200Z DEC 26",
        "CANCELLATION OF NAVAREA IV 7/26",
        "THE FIRING IN NAVAREA IV 7/26 WAS CANCELLED",
        "NAVAREA IV 7/26 CANCELD",
        "THIS MSG IS CANCELLED AT DAWN",
    ],
)
def test_a_cancel_that_is_not_understood_ends_nothing_and_gives_a_warning(words):
    reading = read(f"{words}.")
    (finding,) = reading.findings
    assert (finding.level, finding.code) == (Level.WARNING, "unread_cancellation")
    assert finding.message.startswith("'")
    assert finding.message.split("'")[1] in words
    assert NEXT_LINE in finding.message
    assert (reading.cancels, reading.self_cancel_at) == ((), None)


@pytest.mark.parametrize(
    "words",
    [
        "CANCEL NAVAREA IV 7/26, 8/2G",
        "CANCEL NAVAREA IV 7/26 TO 11/26",
        "CANCEL NAVAREA IV 7/26 AND 9",
        *(
            f"CANCEL NAVAREA IV 7/26 {joint} 9/26"
            for joint in ("ET", "Y", "ADN", "+", "PLUS", "AND ALSO", "AS WELL AS")
        ),
        "CANCEL NAVAREA IV 7/26 AND THIS MSSAEG",
        "CANCEL NAVAREA IV 7/26 ADN THIS MSG",
        "CANCEL NAVAREA IV 7/26 AND THIS MSG ON COMPLETION",
    ],
)
def test_a_cancellation_that_is_read_in_part_says_so(words):
    reading = read(f"{words}.")
    assert [str(number) for number in reading.cancels] == ["NAVAREA IV 7/26"]
    assert codes(reading.findings) == ["unread_cancellation"]
    assert "only in part" in reading.findings[0].message


@pytest.mark.parametrize(
    ("numbers", "cancelled", "found"),
    [
        ("7/26-9/26", [7, 9], ["unread_cancellation"]),
        ("7/26 - 19/26 AND THIS MSG", [7, 19], ["unread_cancellation"]),
        ("7/26-8/26", [7, 8], []),
        ("7/26 - 9/26 - 15/26", [7, 9, 15], []),
    ],
)
def test_two_numbers_that_may_be_the_ends_of_a_range_are_pointed_out(numbers, cancelled, found):
    reading = read(f"CANCEL NAVAREA IV {numbers}.")
    assert [each.number for each in reading.cancels] == cancelled
    assert codes(reading.findings) == found


@pytest.mark.parametrize(
    "words",
    [
        "FIRING CANCELLED.",
        "GALE WARNING 11 IS CANCELLED.",
        "DO NOT CANCEL NAVAREA IV 7/26.",
        "THE RACE MAY BE CANCELLED.",
    ],
)
def test_an_event_that_is_called_off_does_not_block_the_api(words):
    (finding,) = read(words).findings
    assert (finding.code, finding.level) == ("cancels_no_message", Level.NOTE)
    assert finding.for_a_person().level is Level.WARNING


@pytest.mark.parametrize(
    "words",
    [
        "THIS REPLACES NAVAREA IV 7/26",
        "THIS WARNING SUPERSEDES NAV. WARN. NO. 7/2026",
        "THIS MSG SUPERCEDES NAVAREA IV\n7/26",
        "REPLACES 7/26",
        "DISREGARD NAVAREA IV 7/26",
        "NAVAREA IV 7/26 IS SUPERSEDED BY THIS MSG",
        "NAVAREA IV 7/26 IS WITHDRAWN",
        "NAVAREA IV 7/26 IS NO LONGER IN FORCE",
        "CANCEL NAVAREA IV 6/26. THIS ALSO REPLACES NAVAREA IV 7/26",
        "ANNULE ET REMPLACE AVURNAV BREST 7/26",
        "AVURNAV 7/26 ANNULÉ",
        "ANNULATION DU NAVAREA II 7/26",
        "ANNULER CE MESSAGE LE 231640 UTC DEC",
        "QUEDA ANULADO EL AVISO 7/26",
    ],
)
def test_another_word_for_cancel_ends_nothing_and_is_pointed_out(words):
    reading = read(f"{words}.")
    (finding,) = reading.findings
    assert (finding.code, finding.for_a_person().level) == ("cancels_no_message", Level.WARNING)
    assert NEXT_LINE in finding.message
    assert 7 not in [each.number for each in reading.cancels]


@pytest.mark.parametrize(
    "words",
    ["RUNWAY 12S 13E", "RWY 12S/13E", "JETTIES 1N, 2E", "ANCHORAGE 3S-4W", "GATE N 12 E 14"],
)
def test_the_numbers_of_things_are_no_position(words):
    reading = read(f"{words} CLOSED.")
    assert (len(reading.positions), reading.findings) == (1, ())  # the barge's


@pytest.mark.parametrize(
    "written",
    [
        "41;30N 008;15W",
        "41; 30N 008-15W",
        "41/30N 008/15W",
        "41D30M15SN 008D15M20SW",
        "41D 30M N 008D 15M W",
        "41?30.5'N 008?15.2'W",
        "41X30.5N 008X15.2W",
        "41-3_.5N 008-15.2W",
        "41-30.5N XX 008-15.2W",
        "4130.5N Y-00815.2W",
        "41.5N & 108.25W",
        "41-30.5M 008-15.2Q",
        "41 30.5 008 15.2",
        "41:30.5, 008:15.2",
        "41°30.5' 8°15.2'",
        "41-30 008-15",
        "41.5083, -8.2533",
        "41.5N 8.25",
        "41.5 108.2W",
        "41. 5N 108.2W",
        "4;1-30.5N 008-15.2W",
        "41-X30.5N 008-15.2W",
        "41-30.5N 0 08-15.2W",
        "4130N 00815",
        "4130.5N",
        "41:30N",
        "41o30.5'N",
        "41O30N 12030E",
        "N41;30.5 W008;15.2",
        "N41-30.5 X008-15.2",
        "NORTH 41 30 WEST 008 15",
        "41-30.5N 008-15.2WRECK",
        "41-30.5N 008-15.2ESTABLISHED",
        "POSITION 4130 00815",
        "LAT 41 30 LONG 008 15",
    ],
)
def test_a_position_that_is_not_understood_gives_no_value_and_gives_a_warning(written):
    reading = read(f"WRECK AT {written} REPORTED.")
    assert len(reading.positions) == 1  # the barge's
    assert {(f.level, f.code) for f in reading.findings} == {(Level.WARNING, "impossible_position")}
    assert all(NEXT_LINE in finding.message for finding in reading.findings)


@pytest.mark.parametrize(
    "words",
    [
        "SOUTH OF THE TROPIC OF CANCER, A CHANCE OF FOG IN THE CHANNEL OFF CANCUN AND THE CANAL.",
        "CANCEL NAVAREA IV 7/26 AND THIS PARAGRAPH.",
        "CANCEL NAVAREA IV 7/26, OPERATIONS CANCELLED.",
        "CANCEL NAVAREA IV 7/26, 2 BUOYS RESTORED.",
        "CANCEL NAVAREA IV 7/26, SEE NAVAREA IV 9/26.",
        "CANCEL NAVAREA IV 7/26, REPLACED BY NAVAREA IV 9/26.",
        "THIS REPLACES NAVAREA IV 7/26. CANCEL NAVAREA IV 7/26.",
        "CANCEL NAVAREA IV 7/26. ANNULER NAVAREA IV 7/26.",
        "BUOYS 12/14 WITHDRAWN. LIGHT REPLACED BY A BUOY. SEE NAVAREA IV 7/26.",
        "UPDATE. THIS REPLACES OUR MESSAGE OF 210600 UTC DEC 2026.",
        "SUPERSEDED BY NEXT ISSUANCE IN 6 HOURS. ANNULAR ECLIPSE.",
        "MESSAGES CANCELLED THIS WEEK: 7/26, 8/26.",
        "WIND S 3-4, LATER W 5-6. SWELL 2-3 S, 1-2 W.",
        "WIND N 10-15 BECOMING W 20-25 KT.",
        "FREQUENCIES 12.577, 16.804 MHZ AND 4207.5, 6312.0 KHZ.",
        "FROM 21.12.2026 08.00 TO 22.12.2026 16.30 LT.",
        "DAILY 08:00-12:00, 13:00-17:30.",
        "PHONE 47-55 123-45-67, FAX +47 55 12 34 56.",
        "CHARTS 12(34,56), 78(12,34).",
        "DEPTHS 10-12.5, 14-16.5 METRES.",
        "ICE SOUTH OF 4530.5N AND WEST OF 050:15W.",
        "POSITION 21.12.2026 0800 UTC UNKNOWN.",
    ],
)
def test_ordinary_words_and_figures_give_no_finding(words):
    assert read(words).findings == ()


def test_a_line_is_counted_in_the_text_as_it_goes_on_air():
    text = "\n210900Z DEC 26 NAVAREA IV 9/26. WRECK\n\n \nIN 41-72N 008-15W.\nCANCLE 7/26."
    position, cancellation = read_text(text, NOW).findings
    assert position.message.startswith("'41-72N 008-15W', on line 4 of the text,")
    assert cancellation.message.startswith("'CANCLE 7/26', on line 5 of the text,")


def test_two_different_ends_in_one_text_are_pointed_out():
    reading = read("CANCEL THIS MSG 231640Z DEC.\nNET ADRIFT.\nCANCEL THIS MSG 251640Z DEC.")
    assert (reading.self_cancel_at.day, codes(reading.findings)) == (25, ["several_self_cancels"])


def test_a_long_list_of_faults_is_cut_short_and_counted():
    findings = read("BUOY 41-72N 008-15W.\n" * 50).findings
    assert len(findings) == 21
    assert "30 more of the same kind, from line 26 on" in findings[-1].message
