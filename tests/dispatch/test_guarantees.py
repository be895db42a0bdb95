"""The delivery guarantees, one step at a time, judged from the simulator's on-air log."""

from datetime import timedelta

import pytest

from egc_core import Every, Priority, Service
from egc_core.rules.timetable import Repeat
from portal.broadcasts.models import Broadcast
from portal.broadcasts.submission import submit
from portal.dispatch import handover, schedule
from portal.dispatch.gateways import PermanentError
from portal.dispatch.models import Delivery, Message, Transmission
from portal.simulator.models import Airing
from tests.support import (
    BERMUDA,
    NOW,
    air,
    expire_holds,
    on_air,
    once,
    relay,
    states,
    warning,
    work,
)


def status(broadcast):
    return Message.objects.get(pk=broadcast.pk).status


def minutes_on_air(service=None):
    return [(each.on_air_at - NOW) // timedelta(minutes=1) for each in on_air(service)]


def test_a_message_and_its_transmissions_are_stored_together_or_not_at_all(navarea4, monkeypatch):
    def fail(*_):
        raise RuntimeError("the disk is full")

    monkeypatch.setattr(schedule.turns, "store", fail)
    with pytest.raises(RuntimeError):
        submit(navarea4, warning())
    assert not Message.objects.exists()
    assert not Delivery.objects.exists()


def test_an_accepted_message_is_frozen(navarea4):
    broadcast = submit(navarea4, warning())
    broadcast.text = "SOMETHING ELSE"
    with pytest.raises(TypeError, match="frozen"):
        broadcast.save()


def test_nothing_is_enqueued_before_the_commit(
    navarea4, django_capture_on_commit_callbacks, monkeypatch
):
    enqueued = []
    monkeypatch.setattr(schedule.broker, "enqueue", lambda *jobs: enqueued.extend(jobs))
    with django_capture_on_commit_callbacks(execute=True):
        submit(navarea4, warning(area=BERMUDA))
        assert enqueued == []
    assert [job.queue for job in enqueued] == ["traffic", "traffic"]


def test_a_warning_goes_with_its_echo_and_then_at_each_scheduled_time(navarea4, clock):
    broadcast = submit(navarea4, warning(area=BERMUDA))
    for minutes in (0, 6, 240, 960):
        clock.set(NOW)
        air(clock, minutes=minutes)
    aired = on_air("safetycast")
    assert minutes_on_air("safetycast") == [0, 6, 240, 960]
    assert [each.header[-5:-3] for each in aired] == ["11", "11", "16", "16"]
    assert len({each.sequence_number for each in aired}) == 1
    regions = [each.channel.region for each in on_air("safetynet")]
    assert (regions.count("AOR-W"), regions.count("AOR-E")) == (4, 2)
    assert status(broadcast) == "active"


def test_nothing_goes_before_its_time(navarea4, clock):
    submit(navarea4, once(start=NOW + timedelta(hours=1)))
    air(clock, minutes=59)
    assert on_air() == []
    air(clock, minutes=1)
    assert minutes_on_air() == [60]


def test_repeats_stop_at_their_count(navarea4, clock):
    broadcast = submit(navarea4, once(repeat=Every(60, times=3)))
    for hours in (0, 1, 1, 1, 1):
        air(clock, hours=hours)
    assert states(broadcast) == ["on_air"] * 3
    assert (len(on_air()), status(broadcast)) == (3, "completed")


def test_accepted_handed_over_and_on_air_each_have_their_own_time(navarea4, clock):
    broadcast = submit(navarea4, once(area=BERMUDA, services=(Service.SAFETYNET,)))
    clock.advance(seconds=3)
    work()
    assert states(broadcast) == ["handed_over"] * 2
    air(clock)
    transmission = Transmission.objects.first()
    assert broadcast.accepted_at == NOW
    assert transmission.handed_over_at == NOW + timedelta(seconds=3)
    assert transmission.on_air_at == NOW + timedelta(seconds=2 * 8.64) == on_air()[0].on_air_at


def test_claims_go_by_priority_then_age_in_small_batches(navarea4, rcc, clock):
    for number in range(handover.BATCH):
        submit(navarea4, once(text=f"SAFETY {number}"))
        clock.advance(seconds=1)
    submit(navarea4, once(text="URGENCY", priority=Priority.URGENCY))
    submit(rcc, relay())
    texts = [each.outgoing.text for each in handover.claim("safetycast", distress=False)]
    assert texts == ["URGENCY", *(f"SAFETY {number}" for number in range(handover.BATCH - 1))]
    assert [each.outgoing.text for each in handover.claim("safetycast", distress=True)] == [
        "MAYDAY RELAY"
    ]


@pytest.mark.parametrize("got_as_far_as_the_gateway", [False, True])
def test_a_dead_workers_claim_is_taken_over_and_goes_on_air_once(
    navarea4, clock, got_as_far_as_the_gateway
):
    broadcast = submit(navarea4, once())
    (claim,) = handover.claim("safetycast", distress=False)
    if got_as_far_as_the_gateway:
        handover.attempt([claim])
    assert handover.claim("safetycast", distress=False) is None  # leased
    expire_holds()
    air(clock)
    assert (states(broadcast), len(on_air())) == (["on_air"], 1)


def test_a_worker_that_wakes_after_its_lease_changes_nothing(navarea4, clock):
    broadcast = submit(navarea4, once(echo=1))
    (stale,) = handover.claim("safetycast", distress=False)
    expire_holds()
    air(clock)
    handover.record([(stale, PermanentError("too late"))])
    assert states(broadcast) == ["on_air", "scheduled"]


def test_a_lost_reply_is_retried_under_the_same_id(navarea4, clock, faults):
    broadcast = submit(navarea4, once())
    faults.losing_replies = {"safetycast"}
    air(clock)
    assert states(broadcast) == ["sending"]
    faults.losing_replies = set()
    expire_holds()
    air(clock)
    assert [each.transmission_id for each in on_air()] == [Transmission.objects.get().pk]
    assert states(broadcast) == ["on_air"]


def test_a_passing_error_backs_off_and_delays_no_other_service(rcc, clock, faults):
    submit(rcc, relay(echo=0))
    faults.down = {"safetynet"}
    handover.hand_over_due("safetynet", distress=True)
    failing = Transmission.objects.get(delivery__service="safetynet")
    assert (failing.attempts, failing.detail) == (
        1,
        "The gateway is down. It is being tried again.",
    )
    air(clock)
    assert {each.channel.service for each in on_air()} == {"safetycast", "safetylink"}
    faults.down = set()
    expire_holds()
    air(clock)
    assert len(on_air()) == 3


@pytest.mark.parametrize(
    ("failure", "state"), [(PermanentError("No."), "failed"), (KeyError(), "sending")]
)
def test_one_failing_message_delays_no_other(navarea4, clock, faults, failure, state):
    def choke(consignment):
        if consignment.text == "POISON":
            raise failure

    faults.before_hand_over = choke
    poison = submit(navarea4, once(text="POISON"))
    submit(navarea4, once(text="SOUND"))
    air(clock)
    assert [each.text for each in on_air()] == ["SOUND"]
    assert states(poison) == [state]
    assert status(poison) == ("failed" if state == "failed" else "active")


def test_a_damaged_row_delays_no_other(navarea4, clock):
    damaged = submit(navarea4, once(text="DAMAGED"))
    damaged.deliveries.update(stored_timetable={})
    submit(navarea4, once(text="SOUND"))
    air(clock)
    assert [each.text for each in on_air()] == ["SOUND"]


def test_a_transmission_that_the_gateway_loses_is_not_called_on_air(navarea4, clock):
    broadcast = submit(navarea4, once())
    work()
    Airing.objects.all().delete()
    air(clock)
    assert (states(broadcast), status(broadcast)) == (["failed"], "failed")


def test_after_downtime_a_repeating_message_goes_once_and_the_rest_are_missed(navarea4, clock):
    broadcast = submit(navarea4, once(repeat=Every(60)))
    air(clock)
    air(clock, hours=4, minutes=30)
    assert minutes_on_air() == [0, 270]
    assert states(broadcast) == ["on_air", "missed", "missed", "missed", "on_air", "scheduled"]


def test_a_gateway_that_was_down_gets_no_flood(navarea4, clock, faults):
    broadcast = submit(navarea4, once(repeat=Every(60)))
    faults.down = {"safetycast"}
    for _ in range(4):
        air(clock, minutes=50)
        expire_holds()
    faults.down = set()
    air(clock)
    assert len(on_air()) == 1
    assert sorted(states(broadcast)) == ["missed"] * 3 + ["on_air", "scheduled"]


def test_a_late_broadcasts_echo_still_follows_six_minutes_later(navarea4, clock):
    submit(navarea4, once(echo=1))
    for minutes in (30, 5, 1):
        air(clock, minutes=minutes)
    assert minutes_on_air() == [30, 36]


def test_a_message_whose_end_passed_during_downtime_does_not_go(navarea4, clock):
    broadcast = submit(navarea4, once(repeat=Every(60), end=NOW + timedelta(hours=2)))
    air(clock, hours=3)
    assert (on_air(), states(broadcast), status(broadcast)) == ([], ["missed"] * 2, "failed")


def test_a_gateway_that_cannot_keep_the_guarantees_says_so_on_the_page(
    navarea4, desk, clock, settings
):
    settings.EGC_GATEWAYS = settings.EGC_GATEWAYS | {
        "safetycast": "tests.dispatch.gateways.DropBoxGateway"
    }
    broadcast = submit(navarea4, once())
    air(clock)
    assert (states(broadcast), Broadcast.objects.get().status) == (["handed_over"], "completed")
    page = desk.get(broadcast.get_absolute_url()).text
    assert "may go on air twice" in page
    assert "Simulation." not in page


def test_a_retry_that_proves_to_have_aired_long_ago_does_not_stand_for_the_latest_turn(
    navarea4, clock, faults
):
    broadcast = submit(navarea4, once(repeat=Every(720)))
    faults.losing_replies = {"safetycast"}
    work()
    faults.losing_replies = set()
    expire_holds()
    air(clock, hours=25)
    assert minutes_on_air() == [0, 25 * 60]
    assert states(broadcast) == ["on_air", "missed", "on_air", "scheduled"]
    assert Transmission.objects.first().handed_over_at == NOW


def test_an_echo_is_not_lost_to_a_scheduled_turn_just_beside_it(navarea4, clock):
    clock.set(NOW.replace(hour=9, minute=53, second=59))
    broadcast = submit(navarea4, once(echo=1, repeat=Repeat.SCHEDULED))
    air(clock, seconds=2)
    air(clock, minutes=5, seconds=40)
    assert states(broadcast) == ["on_air"] * 3 + ["scheduled"]


def test_distress_that_never_went_still_goes_after_its_end_time(rcc, clock):
    submit(rcc, relay(end=NOW + timedelta(minutes=1)))
    air(clock, minutes=2)
    assert len(on_air()) == 3


def test_one_distress_in_hand_leaves_the_next_for_another_slot(rcc):
    for _ in range(2):
        submit(rcc, relay())
    assert [len(handover.claim("safetycast", distress=True)) for _ in range(2)] == [1, 1]


def test_a_worker_whose_lease_has_run_out_hands_nothing_over(navarea4, monkeypatch, settings):
    """Another worker may have taken the delivery by then, and not every gateway drops a double."""
    submit(navarea4, once())
    settings.EGC_LEASE_SECONDS = -1
    stale = handover.claim(Service.SAFETYCAST, distress=False)
    claims = iter([stale, None])
    monkeypatch.setattr(handover, "claim", lambda *_, **__: next(claims))
    handover.hand_over_due(Service.SAFETYCAST, distress=False)
    assert (len(stale), Airing.objects.count()) == (1, 0)
