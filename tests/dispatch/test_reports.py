"""A long queue at a gateway is asked about from its head, and only as far as it has moved."""

import pytest

from portal.broadcasts.submission import submit
from portal.dispatch import handover, reports, tasks
from portal.dispatch.gateways import gateway_for
from portal.dispatch.models import Transmission
from tests.support import once

SERVICE = "safetycast"


@pytest.fixture
def questions(navarea4, monkeypatch):
    """Hand over eleven transmissions. The list gets the size of each question to the gateway."""
    monkeypatch.setattr(reports, "_ASKED_PER_CHANNEL", 2)
    monkeypatch.setattr(reports, "_QUESTIONS_PER_READING", 3)
    for _ in range(11):
        submit(navarea4, once())
    handover.hand_over_due(SERVICE, distress=False)
    gateway_class, sizes = type(gateway_for(SERVICE)), []
    report = gateway_class.report

    def counted_report(gateway, ids):
        sizes.append(len(ids))
        return report(gateway, ids)

    monkeypatch.setattr(gateway_class, "report", counted_report)
    return sizes


def test_only_the_head_is_asked_about_while_nothing_has_gone_on_air(questions):
    reports.collect(SERVICE, gateway_for(SERVICE))
    assert questions == [2]
    assert Transmission.objects.filter(awaiting_report=True).count() == 11


def test_a_queue_longer_than_one_reading_is_followed_to_its_end(questions, clock):
    clock.advance(minutes=5)
    reports.collect(SERVICE, gateway_for(SERVICE))
    assert questions == [2, 2, 2, 2, 2, 1]
    assert Transmission.objects.filter(state="on_air").count() == 11


def test_a_gateway_that_gives_no_report_is_asked_again(navarea4, clock, faults, caplog):
    submit(navarea4, once())
    handover.hand_over_due(SERVICE, distress=False)
    clock.advance(minutes=5)
    faults.down.add(SERVICE)
    tasks.follow_up(SERVICE)
    assert [(each.levelname, each.exc_info) for each in caplog.records[-1:]] == [("WARNING", None)]
    faults.down.clear()
    tasks.follow_up(SERVICE)
    assert Transmission.objects.get().state == "on_air"
