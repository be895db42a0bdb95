"""Outages and faults, and what the monitor receiver makes of them."""

import csv
from datetime import timedelta

import pytest
from django.test import Client

from egc_core import Every, Priority, Service
from portal.alarms.models import Alarm
from portal.broadcasts.submission import cancel, submit
from portal.dispatch import handover, outages
from portal.dispatch.models import Outage
from portal.monitoring.models import Observation
from portal.simulator.gateway import SimulatedGateway
from tests.support import (
    BERMUDA,
    NOW,
    air,
    alarms,
    as_served,
    expire_holds,
    on_air,
    once,
    relay,
    sign_in,
    warning,
    work,
)

ADD = "/admin/simulator/outage/add/"


def inject(office, kind, service="safetycast", **fields):
    return office.post(ADD, {"service": service, "kind": kind, "reason": "A test.", **fields})


def verdicts():
    return sorted(Observation.objects.values_list("service", "region", "verdict"))


def test_a_clean_week_raises_no_alarm(navarea4, rcc, clock):
    submit(navarea4, warning(area=BERMUDA))
    submit(navarea4, once(text="A LONG ONE. " * 1000, repeat=Every(24 * 60)))
    submit(rcc, relay())
    air(clock)
    air(clock, minutes=6)
    for hours in range(4, 7 * 24, 4):  # which meets every scheduled time
        clock.set(NOW + timedelta(hours=hours))
        air(clock)
    assert alarms() == []
    assert [each.verdict for each in Observation.objects.all()] == ["confirmed"] * len(on_air())
    assert len(on_air()) > 50


def test_a_wait_behind_other_traffic_is_not_late(navarea4, clock):
    for text in ("A" * 30_000, "B" * 30_000, "C"):
        submit(navarea4, once(text=text, area=BERMUDA, services=(Service.SAFETYNET,)))
    for minutes in (0, 6, 6, 6):
        air(clock, minutes=minutes)
    assert [each[2] for each in verdicts()] == ["confirmed"] * 6
    assert max(each.delay_seconds for each in Observation.objects.all()) > 900


def test_a_wait_behind_traffic_of_lower_priority_is_no_excuse(office, navarea4, rcc, clock):
    submit(navarea4, once(text="A" * 30_000, services=(Service.SAFETYNET,)))
    air(clock)
    inject(office, "slow", "safetynet")
    submit(rcc, relay(area=BERMUDA, echo=0, services=(Service.SAFETYNET,)))
    work()
    air(clock, minutes=2)
    assert verdicts() == [("safetynet", region, "missing") for region in ("AOR-E", "AOR-W")]


def test_a_message_cut_off_by_an_outage_is_missing_and_then_late(office, chair, navarea4, clock):
    submit(navarea4, once(text="A" * 5000, area=BERMUDA, services=(Service.SAFETYNET,)))
    air(clock)
    inject(office, "down", "safetynet")
    air(clock, minutes=10)
    assert [each[2] for each in verdicts()] == ["missing"] * 2
    outages.end(Outage.objects.get(), chair)
    air(clock, minutes=2)
    assert [each[2] for each in verdicts()] == ["late"] * 2


@pytest.mark.parametrize(
    ("kind", "verdict", "words"),
    [
        ("down", "missing", "SafetyCast is down"),
        ("slow", "late", "with nothing ahead of it"),
        ("dropping", "missing", "says that it went, but it was not heard"),
        ("corrupting", "corrupted", "differs from what was submitted"),
    ],
)
def test_each_fault_shows_as_that_fault_and_the_other_services_carry_on(
    office, desk, navarea4, clock, kind, verdict, words
):
    inject(office, kind)
    submit(navarea4, once(area=BERMUDA, services=None))
    air(clock)
    air(clock, minutes=11)
    assert verdicts() == [
        ("safetycast", "", verdict),
        *(("safetynet", region, "confirmed") for region in ("AOR-E", "AOR-W")),
    ]
    board = desk.get(f"/monitoring/?verdict={verdict}").text
    assert words in board
    assert f"Announced: SafetyCast: {kind}" in board


def test_a_fault_on_one_satellite_spares_the_others(office, navarea4, clock):
    inject(office, "down", "safetynet", region="AOR-W")
    submit(navarea4, once(area=BERMUDA, services=(Service.SAFETYNET,)))
    air(clock)
    assert [each.channel.region for each in on_air()] == ["AOR-E"]


def test_a_transmission_after_its_cancel_is_caught(navarea4, clock, monkeypatch):
    sent = submit(navarea4, once())
    work()
    monkeypatch.setattr(SimulatedGateway, "recall", lambda *_: None)  # it only says that it has
    cancel(sent, by=navarea4)
    air(clock)
    assert verdicts() == [("safetycast", "", "after_cancel")]


def test_what_was_cancelled_in_time_is_not_missed(navarea4, clock):
    cancel(submit(navarea4, once()), by=navarea4)
    air(clock, hours=1)
    assert verdicts() == []


def test_an_alarm_is_mailed_once_and_stays_on_every_page_until_its_cause_has_gone(
    office, desk, navarea4, navarea11, clock, posted
):
    inject(office, "corrupting")
    assert [mail.to for mail in posted()] == [["navarea11@example.org"], ["navarea4@example.org"]]
    for text in "AB":
        submit(navarea4, once(text=text))
        air(clock)
        alarms()
    outages.end(Outage.objects.get(), navarea4)
    assert len([mail for mail in posted() if "Alarm" in mail.subject]) == 1
    for path in ("/", "/send/", "/account/", "/watch/"):
        assert "Heard corrupted on SafetyCast" in desk.get(path).text
    assert "Alarm" not in sign_in(Client(), navarea11).get("/watch/").text
    desk.post(f"/monitoring/alarms/{Alarm.objects.get().pk}/acknowledge/")
    assert (len(alarms()), "Alarm, acknowledged" in desk.get("/watch/").text) == (1, True)
    air(clock, days=1)
    assert (alarms(), "Alarm" in desk.get("/watch/").text) == ([], False)


def test_if_the_worker_stops_every_page_says_so(desk, office):
    assert all(
        "No worker is answering" in page.text
        for page in (desk.get("/ships/"), office.get("/admin/"))
    )


def test_the_backlog_drains_in_priority_order(office, chair, navarea4, rcc, clock):
    inject(office, "down")
    for priority in (Priority.SAFETY, Priority.URGENCY):
        submit(navarea4, once(text=f"{priority} " * 400, priority=priority))
    submit(rcc, relay(text="DISTRESS", echo=0, services=(Service.SAFETYCAST,)))
    air(clock, minutes=2)
    outages.end(Outage.objects.get(), chair)
    expire_holds()
    air(clock)
    assert [each.text.split()[0] for each in on_air()] == ["DISTRESS", "URGENCY", "SAFETY"]


def test_a_retry_is_never_due_before_one_of_higher_priority(monkeypatch):
    for moment in range(17):
        now = NOW + timedelta(seconds=moment + 0.5)
        monkeypatch.setattr(handover.clock, "real_now", lambda now=now: now)
        latest = [handover._retry_at(priority, 9) for priority in Priority]
        earliest = [handover._retry_at(priority, 1) for priority in Priority]
        assert all(higher <= lower for lower, higher in zip(earliest, latest[1:], strict=False))


def test_a_planned_outage_needs_a_days_notice_and_shows_on_send_bdr(office, desk):
    def plan(day):
        times = {"starts_at": f"2027-03-{day} 12:00", "ends_at": f"2027-03-{day} 14:00"}
        return inject(office, "down", is_planned="on", **times)

    assert "24 hours ahead" in plan(10).text
    plan(11)
    assert "Planned outage. SafetyCast: down" in desk.get("/send/").text
    typed = as_served(desk.get("/send/")) | {
        "text": "A",
        "start": "at",
        "start_at": "2027-03-11 13:00",
    }
    assert "SafetyCast: down" in desk.post("/send/preview/", typed).text


def test_the_monthly_report_gives_traffic_characters_and_availability(desk, navarea4, clock):
    submit(navarea4, once(text="TEN LETTER", echo=1))
    air(clock)
    air(clock, minutes=6)
    day = timedelta(days=1)
    for start in (NOW + day, NOW + 1.5 * day):  # they overlap, and take 36 hours in all
        Outage.objects.create(
            service="safetynet", region="POR", starts_at=start, ends_at=start + day
        )
    clock.advance(days=40)
    lines = (
        desk.get("/monitoring/report.csv?month=2027-03").content.decode("utf-8-sig").splitlines()
    )
    net, cast, _ = csv.DictReader(lines)
    assert [cast[name] for name in ("messages", "transmissions", "characters")] == ["1", "2", "20"]
    assert (net["minutes_unavailable"], net["availability_percent"]) == ("540.0", "98.79")
    assert desk.get("/monitoring/report.csv?month=soon").status_code == 400
