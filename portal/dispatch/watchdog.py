"""Keep one frozen process from holding up the others. Every web, worker and scheduler runs this.

A process can stop without dying: its machine is paused or swapping, or it is sent SIGSTOP.
PostgreSQL then keeps its transactions open, and with them its locks, on which a distress relay may
have to wait. Timeouts alone cannot end that soon enough:

- One that was short enough would also end every healthy transaction that pauses to compute.
- `idle_in_transaction_session_timeout` does not see a client that froze halfway through a COPY
  or a batch of statements.
- If several threads of the frozen process were queueing for one lock, each would be given it in
  turn, and each would then have to time out.

So each process keeps one session for a heartbeat, and queries on it twice a second. A process whose
heartbeat session is open but silent is frozen. Whichever process notices first ends all of its
transactions, and frees the distress deliveries that it had leased.

A process that has died leaves no session. Its distress is freed as soon as its heartbeat is gone.

Being wrong about that loses nothing. The other process sees what it would see if the database had
restarted: its transaction is rolled back whole, and is tried again.
"""

import logging
import threading
import time
from collections.abc import Collection
from contextlib import suppress

from django.db import Error, connection

from egc_core import Priority, Service
from portal.common import broker, clock
from portal.common.postgresql import names, sessions
from portal.common.postgresql.sessions import Session
from portal.dispatch import jobs
from portal.dispatch.models import Delivery, DeliveryQuerySet

logger = logging.getLogger(__name__)

HEARTBEAT_SECONDS = 0.5
FROZEN_AFTER_SECONDS = 2.0
# For one stuck thread in a process that is otherwise well, or a command that has no heartbeat.
IN_THE_WAY_AFTER_SECONDS = 3.0

_seen_alive: set[str] = set()  # the processes that had a heartbeat at the last check


def start(role: str) -> None:
    """Run until this process ends, so that it is still watched while it finishes its work."""
    if connection.vendor == "postgresql":
        threading.Thread(target=_run, args=[role], name="watchdog", daemon=True).start()
    else:  # SQLite serves one process, so any other is this one's dead predecessor.
        _free_distress_leased_by(_others_with_distress())


def _run(role: str) -> None:
    reported: set[str] = set()
    while True:
        try:
            # This thread never gives its connection back, so a busy pool cannot silence it.
            with connection.cursor() as cursor:
                name = names.session_name(names.HEARTBEAT + role)
                cursor.execute("SELECT set_config('application_name', %s, false)", [name])
            _seen_alive.update(_others_with_distress())  # One may have died while nobody watched.
            while True:
                clock.compare_with(sessions.server_time)
                frozen = check_once()
                for newly_frozen in frozen - reported:
                    logger.error("The process of %r has stopped responding", newly_frozen)
                reported = frozen
                time.sleep(HEARTBEAT_SECONDS)
        except Exception as failure:
            logger.warning("The watchdog failed, and starts again: %r", failure)
            _discard_connection()
            time.sleep(HEARTBEAT_SECONDS)


def _discard_connection() -> None:
    """Lying idle in the pool under its present name, it would pass for a frozen process."""
    if connection.connection:
        connection.connection.close()
    with suppress(Error):
        connection.close()


def check_once() -> set[str]:
    """Deal with whatever is stuck, and return the names of the heartbeats that are silent.

    The query that looks at the other processes is also this one's heartbeat.
    """
    found = sessions.of_the_portal()
    silent = silent_heartbeats(found)
    frozen = {heartbeat.process for heartbeat in silent}
    for session in _stuck_transactions(found, frozen):
        if sessions.terminate(session):
            logger.error("A stuck transaction of %r was rolled back", session.name)
    alive = {each.process for each in found if each.purpose.startswith(names.HEARTBEAT)}
    if stopped := frozen | (_seen_alive - alive):
        _free_distress_leased_by(stopped)
    _seen_alive.clear()
    _seen_alive.update(alive)
    return {heartbeat.name for heartbeat in silent}


def silent_heartbeats(found: Collection[Session]) -> list[Session]:
    """The heartbeat of each frozen process."""
    heartbeats = [each for each in found if each.purpose.startswith(names.HEARTBEAT)]
    # After a break in the network, a process may have left an old session beside its new one.
    alive = {each.process for each in heartbeats if each.silent_seconds < FROZEN_AFTER_SECONDS}
    return [each for each in heartbeats if each.process not in alive]


def _stuck_transactions(found: Collection[Session], frozen: Collection[str]) -> list[Session]:
    """A healthy process's transaction is left alone, however long, while it holds nobody up."""
    blockers = {pid for session in found for pid in session.blocked_by}

    def is_in_the_way(session: Session) -> bool:
        return session.pid in blockers and session.silent_seconds >= IN_THE_WAY_AFTER_SECONDS

    return [
        session
        for session in found
        if session.purpose == names.WORK
        and session.is_in_transaction
        and (session.process in frozen or is_in_the_way(session))
    ]


def _leased_distress() -> DeliveryQuerySet:
    return Delivery.objects.filter(
        service__in=list(Service),  # for the index
        c1=Priority.DISTRESS.c1,
        ready_at__isnull=False,
        held_until__gt=clock.real_now(),
        is_practice=False,
    )


def _others_with_distress() -> set[str]:
    return set(_leased_distress().values_list("held_by", flat=True)) - {names.THIS_PROCESS}


def _free_distress_leased_by(processes: Collection[str]) -> None:
    """Let another worker take these now, and not when their leases run out.

    The stopped process may have made its hand-over, or may wake and make it. A station then sends
    the message twice, which is better than distress that waits for minutes. The new claim marks it
    as in doubt, so that a cancel is not confirmed while the other copy may go on air.
    """
    leased = _leased_distress().filter(held_by__in=processes)
    # One row to a statement, so that this cannot deadlock with a cancel that locks several.
    for pk, service in leased.values_list("pk", "service"):
        if leased.filter(pk=pk).update(held_until=None):
            logger.error("Distress delivery %s is taken from a stopped process", pk)
            # The frozen process may be the only scheduler, which would otherwise do this.
            broker.enqueue(jobs.hand_over(service, distress=True))
