"""Backups, the move to PostgreSQL, and what each release stored."""

import gzip
import json
import shutil
import sqlite3
from collections import Counter
from contextlib import closing
from functools import partial
from pathlib import Path
from types import MappingProxyType

import pytest

from tests.ops.test_commands import run, serving

FOLDER = Path(__file__).with_name("releases")
RELEASES = sorted(path.name.removesuffix(".sqlite3.gz") for path in FOLDER.glob("*.sqlite3.gz"))
# The first release's database is of a plain demo. Each later one holds the same as its backup.
FULL_RELEASES = RELEASES[1:]


def _with_its_provider(table):
    both = f"main.{table} own JOIN registry_workspace w ON w.id = own.workspace_id"
    return f"SELECT own.*, w.provider_id, w.is_practice FROM {both}"


# The tables of earlier releases that have been renamed or reshaped, and where their rows are now.
_RENAMED = {
    "accounts_attachment": "mail_attachment",
    "accounts_mail": "mail_mail",
    "accounts_mail_attachments": "mail_mail_attachments",
    "broadcasts_uploaditem": "incoming_uploaditem",
    "clock_clocksetting": "simulator_clocksetting",
    "dispatch_pulse": "dispatch_heartbeat",
    "drafts_comment": "incoming_comment",
    "drafts_seenversion": "incoming_seenversion",
    "exchange_mailbox": "incoming_mailbox",
    "exchange_receivedmail": "incoming_receivedmail",
    "exchange_seenmail": "incoming_seenmail",
    "passed_texts_passedtext": "incoming_passedtext",
    "rescue_beacon": "simulator_distressbutton",
    "simulator_group": "registry_group",
    "simulator_outage": "dispatch_outage",
}
_IN_WORKSPACES = {
    "broadcasts_closeddraft": "incoming_closeddraft",
    "broadcasts_draft": "incoming_draft",
    "broadcasts_notice": "broadcasts_inforcemessage",
    "broadcasts_owntext": "broadcasts_customstartingtext",
    "broadcasts_series": "broadcasts_series",
    "broadcasts_upload": "incoming_upload",
    "dispatch_message": "dispatch_message",
}
EARLIER_TABLES = {
    **{old: f"SELECT * FROM {new}" for old, new in _RENAMED.items()},
    **{old: _with_its_provider(new) for old, new in _IN_WORKSPACES.items()},
    "broadcasts_desk": "SELECT * FROM registry_workspace WHERE NOT is_practice",
    "broadcasts_notice_ends": "SELECT *, newer_id from_notice_id, older_id to_notice_id "
    "FROM broadcasts_replacement",
    "dispatch_delivery": "SELECT *, authority warrant FROM main.dispatch_delivery",
    "simulator_fleetstate": "SELECT *, version tick, ships_version ships_tick "
    "FROM main.simulator_fleetstate",
    "simulator_ship": "SELECT *, fleet_version tick FROM main.simulator_ship",
}


def unpacked(release, folder):
    stored = gzip.decompress((FOLDER / f"{release}.sqlite3.gz").read_bytes())
    (path := folder / "portal.sqlite3").write_bytes(stored)
    return path


def rows_in(path, like=None, as_they_were=MappingProxyType({})):
    """Every row of every table. With `like`, only the columns that those tables had."""
    database, tables = sqlite3.connect(path), {}
    for name, query in as_they_were.items():  # A temporary view hides a table of the same name.
        database.execute(f"CREATE TEMP VIEW {name} AS {query}")
    names = database.execute("SELECT name FROM sqlite_master WHERE type = 'table'").fetchall()
    for name in like or {name for (name,) in names} - {"django_migrations", "sqlite_sequence"}:
        columns = (
            like[name][0]
            if like
            else [c[1] for c in database.execute(f"PRAGMA table_info({name})")]
        )
        quoted = ", ".join(f"[{column}]" for column in columns)
        tables[name] = columns, set(database.execute(f"SELECT {quoted} FROM {name}"))
    database.close()  # or what a later migration writes would stay in the write-ahead log
    return tables


def backed_up(folder, **environment):
    result = run("backup", folder / "backup.gz", folder=folder, **environment)
    assert result.returncode == 0, result.stderr
    lines = gzip.decompress((folder / "backup.gz").read_bytes()).splitlines()
    return sorted(json.dumps(json.loads(line), sort_keys=True) for line in lines)


def assert_it_works_as_stored(release, folder, **environment):
    environment |= {"EGC_DEMO": "1", "PYTHONPATH": str(FOLDER.parents[2])}
    script = f"from tests.ops.releases.check import check; check({release!r})"
    checked = run("shell", "--no-imports", "-c", script, folder=folder, **environment)
    assert checked.stdout.strip() == "All is as it was stored.", checked.stderr


@pytest.mark.parametrize("release", FULL_RELEASES)
@pytest.mark.either_database
def test_a_release_stored_rows_in_every_table(release, tmp_path):
    stored = {name: len(rows) for name, (_, rows) in rows_in(unpacked(release, tmp_path)).items()}
    # Only 0.1.0 wrote to this table. It has no model now, so it is not in a backup either.
    del stored["accounts_countedrequest"]
    assert [name for name, count in stored.items() if not count] == []

    in_backup = Counter()
    with gzip.open(FOLDER / f"{release}.backup.gz") as backup:
        for line in map(json.loads, backup):
            if isinstance(line, dict):
                table = line.get("table")
            elif isinstance(line, list):
                in_backup[table] += 1
    assert in_backup == stored


def assert_the_alarms_were_moved(before, path):
    """They have another table now. What is compared here is taken out of `before`."""
    columns, rows = before.pop("monitoring_alarm")
    kept = ["id", "provider_id", "service", "acknowledged_at", "acknowledged_by_id"]
    new = [*kept, "kind", "opened_at"]
    moved = rows_in(path, like={"alarms_alarm": [new]})["alarms_alarm"][1]
    old = [columns.index(name) for name in (*kept, "verdict", "raised_at")]
    assert moved == {tuple(row[at] for at in old) for row in rows}
    if "monitoring_monitorreceiver" in before:  # A receiver no longer notes that its alarm opened.
        columns, rows = before["monitoring_monitorreceiver"]
        columns.pop(at := columns.index("is_silence_reported"))
        before["monitoring_monitorreceiver"] = columns, {r[:at] + r[at + 1 :] for r in rows}


def assert_the_timetables_are_whole(before, path):
    """Each that is still going names its service. They are then taken out of `before`."""
    columns, rows = before["dispatch_delivery"]
    key, at = columns.index("id"), columns.index("stored_timetable")
    stored = {row[key]: json.loads(row[at]) for row in rows}
    with closing(sqlite3.connect(path)) as database:
        upgraded = database.execute(
            "SELECT d.id, stored_timetable, service, status FROM dispatch_delivery d "
            "JOIN dispatch_message m ON m.id = d.message_id"
        ).fetchall()
    assert "active" in {status for *_, status in upgraded}
    for pk, timetable, service, status in upgraded:
        assert stored[pk].items() <= json.loads(timetable).items()
        assert status != "active" or json.loads(timetable)["service"] == service
    del columns[at]
    before["dispatch_delivery"] = columns, {row[:at] + row[at + 1 :] for row in rows}


@pytest.mark.parametrize("release", RELEASES)
@pytest.mark.either_database  # It opens the release's own SQLite file.
def test_a_database_of_each_release_opens_whole(release, tmp_path):
    before = rows_in(path := unpacked(release, tmp_path))
    ships = dict(rows_in(path, like={"simulator_ship": [["id", "mmsi"]]})["simulator_ship"][1])
    assert run("migrate", folder=tmp_path).returncode == 0
    # A case's rows now name a ship by its MMSI, where they used to hold its key.
    for table in ("rescue_case", "rescue_party", "rescue_entry"):
        columns, rows = before[table]
        if "ship_id" in columns:
            at = columns.index("ship_id")
            columns[at] = "ship_mmsi"
            before[table] = columns, {(*r[:at], ships.get(r[at], ""), *r[at + 1 :]) for r in rows}
    assert_the_alarms_were_moved(before, path)
    assert_the_timetables_are_whole(before, path)
    after = rows_in(path, like=before, as_they_were=EARLIER_TABLES)
    assert [name for name in before if not before[name][1] <= after[name][1]] == []
    if release in FULL_RELEASES:
        (copy := tmp_path / "copy").mkdir()  # The check sends a message.
        shutil.copy(path, copy)
        assert_it_works_as_stored(release, copy)
    with serving("demo", folder=tmp_path) as fetch:
        users = json.loads((tmp_path / "demo.json").read_text())["users"]
        listed = [
            fetch(f"/api/v1/broadcasts/{each['id']}", token=user["token"])
            for user in users.values()
            for query in ("practice=false", "practice=true")
            for each in fetch(f"/api/v1/broadcasts?{query}", token=user["token"])["results"]
        ]
        assert len(listed) == len(before["broadcasts_broadcast"][1]) > 0
        assert "MESSAGES IN FORCE" in fetch("/in-force.txt")


def assert_restored_whole(old, new, **environment):
    """A restored portal is held, so the old one is upgraded and held before they are compared."""
    hold = (
        "from portal.dispatch import holds; from portal.ops import serving\n"
        "serving.migrate(); holds.hold_all(holds.Cause.RESTORE)"
    )
    assert run("shell", "--no-imports", "-c", hold, folder=old).returncode == 0
    ours, theirs = set(backed_up(new, **environment)), set(backed_up(old))
    # Only the times differ, in each provider's hold and in the audit trail's line about it.
    differences = [json.loads(line) for line in ours ^ theirs]
    assert differences
    assert all("restore" in row or "Portal held" in row for row in differences), differences


def test_a_backup_of_sqlite_is_restored_on_either_database_and_nothing_is_lost(
    tmp_path, migrated_database
):
    (old := tmp_path / "old").mkdir()
    stored = rows_in(unpacked(RELEASES[0], old))
    original = backed_up(old)
    assert sum(line.startswith("[") for line in original) == sum(
        len(rows) for _, rows in stored.values()
    )
    assert "left alone" in run("backup", old / "portal.sqlite3", folder=old).stderr

    # The new database is as `web` of this release would leave it, further on than the backup.
    on_the_new = partial(run, folder=tmp_path, **migrated_database)
    (cut := tmp_path / "cut.gz").write_bytes((old / "backup.gz").read_bytes()[:-200])
    assert "not a whole backup" in on_the_new("restore", cut).stderr
    # It is also partly behind the backup, as a restore that was interrupted would leave it.
    assert on_the_new("migrate", "rescue", "zero").returncode == 0
    restored = on_the_new("restore", old / "backup.gz")
    assert restored.returncode == 0, restored.stderr
    assert_restored_whole(old, tmp_path, **migrated_database)
    assert "not empty" in on_the_new("restore", old / "backup.gz").stderr
    assert on_the_new("fleet", "1").returncode == 0  # New keys follow the old.


def test_a_restore_into_a_running_portal_is_refused(tmp_path, migrated_database):
    with serving("serve", folder=tmp_path, **migrated_database):
        refused = run("restore", FOLDER / "0.1.0.backup.gz", folder=tmp_path, **migrated_database)
    assert "The portal is running" in refused.stderr


def restore(release, folder, **environment):
    restored = run("restore", FOLDER / f"{release}.backup.gz", folder=folder, **environment)
    assert restored.returncode == 0, restored.stderr
    assert "The portal is held" in restored.stdout
    assert "The backup was made on" in restored.stdout


def test_a_backup_that_the_first_release_wrote_restores_with_its_keys_and_approvals(
    tmp_path, empty_database
):
    restore(RELEASES[0], tmp_path, **empty_database)
    resumed = [run("resume", folder=tmp_path, **empty_database).stdout for _ in range(2)]
    assert ("has resumed" in resumed[0], resumed[1]) == (True, "Nothing was held.\n")
    assert_it_works_as_stored(RELEASES[0], tmp_path, **empty_database)


@pytest.mark.parametrize("release", FULL_RELEASES)
def test_a_backup_of_each_later_release_restores_whole_with_its_keys_and_approvals(
    release, tmp_path, migrated_database
):
    restore(release, tmp_path, **migrated_database)
    (old := tmp_path / "old").mkdir()
    unpacked(release, old)
    assert_restored_whole(old, tmp_path, **migrated_database)
    assert "has resumed" in run("resume", folder=tmp_path, **migrated_database).stdout
    assert_it_works_as_stored(release, tmp_path, **migrated_database)
