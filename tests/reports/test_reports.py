"""The hand-over page, the report on a period, and the notice to IMSO."""

import csv
from datetime import timedelta

import pytest
from lxml import html

from egc_core import Priority, Service
from egc_core.rules.message_types import Role
from portal.alarms.models import Alarm
from portal.broadcasts.submission import submit
from portal.dispatch.models import Outage, Transmission
from tests.drafts.test_drafts import press
from tests.support import BERMUDA, NOW, TEXT, air, once, relay, set_certificate, warning

TARIFF = {
    **{"currency": "usd", "unit_price": "0.10", "unit_characters": 32},
    **{"transmission_price": "0.05", "echo_percent": 50, "is_distress_free": "on"},
}


def report(client, query=""):
    lines = client.get(f"/desk/report.csv{query}").content.decode("utf-8-sig").splitlines()
    return {(row["grouped_by"], row["group"]): row for row in csv.DictReader(lines)}


def figures(row, *names):
    return [row[name] for name in names]


def test_the_hand_over_has_each_thing_under_its_own_heading(desk, navarea4, navarea11, clock):
    submit(navarea4, warning(text="OLD FIRING.\nCANCEL THIS MSG 110000 UTC MAR 27."))
    submit(navarea4, warning(text="LONG SURVEY.\nCANCEL THIS MSG 200000 UTC MAR 27."))
    air(clock)
    air(clock, hours=13)
    submit(navarea4, warning(text="LATE TOW.", start=clock.now + timedelta(hours=1)))
    submit(navarea4, warning(text="A DRILL.", practice=True))
    submit(navarea11, warning(text="ELSEWHERE."))
    press(desk, "save", text="HALF A WRECK")
    Alarm.objects.create(
        provider=navarea4.membership.provider,
        service="safetylink",
        kind="missing",
        opened_at=NOW,
    )
    page = html.fromstring(desk.get("/desk/hand-over/").text)
    words = ["FIRING", "SURVEY", "TOW", "DRILL", "ELSEWHERE", "WRECK", "Alarm."]
    found = {
        each.get("id"): [word for word in words if word in each.text_content()]
        for each in page.xpath("//main//section")
    }
    assert found == {
        **{"trouble": ["Alarm."], "waiting": ["WRECK"], "not-yet-on-air": ["TOW"]},
        **{"ending": ["FIRING"], "sent": ["TOW"]},
    }
    assert "LONG SURVEY" in desk.get("/desk/hand-over/?hours=24").text


def test_messages_characters_and_the_charge(desk, navarea4, navarea11, clock):
    set_certificate(navarea4, roles=[Role.NAVAREA_COORDINATOR, Role.RCC])
    assert len(TEXT) == 40  # two units of 32
    submit(navarea4, once(echo=1))
    submit(navarea4, relay(area=BERMUDA, echo=0, services=(Service.SAFETYCAST,)))
    submit(navarea4, once(practice=True))
    submit(navarea11, once())
    air(clock)
    air(clock, minutes=6)
    assert report(desk)["all", "All"]["transmissions_without_tariff"] == "3"
    desk.post("/desk/tariffs/safetycast/", TARIFF)
    rows, names = report(desk), ("messages", "transmissions", "characters", "charge", "currency")
    # 0.25 for the warning, and half of that for its echo.
    assert figures(rows["all", "All"], *names) == ["2", "3", "92", "0.38", "USD"]
    assert figures(rows["priority", Priority.DISTRESS.label], *names) == [
        "1",
        "1",
        "12",
        "0.00",
        "USD",
    ]
    assert rows["type", "Navigational warning"]["characters"] == "80"
    page = desk.get("/desk/report/").text
    assert ("0.38 USD" in page, "3 of these transmissions were simulated" in page) == (True, True)


def test_a_repeat_counts_on_its_own_day_and_a_message_once_on_all_services(desk, navarea4, clock):
    submit(navarea4, warning(echo=0, area=BERMUDA))
    air(clock)
    first_day = report(desk)
    assert [first_day[key]["messages"] for key in first_day if key[0] in ("all", "service")] == [
        "1"
    ] * 3
    air(clock, hours=28)
    next_day = report(desk, "?since=2027-03-11&until=2027-03-11")["all", "All"]
    assert figures(next_day, "messages", "transmissions") == ["0", "2"]
    assert ("month", "2027-03") in report(desk, "?since=2027-01-01&until=2027-12-31")


def test_the_time_to_air_leaves_out_what_was_set_for_later(desk, navarea4, clock):
    sent = [submit(navarea4, once()) for _ in range(3)]
    submit(navarea4, once(start=NOW + timedelta(hours=1)))
    air(clock)
    air(clock, hours=1)
    for broadcast, seconds in zip(sent, (4, 10, 60), strict=True):
        own = Transmission.objects.filter(delivery__message=broadcast)
        own.update(on_air_at=NOW + timedelta(seconds=seconds))
    names = ("messages", "messages_timed", "median_seconds_to_air", "longest_seconds_to_air")
    assert figures(report(desk)["all", "All"], *names) == ["4", "3", "10.0", "60.0"]


@pytest.mark.parametrize("query", ["since=soon", "since=2027-04-01", "until=9999-12-31"])
def test_a_wrong_period_is_refused(desk, query):
    assert desk.get(f"/desk/report.csv?{query}").status_code == 400
    assert desk.get(f"/desk/report/?{query}").context["form"].errors


@pytest.mark.parametrize("wrong", [{"unit_characters": 0}, {"unit_price": -1}, {"currency": "$"}])
def test_a_wrong_tariff_is_refused(desk, wrong):
    page = desk.post("/desk/tariffs/safetynet/", TARIFF | wrong)
    assert list(page.context["form"].errors) == list(wrong)


def test_the_notice_to_imso_has_the_outage_and_what_it_held_up(
    desk, office, navarea4, navarea11, clock
):
    outage = Outage.objects.create(service="safetycast", starts_at=NOW, reason="Power failure.")
    submit(navarea4, once(priority=Priority.URGENCY))
    submit(navarea11, once())
    air(clock)
    path = f"/outages/{outage.pk}/notice"
    notice = desk.get(f"{path}.txt").text
    assert notice.startswith("SIMULATED SERVICE.")
    for words in (
        "Unplanned outage of Iridium SafetyCast",
        "Power failure.",
        "urgency priority: 1",
    ):
        assert words in notice
    assert ("time: 1\n" in notice, "of this notice: 0\n" in notice) == (True, True)
    assert "time: 2\n" in office.get(f"{path}.txt").text
    assert "by <b>10 Mar 2027 07:00 UTC" in desk.get(f"{path}/").text
