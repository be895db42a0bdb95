"""Look in the database for whatever is due, and see that it is done.

The sweeper gives the work to Celery. While the broker or the workers do not answer, it does the
work itself. Any number of sweepers may run.
"""

import logging
import threading
import time
from collections.abc import Iterator
from concurrent.futures import Future
from typing import Self

from django.conf import settings
from django.db import connection
from django.utils.module_loading import import_string

from egc_core.codes import Priority
from portal.clock import clock
from portal.dispatch import broker, health
from portal.dispatch.broker import Job
from portal.dispatch.lanes import Lanes
from portal.dispatch.models import Delivery

logger = logging.getLogger(__name__)


def due_jobs() -> Iterator[Job]:
    deliveries = Delivery.objects.order_by()
    ready = deliveries.claimable(clock.now()).values_list("service", "c1").distinct()
    for service, c1 in ready.order_by("-c1"):
        yield broker.hand_over_job(service, distress=c1 == Priority.DISTRESS.c1)
    for unfinished in (
        deliveries.to_recall(),
        deliveries.filter(transmissions__awaiting_report=True),
    ):
        yield from map(
            broker.follow_up_job, unfinished.values_list("service", flat=True).distinct()
        )


def run_here(job: Job) -> None:
    try:
        import_string(job.task)(*job.args)
    except Exception:
        logger.exception("%s failed", job)
    finally:
        connection.close()


class Sweeper(threading.Thread):
    def __init__(self) -> None:
        super().__init__(name="sweeper", daemon=True)
        self._stopping = threading.Event()
        self._lanes = Lanes()
        self._in_hand: dict[Job, Future[object]] = {}
        self._next_at: dict[str, float] = {}

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def stop(self) -> None:
        self._stopping.set()
        self.join()
        self._lanes.close()

    def run(self) -> None:
        while not self._stopping.is_set():
            try:
                self.sweep()
            except Exception:
                logger.exception("The sweep failed, and will be tried again")
                connection.close()
                self._stopping.wait(1)
            self._stopping.wait(settings.EGC_SWEEP_SECONDS)
        connection.close()

    def sweep(self) -> None:
        if self._is_time(broker.PULSE.task, health.PULSE_SECONDS):
            broker.enqueue(broker.PULSE)
        jobs = list(dict.fromkeys(due_jobs()))
        jobs += (
            Job(task)
            for task, every in settings.EGC_PERIODIC_TASKS.items()
            if self._is_time(task, every)
        )
        if jobs and not (health.worker_is_answering() and broker.enqueue(*jobs)):
            for job in jobs:
                if job not in self._in_hand or self._in_hand[job].done():
                    self._in_hand[job] = self._lanes.submit(job.queue, job.task, run_here, job)

    def _is_time(self, task: str, every_seconds: float) -> bool:
        if time.monotonic() < self._next_at.get(task, 0):
            return False
        self._next_at[task] = time.monotonic() + every_seconds
        return True
