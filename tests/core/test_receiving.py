"""Decoding what real receivers put out, and comparing it with what was sent."""

import json
import random
from datetime import timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from egc_core.receiving.comparison import HeardText
from egc_core.receiving.inmarsat_decoders import SatDump, Stdcdec
from egc_core.receiving.printout import Printout, read_pasted
from egc_core.receiving.sentences import Sentences
from tests.listener.outputs import joined_by_satdump, lines, log, satdump, sentences, stdcdec
from tests.support import NOW

TEXT = (
    "NAVAREA IV 301/27\nNORTH ATLANTIC, {WEST}.\n\n1. BUOY ADRIFT IN 36-24N 064-12W AT 100500Z.\n"
    "2. VESSELS ARE ASKED TO KEEP A SHARP LOOKOUT.\n3. CANCEL NAVAREA IV 299/27."
)
DECODERS = pytest.mark.parametrize(("kind", "packets"), [(SatDump, satdump), (Stdcdec, stdcdec)])


def decoded(kind, output, size=10**9):
    decoder, found = kind(), []
    for start in range(0, len(output), size):
        found += decoder.feed(output[start : start + size])
    return [*found, *decoder.end_record(), *decoder.flush()]


def texts(kind, output, size=10**9):
    return [each.text for each in decoded(kind, output, size)]


@DECODERS
@pytest.mark.parametrize("seed", range(5))
def test_packets_are_joined_in_any_order_among_others_and_doubles(kind, packets, seed):
    mixed = [*packets(TEXT), *packets(TEXT)[:3], *packets("ANOTHER " * 9, number=7)]
    random.Random(seed).shuffle(mixed)
    assert sorted(texts(kind, lines(mixed), size=37)) == ["ANOTHER " * 9, TEXT]


@DECODERS
@pytest.mark.parametrize("lost", [0, 3, -1])
def test_a_lost_packet_leaves_a_mark_and_never_passes_for_whole(kind, packets, lost):
    some = packets(TEXT)
    del some[lost]
    (text,) = texts(kind, lines(some))
    heard = HeardText(text)
    assert (text.count("_"), heard.lines_added_to(TEXT)) == (1, None)
    assert heard.likeness_to(TEXT)


@DECODERS
def test_an_echo_is_a_second_message_and_does_not_fill_the_gaps_of_the_first(kind, packets):
    output = lines([*packets(TEXT)[1:], *packets(TEXT, NOW + timedelta(minutes=6))])
    first, echo = decoded(kind, output)
    assert (first.text[0], first.at) == ("_", NOW)
    assert (echo.text, echo.at) == (TEXT, NOW + timedelta(minutes=6))


def test_missing_packets_are_waited_for_only_so_long():
    decoder = SatDump()
    assert decoder.feed(lines(satdump(TEXT)[:2]), NOW) == decoder.flush(NOW + timedelta(seconds=60))
    assert len(decoder.flush(NOW + timedelta(seconds=70))) == 1


@pytest.mark.parametrize("kept", [slice(None), slice(1, None), slice(0)])
def test_satdumps_own_joined_copy_counts_once(kept):
    packets = satdump(TEXT)
    records = [*packets[kept], joined_by_satdump(packets)]
    assert texts(SatDump, "".join(json.dumps(r, indent=4) for r in records)) == [TEXT]


def test_private_traffic_is_discarded():
    mail = joined_by_satdump(satdump("PRIVATE")) | {"pkt_name": "Full Message"}
    assert texts(SatDump, lines([mail, *satdump("FLEETNET", code=0x02)])) == []
    mail = stdcdec("PRIVATE")[0] | {"packetDescriptor": 170}
    assert texts(Stdcdec, lines([mail, *stdcdec("FLEETNET", code=0x72)])) == []
    assert texts(Printout, "MSG 12 - Private mail\n\nPRIVATE\n" + log(TEXT)) == [TEXT]


def test_the_bulletin_board_gives_the_ocean_region():
    board = {"descriptor": {"type": 7}, "sat_id": 0}
    assert decoded(SatDump, lines([board, *satdump(TEXT)]))[0].region == "AOR-W"
    board = {"packetDescriptor": 125, "packetVars": {"sat": "3"}}
    assert decoded(Stdcdec, lines([board, *stdcdec(TEXT)]))[0].region == "IOR"


@DECODERS
def test_a_damaged_record_does_not_take_the_next_with_it(kind, packets):
    output = 'noise\n{"descriptor": {"ty\n{"other": 1}\n' + lines(packets(TEXT))
    assert texts(kind, output) == [TEXT]


def test_sentences_give_the_text_and_the_header():
    (message,) = decoded(Sentences, "$CSHBT,30,A,0*10\r\n" + "".join(sentences(TEXT)), size=7)
    assert vars(message) == {
        **{"text": TEXT, "at": NOW, "priority": "safety", "service_code": "31"},
        **{"sequence_number": 4826, "region": "AOR-W", "may_have_gaps": False},
    }


def test_a_sentence_with_a_wrong_checksum_leaves_a_mark():
    damaged = "".join(sentences(TEXT)).replace("ADRIFT", "ADRAFT")
    (text,) = texts(Sentences, damaged)
    assert ("_" in text, "ADRAFT" in text) == (True, False)


def test_the_real_printout_confirms_its_text_despite_the_lines_before_it(reference):
    printout = (reference / "corpus/received/tt3027-egc-759.txt").read_text()
    (message,) = decoded(Printout, printout)
    assert HeardText(message.text).lines_added_to(printout[printout.index("HONG KONG") :]) == 4


def test_pasted_messages_are_told_apart_with_or_without_headings():
    pasted = f"{log('ONE')}MSG 7 - Some other heading\nTWO\nNNNN\nTHREE"
    assert [each.text for each in read_pasted(pasted)] == ["ONE", "TWO\nNNNN", "THREE"]


@given(st.sampled_from([SatDump, Stdcdec, Sentences, Printout]), st.data())
def test_no_damage_to_the_output_stops_a_decoder(kind, data):
    output = lines(satdump("AB") + stdcdec("AB")) + "".join(sentences("AB")) + log("AB")
    at = data.draw(st.integers(0, len(output)))
    noise = data.draw(st.text('{}[]":,-1e9.\n$*null', max_size=8))
    assert len(decoded(kind, output[:at] + noise + output[at + data.draw(st.integers(0, 9)) :])) < 3


@pytest.mark.parametrize(
    ("heard", "verdict"),
    [
        (TEXT.replace("\n", "\r\n") + "\r\nNNNN(3)", "exact"),
        (TEXT.replace(" ", "\n").lower(), "exact"),
        (f"0000086900\nWWNT80 KWBC 100600\n{TEXT}", "exact"),
        (TEXT.replace("36-24N", "36-25N"), "damaged"),
        (TEXT.replace("301/27", "3_1/27"), "damaged"),
        (TEXT[:-30], "damaged"),
        (TEXT[:70], "damaged"),
        (f"{TEXT} AND MORE", "damaged"),
        (TEXT.replace("301/27", "302/27"), "another"),
        (TEXT.replace("IV 301", "XII 301"), "another"),
        ("GALE WARNING. NORTH ATLANTIC. WIND SOUTHWEST 40 KNOTS.", "another"),
    ],
)
def test_a_text_is_exact_damaged_or_another(heard, verdict):
    text = HeardText(heard)
    is_exact = text.lines_added_to(TEXT) is not None
    assert ("exact" if is_exact else "damaged" if text.likeness_to(TEXT) else "another") == verdict


def test_another_offices_warning_does_not_confirm_the_same_words_without_a_number():
    assert HeardText("NAVAREA XII 7/27\nBUOY ADRIFT.").lines_added_to("BUOY ADRIFT.") is None


@pytest.mark.parametrize("before", ["", "0000086900\n0000086901\nWWNT80 KWBC 100600\n"])
@pytest.mark.parametrize("seed", range(20))
def test_whatever_packets_are_lost_the_rest_is_a_part_of_the_text(before, seed):
    packets = stdcdec(f"{before}{TEXT}\nNNNN")
    del packets[random.Random(seed).randrange(len(packets))]
    del packets[random.Random(-seed - 99).randrange(len(packets))]
    (message,) = decoded(Stdcdec, lines(packets))
    heard = HeardText(message.text)
    assert message.may_have_gaps
    assert heard.is_what_is_left_of(TEXT) or heard.lines_added_to(TEXT) is not None


UNNUMBERED = TEXT.partition("\n")[2].rpartition("\n")[0]


@pytest.mark.parametrize(
    ("heard", "is_a_part"),
    [
        (UNNUMBERED[:30] + UNNUMBERED[60:], True),
        (UNNUMBERED[:50] + UNNUMBERED, True),
        (UNNUMBERED.replace("NORTH", "SOUTH"), False),
        (UNNUMBERED.replace("36-24N", "36-4N"), False),
        (UNNUMBERED.replace("NORTH", "SOUTH")[:70] + "_", False),
        (f"_{UNNUMBERED[60:90]}_{UNNUMBERED[20:50]}_", False),
        ("_", False),
    ],
)
def test_a_change_is_never_taken_for_a_loss(heard, is_a_part):
    assert HeardText(heard).is_what_is_left_of(UNNUMBERED) == is_a_part
