"""A process that takes all that a relay could need, in the worst ways, and then freezes itself."""

import os
import signal
import threading

import django
from django.db import connection, transaction

django.setup()

from portal.common.postgresql import sessions  # noqa: E402
from portal.dispatch import handover, watchdog  # noqa: E402
from portal.registry.models import Provider  # noqa: E402
from tests.support import wait_for  # noqa: E402

THREADS_IN_THE_QUEUE = 5


def queue_for_the_providers():
    with transaction.atomic():
        list(Provider.objects.select_for_update())


watchdog.start("worker")
wait_for(lambda: any("heartbeat" in each.purpose for each in sessions.of_the_portal()))
assert handover.claim("safetycast", distress=True)
with transaction.atomic(), connection.cursor() as cursor:
    list(Provider.objects.select_for_update())
    for _ in range(THREADS_IN_THE_QUEUE):
        threading.Thread(target=queue_for_the_providers).start()

    def all_are_queueing():
        cursor.execute("SELECT pg_stat_clear_snapshot()")
        waiting = [each for each in sessions.of_the_portal() if each.blocked_by]
        return len(waiting) >= THREADS_IN_THE_QUEUE

    wait_for(all_are_queueing)
    # Halfway through a COPY, a session is not idle, and none of PostgreSQL's timeouts ends it.
    with cursor.copy("COPY dispatch_heartbeat FROM STDIN"):
        os.kill(os.getpid(), signal.SIGSTOP)
