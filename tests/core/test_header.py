import string
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from egc_core import (
    Circle,
    Every,
    GlobalArea,
    Header,
    MessageType,
    OceanRegion,
    PredefinedArea,
    Priority,
    Rectangle,
    Refused,
    read_header,
)
from egc_core.formats.coded_message import read_coded_message
from egc_core.formats.encoding import decode
from egc_core.rules.addresses import SERVICE_CODES, AllShips, CoastalArea, GroupCall, WholeArea
from egc_core.rules.repetition import REPETITION_CODES
from tests.support import codes

numbers, letters = st.integers(1, 21), st.sampled_from(string.ascii_uppercase)
ADDRESSES = {
    AllShips: st.just(AllShips()),
    GroupCall: st.builds(GroupCall, st.integers(1, 65535)),
    WholeArea: st.builds(WholeArea, numbers),
    CoastalArea: st.builds(CoastalArea, numbers, letters, letters),
    Circle: st.builds(Circle, st.integers(-90, 90), st.integers(-180, 180), st.integers(1, 999)),
    Rectangle: st.builds(
        Rectangle,
        st.integers(-90, 89),
        st.integers(-180, 180),
        st.integers(1, 99),
        st.integers(1, 360),
    ).filter(lambda box: box.lat + box.north_deg <= 90),
}
headers = st.sampled_from(list(SERVICE_CODES)).flatmap(
    lambda c2: st.builds(
        Header,
        st.sampled_from([(), *((region,) for region in OceanRegion)]),
        st.sampled_from(Priority),
        st.just(c2),
        ADDRESSES[SERVICE_CODES[c2]],
        st.sampled_from(list(REPETITION_CODES)),
        st.sampled_from(["00", "0"]),
    )
)
WARNING = MessageType.NAVIGATIONAL_WARNING


@given(headers, st.sampled_from([":", " ", " : "]))
def test_a_header_round_trips(header, separator):
    assert read_header(str(header).replace(":", separator)) == header


@given(st.text("0123456789:NSEWCOD/+ ²", max_size=40))
def test_any_line_is_read_or_refused(line):
    with suppress(Refused):
        header = read_header(line)
        assert read_header(str(header)).address == header.address


@pytest.mark.parametrize(
    ("line", "written"),
    [
        ("1:31:04:11:00", "9:1:31:04:11:00"),
        ("CODE: 0:1:31:16:01:00", "0:1:31:16:01:00"),
        ("CCODE/2:31:04:01:00/AOE/NWS/CCODE", "1:2:31:04:01:00"),
        (" 9 3 0 00 11 0 ", "9:3:0:00:11:0"),
        ("2:1:13:10ca:16:0", "2:1:13:10CA:16:0"),
    ],
)
def test_the_forms_in_real_traffic_are_read(line, written):
    assert str(read_header(line)) == written


def test_a_routing_line_names_its_regions():
    assert read_header("CCODE/2:31:12:11:00/AOW+POR+AOE/NWS/CCODE").regions == (
        "AOR-W",
        "POR",
        "AOR-E",
    )


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("5:1:31:04:11:00", "C0"),
        ("4:31:04:11:00", "C1"),
        ("1:32:04:11:00", "C2"),
        ("1:31:4:11:00", "C3"),
        ("1:31:22:11:00", "1 to 21"),
        ("1:24:91N000E010:11:00", "Latitude 91"),
        ("1:24:10N000E000:11:00", "radius of 0"),
        ("1:31:04:65:00", "C4"),
        ("1:31:04:11:07", "C5"),
        ("1:31:04", "five or six"),
    ],
)
def test_a_wrong_code_is_named(line, cause):
    with pytest.raises(Refused, match=cause):
        read_header(line)


def test_a_coded_message_becomes_a_request():
    request = read_coded_message("2:13:04CL:17:00\r\nLIGHT UNLIT.\r\nNNNN\r\n", WARNING)
    assert (request.priority, request.area) == (Priority.URGENCY, PredefinedArea("04C", "L"))
    assert (request.echo, request.repeat, request.text) == (1, Every(720), "LIGHT UNLIT.\nNNNN")


def test_a_bulletins_heading_may_come_before_its_routing_line():
    bulletin = "HIGH SEAS FORECAST\nCCODE/1:31:04:01:00/AOE/NWS/CCODE\nWARNINGS: NIL."
    request = read_coded_message(bulletin, MessageType.MET_FORECAST)
    assert (request.text, request.area) == (
        "HIGH SEAS FORECAST\nWARNINGS: NIL.",
        GlobalArea(areas=(4,)),
    )


@pytest.mark.parametrize(
    ("message", "message_type", "code"),
    [
        ("", WARNING, "empty_text"),
        ("LIGHT UNLIT.", WARNING, "unreadable_header"),
        ("3:14:20N118E200:11:00\nMAYDAY RELAY", WARNING, "wrong_service_code"),
        ("1:31:04:11:00\nONE\nNNNN\n1:31:04:11:00\nTWO\nNNNN", WARNING, "several_messages"),
        ("7:3:00:00:11:00\nMAYDAY RELAY", MessageType.GENERAL_CALL, "wrong_code"),
    ],
)
def test_a_contradictory_coded_message_is_refused(message, message_type, code):
    with pytest.raises(Refused) as refusal:
        read_coded_message(message, message_type)
    assert codes(refusal.value.findings) == [code]


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]
)
def test_a_body_reads_the_same_however_it_was_saved(encoding):
    body = "1:31:04:11:00\nWRECK OF “Café” MARKED."
    assert decode(body.encode(encoding)) == body


@pytest.mark.parametrize(
    ("data", "charset"),
    [(b"A\x81\xff", None), (b"\xe9", "utf-8"), (b"A", "hex"), (b"A", "no such")],
)
def test_bytes_that_are_no_text_are_refused(data, charset):
    with pytest.raises(Refused, match="Save the text as UTF-8"):
        decode(data, charset)
