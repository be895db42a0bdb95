"""The page "Upgrade", followed from release 0.2.0: forward, and back again."""

import gzip
import json
import re
import sqlite3
import tomllib
from contextlib import closing
from functools import partial
from pathlib import Path

import pytest
from django.core.management import CommandError, call_command
from django.db import connection
from django.db.migrations.recorder import MigrationRecorder

from portal import __version__
from portal.config import backup_keys
from portal.ops import serving as serving_module
from tests.ops.test_commands import run, serving
from tests.ops.test_stored_data import FOLDER, unpacked

ROOT = Path(__file__).parents[2]
# The stored data is a demo's, which `serve` refuses. Without its mark it is like any office's.
AS_0_2_0_LEFT_IT = f"""
from pathlib import Path
from django.db import connection
from portal.ops import backup, restore_mark, serving
serving.migrate = lambda: None
backup.restore(Path({str(FOLDER / "0.2.0.backup.gz")!r}))
connection.cursor().execute("DROP TABLE " + restore_mark.TABLE)
connection.cursor().execute("DELETE FROM demo_demomark")
"""


def install_0_2_0(folder, **database):
    if database:
        made = run("shell", "--no-imports", "-c", AS_0_2_0_LEFT_IT, folder=folder, **database)
        assert made.returncode == 0, made.stderr
    else:
        with closing(sqlite3.connect(unpacked("0.2.0", folder))) as stored, stored:
            stored.execute("DELETE FROM demo_demomark")


def content_of(path):
    """A backup's first line, and each table's rows by the names of their columns."""
    first, *lines, last = map(json.loads, gzip.decompress(path.read_bytes()).splitlines())
    tables = {}
    for line in lines:
        if isinstance(line, dict):
            columns, rows = line["columns"], tables.setdefault(line["table"], set())
        else:
            rows.add(json.dumps(dict(zip(columns, line, strict=True)), sort_keys=True))
    return first, tables | {"demo_demomark": set()}, last


def test_an_office_upgrades_from_0_2_0_and_has_a_backup_that_0_2_0_can_restore(
    tmp_path, empty_database
):
    install_0_2_0(tmp_path, **empty_database)
    settings = empty_database | {"EGC_BACKUP_KEY": backup_keys.new()}
    egc_portal = partial(run, folder=tmp_path, **settings)

    refused = egc_portal("serve", EGC_BACKUP_DIR=str(tmp_path / "not/mounted"))
    assert (refused.returncode, "Nothing was migrated" in refused.stderr) == (1, True)
    migrated = egc_portal("migrate")
    before = Path(re.search("before this migration is in (.+)", migrated.stdout)[1])
    with serving("serve", folder=tmp_path, **settings) as fetch:
        assert "NAVAREA IV" in fetch("/in-force.txt")
    assert list((tmp_path / "backups").iterdir()) == [before]

    # The way back. The file is the same as the one that 0.2.0 itself wrote of this data.
    assert egc_portal("check-backup", before, "--decrypt-to", "back.gz").returncode == 0
    assert content_of(tmp_path / "back.gz") == content_of(FOLDER / "0.2.0.backup.gz")


@pytest.mark.either_database
def test_a_fresh_start_makes_no_backup_and_needs_no_folder_for_one(tmp_path, migrated_sqlite):
    egc_portal = partial(run, folder=tmp_path, EGC_BACKUP_DIR=str(tmp_path / "not/mounted"))
    for arguments in [("migrate", "sessions", "zero"), ("resume",)]:
        done = egc_portal(*arguments)
        assert (done.returncode, "before this migration" in done.stdout) == (0, False), done.stderr


def test_a_command_that_migrates_by_the_way_only_logs_its_backup(
    transactional_db, navarea4, settings, tmp_path, capsys, caplog
):
    settings.EGC_BACKUP_DIR = tmp_path
    call_command("migrate", "sessions", "0001", "--no-backup", verbosity=0)
    assert list(tmp_path.iterdir()) == []
    call_command("migrate", "sessions", "0001", verbosity=0)
    (made,) = tmp_path.iterdir()
    assert (made.suffix, str(made) in caplog.text, capsys.readouterr().out) == (".gz", True, "")


@pytest.mark.parametrize(
    "start",
    [
        *(serving_module.migrate, serving_module.wait_until_migrated),
        partial(call_command, "migrate"),
        partial(call_command, "submit", "warning.txt", user="navarea4"),
    ],
    ids=["serve", "worker", "migrate", "submit"],
)
def test_a_database_that_a_later_release_has_migrated_is_refused(transactional_db, start):
    recorder = MigrationRecorder(connection)
    recorder.record_applied("dispatch", "9999_from_the_future")
    try:
        with pytest.raises(CommandError, match=r"later release .* dispatch\.9999_from_the_future"):
            start()
    finally:
        recorder.record_unapplied("dispatch", "9999_from_the_future")


@pytest.mark.either_database
def test_the_version_is_the_same_wherever_it_is_shown(tmp_path, desk, office):
    assert tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"] == __version__
    assert f"\n## {__version__}\n" in (ROOT / "CHANGELOG.md").read_text()
    for spelling in ("--version", "version"):
        assert run(spelling, folder=tmp_path).stdout == f"{__version__}\n"
    for page in (desk.get("/"), office.get("/admin/")):
        assert f"EGC Portal {__version__}" in page.text
