"""The sentences, as an independent reader decodes them."""

import re
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pynmeagps import NMEAReader

from egc_core import OceanRegion, Refused, Service, distress, read_header
from egc_core.geography.positions import Position
from egc_core.terminal import nmea
from egc_core.terminal.bridge import Alert
from egc_core.terminal.signals import Signal
from egc_core.writing.case_texts import Rcc, call_text, end_text
from tests.support import NOW

CASUALTY = distress.Casualty("TERN", "799000001", "QA1", Position(-20.5125, 179.8), NOW)


def relay_text(casualty):
    return call_text(casualty, Rcc("RCC"), distress.Phase.DISTRESS, NOW)


def sentences_for(header, text="TEXT", number=999_999, **others):
    sent = Signal(Service.SAFETYNET, OceanRegion.POR, "A", read_header(header), 65535, text, NOW)
    lines = nmea.message_sentences(replace(sent, **others), number)
    assert all(len(line) <= 82 and line.endswith("\r\n") for line in lines)
    return lines


def c3_of(read):
    def place(lat, north, lon, east):
        return f"{lat:02.0f}{north}{lon:03.0f}{east}"

    match read.msgID:
        case "SM1":
            return f"{int(read.addresscode):02}"
        case "SM2":
            letters = read.coastalwarnarea + read.coastalwarnsubjectind
            return f"{int(read.coastalwarnnavarea):02}{letters}"
        case "SM3":
            centre = place(read.circarealat, read.circareaNS, read.circarealon, read.circareaEW)
            return f"{centre}{int(read.circarearadius):03}"
        case "SM4":
            corner = place(read.redareaswlat, read.recareaswNS, read.redareaswlon, read.recareaswEW)
            return f"{corner}{int(read.recareaextentN):02}{int(read.recareaextentE):03}"


@given(
    st.sampled_from(
        [
            "2:00:00",
            "1:31:04",
            "1:13:10CA",
            "3:14:56S134W999",
            "1:24:00N000E001",
            "2:34:67S179E99360",
        ]
    ),
    st.text(st.sampled_from([*map(chr, range(32, 127)), "\n"]), min_size=1, max_size=300),
    st.sampled_from([1, 999_999]),
)
def test_the_header_and_text_that_were_sent_are_read_back(codes, text, number):
    lines = [
        line for line in sentences_for(f"{codes}:11:00", text, number) if "SMV" not in line[:6]
    ]
    first, *body = (NMEAReader.parse(line) for line in lines)
    assert f"{first.prioritycode}:{int(first.servicecode):02}:{c3_of(first)}" == codes
    assert (first.MSIstatus, int(first.LESseqnum), int(first.oceanregioncode)) == ("A", 65535, 2)
    assert (first.year, first.month, first.day, first.hour) == (2027, 3, 10, 6)
    assert {int(each.msgnum) for each in (first, *body)} == {number}
    assert [(each.senNum, each.numSen) for each in body] == [
        (n + 1, len(body)) for n in range(len(body))
    ]
    unescaped = (re.sub(r"\^(..)", lambda byte: chr(int(byte[1], 16)), each.body) for each in body)
    assert "".join(unescaped) == text.replace("\n", "\r\n")


def test_a_text_too_long_for_999_sentences_is_marked_incomplete():
    lines = sentences_for("1:31:04:11:00", "," * 32_000)
    assert (len(lines), NMEAReader.parse(lines[0]).MSIstatus) == (1000, "V")


def test_a_relay_gives_the_vessel_and_its_end_cancels_that():
    relay = sentences_for("3:14:21S180E226:11:00", relay_text(CASUALTY), 7)
    assert relay[-1].startswith(
        "$CSSMV,1,1,7,7,799000001,TERN,2030.75,S,17948.00,E,2027,03,10,06,00,D*"
    )
    end = sentences_for(
        "3:44:21S180E226:11:00", end_text(CASUALTY, Rcc("RCC"), NOW, of_distress=True), 8
    )
    assert end[-1].startswith("$CSSMV,1,1,8,8,799000001,TERN,,,,,,,,,,C*")


def test_no_vessel_is_plotted_from_a_text_with_errors():
    text = relay_text(CASUALTY).replace("20-30", "_0-30")
    lines = sentences_for("3:14:21S180E226:11:00", text, is_whole=False)
    assert {line[3:6] for line in lines} == {"SM3", "SMB"}


def test_a_long_name_takes_a_second_sentence():
    text = relay_text(replace(CASUALTY, name="N" * 30))
    assert [line[:11] for line in sentences_for("3:14:21S180E226:11:00", text)[-2:]] == [
        "$CSSMV,2,1,",
        "$CSSMV,2,2,",
    ]


def test_the_alert_sentences_are_read_back():
    alert = Alert(3122, 2, "Distress RX", NOW, is_warning=True)
    alf = NMEAReader.parse(nmea.alert_sentence(alert, "V"))
    assert alf.payload == [
        "1",
        "1",
        "0",
        "060000.00",
        "A",
        "W",
        "V",
        "",
        "3122",
        "2",
        "1",
        "0",
        "Distress RX",
    ]
    lists = [NMEAReader.parse(line) for line in nmea.alert_list_sentences([(alert, 99)] * 7)]
    assert [each.payload[:4] for each in lists[::2]] == [
        ["03", "01", "00", "3"],
        ["03", "03", "00", "1"],
    ]
    assert NMEAReader.parse(nmea.refusal_sentence(nmea.Command(3122, 2, "A"), NOW)).payload[2:] == [
        "3122",
        "2",
        "A",
    ]
    assert NMEAReader.parse(nmea.heartbeat_sentence(13)).payload == ["25", "A", "3"]


def with_checksum(body):
    total = 0
    for byte in body.encode():
        total ^= byte
    return f"${body}*{total:02X}\r\n"


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("GPGLL,3630.00,S,06415.00,W,060000,A,A", Position(-36.5, -64.25)),
        ("GPGGA,060000,3630.00,N,06415.00,E,1,08,1.0,0,M,0,M,,", Position(36.5, 64.25)),
        ("GNGNS,060000,3630.00,N,06415.00,E,AN,08,1.0,0,0,,", Position(36.5, 64.25)),
        ("GPRMC,060000,A,3630.00,N,06415.00,W,12,90,100327,,", Position(36.5, -64.25)),
        ("GPRMC,060000,V,3630.00,N,06415.00,W,12,90,100327,,", None),
        ("GPGGA,060000,,,,,0,00,,,M,,M,,", None),
        ("GPVTG,90,T,,M,12,N,,K", None),
        ("IIACN,060000.00,,3122,,S,C", nmea.Command(3122, 0, "S")),
    ],
)
def test_positions_and_commands_are_taken_in(body, expected):
    assert nmea.read_sentence(with_checksum(body)) == expected


@pytest.mark.parametrize(
    "line",
    [
        "$GPGLL,3630.00,S,06415.00,W*00",
        with_checksum("GPGLL,9930.00,N,06415.00,W"),
        with_checksum("IIACN,,,x,,A,C"),
        with_checksum("GPRMC"),
        "hello",
    ],
)
def test_a_faulty_sentence_is_refused(line):
    with pytest.raises(Refused):
        nmea.read_sentence(line)
