"""Limit the time of a whole call to another system, and the size of its answer.

A socket's own timeout starts again with every byte, so a server that answers a byte at a time can
hold its caller for ever. The sockets made here obey the `deadline` of the code that is using them:

    with deadline(seconds=20), connect(host, port) as connection:
        connection.recv(1024)

For a library that opens its own sockets, there is `call_within`.
"""

import os
import socket
import ssl
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, TypeVar

import truststore

MOST_BYTES = 1_000_000

_T = TypeVar("_T")


@dataclass
class _Allowance:
    ends_at: float
    bytes_left: int


# Not kept on the socket, because a pooled connection serves one call after another.
_allowance: ContextVar[_Allowance] = ContextVar("allowance")


@contextmanager
def deadline(seconds: float, most_bytes: int = MOST_BYTES) -> Iterator[None]:
    """Past either limit, a socket raises an `OSError`. An inner deadline replaces an outer one."""
    token = _allowance.set(_Allowance(time.monotonic() + seconds, most_bytes))
    try:
        yield
    finally:
        _allowance.reset(token)


def call_within(seconds: float, call: Callable[[], _T]) -> _T:
    """Return what `call` returns, or raise what it raises, or raise `TimeoutError`.

    Python cannot stop a thread, so a late call runs on in the background and may still take effect.
    It must not use the database, and should have a timeout of its own.
    """
    outcome: Future[_T] = Future()

    def run() -> None:
        try:
            outcome.set_result(call())
        except Exception as failure:
            outcome.set_exception(failure)

    # An executor would wait for the late call when the process ends.
    threading.Thread(target=run, name="outside call", daemon=True).start()
    if not wait([outcome], seconds).done:
        raise TimeoutError("timed out")
    return outcome.result()


def connect(host: str, port: int) -> socket.socket:
    """A TCP connection that obeys deadlines, which cover the look-up of the name too."""
    seconds = _seconds_left()
    # Each address gets half of the time, so that IPv4 is still tried where IPv6 is silent.
    plain = call_within(seconds, lambda: socket.create_connection((host, port), seconds / 2))
    plain.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    connection = _Socket(fileno=plain.detach())
    connection.settimeout(plain.gettimeout())
    return connection


def tls_context() -> ssl.SSLContext:
    """A context that trusts what the system trusts, and whose sockets obey deadlines.

    Make one for each connection. truststore lets a context do only one handshake at a time.
    """
    context = _TlsContext(ssl.PROTOCOL_TLS_CLIENT)
    if os.environ.get("SSL_CERT_FILE") or os.environ.get("SSL_CERT_DIR"):
        context.set_default_verify_paths()  # By itself, truststore reads these only on Linux.
    return context


def _seconds_left() -> float:
    if (seconds := _allowance.get().ends_at - time.monotonic()) <= 0:
        raise TimeoutError("timed out")
    return seconds


def _count_received(size: int) -> None:
    allowance = _allowance.get()
    allowance.bytes_left -= size
    if allowance.bytes_left < 0:
        raise ConnectionError("its answer is too long")


class _Socket(socket.socket):
    """Before each wait, it sets its timeout to the time that is left."""

    def recv(self, *args: Any) -> bytes:
        self.settimeout(_seconds_left())
        _count_received(len(data := super().recv(*args)))
        return data

    def recv_into(self, *args: Any, **kwargs: Any) -> int:
        self.settimeout(_seconds_left())
        _count_received(size := super().recv_into(*args, **kwargs))
        return size

    def send(self, *args: Any) -> int:
        self.settimeout(_seconds_left())
        return super().send(*args)

    def sendall(self, *args: Any) -> None:
        self.settimeout(_seconds_left())
        super().sendall(*args)


class _TlsSocket(_Socket, ssl.SSLSocket):
    pass


class _TlsContext(truststore.SSLContext):
    def wrap_socket(self, sock: socket.socket, *args: Any, **kwargs: Any) -> ssl.SSLSocket:
        sock.settimeout(_seconds_left())  # It is for the whole handshake.
        verified = super().wrap_socket(sock, *args, **kwargs)
        verified.__class__ = _TlsSocket  # truststore does not heed `sslsocket_class`.
        return verified
