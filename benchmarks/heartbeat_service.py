"""An outside service on loopback, for `EGC_HEARTBEAT_URL`. It notes when it is requested."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


class HeartbeatService(ThreadingHTTPServer):
    def __init__(self) -> None:
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}/ping"
        self.requested_at: list[datetime] = []


class _Handler(BaseHTTPRequestHandler):
    server: HeartbeatService

    def do_GET(self) -> None:
        self.server.requested_at.append(datetime.now(UTC))
        self.send_response(HTTPStatus.NO_CONTENT)
        self.end_headers()

    def log_message(self, *_: object) -> None:
        pass


@contextmanager
def running_heartbeat_service() -> Iterator[HeartbeatService]:
    with HeartbeatService() as service:
        threading.Thread(target=service.serve_forever, daemon=True).start()
        try:
            yield service
        finally:
            service.shutdown()
