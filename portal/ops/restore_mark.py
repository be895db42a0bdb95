"""Make sure that a restored database is held, even if `restore` is interrupted.

A backup's rows go into the tables of the release that made it, and can be held only after they have
been migrated. So the transaction that stores them also makes an empty table, as a mark. Whichever
command migrates next finds the mark, holds the portal, and removes it.
"""

from django.db import connection, transaction

from portal.dispatch import holds
from portal.uploads import processing

TABLE = "ops_restored_and_not_yet_held"


def set_mark() -> None:
    with connection.cursor() as cursor:
        cursor.execute(f"CREATE TABLE IF NOT EXISTS {TABLE} (unused integer)")


def is_marked() -> bool:
    return TABLE in connection.introspection.table_names()


@transaction.atomic
def hold_if_marked() -> None:
    if is_marked():
        holds.hold_all()
        processing.stop_sending()
        with connection.cursor() as cursor:
            cursor.execute(f"DROP TABLE {TABLE}")
