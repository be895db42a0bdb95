"""Locks on things that have no row of their own. Each is held until the transaction ends.

SQLite lets in one writer at a time, so there a transaction already has every lock.
"""

from collections.abc import Iterable
from hashlib import blake2b

from django.db import connection


def try_each(names: Iterable[str]) -> list[bool]:
    """Take the locks that are free, and say of each whether it was. This never waits."""
    if connection.vendor != "postgresql":
        return [True for _ in names]
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT pg_try_advisory_xact_lock(key) FROM unnest(%s::bigint[]) AS key",
            [list(map(_key, names))],
        )
        return [was_free for (was_free,) in cursor.fetchall()]


def lock_all(names: Iterable[str]) -> None:
    """Wait for these locks. Everyone takes them in the same order, so there is no deadlock."""
    if connection.vendor != "postgresql":
        return
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT pg_advisory_xact_lock(key) FROM unnest(%s::bigint[]) AS key",
            [sorted(map(_key, names))],
        )


def _key(name: str) -> int:
    return int.from_bytes(blake2b(name.encode(), digest_size=8).digest(), signed=True)
