"""The guarantees again, with a real broker, worker and sweeper, and real concurrency."""

import shutil
import sys
import threading
from collections import Counter
from contextlib import ExitStack
from datetime import UTC, datetime
from random import Random

import pytest

from egc_core import Every
from egc_core.rules.timetable import Repeat
from portal.broadcasts.models import Broadcast
from portal.broadcasts.submission import cancel, submit
from portal.common import background, broker, queues
from portal.dispatch import handover, health, jobs, sweeper
from portal.dispatch.embedded import embedded_worker
from portal.dispatch.models import Delivery, Heartbeat, Outage, Transmission
from portal.simulator.models import Airing
from tests import support
from tests.support import in_parallel, on_air, once, relay, wait_for, warning


def all_handed_over(clock):
    return not Delivery.objects.filter(ready_at__lte=clock.now).exists()


def drain(clock):
    wait_for(lambda: all_handed_over(clock))
    clock.advance(minutes=5)
    wait_for(lambda: not Transmission.objects.filter(awaiting_report=True).exists())


def test_healthz_answers_once_database_and_worker_do(worker, client):
    assert client.get("/healthz").json() == {"database": True, "worker": True}


def test_a_probe_passes_through_each_services_queue_and_gateway(worker, client):
    wait_for(lambda: client.get("/healthz/pipeline").status_code == 200)
    Outage.objects.create(service="safetylink", starts_at=datetime(2000, 1, 1, tzinfo=UTC))
    broker.enqueue(jobs.probe("safetylink"))
    wait_for(lambda: not client.get("/healthz/pipeline").json()["safetylink"])
    assert (client.get("/healthz/pipeline").status_code, client.get("/healthz").status_code) == (
        503,
        200,
    )


def test_healthz_fails_without_a_worker(db, client):
    response = client.get("/healthz")
    assert (response.status_code, response.json()["worker"]) == (503, False)


def test_a_worker_with_no_sweeper_takes_a_message_as_it_is_committed(transactional_db, rcc):
    with embedded_worker():
        submit(rcc, relay())
        wait_for(lambda: Airing.objects.count() == 3)


def test_the_sweeper_has_a_worker_send_echoes_and_repeats(worker, navarea4, clock, monkeypatch):
    by_the_sweeper = []
    monkeypatch.setattr(sweeper, "run_and_log", by_the_sweeper.append)
    # On a busy machine a heartbeat may come late, and the sweeper would rightly take over.
    monkeypatch.setattr(health, "queues_answering", lambda: set(queues.QUEUES))
    broadcast = submit(navarea4, once(echo=1, repeat=Every(60, times=2)))
    for minutes in (6, 54, 6, 6):
        wait_for(lambda: all_handed_over(clock))
        clock.advance(minutes=minutes)
    wait_for(lambda: Broadcast.objects.get().status == "completed")
    assert (support.states(broadcast), len(on_air())) == (["on_air"] * 4, 4)
    # Periodic work may be left from the sweep that began before the worker first answered.
    assert set(by_the_sweeper) <= {each.job for each in background.all_periodic()}


def test_a_double_click_sends_once(transactional_db, navarea4):
    twins = in_parallel(lambda _: submit(navarea4, once(), idempotency_key="key").pk, range(8))
    assert len(set(twins)) == Broadcast.objects.count() == 1


def test_workers_side_by_side_never_claim_the_same_transmission(transactional_db, navarea4):
    in_parallel(lambda _: submit(navarea4, once()), range(60))
    batches = in_parallel(lambda _: handover.claim("safetycast", distress=False) or [], range(12))
    claimed = [claim.outgoing for batch in batches for claim in batch]
    assert sorted(each.sequence_number for each in claimed) == list(range(1, 61))


def test_under_racing_sends_and_cancels_none_is_lost_doubled_or_sent_after_its_cancel(
    worker, navarea4, clock
):
    def send_and_perhaps_cancel(seed):
        broadcast = submit(navarea4, warning(text=f"WARNING {seed}", echo=0, repeat=Repeat.NONE))
        if Random(seed).random() < 0.5:
            cancel(broadcast, by=navarea4)
        return broadcast

    broadcasts = in_parallel(send_and_perhaps_cancel, range(60))
    wait_for(lambda: not Delivery.objects.exclude(recall_due_at=None).exists())
    drain(clock)  # the clock stood still until every cancel was confirmed
    kept = [each for each in broadcasts if not each.is_cancelled]
    assert 0 < len(kept) < 60
    assert Counter(each.text for each in on_air()) == {each.text: 4 for each in kept}


def test_distress_has_a_slot_of_its_own_and_a_hung_service_holds_up_no_other(
    transactional_db, navarea4, rcc, faults
):
    hung, released = [], threading.Event()

    def hang(consignment):
        if consignment.text == "STUCK":
            hung.append(consignment)
            released.wait(60)

    faults.before_hand_over = hang
    with embedded_worker():
        try:
            for slot in range(1, background.CALLS_AT_ONCE + 1):
                submit(navarea4, once(text="STUCK"))
                wait_for(lambda slot=slot: len(hung) == slot)
            more = [jobs.hand_over("safetycast", distress=False)] * queues.WORKER_THREADS
            broker.enqueue(*more)
            submit(rcc, relay())
            submit(navarea4, once(text="OTHER", area=support.BERMUDA, services=None))
            wait_for(lambda: Airing.objects.count() == 3 + 2)
            assert [each.text for each in Airing.objects.filter(channel__service="safetycast")] == [
                "MAYDAY RELAY"
            ]
        finally:
            released.set()


def test_the_sweeper_does_the_work_when_no_worker_answers(transactional_db, rcc, clock):
    with sweeper.Sweeper():
        submit(rcc, relay(echo=0))
        drain(clock)
    assert len(on_air()) == 3


def test_a_lost_redis_loses_nothing_and_the_worker_comes_back_with_it(
    transactional_db, rcc, clock, monkeypatch, tmp_path
):
    if not shutil.which("redis-server"):
        pytest.skip("redis-server is not installed")
    monkeypatch.setattr(broker, "enqueue", lambda *jobs: False)  # this process has lost it too
    port = support.free_port()
    redis = [
        "redis-server",
        "--bind",
        "127.0.0.1",
        "--port",
        str(port),
        "--save",
        "",
        "--logfile",
        "log",
    ]
    environment = support.environment_for_this_database(REDIS_URL=f"redis://127.0.0.1:{port}")
    with ExitStack() as processes:
        with support.running(redis, cwd=tmp_path):
            for role in ("worker", "scheduler"):
                command = [sys.executable, "-m", "portal", role]
                processes.enter_context(support.running(command, env=environment))
            wait_for(health.worker_is_answering)
        submit(rcc, relay(echo=0))
        drain(clock)
        assert len(on_air()) == 3
        Heartbeat.objects.all().delete()
        processes.enter_context(support.running(redis, cwd=tmp_path))
        wait_for(health.worker_is_answering)


def test_sending_succeeds_when_the_broker_refuses(transactional_db, rcc, monkeypatch):
    calls = []

    def refuse(*args, **_):
        calls.append(args)
        raise ConnectionRefusedError

    monkeypatch.setattr(broker, "_paused_until", 0)
    monkeypatch.setattr(broker.current_app, "send_task", refuse)
    submit(rcc, relay())
    submit(rcc, relay())
    assert (Broadcast.objects.count(), len(calls)) == (2, 1)


def test_the_sweeper_hands_over_distress_that_a_frozen_worker_has_taken_the_jobs_for(
    transactional_db, rcc, navarea4, monkeypatch
):
    # Its last heartbeats are recent.
    monkeypatch.setattr(health, "queues_answering", lambda: set(queues.QUEUES))
    monkeypatch.setattr(broker, "enqueue", lambda *jobs: True)
    other, distress = submit(navarea4, once()), submit(rcc, relay(echo=0))
    with sweeper.Sweeper():
        wait_for(lambda: support.states(distress) == ["handed_over"] * 3)
    assert support.states(other) == ["scheduled"]
