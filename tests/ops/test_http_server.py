"""The real HTTP server, in a thread: there is always a connection and a thread for distress."""

import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from http.client import HTTPConnection
from urllib.parse import urlencode

import pytest
from django.contrib.auth.hashers import MD5PasswordHasher
from django.core.handlers.wsgi import WSGIHandler
from waitress import wasyncore

from benchmarks.provider import relay
from benchmarks.stack import call
from portal.accounts import password_queue
from portal.accounts.models import ApiToken, AuditEvent
from portal.ops import http_server, proxy
from tests.support import PASSWORD, wait_for

pytestmark = pytest.mark.either_database

CSRF_TOKEN = "a" * 32


@pytest.fixture
def serving(transactional_db, monkeypatch):
    monkeypatch.setattr(http_server, "application", WSGIHandler())  # with a new password queue

    @contextmanager
    def serve(trusted_proxy=None):
        server = http_server.create("127.0.0.1", 0, trusted_proxy)
        (thread := threading.Thread(target=server.run, daemon=True)).start()
        try:
            yield int(server.effective_port)
        finally:
            server.task_dispatcher.shutdown()
            server.trigger.pull_trigger(lambda: wasyncore.close_all(server._map))
            thread.join(60)

    return serve


def send_a_relay(port, token):
    return call(port, "/api/v1/broadcasts", relay("MAYDAY"), Authorization=f"Bearer {token}")[0]


def sign_in(port, name, password="wrong", forwarded_for=""):
    form = {"username": name, "password": password, "csrfmiddlewaretoken": CSRF_TOKEN}
    headers = {
        "Content-Type": "application/x-www-form-urlencoded",
        "Cookie": f"csrftoken={CSRF_TOKEN}",
        "X-Forwarded-For": forwarded_for,
    }
    link = HTTPConnection("127.0.0.1", port, timeout=60)
    try:
        link.request("POST", "/account/sign-in/", urlencode(form), headers)
        return link.getresponse().status
    finally:
        link.close()


@pytest.mark.parametrize("sent", [b"", b"POST / HTTP/1.1\r\nContent-Length: 9\r\n\r\nhalf"])
@pytest.mark.parametrize(("limit", "idle"), [(http_server.MOST_CONNECTIONS, 150), (20, 100)])
def test_idle_connections_keep_nobody_out(serving, rcc, monkeypatch, sent, limit, idle):
    monkeypatch.setattr(http_server, "MOST_CONNECTIONS", limit)
    with serving() as port, ExitStack() as connections:
        for _ in range(idle):
            connections.enter_context(socket.create_connection(("127.0.0.1", port))).sendall(sent)
        assert send_a_relay(port, ApiToken.objects.issue(rcc, "test")) == 201


@pytest.fixture
def slow_passwords(monkeypatch):
    """No password is hashed until this event is set."""
    may_finish, encode = threading.Event(), MD5PasswordHasher.encode
    may_finish.is_awaited = False

    def slowly(*arguments):
        may_finish.is_awaited = True
        may_finish.wait(60)
        return encode(*arguments)

    monkeypatch.setattr(MD5PasswordHasher, "encode", slowly)
    yield may_finish
    may_finish.set()


def test_a_request_in_progress_is_not_closed_to_make_room(
    serving, rcc, slow_passwords, monkeypatch
):
    monkeypatch.setattr(http_server, "MOST_CONNECTIONS", 5)
    with serving() as port, ThreadPoolExecutor() as threads, ExitStack() as connections:
        signing_in = threads.submit(sign_in, port, "rcc", PASSWORD)
        wait_for(lambda: slow_passwords.is_awaited)
        for _ in range(20):
            connections.enter_context(socket.create_connection(("127.0.0.1", port)))
        assert call(port, "/in-force.txt")[0] == 200
        slow_passwords.set()
        assert signing_in.result() == 302


def test_wrong_passwords_across_many_names_leave_threads_for_distress(serving, rcc, slow_passwords):
    tries = 2 * http_server.THREADS
    with serving("*") as port, ThreadPoolExecutor(tries) as threads:
        flood = [
            threads.submit(sign_in, port, f"name{n}", forwarded_for=f"192.0.2.{n}")
            for n in range(tries)
        ]
        wait_for(lambda: sum(not each.done() for each in flood) == password_queue.PLACES)
        assert send_a_relay(port, ApiToken.objects.issue(rcc, "test")) == 201
        slow_passwords.set()
        statuses = [each.result() for each in flood]
    assert (statuses.count(200), statuses.count(429)) == (8, tries - 8)


@pytest.mark.parametrize("address", ["192.0.2.1", "2001:db8::{}"])
def test_a_watchkeeper_elsewhere_can_sign_in_during_a_flood(serving, rcc, slow_passwords, address):
    with serving("*") as port, ThreadPoolExecutor(20) as threads:
        slow_passwords.set()
        assert sign_in(port, "first", forwarded_for=address.format(99)) == 200
        slow_passwords.clear()
        flood = [
            threads.submit(sign_in, port, f"name{n}", forwarded_for=address.format(n))
            for n in range(16)
        ]
        places = password_queue.PLACES_AFTER_A_FAILURE
        wait_for(lambda: sum(not each.done() for each in flood) == places)
        watchkeeper = threads.submit(sign_in, port, "rcc", PASSWORD, "198.51.100.7")
        slow_passwords.set()
        assert watchkeeper.result() == 302


@pytest.mark.parametrize(
    ("forwarded", "address"),
    [
        ("192.0.2.1", "192.0.2.1"),
        ("192.0.2.1:4711", "192.0.2.1"),
        ("::ffff:192.0.2.1", "192.0.2.1"),
        ("::FFFF:c000:201", "192.0.2.1"),
        ("::ffff:192.0.2.1:4711", "192.0.2.1"),
        ("[::ffff:192.0.2.1]:4711", "192.0.2.1"),
        ("2001:db8::1", "2001:db8::1"),
        ("2001:db8::1:80", "2001:db8::1:80"),
        ("2001:0DB8:0:0:0:0:0:1", "2001:db8::1"),
        ("[2001:db8::1]", "2001:db8::1"),
        ('"[2001:db8::1]:4711"', "2001:db8::1"),
        ("64:ff9b::192.0.2.1", "64:ff9b::c000:201"),
        ("fe80::1%eth0", "fe80::1"),
        ("203.0.113.9, ::ffff:192.0.2.1", "192.0.2.1"),
        ("unknown", "10.0.0.1"),
        (":80", "10.0.0.1"),
        ("", "10.0.0.1"),
    ],
)
def test_each_way_of_writing_a_forwarded_address_is_read(forwarded, address):
    seen = seen_behind("10.0.0.1", peer="::ffff:10.0.0.1", HTTP_X_FORWARDED_FOR=forwarded)
    assert seen["REMOTE_ADDR"] == address


@pytest.mark.parametrize(
    ("trusted", "address", "scheme"),
    [
        ("*", "192.0.2.1", "https"),
        ("::ffff:a00:1", "192.0.2.1", "https"),
        ("10.0.0.2", "10.0.0.1", "http"),
        (None, "10.0.0.1", "http"),
    ],
)
def test_only_the_trusted_proxy_is_believed(trusted, address, scheme):
    headers = {"HTTP_X_FORWARDED_FOR": "192.0.2.1", "HTTP_X_FORWARDED_PROTO": "HTTPS"}
    seen = seen_behind(trusted, peer="10.0.0.1", **headers)
    assert seen == {"REMOTE_ADDR": address, "wsgi.url_scheme": scheme}


def seen_behind(trusted_proxy, peer, **headers):
    application = proxy.behind(trusted_proxy, lambda environ, _: environ)
    return application({"REMOTE_ADDR": peer, "wsgi.url_scheme": "http", **headers}, None)


def test_one_users_lock_out_is_not_shared_by_others_behind_a_dual_stack_proxy(serving, rcc):
    with serving("127.0.0.1") as port:
        for _ in range(5):
            sign_in(port, "rcc", forwarded_for="::ffff:192.0.2.1")
        assert sign_in(port, "rcc", PASSWORD, "192.0.2.1:4711") == 429
        assert sign_in(port, "rcc", PASSWORD, "::ffff:192.0.2.2") == 302
    failures = AuditEvent.objects.filter(action="Sign-in failed")
    assert set(failures.values_list("address", flat=True)) == {"192.0.2.1"}
