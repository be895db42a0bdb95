"""Sharing the limits through a real Redis, and counting in the process when it is away."""

import shutil
import socket
from contextlib import ExitStack, contextmanager, suppress

import pytest
import redis
from django.test import RequestFactory

from portal.common import rate_limits
from portal.common.rate_limits import RateLimiter
from tests import support

pytestmark = pytest.mark.either_database


@pytest.fixture(autouse=True)
def two_a_minute(settings):
    settings.EGC_TOKEN_RATE = 2


@pytest.fixture
def patient(monkeypatch):
    """A busy test machine must not be taken for a Redis that is away."""
    monkeypatch.setattr(rate_limits, "REDIS_TIMEOUT_SECONDS", 30)


@contextmanager
def running_redis(folder, port):
    if not shutil.which("redis-server"):
        pytest.skip("redis-server is not installed")
    command = ["redis-server", "--bind", "127.0.0.1", "--port", str(port), "--save", ""]
    command += ["--logfile", "log", "--unixsocket", "socket"]
    client = redis.from_url(f"redis://127.0.0.1:{port}")

    def answers():
        with suppress(redis.ConnectionError):
            return client.ping()

    with support.running(command, cwd=folder), client:
        support.wait_for(answers)
        yield client


def may_call(limiter, token="egc_secret"):
    rate_limits.limiter = limiter  # An autouse fixture puts the real one back.
    return rate_limits.count_api_call(token) == 0


def may_mail(limiter, address, email):
    rate_limits.limiter = limiter
    return rate_limits.allow_mail("reset", RequestFactory().post("/", REMOTE_ADDR=address), email)


def test_two_processes_share_each_limit_and_redis_holds_no_secret(patient, tmp_path):
    port = support.free_port()
    with running_redis(tmp_path, port) as client:
        one, other = (RateLimiter(f"redis://127.0.0.1:{port}") for _ in range(2))
        assert [may_call(each) for each in (one, other, one, other)] == [True, True, False, False]
        assert 0 < rate_limits.count_api_call("egc_secret") <= 60
        assert may_call(other, "egc_another")
        allowed = [may_mail(each, "127.0.0.1", "a@example.org") for each in [one, other] * 3]
        assert allowed == [True] * 5 + [False]
        keys = client.keys()
        assert len(keys) == 4
        assert not any(b"egc_" in key or b"example" in key for key in keys)
        assert all(client.ttl(key) > 0 for key in keys)


def test_celerys_address_of_a_unix_socket_is_understood(patient, tmp_path_factory):
    folder = tmp_path_factory.mktemp("r")  # A socket's path must be short.
    with running_redis(folder, support.free_port()) as client:
        assert may_call(RateLimiter(f"redis+socket://{folder}/socket?virtual_host=3"))
        assert client.info("keyspace")["db3"]["keys"] == 1


def test_the_process_counts_while_redis_is_away_and_then_goes_back(patient, tmp_path, monkeypatch):
    monkeypatch.setattr(rate_limits, "REDIS_RETRY_SECONDS", 0)
    port = support.free_port()
    limiter = RateLimiter(f"redis://127.0.0.1:{port}")
    with running_redis(tmp_path, port):
        assert may_call(limiter)
    assert [may_call(limiter) for _ in range(3)] == [True, True, False]
    with running_redis(tmp_path, port) as client:
        assert (may_call(limiter), client.dbsize()) == (True, 1)


def test_a_redis_that_never_answers_is_tried_once_and_then_left_alone(monkeypatch):
    monkeypatch.setattr(rate_limits, "REDIS_RETRY_SECONDS", 3600)
    with socket.create_server(("127.0.0.1", 0)) as silent, ExitStack() as connections:
        limiter = RateLimiter(f"redis://127.0.0.1:{silent.getsockname()[1]}")
        assert [may_call(limiter) for _ in range(3)] == [True, True, False]
        silent.setblocking(False)
        connections.enter_context(silent.accept()[0])
        with pytest.raises(BlockingIOError):
            silent.accept()


def test_a_refused_form_uses_up_nobody_elses_allowance():
    limiter = RateLimiter("")
    assert all(may_mail(limiter, "127.0.0.1", f"{n}@example.org") for n in range(5))
    assert not any(may_mail(limiter, "127.0.0.1", "rcc@example.org") for _ in range(5))
    allowed = [may_mail(limiter, f"127.0.1.{n}", "RCC@example.org") for n in range(6)]
    assert allowed == [True] * 5 + [False]
