"""The HTTP gateway protocol: the portal's side, the broadcaster, and `check-gateway`."""

import json
import shutil
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from io import StringIO

import httpx
import pytest
from django.core.management import CommandError, call_command
from django.utils import timezone

from egc_core import Service
from portal.broadcasts.submission import cancel, submit
from portal.common import http_client
from portal.config import ports
from portal.dispatch import health
from tests import support
from tests.common.slow_server import slow_server
from tests.ops.test_commands import serving
from tests.support import air, expire_holds, once, relay, states, wait_for, work

pytestmark = pytest.mark.either_database


@pytest.fixture(scope="module")
def broadcaster(tmp_path_factory, sqlite_template):
    """It is started with a portal's variables, none of which may apply to it."""
    folder = tmp_path_factory.mktemp("broadcaster")
    shutil.copy(sqlite_template, folder / "broadcaster.sqlite3")
    theirs = {"DATABASE_URL": f"sqlite:///{folder}/portal.sqlite3", "EGC_SIMULATOR": "off"}
    with serving("broadcaster", "--token", "T", "--speed", "50", folder=folder, **theirs) as fetch:
        yield fetch
    assert not (folder / "portal.sqlite3").exists()


def connect(settings, address):
    settings.EGC_GATEWAYS = dict.fromkeys(Service, ports.HTTP_GATEWAY)
    settings.EGC_GATEWAY_URLS = {s: f"{address.replace('//', '//:T@')}/{s}" for s in Service}


def check_gateway(url):
    out = StringIO()
    try:
        call_command("check_gateway", url, "--token", "T", "--wait", "30", stdout=out)
    except CommandError as failure:
        return out.getvalue(), str(failure)
    return out.getvalue(), None


def test_a_relay_goes_on_air_at_the_broadcaster_and_the_pages_say_it_is_a_test_system(
    broadcaster, settings, rcc, desk
):
    connect(settings, broadcaster.address)
    sent = submit(rcc, relay(text="MAYDAY RELAY OVER HTTP", echo=0))
    wait_for(lambda: work() or set(states(sent)) == {"on_air"})
    log = [each for each in broadcaster("/on-air", token="T") if each["text"] == sent.text]
    assert {each["service"] for each in log} == set(Service)
    assert (len(log), support.on_air()) == (len(states(sent)), [])
    health.probe_gateway("safetycast")
    assert "Nothing sent on SafetyCast reaches real ships" in desk.get("/").text


@pytest.mark.parametrize("service", list(Service))
def test_the_broadcaster_passes_check_gateway(broadcaster, service):
    out, failure = check_gateway(f"{broadcaster.address}/{service}")
    assert (failure, out.count("PASS")) == (None, 7), out


def test_the_broadcaster_refuses_strangers_and_bad_bodies(broadcaster):
    with httpx.Client(base_url=broadcaster.address, trust_env=False) as client:
        assert client.get("/on-air").status_code == 401
        client.headers["Authorization"] = "Bearer T"
        assert client.get("/navtex/status").status_code == 404
        assert client.get("/nowhere").status_code == 404
        assert (
            client.post("/safetynet/transmissions", json={"transmissions": [{}]}).status_code == 422
        )


@contextmanager
def gateway_that(answer):
    """A gateway on loopback. `answer` turns a path and a body into a status and a body."""
    calls = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            calls.append(name := self.path.rpartition("/")[2])
            status, reply = answer(name, json.loads(body or "{}"))
            self.send_response(status)
            self.end_headers()
            self.wfile.write(json.dumps(reply).encode() if reply else b"")

        do_POST = do_GET  # noqa: N815

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}", calls
        finally:
            server.shutdown()


def careless(name, body, test_system=True):
    """It takes everything, from anyone, and says that it has just aired."""
    now = timezone.now().isoformat()
    taken = {"outcome": "taken", "taken_at": now, "reference": "R\0 7"}
    results = [each | taken for each in body.get("transmissions", [])]
    aired = [{"transmission_id": pk, "on_air_at": now} for pk in body.get("transmission_ids", [])]
    return {
        "status": (200, {"protocol": 1, "service": "safetycast", "test_system": test_system}),
        "transmissions": (200, {"results": results}),
        "recalls": (204, None),
        "reports": (200, {"transmissions": aired}),
    }[name]


def test_check_gateway_fails_a_careless_gateway():
    with gateway_that(careless) as (address, _):
        out, failure = check_gateway(address)
    assert (out.count("FAIL"), failure) == (6, "It did not pass 6 of 7 checks.")


def test_check_gateway_sends_nothing_to_a_real_system():
    with gateway_that(lambda *call: careless(*call, test_system=False)) as (address, calls):
        _, failure = check_gateway(address)
    assert ("does not declare itself a test system" in failure, calls) == (True, ["status"])


@pytest.mark.parametrize(
    "reply", [(500, None), (401, None), (200, "<html>"), (200, {"results": []})]
)
def test_any_wrong_answer_is_tried_again_and_confirms_no_cancel(settings, navarea4, clock, reply):
    with gateway_that(lambda *_: reply) as (address, calls):
        connect(settings, address)
        sent = submit(navarea4, once())
        air(clock)
        expire_holds()
        air(clock)
        assert (states(sent), calls.count("transmissions") > 1) == (["sending"], True)
        cancel(sent, by=navarea4)
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr("portal.dispatch.reports.collect", lambda *_, **__: None)
            work()
    assert ("recalls" in calls, sent.cancel_confirmed) == (True, False)


def test_a_gateways_reference_is_kept(settings, navarea4, clock):
    with gateway_that(careless) as (address, _):
        connect(settings, address)
        sent = submit(navarea4, once())
        air(clock)
    assert sent.deliveries.get().transmissions.get().reference == "R 7"


def test_a_service_recovers_once_its_gateway_stops_dripping(settings, navarea4, clock, monkeypatch):
    monkeypatch.setattr(http_client, "TIMEOUT_SECONDS", 0.3)
    with slow_server(b"HTTP/1.1 200 OK\r\n\r\n", b" ") as dripping:
        connect(settings, f"http://127.0.0.1:{dripping.port}")
        sent = submit(navarea4, once())
        air(clock)
        assert states(sent) == ["sending"]
        assert "did not answer (timed out)" in check_gateway(f"http://127.0.0.1:{dripping.port}")[1]
    monkeypatch.setattr(http_client, "TIMEOUT_SECONDS", 30)
    with gateway_that(careless) as (address, _):
        connect(settings, address)
        expire_holds()
        air(clock)
    assert states(sent) == ["on_air"]
