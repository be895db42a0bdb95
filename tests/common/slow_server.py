"""A TCP server on loopback that answers without end, slowly or quickly."""

import socketserver
import threading
from contextlib import contextmanager, suppress


class Session(socketserver.BaseRequestHandler):
    def handle(self):
        server, connection = self.server, self.request
        opening, endless, pause = server.opening, server.endless, server.pause
        with suppress(OSError):
            if server.tls:
                connection = server.tls.wrap_socket(connection, server_side=True)
            with connection:
                if server.waits_to_be_asked:
                    connection.recv(65536)
                connection.sendall(opening)
                while endless and not server.is_over.wait(pause):
                    connection.sendall(endless)
                if server.waits_to_be_asked and not endless:
                    # To close with a part of the request unread would reset the connection.
                    connection.settimeout(1)
                    while connection.recv(65536):
                        pass
        server.hung_up.set()


@contextmanager
def slow_server(opening=b"", endless=b"a", *, pause=0.01, tls=None, waits_to_be_asked=False):
    """It sends `opening`, and then `endless` after each pause. A test may change either.

    It stops by itself after a while, so that a client with no deadline fails its test.
    """
    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Session) as server:
        server.opening, server.endless, server.pause, server.tls = opening, endless, pause, tls
        server.waits_to_be_asked, server.port = waits_to_be_asked, server.server_address[1]
        server.is_over, server.hung_up = threading.Event(), threading.Event()
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        (last_resort := threading.Timer(30, server.is_over.set)).start()
        try:
            yield server
        finally:
            last_resort.cancel()
            server.is_over.set()
            server.shutdown()
