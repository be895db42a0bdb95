"""The statements on the path of a message. A new one costs every distress relay time."""

import re
from contextlib import contextmanager

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from portal.broadcasts.submission import submit
from portal.dispatch import direct, handover
from tests.support import once, relay, states

pytestmark = pytest.mark.django_db(transaction=True)


@pytest.fixture(autouse=True)
def system_clock(settings, clock):
    settings.EGC_CLOCK = "portal.common.clock.system_clock"


@contextmanager
def statements():
    """Each statement's verb and its first table, or BEGIN or COMMIT."""
    found = []
    with CaptureQueriesContext(connection) as queries:
        yield found
    for query in queries:
        table = re.search(
            r'(?:FROM|INTO|UPDATE) "?(registry_area|[a-z]+_[a-z]+(?="))', query["sql"]
        )
        found.append(f"{query['sql'].split()[0]} {table[1] if table else ''}".strip())


RECORD = [
    "BEGIN",
    "SELECT dispatch_delivery",
    "SELECT dispatch_transmission",
    "UPDATE dispatch_transmission",
    "UPDATE dispatch_delivery",
    "COMMIT",
]


def test_a_relay_on_three_services_is_one_transaction_before_its_hand_over(rcc, monkeypatch):
    monkeypatch.setattr(direct, "LONGEST_WAIT_SECONDS", 60)
    with direct.enabled():
        submit(rcc, relay())  # The first one makes the counters.
        with statements() as made:
            sent = submit(rcc, relay(echo=0))
    assert states(sent) == ["handed_over"] * 3
    assert made == [
        "SELECT registry_workspace",
        "SELECT registry_certificate",
        "SELECT registry_area",
        "BEGIN",
        "INSERT dispatch_message",
        "INSERT broadcasts_broadcast",
        "SELECT dispatch_sequencecounter",
        "SELECT",  # the locks on its sequence numbers
        "SELECT dispatch_delivery",
        "UPDATE dispatch_sequencecounter",
        "INSERT dispatch_delivery",
        "INSERT dispatch_transmission",
        "INSERT broadcasts_searchentry",
        "INSERT accounts_auditevent",
        "COMMIT",
        *RECORD,
    ]


@pytest.mark.parametrize("size", [1, 20])
def test_a_claim_and_its_record_take_the_same_statements_for_any_batch(navarea4, size):
    for _ in range(size):
        submit(navarea4, once())
    with statements() as claiming:
        claims = handover.claim("safetycast", distress=False, at_most=250)
    results = handover.attempt(claims)
    with statements() as recording:
        handover.record(results)
    assert (len(claims), recording) == (size, RECORD)
    assert claiming == [
        "BEGIN",
        "SELECT dispatch_delivery",
        "SELECT dispatch_transmission",
        "SELECT registry_certificate",
        "SELECT registry_area",
        "UPDATE dispatch_transmission",
        "UPDATE dispatch_delivery",
        "COMMIT",
    ]
