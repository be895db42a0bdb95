"""The fault run's count of what was late with no alarm, on records whose answer is known."""

from datetime import UTC, datetime, timedelta
from types import SimpleNamespace

import pytest

from benchmarks.faults import ALARM_TAKES
from benchmarks.lateness import find_late
from benchmarks.load import Sent
from benchmarks.outside_monitor import Spell
from benchmarks.verdict import judge
from egc_core import Priority, Service
from portal.alarms.models import Alarm
from portal.broadcasts.submission import submit
from tests.support import once

DUE_AT = datetime(2030, 1, 1, tzinfo=UTC)


def at(seconds):
    return DUE_AT + timedelta(seconds=seconds)


@pytest.fixture
def delivery(navarea4):
    return submit(navarea4, once(services=(Service.SAFETYCAST,))).deliveries.get()


@pytest.fixture
def alarm(delivery):
    def open_one(kind, opened, cleared=None, **fields):
        usual = {"provider_id": delivery.message.provider_id, "service": delivery.service}
        times = {"opened_at": at(opened), "cleared_at": cleared and at(cleared)}
        Alarm.objects.create(kind=kind, **times, **usual | fields)

    return open_one


@pytest.fixture
def counts(delivery):
    def count(on_air_after=None, *, dead=(), thrown_away=False, cancelled_after=None):
        sent = Sent(1, DUE_AT, DUE_AT, Priority.SAFETY.c1, echoes=0)
        sent.cancel_asked_at = cancelled_after and at(cancelled_after)
        load = SimpleNamespace(
            sent={str(delivery.message_id): sent}, suspensions=[], real_time=lambda shown: shown
        )
        entry = {
            "delivery_id": str(delivery.pk),
            "transmission_id": str(delivery.transmissions.get().pk),
        }
        log = [entry | {"on_air_at": at(on_air_after).isoformat()}] if on_air_after else []
        spells = [Spell(at(start), at(end)) for start, end in dead]
        late = find_late(log, load, [str(delivery.pk)] * thrown_away, spells)
        found = judge(log, load, late, ALARM_TAKES)
        return len(late), found["late with no alarm"], found["lost"]

    return count


def test_the_portal_has_a_while_to_notice(counts):
    assert counts(1) == (0, 0, 0)
    assert counts(ALARM_TAKES.seconds) == (1, 0, 0)
    assert counts(100) == (1, 1, 0)


def test_an_alarm_must_stay_for_as_long_as_it_is_late(counts, alarm):
    alarm("overdue", 10, cleared=100)
    assert counts(100) == (1, 0, 0)
    assert counts(200) == (1, 1, 0)


@pytest.mark.parametrize(
    ("kind", "fields"),
    [
        ("nobody_to_call", {}),
        ("failed", {}),
        ("overdue", {"service": Service.SAFETYNET}),
        ("overdue", {"provider_id": None}),
        ("gateway", {"is_pending": True}),
    ],
)
def test_an_alarm_about_something_else_excuses_nothing(counts, alarm, kind, fields):
    alarm(kind, 0, **fields)
    assert counts(100) == (1, 1, 0)


def test_a_dead_portal_is_excused_only_while_it_shows_that(counts):
    assert counts(100, dead=[(10, 90)]) == (1, 0, 0)
    assert counts(100, dead=[(10, 50)]) == (1, 1, 0)


def test_a_cancel_ends_the_wait(counts):
    assert counts(cancelled_after=1) == (0, 0, 0)
    assert counts(cancelled_after=100) == (1, 1, 0)


def test_what_the_gateway_threw_away_is_lost_unless_an_alarm_opened(counts, alarm):
    alarm("failed", -100, cleared=-1)
    alarm("withheld", 0)
    assert counts(thrown_away=True) == (1, 1, 1)
    alarm("failed", 10)
    assert counts(thrown_away=True) == (1, 0, 0)
    assert counts(thrown_away=False) == (1, 0, 1)
