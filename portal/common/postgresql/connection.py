"""The connections in the pool, each with time limits on the server's side and on ours."""

import time
from collections.abc import Generator
from typing import Any, TypeVar

import psycopg
from django.conf import settings

from portal.common.postgresql import names

_T = TypeVar("_T")

# How much longer than a statement's own limit we wait for the server to say that it has run out.
GRACE_SECONDS = 5
MAINTENANCE_SILENCE_SECONDS = 3600

# The server closes the sessions of a machine that has lost its power after about 25 seconds.
# The system's default is two hours, and the health check would show them as stuck for as long.
_SERVER_KEEPALIVES = {
    "tcp_keepalives_idle": "10",
    "tcp_keepalives_interval": "5",
    "tcp_keepalives_count": "3",
}


class NoAnswerError(psycopg.OperationalError):
    """The server has said nothing for too long. What it was asked may or may not have been done."""


class Connection(psycopg.Connection[Any]):
    """A connection that gives up on a silent server.

    `statement_timeout` needs a working server to enforce it, and TCP's own timeouts see nothing
    wrong while a proxy, or the host of a hung server, still acknowledges packets. So the client
    has to keep time as well.
    """

    purpose = names.WORK
    # In seconds. It is short until `use_for`, since the pool cannot grow while it sets one up.
    longest_silence: float = GRACE_SECONDS

    def use_for(self, purpose: str) -> None:
        """Name the session, and give it the limits that suit its purpose.

        They are set by a query, since PgBouncer refuses them as options of the connection.
        """
        limits: dict[str, float] = settings.EGC_DATABASE_TIMEOUTS
        longest_silence = limits["statement_timeout"] + GRACE_SECONDS
        if purpose == names.MAINTENANCE:
            limits, longest_silence = dict.fromkeys(limits, 0), MAINTENANCE_SILENCE_SECONDS
        values = {
            "application_name": names.session_name(purpose),
            **{name: f"{seconds}s" for name, seconds in limits.items()},
            **_SERVER_KEEPALIVES,
            # Compiling a query, or starting helpers for it, costs more here than it ever saves.
            "jit": "off",
            "max_parallel_workers_per_gather": "0",
        }
        self.execute(
            "SELECT set_config(name, value, false) "
            "FROM unnest(%s::text[], %s::text[]) AS setting(name, value)",
            [list(values), list(values.values())],
        )
        self.purpose, self.longest_silence = purpose, longest_silence

    def answers_within(self, seconds: float) -> bool:
        usual, self.longest_silence = self.longest_silence, seconds
        try:
            self.execute("")
        except psycopg.Error:
            return False
        else:
            return True
        finally:
            self.longest_silence = usual

    def wait(self, gen: Generator[Any, Any, _T], *args: Any, **kwargs: Any) -> _T:
        """Every exchange with the server passes through here, commits and COPY included."""
        try:
            return super().wait(self._until_silent(gen), *args, **kwargs)
        except NoAnswerError:
            self.pgconn.finish()  # a late answer must not be taken for the next query's
            raise

    def _until_silent(self, exchange: Generator[Any, Any, _T]) -> Generator[Any, Any, _T]:
        """psycopg resumes an exchange when the socket is ready, and otherwise ten times a second
        with a false value."""
        heard_at = time.monotonic()
        try:
            awaited = next(exchange)
            while True:
                if ready := (yield awaited):
                    heard_at = time.monotonic()
                elif time.monotonic() - heard_at > self.longest_silence:
                    raise NoAnswerError(f"it has been silent for {self.longest_silence:g} seconds")
                awaited = exchange.send(ready)
        except StopIteration as finished:
            result: _T = finished.value
            return result
