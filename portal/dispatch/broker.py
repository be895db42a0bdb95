"""Put jobs on Celery's queues.

A job carries only a service's name. The worker reads what is due from the database, so a lost job
loses no message, and a job that runs twice finds nothing to do the second time.
"""

import logging
import time
from collections.abc import Iterable
from dataclasses import dataclass

from celery import current_app

from portal.dispatch import queues

logger = logging.getLogger(__name__)

PAUSE_SECONDS = 5.0


@dataclass(frozen=True)
class Job:
    task: str
    args: tuple[str | bool, ...] = ()
    queue: str = queues.DEFAULT


PRACTICE_JOB = Job("portal.dispatch.tasks.send_practice")


def heartbeat_job(queue: str) -> Job:
    return Job("portal.dispatch.tasks.pulse", (queue,), queue)


def hand_over_job(service: str, *, distress: bool) -> Job:
    queue = queues.DISTRESS if distress else queues.TRAFFIC
    return Job("portal.dispatch.tasks.hand_over", (str(service), distress), queue)


def follow_up_job(service: str) -> Job:
    return Job("portal.dispatch.tasks.follow_up", (str(service),))


def probe_job(service: str) -> Job:
    """It goes the way that distress does, so that it tests that way."""
    return Job("portal.dispatch.tasks.beat", (str(service),), queues.DISTRESS)


_paused_until = 0.0


def enqueue(*jobs: Job) -> bool:
    """Say whether the broker took the jobs. This never raises.

    After a failure the broker is left alone for a while, so that one slow connection does not
    become a wait in every request.
    """
    global _paused_until
    if not jobs:
        return True
    if time.monotonic() < _paused_until:
        return False
    try:
        _publish(jobs)
    except Exception as cause:
        logger.warning("The broker cannot be reached, so the sweeper takes over: %r", cause)
        _paused_until = time.monotonic() + PAUSE_SECONDS
        return False
    return True


def _publish(jobs: Iterable[Job]) -> None:
    with current_app.producer_or_acquire() as producer:
        try:
            for job in jobs:
                current_app.send_task(
                    job.task,
                    job.args,
                    queue=job.queue,
                    producer=producer,
                    retry=False,
                    ignore_result=True,
                )
        except Exception:
            # After a failover this connection is still open, but to a Redis that is now read-only.
            # Only a new connection can find the new primary.
            producer.connection.collect()
            raise
