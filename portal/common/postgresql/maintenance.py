"""Lift the time limits for migrations, backups and restores, which take as long as they take."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

from django.db import Error, connection

from portal.common.postgresql import names


@contextmanager
def without_time_limits() -> Iterator[None]:
    """Within this, neither a timeout nor another process's watchdog ends this thread's session.

    Enter it outside any transaction, since a rollback would undo the settings. It can be nested,
    and on SQLite it does nothing.
    """
    connection.ensure_connection()
    session = connection.connection
    if not hasattr(session, "use_for"):
        yield
        return
    earlier_purpose = session.purpose
    with connection.wrap_database_errors:
        session.use_for(names.MAINTENANCE)
    try:
        yield
    finally:
        # A connection that has been lost has no settings to restore.
        with suppress(Error), connection.wrap_database_errors:
            session.use_for(earlier_purpose)
