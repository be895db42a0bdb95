import os
import sys
from datetime import timedelta
from pathlib import Path

import hypothesis
import pytest
from django.conf import settings
from django.test import Client

from egc_core.message_types import Role
from portal.dispatch import broker, health
from portal.dispatch import clock as broadcast_clock
from portal.dispatch.embedded import embedded_worker
from portal.dispatch.sweeper import Sweeper
from tests import support
from tests.dispatch.gateways import Faults, FaultyGateway

hypothesis.settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
hypothesis.settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("EGC_NO_SKIPS"):
        report.outcome, report.longrepr = "failed", f"CI allows no skip: {report.longrepr}"
    return report


@pytest.fixture
def reference():
    if not (folder := os.environ.get("EGC_REFERENCE")):
        pytest.skip("EGC_REFERENCE does not name the folder of real messages and test vectors")
    return Path(folder)


class StoppedClock:
    """The broadcast clock, moved only by the test. Worker processes read it too."""

    def set(self, moment):
        self.now = moment
        broadcast_clock.run(0, lasting=timedelta(days=1), from_time=moment)

    def advance(self, **span):
        self.set(self.now + timedelta(**span))


@pytest.fixture
def clock(db):
    stopped = StoppedClock()
    stopped.set(support.NOW)
    return stopped


@pytest.fixture
def navarea4(clock):
    schedule = {"10:00": ["AOR-W"], "22:00": ["AOR-W"]}
    return support.make_user("navarea4", Role.NAVAREA_COORDINATOR, [4], schedule)


@pytest.fixture
def navarea11(clock):
    return support.make_user("navarea11", Role.NAVAREA_COORDINATOR, [11])


@pytest.fixture
def rcc(clock):
    return support.make_user("rcc", Role.RCC)


@pytest.fixture
def desk(navarea4):
    """A client that is fully signed in as the NAVAREA IV coordinator."""
    return support.sign_in(Client(), navarea4)


@pytest.fixture
def worker(transactional_db, monkeypatch):
    """A real Celery worker with its sweeper: a process if there is a Redis, else a thread."""
    monkeypatch.setattr(broker, "_rest_until", 0)
    if settings.REDIS_URL:
        command = [sys.executable, "-m", "celery", "--quiet", "-A", "portal", "worker"]
        with support.running(command, env=support.environment_for_this_database()) as process:
            support.wait_for(health.worker_is_answering)
            yield
            process.terminate()
            assert process.wait(timeout=30) == 0
    else:
        with embedded_worker(), Sweeper():
            support.wait_for(health.worker_is_answering)
            yield


@pytest.fixture
def faults(settings, monkeypatch):
    settings.EGC_GATEWAYS = dict.fromkeys(
        settings.EGC_GATEWAYS, "tests.dispatch.gateways.FaultyGateway"
    )
    monkeypatch.setattr(FaultyGateway, "faults", Faults())
    return FaultyGateway.faults
