"""An OAuth token server on loopback. It also tells a mail server whether a token is good."""

import json
import secrets
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl

CLIENT_ID, CLIENT_SECRET, FIRST_REFRESH_TOKEN = "portal", "s3cret&=+", "first-refresh-token"


class Session(BaseHTTPRequestHandler):
    def do_POST(self):
        fields = dict(parse_qsl(self.rfile.read(int(self.headers["Content-Length"])).decode()))
        if self.path == "/check":
            is_good = self.server.is_good(fields["token"])
            status, answer = 200, {"active": is_good, "username": self.server.mailbox}
        else:
            status, answer = self.server.give_token(fields)
        body = json.dumps(answer).encode()
        self.send_response(status)
        self.send_header("Content-Type", "application/json")
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


class TokenServer(ThreadingHTTPServer):
    """Each refresh token works once. A refusal repeats the secret, as a careless server might."""

    def __init__(self, mailbox):
        super().__init__(("127.0.0.1", 0), Session)
        self.url = f"http://127.0.0.1:{self.server_port}/token"
        self.mailbox, self.refresh_token, self.life = mailbox, FIRST_REFRESH_TOKEN, 3600
        self.given, self.revoked, self.has_consent, self.answer = [], set(), True, None

    def is_good(self, token):
        return self.has_consent and token in self.given and token not in self.revoked

    def give_token(self, fields):
        if self.answer:
            return self.answer
        if (fields["client_id"], secret := fields["client_secret"]) != (CLIENT_ID, CLIENT_SECRET):
            return 401, {"error": "invalid_client", "error_description": f"Not {secret}"}
        answer = {"access_token": secrets.token_urlsafe(), "expires_in": self.life}
        if fields["grant_type"] == "refresh_token":
            if fields["refresh_token"] != self.refresh_token:
                return 400, {"error": "invalid_grant"}
            answer["refresh_token"] = self.refresh_token = secrets.token_urlsafe()
        elif fields.get("scope") != "mail":
            return 400, {"error": "invalid_scope"}
        self.given.append(answer["access_token"])
        return 200, answer


@contextmanager
def token_server(mailbox):
    with TokenServer(mailbox) as server:
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        try:
            yield server
        finally:
            server.shutdown()
