"""The scheduler: look in the database for whatever is due, and see that it is done.

The sweeper gives the work to Celery. While the broker or a queue's workers do not answer, it does
that work itself, and so it does with distress that no worker has taken within half a second. Any
number of sweepers may run.

Most periodic work only follows up what has been sent or changed. So while the portal is quiet, that
work runs much less often.
"""

import logging
import math
import threading
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import product
from time import monotonic
from typing import Self

from celery import current_app
from django.conf import settings
from django.db import connection
from django.db.models import OuterRef, Q, Subquery
from django.db.models.functions import Coalesce
from django.utils.module_loading import autodiscover_modules

from egc_core import Priority, Service
from portal.accounts.models import AuditEvent
from portal.common import background, broker, clock, queues
from portal.common.broker import Job
from portal.dispatch import health, jobs
from portal.dispatch.models import Delivery, Transmission

logger = logging.getLogger(__name__)

# A worker that has just frozen counts as answering until its last heartbeat is six seconds old.
# Distress cannot wait for that.
DISTRESS_WAITS_SECONDS = 0.5
QUIET_SWEEP_FACTOR = 2
_DISTRESS_JOBS = {jobs.hand_over(service, distress=True) for service in Service}


def due_jobs() -> Iterator[Job]:
    """Each question stops at the first row, so a backlog does not slow the sweep."""
    # In the index's order: `exists()` would let PostgreSQL read through all that has been sent.
    ready = Delivery.objects.claimable(clock.now()).order_by("service", "-c1").values("pk")
    if ready.first():
        distress = Q(c1=Priority.DISTRESS.c1)
        for priorities, service in product((distress, ~distress), Service):
            if ready.filter(priorities, service=service, is_practice=False).first():
                yield jobs.hand_over(service, distress=priorities is distress)
        if ready.filter(is_practice=True).first():
            yield jobs.PRACTICE
    to_ask = Transmission.objects.filter(ask_at__lte=clock.real_now()).order_by("ask_at")
    yield from map(jobs.ask_for_statuses, to_ask.values_list("delivery__service", flat=True)[:1])
    awaited = Transmission.objects.filter(awaiting_report=True)
    if Delivery.objects.to_recall().exists() or awaited.exists():
        yield from map(jobs.follow_up, Service)
        practice = Delivery.objects.filter(is_practice=True)
        # As a join, this would let PostgreSQL read through a live backlog to look for practice.
        one_awaited = Subquery(awaited.filter(delivery=OuterRef("pk")).values("pk").order_by()[:1])
        unreported = practice.alias(awaited=one_awaited).filter(awaited__isnull=False)
        if practice.to_recall().exists() or unreported.exists():
            yield jobs.PRACTICE


def signs_of_life() -> object:
    """A value that changes whenever something is sent, or anyone does something that matters."""
    sent = Transmission.objects.filter(handed_over_at__isnull=False)
    times = sent.annotate(at=Coalesce("on_air_at", "handed_over_at")).order_by("-at")
    recorded = AuditEvent.objects.order_by("-pk").values_list("pk")
    return times.values_list("at").first(), recorded.first()


def run_task(job: Job) -> None:
    """Run a job's task in this thread."""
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
        self._periodic = background.all_periodic()
        self._last_at: dict[str, float] = {}
        self._busy_until = 0.0
        self._last_signs: object = None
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
            factor = QUIET_SWEEP_FACTOR if monotonic() > self._busy_until else 1
            self._stopping.wait(settings.EGC_SWEEP_SECONDS * factor)
        connection.close()

    def sweep(self) -> None:
        if self._is_time("heartbeat", health.HEARTBEAT_SECONDS):
            broker.enqueue(*map(jobs.heartbeat, queues.QUEUES))
        if self._is_time("probe", health.PROBE_SECONDS):
            broker.enqueue(*map(jobs.probe, health.services_in_use()))
        due = list(dict.fromkeys(due_jobs()))
        self._run_all_here(self._overdue_distress(due))
        is_busy = self._is_busy(has_jobs=bool(due))
        due += (each.job for each in self._periodic if self._is_wanted(each, is_busy))
        if not due:
            return
        answering = health.queues_answering()
        if broker.enqueue(*(job for job in due if job.queue in answering)):
            due = [job for job in due if job.queue not in answering]
        self._run_all_here(due)

    def _is_busy(self, *, has_jobs: bool) -> bool:
        if has_jobs or self._has_news():
            self._busy_until = monotonic() + settings.EGC_QUIET_AFTER_SECONDS
        return monotonic() < self._busy_until

    def _has_news(self) -> bool:
        if not self._is_time("news", 1):
            return False
        before, self._last_signs = self._last_signs, signs_of_life()
        is_clock_fast = clock.reading()[1] > 1  # A demo's hour may then pass between two looks.
        return before != self._last_signs or is_clock_fast

    def _is_wanted(self, work: background.Periodic, is_busy: bool) -> bool:
        if not self._is_time(work.job.task, work.every if is_busy else work.when_quiet):
            return False
        try:
            return bool(work.only_if())
        except Exception:  # No housekeeping may keep a hand-over from being started.
            logger.exception("The sweeper cannot tell whether %s has work", work.job.task)
            return False

    def _overdue_distress(self, due: list[Job]) -> list[Job]:
        """The distress jobs that every sweep has found due for too long."""
        now = monotonic()
        self._distress_due_since = {
            job: self._distress_due_since.get(job, now) for job in due if job in _DISTRESS_JOBS
        }
        return [
            job
            for job, since in self._distress_due_since.items()
            if now - since >= DISTRESS_WAITS_SECONDS
        ]

    def _run_all_here(self, due: list[Job]) -> None:
        for job in due:
            if job not in self._running or self._running[job].done():
                self._running[job] = self._threads.submit(run_and_log, job)

    def _is_time(self, task: str, every_seconds: float) -> bool:
        if monotonic() < self._last_at.get(task, -math.inf) + every_seconds:
            return False
        self._last_at[task] = monotonic()
        return True
