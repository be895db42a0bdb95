"""What must outlast a power cut is on the disk before it takes the place of anything."""

import errno
import os

import pytest
from django.core.management import CommandError, call_command

from portal.config import data_dir

pytestmark = pytest.mark.either_database


@pytest.fixture
def flushes(monkeypatch, tmp_path):
    """For each fsync, the file that it was for, and the file that each name then stood for."""
    seen, fsync = [], os.fsync

    def record(descriptor):
        fsync(descriptor)
        names = {each.name: each.stat().st_ino for each in tmp_path.iterdir()}
        seen.append((os.fstat(descriptor), names))

    monkeypatch.setattr(os, "fsync", record)
    return seen


def assert_flushed_in_order(path, flushes):
    (file, names_before), (folder, names_after) = flushes
    assert (file.st_ino, file.st_size) == (path.stat().st_ino, path.stat().st_size)
    assert names_before.get(path.name) != file.st_ino
    assert (folder.st_ino, names_after[path.name]) == (path.parent.stat().st_ino, file.st_ino)


def test_a_backup_is_flushed_whole_then_renamed_and_then_its_folder_is_flushed(
    transactional_db, tmp_path, flushes
):
    call_command("backup", path := tmp_path / "backup.gz")
    assert_flushed_in_order(path, flushes)


def test_so_is_a_new_secret_key(tmp_path, flushes):
    data_dir.secret_key(tmp_path)
    assert_flushed_in_order(tmp_path / "secret_key", flushes)


def test_a_backup_that_cannot_be_flushed_leaves_the_last_one(
    transactional_db, tmp_path, monkeypatch
):
    def fail(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    call_command("backup", path := tmp_path / "backup.gz")
    last = path.stat().st_ino
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(CommandError, match="No space left"):
        call_command("backup", path)
    assert [each.stat().st_ino for each in tmp_path.iterdir()] == [last]
