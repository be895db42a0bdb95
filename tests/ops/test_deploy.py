"""The files in `deploy/`. The units of the portal and of its backup also run in the browser's
`test_taking_over.py`."""

import json
import os
import re
import shutil
import socket
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

import pytest
from django.utils import timezone

from benchmarks.stack import call
from portal import __version__
from portal.dispatch import health, holds
from tests import support
from tests.listener import outputs
from tests.ops.test_commands import run
from tests.ops.units import DEPLOY, Machine

pytestmark = pytest.mark.either_database
ROOT = DEPLOY.parent


def tool(name):
    """`.ci/run` unpacks promtool into `.cache/bin`."""
    path = os.pathsep.join([os.environ["PATH"], str(ROOT / ".cache/bin")])
    if not (program := shutil.which(name, path=path)):
        pytest.skip(f"{name} is not installed")
    return lambda *arguments: subprocess.run([program, *arguments], capture_output=True, text=True)


def test_systemd_finds_no_fault_in_any_unit_and_rates_each_service_as_confined(tmp_path):
    analyze, folder = tool("systemd-analyze"), Machine(tmp_path).units
    (folder / "egc-listen@.service").rename(folder / "egc-listen@roof.service")
    services = sorted(folder.glob("*.service"))
    verified = analyze(
        "verify", "--man=no", "--recursive-errors=no", *services, *folder.glob("*.timer")
    )
    # A misspelt setting is only a warning.
    assert (len(services), verified.returncode, "egc-" in verified.stderr) == (4, 0, False), (
        verified
    )
    rated = analyze("security", "--offline=true", "--threshold=25", *services)
    assert rated.returncode == 0, rated.stdout


def test_every_setting_in_the_examples_is_a_documented_one():
    named = {n for path in DEPLOY.iterdir() for n in re.findall(r"EGC_\w+", path.read_text())}
    documented = " ".join(page.read_text() for page in (ROOT / "docs").rglob("*.md"))
    assert named
    assert named <= set(re.findall(r"EGC_\w+", documented))


def test_promtool_accepts_the_rules_and_they_fire_only_when_they_should():
    promtool = tool("promtool")
    for arguments in [
        ("check", "rules", DEPLOY / "alerts.yml"),
        ("test", "rules", Path(__file__).with_name("alert_cases.yml")),
    ]:
        done = promtool(*arguments)
        assert done.returncode == 0, done.stdout + done.stderr


def test_every_metric_and_label_in_the_rules_is_one_that_the_portal_gives(
    navarea4, client, settings
):
    settings.EGC_METRICS_TOKEN = "token"
    holds.hold_all(holds.Cause.BY_HAND)
    health.record_heartbeat("backup failed", error="The disk is full.")
    support.alarms()
    given = client.get("/metrics", headers={"Authorization": "Bearer token"}).text
    assert f'egc_build_info{{version="{__version__}"}} 1' in given
    selectors = re.findall(r"(egc_\w+)(?:\{(.*?)\})?", (DEPLOY / "alerts.yml").read_text())
    assert len(selectors) == 10
    for metric, labels in selectors:
        lines = " ".join(re.findall(rf"(?m)^{metric}\b.*", given))
        assert lines, metric
        for label, values in re.findall(r'(\w+)=~?"(.*?)"', labels):
            assert all(f'{label}="{value}"' in lines for value in values.split("|")), metric


def test_the_units_of_listen_and_feed_post_to_the_unit_of_the_portal(tmp_path, sqlite_template):
    machine = Machine(tmp_path)
    machine.data.mkdir(parents=True)
    database = shutil.copy(sqlite_template, machine.data / "portal.sqlite3")
    added = run(
        *("add-provider", "--name", "Met Office", "--role", "metarea_coordinator", "--area", "4"),
        *("--certificate", "C-1", "--user", "duty", "--email", "duty@example.org", "--token"),
        folder=machine.data,
    )
    add_a_receiver = (
        "from portal.monitoring.models import MonitorReceiver as R\n"
        "new = R(provider_id=1, name='Roof', service='safetynet', region='AOR-W')\n"
        "print(new.make_token()); new.save()"
    )
    token = run("shell", "--no-imports", "-c", add_a_receiver, folder=machine.data).stdout.strip()
    port = support.free_port()
    source = f"udp://127.0.0.1:{port}"
    machine.configure("listen.env", "listen-roof.env", SOURCE=source, EGC_RECEIVER_TOKEN=token)
    machine.configure("feed.env", EGC_FEED_TOKEN=json.loads(added.stdout)["token"])
    heading = f"FQNT21 KWBC {timezone.now():%d%H%M}"
    (machine.bulletins / "first.txt").write_text(f"{heading}\nHIGH SEAS FORECAST.\nCALM.\n=\n")

    def stored(table):
        with closing(sqlite3.connect(database)) as rows:
            return rows.execute(f"SELECT count(*) FROM {table}").fetchone()[0]

    def is_heard():
        with socket.socket(type=socket.SOCK_DGRAM) as receiver:
            for packet in packets:
                receiver.sendto(json.dumps(packet).encode(), ("127.0.0.1", port))
        return stored("monitoring_reception")

    packets = outputs.satdump("NAVAREA IV 1/27\nBUOY ADRIFT.\nNNNN", timezone.now())
    with (
        machine.started("egc-feed"),
        machine.started("egc-listen@roof"),
        machine.started("egc-portal"),
    ):
        support.wait_for(is_heard, every=0.2)
        support.wait_for(lambda: stored("incoming_receivedbulletin"), every=0.2)
        assert call(machine.port, "/metrics")[0] == 404
    assert list((tmp_path / "var/lib/egc-portal-runs").iterdir())
