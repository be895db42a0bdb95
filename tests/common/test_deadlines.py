"""A call to another system ends, however slowly or endlessly that system answers."""

import gzip
import socket
import threading

import httpx
import pytest

from portal.common import http_client
from portal.common.deadlines import call_within, connect, deadline
from portal.common.http_client import client_for
from tests.common.slow_server import slow_server

pytestmark = pytest.mark.either_database

OK = b"HTTP/1.1 200 OK\r\n"
DRIPS = {
    "status line": (b"HTTP/1.1 200 ", b"O"),
    "headers": (OK + b"Server: ", b"a"),
    "interim answers": (b"", b"HTTP/1.1 102 Processing\r\n\r\n"),
    "body": (OK + b"Content-Length: 99999\r\n\r\n", b" "),
    "chunks": (OK + b"Transfer-Encoding: chunked\r\n\r\n", b"1\r\n \r\n"),
    "body that ends with the connection": (OK + b"\r\n", b" "),
}


@pytest.fixture
def short_deadline(monkeypatch):
    monkeypatch.setattr(http_client, "TIMEOUT_SECONDS", 0.5)


def get(url):
    with client_for(url) as client:
        return client.get(url)


@pytest.mark.parametrize("part", DRIPS)
@pytest.mark.parametrize("scheme", ["http", "https"])
def test_an_answer_that_drips_is_given_up_and_its_connection_closed(
    short_deadline, trusted_tls, scheme, part
):
    with slow_server(*DRIPS[part], tls=trusted_tls if scheme == "https" else None) as server:
        with pytest.raises(httpx.TimeoutException):
            get(f"{scheme}://127.0.0.1:{server.port}")
        assert server.hung_up.wait(10)


def test_a_tls_handshake_that_drips_is_given_up(short_deadline):
    start_of_a_long_record = b"\x16\x03\x03\x3f\xff"
    with slow_server(start_of_a_long_record) as server, pytest.raises(httpx.TimeoutException):
        get(f"https://127.0.0.1:{server.port}")


def test_a_proxy_that_drips_is_given_up(short_deadline, monkeypatch):
    with slow_server(*DRIPS["headers"]) as proxy:
        monkeypatch.setenv("https_proxy", f"http://127.0.0.1:{proxy.port}")
        with pytest.raises(httpx.TimeoutException):
            get("https://gateway.invalid")


def test_a_look_up_that_hangs_is_given_up(monkeypatch):
    is_over = threading.Event()
    monkeypatch.setattr(socket, "getaddrinfo", lambda *_: is_over.wait(30) and [])
    with deadline(0.05), pytest.raises(TimeoutError):
        connect("gateway.invalid", 443)
    is_over.set()


def test_an_answer_without_end_is_cut_off():
    with (
        slow_server(OK + b"\r\n", b" " * 65536, pause=0) as server,
        pytest.raises(httpx.ReadError, match="its answer is too long"),
    ):
        get(f"http://127.0.0.1:{server.port}")


def test_a_compressed_answer_is_not_unpacked():
    packed = gzip.compress(b" " * 5_000_000)
    answer = OK + b"Content-Encoding: gzip\r\n\r\n" + packed
    with slow_server(answer, b"", waits_to_be_asked=True) as server:
        assert get(f"http://127.0.0.1:{server.port}").content == packed


def test_a_client_works_again_once_the_server_does(short_deadline):
    with (
        slow_server(*DRIPS["body"], waits_to_be_asked=True) as server,
        client_for(f"http://127.0.0.1:{server.port}", "T") as client,
    ):
        with pytest.raises(httpx.TimeoutException):
            client.get("status")
        server.opening, server.endless = OK + b"Content-Length: 4\r\n\r\nwell", b""
        assert client.get("status").text == "well"


@pytest.mark.parametrize(("token", "header"), [("", None), ("T", "Bearer T")])
def test_a_token_is_sent_only_if_there_is_one(token, header):
    assert client_for("http://127.0.0.1", token).headers.get("Authorization") == header


def test_call_within_gives_the_result_or_the_error_or_gives_up():
    assert call_within(30, lambda: 7) == 7
    with pytest.raises(ZeroDivisionError):
        call_within(30, lambda: 1 / 0)
    is_over = threading.Event()
    with pytest.raises(TimeoutError):
        call_within(0.01, is_over.wait)
    is_over.set()
