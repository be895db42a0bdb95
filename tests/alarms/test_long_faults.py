"""Alarms stay true through a fault that lasts."""

from portal.alarms import rounds
from portal.broadcasts import troubles
from portal.broadcasts.submission import submit
from portal.dispatch import claims
from tests.alarms.test_conditions import lose
from tests.support import alarms, expire_holds, once, work


def test_a_gateways_alarm_stays_open_during_a_retry(navarea4, clock, faults):
    faults.down.add("safetycast")
    submit(navarea4, once())
    work()
    alarms()
    clock.advance(seconds=30)
    (alarm,) = alarms()
    expire_holds()
    assert claims.claim("safetycast", distress=False)
    assert (alarm.kind, alarms()) == ("gateway", [alarm])


def test_a_new_failure_sounds_again_however_many_came_before(
    navarea4, clock, settings, monkeypatch
):
    settings.EGC_RECEIVER = "portal.monitoring.receiver.NoReceiver"
    monkeypatch.setattr(troubles, "MOST_LOOKED_AT", 1)
    lose(navarea4, once(), clock)
    (alarm,) = alarms()
    rounds.acknowledge(alarm, navarea4)
    lose(navarea4, once(), clock)
    assert [(each, each.acknowledged_at) for each in alarms()] == [(alarm, None)]
