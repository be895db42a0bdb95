"""The worker as a process of its own: a failover of Redis, its exit code, and a clean stop."""

import re
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest
import redis
from celery import Celery
from django.core.management import CommandError, call_command

from benchmarks.tcp_proxy import TcpProxy
from egc_core import Service
from portal.adapters.email_drop import EmailDrop
from portal.broadcasts.submission import submit
from portal.common import broker, queues
from portal.dispatch import handover, health, jobs
from portal.dispatch.models import Heartbeat
from tests import support
from tests.support import relay, states, wait_for

pytestmark = [pytest.mark.django_db(transaction=True), pytest.mark.either_database]

ROOT = Path(__file__).parents[2]


class Redis(redis.Redis):
    def __init__(self, port):
        super().__init__("127.0.0.1", port)
        self.port, self.url = port, f"redis://127.0.0.1:{port}"

    def answers(self):
        try:
            return self.ping()
        except redis.ConnectionError:
            return False

    def turn_read_only(self):
        self.execute_command("REPLICAOF", "127.0.0.1", support.free_port())


@contextmanager
def running_redis(folder):
    if not shutil.which("redis-server"):
        pytest.skip("redis-server is not installed")
    server = Redis(support.free_port())
    command = ["redis-server", "--bind", "127.0.0.1", "--port", str(server.port)]
    with support.running([*command, "--save", "", "--logfile", "redis.log"], cwd=folder):
        wait_for(server.answers)
        yield server


@pytest.fixture
def queue(tmp_path):
    with running_redis(tmp_path) as server:
        yield server


@contextmanager
def portal(*arguments, folder, redis_url, more_settings=""):
    """Run a command, with its output in the folder's file `log`."""
    (folder / "own_settings.py").write_text(f"from tests.settings import *\n{more_settings}\n")
    environment = support.environment_for_this_database(
        REDIS_URL=redis_url, DJANGO_SETTINGS_MODULE="own_settings", PYTHONPATH=str(ROOT)
    )
    command = [sys.executable, "-m", "portal", *arguments]
    with (
        (folder / "log").open("a") as log,
        support.running(command, cwd=folder, env=environment, stdout=log, stderr=log) as process,
    ):
        yield process


def publish(job, url):
    with Celery(broker=url, set_as_current=False) as app:
        app.send_task(job.task, job.args, queue=job.queue, ignore_result=True)


def wait_for_a_heartbeat(queue):
    Heartbeat.objects.all().delete()
    for name in queues.QUEUES:
        publish(jobs.heartbeat(name), queue.url)
    wait_for(health.worker_is_answering)


def test_a_worker_outlives_a_read_only_redis_and_works_again_afterwards(queue, tmp_path):
    with portal("worker", folder=tmp_path, redis_url=queue.url) as worker:
        wait_for_a_heartbeat(queue)
        queue.turn_read_only()
        wait_for(lambda: "read only replica" in (tmp_path / "log").read_text())
        queue.execute_command("REPLICAOF", "NO", "ONE")
        wait_for_a_heartbeat(queue)
        worker.terminate()
        assert worker.wait(60) == 0


def test_a_worker_that_fails_does_not_exit_with_0(queue, tmp_path):
    gives_up = "CELERY_BROKER_CHANNEL_ERROR_RETRY = False"
    with portal("worker", folder=tmp_path, redis_url=queue.url, more_settings=gives_up) as worker:
        wait_for_a_heartbeat(queue)
        queue.turn_read_only()
        assert worker.wait(60) == 1


def test_after_a_failover_jobs_go_to_the_new_primary(queue, tmp_path, monkeypatch):
    monkeypatch.setattr(broker, "_paused_until", 0)
    monkeypatch.setattr(broker, "PAUSE_SECONDS", 0)
    with (
        running_redis(tmp_path) as new_primary,
        TcpProxy("127.0.0.1", queue.port) as address,
        Celery(broker=f"redis://127.0.0.1:{address.port}", set_as_current=False) as app,
    ):
        monkeypatch.setattr(broker, "current_app", app)
        assert broker.enqueue(jobs.PRACTICE)
        queue.turn_read_only()
        address.target = ("127.0.0.1", new_primary.port)
        assert [broker.enqueue(jobs.PRACTICE) for _ in range(2)] == [False, True]
        assert new_primary.llen(jobs.PRACTICE.queue) == 1


@pytest.mark.parametrize("role", ["worker", "scheduler", "serve"])
def test_a_process_that_is_asked_to_stop_finishes_its_hand_over_first(role, queue, tmp_path, rcc):
    sent = submit(rcc, relay(echo=0, services=(Service.SAFETYCAST,)))
    publish(jobs.hand_over("safetycast", distress=True), queue.url)
    slow = "EGC_GATEWAYS['safetycast'] = 'tests.dispatch.gateways.WaitingGateway'"
    arguments, url = (["serve", "--port", "0"], "") if role == "serve" else ([role], queue.url)
    with portal(*arguments, folder=tmp_path, redis_url=url, more_settings=slow) as process:
        wait_for((tmp_path / "handing over").exists)
        if role == "serve":
            wait_for(lambda: "EGC Portal is at" in (tmp_path / "log").read_text())
        process.terminate()
        with pytest.raises(subprocess.TimeoutExpired):
            process.wait(2)
        (tmp_path / "go on").touch()
        assert process.wait(60) == 0
    assert states(sent) == ["handed_over"]


def test_compose_gives_a_stopping_process_the_time_that_the_slowest_hand_over_needs(settings):
    longest = handover.SECONDS_PER_TASK + settings.EGC_LEASE_SECONDS + EmailDrop.extra_lease_seconds
    shared_by_every_part = (ROOT / "compose.yaml").read_text().partition("\nservices:")[0]
    (allowed,) = re.findall(r"stop_grace_period: (\d+)s", shared_by_every_part)
    assert longest <= settings.EGC_STOP_SECONDS <= int(allowed)


def test_a_worker_takes_only_its_own_queues_and_the_health_check_misses_the_rest(queue, tmp_path):
    with portal("worker", "-Q", "distress,default", folder=tmp_path, redis_url=queue.url):
        for name in (queues.TRAFFIC, queues.DISTRESS, queues.DEFAULT):
            publish(jobs.heartbeat(name), queue.url)
        wait_for(lambda: health.queues_answering() == {"distress", "default"})
    assert (health.worker_is_answering(), queue.llen("traffic")) == (False, 1)


def test_a_misspelt_queue_is_refused():
    with pytest.raises(CommandError, match="'distres' is no queue"):
        call_command("worker", "-Q", "distres")
