"""A provider's own system, which takes webhook calls."""

import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer


class Listener(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        self.server.calls.append((body, dict(self.headers)))
        self.send_response(self.server.status)
        self.send_header("Location", "/elsewhere")
        if self.server.retry_after:
            self.send_header("Retry-After", self.server.retry_after)
        self.end_headers()

    def log_message(self, *_):
        pass


@contextmanager
def listening(settings):
    """It is on a host that the administrator allows."""
    with HTTPServer(("127.0.0.1", 0), Listener) as server:
        server.calls, server.status, server.retry_after = [], 204, ""
        settings.EGC_WEBHOOK_HOSTS = [f"127.0.0.1:{server.server_port}"]
        server.url = f"http://127.0.0.1:{server.server_port}/hook"
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        try:
            yield server
        finally:
            server.shutdown()
