"""The one way in which the portal and its commands call another system over HTTP."""

from typing import Any

import httpcore
import httpx
from httpcore._backends.sync import SyncStream

from portal.common import deadlines
from portal.config.ports import is_loopback

TIMEOUT_SECONDS = 8
LONGEST_ANSWER = 5_000_000  # bytes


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
        verify=deadlines.tls_context(httpx.create_ssl_context()),
        trust_env=not is_loopback(url),  # A proxy could not reach this machine's loopback.
        event_hooks={"response": [_never_unpack]},
    )


def _never_unpack(response: httpx.Response) -> None:
    """Compression was not asked for, and a small answer could unpack to any size."""
    response.headers.pop("Content-Encoding", None)


class _Client(httpx.Client):
    """httpx has timeouts for each read and write, but none for a whole call."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        # httpx does not pass on httpcore's `network_backend` option. The mounts are the proxies.
        for transport in (self._transport, *self._mounts.values()):
            if isinstance(transport, httpx.HTTPTransport):
                transport._pool._network_backend = _Network()

    def send(self, request: httpx.Request, **options: Any) -> httpx.Response:
        with deadlines.deadline(TIMEOUT_SECONDS, LONGEST_ANSWER):
            return super().send(request, **options)


class _Network(httpcore.NetworkBackend):
    def connect_tcp(self, host: str, port: int, *_: Any, **__: Any) -> httpcore.NetworkStream:
        try:
            return SyncStream(deadlines.connect(host, port))
        except (OSError, UnicodeError) as failure:  # The second is for a name that is too long.
            raise httpcore.ConnectError(str(failure)) from failure
