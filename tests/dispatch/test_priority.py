"""Distress has the right of way, but cannot keep other work waiting for long."""

import threading

import pytest
from django.db import connection

from egc_core import Service
from portal.broadcasts.submission import submit
from portal.dispatch import priority, tasks
from portal.dispatch.models import Delivery
from portal.simulator.gateway import locked_channel
from tests.support import air, relay, states

pytestmark = pytest.mark.django_db(transaction=True)


def in_a_thread(work):
    def run():
        work()
        connection.close()

    (thread := threading.Thread(target=run, daemon=True)).start()
    return thread


def housekeeping():
    with priority.yield_to_distress():
        Delivery.objects.exists()


def test_other_work_waits_until_distress_is_handed_over(monkeypatch):
    monkeypatch.setattr(priority, "LONGEST_WAIT_SECONDS", 600)
    with priority.distress_first():
        (other := in_a_thread(housekeeping)).join(0.2)
        assert other.is_alive()
    other.join(60)
    assert not other.is_alive()


def test_distress_on_a_hung_gateway_does_not_stop_other_work():
    with priority.distress_first():
        (other := in_a_thread(housekeeping)).join(60)
        assert not other.is_alive()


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
