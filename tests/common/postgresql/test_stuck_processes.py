"""One stuck process never stops distress. Here another session holds each lock in turn."""

import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from datetime import timedelta
from pathlib import Path

import psutil
import pytest
from django.db import Error, connection, transaction
from django.test import Client
from django.utils import timezone

from egc_core import Service
from portal.accounts import audit
from portal.alarms.models import Round
from portal.broadcasts.models import Broadcast, Series
from portal.broadcasts.submission import cancel, stop, submit
from portal.common.postgresql import sessions
from portal.common.postgresql.maintenance import without_time_limits
from portal.dispatch import handover, health, recall, watchdog
from portal.dispatch.gateways import RecalledError, gateway_for
from portal.dispatch.models import Delivery, SequenceCounter
from portal.ops import serving
from portal.registry.models import Provider
from portal.rescue.models import Case
from portal.simulator.gateway import locked_channel
from portal.simulator.models import Airing, ClockSetting
from tests import support
from tests.dispatch.gateways import FaultyGateway
from tests.rescue import actions
from tests.support import answer_for_the_workers, once, relay, states, wait_for, warning

pytestmark = pytest.mark.django_db(transaction=True)

HANDED_OVER = ["handed_over"] * len(Service)


@contextmanager
def stuck_after(work, within=nullcontext):
    """Another session does this in a transaction, and then says no more until the block ends."""
    is_done, may_go_on = threading.Event(), threading.Event()

    def run():
        with within(), transaction.atomic():
            try:
                work()
            finally:
                is_done.set()
            may_go_on.wait(120)

    with in_background(run) as outcome:
        is_done.wait(60)
        try:
            assert not outcome.done(), outcome.exception()
            yield outcome
        finally:
            may_go_on.set()


@contextmanager
def in_background(work):
    def run():
        try:
            return work()
        finally:
            with suppress(Error):
                connection.close()

    with ThreadPoolExecutor(1) as thread:
        yield thread.submit(run)


def with_the_watchdog(work):
    with in_background(work) as result:
        while not result.done():
            watchdog.check_once()
            time.sleep(0.1)
    return result.result()


def lock_all(model):
    assert list(model.objects.select_for_update())


def hand_over_distress():
    for service in Service:
        handover.hand_over_due(service, distress=True)


def send_a_relay(rcc, key=""):
    sent = submit(rcc, relay(echo=0), idempotency_key=key)
    hand_over_distress()
    return sent


def someone_is_blocked():
    return any(session.blocked_by for session in sessions.of_the_portal())


@pytest.fixture
def earlier(rcc, navarea4):
    """A relay and a warning that have been sent, so that every row exists to be locked."""
    submit(navarea4, warning())
    return send_a_relay(rcc)


def recall_it(broadcast):
    recall.cancel(broadcast)
    for service in Service:
        recall.send_recalls(service, gateway_for(service))


def transmit_on_every_channel():
    for service, region in Airing.objects.values_list("channel__service", "channel__region"):
        with locked_channel(service, region):
            pass


NOT_WAITED_FOR = {
    "the sequence counters": lambda earlier: lock_all(SequenceCounter),
    "another relay, all but committed": lambda earlier: submit(earlier.author, relay()),
    "a series": lambda earlier: lock_all(Series),
    "the clock": lambda earlier: lock_all(ClockSetting),
    "the audit trail": lambda earlier: audit.record(earlier.author, "Signed in"),
    "other deliveries": lambda earlier: lock_all(Delivery),
    "the channels": lambda earlier: transmit_on_every_channel(),
    "another message's recall": recall_it,
}


@pytest.mark.parametrize("held", NOT_WAITED_FOR)
def test_a_relay_does_not_wait_for(held, rcc, earlier):
    with stuck_after(lambda: NOT_WAITED_FOR[held](earlier)) as other:
        assert states(send_a_relay(rcc)) == HANDED_OVER  # a wait would end in `lock_timeout`
    assert other.exception() is None


def test_senders_that_do_not_wait_for_each_other_still_never_share_a_number(navarea4):
    def send():
        return submit(navarea4, once())

    for _ in range(2):  # before the counter has a row, and after
        with stuck_after(send):
            send()
            send()
    send()
    numbers = Delivery.objects.values_list("sequence_number", flat=True)
    assert sorted(numbers) == [1, 2, 3, 4, 5, 6, 7]


def test_a_recall_still_waits_for_a_hand_over_of_its_own_delivery(rcc, clock):
    sent = submit(rcc, relay(echo=0, services=(Service.SAFETYCAST,)))
    (claim,) = handover.claim("safetycast", distress=True)
    gateway = gateway_for("safetycast")
    stop(sent, rcc)
    with ExitStack() as threads, stuck_after(lambda: gateway.hand_over(claim.outgoing)):
        threads.enter_context(in_background(lambda: recall.send_recalls("safetycast", gateway)))
        wait_for(someone_is_blocked)
    assert Airing.objects.get().dropped_at == clock.now


def test_a_stuck_change_to_the_provider_is_rolled_back(rcc):
    with stuck_after(lambda: lock_all(Provider)) as other:
        assert states(with_the_watchdog(lambda: send_a_relay(rcc))) == HANDED_OVER
    assert isinstance(other.exception(), Error)


def test_a_relay_that_is_sent_again_under_its_key_goes_once_while_the_first_try_is_stuck(rcc):
    with stuck_after(lambda: submit(rcc, relay(echo=0), idempotency_key="key")):
        sent = with_the_watchdog(lambda: send_a_relay(rcc, "key"))
    assert (states(sent), Broadcast.objects.count()) == (HANDED_OVER, 1)


def test_a_case_that_is_locked_by_a_stuck_session_can_still_be_relayed(rcc):
    actions.centre(rcc, 22, 114)
    actions.alert()
    client = support.sign_in(Client(), rcc)
    actions.step(client, "acknowledge")
    path, form = actions.drafted(client)
    with stuck_after(lambda: lock_all(Case)):
        with_the_watchdog(lambda: client.post(path, form))
    assert Broadcast.objects.get().type == "distress_relay"


def test_a_web_process_that_is_stuck_while_starting_does_not_keep_another_from_starting():
    def take_the_migration_lock():
        connection.cursor().execute("SELECT pg_advisory_xact_lock(%s)", [serving._MIGRATION_LOCK])

    with ExitStack() as threads, stuck_after(take_the_migration_lock):
        assert threads.enter_context(in_background(serving.migrate)).exception(60) is None


def test_a_long_transaction_that_holds_nobody_up_is_left_alone(rcc, monkeypatch):
    monkeypatch.setattr(watchdog, "IN_THE_WAY_AFTER_SECONDS", 0)
    with stuck_after(lambda: lock_all(Provider)) as other:
        watchdog.check_once()
    assert other.exception() is None


def test_maintenance_is_left_alone_and_the_health_check_shows_who_waits(rcc, client, monkeypatch):
    monkeypatch.setattr(watchdog, "IN_THE_WAY_AFTER_SECONDS", 0)
    with (
        ExitStack() as threads,
        stuck_after(lambda: lock_all(Provider), within=without_time_limits) as migration,
    ):
        threads.enter_context(in_background(lambda: send_a_relay(rcc)))
        wait_for(health.troubles)
        watchdog.check_once()
        answer_for_the_workers()
        answer = client.get("/healthz")
    assert migration.exception() is None
    assert answer.status_code == 503
    assert answer.json()["trouble"] == ["Work is waiting for a lock in the database."]


@contextmanager
def frozen_worker():
    """It has leased a relay on SafetyCast, and has six threads on its provider's lock."""
    command = [sys.executable, "-m", "tests.common.postgresql.frozen_process"]
    root, environment = Path(__file__).parents[2], support.environment_for_this_database()
    with support.running(command, cwd=root, env=environment) as process:
        wait_for(
            lambda: process.poll() is not None or psutil.Process(process.pid).status() == "stopped"
        )
        assert process.poll() is None
        wait_for(lambda: watchdog.silent_heartbeats(sessions.of_the_portal()))
        yield


def test_a_frozen_process_shows_and_loses_all_its_locks_and_its_distress_at_once(rcc, client):
    Round.objects.create(finished_at=timezone.now() + timedelta(hours=1))  # No check runs here.
    leased = submit(rcc, relay(echo=0))
    with frozen_worker():
        watchdog.check_once()
        assert states(send_a_relay(rcc)) == states(leased) == HANDED_OVER
        answer_for_the_workers()
        for path in ("/healthz", "/healthz/pipeline"):
            answer = client.get(path)
            assert answer.status_code == 503
            assert answer.json()["trouble"] == ["A worker process has stopped responding."]
        assert "has stopped responding" in support.sign_in(client, rcc).get("/watch/").text
    wait_for(lambda: not health.troubles())  # once it is killed


def test_a_process_that_has_died_loses_its_distress_before_the_lease_runs_out(rcc, monkeypatch):
    submit(rcc, relay(echo=0, services=(Service.SAFETYCAST,)))
    Delivery.objects.update(held_by="dead", held_until=timezone.now() + timedelta(hours=1))
    watchdog.check_once()
    assert handover.claim("safetycast", distress=True) is None  # A command has no heartbeat.
    monkeypatch.setattr(watchdog, "_seen_alive", {"dead"})
    watchdog.check_once()
    assert len(handover.claim("safetycast", distress=True)) == 1


def test_distress_that_may_then_go_twice_is_freed_too_and_is_in_doubt(rcc, faults, monkeypatch):
    monkeypatch.setattr(FaultyGateway, "is_idempotent", False)
    submit(rcc, relay(echo=0))
    with frozen_worker():
        watchdog.check_once()
        (taken_over,) = handover.claim("safetycast", distress=True)
        assert taken_over.transmission.is_in_doubt


def test_a_worker_that_wakes_after_losing_its_lease_sends_nothing_twice_or_after_a_cancel(rcc):
    kept, cancelled = (submit(rcc, relay(echo=0, services=(Service.SAFETYCAST,))) for _ in "12")
    stale = [handover.claim("safetycast", distress=True)[0] for _ in "12"]
    gateway = gateway_for("safetycast")
    watchdog._free_distress_leased_by(set(Delivery.objects.values_list("held_by", flat=True)))
    cancel(cancelled, by=rcc)
    recall.send_recalls("safetycast", gateway)
    hand_over_distress()
    handover.record(results := handover.attempt(stale))
    outcomes = [outcome for _, outcome in results]
    assert isinstance(outcomes[1], RecalledError)
    assert (states(kept), states(cancelled)) == (["handed_over"], ["cancelled"])
    assert Airing.objects.count() == 1
