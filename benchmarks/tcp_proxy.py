"""A TCP proxy on loopback, to put faults between the portal and a server without touching it."""

import socket
import threading
import time
from contextlib import suppress
from typing import Self

DRIP_SECONDS = 1  # between bytes: too short for a timeout on each read to notice


class TcpProxy:
    def __init__(self, host: str, port: int) -> None:
        self.target = (host, port)  # for new connections
        self.is_refusing = False  # new connections are closed at once
        self.is_silent = False  # new connections are accepted, and never answered
        self.cuts_replies = False  # the server gets each request, and the client half of the answer
        self.drips = False  # an answer that begins now comes a byte at a time, to its very end
        self._sockets: list[socket.socket] = []
        self._silenced: set[socket.socket] = set()
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]

    def __enter__(self) -> Self:
        threading.Thread(target=self._accept, daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self._sockets.append(self._listener)
        self.cut_connections()

    def silence_connections(self) -> None:
        """Those that are open stay open, and what is sent on them is acknowledged and dropped."""
        self._silenced.update(self._sockets)

    def cut_connections(self) -> None:
        while self._sockets:
            with suppress(OSError), self._sockets.pop() as each:
                each.shutdown(socket.SHUT_RDWR)

    def _accept(self) -> None:
        with suppress(OSError):
            while True:
                client, _ = self._listener.accept()
                if self.is_refusing:
                    client.close()
                    continue
                self._sockets.append(client)
                if not self.is_silent:
                    self._connect(client)

    def _connect(self, client: socket.socket) -> None:
        try:
            self._sockets.append(server := socket.create_connection(self.target))
        except OSError:
            client.close()
            return
        # Before either thread starts: the first may close a socket at once, and an error here
        # would end the loop that accepts connections.
        for each in (client, server):
            each.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        for ends in [(client, server, False), (server, client, True)]:
            threading.Thread(target=self._copy, args=ends, daemon=True).start()

    def _copy(self, source: socket.socket, destination: socket.socket, is_reply: bool) -> None:
        with suppress(OSError):
            while data := source.recv(65536):
                if is_reply and self.cuts_replies:
                    destination.sendall(data[: len(data) // 2])
                    break
                if is_reply and self.drips:
                    _drip(data, destination)
                elif source not in self._silenced:
                    destination.sendall(data)
        with suppress(OSError), destination:
            destination.shutdown(socket.SHUT_RDWR)


def _drip(data: bytes, destination: socket.socket) -> None:
    for byte in data:
        destination.sendall(bytes([byte]))
        time.sleep(DRIP_SECONDS)
