"""A scheduled backup that has failed, or has not been made."""

from collections.abc import Iterator
from datetime import datetime, timedelta

from portal.alarms.checks import Trouble, check, everyone
from portal.alarms.models import Level
from portal.ops import backup_schedule


@check
def backups(now: datetime) -> Iterator[Trouble]:
    if words := backup_schedule.what_is_wrong():
        # The timer is given time to make the first.
        wait = backup_schedule.longest_gap() if words == backup_schedule.NONE_YET else timedelta()
        summary = f"{words} Tell the administrator."
        trouble = Trouble("backup", summary, level=Level.NOTICE, opens_after=wait)
        yield from trouble.for_each(everyone())
