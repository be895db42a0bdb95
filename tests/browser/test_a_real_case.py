"""A telephone call at a live rescue centre, whose station is on loopback."""

import re
import sys

import pytest
from playwright.sync_api import expect
from pypdf import PdfReader

from benchmarks.loopback_station import running_station
from benchmarks.stack import call
from portal.rescue.models import Centre
from tests import support


@pytest.fixture
def station():
    with running_station() as running:
        yield running


@pytest.fixture
def portal(transactional_db, rcc, station):
    Centre.objects.create(provider=rcc.membership.provider, contact="Tel +000 1234")
    port = support.free_port()
    environment = support.environment_for_this_database(EGC_SAFETYNET_GATEWAY=station.url)
    command = [sys.executable, "-m", "portal", "serve", "--port", str(port)]
    with support.running(command, env=environment) as process:
        support.wait_for(lambda: call(port, "/healthz")[0] == 200, every=0.2)
        yield f"http://127.0.0.1:{port}"
        process.terminate()
        process.wait(timeout=30)


def click(page, *labels):
    for label in labels:
        page.get_by_role("button", name=label).or_(page.get_by_role("link", name=label)).click()


def heard(station, words):
    return [each for each in station.messages if words in " ".join(each[2])]


def test_a_call_is_relayed_in_four_clicks_updated_in_three_and_logged_as_the_station_has_it(
    open_as, portal, station, rcc
):
    first = open_as(rcc, base_url=portal)
    second = open_as(support.colleague_of(rcc), base_url=portal)
    first.get_by_role("navigation").get_by_role("link", name="Rescue", exact=True).click()
    click(first, "Open a case by hand")
    facts = {"Vessel's name": "Надежда", "MMSI": "273 123 456", "Persons on board": "4 POB"}
    facts |= {"Description": "12 m white sloop", "Assistance wanted": "One injured, medevac"}
    for label, typed in {**facts, "Position": "20-00N 116-00W"}.items():
        first.get_by_label(label, exact=True).fill(typed)
    click(first, "Open it, and draft", "Send distress now")
    support.wait_for(lambda: heard(station, "VESSEL NADEZHDA, MMSI 273123456"))
    assert heard(station, "4 PERSONS ON BOARD") == heard(station, "TEL +000 1234") != []
    expect(first.locator("[data-service]")).to_have_count(1)

    second.goto(first.url)
    click(second, "Correct the facts")
    second.get_by_label("Persons on board").fill("5")
    click(first, "Correct the facts")
    first.get_by_label("Position", exact=True).fill("20-00N 116-00E")
    second.get_by_role("button", name="Save", exact=True).click()
    expect(second.locator("#changes")).to_contain_text("5 PERSONS ON BOARD")
    click(first, "Save, and update ships", "Send distress now")
    support.wait_for(lambda: heard(station, "116-00.000E"))
    assert heard(station, "5 PERSONS ON BOARD")[0][1].upper().count("20N116E200") == 1
    support.wait_for(lambda: heard(station, "NO LONGER HOLDS"))
    assert "20N116W200" in heard(station, "NO LONGER HOLDS")[0][1].upper()
    expect(second.locator("#changes")).to_have_count(0)
    expect(first.locator("[data-call]").first).to_contain_text("Handed over")

    click(first, "Printable log")
    with first.expect_download() as download:
        click(first, "PDF, with the chart")
    text = " ".join(
        " ".join(p.extract_text() for p in PdfReader(download.value.path()).pages).split()
    )
    logged = re.findall(
        r"\d:(?:3:14|2:44):(\w+):\d\d:00: due at \S+ Handed over at \S+ as .*? (\d{6})\.", text
    )
    assert sorted(logged, key=lambda each: each[1]) == [
        (re.search(r"20N116[EW]200", command.upper())[0], str(123456 + number))
        for number, (_, command, _) in enumerate(station.messages)
    ]
    assert "On air at" not in text  # The station gave no such time.
