"""Make sure that a restored database is held, even if `restore` is interrupted.

A backup's rows go into the tables of the release that made it, and can be held only after they have
been migrated. So the transaction that stores them also makes a table, as a mark. Whichever
command migrates next finds the mark, holds the portal, and removes it.
"""

from datetime import UTC, datetime

from django.db import connection, transaction

from portal.dispatch import holds

TABLE = "ops_restored_and_not_yet_held"


def set_mark(made_at: int | None = None) -> None:
    """`made_at` is the time of the backup, in seconds since 1970."""
    with connection.cursor() as cursor:
        cursor.execute(f"CREATE TABLE IF NOT EXISTS {TABLE} (made_at bigint)")
        if made_at:
            cursor.execute(f"INSERT INTO {TABLE} VALUES (%s)", [made_at])


def is_marked() -> bool:
    return TABLE in connection.introspection.table_names()


@transaction.atomic
def hold_if_marked() -> None:
    if is_marked():
        with connection.cursor() as cursor:
            cursor.execute(f"SELECT * FROM {TABLE}")
            times = [datetime.fromtimestamp(seconds, UTC) for (seconds,) in cursor.fetchall()]
            cursor.execute(f"DROP TABLE {TABLE}")
        holds.hold_all(holds.Cause.RESTORE, min(times, default=None))
