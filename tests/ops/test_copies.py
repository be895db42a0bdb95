"""A copy of the data is held. Downtime, and whatever else is no sure evidence, is not."""

import shutil
from datetime import timedelta

import pytest

from portal.alarms import rounds
from portal.broadcasts.submission import submit
from portal.common import clock as clocks
from portal.dispatch import continuity, holds
from portal.dispatch.models import Installation
from tests.ops.test_commands import run
from tests.support import air, alarm_kinds, alarms, on_air, once, warning

START = """
from portal.dispatch import continuity, start_up
from portal.dispatch.models import RestoreHold
start_up.check_the_database()
continuity.note_running()
print(*RestoreHold.objects.values_list("cause", flat=True))
"""


@pytest.mark.either_database  # It copies an SQLite file.
def test_a_folder_is_held_if_it_was_copied_and_not_if_it_was_moved(tmp_path, sqlite_template):
    def start(folder):
        started = run("shell", "--no-imports", "-c", START, folder=folder)
        assert started.returncode == 0, started.stderr
        return started.stdout.strip()

    (first := tmp_path / "first").mkdir()
    shutil.copy(sqlite_template, first / "portal.sqlite3")
    office = ("--name", "Office", "--role", "rcc", "--certificate", "1", "--user", "duty")
    assert run("add-provider", *office, "--email", "a@example.org", folder=first).returncode == 0
    assert start(first) == ""
    earlier = (first / "portal.sqlite3").read_bytes()
    assert start(shutil.copytree(first, tmp_path / "copy")) == "copy"

    moved = first.rename(tmp_path / "moved")
    (moved / "portal.sqlite3-place").chmod(0o640)
    assert start(moved) == ""
    (moved / "portal.sqlite3").write_bytes(earlier)  # An old copy is put in the very same place.
    assert start(moved) == "copy"
    assert "has resumed" in run("resume", folder=moved).stdout
    assert start(moved) == ""
    assert "The portal is held" in run("hold", folder=moved).stdout
    assert start(moved) == "by_hand"


def test_a_database_that_is_not_where_it_was_is_held_once(navarea4, clock, desk):
    continuity.hold_if_copied()
    submit(navarea4, warning())
    known = Installation.objects.get()
    Installation.objects.update(place={name: n + 1 for name, n in known.place.items()})
    continuity.hold_if_copied()
    air(clock)
    assert (on_air(), alarm_kinds()) == ([], ["held"])
    desk.post("/after-restore/")
    continuity.hold_if_copied()
    air(clock)
    assert (bool(on_air()), holds.is_held(navarea4.membership.provider)) == (True, False)


def test_after_a_long_gap_it_keeps_sending_and_asks_for_the_same_checks(navarea4, clock, desk):
    continuity.note_running()
    submit(navarea4, warning(text="FROM BEFORE."))
    Installation.objects.update(running_at=clocks.real_now() - timedelta(minutes=5))
    continuity.note_running()
    assert alarms() == []

    clock.set(clocks.real_now())
    Installation.objects.update(running_at=clock.now - timedelta(hours=9, seconds=1))
    continuity.hold_if_copied()
    continuity.note_running()
    (alarm,) = alarms()
    assert "was not running for 9 hours, from" in alarm.summary
    sent = submit(navarea4, warning(text="LIGHT UNLIT."))
    air(clock)
    assert {each.text for each in on_air()} == {sent.text}
    assert "It is sending again" in desk.get(alarm.link).text
    desk.post(alarm.link)
    assert alarms() == []


def test_a_second_gap_sounds_again_and_a_second_hold_lists_what_came_between(navarea4, clock, desk):
    for _ in range(2):
        clock.advance(days=1)
        holds.ask_for_checks(holds.Cause.GAP, clock.now - timedelta(hours=1))
        (alarm,) = alarms()
        assert not alarm.acknowledged_at
        rounds.acknowledge(alarm, navarea4)
    holds.hold_all(holds.Cause.BY_HAND)
    clock.advance(hours=1)
    submit(navarea4, once(text="IN BETWEEN"))
    holds.hold_all(holds.Cause.RESTORE, clock.now)
    holds.ask_for_checks(holds.Cause.GAP, clock.now)
    page = desk.get("/after-restore/").text
    assert ("IN BETWEEN" in page, "The backup was made on" in page) == (True, True)
