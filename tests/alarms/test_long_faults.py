"""Alarms stay true through a fault that lasts, and one fault hides no other."""

from datetime import timedelta

import pytest

from egc_core import Every, Service
from portal.alarms import rounds
from portal.alarms.models import Alarm
from portal.broadcasts import troubles
from portal.broadcasts.submission import submit
from portal.dispatch import claims, health, holds
from portal.dispatch.models import Heartbeat
from portal.registry.models import BackUp
from portal.simulator.models import Airing
from tests.alarms.test_conditions import ON_SAFETYCAST, lose
from tests.support import (
    air,
    alarm_kinds,
    alarms,
    expire_holds,
    once,
    relay,
    standing,
    work,
)

pytestmark = pytest.mark.usefixtures("no_receiver")


def test_a_failure_stays_while_the_next_turn_is_on_its_way_and_each_new_one_sounds(rcc, clock):
    sent = lose(rcc, relay(repeat=Every(60), **ON_SAFETYCAST), clock)
    rounds.acknowledge(alarm := alarms()[0], rcc)
    clock.advance(minutes=60)
    work()
    assert (standing(sent), alarms()) == ({"safetycast": "failed"}, [alarm])
    assert alarms()[0].acknowledged_at
    Airing.objects.queued().delete()
    air(clock)
    assert [(each, each.acknowledged_at) for each in alarms()] == [(alarm, None)]


def test_many_old_failures_do_not_hide_a_new_one(navarea4, clock, monkeypatch):
    monkeypatch.setattr(troubles, "LOOKED_AT_FROM_EACH_END", 1)
    for text in "ABC":
        lose(navarea4, once(text=text), clock)
    rounds.acknowledge(alarms()[0], navarea4)
    lose(navarea4, once(text="D"), clock)
    assert not alarms()[0].acknowledged_at


def test_a_queue_that_only_crawls_is_overdue(navarea4, clock):
    sent = [submit(navarea4, once(text=f"LIGHT {n} UNLIT.")) for n in range(12)]
    work()
    for place, each in enumerate(sent):
        own = Airing.objects.filter(delivery_id=each.deliveries.get().pk)
        own.update(ready_at=clock.now + timedelta(minutes=4 * place))
    air(clock, minutes=28)
    assert alarm_kinds() == []
    air(clock, minutes=4)
    assert alarm_kinds() == ["overdue"]


def test_a_failure_in_one_region_does_not_hide_that_another_is_overdue(navarea4, clock):
    submit(navarea4, once(services=(Service.SAFETYNET,)))
    work()
    Airing.objects.filter(channel__region="AOR-W").delete()
    Airing.objects.update(ready_at=clock.now + timedelta(days=1))
    air(clock, minutes=6)
    assert sorted(alarm_kinds()) == ["failed", "overdue"]


def test_a_gateways_alarm_outlasts_a_retry_and_a_late_heartbeat(navarea4, clock, faults):
    faults.down = {"safetycast", "safetylink"}
    health.probe_gateway("safetylink")
    submit(navarea4, once())
    work()
    alarms()
    clock.advance(seconds=30)
    found = alarms()
    assert [each.kind for each in found] == ["gateway", "gateway"]
    expire_holds()
    assert claims.claim("safetycast", distress=False)
    Heartbeat.objects.filter(name="traffic").delete()
    rounds.run()
    assert set(Alarm.objects.open()) == set(found)


def test_it_is_no_good_news_that_an_overdue_message_has_run_out(navarea4, clock, faults, posted):
    submit(navarea4, once(repeat=Every(60), end=clock.now + timedelta(minutes=90)))
    air(clock)
    clock.advance(minutes=70)
    assert alarm_kinds() == ["overdue"]
    posted()
    air(clock, minutes=30)
    assert alarm_kinds() == ["failed"]
    assert ["Failed on" in mail.subject for mail in posted()] == [True]


def test_a_back_up_is_told_of_what_it_sent_and_of_nothing_else(navarea4, navarea11, clock):
    theirs, ours = navarea4.membership.provider, navarea11.membership.provider
    BackUp.objects.create(
        provider=theirs,
        backed_up_by=ours,
        starts_at=clock.now,
        ends_at=clock.now + timedelta(days=1),
    )
    lose(navarea4, once(text="THEIR OWN"), clock)
    sent = lose(navarea11, once(on_behalf_of=theirs.name), clock)
    (alarm,) = alarms(navarea11)
    assert (len(alarm.subjects), alarm.link) == (1, sent.get_absolute_url())
    assert len(alarms(navarea4)[0].subjects) == 2


def test_a_hold_does_not_clear_the_alarm_of_a_failure(navarea4, clock):
    lose(navarea4, once(repeat=Every(60)), clock)
    holds.hold_all(holds.Cause.BY_HAND)
    assert sorted(alarm_kinds()) == ["failed", "held"]
