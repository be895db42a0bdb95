"""Monitor opens with one line a service, and an alarm names its messages."""

import re

from django.test import Client
from django.utils.html import strip_tags

from portal.broadcasts.submission import submit
from portal.dispatch.models import Outage
from tests.support import BERMUDA, NOW, air, alarms, once, set_certificate, sign_in

NUMBERED = {"series": "NAVAREA IV"}


def lines(client):
    page = client.get("/monitoring/").text
    rows = re.findall(r'data-summary="(\w+)">.*?<td>(.*?)</td>', page, re.S)
    return {service: " ".join(strip_tags(words).split()) for service, words in rows}


def corrupt_safetycast():
    Outage.objects.create(service="safetycast", kind="corrupting", starts_at=NOW, reason="A test.")


def test_all_heard_is_said_only_once_all_has_been_heard(desk, navarea4, clock):
    submit(navarea4, once())
    air(clock)
    assert lines(desk) == {
        "safetynet": "Nothing was due.",
        "safetycast": "All heard. 1 heard correctly, the last at 10 Mar 2027 06:00 UTC.",
        "safetylink": "Nothing was due.",
    }
    submit(navarea4, once())
    assert lines(desk)["safetycast"].startswith("Listening. 1 due and not heard yet.")


def test_a_fault_is_told_on_its_service_with_the_names_of_its_messages(
    desk, office, navarea4, navarea11, clock
):
    corrupt_safetycast()
    submit(navarea4, once(area=BERMUDA, services=None, **NUMBERED))
    air(clock)
    fault = "1 corrupted, the service is corrupting messages now."
    assert lines(desk)["safetycast"] == f"{fault} NAVAREA IV 1/27."
    assert lines(desk)["safetynet"].startswith("All heard. 2 heard correctly")
    assert lines(office)["safetycast"] == fault
    assert "corrupted" not in lines(sign_in(Client(), navarea11))["safetycast"]


def test_an_old_fault_is_not_forgotten_while_its_alarm_is_open(desk, navarea4, clock):
    corrupt_safetycast()
    submit(navarea4, once())
    air(clock)
    alarms()
    Outage.objects.update(ends_at=clock.now)
    clock.advance(hours=25)
    alarms()
    assert lines(desk)["safetycast"] == "An alarm is open."


def test_what_was_withheld_is_not_counted_as_heard(desk, navarea4, clock):
    submit(navarea4, once(echo=1))
    air(clock)
    set_certificate(navarea4, status="suspended")
    air(clock, minutes=6)
    assert lines(desk)["safetycast"].startswith("1 withheld. 1 heard correctly")


def test_an_alarm_names_its_first_messages(desk, navarea4, clock, posted):
    corrupt_safetycast()
    for text in "ABCD":
        submit(navarea4, once(text=text, **NUMBERED))
        air(clock)
        alarms()
    (mail,) = posted()
    assert mail.subject.endswith("Heard corrupted on SafetyCast: NAVAREA IV 1/27.")
    named = "NAVAREA IV 1/27, NAVAREA IV 2/27, NAVAREA IV 3/27 and 1 more"
    assert named in desk.get("/watch/").text
