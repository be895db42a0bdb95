"""What a case's page and its printed log show."""

import json
import re
from io import BytesIO

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from pypdf import PdfReader

from egc_core import GlobalArea, Service
from portal.accounts.models import User
from portal.broadcasts import submission
from portal.rescue import calls, chart, drafting
from portal.rescue.models import Centre
from tests import support
from tests.rescue.actions import (
    by_hand,
    call,
    correct,
    latest,
    page,
    step,
    the_case,
)
from tests.support import air, colleague_of


def test_the_log_has_every_turn_delay_alarm_and_outside_cancel_and_prints(
    watch, rcc, clock, faults
):
    by_hand(watch, name="Надежда 海", position="20-00N 179-50E")
    correct(watch, position="20-10N 179-50W")
    faults.down = {Service.SAFETYCAST}
    call(watch)
    air(clock, minutes=2)
    assert "overdue" in support.alarm_kinds(rcc)
    support.work()
    faults.down = set()
    support.expire_holds()
    air(clock)
    support.alarms()
    air(clock, minutes=4)
    support.set_certificate(rcc, status="suspended")
    air(clock, hours=1)
    submission.stop(latest(), colleague_of(rcc))
    answer = watch.get(f"{the_case().get_absolute_url()}log.pdf")
    printed = " ".join(
        " ".join(p.extract_text() for p in PdfReader(BytesIO(answer.content)).pages).split()
    )
    for log in (page(watch, "log/"), printed):
        assert support.on_air()
        for airing in support.on_air():
            assert f"On air at {airing.on_air_at:%H:%M:%S}." in log
        for words in (
            "Delayed by 2 min",
            "Overdue on SafetyCast”: opened",
            "”: cleared",
            "Withheld.",
        ):
            assert words in log
        assert re.search(
            "colleague at Provider rcc.{0,120}was cancelled from outside the case", log, re.S
        )
    assert "2. 20-10.000N 179-50.000W" in printed
    assert "Надежда [U+6D77]" in printed


def test_the_page_leads_with_the_relay_and_shows_nothing_that_this_office_lacks(watch, settings):
    settings.EGC_GATEWAYS = dict.fromkeys(Service, "") | {
        Service.SAFETYNET: "tests.dispatch.gateways.RecordingGateway"
    }
    Centre.objects.update(contact="")
    by_hand(watch)
    call(watch)
    shown = page(watch).partition("<main")[2]
    assert shown.index('data-service="safetynet"') < shown.index('id="case-log"')
    for words in (
        'data-service="safetyc',
        "Nearby ships",
        "No receipt",
        "Hand over",
        "To the chat",
    ):
        assert words not in shown
    step(watch, "contact", contact="Tel +000 1")
    assert "Request and contacts" in page(watch)


def test_the_log_names_the_centre_of_whoever_cancelled(watch, other):
    by_hand(watch)
    call(watch)
    submission.stop(latest(), User.objects.get(username="other"))
    assert "other at Provider other" in page(watch, "log/")


@pytest.mark.parametrize("position", ["89-50N 010-00E", "90-00S 180-00W", ""])
def test_the_log_prints_at_a_pole_and_for_all_ships(watch, position):
    by_hand(watch, position=position)
    address = f"{the_case().get_absolute_url()}log.pdf"
    assert watch.get(address).content.startswith(b"%PDF")
    area = None if position else GlobalArea(all_ships=True)
    request = drafting.draft(the_case(), "relay", the_case().opened_at, area).request
    calls.send(the_case(), User.objects.get(username="rcc"), "relay", request, after=0, key="k")
    assert watch.get(address).content.startswith(b"%PDF")


def test_the_page_asks_no_more_of_the_database_after_many_updates(watch, clock):
    by_hand(watch)
    counts = []
    for persons in range(4):
        correct(watch, persons_on_board=str(persons))
        call(watch)
        air(clock)
        with CaptureQueriesContext(connection) as queries:
            page(watch)
        counts.append(len(queries))
    assert counts[3] <= counts[1]


def test_the_chart_keeps_a_casualty_in_view_that_is_far_from_its_relay(watch):
    by_hand(watch, position="20-00N 116-00W")
    call(watch)
    correct(watch, position="20-00N 116-00E")
    extents = [each["extent"] for each in json.loads(chart.drawings(the_case(), []))]
    assert [116, 20, 116, 20] in extents
    assert "was undesignated" not in page(watch, "log/")
