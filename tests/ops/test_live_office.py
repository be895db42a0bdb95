"""A live `egc-portal serve`, from a warning to its station, and from a dead station to a pager."""

import json
import sqlite3
import time
from contextlib import ExitStack, closing
from datetime import UTC, datetime
from urllib.parse import urlsplit

import pytest

from benchmarks.heartbeat_service import running_heartbeat_service
from benchmarks.loopback_station import running_station
from benchmarks.stack import call
from egc_core import read_text
from portal.dispatch import health
from portal.dispatch.models import Heartbeat
from tests.alarms.loopback_pager import running_pager
from tests.ops.test_commands import run, serving
from tests.support import wait_for

INVENTED = [
    "GULF OF MEXICO.\nPLATFORM AT 27-30.0N 090-10.0W UNLIT.",
    "NORTH ATLANTIC.\nDERELICT YACHT ADRIFT IN VICINITY 35-10N 060-20W.",
    "CARIBBEAN SEA.\nBUOY AT 15-00.0N 075-00.0W OFF STATION.",
]
REAL_ONES = 12


@pytest.fixture(params=["invented", "real"])
def warnings(request):
    if request.param == "invented":
        return INVENTED
    corpus = request.getfixturevalue("reference") / "corpus/navarea_iv_xii.jsonl"
    rows = map(json.loads, corpus.read_text().splitlines())
    texts = [row["text"] for row in rows if row["series"] == "NAVAREA IV"]
    return [text for text in texts[-10 * REAL_ONES :] if has_no_end(text)][-REAL_ONES:]


def has_no_end(text):
    """This portal has the real clock, by which the others ended long ago."""
    reading = read_text(text, datetime.now(UTC))
    return not (reading.self_cancel_at or reading.cancels_itself or reading.cancels)


class Office:
    def __init__(self, fetch, token, folder):
        self.fetch, self.token, self.folder = fetch, token, folder

    def api(self, path, body=None):
        return self.fetch(f"/api/v1/{path}", body, self.token)

    def send(self, text, **fields):
        usual = {"type": "navigational_warning", "repeat": "none", "echo": 0}
        return self.api("broadcasts", {"text": text, "accept_warnings": True} | usual | fields)

    def standing(self, sent):
        found = self.api(f"broadcasts/{sent['id']}")["standing"]
        return {each["service"]: each["state"] for each in found}

    def open_alarms(self):
        return [(each["kind"], each["service"]) for each in self.api("alarms?open=true")["results"]]

    def pipeline(self):
        return call(urlsplit(self.fetch.address).port, "/healthz/pipeline")[0]

    def make_the_heartbeat_due(self):
        """This saves waiting a minute for the next."""
        with closing(sqlite3.connect(self.folder / "portal.sqlite3", timeout=30)) as db, db:
            assert db.execute(
                f"DELETE FROM {Heartbeat._meta.db_table} WHERE name = 'outside'"
            ).rowcount


@pytest.fixture
def pager():
    with running_pager() as running:
        yield running


@pytest.fixture
def heartbeat():
    with running_heartbeat_service() as running:
        yield running


@pytest.fixture
def power():
    """Closing it ends the station."""
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def station(power):
    return power.enter_context(running_station())


@pytest.fixture
def office(migrated_sqlite, tmp_path, station, pager, heartbeat):
    added = run(
        *("add-provider", "--name", "Hydrographer", "--role", "navarea_coordinator", "--area", "4"),
        *("--certificate", "1", "--user", "watch", "--email", "watch@example.org", "--token"),
        folder=tmp_path,
    )
    assert added.returncode == 0, added.stderr
    (tmp_path / "pagers").write_text(f"admin={pager.url}\n")
    with serving(
        "serve",
        folder=tmp_path,
        EGC_SAFETYNET_GATEWAY=station.url,
        EGC_APPRISE_CONFIG=str(tmp_path / "pagers"),
        EGC_HEARTBEAT_URL=heartbeat.url,
    ) as fetch:
        yield Office(fetch, json.loads(added.stdout)["token"], tmp_path)


def letters_of(text):
    """A station's command line needs some spaces and line breaks of its own."""
    return "".join(text.upper().split())


def heard_by(station):
    return [letters_of("".join(lines)) for _, _, lines in station.messages]


def test_warnings_reach_the_station_and_its_death_calls_the_pager(
    warnings, office, station, power, pager, heartbeat, settings
):
    sent = [office.send(text) for text in warnings]
    for each in sent:
        wait_for(lambda e=each: office.standing(e) == {"safetynet": "handed_over"}, every=0.3)
    heard = heard_by(station)
    assert len(heard) == sum(len(each["deliveries"]) for each in sent)
    for text, each in zip(warnings, sent, strict=True):
        assert sum(letters_of(text) in message for message in heard) == len(each["deliveries"]) > 0
    wait_for(lambda: heartbeat.requested_at)
    assert (office.pipeline(), office.open_alarms(), pager.pages) == (200, [], [])

    power.close()
    urgent = office.send("FLORIDA.\nMINE ADRIFT IN VICINITY 27-00N 079-30W.", priority="urgency")
    wait_for(lambda: office.pipeline() == 503, every=0.3)
    office.make_the_heartbeat_due()
    requests = len(heartbeat.requested_at)
    (page,) = wait_for(lambda: pager.pages)
    assert page["title"] == "EGC Portal: Alarm"
    assert "Hydrographer: SafetyNET's gateway is down." in page["message"]
    assert office.open_alarms() == [("gateway", "safetynet")]
    assert office.standing(urgent)["safetynet"] in ("waiting", "overdue")
    # Long enough for the portal to consider the heartbeat once more.
    time.sleep(health.OUTSIDE_HEARTBEAT_TRIED_SECONDS + 1)
    assert (office.pipeline(), len(heartbeat.requested_at)) == (503, requests)

    with running_station(station.port) as restarted:
        wait_for(lambda: pager.pages[-1]["title"] == "EGC Portal: Cleared")
        assert "SafetyNET's gateway is down." in pager.pages[-1]["message"]
        wait_for(lambda: len(heartbeat.requested_at) > requests)
        wait_for(lambda: office.standing(urgent) == {"safetynet": "handed_over"}, every=0.3)
        assert (office.pipeline(), office.open_alarms()) == (200, [])
        assert ["MINEADRIFT" in each for each in heard_by(restarted)] == [True] * len(
            urgent["deliveries"]
        )
