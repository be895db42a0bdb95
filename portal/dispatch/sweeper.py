"""The scheduler: look in the database for whatever is due, and see that it is done.

The sweeper gives the work to Celery. While the broker or a queue's workers do not answer, it does
that work itself, and so it does with distress that no worker has taken within half a second. Any
number of sweepers may run.
"""

import logging
import threading
import time
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import product
from typing import Self

from celery import current_app
from django.conf import settings
from django.db import connection
from django.db.models import OuterRef, Q, Subquery
from django.utils.module_loading import autodiscover_modules

from egc_core import Priority, Service
from portal.common import clock
from portal.dispatch import broker, health, queues
from portal.dispatch.broker import Job
from portal.dispatch.models import Delivery, Transmission

logger = logging.getLogger(__name__)

# A worker that has just frozen counts as answering until its last heartbeat is six seconds old.
# Distress cannot wait for that.
DISTRESS_WAITS_SECONDS = 0.5
_DISTRESS_JOBS = {broker.hand_over_job(service, distress=True) for service in Service}


def due_jobs() -> Iterator[Job]:
    """Each question stops at the first row, so a backlog does not slow the sweep."""
    # In the index's order: `exists()` would let PostgreSQL read through all that has been sent.
    ready = Delivery.objects.claimable(clock.now()).order_by("service", "-c1").values("pk")
    if ready.first():
        distress = Q(c1=Priority.DISTRESS.c1)
        for priorities, service in product((distress, ~distress), Service):
            if ready.filter(priorities, service=service, is_practice=False).first():
                yield broker.hand_over_job(service, distress=priorities is distress)
        if ready.filter(is_practice=True).first():
            yield broker.PRACTICE_JOB
    awaited = Transmission.objects.filter(awaiting_report=True)
    if Delivery.objects.to_recall().exists() or awaited.exists():
        yield from map(broker.follow_up_job, Service)
        practice = Delivery.objects.filter(is_practice=True)
        # As a join, this would let PostgreSQL read through a live backlog to look for practice.
        one_awaited = Subquery(awaited.filter(delivery=OuterRef("pk")).values("pk").order_by()[:1])
        unreported = practice.alias(awaited=one_awaited).filter(awaited__isnull=False)
        if practice.to_recall().exists() or unreported.exists():
            yield broker.PRACTICE_JOB


def run_task(job: Job) -> None:
    """Run a job's task in this thread. A task keeps its name when its code moves to another app,
    so it is found in Celery's register, and not by importing that name."""
    if job.task not in current_app.tasks:
        autodiscover_modules("tasks")
    current_app.tasks[job.task](*job.args)


def run_and_log(job: Job) -> None:
    try:
        run_task(job)
    except Exception:
        logger.exception("%s failed", job)
    finally:
        connection.close()


class Sweeper(threading.Thread):
    def __init__(self) -> None:
        super().__init__(name="sweeper", daemon=True)
        self._stopping = threading.Event()
        self._threads = ThreadPoolExecutor(queues.WORKER_THREADS, "sweeper")
        self._running: dict[Job, Future[None]] = {}
        self._next_at: dict[str, float] = {}
        self._distress_due_since: dict[Job, float] = {}

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def stop(self) -> None:
        self._stopping.set()
        self.join()
        self._threads.shutdown()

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
        if self._is_time("heartbeat", health.HEARTBEAT_SECONDS):
            broker.enqueue(*map(broker.heartbeat_job, queues.QUEUES))
        if self._is_time("probe", health.PROBE_SECONDS):
            broker.enqueue(*map(broker.probe_job, health.services_in_use()))
        jobs = list(dict.fromkeys(due_jobs()))
        self._run_all_here(self._overdue_distress(jobs))
        jobs += (
            Job(task)
            for task, every in settings.EGC_PERIODIC_TASKS.items()
            if self._is_time(task, every)
        )
        if not jobs:
            return
        answering = health.queues_answering()
        if broker.enqueue(*(job for job in jobs if job.queue in answering)):
            jobs = [job for job in jobs if job.queue not in answering]
        self._run_all_here(jobs)

    def _overdue_distress(self, due: list[Job]) -> list[Job]:
        """The distress jobs that every sweep has found due for too long."""
        now = time.monotonic()
        self._distress_due_since = {
            job: self._distress_due_since.get(job, now) for job in due if job in _DISTRESS_JOBS
        }
        return [
            job
            for job, since in self._distress_due_since.items()
            if now - since >= DISTRESS_WAITS_SECONDS
        ]

    def _run_all_here(self, jobs: list[Job]) -> None:
        for job in jobs:
            if job not in self._running or self._running[job].done():
                self._running[job] = self._threads.submit(run_and_log, job)

    def _is_time(self, task: str, every_seconds: float) -> bool:
        if time.monotonic() < self._next_at.get(task, 0):
            return False
        self._next_at[task] = time.monotonic() + every_seconds
        return True
