"""Notice that the portal has been started on a copy of its data, or after a long gap.

A hold stops warnings, so only sure evidence of a copy causes one. There are two kinds:

- The database is not the one that it remembers being. PostgreSQL knows it by other ids, or the
  file that was made beside an SQLite database is gone or has been made anew.
- This machine has seen the same database run on further. The count of its ticks is also kept
  outside the data folder, so this shows an old copy that was put in the very same place.

A whole machine that is put back from a snapshot shows neither. It shows a gap, as downtime does.
"""

import logging
from contextlib import suppress
from datetime import timedelta
from pathlib import Path

from django.conf import settings
from django.db import connection, transaction
from django.db.models import Max
from platformdirs import user_state_path

from portal.common import clock
from portal.common.postgresql import advisory_locks
from portal.dispatch import holds
from portal.dispatch.models import Heartbeat, Installation, RestoreHold

logger = logging.getLogger(__name__)

LONG_GAP = timedelta(minutes=15)


def hold_if_copied() -> None:
    """Call it before a process sends anything, or gives out a number."""
    if settings.EGC_DEMO:
        return
    if (known := Installation.objects.first()) and not _is_a_copy(known):
        return  # So usually no lock is taken, which a frozen process could be holding.
    with transaction.atomic():
        advisory_locks.lock_all(["installation"])
        if (known := Installation.objects.first()) and not _is_a_copy(known):
            return  # Another process, which started with this one, was first.
        if known:
            logger.error("This is a copy of the portal's data, so the portal is held")
            holds.hold_all(holds.Cause.COPY, known.running_at)
        if marker := _marker():
            marker.touch(mode=0o600)
        # A database from before this row existed has only its heartbeats to show when it last ran.
        is_new = not (known or RestoreHold.objects.holding().exists())
        last_beat = Heartbeat.objects.aggregate(at=Max("at"))["at"] if is_new else None
        Installation.objects.create(place=_place(), running_at=last_beat)


def note_running() -> None:
    """The scheduler calls this every few seconds. A demo is stopped and copied as people please."""
    if settings.EGC_DEMO:
        return
    if not Installation.objects.exists():  # It has been held by hand since it started.
        hold_if_copied()
    with transaction.atomic():
        if not (known := Installation.objects.select_for_update(skip_locked=True).first()):
            return
        now = clock.real_now()
        if known.running_at and now - known.running_at > LONG_GAP:
            holds.ask_for_checks(holds.Cause.GAP, known.running_at)
        known.ticks, known.running_at = known.ticks + 1, now
        known.save()
    _write_witness(known)


def _is_a_copy(known: Installation) -> bool:
    # The witness is read first, since another process may be counting on meanwhile.
    witnessed = _read_witness(known)
    is_behind = Installation.objects.filter(pk=known.pk, ticks__lt=witnessed).exists()
    return is_behind or _is_elsewhere(known.place, _place())


def _is_elsewhere(recorded: dict[str, int], present: dict[str, int]) -> bool:
    if recorded.keys() != present.keys():
        return True
    differences = [recorded[name] != present[name] for name in recorded]
    # A file's inode can change when its disk is mounted again, and its ctime with its owner.
    # Only a copy changes both.
    return all(differences) if _marker() else any(differences)


def _marker() -> Path | None:
    """A file that is never written again, beside an SQLite database."""
    is_sqlite = connection.vendor == "sqlite"
    return Path(f"{connection.settings_dict['NAME']}-place") if is_sqlite else None


def _place() -> dict[str, int]:
    if marker := _marker():
        with suppress(FileNotFoundError):
            return {"inode": marker.stat().st_ino, "ctime": marker.stat().st_ctime_ns}
        return {}
    with connection.cursor() as cursor:  # A standby that is promoted has the same ids.
        cursor.execute(
            "SELECT oid, %s::regclass::oid FROM pg_database WHERE datname = current_database()",
            [Installation._meta.db_table],
        )
        return dict(zip(("database", "table"), cursor.fetchone(), strict=True))


def _witness(known: Installation) -> Path:
    return user_state_path("egc-portal-runs") / str(known.identity)


def _read_witness(known: Installation) -> int:
    with suppress(OSError, ValueError):
        return int(_witness(known).read_text())
    return 0


def _write_witness(known: Installation) -> None:
    with suppress(OSError):  # A service with no home folder does without this kind of evidence.
        _witness(known).parent.mkdir(parents=True, exist_ok=True)
        _witness(known).write_text(str(known.ticks))
