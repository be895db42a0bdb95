"""The portal as a separate process, with a gateway of someone's own, and with no simulator."""

import json
import re
import shlex
import sqlite3

import pytest

from tests import documented_gateway
from tests.ops.test_commands import run, serving
from tests.ops.test_stored_data import RELEASES, backed_up, unpacked
from tests.support import wait_for

pytestmark = pytest.mark.either_database
OFF = {"EGC_SIMULATOR": "off"}


@pytest.mark.usefixtures("migrated_sqlite")
def test_the_steps_of_write_a_gateway_print_a_warning_to_a_file(tmp_path):
    environment = documented_gateway.install(tmp_path)
    shown = re.search(r"add-provider --data-dir \S+ (.*?)\n```", documented_gateway.PAGE, re.S)[1]
    options = shlex.split(shown.replace("\\\n", ""))
    with serving("serve", folder=tmp_path, **environment) as fetch:
        added = run("add-provider", *options, folder=tmp_path, **environment)
        assert added.returncode == 0, added.stderr
        body = {"type": "navigational_warning", "text": "BUOY ADRIFT IN 36-24N 064-12W."}
        fetch("/api/v1/broadcasts", body, json.loads(added.stdout)["token"])
        (printed,) = wait_for(lambda: documented_gateway.printed(tmp_path))
    assert re.fullmatch(
        r"\S+:31:04:\S+ no\. 1\nNAVAREA IV 1/\d\d\nBUOY ADRIFT IN 36-24N 064-12W\.\nNNNN\n", printed
    )


def test_without_the_simulator_it_migrates_and_loads_none_of_its_code(tmp_path):
    for _ in range(2):  # The second time, Django compares the models with the migrations.
        migrated = run("migrate", folder=tmp_path, **OFF)
        assert (migrated.returncode, "makemigrations" in migrated.stdout) == (0, False)
    assert run("makemigrations", "--check", "--dry-run", folder=tmp_path, **OFF).returncode == 0

    load_everything = (
        "import sys; from django.test import Client; from portal.celery import app\n"
        "app.loader.import_default_modules()\n"
        "assert Client(headers={'Host': 'localhost'}).get('/in-force/').status_code == 200\n"
        "print([m for m in sys.modules if m.startswith(('portal.simulator', 'portal.demo'))])"
    )
    loaded = run("shell", "--no-imports", "-c", load_everything, folder=tmp_path, **OFF)
    assert loaded.stdout.strip() == "[]", loaded.stderr

    database = sqlite3.connect(tmp_path / "portal.sqlite3")
    links = database.execute(
        "SELECT t.name FROM sqlite_master t, pragma_foreign_key_list(t.name) k "
        "WHERE k.[table] = 'simulator_ship'"
    )
    assert {name for (name,) in links} == {
        "simulator_logentry",
        "simulator_distressbutton",
    }  # its own tables
    assert run("fleet", "1", folder=tmp_path).returncode == 0  # It can be switched on later.


def test_switching_the_simulator_off_loses_nothing_and_still_refuses_a_demos_database(tmp_path):
    unpacked(RELEASES[0], tmp_path)
    assert run("migrate", folder=tmp_path, **OFF).returncode == 0
    assert backed_up(tmp_path, **OFF) == backed_up(tmp_path)
    assert "is a demo's" in run("serve", folder=tmp_path, **OFF).stderr

    # The demo's clock is the simulator's, so a command in a demo's folder must do without it.
    (tmp_path / "demo.json").touch()
    held = run("hold", folder=tmp_path, **OFF)
    assert "The portal is held" in held.stdout, held.stderr


@pytest.mark.parametrize(
    ("command", "environment"), [("demo", {}), ("check", {"EGC_SAFETYNET_GATEWAY": "simulated"})]
)
def test_what_needs_the_simulator_says_so(tmp_path, command, environment):
    assert "needs the simulator" in run(command, folder=tmp_path, **OFF | environment).stderr
