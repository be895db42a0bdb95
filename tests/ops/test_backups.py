"""Backups that are scheduled, encrypted, read back and rotated, and the alarm about them."""

import gzip
import os
from datetime import UTC, datetime, timedelta
from functools import partial
from io import StringIO

import pytest
from django.core.management import CommandError, call_command
from django.utils import timezone

from portal.accounts.models import AuditEvent
from portal.adapters import station_accounts
from portal.alarms.models import Alarm
from portal.common import stored_secrets
from portal.config import backup_keys
from portal.dispatch.models import Heartbeat
from portal.incoming.mail import mailboxes
from portal.ops import backup, backup_schedule
from portal.publishing import webhooks
from portal.publishing.models import Webhook
from portal.registry.models import Provider
from tests.ops.test_commands import run
from tests.support import alarms

KEY = backup_keys.new()


@pytest.fixture
def folder(transactional_db, navarea4, settings, tmp_path):
    settings.EGC_BACKUP_KEY, settings.EGC_BACKUP_DIR = bytes.fromhex(KEY), tmp_path / "backups"
    return settings.EGC_BACKUP_DIR


def command(*arguments):
    call_command(*arguments, stdout=(printed := StringIO()))
    return printed.getvalue()


def backup_alarms():
    return [each.summary for each in alarms() if each.kind == "backup"]


@pytest.mark.either_database
def test_a_backup_is_of_no_use_without_its_key_and_no_change_goes_unnoticed(folder, settings):
    AuditEvent.objects.create(action="Many chunks", detail=os.urandom(100_000).hex())
    assert "It is encrypted" in command("backup")
    (path,) = folder.iterdir()
    whole = path.read_bytes()
    assert (path.stat().st_mode & 0o777, settings.SECRET_KEY.encode() in whole) == (0o600, False)
    assert settings.SECRET_KEY in command("check_backup", folder, "--show-secret-key")
    command("check_backup", path, "--decrypt-to", plain := folder / "plain.gz")
    lines = gzip.decompress(plain.read_bytes()).decode()
    assert ("navarea4" in lines, settings.SECRET_KEY in lines) == (True, False)
    with pytest.raises(CommandError, match="left alone"):
        command("check_backup", path, "--decrypt-to", plain)

    start = whole.index(b"\n") + 1
    one_chunk = start + 56 + 16 * 1024 + 16
    changed = (whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :] for at in (start, 70_000))
    for damaged in [*changed, whole[:-1], whole[:one_chunk], whole[:start], whole + b"0", b""]:
        path.write_bytes(damaged)
        with pytest.raises(CommandError, match="not a whole backup"):
            command("restore", path)
    path.write_bytes(whole)
    for key, words in [(b"", "Set EGC_BACKUP_KEY"), (os.urandom(32), "not encrypted with the key")]:
        settings.EGC_BACKUP_KEY = key
        with pytest.raises(CommandError, match=words):
            command("restore", path)


@pytest.mark.either_database
def test_the_newest_and_the_last_of_each_day_are_kept_and_no_other_file_is_touched(
    folder, settings
):
    settings.EGC_BACKUP_DAYS = 4
    folder.mkdir()
    long_ago = datetime(2020, 1, 1, tzinfo=UTC)
    for hour in range(5 * 24):
        (folder / f"egc-{long_ago + timedelta(hours=hour):%Y%m%dT%H%M%SZ}.backup").touch()
    others = {"before-0.3.0-step-60.backup", "egc.gz", "egc-notes.backup"}
    for name in (*others, "egc-20200101T000000Z.backup.part"):
        (folder / name).touch()
    command("backup")
    today, *older = backup_schedule.in_folder(folder)
    assert timezone.now() - today < timedelta(minutes=5)
    expected = [(5, hour) for hour in range(23, 0, -1)] + [(4, 23), (3, 23)]
    assert [(at.day, at.hour) for at in older] == expected
    assert {
        p.name for p in {*folder.iterdir()} - {*backup_schedule.in_folder(folder).values()}
    } == others


def test_one_that_does_not_read_back_is_not_kept_and_opens_an_alarm_until_one_does(
    folder, monkeypatch, desk
):
    command("backup")
    (good,) = folder.iterdir()
    inode, write = good.stat().st_ino, backup._write_rows

    def onto_a_bad_disk(path):
        rows = write(path)
        path.write_bytes(path.read_bytes()[:-5])
        return rows

    with monkeypatch.context() as patch:
        patch.setattr(backup, "_write_rows", onto_a_bad_disk)
        with pytest.raises(CommandError, match="not a whole backup"):
            command("backup")
    assert [each.stat().st_ino for each in folder.iterdir()] == [inode]
    (summary,) = backup_alarms()
    assert summary.startswith("The last scheduled backup failed.")
    command("backup")
    assert (backup_alarms(), "and read back, on" in desk.get("/going-live/").text) == ([], True)
    Heartbeat.objects.update(at=timezone.now() - timedelta(hours=27))
    assert "No backup has been made since" in backup_alarms()[0]


@pytest.mark.either_database
def test_a_timer_that_never_runs_or_has_other_keys_or_none_opens_an_alarm(folder, settings, clock):
    command("backup")
    settings.SECRET_KEY = "another" * 10
    assert backup_alarms() == []
    clock.advance(hours=26)
    assert "present keys" in backup_alarms()[0]
    settings.EGC_BACKUP_KEY = b""
    assert backup_alarms() == []
    assert not Alarm.objects.filter(kind="backup", cleared_at=None)
    with pytest.raises(CommandError, match="set both"):
        command("backup")
    assert "EGC_BACKUP_KEY" in backup_alarms()[0]


@pytest.mark.either_database
def test_an_empty_portal_adds_no_backup_that_would_pass_for_the_newest(
    transactional_db, settings, tmp_path, client
):
    settings.EGC_BACKUP_KEY, settings.EGC_BACKUP_DIR = bytes.fromhex(KEY), tmp_path
    with pytest.raises(CommandError, match="nothing to back up"):
        command("backup")
    client.post("/account/sign-in/", {"username": "duty", "password": "from before the loss"})
    assert AuditEvent.objects.exists()
    with pytest.raises(CommandError, match="nothing to back up"):
        command("backup")
    with pytest.raises(CommandError, match="no scheduled backup"):
        command("restore", tmp_path)


@pytest.mark.either_database
def test_one_that_a_wrong_clock_has_dated_ahead_does_not_pass_for_the_newest(tmp_path):
    now = timezone.now()
    newest, ahead = (
        tmp_path / f"egc-{at:%Y%m%dT%H%M%SZ}.backup" for at in (now, now + timedelta(days=400))
    )
    newest.touch()
    assert backup_schedule.chosen(tmp_path) == newest
    ahead.touch()
    with pytest.raises(CommandError, match=f"{ahead.name} is dated in the future"):
        command("restore", tmp_path)
    assert backup_schedule.chosen(ahead) == ahead


def test_the_key_alone_brings_back_all_that_the_secret_key_protects(
    folder, settings, tmp_path, migrated_database
):

    provider = Provider.objects.get()
    station_accounts.save(provider, station_accounts.Login("office", "at the station"))
    password = stored_secrets.encrypt("at the mailbox", mailboxes.PASSWORD_PURPOSE)
    hook = Webhook(provider=provider, events=[], created_at=timezone.now())
    secret = webhooks.give_new_secret(hook)
    hook.save()
    command("backup")

    elsewhere = partial(run, folder=tmp_path, EGC_BACKUP_KEY=KEY, **migrated_database)
    refused = elsewhere("restore", folder, EGC_SECRET_KEY="another" * 10)
    assert "--show-secret-key" in refused.stderr
    restored = elsewhere("restore", folder)
    assert restored.returncode == 0, restored.stderr
    assert f"restored from {next(folder.iterdir())}" in restored.stdout
    script = (
        "from portal.adapters import station_accounts as s\n"
        "from portal.common.stored_secrets import decrypt\n"
        "from portal.publishing import webhooks as w\n"
        "print(s.decrypt(s.StationAccount.objects.get()).password)\n"
        f"print(decrypt({password!r}, {mailboxes.PASSWORD_PURPOSE!r}))\n"
        "print(decrypt(w.Webhook.objects.get().encrypted_secret, w._PURPOSE))"
    )
    read = elsewhere("shell", "--no-imports", "-c", script)
    assert read.stdout.splitlines() == ["at the station", "at the mailbox", secret], read.stderr
    assert (tmp_path / "secret_key.replaced").read_text() != settings.SECRET_KEY
