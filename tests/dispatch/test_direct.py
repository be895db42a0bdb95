"""New distress goes from the process that accepted it, and every guarantee still holds."""

import threading
from collections import Counter
from datetime import timedelta

import pytest
from django.db import connection, transaction
from django.utils import timezone

from egc_core import Service
from portal.broadcasts.submission import cancel, submit
from portal.common import broker
from portal.dispatch import direct, handover, tasks
from portal.dispatch.models import Delivery
from portal.simulator.gateway import locked_channel
from portal.simulator.models import Airing
from tests.support import air, expire_holds, on_air, once, relay, states, wait_for, work

pytestmark = pytest.mark.django_db(transaction=True)


@pytest.fixture
def enqueued(monkeypatch):
    """The jobs that were given to the broker, by a process that hands distress over itself."""
    jobs = []
    monkeypatch.setattr(broker, "enqueue", lambda *new: jobs.extend(new))
    monkeypatch.setattr(direct, "LONGEST_WAIT_SECONDS", 60)
    with direct.enabled():
        yield jobs


def test_a_relay_is_handed_over_when_submit_returns_and_its_echo_follows(rcc, clock, enqueued):
    sent = submit(rcc, relay(echo=1))
    assert (states(sent), enqueued) == (["handed_over"] * 3 + ["scheduled"] * 3, [])
    air(clock, minutes=6)
    assert states(sent) == ["on_air"] * 6


def test_other_traffic_and_practice_go_through_the_queues(rcc, navarea4, enqueued):
    submit(navarea4, once())
    submit(rcc, relay(practice=True))
    assert [job.queue for job in enqueued] == ["traffic", "default"]
    assert not Airing.objects.exists()


def test_a_gateway_that_would_send_twice_is_left_to_a_worker(rcc, real_gateways, enqueued):
    submit(rcc, relay())
    assert ([job.queue for job in enqueued], real_gateways) == (["distress"] * 3, [])


def test_nothing_is_handed_over_if_the_message_is_rolled_back(rcc, enqueued):
    with transaction.atomic():
        submit(rcc, relay())
        transaction.set_rollback(True)
    assert not Airing.objects.exists()


@pytest.mark.parametrize("dies_in", ["offer", "record"])
def test_a_worker_finishes_what_a_dead_process_left(dies_in, rcc, clock, enqueued, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(handover, dies_in, lambda _: 1 / 0)
        sent = submit(rcc, relay(echo=0))
    assert states(sent) == ["sending"] * 3
    assert not Delivery.objects.filter(held_until__gt=timezone.now() + timedelta(seconds=3))
    expire_holds()
    air(clock)
    assert (states(sent), len(on_air())) == (["on_air"] * 3, 3)


def test_a_slow_gateway_delays_no_other_and_a_cancel_overtakes_it(
    rcc, clock, faults, enqueued, monkeypatch, settings
):
    released = threading.Event()
    faults.before_hand_over = lambda outgoing: outgoing.region and released.wait(60)
    settings.EGC_DISTRESS_LEASE_SECONDS = 600
    monkeypatch.setattr(direct, "LONGEST_WAIT_SECONDS", 0)
    sent = submit(rcc, relay(echo=0))
    wait_for(lambda: Counter(states(sent)) == {"sending": 1, "handed_over": 2})
    cancel(sent, by=rcc)
    work()
    assert sent.cancel_confirmed
    released.set()
    wait_for(lambda: not Delivery.objects.exclude(held_until=None))
    air(clock)
    assert on_air() == []


def test_only_a_gateway_that_ignores_a_second_hand_over_gets_the_short_lease(rcc, request):
    def seconds_leased():
        submit(rcc, relay(services=(Service.SAFETYCAST,)))
        began = timezone.now()
        (claim,) = handover.claim("safetycast", distress=True)
        return (claim.lease_ends_at - began).total_seconds()

    assert 3 <= seconds_leased() < 20
    request.getfixturevalue("real_gateways")
    Delivery.objects.update(ready_at=None)
    assert seconds_leased() >= 20


def in_a_thread(work):
    def run():
        work()
        connection.close()

    (thread := threading.Thread(target=run, daemon=True)).start()
    return thread


def test_a_busy_transmitter_keeps_distress_out_only_on_sqlite(rcc, clock):
    submit(rcc, relay(services=(Service.SAFETYCAST,), echo=0))
    air(clock)
    sent = submit(rcc, relay(text="MAYDAY RELAY 2", services=(Service.SAFETYCAST,), echo=0))
    has_row_locks = connection.features.has_select_for_update
    with locked_channel("safetycast", ""):
        thread = in_a_thread(lambda: tasks.hand_over("safetycast", True))
        thread.join(60 if has_row_locks else 0.2)
        assert thread.is_alive() != has_row_locks
    thread.join(60)
    assert states(sent) == ["handed_over"]
