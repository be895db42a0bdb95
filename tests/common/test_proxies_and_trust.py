"""Which calls go through a proxy, and whose certificates are trusted."""

import os
import ssl

import httpx
import pytest

from portal.alarms import pager
from portal.common.http_client import client_for
from portal.common.proxies import proxy_for
from tests.common.slow_server import slow_server

pytestmark = pytest.mark.either_database

ANSWER = b"HTTP/1.1 200 OK\r\nContent-Length: 4\r\n\r\nwell"


@pytest.fixture(autouse=True)
def no_proxy_is_set(monkeypatch):
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)


def answering(tls=None):
    return slow_server(ANSWER, b"", tls=tls, waits_to_be_asked=True)


def get(url):
    with client_for(url) as client:
        return client.get(url).text


@pytest.mark.parametrize(
    ("entry", "exempt", "not_exempt"),
    [
        ("2001:db8::1", "[2001:db8::1]", "[2001:db8::2]"),
        ("2001:db8::1:443", "[2001:db8::1:443]", "[2001:db8::1]"),
        ("[2001:db8::1]", "[2001:db8::1]:8443", "[2001:db8::2]"),
        ("2001:DB8:0:0:0:0:0:0001", "[2001:db8::1]", "example.org"),
        ("[2001:db8::1]:8443", "[2001:db8::1]:8443", "[2001:db8::1]"),
        ("https://[2001:db8::1]/", "[2001:db8::1]", "[2001:db8::2]"),
        ("2001:db8::/48", "[2001:db8::5]", "[2001:db8:1::5]"),
        ("[2001:db8::]/48", "[2001:db8::5]", "192.0.2.1"),
        ("[2001:db8::/48]", "[2001:db8::5]", "[2001:db8:1::5]"),
        ("fe80::1%eth0", "[fe80::1]", "[fe80::2]"),
        ("192.0.2.0/25", "192.0.2.7", "192.0.2.200"),
        ("example.org", "hooks.example.org", "notexample.org"),
        (".Example.org", "example.org", "example.net"),
        ("*.example.org:443", "a.example.org", "a.example.org:8443"),
    ],
)
def test_no_proxy_exempts_what_it_names_and_nothing_else(monkeypatch, entry, exempt, not_exempt):
    monkeypatch.setenv("HTTPS_PROXY", "proxy.invalid:3128")
    monkeypatch.setenv("NO_PROXY", f"localhost, ::1,[:::,,{entry}")
    assert proxy_for(httpx.URL(f"https://{exempt}")) is None
    assert proxy_for(httpx.URL(f"https://{not_exempt}")).url == "http://proxy.invalid:3128"


def test_a_call_goes_through_the_proxy_unless_it_is_exempt(monkeypatch, another_host):
    by_proxy = ANSWER.replace(b"well", b"via!")
    with answering() as server, slow_server(by_proxy, b"", waits_to_be_asked=True) as proxy:
        url = f"http://{another_host}:{server.port}"
        monkeypatch.setenv("HTTP_PROXY", f"http://user:secret@127.0.0.1:{proxy.port}")
        monkeypatch.setenv("NO_PROXY", "[::1],fd00::/8")
        assert (get(url), get(f"http://127.0.0.1:{server.port}")) == ("via!", "well")
        monkeypatch.setenv("NO_PROXY", "fd00::/8,*")
        assert get(url) == "well"


@pytest.fixture(params=["SSL_CERT_FILE", "the system"])
def known_authority(request, trusted_tls, monkeypatch):
    """A server's context. The system's own store cannot be changed, so a file stands in for it."""
    if request.param == "the system":
        store = os.environ["SSL_CERT_FILE"]
        monkeypatch.delenv("SSL_CERT_FILE")
        monkeypatch.setattr(
            ssl.SSLContext, "set_default_verify_paths", lambda c: c.load_verify_locations(store)
        )
    return trusted_tls


def test_https_trusts_a_private_authority(known_authority, another_host):
    with answering(known_authority) as server:
        assert get(f"https://127.0.0.1:{server.port}") == "well"
        with pytest.raises(httpx.ConnectError, match="Hostname mismatch"):
            get(f"https://{another_host}:{server.port}")


def test_https_refuses_an_unknown_authority(trusted_tls, monkeypatch):
    monkeypatch.delenv("SSL_CERT_FILE")
    with answering(trusted_tls) as server, pytest.raises(httpx.ConnectError, match="VERIFY_FAILED"):
        get(f"https://127.0.0.1:{server.port}")


def test_a_pager_trusts_a_private_authority(known_authority, tmp_path):
    with answering(known_authority) as server:
        (path := tmp_path / "pagers.conf").write_text(f"jsons://127.0.0.1:{server.port}?method=get")
        assert pager._load(str(path)).notify("A test")
