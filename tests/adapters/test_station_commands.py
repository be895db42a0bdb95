"""Cancel at a station, ask it what became of a message, and let it make the echo."""

from datetime import UTC, datetime
from decimal import Decimal
from io import BytesIO
from types import SimpleNamespace

import pytest
from django.urls import reverse
from pypdf import PdfReader

from egc_core import Circle, Priority, Service
from egc_core.formats import earth_station
from egc_core.rules.message_types import Role
from portal.broadcasts.models import InForceMessage
from portal.broadcasts.submission import cancel, submit
from portal.dispatch import handover, watchdog
from portal.dispatch.models import Delivery, Transmission
from portal.dispatch.tasks import withdraw_unauthorized
from portal.reports.models import Tariff
from tests.support import (
    air,
    alarm_kinds,
    alarms,
    expire_holds,
    make_user,
    once,
    relay,
    set_certificate,
    sign_in,
    standing,
    states,
    work,
)

ONE_REGION = Circle(20, 118, 30)
SAFETYNET = {"services": (Service.SAFETYNET,)}


@pytest.fixture
def station(station, clock):
    """It keeps each message for two minutes."""
    station.clock, station.holds_for, station.echo_after = lambda: clock.now.timestamp(), 120, 360
    return station


@pytest.fixture
def office(clock):
    return make_user("xi", Role.NAVAREA_COORDINATOR, [11])


@pytest.fixture
def desk(client, office):
    return sign_in(client, office)


@pytest.fixture
def send(station, office):
    def send(**fields):
        sent = submit(office, once(**SAFETYNET | {"area": ONE_REGION} | fields))
        work()
        return sent

    return send


def ask():
    """Let the pause before the next question, which is in real time, run out."""
    Transmission.objects.exclude(ask_at=None).update(ask_at=datetime(2000, 1, 1, tzinfo=UTC))
    work()


def stop(sent):
    cancel(sent, by=sent.author)
    work()
    return sent.cancel_result


def rows(sent):
    return list(Transmission.objects.filter(delivery__message=sent))


def typed(station, word):
    return [each for each in station.commands if each.startswith(word)]


def test_a_cancel_deletes_what_the_station_holds(station, send, desk):
    sent = send()
    assert (stop(sent), states(sent)) == ("confirmed", ["cancelled"])
    assert [each.airs_at for each in station.stored] == [[]]
    page = desk.get(sent.get_absolute_url()).text
    assert all(words in page for words in ("Cancel confirmed", "Message is now deleted!"))


def test_a_cancel_that_comes_too_late_says_so(station, send, desk, clock):
    sent = send()
    clock.advance(minutes=3)
    assert (stop(sent), sent.cancel_confirmed, states(sent)) == ("too_late", True, ["handed_over"])
    page = desk.get(sent.get_absolute_url()).text
    assert ("has been delivered" in page, "Cancel confirmed" in page) == (True, False)
    clock.advance(minutes=2)
    assert alarm_kinds() == []


@pytest.mark.parametrize("lacks", [(), ("scan", "delete")])
def test_what_went_long_ago_is_cancelled_without_the_station(station, send, clock, lacks):
    station.lacks, sent = lacks, send()
    clock.advance(hours=12)
    ask()
    station.commands.clear()
    assert (stop(sent), station.commands, alarm_kinds()) == ("confirmed", [], [])


@pytest.mark.parametrize("trouble", ["busy", "silent"])
def test_a_delete_is_tried_until_it_is_answered(station, send, clock, trouble):
    sent = send()
    if trouble == "busy":
        station.stored[0].status = "in progress"
    else:
        station.hangs_up_at = "command"
    assert (stop(sent), sent.cancel_confirmed) == ("unconfirmed", False)
    clock.advance(seconds=90)
    assert alarm_kinds() == ["cancel"]
    station.stored[0].status = station.hangs_up_at = ""
    expire_holds()
    work()
    assert (sent.cancel_result, alarm_kinds()) == ("confirmed", [])


def test_without_delete_it_may_still_air_until_the_station_has_delivered_it(
    station, send, desk, clock
):
    station.lacks, sent = ("delete",), send()
    assert (stop(sent), sent.cancel_confirmed) == ("may_still_air", False)
    assert "may still go on air" in desk.get(sent.get_absolute_url()).text
    clock.advance(seconds=90)
    assert (alarm_kinds(), standing(sent)) == (["cancel"], {"safetynet": "handed_over"})
    clock.advance(minutes=1)
    ask()
    assert (sent.cancel_result, alarm_kinds()) == ("too_late", [])


def test_a_cancel_is_not_left_confirmed_when_the_station_says_it_still_holds_it(
    station, send, clock
):
    station.lacks, station.holds_for = ("delete",), 3 * 3600
    sent = send()
    clock.advance(minutes=61)  # Nothing could be asked in that time.
    stop(sent)
    ask()
    assert (sent.cancel_result, sent.cancel_confirmed) == ("may_still_air", False)


def test_a_station_with_neither_command_works_and_says_so(station, send, clock):
    station.lacks = ("scan", "delete")
    first = send()
    ask()
    second = send(echo=1)
    ask()
    assert (len(typed(station, "scan")), typed(station, "egc")[1].split()[5]) == (1, "1")
    assert "does not answer the command scan" in rows(first)[0].detail
    assert stop(second) == "may_still_air"
    clock.advance(minutes=45)
    assert (second.cancel_confirmed, alarm_kinds()) == (False, [])
    clock.advance(minutes=16)
    assert second.cancel_result == "too_late"


def test_a_cancel_during_the_call_deletes_the_message_and_its_echo(station, office, settings):
    settings.EGC_LES_ECHO = "station"
    sent = submit(office, once(**SAFETYNET, area=ONE_REGION, echo=1))
    claims = handover.claim("safetynet", distress=False)
    assert stop(sent) == "unconfirmed"
    handover.record(handover.attempt(claims))
    work()
    assert (sent.cancel_result, station.stored[0].airs_at) == ("confirmed", [])


def test_a_suspension_deletes_it_too(station, send, office):
    sent = send()
    set_certificate(office, status="suspended")
    withdraw_unauthorized()
    work()
    assert (states(sent), station.stored[0].airs_at) == (["withheld"], [])


def test_delivered_is_shown_and_is_no_time_on_air(station, send, desk, clock):
    sent, other = send(), send(text="ANOTHER.")
    ask()
    assert ("“pending" in rows(sent)[0].detail, typed(station, "scan")) == (
        True,
        ["scan -r 123456 123457"],
    )
    clock.advance(minutes=3)
    ask()
    for each in (sent, other):
        (row,) = rows(each)
        assert (row.state, row.on_air_at, row.ask_at) == ("handed_over", None, None)
    assert "The station says “delivered" in desk.get(sent.get_absolute_url()).text


@pytest.mark.parametrize("word", ["aborted 3 attempts Service is barred", "deleted by user"])
def test_a_message_that_the_station_drops_opens_an_alarm(station, send, word):
    sent = send()
    station.stored[0].status = word
    ask()
    (alarm,) = alarms()
    assert (alarm.kind, word in alarm.summary, states(sent)) == ("failed", True, ["failed"])


@pytest.mark.parametrize(("priority", "minutes"), [(Priority.SAFETY, 30), (Priority.URGENCY, 5)])
def test_one_that_stays_pending_is_overdue(station, send, clock, priority, minutes):
    station.holds_for = 3600
    sent = send(priority=priority)
    clock.advance(minutes=minutes - 1)
    ask()
    assert alarm_kinds() == []
    clock.advance(minutes=2)
    ask()
    assert (alarm_kinds(), standing(sent)) == (["overdue"], {"safetynet": "overdue"})
    clock.advance(hours=1)
    ask()
    assert alarm_kinds() == []


def test_the_station_makes_the_echo_once_delete_is_known_to_work(
    station, send, office, desk, clock
):
    prices = {"transmission_price": 10, "unit_price": 0, "echo_percent": 50, "currency": "USD"}
    Tariff.objects.create(provider=office.membership.provider, service="safetynet", **prices)
    for c4s in (["01", "01"], ["11", "11"]):
        sent = send(echo=1)
        air(clock, minutes=6)
        clock.advance(minutes=3)
        ask()
        assert ([row.c4 for row in rows(sent)], states(sent)) == (c4s, ["handed_over"] * 2)
    assert [each.split()[5] for each in typed(station, "egc")] == ["1", "1", "11"]
    report = desk.get(reverse("reports:report")).context["report"]
    assert report.total.charges == {"USD": Decimal(35)}


def test_a_second_echo_stays_ours(station, send, clock, settings):
    settings.EGC_LES_ECHO = "station"
    sent = send(echo=2)
    air(clock, minutes=6)
    assert len(station.stored) == 1
    air(clock, minutes=6)
    assert [row.c4 for row in rows(sent)] == ["11", "11", "01"]


def test_a_cancel_between_the_broadcast_and_its_echo_stops_the_echo(station, send, clock, settings):
    settings.EGC_LES_ECHO = "station"
    sent = send(echo=1)
    clock.advance(minutes=3)
    assert (stop(sent), states(sent)) == ("confirmed", ["handed_over", "cancelled"])
    assert len(station.stored[0].airs_at) == 1


def test_no_cancel_is_confirmed_while_an_echo_may_follow(station, send, clock, settings):
    settings.EGC_LES_ECHO = "station"
    sent = send(echo=1)
    station.stored[0].status = "delivered"  # as a station might say after the first broadcast
    ask()
    assert stop(sent) == "may_still_air"
    clock.advance(minutes=8)
    assert sent.cancel_result == "too_late"


def test_a_delete_that_is_refused_takes_the_echo_back(station, send, settings):
    settings.EGC_LES_ECHO, station.lacks = "station", ("delete",)
    assert stop(send(echo=1)) == "may_still_air"
    assert rows(send(echo=1))[0].c4 == "01"


@pytest.mark.parametrize("priority", [Priority.SAFETY, Priority.URGENCY])
def test_after_a_lost_reply_it_goes_again_and_its_cancel_is_not_confirmed(station, send, priority):
    station.hangs_up_at, station.hangs_up_if = "submit", lambda: len(station.stored) == 1
    sent = send(priority=priority)
    expire_holds()
    work()
    assert (len(station.stored), stop(sent)) == (2, "may_still_air")


def test_a_part_waits_for_the_one_before_it(station, office):
    text = "\n".join(["LIGHT UNLIT IN THE APPROACHES."] * 1030)
    submit(office, once(**SAFETYNET, area=ONE_REGION, text=text))
    first = handover.claim("safetynet", distress=False, at_most=1)
    assert handover.claim("safetynet", distress=False, at_most=1) is None
    handover.record(handover.attempt(first))
    assert len(handover.claim("safetynet", distress=False, at_most=1)) == 1


@pytest.mark.parametrize(
    ("line", "status"),
    [
        ("000042 group/area EGC 22-APR-02 12:41 delivered 0 attempts", "delivered"),
        ("42  group/area  EGC  22-APR-02 12:41  In Progress", "held"),
        ("000042 group/area EGC 22-APR-02 12:41 aborted 2 attempts not delivered", "aborted"),
        ("000042 group/area EGC 22-APR-02 12:41 undelivered", "unknown"),
        ("000043 group/area EGC 22-APR-02 12:41 delivered", "unknown"),
        ("Failed: No message(s).", "unknown"),
    ],
)
def test_a_scan_line_is_read_by_its_reference_and_first_word(line, status):
    assert earth_station.answer_to_scan(line, "000042").status == status


@pytest.mark.parametrize("echo", [0, 1])
def test_a_deleted_correction_leaves_ships_to_be_told(station, send, clock, settings, echo):
    settings.EGC_LES_ECHO = "station"
    first = send(series=None)
    clock.advance(minutes=3)
    ask()
    older = InForceMessage.objects.filter(pk=first.pk)
    correction = send(text=f"BARGE SUNK. CANCEL {older.get().identifier}.", series=None, echo=echo)
    assert older.filter(ended_at__isnull=False, is_owed_a_cancellation=False).exists()
    assert stop(correction) == "confirmed"
    assert older.get().is_owed_a_cancellation


def test_a_station_that_stops_answering_opens_an_alarm_until_it_answers(station, send, clock):
    sent, station.hangs_up_at = send(), "command"
    clock.advance(minutes=29)
    ask()
    assert (alarm_kinds(), "does not answer" in rows(sent)[0].detail) == ([], True)
    clock.advance(minutes=2)
    ask()
    assert alarm_kinds() == ["overdue"]
    station.hangs_up_at = ""
    ask()
    assert (alarm_kinds(), "“delivered" in rows(sent)[0].detail) == ([], True)


def test_silence_does_not_confirm_a_cancel_however_long_ago_it_was_sent(station, send, clock):
    sent, station.hangs_up_at = send(), "command"
    for _ in range(3):
        clock.advance(minutes=40)
        ask()
    assert stop(sent) == "unconfirmed"


def test_a_station_that_cannot_be_asked_is_left_alone_after_a_day(station, send, clock):
    sent, station.hangs_up_at = send(), "command"
    for is_followed in (True, False):
        clock.advance(hours=13)
        ask()
        assert bool(rows(sent)[0].ask_at) == is_followed


def test_distress_that_a_dead_process_was_sending_goes_at_the_restart(station, rcc, monkeypatch):
    sent = submit(rcc, relay(**SAFETYNET, echo=0))
    while handover.claim("safetynet", distress=True):
        pass
    assert watchdog._others_with_distress() == set()
    Delivery.objects.update(held_by="dead")
    with monkeypatch.context() as on_sqlite:
        on_sqlite.setattr(watchdog, "connection", SimpleNamespace(vendor="sqlite"))
        watchdog.start("web")
    work()
    assert (set(states(sent)), stop(sent)) == ({"handed_over"}, "may_still_air")


def test_the_evidence_has_the_stations_word(station, send, desk, clock):
    sent = send()
    clock.advance(minutes=3)
    ask()
    pdf = desk.get(reverse("broadcasts:evidence", args=[sent.pk])).getvalue()
    text = " ".join(" ".join(p.extract_text() for p in PdfReader(BytesIO(pdf)).pages).split())
    assert all(words in text for words in ("123456", "The station says “delivered"))
