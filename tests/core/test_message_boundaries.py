"""Files as other offices and their receivers write them, and the portal's own list in force."""

from datetime import UTC, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from egc_core import Level, MessageType, Refused, read_text
from egc_core.message_files import guess_type, split_messages
from egc_core.reading.published_list import write_list
from tests.support import codes

NOW = datetime(2026, 12, 21, 10, tzinfo=UTC)
BUOY = "BUOY LAID IN 58-10.0N 004-20.0E"
NET = "NET LOST IN 58-40.0N 004-50.0E"
FIRST = f"210900 UTC DEC\nSKARVIK NAV WARN 7/26\n{BUOY}"
SECOND = f"210930 UTC DEC\nHOLM NAV WARN 8/26\n{NET}"
RULE = "-" * 30


def split(text):
    return split_messages(text.encode())


def texts(text):
    return [message.text for message in split(text)]


@pytest.mark.parametrize(
    "between",
    [
        "\n",
        f"\n{RULE}\n",
        "\n* * * * *\n",
        "\nNNNNZCZC QA08\n",
        "\nNNNN ZCZC QA08\n",
        "NNNNZCZC QA08\n",
        "\nNNNZCZC QA08\n",
        "\nNNN\n\nZCZC QA08\n",
        "\nNNNN\nXZCZC QA08\n",
        " ZCZC QA08\n",
        "\nNNNN\nZCZC QA08 ",
        "\nN N N N\n",
        "\n++++\n",
    ],
)
def test_two_warnings_are_split_whatever_stands_between_them(between):
    assert texts(FIRST + between + SECOND) == [FIRST, SECOND]


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("SKARVIK - WEST COASTAL 7/2026", "SKARVIK - EAST COASTAL 8/2026"),
        ("=== HOLM NAV WARN 7/26 [GULL SHOAL] ===", "=== HOLM NAV WARN 8/26 [THE SOUND] ==="),
        ("SKARVIK / WEST COASTAL 7/2026", "SKARVIK (EAST) COASTAL 8/2026"),
        ("* WZ 7/26 *", "* WZ 8/26 *"),
        ("210900Z DEC\nAPPROACHES TO HOLM\nWZ 7/26", "210930Z DEC\nZONE 5\nWZ 8/26"),
        ("## NAVAREA IV 7/26", "## NAVAREA IV 8/26"),
        ("WARNING NR. 7", "WARNING NR. 8"),
        ("HOLM COASTGUARD\nNAV WARNING NR 7", "HOLM COASTGUARD\nNAV WARNING NR 8"),
        ("210900Z DEC\nTHE SOUND\nWZ 7/26", "210930Z DEC\nGULL SHOAL\nWZ 8/26"),
        ("210900Z DEC 26 NAVAREA IV 7/26.", "210930Z DEC 26 NAVAREA IV 8/26."),
    ],
)
@pytest.mark.parametrize("between", ["\n\n", f"\n{RULE}\n"])
def test_each_warning_keeps_its_own_preamble_and_number(first, second, between):
    written = [f"{first}\n{BUOY}", f"{second}\n{NET}"]
    assert texts(between.join(written)) == written
    assert [read_text(text, NOW).identifier.number for text in written] == [7, 8]


@pytest.mark.parametrize("opening", ["HOLM 8/26", "210930 UTC DEC"])
def test_a_ruled_line_separates_two_warnings_where_a_smaller_gap_would_not(opening):
    assert texts(f"{FIRST}\n{RULE}\n{opening}\n{NET}") == [FIRST, f"{opening}\n{NET}"]


@pytest.mark.parametrize(
    "text",
    [
        f"210900 UTC DEC\nHOLM NAV WARN 8/26\n210845 UTC OF DEC\nHOLM NAV WARN 8/26\n{NET}",
        f"HOLM NAV WARN 8/26\nTHE SOUND\nHOLM NAV WARN 8/26\n{NET}",
        f"{FIRST}\nPREVIOUS WARNINGS SENT NAVAREA IV 3/26",
        f"{FIRST}\nCANCEL SKARVIK NAV WARN 3/26\nSKARVIK NAV WARN 4/26",
        f"{FIRST}\nREPLACEMENT BUOY - COASTAL WARNING 3/26\nKEEP CLEAR.",
    ],
)
def test_a_number_that_opens_no_other_warning_stays_in_its_text(text):
    assert texts(text) == [text]


@pytest.mark.parametrize("frame", ["ZCZC QA08\n", "1:1:31:04:11:00\n"])
def test_the_lines_above_a_number_inside_a_frame_belong_to_its_message(frame):
    text = f"PORT OF HOLM\nNAVIGATIONAL WARNING NR. 8 210930 UTC DEC\n{NET}"
    (message,) = split(f"{frame}{text}\nNNNN")
    assert (message.text, message.findings) == (text, ())


def test_a_number_on_the_line_of_zczc_is_kept():
    assert texts(f"ZCZC NAVAREA IV 8/26\n{NET}\nNNNN") == [f"NAVAREA IV 8/26\n{NET}"]


@pytest.mark.parametrize(
    ("opening", "footer"),
    [
        ("ZCZC QA08\n", "Holm Radio thanks you"),
        ("", "R204\nhttps://example.org/warnings"),
        ("", "Page 1 of 1"),
        ("ZCZC QA08\n", "Old warnings NAVAREA IV 3/26\nEnd"),
        ("", "NAVAREA IV 3/26"),
    ],
)
def test_a_footer_is_left_out_and_pointed_out(opening, footer):
    (message,) = split(f"{opening}{NET}\nNNNN\n\n{footer}")
    assert (message.text, codes(message.findings)) == (NET, ["lines_left_out"])


@pytest.mark.parametrize("last", ["GPS UNRELIABLE IN THE SOUND.", "MAYDAY RELAY\nYACHT SINKING."])
def test_a_message_outside_the_frames_is_not_taken_for_a_footer(last):
    assert texts(f"ZCZC QA08\n{NET}\nNNNN\n{last}") == [NET, last]


def test_a_local_number_without_year_or_time_does_not_block_the_api():
    (finding,) = split(f"WARNING NR. 8\n{NET}")[0].findings
    assert (finding.code, finding.level) == ("number_without_year", Level.NOTE)


@pytest.mark.parametrize(
    ("text", "is_relay"),
    [
        ("Robbers boarded a tanker at anchor. The master sent a\nMayday, and they fled.", False),
        ("Two skiffs chased a trawler. Mayday call was made on VHF.", False),
        ("Armed men took a tug. The MRCC issued a Mayday relay.", False),
        ("Alarm raised, Mayday transmitted and crew mustered. The pirates left.", False),
        ("HOLM NAV WARN 8/26\nWRECK OF THE YACHT THAT SENT A MAYDAY ON MONDAY.", False),
        ("Pirates fired on a tug, which requested assistance by VHF Mayday.", False),
        ("Mayday was sent by a tug that pirates had fired on.", False),
        ("PIRATE ATTACK\nMAYDAY\nTUG UNDER FIRE.", True),
        ("MAYDAY RECEIVED FROM A TUG UNDER FIRE FROM PIRATES.", True),
        ("MAYDAY RELAY\nTANKER BOARDED BY PIRATES.", True),
        ("FM MRCC HOLM MAYDAY RELAY TANKER UNDER PIRATE ATTACK.", True),
        ("TANKER BOARDED BY PIRATES SENT A MAYDAY. SHIPS NEARBY ARE REQUESTED TO ASSIST.", True),
        ("A YACHT SENT A MAYDAY AND IS SINKING.", True),
    ],
)
def test_a_report_that_only_tells_of_a_mayday_is_no_relay(text, is_relay):
    assert (guess_type(split(text)[0]) is MessageType.DISTRESS_RELAY) is is_relay


AWKWARD_LINES = [
    "ZCZC",
    "ZCZC QA08",
    " NNNNZCZC",
    "NNNN",
    "NNN",
    "N N N N",
    "++++",
    "> ZCZC",
    ">> NNNN",
    "> QUOTED",
    "1:1:31:04:11:00",
    "1 2 3 4 5",
    "CCODE/1:31:04:01:00/AOE/NWS/CCODE",
    "FQXX01 ABCD 211000",
    RULE,
    "NAVAREA IV 9/26",
    "UNLITNAVAREA IV 10/26",
    "YEAR 2024",
    "CANCEL THIS MSG 231000Z DEC 26",
    "210930 UTC DEC",
    "MESSAGES IN FORCE: 2.",
    BUOY,
]
awkward_texts = st.lists(st.sampled_from(AWKWARD_LINES), max_size=6).map(
    lambda lines: "\n".join(lines).strip() or NET
)


@given(st.lists(awkward_texts, min_size=1, max_size=4))
def test_the_list_in_force_reads_back_as_the_texts_that_it_was_written_from(written):
    listing = write_list(written, "Simulated.")
    messages = split(listing)
    assert [(each.header, each.text) for each in messages] == [(None, text) for text in written]
    # A program that knows only the two marks counts the same messages.
    lines = [line.strip() for line in listing.splitlines()]
    assert sum(line.startswith("ZCZC") for line in lines) == lines.count("NNNN") == len(written)


def test_an_empty_list_in_force_holds_no_message():
    with pytest.raises(Refused) as refusal:
        split(write_list([]))
    assert codes(refusal.value.findings) == ["empty_file"]


def test_a_list_that_somebody_has_added_to_is_read_as_any_other_file():
    assert texts(write_list([FIRST]) + SECOND) == [FIRST, SECOND]
