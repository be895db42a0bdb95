"""The backups that a timer makes: their folder, which are kept, and the record of the last one."""

import logging
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path

from django.conf import settings
from django.core.management import CommandError
from django.db import Error as DatabaseError
from django.utils.crypto import salted_hmac

from portal.accounts.models import User
from portal.common import clock
from portal.dispatch import health
from portal.dispatch.models import Heartbeat
from portal.ops import backup, restore_mark

logger = logging.getLogger(__name__)

NEWEST_KEPT = 24
NONE_YET = "No scheduled backup has been made with the portal's present keys."
_NAME = "egc-%Y%m%dT%H%M%SZ.backup"
_FAILED = "backup failed"
_CLOCKS_MAY_DIFFER_BY = timedelta(minutes=5)


def is_set_up() -> bool:
    return bool(settings.EGC_BACKUP_DIR and settings.EGC_BACKUP_KEY)


def _made() -> str:
    """A timer that has other keys than the portal makes backups that would not bring it back."""
    return f"backup {salted_hmac('portal.ops.backups', settings.EGC_BACKUP_KEY).hexdigest()[:16]}"


def latest() -> tuple[Heartbeat | None, Heartbeat | None]:
    """The last good backup, and any failure since."""
    found = Heartbeat.objects.in_bulk([_made(), _FAILED])
    return found.get(_made()), found.get(_FAILED)


def longest_gap() -> timedelta:
    return timedelta(hours=settings.EGC_BACKUP_ALARM_HOURS)


def what_is_wrong() -> str:
    """Nothing is expected of a portal with no scheduled backups, unless one was tried lately."""
    (made, failed), too_old = latest(), clock.real_now() - longest_gap()
    if failed and (is_set_up() or failed.at > too_old):
        return f"The last scheduled backup failed. {failed.error}"
    if not is_set_up():
        return ""
    if not made:
        return NONE_YET
    if made.at < too_old:
        return f"No backup has been made since {made.at.day} {made.at:%b %Y %H:%M} UTC."
    return ""


def in_folder(folder: Path, suffix: str = "") -> dict[datetime, Path]:
    """Newest first. A file of any other name is never touched."""
    found = {}
    for path in folder.iterdir():
        with suppress(ValueError):
            found[datetime.strptime(path.name, _NAME + suffix).replace(tzinfo=UTC)] = path
    return dict(sorted(found.items(), reverse=True))


def chosen(path: Path) -> Path:
    """A folder stands for the newest scheduled backup in it."""
    try:
        if not path.is_dir():
            return path
        made_at, newest = next(iter(in_folder(path).items()))
    except StopIteration:
        raise CommandError(f"There is no scheduled backup in {path}. Name a file.") from None
    except OSError as fault:
        raise CommandError(f"{path} cannot be read: {fault.strerror}.") from fault
    # One that was made while the clock was wrong would pass for the newest, however old it is.
    if made_at > datetime.now(UTC) + _CLOCKS_MAY_DIFFER_BY:
        raise CommandError(
            f"{newest} is dated in the future, so it may not be the newest. Check this machine's "
            "clock, or name a file."
        )
    return newest


def make() -> tuple[Path, int]:
    """Give the file, and how many rows it has."""
    # After a loss, the timer may run before the restore. Its backup must not pass for the newest.
    # A visitor can leave rows in an empty portal, such as a failed sign-in, but not an account.
    if backup.is_unused() or restore_mark.is_marked() or not User.objects.exists():
        raise CommandError("There is nothing to back up: this database has no account yet.")
    try:
        if not is_set_up():
            raise CommandError("Give a file, or set both EGC_BACKUP_DIR and EGC_BACKUP_KEY.")
        now = clock.real_now()
        rows = backup.write(path := backup.folder() / now.strftime(_NAME))
        _remove_old(path.parent, now)
    except Exception as fault:
        # Providers read this. Only our own sentences are sure to hold nothing from the database.
        why = str(fault) if isinstance(fault, CommandError) else "The cause is in its log."
        try:
            health.record_heartbeat(_FAILED, error=why)
        except DatabaseError as failure:
            logger.error("The backup's failure could not be recorded: %r", failure)
        raise
    health.record_heartbeat(_made())
    Heartbeat.objects.filter(name=_FAILED).delete()
    return path, rows


def _remove_old(folder: Path, now: datetime) -> None:
    """Days with no backup are not counted, so a long stop never empties the folder."""
    try:
        found = {at: path for at, path in in_folder(folder).items() if at <= now}
        last_of_each_day = sorted({at.date(): at for at in reversed(found)}.values())
        kept = {*list(found)[:NEWEST_KEPT], *last_of_each_day[-settings.EGC_BACKUP_DAYS :]}
        old = [path for at, path in found.items() if at not in kept]
        drafts = in_folder(folder, ".part").items()  # of backups that were killed
        for path in [*old, *(path for at, path in drafts if now - at > timedelta(days=1))]:
            path.unlink(missing_ok=True)
    except OSError as fault:
        raise CommandError(f"Old backups cannot be removed: {fault.strerror}.") from fault
