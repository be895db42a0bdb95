"""Texts that could be read in two ways: each is read rightly, or draws a warning."""

from datetime import UTC, datetime

import pytest

from egc_core import MessageType, Priority, read_text
from egc_core.message_files import guess_type, split_messages
from tests.core.senders import NAV11, RCC, plan
from tests.support import NOW, codes, relay, warning


def warnings_in(text):
    return [each.code for each in read_text(text, NOW).findings if each.level == "warning"]


@pytest.mark.parametrize(
    ("text", "is_relay"),
    [
        ("THIS IS A MAYDAY RELAY. KETCH SINKING, CREW BOARDED THE LIFERAFT.", True),
        ("RECEIVED MAYDAY FROM A SKIFF THAT IS TAKING WATER.", True),
        ("COASTER ATTACKED OFF THE RIVER MOUTH. HER CREW SENT A MAYDAY.", False),
        ("TWO SKIFFS CLOSED A TANKER, WHICH SENT A MAYDAY.", False),
    ],
)
def test_lives_in_danger_make_a_relay_even_with_words_of_piracy(text, is_relay):
    (message,) = split_messages(text.encode())
    assert (guess_type(message) is MessageType.DISTRESS_RELAY) == is_relay


@pytest.mark.parametrize("month", [", APR 27", " (APR 27)", ", APR."])
def test_a_month_after_a_comma_or_in_brackets_is_read(month):
    reading = read_text(f"FIRING.\nCANCEL THIS MSG 121600 UTC{month}", NOW)
    assert (reading.self_cancel_at, reading.findings) == (datetime(2027, 4, 12, 16, tzinfo=UTC), ())


@pytest.mark.parametrize("rest", [" APRL 27", " ARP 27.", " 04/27", "+2", "-4 MAR 27"])
def test_a_time_with_an_unread_month_or_an_offset_ends_nothing(rest):
    text = f"FIRING.\nCANCEL THIS MSG 121600 UTC{rest}"
    assert (read_text(text, NOW).self_cancel_at, warnings_in(text)) == (None, ["impossible_time"])


@pytest.mark.parametrize(
    "text",
    [
        "THIS WARNING REMAINS IN FORCE UNTIL CANCELLED.",
        "THIS WARNING WILL BE CANCELLED WHEN THE BUOY IS BACK.",
        "DREDGING IN CANEEL BAY.",
        "TUG CANCELA TOWING.",
        "FIRING 120800 UTC-121600 UTC DAILY.",
    ],
)
def test_ordinary_words_do_not_block_the_api(text):
    assert warnings_in(text) == []


def test_sar_traffic_may_cancel_in_its_own_words():
    call = relay(
        type=MessageType.SAR_COORDINATION, priority=Priority.URGENCY, text="CANCEL PAN PAN."
    )
    assert plan(call, RCC).findings == ()


@pytest.mark.parametrize(
    ("text", "numbers"),
    [("CANCEL NAVAREA IV 1/27 PARA 2.", []), ("CANCEL NAVAREA IV 2/27 & 1O/27.", [2])],
)
def test_a_cancellation_of_part_of_a_warning_or_with_a_typo_gives_a_warning(text, numbers):
    assert [each.number for each in read_text(text, NOW).cancels] == numbers
    assert warnings_in(text) == ["unread_cancellation"]


@pytest.mark.parametrize("place", ["36.408, -64.2", "36~24N 064~12W"])
def test_more_shapes_of_a_position_are_reported(place):
    assert warnings_in(f"WRECK IN {place}.") == ["impossible_position"]


@pytest.mark.parametrize(
    ("text", "force"),
    [("WIND SW 7-12 INCREASING 15-20 M/S", 8), ("WIND SW 8 TO 12, GUSTS 18 M/S", 6)],
)
def test_a_unit_at_the_end_of_a_sentence_serves_all_its_figures(text, force):
    assert read_text(text, NOW).wind_force == force


def test_a_buoys_number_is_not_the_warnings():
    assert read_text("WARNING NO 7 BUOY OFF STATION\n36-10N 064-00W", NOW).identifier is None


@pytest.mark.parametrize(
    "heading", ["URGENT NAVAREA IV 6/26", "NAVAREA IV 6-26", "NEW NAVAREA IV 6/26"]
)
def test_another_areas_number_is_refused_in_other_spellings_too(heading):
    assert codes(plan(warning(text=f"{heading}\nWRECK."), NAV11).errors) == ["series_not_yours"]


def test_warnings_of_one_line_each_are_split():
    texts = ["NAVAREA IV 1/27 LIGHT UNLIT.", "NAVAREA IV 2/27 FIRING. CANCEL THIS MSG 121600Z MAR."]
    assert [each.text for each in split_messages("\n".join(texts).encode())] == texts


def test_a_long_row_of_crosses_is_a_ruled_line_and_ends_nothing():
    (message,) = split_messages(b"NAVAREA IV 1/27\nMINES.\n++++++++\nKEEP CLEAR.")
    assert message.text == "NAVAREA IV 1/27\nMINES.\nKEEP CLEAR."


@pytest.mark.parametrize(
    "text",
    [
        "MINES OFF THE PORT.\n\nNAVAREA IV 1/27\nRIG.",
        "NAVAREA IV 1/27\nRIG.\n++++\nKEEP 2 NM CLEAR.",
    ],
)
def test_words_left_out_that_could_be_a_warning_give_one(text):
    (message,) = split_messages(text.encode())
    assert [(each.code, each.level) for each in message.findings] == [("lines_left_out", "warning")]
