"""The one way in which the portal and its commands call another system over HTTP.

httpx has timeouts for each read and write, but none for a whole call. So its connections are made
here, on sockets that obey `deadlines`. That takes two names that httpx and httpcore keep private.
"""

import ssl
from typing import Any

import httpcore
import httpx
from httpcore._backends.sync import SyncStream

from portal.common import deadlines
from portal.common.proxies import proxy_for

TIMEOUT_SECONDS = 8
LONGEST_ANSWER = 5_000_000  # bytes
MOST_CONNECTIONS = 100
IDLE_SECONDS = 5  # A connection is kept this long for the next call.


def client_for(url: str, token: str = "") -> httpx.Client:
    """A client whose calls raise an `httpx.HTTPError` if they take too long or bring too much.

    It follows no redirect, so the token goes only to the address that was given. To request that
    very address, give it again, as in `client.get(url)`: httpx adds a slash to a base URL.
    """
    headers = {"User-Agent": "EGC Portal", "Accept-Encoding": "identity"}
    if token:
        headers["Authorization"] = f"Bearer {token}"
    return _Client(
        base_url=url,
        headers=headers,
        timeout=TIMEOUT_SECONDS,
        transport=_Transport(proxy_for(httpx.URL(url))),
        event_hooks={"response": [_never_unpack]},
    )


def _never_unpack(response: httpx.Response) -> None:
    """Compression was not asked for, and a small answer could unpack to any size."""
    response.headers.pop("Content-Encoding", None)


class _Client(httpx.Client):
    def send(self, request: httpx.Request, **options: Any) -> httpx.Response:
        with deadlines.deadline(TIMEOUT_SECONDS, LONGEST_ANSWER):
            return super().send(request, **options)


class _Transport(httpx.HTTPTransport):
    def __init__(self, proxy: httpx.Proxy | None) -> None:
        self._pool = httpcore.ConnectionPool(
            ssl_context=deadlines.tls_context(),
            proxy=httpcore.Proxy(str(proxy.url), proxy.raw_auth) if proxy else None,
            max_connections=MOST_CONNECTIONS,
            keepalive_expiry=IDLE_SECONDS,
            network_backend=_Network(),
        )


class _Network(httpcore.NetworkBackend):
    def connect_tcp(self, host: str, port: int, *_: Any, **__: Any) -> httpcore.NetworkStream:
        try:
            return _Stream(deadlines.connect(host, port))
        except TimeoutError as failure:
            raise httpcore.ConnectTimeout(str(failure)) from failure
        except (OSError, UnicodeError) as failure:  # The second is for a name that is too long.
            raise httpcore.ConnectError(str(failure)) from failure


class _Stream(SyncStream):
    def start_tls(
        self,
        ssl_context: ssl.SSLContext,
        server_hostname: str | None = None,
        timeout: float | None = None,
    ) -> httpcore.NetworkStream:
        """With a context of its own, since the pool's could do only one handshake at a time."""
        return super().start_tls(deadlines.tls_context(), server_hostname)
