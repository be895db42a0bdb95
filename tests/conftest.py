import gc
import os
import socket
import ssl
import sys
from datetime import timedelta
from pathlib import Path

import hypothesis
import pytest
import trustme
from django.conf import settings
from django.db.backends.sqlite3.base import DatabaseWrapper as Sqlite
from django.test import Client

from egc_core.rules.message_types import Role
from egc_core.rules.procedure import Office
from portal.accounts.models import ApiToken
from portal.common import rate_limits
from portal.dispatch import health
from portal.dispatch.embedded import embedded_worker
from portal.dispatch.sweeper import Sweeper
from portal.outbox import outbox
from portal.outbox.models import Mail
from portal.registry import live
from portal.simulator import clock as broadcast_clock
from tests import support
from tests.dispatch.gateways import Faults, FaultyGateway, RecordingGateway

pytest_plugins = ["tests.databases"]

hypothesis.settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
hypothesis.settings.load_profile("seeded")

if settings.DATABASES["default"]["ENGINE"].endswith("sqlite3"):  # which has one lock for all rows
    collect_ignore = ["dispatch/test_row_locks.py", "common/postgresql"]

NO_REFERENCE = "EGC_REFERENCE does not name the folder of real messages and test vectors"


def pytest_addoption(parser):
    parser.addoption("--whole-corpus", action="store_true", help="replay every real warning")
    parser.addoption("--histories", type=int, default=3, help="how many to judge by model ships")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    # The reference data is not in the repository, so a clone by itself has to do without it.
    if (
        report.skipped
        and os.environ.get("EGC_NO_SKIPS")
        and NO_REFERENCE not in str(report.longrepr)
    ):
        report.outcome, report.longrepr = "failed", f"CI allows no skip: {report.longrepr}"
    return report


# The folders and files that CI runs only on SQLite, to stay within its time.
EITHER_DATABASE = (
    *("core", "browser", "test_commands", "test_real_warnings", "test_who_may_open"),
    *("test_practice", "test_unknown_position", "test_ending", "test_ships", "test_limits"),
    *("test_send_form", "test_email_drop_faults", "test_files_out", "test_inbox"),
    *("test_files_in", "test_translations", "test_choices", "test_readiness", "test_names"),
    *("test_crew", "test_calls", "test_station_session", "test_email_drop", "test_accounts"),
    *("test_procedure", "test_live_office", "test_station_lines"),
)


def pytest_itemcollected(item):
    names = {*item.path.relative_to(Path(__file__).parent).with_suffix("").parts}
    if names & set(EITHER_DATABASE) and "test_a_real_case" not in names:
        item.add_marker("either_database")


def pytest_xdist_auto_num_workers():
    """One more than there are cores, since some tests mostly wait."""
    return os.cpu_count() + 1


def pytest_collection_modifyitems(items):
    """The long tests of the commands would come last, and leave cores idle. They need no database
    of this process, so they are spread among the first tests."""

    def starts_commands(item):
        has_database = "django_db_setup" in item.fixturenames or item.get_closest_marker(
            "django_db"
        )
        return item.path.parent.name == "ops" and not has_database

    long = [item for item in items if starts_commands(item)]
    items[:] = [item for item in items if not starts_commands(item)]
    for number, item in enumerate(long):
        items.insert(number * 20, item)


def pytest_collection_finish():
    """The garbage collector would spend a seventh of the run on what is loaded for good."""
    gc.collect()
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(scope="session", autouse=True)
def let_sqlite_be_flushed():
    """Between tests SQLite's tables are emptied with DELETE, which the append-only ones refuse."""
    flush = Sqlite.ops_class.execute_sql_flush

    def without_triggers(operations, statements):
        with operations.connection.cursor() as cursor:
            triggers = cursor.execute(
                "SELECT name, sql FROM sqlite_master WHERE type = 'trigger'"
            ).fetchall()
        drops = [f"DROP TRIGGER {name}" for name, _ in triggers]
        flush(operations, [*drops, *statements, *(sql for _, sql in triggers)])

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Sqlite.ops_class, "execute_sql_flush", without_triggers)
        yield


@pytest.fixture(autouse=True)
def forget_counted_requests(monkeypatch):
    """Each test counts its own requests, in this process."""
    monkeypatch.setattr(rate_limits, "limiter", rate_limits.RateLimiter(redis_url=""))


@pytest.fixture(autouse=True)
def forget_live_services(monkeypatch):
    """The last test's record was rolled back. To read it by the clock would vary the queries."""
    monkeypatch.setattr(live, "REMEMBERED_SECONDS", 3600)
    live.forget()


@pytest.fixture(autouse=True)
def finish_each_file(monkeypatch):
    """On a busy machine, the work on a file would be cut short and left to a worker."""
    monkeypatch.setattr("portal.api.files.WORKS_FOR_SECONDS", 60)
    monkeypatch.setattr("portal.incoming.files.processing.SECONDS_PER_TASK", 60)


@pytest.fixture
def reference():
    if not (folder := os.environ.get("EGC_REFERENCE")):
        pytest.skip(NO_REFERENCE)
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
    schedule = "10:00 AOR-W; 22:00 AOR-W"
    return support.make_user("navarea4", Role.NAVAREA_COORDINATOR, [4], schedule)


@pytest.fixture
def navarea11(clock):
    return support.make_user("navarea11", Role.NAVAREA_COORDINATOR, [11])


@pytest.fixture
def rcc(clock):
    return support.make_user("rcc", Role.RCC)


@pytest.fixture
def chair(clock):
    """One person who holds every role in the procedure."""
    return support.make_officer("chair", *Office)


@pytest.fixture
def office(chair):
    return support.sign_in(Client(), chair)


@pytest.fixture
def posted(mailoutbox):
    """Send what is in the outbox, and return the mails since this was last called."""

    def collect():
        mailoutbox.clear()
        while Mail.objects.filter(attempts=0).exists():
            outbox.send_due()
        return list(mailoutbox)

    return collect


@pytest.fixture
def desk(navarea4):
    """A client that is fully signed in as the NAVAREA IV coordinator."""
    return support.sign_in(Client(), navarea4)


@pytest.fixture
def api_as():
    """A client that calls the API as a user."""
    return lambda user: Client(
        headers={"Authorization": f"Bearer {ApiToken.objects.issue(user, 'test')}"}
    )


@pytest.fixture
def mail_folder(settings, tmp_path, monkeypatch):
    """Where a worker of either kind writes its mail. Ask for it before `worker`."""
    settings.EMAIL_BACKEND = "django.core.mail.backends.filebased.EmailBackend"
    settings.EMAIL_FILE_PATH = tmp_path
    monkeypatch.setenv("EGC_TEST_MAIL", str(tmp_path))
    return tmp_path


@pytest.fixture
def worker(transactional_db):
    """A real Celery worker, and a scheduler: a process if there is a Redis, else a thread."""
    if settings.REDIS_URL:
        command = [sys.executable, "-m", "celery", "--quiet", "-A", "portal", "worker"]
        with (
            support.running(command, env=support.environment_for_this_database()) as process,
            Sweeper(),
        ):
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
    settings.EGC_PRACTICE_GATEWAY = "tests.dispatch.gateways.FaultyGateway"
    settings.EGC_GATEWAYS = dict.fromkeys(settings.EGC_GATEWAYS, settings.EGC_PRACTICE_GATEWAY)
    monkeypatch.setattr(FaultyGateway, "faults", Faults())
    return FaultyGateway.faults


@pytest.fixture
def real_gateways(settings, monkeypatch):
    """Every service becomes real. This is the list of what they were handed."""
    path = "tests.dispatch.gateways.RecordingGateway"
    settings.EGC_GATEWAYS = dict.fromkeys(settings.EGC_GATEWAYS, path)
    monkeypatch.setattr(RecordingGateway, "taken", [])
    return RecordingGateway.taken


@pytest.fixture
def trusted_tls(tmp_path, monkeypatch):
    """A server's TLS context for 127.0.0.1, from an authority that this process trusts."""
    authority, context = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    authority.cert_pem.write_to_path(tmp_path / "authority.pem")
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "authority.pem"))
    return context


@pytest.fixture
def another_host(monkeypatch):
    """A name that the portal takes for another machine's, though it leads to loopback."""
    name, look_up = "elsewhere.invalid", socket.getaddrinfo

    def on_loopback(host, *args, **kwargs):
        return look_up("127.0.0.1" if host == name else host, *args, **kwargs)

    monkeypatch.setattr(socket, "getaddrinfo", on_loopback)
    return name
