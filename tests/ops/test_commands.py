"""`egc-portal demo` and `serve`, as separate processes on SQLite, as a new user runs them."""

import atexit
import base64
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from contextlib import contextmanager, suppress
from datetime import datetime
from functools import cache
from pathlib import Path
from subprocess import PIPE
from urllib.request import ProxyHandler, Request, build_opener

import psutil
import pytest
from django.core.management import call_command
from django_otp.oath import totp

from benchmarks.stack import call
from portal.common.queues import QUEUES
from tests import support

# CI names an installed copy here, to try the wheel with the same tests.
COMMAND = os.environ.get("EGC_COMMAND") or str(Path(sys.executable).with_name("egc-portal"))
OURS = ("EGC_", "DJANGO_", "DATABASE_URL", "REDIS_URL")
ENVIRONMENT = {name: value for name, value in os.environ.items() if not name.startswith(OURS)}


@cache
def launcher():
    """It uses the same installation as COMMAND, and ends when its input is closed."""
    command = [Path(COMMAND).with_name("python"), "-P", Path(__file__).with_name("launcher.py")]
    process = subprocess.Popen(command, env=ENVIRONMENT, stdin=PIPE, stdout=PIPE, text=True)
    atexit.register(process.communicate)
    return process


def run(*arguments, folder, **environment):
    """Run a command to its end. Only one thread at a time may call this."""
    command = [COMMAND, *arguments, "--data-dir", folder]
    with tempfile.TemporaryDirectory() as output:
        order = json.dumps([command, ENVIRONMENT | environment, folder, output], default=str)
        print(order, file=launcher().stdin, flush=True)
        code = int(launcher().stdout.readline())
        printed = [Path(output, name).read_text() for name in ("stdout", "stderr")]
    return subprocess.CompletedProcess(command, code, *printed)


@contextmanager
def serving(*arguments, folder, **environment):
    port = support.free_port()

    def fetch(path, body=None, token=""):
        data = None if body is None else json.dumps(body).encode()
        headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}
        request = Request(f"http://127.0.0.1:{port}{path}", data, headers)
        with build_opener(ProxyHandler({})).open(request, timeout=30) as response:
            return (
                json.load(response)
                if "json" in response.headers["Content-Type"]
                else response.read().decode(errors="replace")
            )

    fetch.address = f"http://127.0.0.1:{port}"

    def is_healthy():
        assert process.poll() is None
        with suppress(OSError):
            return fetch("/healthz")

    command = [COMMAND, *arguments, "--port", str(port), "--data-dir", folder]
    with support.running(command, env=ENVIRONMENT | environment, cwd=folder) as process:
        support.wait_for(is_healthy)
        yield fetch
        process.terminate()
        assert process.wait(timeout=30) == 0


def accounts(folder):
    return json.loads((folder / "demo.json").read_text())["users"]


def test_the_demo_seeds_once_broadcasts_and_keeps_its_clock_over_a_restart(tmp_path):
    with serving("demo", "--speed", "600", folder=tmp_path) as fetch:
        users = accounts(tmp_path)
        assert set(users) == {"navarea4", "navarea11", "metarea11", "rcc", "panel"}
        page = fetch("/account/sign-in/")
        assert all(user["password"] in page for user in users.values())
        key = base64.b32decode(users["rcc"]["totp_secret"])
        assert any(f"{totp(key, drift=drift):06}" in page for drift in (0, -1))
        for asset in [*re.findall(r'"(/static/[^"]+)"', page), "/static/map/land.json"]:
            assert fetch(asset)

        token = users["navarea4"]["token"]
        body = {"type": "navigational_warning", "text": "TEST", "repeat": "none"}
        path = "/api/v1/broadcasts/" + fetch("/api/v1/broadcasts", body, token)["id"]
        support.wait_for(lambda: fetch(path, token=token)["status"] == "completed")
        before = fetch(path, token=token)
        assert [t["state"] for d in before["deliveries"] for t in d["transmissions"]] == [
            "on_air"
        ] * 8
        count = len(fetch("/api/v1/broadcasts", token=token)["results"])

    with serving("demo", folder=tmp_path) as fetch:
        assert accounts(tmp_path) == users
        assert len(fetch("/api/v1/broadcasts", token=token)["results"]) == count
        after = fetch("/api/v1/broadcasts", body | {"text": "AGAIN"}, token)
        assert datetime.fromisoformat(after["accepted_at"]) > datetime.fromisoformat(
            before["ended_at"]
        )

    refusal = run("serve", folder=tmp_path)
    assert (refusal.returncode, "is a demo's" in refusal.stderr) == (1, True)


def test_serve_has_no_demo_data_and_the_demo_refuses_its_database(tmp_path):
    with serving("serve", folder=tmp_path) as fetch:
        assert "Demo accounts" not in fetch("/account/sign-in/")
        assert "The first Panel admin" in fetch("/")
    refusal = run("demo", folder=tmp_path)
    assert (refusal.returncode, "did not make this database" in refusal.stderr) == (1, True)
    assert not (tmp_path / "demo.json").exists()


@pytest.mark.parametrize("speed", ["0", "nan"])
def test_an_impossible_speed_is_refused(tmp_path, speed):
    assert "--speed takes a number" in run("demo", "--speed", speed, folder=tmp_path).stderr


@pytest.mark.parametrize("url", ["", "https://egc.example.org"])
def test_djangos_deployment_checks_are_clean(tmp_path, url):
    result = run(
        "check", "--deploy", "--fail-level", "WARNING", folder=tmp_path, EGC_PUBLIC_URL=url
    )
    assert result.returncode == 0, result.stderr
    assert not url or "(0 silenced)" in result.stdout


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("EGC_TOKEN_RATE", "0"),
        ("EGC_SIMULATOR", "no"),
        ("EGC_SAFETYNET_GATEWAY", "secret"),
        ("EGC_PUBLIC_RATE", "many"),
        ("EGC_EMAIL_URL", "smpts://user:secret@host"),
        ("EGC_EMAIL_URL", "host:25"),
        ("EGC_PUBLIC_URL", "egc.example.org"),
        ("DATABASE_URL", "postgres://egc:se/cret@host/egc"),
        ("EGC_SECRET_KEY", "secret"),
        ("EGC_BACKUP_KEY", "a secret password"),
        ("EGC_LOG_FORMAT", "text"),
    ],
)
def test_a_wrong_setting_is_named_in_one_line_that_does_not_show_it(tmp_path, name, value):
    (line,) = run("serve", folder=tmp_path, **{name: value}).stderr.splitlines()
    assert (line.startswith(f"{name} must"), "cret" in line) == (True, False)


def test_the_demo_ignores_a_real_station_and_a_real_portals_queues(tmp_path):
    code = "from portal.settings import *; print(EGC_GATEWAYS['safetynet'], CELERY_BROKER_URL)"
    for demo, expected in [("", "EmailDrop redis:"), ("1", "SimulatedGateway memory:")]:
        real = {"EGC_LES_ADDRESS": "drop@les.invalid", "REDIS_URL": "redis://queue.invalid"}
        environment = ENVIRONMENT | real | {"EGC_DEMO": demo, "EGC_DATA_DIR": str(tmp_path)}
        assert expected in subprocess.check_output(
            [sys.executable, "-c", code], env=environment, text=True
        )


@pytest.mark.usefixtures("migrated_sqlite")
def test_serve_with_redis_replaces_a_dead_worker_and_leaves_none_when_killed(tmp_path):
    if not shutil.which("redis-server"):
        pytest.skip("redis-server is not installed")
    redis_port, port = support.free_port(), support.free_port()
    redis = [
        "redis-server",
        "--bind",
        "127.0.0.1",
        "--port",
        str(redis_port),
        "--logfile",
        "redis.log",
    ]
    environment = ENVIRONMENT | {"REDIS_URL": f"redis://127.0.0.1:{redis_port}"}
    command = [COMMAND, "serve", "--port", str(port), "--data-dir", tmp_path]
    with (
        support.running(redis, cwd=tmp_path),
        support.running(command, env=environment, stderr=subprocess.PIPE) as process,
    ):
        try:
            support.wait_for(lambda: call(port, "/healthz")[0] == 200, every=0.3)
            assert call(port, "/healthz", Host="10.0.0.5")[0] == 200
            assert call(port, "/in-force.txt", Host="10.0.0.5")[0] == 400
            first = psutil.Process(process.pid).children()
            assert sorted(each.cmdline()[-1] for each in first) == sorted(QUEUES)
            first[0].kill()
            (new,) = support.wait_for(lambda: {*psutil.Process(process.pid).children()} - {*first})
        finally:
            process.kill()
        workers = [*first[1:], new]
        support.wait_for(lambda: all(not w.is_running() or w.status() == "zombie" for w in workers))
        logged = [json.loads(line) for line in process.stderr if line.startswith(b"{")]
    assert any(each["level"] == "ERROR" and "started again" in each["message"] for each in logged)


def test_the_migrations_match_the_models(db):
    call_command("makemigrations", "--check", "--dry-run")


def test_a_gateway_that_cannot_be_made_stops_the_start(tmp_path):
    refused = run("serve", folder=tmp_path, EGC_SAFETYCAST_GATEWAY="file_gatway.FileGateway")
    assert refused.returncode == 1
    assert "EGC_SAFETYCAST_GATEWAY" in refused.stderr
    assert "Traceback" not in refused.stderr
