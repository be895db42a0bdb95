from dataclasses import replace
from datetime import timedelta
from uuid import uuid4

import pytest

from egc_core import Service
from egc_core.rules.airtime import CHANNEL_MODELS
from portal.dispatch.gateways import OutgoingTransmission, PermanentError, Recall, RecalledError
from portal.simulator.gateway import SimulatedGateway
from tests.support import NOW, on_air

FRAME = timedelta(seconds=8.64)
safetynet, safetycast, safetylink = map(SimulatedGateway, Service)


def consignment(text="UNLIT.", c1=1, region="AOR-W", header=None):
    return OutgoingTransmission(
        uuid4(), uuid4(), 0, "A provider", region, header or f"0:{c1}:31:04:01:00", 1, text
    )


def hand_over(*args, **kwargs):
    safetynet.hand_over(handed := consignment(*args, **kwargs))
    return handed.transmission_id


def frames_taken(clock, *ids):
    clock.advance(hours=1)
    report = safetynet.report(ids)
    return [(report[each] - NOW) / FRAME for each in ids]


@pytest.mark.parametrize(
    ("characters", "size", "frames"), [(300, 342, 1), (1000, 1112, 2), (5000, 5560, 10)]
)
def test_safetynet_takes_the_airtime_of_its_model(clock, characters, size, frames):
    assert CHANNEL_MODELS[Service.SAFETYNET].bytes_for("A" * characters, "31") == size
    assert frames_taken(clock, hand_over("A" * characters)) == [frames]


def test_a_message_starts_at_the_next_frame_edge_and_is_queued_until_it_ends(clock):
    clock.advance(seconds=1)
    handed = hand_over()
    clock.set(NOW + 2 * FRAME - timedelta.resolution)
    assert safetynet.report([handed, uuid4()]) == {handed: None}
    assert frames_taken(clock, handed) == [2]


def test_distress_takes_the_next_frame_even_in_the_middle_of_a_long_message(clock):
    long = hand_over("A" * 5000)
    clock.set(NOW + 2.5 * FRAME)
    distress = hand_over("B" * 542, c1=3)  # fills a frame
    assert frames_taken(clock, distress, long) == [4, 11]


def test_a_channel_sends_by_priority_then_oldest_first(clock):
    ids = [hand_over("A" * 542, c1) for c1 in (1, 2, 1, 3, 2)]
    assert frames_taken(clock, *ids) == [4, 2, 5, 1, 3]


def test_each_ocean_region_is_a_channel_of_its_own(clock):
    ids = [hand_over("A" * 5000), hand_over(region="AOR-E"), hand_over()]
    assert frames_taken(clock, *ids) == [10, 1, 10]


def test_a_second_hand_over_does_not_air_again_and_a_gateway_never_repeats(clock):
    repeating = consignment(header="0:1:31:04:13:00")
    for _ in range(3):
        safetynet.hand_over(repeating)
        frames_taken(clock, repeating.transmission_id)
    assert len(on_air()) == 1


def test_a_recall_is_remembered_but_a_later_generation_may_go(clock):
    late = consignment()
    safetynet.recall(Recall(late.delivery_id, 2, late.region))
    safetynet.recall(Recall(late.delivery_id, 1, late.region))
    with pytest.raises(RecalledError):
        safetynet.hand_over(replace(late, generation=1))
    safetynet.hand_over(replace(late, generation=2))
    assert frames_taken(clock, late.transmission_id) == [1]


@pytest.mark.parametrize(
    ("gateway", "handed", "cause"),
    [
        (safetynet, consignment(header="nonsense"), "five or six"),
        (safetynet, consignment(c1=0), "no routine"),
        (safetynet, consignment("船"), "IA5"),
        (safetynet, consignment(region=""), "no channel"),
        (
            safetynet,
            consignment(region="POR", header="2:1:24:36N064W061:01:00"),
            "outside the coverage",
        ),
        (safetynet, consignment(header="0:3:14:88N000E100:11:00"), "outside the coverage"),
        (safetycast, consignment("A" * 5001, region=""), "5,000"),
        (
            safetylink,
            consignment(region="", header="9:1:24:36N064W061:01:0"),
            "outside the coverage",
        ),
    ],
)
def test_each_gateway_refuses_what_its_service_cannot_carry(db, gateway, handed, cause):
    with pytest.raises(PermanentError, match=cause):
        gateway.hand_over(handed)
