from datetime import UTC, datetime

import pytest

from egc_core import MessageType, Refused, read_text
from egc_core.message_files import LARGEST_FILE, MOST_MESSAGES, guess_type, split_messages
from tests.support import codes

NOW = datetime(2026, 12, 21, 10, tzinfo=UTC)
WRECK = "NAVAREA IV 1/26\nWRECK IN 31°00'N 060°00'W."
LIGHT = "201000Z DEC 26\nNAVAREA IV 2/26\nLIGHT UNLIT."
CODED = f"1:1:31:04:11:00\n{WRECK}\nNNNN\n1 2 31 04 01 00\n{LIGHT}\nNNNN\n"
PLAIN = f"{WRECK}\n\n{LIGHT}\n"


def texts(text):
    return [message.text for message in split_messages(text.encode())]


def test_a_coded_file_gives_each_message_its_line_header_and_text():
    assert [(m.line, str(m.header), m.text) for m in split_messages(CODED.encode())] == [
        (1, "1:1:31:04:11:00", WRECK),
        (5, "1:2:31:04:01:00", LIGHT),
    ]


@pytest.mark.parametrize("text", [CODED, PLAIN])
@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-16-be"),
        lambda text: text.encode("cp1252"),
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: text.replace("\n", "\r\r\n").encode(),
        lambda text: text.replace("\n", " \n\n").encode(),
        lambda text: text.replace("\n\n", "\n").encode(),
        lambda text: text.lower().encode(),
        lambda text: f"\n\nZCZC AB12\n{text}".encode(),
        lambda text: f"Warnings for Monday\n=====\n{text}".encode(),
        lambda text: f"Warnings in force:\n{text}".encode(),
        lambda text: f"ZCZC\nWarnings for Monday\n{text}".encode(),
    ],
)
def test_a_file_gives_the_same_messages_however_it_was_saved(text, saved):
    def result(data):
        return [(m.header, m.text, m.findings) for m in split_messages(data)]

    assert result(saved(text)) == result(text.encode())


@pytest.mark.parametrize(
    "messages",
    [
        [WRECK, LIGHT],
        [WRECK, "SECURITE\n201000Z DEC 26\nNAVAREA IV 2/26 SABLE BANK\nLIGHT UNLIT."],
        [f"{WRECK}\nCANCEL\nNAVAREA IV 900/25.", LIGHT],
        [f"{WRECK}\nNAVAREA IV 900/25 REFERS.", LIGHT],
        [f"{WRECK}\nCANCEL THIS MSG\n231000Z DEC 26", "NAVAREA IV 2/26\nLIGHT UNLIT."],
        ["NAVAREA IV 9/26\nWARNINGS IN FORCE:\nNAVAREA IV 1/26\nNAVAREA IV 2/26\nEND.", LIGHT],
        ["NAVAREA IV 9/26\nWARNINGS IN FORCE 2026 SERIES:\n1 2 3 4 5", LIGHT],
        ["NAVAREA IV 9/26\nICEX10 ABCD 211000\nICE LIMIT.", LIGHT],
        ["0001/26\nWRECK.", "0002/26\nLIGHT UNLIT."],
        ["FQXX01 ABCD 211000\nFORECAST.", "WOXX01 ABCD 211000\nGALE WARNING."],
    ],
)
def test_messages_are_split_at_their_own_openings_and_nowhere_else(messages):
    assert texts("\n".join(messages)) == messages


def test_unnumbered_messages_are_split_by_their_end_marker_alone():
    assert texts("ONE.\n\nNNNN. LABEL\nNNNN\nTWO.") == ["ONE.\nNNNN. LABEL", "TWO."]


def test_a_lost_line_end_between_two_warnings_is_restored():
    assert texts("NAVAREA IV 1/26\nUNLITNAVAREA IV 2/26\nADRIFT") == [
        "NAVAREA IV 1/26\nUNLIT",
        "NAVAREA IV 2/26\nADRIFT",
    ]


def test_a_weather_bulletin_keeps_the_heading_above_its_routing_line():
    (message,) = split_messages(b"HIGH SEAS FORECAST\nCCODE/1:31:04:01:00/AOE/NWS/CCODE\nCALM.")
    assert (message.header.c2, message.text) == ("31", "HIGH SEAS FORECAST\nCALM.")


def test_warnings_under_one_header_share_it():
    first, second = split_messages(f"1:1:31:04:11:00\n{PLAIN}NNNN".encode())
    assert first.header == second.header is not None


def test_a_bad_header_refuses_only_its_own_message():
    bad, good = split_messages(CODED.replace("1:1:31", "1:7:31").encode())
    assert (bad.header, bad.text, codes(bad.findings)) == (None, WRECK, ["wrong_code"])
    assert good.findings == ()


def test_words_that_are_left_out_are_pointed_out():
    *_, last = split_messages(f"{CODED}Printed on Monday".encode())
    assert (last.text, codes(last.findings)) == (LIGHT, ["lines_left_out"])


def test_a_number_takes_the_year_it_is_listed_under_or_gives_a_warning():
    listing = "NAVAREA IV 0003\nWRECK.\nYEAR 2024\nNAVAREA IV 0090.\nUNLIT.\nNAVAREA IV 0080\nRIG."
    messages = split_messages(listing.encode())
    assert [read_text(m.text, NOW).identifier.year for m in messages] == [2026, 2024, 2024]
    assert codes(messages[0].findings) == ["number_without_year"]


@pytest.mark.parametrize(
    ("data", "code"),
    [
        pytest.param(b"A" * (LARGEST_FILE + 1), "file_too_large", id="large"),
        pytest.param(b"A\nNNNN\n" * (MOST_MESSAGES + 1), "too_many_messages", id="many"),
        (b" \r\nZCZC\nNNNN\n", "empty_file"),
        (b"A\x81\xff", "unreadable_encoding"),
    ],
)
def test_a_file_is_refused_whole_only_for_its_size_or_for_not_being_text(data, code):
    with pytest.raises(Refused) as refusal:
        split_messages(data)
    assert codes(refusal.value.findings) == [code]


def test_a_file_may_hold_the_most_messages():
    assert len(split_messages(b"A\nNNNN\n" * MOST_MESSAGES)) == MOST_MESSAGES


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("BUOY ADRIFT.", MessageType.NAVIGATIONAL_WARNING),
        ("NAVAREA IV 3/26\nPORT CLOSED BY HURRICANE ZED.", MessageType.NAVIGATIONAL_WARNING),
        ("HIGH SEAS FORECAST\nGALE WARNING.", MessageType.MET_FORECAST),
        ("HURRICANE FORCE WIND WARNING.", MessageType.MET_WARNING),
        ("TROPICAL STORM ZED FORECAST/ADVISORY 3", MessageType.CYCLONE_WARNING),
        ("MAYDAY RELAY\nYACHT SINKING.", MessageType.DISTRESS_RELAY),
        ("1:3:34:30N060W05005:11:00\nSEARCH NORTHWARD.", MessageType.SAR_COORDINATION),
        ("1:3:34:30N060W05005:11:00\nMAYDAY RELAY\nYACHT OVERDUE.", MessageType.DISTRESS_RELAY),
        ("1:3:14:31N060W100:11:00\nYACHT SINKING.", MessageType.DISTRESS_RELAY),
        ("1:1:34:30N060W05005:11:00\nSEARCH UNDER WAY.", MessageType.SAR_COORDINATION),
    ],
)
def test_the_type_is_guessed_from_the_codes_and_the_opening(text, kind):
    assert guess_type(split_messages(text.encode())[0]) is kind
