"""An alarm opens when its cause appears, and stays until the cause has gone."""

from datetime import timedelta

import pytest
from django.test import Client

from benchmarks.loopback_station import running_station
from egc_core import Every, MessageType, Priority, Service
from portal.adapters import station_accounts, station_session
from portal.alarms import checks, rounds
from portal.alarms.models import Alarm, Level, Round
from portal.broadcasts.submission import cancel, submit
from portal.common import clock as clocks
from portal.config import ports
from portal.dispatch import health
from portal.incoming.models import Mailbox
from portal.outbox import outbox
from portal.outbox.models import Mail
from portal.rescue.models import Case
from portal.simulator.models import Airing
from tests.rescue.actions import centre
from tests.support import (
    air,
    alarm_kinds,
    alarms,
    expire_holds,
    once,
    relay,
    set_certificate,
    sign_in,
    work,
)

ON_SAFETYCAST = {"services": (Service.SAFETYCAST,), "echo": 0}


pytestmark = pytest.mark.usefixtures("no_receiver")


def lose(user, request, clock):
    """The gateway takes it, and then no longer has it."""
    sent = submit(user, request)
    work()
    Airing.objects.queued().delete()
    air(clock)
    return sent


def is_well(client):
    for service in Service:
        health.probe_gateway(service)
    alarms()
    return client.get("/healthz/pipeline").status_code == 200


def test_a_lost_relay_opens_an_alarm_that_stays_until_the_relay_is_dealt_with(
    rcc, clock, client, api_as, posted
):
    api = api_as(rcc)
    assert is_well(client)
    sent = lose(rcc, relay(**ON_SAFETYCAST), clock)
    (alarm,) = alarms()
    assert (alarm.kind, alarm.level, alarm.link) == (
        "failed",
        Level.DISTRESS,
        sent.get_absolute_url(),
    )
    assert not is_well(client)
    assert [mail.to for mail in posted() if "no longer holds it" in mail.subject] == [[rcc.email]]

    answer = api.post(f"/api/v1/alarms/{alarm.pk}/acknowledge").json()
    assert (bool(answer["acknowledged_at"]), answer["cleared_at"]) == (True, None)
    assert alarms() == [alarm]
    assert "acknowledged" in sign_in(Client(), rcc).get("/desk/hand-over/").text

    cancel(sent, by=rcc)
    work()
    assert (alarms(), is_well(client)) == ([], True)
    (listed,) = api.get("/api/v1/alarms").json()["results"]
    assert listed["cleared_at"]
    assert api.get("/api/v1/alarms?open=true").json()["results"] == []
    assert "Cleared" in posted()[0].subject


def test_a_failure_clears_when_a_later_turn_goes_out(navarea4, clock):
    lose(navarea4, once(repeat=Every(60)), clock)
    assert alarm_kinds() == ["failed"]
    air(clock, hours=1)
    assert alarm_kinds() == []


def test_a_past_failure_stays_for_a_day_and_until_someone_has_seen_it(navarea4, clock):
    lose(navarea4, once(), clock)
    (alarm,) = alarms()
    air(clock, days=3)
    assert alarms() == [alarm]
    rounds.acknowledge(alarm, navarea4)
    assert alarms() == []


def test_a_message_that_fails_days_after_it_was_due_opens_an_alarm(navarea4, clock):
    submit(navarea4, once())
    clock.advance(days=3)
    work()
    Airing.objects.queued().delete()
    air(clock)
    assert alarm_kinds() == ["failed"]


def test_an_acknowledged_alarm_sounds_again_for_a_new_message_only(navarea4, clock):
    lose(navarea4, once(text="A"), clock)
    rounds.acknowledge(alarms()[0], navarea4)
    air(clock, minutes=10)
    assert alarms()[0].acknowledged_at
    lose(navarea4, once(text="B"), clock)
    (alarm,) = alarms()
    assert (alarm.acknowledged_at, len(alarm.subjects)) == (None, 2)


def test_a_gateway_that_is_down_and_its_overdue_message(navarea4, clock, faults, client):
    faults.down.add("safetycast")
    health.probe_gateway("safetycast")
    assert alarm_kinds() == []  # It may be only a moment's.
    clock.advance(seconds=30)
    assert alarm_kinds() == ["gateway"]
    submit(navarea4, once())
    air(clock)
    air(clock, minutes=5)
    assert alarm_kinds() == ["gateway", "overdue"]
    for alarm in alarms():
        rounds.acknowledge(alarm, navarea4)
    assert not is_well(client)
    faults.down.clear()
    expire_holds()
    air(clock)
    assert (is_well(client), alarm_kinds()) == (True, [])


def test_a_moments_trouble_leaves_no_trace(navarea4, faults, posted):
    faults.down.add("safetycast")
    health.probe_gateway("safetycast")
    alarms()
    faults.down.clear()
    health.probe_gateway("safetycast")
    assert (alarms(), Alarm.objects.exists(), posted()) == ([], False, [])


def test_withheld_messages_and_an_unconfirmed_cancel(navarea4, clock, faults):
    sent = submit(navarea4, once(repeat=Every(60)))
    air(clock)
    set_certificate(navarea4, status="suspended")
    assert alarm_kinds() == ["withheld"]
    faults.down.add("safetycast")
    cancel(sent, by=navarea4)
    air(clock, minutes=1)
    assert alarm_kinds() == ["cancel"]
    faults.down.clear()
    expire_holds()
    work()
    assert alarm_kinds() == []


def test_practice_opens_no_alarm(navarea4, clock):
    lose(navarea4, once(practice=True), clock)
    assert alarms() == []


def test_the_bar_is_one_and_shows_the_worst_first_to_its_own_provider(rcc, navarea4, desk, clock):
    lose(
        rcc,
        relay(type=MessageType.SAR_COORDINATION, priority=Priority.SAFETY, **ON_SAFETYCAST),
        clock,
    )
    lose(rcc, relay(**ON_SAFETYCAST), clock)
    worst, other = alarms()
    watch = sign_in(Client(), rcc)
    bar = watch.get("/watch/").text
    assert bar.count('class="alarm-bar"') == 1
    assert bar.index("Distress alarm") < bar.index("1 more") < bar.index(f'id="alarm-{other.pk}"')
    assert ("data-tone" in bar, "alarm-bar" in desk.get("/watch/").text) == (True, False)
    assert desk.post(f"/monitoring/alarms/{worst.pk}/acknowledge/").status_code == 404
    watch.post(f"/monitoring/alarms/{worst.pk}/acknowledge/")
    bar = watch.get("/watch/").text
    assert ("data-tone" in bar, "Distress alarm, acknowledged" in bar) == (False, True)


def test_a_station_account_that_is_refused_or_unreadable(navarea4, clock, settings, monkeypatch):
    monkeypatch.setattr(station_session, "_refused_logins", {})
    provider = navarea4.membership.provider
    with running_station() as station:
        settings.EGC_GATEWAYS = settings.EGC_GATEWAYS | {"safetynet": ports.STATION_SESSION}
        settings.EGC_GATEWAY_URLS = {"safetynet": station.url}
        station_accounts.save(provider, station_accounts.Login("office", "wrong"))
        sent = submit(navarea4, once(services=(Service.SAFETYNET,)))
        work()
        cancel(sent, by=navarea4)
        assert alarm_kinds() == ["account"]  # although nothing is waiting now
        station_accounts.save(provider, station_accounts.Login("office", "s3cret>"))
        assert alarm_kinds() == []
        settings.SECRET_KEY = "another" * 10
        assert "secret key has changed" in alarms()[0].summary


@pytest.mark.parametrize(
    ("facts", "words"), [({"last_error": "No such folder."}, "No such folder"), ({}, "last read")]
)
def test_a_mailbox_that_fails_or_is_never_read_to_its_end(navarea4, clock, facts, words):
    long_ago = clocks.real_now() - timedelta(hours=1)
    Mailbox.objects.create(
        provider=navarea4.membership.provider,
        named_by=navarea4,
        named_at=long_ago,
        due_at=long_ago,
        **facts,
    )
    alarms()
    clock.advance(minutes=1)
    assert words in alarms()[0].summary
    Mailbox.objects.update(last_error="", read_at=clocks.real_now())
    assert alarms() == []


def refuse_mail_to(address):
    (mail,) = outbox.queue([address], "A", "alarm_test", {})
    refused = {"due_at": None, "given_up_at": clocks.real_now(), "last_error": "No such user."}
    Mail.objects.filter(pk=mail.pk).update(attempts=1, **refused)


def test_refused_mail_is_shown_to_an_office_that_has_no_panel(navarea4, posted):
    refuse_mail_to("someone@example.org")
    (alarm,) = alarms(navarea4)
    assert "someone@example.org was not delivered. No such user." in alarm.summary
    outbox.queue(["someone@example.org"], "B", "alarm_test", {})
    posted()
    assert alarms() == []


def test_refused_mail_is_shown_only_to_whom_it_concerns(navarea4, navarea11, chair):
    refuse_mail_to(navarea4.email)
    refuse_mail_to("applicant@example.org")
    subjects = [[a.subjects for a in alarms(user)] for user in (navarea4, navarea11, chair)]
    assert subjects == [[[navarea4.email]], [], [["applicant@example.org"]]]


def test_a_live_portal_must_have_a_way_to_reach_a_person(navarea4, settings, request):
    def is_unreachable():
        alarms()
        return Alarm.objects.open().filter(kind="nobody_to_call").exists()

    settings.EMAIL_BACKEND = "django.core.mail.backends.filebased.EmailBackend"
    assert not is_unreachable()
    request.getfixturevalue("real_gateways")
    assert is_unreachable()
    settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
    assert not is_unreachable()


def test_a_real_alert_that_nobody_answers(rcc, clock):
    own = centre(rcc, 22, 114)
    case = Case.objects.create(coordinator=own, opened_at=clock.now)
    case.parties.create(centre=own, is_ringing=True)
    alarms()
    clock.advance(seconds=30)
    assert [(each.kind, each.level) for each in alarms()] == [("ringing", Level.DISTRESS)]
    case.parties.update(is_ringing=False)
    assert alarms() == []


def test_a_check_that_breaks_keeps_its_alarms_and_opens_another(navarea4, clock, monkeypatch):
    lose(navarea4, once(), clock)
    alarms()
    broken = "portal.broadcasts.troubles.messages_in_trouble"
    monkeypatch.setitem(checks.all_checks(), broken, lambda now: 1 / 0)
    alarms()
    clock.advance(minutes=1)
    assert alarm_kinds() == ["failed", "check"]


def test_all_is_not_well_while_nothing_checks_for_alarms(desk):
    assert is_well(desk)
    Round.objects.update(finished_at=clocks.real_now() - timedelta(minutes=2))
    assert desk.get("/healthz/pipeline").status_code == 503
    assert "Nothing is checking for alarms" in desk.get("/desk/hand-over/").text
