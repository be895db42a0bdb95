"""Whatever is typed, the readers answer or refuse with a finding. They never crash."""

from contextlib import suppress
from datetime import UTC, datetime

from hypothesis import given
from hypothesis import strategies as st

from egc_core import MessageType, Refused, read_header, read_text
from egc_core.formats.coded_message import read_coded_message
from egc_core.geography.positions import Position
from egc_core.message_files import guess_type, split_messages
from egc_core.rules.text import prepare

NOW = datetime(2026, 12, 21, 10, tzinfo=UTC)
WORDS = (
    "N|S|E|W|Z|UTC|DEC|FEB|TO|AND|OF|BETWEEN|EQUATOR|CANCEL|THIS MSG|NAVAREA IV|NAVAREA IV 0012"
    "|WARNINGS IN FORCE|2026 SERIES:|YEAR 2024|WITHIN|MILES OF|RADIUS|AREA|LINE|WINDS|KT|FORCE|A."
    "|12/26|41-30N|008-15W|231642Z|180|NNNN|ZCZC|SECURITE|FM RCC|DATE:|1:1:31:04:11:00|CCODE/"
    "|WARNING NR|CANCLE|CANCELLED|L-|G-|O|M/S|MAYDAY|----|++++|NNN|MESSAGES IN FORCE: 1."
)
JOINTS = ["", " ", " ", "\n", "\n\n", *"-.,/:'\"()°²٣"]

words = st.sampled_from(WORDS.split("|")) | st.text("0123456789", min_size=1, max_size=8)
texts = st.lists(st.tuples(words, st.sampled_from(JOINTS)).map("".join), max_size=25).map("".join)
c_codes = st.sampled_from(["0", "1", "3", "00", "04", "13", "14", "31", "34"])
addresses = st.text("0123456789NSEWCA²٣", max_size=13)
headers = st.lists(c_codes | addresses, min_size=4, max_size=7).map(":".join)


@given(texts | st.text())
def test_any_text_is_read_alike_raw_and_prepared(text):
    reading = read_text(text, NOW)
    assert reading == read_text(prepare(text).text, NOW)
    assert all(abs(p.lat) <= 90 and abs(p.lon) <= 180 for p in reading.positions)
    assert tuple(p for figure in reading.figures for p in figure.positions) == reading.positions
    assert not (reading.cancels_itself and reading.self_cancel_at)


@given(st.integers(-540_000, 540_000), st.integers(-1_080_000, 1_080_000), st.integers(0, 9999))
def test_any_position_that_the_portal_writes_is_read_back(lat, lon, number):
    written = str(Position(lat / 6000, lon / 6000))
    (position,) = read_text(f"RIG {number} {written} {number} METRES", NOW).positions
    assert str(position) == written


@given(texts.map(str.encode) | st.binary())
def test_any_file_is_split_or_refused(data):
    with suppress(Refused):
        for message in split_messages(data):
            assert guess_type(message) in MessageType


@given(headers | st.text())
def test_any_header_is_refused_or_survives_being_written_out(line):
    with suppress(Refused):
        read_coded_message(f"{line}\nTEXT", MessageType.NAVIGATIONAL_WARNING)
    try:
        header = read_header(line)
    except Refused:
        return
    assert read_header(str(header)) == header
