"""`egc-portal demo` and `serve`, as separate processes on SQLite, as a new user runs them."""

import base64
import json
import os
import re
import subprocess
import sys
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path
from urllib.request import ProxyHandler, Request, build_opener

import pytest
from django.core.management import call_command
from django_otp.oath import totp

from tests import support

# CI names an installed copy here, to try the wheel with the same tests.
COMMAND = os.environ.get("EGC_COMMAND") or str(Path(sys.executable).with_name("egc-portal"))
OURS = ("EGC_", "DJANGO_", "DATABASE_URL", "REDIS_URL")
ENVIRONMENT = {name: value for name, value in os.environ.items() if not name.startswith(OURS)}


def run(*arguments, folder):
    command = [COMMAND, *arguments, "--data-dir", folder]
    return subprocess.run(
        command, env=ENVIRONMENT, cwd=folder, capture_output=True, text=True, timeout=120
    )


@contextmanager
def serving(*arguments, folder):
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

    def is_healthy():
        assert process.poll() is None
        with suppress(OSError):
            return fetch("/healthz")

    command = [COMMAND, *arguments, "--port", str(port), "--data-dir", folder]
    with support.running(command, env=ENVIRONMENT, cwd=folder) as process:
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
        after = fetch("/api/v1/broadcasts", body, token)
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


def test_the_migrations_match_the_models(db):
    call_command("makemigrations", "--check", "--dry-run")
