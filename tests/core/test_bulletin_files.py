"""Reading a message switch's files."""

import random
from datetime import UTC, datetime

import pytest

from egc_core import Refused
from egc_core.message_files import split_messages
from egc_core.preflight import preflight
from egc_core.weather.bulletins import MOST_BULLETINS, read_bulletins
from egc_core.weather.dates import Dates
from egc_core.weather.headings import read_heading
from tests.weather import switch
from tests.weather.switch import FORECAST, STORM

NOW = datetime(2027, 3, 10, 6, tzinfo=UTC)
THREE = [
    ("FQPS01 NFFN 100500", "FORECAST.\nWINDS 35 KT.\nHIGH 1020"),
    ("WWPS21 NFFN 100510 CCA", STORM),
    ("FQPS02 NFFN 100520", FORECAST),
]
TEXTS = [f"{heading}\n{text}" for heading, text in THREE]
GRIB = "GRIB\0\0\x30\x01\x03\0\0\x1c\x02\x07\x01\r\x03\x0e\x10\0\0\x057777"


def faults(data):
    return [(str(b.heading), b.fault and b.fault.code) for b in read_bulletins(data)]


@pytest.mark.parametrize("form", switch.FORMS)
def test_every_form_gives_the_same_bulletins_and_the_same_messages(form):
    data = b"".join(form(*each) for each in THREE)
    assert [(b.text, b.fault, b.findings) for b in read_bulletins(data)] == [
        (text, None, ()) for text in TEXTS
    ]
    assert [(m.text, m.findings) for m in split_messages(data)] == [(t, ()) for t in TEXTS]


@pytest.mark.parametrize("ending", [b"0000000000", b"0000000001", b"\r\n", b"\0\0\0", b"\x1a"])
@pytest.mark.parametrize("form", [switch.format_00, switch.format_01])
def test_a_closing_dummy_or_padding_is_no_bulletin(form, ending):
    assert [b.text for b in read_bulletins(form(*THREE[0]) + ending)] == TEXTS[:1]


@pytest.mark.parametrize(
    ("name", "heading"),
    [
        ("A_FQPS01NFFN100500_C_NFFN_20270310050000.txt", "FQPS01 NFFN 100500"),
        ("in/a_fqps01nffn100500cca_c_nffn_20270310050000_77.a", "FQPS01 NFFN 100500 CCA"),
        ("FQPS01_NFFN_100500_RRB", "FQPS01 NFFN 100500 RRB"),
    ],
)
def test_the_heading_may_be_in_the_name_and_one_inside_outranks_it(name, heading):
    assert [m.text for m in split_messages(FORECAST.encode(), name=name)] == [
        f"{heading}\n{FORECAST}"
    ]
    assert read_bulletins(switch.bare(*THREE[1]), name)[0].text == TEXTS[1]
    assert read_bulletins(FORECAST.encode(), "NFFN00000123.a")[0].heading is None


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_bare_bulletin_as_an_editor_saves_it(encoding):
    typed = "\r\n fqps01  nffn 100500 \r\n\r\nWinds 35 kt.  \r\n"
    assert read_bulletins(typed.encode(encoding))[0].text == "FQPS01 NFFN 100500\nWINDS 35 KT."


def test_the_routing_line_is_read_and_not_broadcast():
    text = "HIGH SEAS FORECAST\nCCODE/2:31:04:11:00/AOW/NWS/CCODE\nWINDS 70 KT."
    (found,) = read_bulletins(switch.envelope("FZNT01 KWBC 100420", text))
    assert (found.header.priority, found.body) == ("urgency", "HIGH SEAS FORECAST\nWINDS 70 KT.")


@pytest.mark.parametrize("error", [-40, -3, -1, 1, 10, 60, 90_000])
@pytest.mark.parametrize("wrong", range(3))
@pytest.mark.parametrize("form", [switch.format_00, switch.format_01])
def test_a_wrong_length_costs_only_its_own_bulletin(form, wrong, error):
    data = b"".join(form(*each, error=error * (n == wrong)) for n, each in enumerate(THREE))
    found = read_bulletins(data)
    assert [each.text for each in found if not each.fault] == TEXTS[:wrong] + TEXTS[wrong + 1 :]
    assert found[wrong].fault.message.startswith(f"{THREE[wrong][0]} is refused.")


@pytest.mark.parametrize("form", switch.FRAMED)
def test_a_file_cut_anywhere_gives_no_part_of_a_bulletin_and_loses_no_whole_one(form):
    first, second = form(*THREE[2]), form(*THREE[1])
    for kept in range(1, len(second)):
        whole, cut = read_bulletins(first + second[:kept])
        assert (whole.text, whole.fault, bool(cut.fault)) == (TEXTS[2], None, True), kept


@pytest.mark.parametrize("form", switch.FRAMED)
def test_a_binary_bulletin_is_refused_by_name(form):
    data = form(*THREE[0]) + form("HTXA50 KWBC 100000", GRIB) + form(*THREE[2])
    assert faults(data) == [
        (THREE[0][0], None),
        ("HTXA50 KWBC 100000", "binary_bulletin"),
        (THREE[2][0], None),
    ]
    assert faults(switch.bare("HTXA50 KWBC 100000", GRIB)) == [faults(data)[1]]


def test_a_binary_bulletin_among_bare_ones_costs_only_itself():
    parts = [THREE[2], ("HTXA50 KWBC 100000", GRIB), THREE[1]]
    found = read_bulletins(b"".join(switch.lines(*each) for each in parts))
    assert [b.fault.code if b.fault else b.text for b in found] == [
        TEXTS[2],
        "binary_bulletin",
        TEXTS[1],
    ]


@pytest.mark.parametrize("beginning", [b"\r\r\n042", b"", b"\x01?\r\r\n042"])
def test_an_envelope_with_a_damaged_beginning_does_not_join_the_one_before(beginning):
    second = switch.envelope(*THREE[1]).replace(b"\x01\r\r\n042", beginning)
    whole, damaged = read_bulletins(switch.envelope(*THREE[0]) + second)
    assert (whole.text, whole.fault) == (TEXTS[0], None)
    assert damaged.fault or not damaged.heading


def test_the_end_of_a_text_is_not_taken_for_the_next_length():
    data = switch.format_01(THREE[1][0], "STORM WITHIN 090 MILES", error=-len("090 MILES"))
    assert faults(data) == [(THREE[1][0], "wrong_length")]


@pytest.mark.parametrize(
    "start", ["ZCZC ", "ZCZC 042 ", " ZCZC\n", "ZCZC MIATCMAT1 ALL ", " 042\n"]
)
def test_what_stands_before_a_heading_is_no_bulletin(start):
    assert [b.text for b in read_bulletins(start.encode() + switch.bare(*THREE[1]))] == [TEXTS[1]]


@pytest.mark.parametrize("joint", ["\n\ufeff", "=", "\nNNNN", "\nNNNNZCZC 043\n"])
def test_a_warning_is_not_lost_in_the_forecast_to_whose_file_it_was_joined(joint):
    found = read_bulletins(switch.bare(*THREE[2]) + joint.encode() + switch.bare(*THREE[1]))
    assert [each.text.rstrip("=") for each in found] == [TEXTS[2], TEXTS[1]]


@pytest.mark.parametrize("time", ["100510CCA", "100510 UTC CCA", "100510Z CCA", "100510 CCA="])
def test_a_heading_as_a_person_types_it(time):
    found = read_bulletins(switch.lines(*THREE[2]) + switch.bare(f"WWPS21 NFFN {time}", STORM))
    assert [each.text for each in found] == [TEXTS[2], TEXTS[1]]


def test_a_byte_order_mark_or_nnnn_beside_an_envelope_is_no_cut_bulletin():
    data = "\ufeff".encode() + switch.envelope(*THREE[1]) + b"\r\nNNNN\r\n"
    assert faults(data) == [(THREE[1][0], None)]


def test_nil_on_the_line_of_its_heading_does_not_join_the_bulletin_before():
    first, nil = read_bulletins(switch.lines(*THREE[1]) + b"FQPS01 NFFN 100500 NIL=")
    assert (first.text, str(nil.heading), nil.is_nil) == (TEXTS[1], THREE[0][0], True)


def test_neither_an_end_sign_nor_a_title_passes_for_a_bulletin():
    for text in ("=", "\N{ZERO WIDTH SPACE}"):
        assert faults(switch.envelope(THREE[0][0], text)) == [(THREE[0][0], "empty_text")]
    found = read_bulletins(b"FROM THE SWITCH\n" + switch.bare(*THREE[0]), "FQPS01_NFFN_100500")
    assert [bool(each.heading) for each in found] == [False, True]


@pytest.mark.parametrize("form", [switch.bare, switch.envelope])
@pytest.mark.parametrize("text", ["STORM #", "STORM #."])  # An even length could pass for UTF-16.
def test_a_byte_of_noise_costs_one_character(form, text):
    (found,) = read_bulletins(form(THREE[1][0], text).replace(b"#", b"\x81"))
    assert (found.body, found.fault) == (text.replace("#", "\ufffd"), None)


def test_the_limits():
    assert len(read_bulletins(switch.format_01(*THREE[0]) * MOST_BULLETINS)) == MOST_BULLETINS
    with pytest.raises(Refused, match="more than 100 bulletins"):
        read_bulletins(switch.format_01(*THREE[0]) * (MOST_BULLETINS + 1))
    large = switch.format_00("FQPS01 NFFN 100500", "CALM. " * 90_000)
    assert [code for _, code in faults(large + switch.format_00(*THREE[1]))] == [
        "bulletin_too_large",
        None,
    ]


@pytest.mark.parametrize("form", [switch.format_00, switch.format_01, switch.with_zero_bytes])
def test_seeded_damage_never_gives_a_text_that_was_not_sent_or_costs_a_distant_one(form):
    """Bytes are lost or gained. One that is only changed cannot show in any of these forms."""
    chance, frames = random.Random(7), [form(*each) for each in THREE * 2]
    for _ in range(400):
        hurt = chance.randrange(len(frames))
        at, size = chance.randrange(len(frames[hurt])), chance.randint(1, 30)
        gained = bytes(chance.choices(b"\x01\x03\x00019AZ", k=size * chance.randint(0, 1)))
        damaged = frames[hurt][:at] + gained + frames[hurt][at + (0 if gained else size) :]
        found = read_bulletins(b"".join([*frames[:hurt], damaged, *frames[hurt + 1 :]]))
        sound = [each.text for each in found if not each.fault]
        assert set(sound) <= set(TEXTS), damaged
        assert len(sound) >= len(frames) - 2, damaged
        assert len(sound) == len(frames) or len(sound) < len(found), damaged


def test_seeded_noise_is_refused_or_read_and_never_raises():
    pieces = [b"\x01", b"\x03", b"\r\r\n", b"0000004200", b"0000000001", b"\0", b"ZCZC", b"NNNN"]
    pieces += [b"FQPS01 NFFN 100500", b"042", b"NIL=", b"\xff\xfe", b"GRIB", b"CCODE/9/CCODE"]
    chance, read = random.Random(3), 0
    for _ in range(1500):
        try:
            read += len(read_bulletins(b"".join(chance.choices(pieces, k=chance.randint(0, 14)))))
        except Refused as refusal:
            assert refusal.findings[0].code == "empty_file"  # noqa: PT017
    assert read > 1000


@pytest.mark.parametrize(
    "nil", ["NIL", "NIL=", "nil  =", "HSFAT1 \n NIL=", "HSFEPI\nNIL", "NIL= NNNN"]
)
def test_preflight_does_not_pass_nil_for_a_message(nil):
    (message,) = split_messages(switch.envelope("FQPS01 NFFN 100500", nil))
    assert [each.code for each in preflight(message, None, NOW).errors] == ["nil_bulletin"]
    assert not read_bulletins(switch.bare("FQPS01 NFFN 100500", "WARNINGS\nNIL"))[0].is_nil


def test_a_file_with_a_bulletin_and_its_corrections_sends_only_the_last():
    marks = ("", " CCB", " CCA", " RRA")
    messages = split_messages(b"".join(switch.envelope(f"FQPS01 NFFN 100500{m}") for m in marks))
    assert [[f.code for f in each.findings] for each in messages] == [
        ["replaced_in_file"],
        [],
        ["replaced_in_file"],
        [],
    ]


@pytest.mark.parametrize(
    ("time", "text", "is_stale"),
    [
        ("DDHHMM", "1500 UTC MON AUG 28 2017\nAT 28/1500Z. FORECAST VALID 10/1200Z", True),
        ("100500", "1500 UTC MON AUG 28 2017\nCENTER AT 28/1500Z", True),
        ("101500", "1500 UTC FRI MAR 10 2017", True),
        ("021800", "ISSUED OCT 022000 UTC.\nFORECAST VALID UNTIL OCT 031800 UTC.", True),
        ("061839", "ISSUED AT 061839UTC VALID UNTIL 071200UTC. EASING BY 101200UTC.", True),
        ("092200", "GALE. VALID UNTIL 100400 UTC.", False),  # It may mean the 11th.
        ("092200", "GALE AT 092100 UTC. VALID UNTIL 100400 UTC.", True),
        ("062200", "GALE. VALID UNTIL 071000 UTC.", True),
        ("092200", "GALE. VALID UNTIL 101000 UTC.", False),
        ("091200", "ISSUED AT 091200 UTC. GALE.", False),
        ("020600", "GALE, WITH NO DATE BUT ITS HEADING'S.", False),
        ("100500", "0500 UTC 10 MAR 2026\nSYNOPSIS VALID 0000 UTC MAR 10.", False),  # last year's
        ("100500", "ISSUED FEB 100500 UTC, VALID UNTIL FEB 101700 UTC.", False),
        ("100500", "ISSUED 010500 UTC MAR 27. GALE.", False),
        ("100500", "ERUPTING SINCE 1200 UTC 15 JUN 2019. ASH AT 100300 UTC.", False),
        ("100500", "FORMED 011200 UTC MAR, LANDFALL 020000 UTC. AT 100300 UTC NEAR 20S.", False),
        ("100500", "ISSUED AT 100500 UTC, VALID UNTIL 100300 UTC.", False),
        ("100550", "ISSUED 090500 UTC MAR 27. STORM.", False),  # a slip in the day
        ("100550", "CANCEL WARNING 12 OF 081200 UTC MAR. STORM NEAR 20S 175E.", False),
        ("100500", "ISSUED AT 100500 UTC, VALID UNTIL 100530 UTC.", False),
        ("100500", "ERUPTING SINCE 1200 UTC 09 JUN 2019. ASH AT 100300 UTC.", False),
        ("100500", "ISSUED 100500 UTC. FROM NOVEMBER 9 TO APRIL 1 ONLY GALES ARE GIVEN.", False),
        ("050500", "ISSUED 050500 UTC MAR 27. ICING UNTIL FURTHER NOTICE.", False),
    ],
)
def test_a_bulletin_is_stale_only_beyond_doubt(time, text, is_stale):
    assert bool(Dates(read_heading(f"WTNT25 KNHC {time}"), text, NOW).stale_since) == is_stale


def test_each_real_bulletin_is_one_bulletin_and_is_stale_by_now(reference):
    for path in (reference / "corpus/weather").iterdir():
        (found,) = read_bulletins(path.read_bytes())
        assert (bool(found.heading), found.fault) == (True, None), path.name
        # This one names no month, so it is judged a week after its day.
        at = datetime(2027, 4, 5, tzinfo=UTC) if "nzkl" in path.name else NOW
        assert Dates(found.heading, found.body, at).stale_since, path.name


def test_a_counted_file_whose_lines_were_padded_never_has_a_length_in_its_text():
    headings = ["FQPS01 NFFN 100500", "FQPS02 NFFN 100500"]
    data = b"".join(map(switch.format_01, headings)).replace(b"\r\r\n", b"    \n")
    found = [(str(each.heading), each.fault and each.fault.code) for each in read_bulletins(data)]
    assert found == [(each, "wrong_length") for each in headings]
