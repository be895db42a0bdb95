"""Put jobs on Celery's queues. The sweeper makes up for any that is lost."""

import logging
import time
from collections.abc import Iterable
from dataclasses import dataclass

from celery import current_app

from portal.common import queues

logger = logging.getLogger(__name__)

PAUSE_SECONDS = 5.0


@dataclass(frozen=True)
class Job:
    task: str
    args: tuple[str | bool, ...] = ()
    queue: str = queues.DEFAULT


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
