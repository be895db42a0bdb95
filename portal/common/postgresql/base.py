"""The backend itself. Django loads this module by the `ENGINE` setting."""

from typing import Any

import psycopg
from django.db.backends.postgresql import base
from psycopg_pool import ConnectionPool

from portal.common.postgresql import names
from portal.common.postgresql.connection import Connection, NoAnswerError

CHECK_SECONDS = 2
_TIME_LOADER: Any = psycopg.adapters.get_loader(
    psycopg.adapters.types["timestamptz"].oid, psycopg.pq.Format.TEXT
)

_POOL = {
    "connection_class": Connection,
    # The pool doubles its wait after each failed attempt to connect, so after a long outage it
    # would sleep through the database's return. Instead it gives up after a second, and `check`
    # makes it start afresh.
    "reconnect_timeout": 1,
    "reconnect_failed": ConnectionPool.check,
}


class DatabaseWrapper(base.DatabaseWrapper):
    def __init__(self, settings_dict: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        options = settings_dict["OPTIONS"]
        if pool := options.get("pool"):  # a dict, or True for the pool's defaults
            options["pool"] = _POOL | (pool if isinstance(pool, dict) else {})
        super().__init__(settings_dict, *args, **kwargs)

    def _configure_connection(self, connection: Any) -> bool:
        """The pool calls this for each connection that it opens."""
        has_changed: bool = super()._configure_connection(connection)  # type: ignore[misc]
        if isinstance(connection, Connection):
            connection.use_for(names.WORK)
        return has_changed

    def create_cursor(self, name: str | None = None) -> Any:
        """Read times with psycopg's own loader, which is written in C.

        Django's is in Python, and took a sixth of the time of sending a backlog. It only sets each
        time's zone to the session's, which psycopg does as well.
        """
        cursor = super().create_cursor(name)
        cursor.adapters.register_loader("timestamptz", _TIME_LOADER)
        return cursor

    def get_new_connection(self, conn_params: dict[str, Any]) -> Any:
        """Take a connection that works from the pool.

        This stands in for `CONN_HEALTH_CHECKS`, with which the pool tries its connections one by
        one and sleeps for longer after each that is broken. What broke one, such as a restart or
        a failover, has usually broken them all, so here they are all replaced at once.
        """
        if not self.pool:
            return super().get_new_connection(conn_params)
        for _ in range(2):
            connection = super().get_new_connection(conn_params)
            if connection.answers_within(CHECK_SECONDS):
                return connection
            self.pool.putconn(connection)
            self.pool.drain()
        raise NoAnswerError("a new connection does not answer")
