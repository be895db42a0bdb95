"""A pager service on loopback, which Apprise calls through its `json://` plug-in."""

import json
import threading
from contextlib import contextmanager
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


@dataclass
class Pager:
    url: str
    status: int = 200
    pages: list = field(default_factory=list)  # each with its "title" and "message"


class Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        self.server.pager.pages.append(json.loads(body))
        self.send_response(self.server.pager.status)
        self.end_headers()

    def log_message(self, *_):
        pass


@contextmanager
def running_pager():
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.pager = Pager(f"json://127.0.0.1:{server.server_port}")
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        try:
            yield server.pager
        finally:
            server.shutdown()
