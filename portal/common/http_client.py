"""The one way in which the portal and its commands call another system over HTTP.

httpx has timeouts for each read and write, but none for a whole call, and its own transport cannot
be given other connections. So the transport here joins httpx to httpcore, under `deadlines`.
"""

import ssl
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import httpcore
import httpx

from portal.common import deadlines
from portal.common.proxies import proxy_for

TIMEOUT_SECONDS = 8
LONGEST_ANSWER = 5_000_000  # bytes
MOST_CONNECTIONS = 100
IDLE_SECONDS = 5  # A connection is kept this long for the next call.
_PIECE = 4096  # bytes
_HTTPCORE_ERRORS = (
    httpcore.TimeoutException,
    httpcore.NetworkError,
    httpcore.ProtocolError,
    httpcore.ProxyError,
    httpcore.UnsupportedProtocol,
)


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


class _Transport(httpx.BaseTransport):
    def __init__(self, proxy: httpx.Proxy | None) -> None:
        self._pool = httpcore.ConnectionPool(
            ssl_context=deadlines.tls_context(),
            proxy=httpcore.Proxy(str(proxy.url), proxy.raw_auth) if proxy else None,
            max_connections=MOST_CONNECTIONS,
            keepalive_expiry=IDLE_SECONDS,
            network_backend=_Network(),
        )

    def handle_request(self, request: httpx.Request) -> httpx.Response:
        with _as_httpx_errors():
            answer = self._pool.handle_request(
                httpcore.Request(
                    request.method,
                    str(request.url),
                    headers=request.headers.raw,
                    content=request.read(),
                    extensions=request.extensions,
                )
            )
        return httpx.Response(
            answer.status,
            headers=answer.headers,
            stream=_Body(answer),
            extensions=answer.extensions,
        )

    def close(self) -> None:
        self._pool.close()


class _Body(httpx.SyncByteStream):
    def __init__(self, answer: httpcore.Response) -> None:
        self._answer = answer

    def __iter__(self) -> Iterator[bytes]:
        with _as_httpx_errors():
            yield from self._answer.iter_stream()

    def close(self) -> None:
        self._answer.close()


@contextmanager
def _as_httpx_errors() -> Iterator[None]:
    try:
        yield
    except _HTTPCORE_ERRORS as failure:  # Each has a namesake in httpx.
        raise getattr(httpx, type(failure).__name__)(str(failure)) from failure
    except TimeoutError as failure:
        raise httpx.ReadTimeout(str(failure)) from failure
    except OSError as failure:
        raise httpx.ReadError(str(failure)) from failure


class _Network(httpcore.NetworkBackend):
    def connect_tcp(self, host: str, port: int, *_: Any, **__: Any) -> httpcore.NetworkStream:
        try:
            return _PlainStream(
                deadlines.open_in_time(httpcore.SyncBackend().connect_tcp, host, port)
            )
        except (OSError, UnicodeError) as failure:  # The second is for a name that is too long.
            raise httpcore.ConnectError(str(failure)) from failure


class _PlainStream(httpcore.NetworkStream):
    """A connection that obeys deadlines. Once it is encrypted, its TLS socket sees to that."""

    def __init__(self, stream: httpcore.NetworkStream) -> None:
        self._stream = stream

    def read(self, max_bytes: int, timeout: float | None = None) -> bytes:
        data = self._stream.read(max_bytes, deadlines.seconds_left())
        deadlines.count_received(len(data))
        return data

    def write(self, buffer: bytes, timeout: float | None = None) -> None:
        # httpcore starts its timeout again for each piece that the other side takes.
        for start in range(0, len(buffer), _PIECE):
            self._stream.write(buffer[start : start + _PIECE], deadlines.seconds_left())

    def start_tls(
        self,
        ssl_context: ssl.SSLContext,
        server_hostname: str | None = None,
        timeout: float | None = None,
    ) -> httpcore.NetworkStream:
        return self._stream.start_tls(deadlines.tls_context(), server_hostname)

    def get_extra_info(self, info: str) -> Any:
        return self._stream.get_extra_info(info)

    def close(self) -> None:
        self._stream.close()
