"""The `application_name` of each database session, which says whose it is and what it is for.

For example, `egc-portal 3f9a1c2b work 4121@bridge` is an ordinary session of process 4121 on the
host "bridge". `sessions` reads these names back from `pg_stat_activity`.
"""

import os
import secrets
import socket

PREFIX = "egc-portal"
# Random, since containers give many processes the same id, and a long host name is cut short.
THIS_PROCESS = secrets.token_hex(4)

WORK = "work"
MAINTENANCE = "maintenance"
HEARTBEAT = "heartbeat:"  # followed by the process's role, such as "web"

_LONGEST = 63  # characters that PostgreSQL keeps


def session_name(purpose: str) -> str:
    return f"{PREFIX} {THIS_PROCESS} {purpose} {os.getpid()}@{socket.gethostname()}"[:_LONGEST]
