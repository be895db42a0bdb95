"""What a decoder itself loses opens no alarm, and a fault of the broadcast still does."""

import json
from types import SimpleNamespace

import pytest
from django.utils import timezone

from egc_core import Service
from portal.adapters.listener.listening import DECODERS, Listener
from portal.adapters.listener.sources import Chunk, Source
from portal.broadcasts.submission import cancel, submit
from portal.dispatch import recall
from portal.monitoring.models import Observation
from tests.listener.outputs import joined_by_satdump, lines, satdump, sentences, stdcdec
from tests.monitoring.test_receptions import ON_SAFETYNET, alarms, roof, send, verdicts
from tests.support import air, once, warning

__all__ = ["roof"]

LONG = (
    "NORTH ATLANTIC.\n1. CABLE OPERATIONS IN PROGRESS IN 36-24N 064-12W.\n"
    "2. VESSELS ARE ASKED TO KEEP A SHARP LOOKOUT, AND TO GIVE A WIDE BERTH."
)


def listen(kind, output):
    """What `listen` would post for this live output, and its report that it is listening."""
    posts = []
    uploader = SimpleNamespace(
        spool=SimpleNamespace(add=posts.append),
        has_news=SimpleNamespace(set=lambda: None),
        listening=None,
    )
    listener = Listener(DECODERS[kind](), uploader, Service.SAFETYNET, None)
    listener.read(Source(iter([Chunk(output, ends_record=True)])))
    return posts, uploader.listening


@pytest.fixture
def hear(roof, clock, monkeypatch):
    def verdicts_on(kind, output):
        with monkeypatch.context() as patch:
            patch.setattr(timezone, "now", lambda: clock.now)
            posts, _ = listen(kind, output if isinstance(output, str) else lines(output))
        return [roof.post("receptions", **each).json()["verdict"] for each in posts]

    return verdicts_on


@pytest.fixture
def sent(roof, navarea4, clock):
    return send(navarea4, clock, text=f"NAVAREA IV 1/27\n{LONG}")


def without(records, *lost):
    return [each for n, each in enumerate(records) if n not in lost]


@pytest.mark.parametrize("lost", [(0,), (2, 3), (1, 4), (4, 5, 6, 7)])
def test_lost_packets_are_no_fault_of_the_broadcast(hear, sent, roof, desk, clock, lost):
    assert hear("stdcdec", without(stdcdec(sent.text), *lost)) == ["incomplete"]
    air(clock, minutes=10)
    roof.has_listened()
    assert (verdicts(), alarms()) == (["incomplete"], [])
    assert "1 heard in part" in desk.get("/monitoring/").text
    assert "<mark>" in desk.get(f"/monitoring/verdicts/{Observation.objects.get().pk}/").text


def test_nor_are_a_lost_sentence_or_gaps_that_satdump_does_not_mark(hear, sent, clock):
    assert hear("nmea", "".join(without(sentences(sent.text, clock.now), 2))) == ["incomplete"]
    clock.advance(seconds=1)
    assert hear("satdump", [joined_by_satdump(without(satdump(sent.text), 3))]) == ["incomplete"]
    clock.advance(seconds=1)
    assert hear("satdump", satdump(sent.text)) == ["confirmed"]
    assert (verdicts(), alarms()) == (["confirmed"], [])


@pytest.mark.parametrize(
    "output",
    [
        lambda text: without(satdump(text.replace("36-24N", "36-25N")), 5),
        lambda text: satdump(text.replace("36-24N", "36-2_N")),
        lambda text: satdump(text[:-40]),
        lambda text: [joined_by_satdump(satdump(text.replace("36-24N", "36-25N")))],
        lambda text: [joined_by_satdump(satdump(text[:-40]))],
        lambda text: [each | {"priority_b": 0} for each in without(satdump(text), 3)],
    ],
    ids=["changed and lost", "garbled", "cut", "joined and changed", "joined and cut", "priority"],
)
def test_true_damage_is_still_an_alarm(hear, sent, output):
    assert hear("satdump", output(sent.text)) == ["corrupted"]
    assert alarms() == ["corrupted"]


def test_a_part_that_comes_late_is_late(hear, sent, clock):
    clock.advance(minutes=20)
    assert hear("stdcdec", without(stdcdec(sent.text), 3)) == ["late"]


def test_a_part_of_a_repeat_clears_the_alarm_for_a_missing_broadcast(hear, roof, navarea4, clock):
    sent = send(navarea4, clock, text=LONG, echo=1)
    air(clock, minutes=6)
    roof.has_listened()
    assert alarms() == ["missing"]
    hear("stdcdec", without(stdcdec(sent.text), 3))
    assert (verdicts(), alarms()) == (["missing", "incomplete"], [])


def test_another_warning_that_has_lost_its_number_is_not_ours(hear, sent):
    other = sent.text.replace("IV 1/27", "XI 9/27").replace("36-24N", "21-07N")
    assert hear("stdcdec", without(stdcdec(other), 0)) == ["unmatched"]


def test_only_a_true_broadcast_is_called_sent_after_its_cancellation(
    hear, sent, roof, navarea4, clock
):
    packets = satdump(sent.text, clock.now)
    cancel(sent, by=navarea4)
    air(clock, seconds=9)  # It was on air as it was cancelled, and the decoder is a frame behind.
    assert hear("satdump", packets) == ["confirmed"]
    air(clock, days=2)
    roof.has_listened()
    assert hear("satdump", [joined_by_satdump(packets[:5])]) == []  # put out as SatDump stops
    assert hear("satdump", packets[4:6]) == ["unmatched"]  # words that many warnings have
    assert alarms() == []
    clock.advance(seconds=1)
    assert hear("satdump", without(packets, 3)) == ["after_cancel"]
    assert alarms() == ["after_cancel"]


def test_a_part_of_a_correction_is_not_taken_for_what_it_cancelled(hear, roof, navarea4, clock):
    submit(navarea4, warning(text=LONG, **ON_SAFETYNET))
    air(clock)
    air(clock, minutes=3)
    text = f"{LONG}\n3. CANCEL NAVAREA IV 1/27."
    new = submit(navarea4, warning(text=text, accept_warnings=True, **ON_SAFETYNET))
    air(clock)
    air(clock, minutes=2)
    assert hear("stdcdec", stdcdec(new.text)[1:6]) == ["incomplete"]
    assert Observation.objects.get(verdict="incomplete").transmission.delivery.message_id == new.pk


def test_a_cancellation_counts_only_on_the_channel_where_it_was_made(roof, navarea4, clock):
    sent = submit(navarea4, once(services=(Service.SAFETYNET, Service.SAFETYCAST)))
    air(clock)
    recall.cancel_deliveries(sent.deliveries.exclude(service=Service.SAFETYNET), clock.now)
    air(clock, minutes=2)
    assert roof.hears(sent.text) == "confirmed"
    recall.cancel_deliveries(sent.deliveries.all(), clock.now)
    air(clock, minutes=2)
    assert roof.hears(sent.text) == "after_cancel"


@pytest.mark.parametrize("channel_type", [1, 2])
def test_only_the_common_channel_counts_as_listening(channel_type, caplog):
    boards = {
        "satdump": {"descriptor": {"type": 7}, "sat_id": 0, "channel_type": channel_type},
        "stdcdec": {"packetDescriptor": 125, "packetVars": {"channelType": str(channel_type)}},
    }
    for kind, board in boards.items():
        assert (listen(kind, json.dumps(board))[1] is not None) == (channel_type == 1)
    assert ("NCS common channel" in caplog.text) == (channel_type != 1)


def test_the_reference_record_of_a_wrong_channel_is_not_listening(reference, caplog):
    record = (reference / "cases" / "files" / "decoder-wrong-channel.json").read_text()
    assert listen("stdcdec", record)[1] is None
    assert "NCS common channel" in caplog.text
