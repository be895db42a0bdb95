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


HEARTBEAT_JOB = Job("portal.dispatch.tasks.pulse", queue=queues.HEARTBEAT)
PRACTICE_JOB = Job("portal.dispatch.tasks.send_practice", queue=queues.PRACTICE)


def hand_over_job(service: str, *, distress: bool) -> Job:
    queue = queues.for_hand_over(service, distress=distress)
    return Job("portal.dispatch.tasks.hand_over", (str(service), distress), queue)


def follow_up_job(service: str) -> Job:
    return Job("portal.dispatch.tasks.follow_up", (str(service),), queues.for_follow_up(service))


def probe_job(service: str) -> Job:
    return Job("portal.dispatch.tasks.beat", (str(service),), queues.for_follow_up(service))


_paused_until = 0.0


def enqueue(*jobs: Job) -> bool:
    """Say whether the broker took the jobs. This never raises.

    After a failure the broker is left alone for a while, so that one slow connection does not
    become a wait in every request.
    """
    global _paused_until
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
