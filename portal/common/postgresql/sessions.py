"""What PostgreSQL knows about each session: whose it is, and whether it is stuck or in the way.

The watchdog and the health check both read this. It lives in the server's memory and not in a
table, so reading it needs no lock, and a process that has ended leaves nothing behind.
"""

from dataclasses import dataclass
from datetime import datetime

from django.db import connection

from portal.common.postgresql import names

_SESSIONS = """
    SELECT
        pid,
        application_name,
        extract(epoch FROM clock_timestamp() - state_change)::float,
        xact_start IS NOT NULL,
        wait_event_type IS NOT DISTINCT FROM 'Client',
        CASE WHEN wait_event_type = 'Lock' THEN pg_blocking_pids(pid) ELSE '{}' END
    FROM pg_stat_activity
    WHERE datname = current_database()
        AND starts_with(application_name, %s)
        AND state_change IS NOT NULL
"""


@dataclass(frozen=True)
class Session:
    pid: int  # of the server's own process for this session
    name: str
    seconds_unchanged: float  # since its last statement began or ended
    is_in_transaction: bool
    # Between statements, or halfway through one whose rows the client must send or read.
    is_waiting_for_client: bool
    blocked_by: list[int]

    @property
    def process(self) -> str:
        return self.name.split()[1]

    @property
    def purpose(self) -> str:
        return self.name.split()[2]

    @property
    def silent_seconds(self) -> float:
        """How long the server has been waiting to hear from the portal."""
        return self.seconds_unchanged if self.is_waiting_for_client else 0


def of_the_portal() -> list[Session]:
    """The sessions of every portal process on this database. SQLite has none to show."""
    if connection.vendor != "postgresql":
        return []
    with connection.cursor() as cursor:
        cursor.execute(_SESSIONS, [f"{names.PREFIX} "])
        found = [Session(*row) for row in cursor.fetchall()]
    # Another program may have chosen a name that merely begins like ours.
    return [session for session in found if len(session.name.split()) >= 4]


def terminate(session: Session) -> bool:
    """End a session and roll back its transaction. False means that it had ended already."""
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT pg_terminate_backend(pid) FROM pg_stat_activity "
            "WHERE pid = %s AND application_name = %s",
            [session.pid, session.name],
        )
        return bool(cursor.fetchone() == (True,))


def server_time() -> datetime:
    with connection.cursor() as cursor:
        cursor.execute("SELECT clock_timestamp()")
        shown: datetime = cursor.fetchone()[0]
        return shown
