"""Alarms stay true through a fault that lasts."""

from portal.broadcasts.submission import submit
from portal.dispatch import claims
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
