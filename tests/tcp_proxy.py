"""A TCP proxy on loopback, to put faults between the portal and a server without touching it."""

import socket
import threading
from contextlib import suppress


class TcpProxy:
    def __init__(self, host, port):
        self.target = (host, port)  # for new connections
        self.is_refusing = False  # new connections are closed at once
        self.is_silent = False  # new connections are accepted, and never answered
        self._sockets, self._silenced = [], set()
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]

    def __enter__(self):
        threading.Thread(target=self._accept, daemon=True).start()
        return self

    def __exit__(self, *_):
        self._sockets.append(self._listener)
        self.cut_connections()

    def silence_connections(self):
        """Those that are open stay open, and what is sent on them is acknowledged and dropped."""
        self._silenced.update(self._sockets)

    def cut_connections(self):
        while self._sockets:
            with suppress(OSError), self._sockets.pop() as each:
                each.shutdown(socket.SHUT_RDWR)

    def _accept(self):
        with suppress(OSError):
            while True:
                client, _ = self._listener.accept()
                if self.is_refusing:
                    client.close()
                    continue
                self._sockets.append(client)
                if not self.is_silent:
                    self._sockets.append(server := socket.create_connection(self.target))
                    for ends in [(client, server), (server, client)]:
                        threading.Thread(target=self._copy, args=ends, daemon=True).start()

    def _copy(self, source, destination):
        with suppress(OSError):
            while data := source.recv(65536):
                if source not in self._silenced:
                    destination.sendall(data)
            destination.shutdown(socket.SHUT_RDWR)
