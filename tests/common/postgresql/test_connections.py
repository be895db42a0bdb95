"""The portal never waits on PostgreSQL without a limit, and is back as soon as PostgreSQL is."""

import copy
import threading

import pytest
from django.core.management import call_command
from django.db import InternalError, OperationalError, connection, transaction
from django.db.models.signals import pre_migrate

from benchmarks.tcp_proxy import TcpProxy
from portal import settings as product_settings
from portal.common.postgresql import base, reachability
from portal.common.postgresql import connection as connections
from portal.common.postgresql.maintenance import without_time_limits
from portal.ops import backup
from tests.support import wait_for

pytestmark = pytest.mark.django_db(transaction=True)

NO_LIMITS = ["0", "0", "0"]


def ask(database, query="SELECT 1"):
    with database.cursor() as cursor:
        cursor.execute(query)
        return cursor.fetchone()[0]


def limits(database=connection):
    return [ask(database, f"SHOW {name}") for name in product_settings.EGC_DATABASE_TIMEOUTS]


@pytest.fixture
def proxy():
    connection.ensure_connection()
    with TcpProxy(connection.connection.info.host, connection.connection.info.port) as running:
        yield running


@pytest.fixture
def database(proxy, monkeypatch):
    """The product's backend with a pool of its own, which reaches PostgreSQL through the proxy."""
    monkeypatch.setattr(base, "CHECK_SECONDS", 1)
    options = copy.deepcopy(connection.settings_dict) | {"HOST": "127.0.0.1", "PORT": proxy.port}
    wrapper = base.DatabaseWrapper(options, alias="through the proxy")
    yield wrapper
    wrapper.close()
    proxy.is_refusing = True
    proxy.cut_connections()
    wrapper.close_pool()


def test_every_session_has_its_limits(database, settings):
    settings.EGC_DATABASE_TIMEOUTS = product_settings.EGC_DATABASE_TIMEOUTS
    assert limits(database) == ["10s", "20s", "30s"]


def test_a_runaway_query_is_given_up_and_its_connection_kept(database, settings):
    settings.EGC_DATABASE_TIMEOUTS = {"statement_timeout": 0.5}
    with pytest.raises(OperationalError, match="statement timeout"):
        ask(database, "SELECT pg_sleep(60)")
    assert ask(database) == 1


def test_a_transaction_that_is_left_open_is_ended(database, settings):
    settings.EGC_DATABASE_TIMEOUTS = {
        "statement_timeout": 20,
        "idle_in_transaction_session_timeout": 0.1,
    }
    database.set_autocommit(False)
    pid = ask(database, "SELECT pg_backend_pid()")
    wait_for(
        lambda: not ask(connection, f"SELECT count(*) FROM pg_stat_activity WHERE pid = {pid}")
    )
    with pytest.raises((InternalError, OperationalError)):
        ask(database)


@pytest.mark.parametrize("step", [ask, base.DatabaseWrapper.commit], ids=["query", "commit"])
def test_a_silent_database_is_given_up_though_its_host_acknowledges_packets(
    database, proxy, settings, monkeypatch, step
):
    settings.EGC_DATABASE_TIMEOUTS = {"statement_timeout": 1}
    monkeypatch.setattr(connections, "GRACE_SECONDS", 0.5)
    database.set_autocommit(False)
    ask(database)
    proxy.silence_connections()
    with pytest.raises(OperationalError, match=r"silent for 1\.5 seconds"):
        step(database)


def test_new_work_fails_while_the_database_is_silent_and_succeeds_afterwards(database, proxy):
    database.pool.open(wait=True)
    proxy.is_silent = True
    proxy.silence_connections()
    with pytest.raises(OperationalError):
        ask(database)
    proxy.is_silent = False
    wait_for(lambda: database.pool.get_stats()["pool_available"])
    assert ask(database) == 1


@pytest.mark.parametrize("fault", [TcpProxy.cut_connections, TcpProxy.silence_connections])
def test_after_a_restart_or_a_failover_a_full_pool_of_dead_connections_fails_no_request(
    database, proxy, fault
):
    database.pool.open()
    database.pool.resize(10, 10)
    database.pool.wait()
    fault(proxy)
    assert ask(database) == 1


def test_the_wait_between_attempts_to_connect_does_not_grow(database, proxy, monkeypatch):
    database.pool.open(wait=True)
    waits, schedule = [], database.pool.schedule_task

    def record_the_wait(task, seconds):
        waits.append(seconds)
        schedule(task, 0.2)

    monkeypatch.setattr(database.pool, "schedule_task", record_the_wait)
    proxy.is_refusing = True
    database.pool.drain()
    wait_for(lambda: len(waits) >= 12)
    proxy.is_refusing = False
    wait_for(lambda: database.pool.get_stats()["pool_available"])  # with nobody asking for one
    assert max(waits) <= 1.1


def test_limits_are_lifted_for_maintenance_and_come_back_even_after_a_failure():
    usual = limits()
    with pytest.raises(ZeroDivisionError), without_time_limits():  # noqa: PT012
        with without_time_limits(), transaction.atomic():
            assert limits() == NO_LIMITS
        assert limits() == NO_LIMITS
        raise ZeroDivisionError
    assert limits() == usual != NO_LIMITS


def test_migrations_have_no_limits():
    seen = []

    def look(**_):
        seen.append(limits())

    pre_migrate.connect(look)
    try:
        call_command("migrate", verbosity=0)
    finally:
        pre_migrate.disconnect(look)
    assert seen[0] == NO_LIMITS


@pytest.mark.parametrize(
    ("work", "first_step"), [(backup.write, "_lines"), (backup.restore, "read_back")]
)
def test_backups_and_restores_have_no_limits(work, first_step, monkeypatch, tmp_path):
    def report_the_limits(*_):
        raise LookupError(limits())

    monkeypatch.setattr(backup, first_step, report_the_limits)
    with pytest.raises(LookupError) as reported:
        work(tmp_path / "backup.gz")
    assert reported.value.args == (NO_LIMITS,)


def test_the_health_check_does_not_wait_for_a_database_that_is_away(client, monkeypatch):
    is_back, attempts = threading.Event(), []
    monkeypatch.setattr(reachability, "LONGEST_WAIT_SECONDS", 0.05)
    monkeypatch.setattr(reachability, "_connect", lambda: (attempts.append(1), is_back.wait(60)))
    answers = [client.get("/healthz") for _ in range(3)]
    is_back.set()
    assert [(each.status_code, each.json()["database"]) for each in answers] == [(503, False)] * 3
    assert len(attempts) == 1
