"""Celery and the rate limiter both verify a rediss:// server, which here is a real one."""

import shutil
import socket
from contextlib import suppress

import kombu
import pytest
import redis
import trustme
from django.core.exceptions import ImproperlyConfigured
from limits.storage import RedisStorage

from portal.common import rate_limits
from portal.config.redis_urls import redis_url
from tests import support

pytestmark = pytest.mark.either_database


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """Its port, and the file of the private authority that made its certificate for 127.0.0.1."""
    if not shutil.which("redis-server"):
        pytest.skip("redis-server is not installed")
    folder, port, authority = tmp_path_factory.mktemp("redis"), support.free_port(), trustme.CA()
    authority.cert_pem.write_to_path(folder / "authority.pem")
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(folder / "own")
    command = f"redis-server --bind 127.0.0.1 --port 0 --tls-port {port} --tls-auth-clients no"
    options = ["--tls-cert-file", "own", "--tls-key-file", "own", "--save", "", "--logfile", "log"]

    def answers():
        with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
            return True

    with support.running([*command.split(), *options], cwd=folder):
        support.wait_for(answers)
        yield port, folder / "authority.pem"


def celery_connects(url):
    with suppress(redis.ConnectionError), kombu.Connection(url) as connection:
        return connection.channel().client.ping()
    return False


def limiter_connects(url):
    def count(storage):
        storage.incr("test", expiry=1)
        return storage

    return isinstance(rate_limits.RateLimiter(url).run(count), RedisStorage)


@pytest.mark.parametrize("connects", [celery_connects, limiter_connects])
@pytest.mark.parametrize(
    ("url", "is_accepted"),
    [
        ("127.0.0.1:{port}/0", False),
        ("127.0.0.1:{port}/0?ssl_ca_certs={authority}", True),
        ("127.0.0.1:{port}/0?ssl_ca_certs={authority}&ssl_cert_reqs=CERT_REQUIRED", True),
        ("{another_host}:{port}/0?ssl_ca_certs={authority}", False),
        ("{another_host}:{port}/0?ssl_cert_reqs=none", True),
    ],
)
def test_the_certificate_and_its_name_are_verified_unless_the_url_says_otherwise(
    server, another_host, monkeypatch, connects, url, is_accepted
):
    port, authority = server
    address = url.format(port=port, authority=authority, another_host=another_host)
    monkeypatch.setenv("REDIS_URL", f"rediss://{address}")
    monkeypatch.setattr(rate_limits, "REDIS_TIMEOUT_SECONDS", 30)
    assert connects(redis_url("REDIS_URL")) is is_accepted


def test_a_misspelt_option_does_not_turn_verification_off(monkeypatch):
    monkeypatch.setenv("REDIS_URL", "rediss://127.0.0.1?ssl_cert_reqs=require")
    with pytest.raises(ImproperlyConfigured, match="must be required or none"):
        redis_url("REDIS_URL")
