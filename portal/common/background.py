"""The one way to do work in the background. An app lists its work in its module `tasks`.

Work is always a function that reads from the database what there is to do. So a call that is lost
or skipped loses nothing, and a call too many does no harm. The sweeper starts each at its
intervals, and `wake` starts one as soon as there is something for it.
"""

import logging
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import timedelta
from functools import wraps
from typing import Any, TypeVar

from celery import shared_task
from django.conf import settings
from django.db import connection, transaction
from django.db.models import Model, QuerySet
from django.utils.module_loading import autodiscover_modules

from portal.common import broker, clock

logger = logging.getLogger(__name__)

_Key = TypeVar("_Key")
_Row = TypeVar("_Row", bound=Model)

CALLS_AT_ONCE = 2
LONGEST_REST_SECONDS = 10
QUICK_SECONDS = 0.01  # work that takes no longer earns no rest
HOURLY = 3600


@dataclass(frozen=True)
class Periodic:
    job: broker.Job
    every: float
    when_quiet: float
    only_if: Callable[[], object]


_periodic: dict[str, Periodic] = {}


def periodic(
    work: Callable[[], None],
    *,
    every: float,
    when_quiet: float = 0,
    only_if: Callable[[], object] = lambda: True,
    rests: bool = False,
) -> None:
    """Make a function a Celery task, under its own name, which is started every so many seconds.

    `when_quiet` is a longer interval for times when nothing is being sent or changed. `only_if` is
    a quick question that the sweeper asks first. Work that grows with a backlog `rests`.
    """
    job = _job_for(work)
    shared_task(name=job.task)(rest_after_work(work) if rests else max_concurrent(work))
    _periodic[job.task] = Periodic(job, every, max(every, when_quiet), only_if)


def all_periodic() -> list[Periodic]:
    autodiscover_modules("tasks")
    return list(_periodic.values())


def wake(work: Callable[[], None]) -> None:
    """Start periodic work as soon as the present transaction is committed."""
    transaction.on_commit(lambda: broker.enqueue(_job_for(work)))


def _job_for(work: Callable[[], None]) -> broker.Job:
    return broker.Job(f"{work.__module__}.{work.__name__}")


def max_concurrent(work: Callable[..., None], at_once: int = CALLS_AT_ONCE) -> Callable[..., None]:
    """Run only so many calls with the same arguments at once in one process, and skip any more.

    Without it, the tasks for a gateway that hangs would pile up until no thread was left.
    """
    places: dict[object, threading.Semaphore] = {}

    @wraps(work)
    def if_there_is_a_place(*args: object) -> None:
        place = places.setdefault(args, threading.Semaphore(at_once))
        if place.acquire(blocking=False):
            try:
                work(*args)
            finally:
                place.release()

    return if_there_is_a_place


def rest_after_work(work: Callable[..., None]) -> Callable[..., None]:
    """Run one call at a time, and rest after a long one, so that hand-overs get the processor."""
    rest_until: dict[object, float] = defaultdict(float)

    @wraps(work)
    def unless_resting(*args: object) -> None:
        if (began := time.monotonic()) < rest_until[args]:
            return
        try:
            work(*args)
        finally:
            ended = time.monotonic()
            rest = (ended - began - QUICK_SECONDS) * settings.EGC_REST_FACTOR
            rest_until[args] = ended + min(rest, LONGEST_REST_SECONDS)

    return max_concurrent(unless_resting, at_once=1)


def take_in_turn(
    waiting: Callable[[], QuerySet[_Row]], *, reserved_for: timedelta, seconds: float
) -> Iterator[_Row]:
    """Yield each row whose `due_at` has come, oldest first, once it is this worker's alone.

    A row is reserved by putting off its `due_at`. So if its worker dies, it is simply due again.
    If it has a count of `attempts`, that goes up.
    No row is begun after so many seconds, so that a worker can stop in good time.
    """
    stop_at = time.monotonic() + seconds
    while time.monotonic() < stop_at:
        row: Any = due(waiting()).order_by("due_at").first()
        if row is None:
            return
        # Of two workers that have read the same row, only one finds it unchanged here.
        unchanged = type(row).objects.filter(pk=row.pk, due_at=row.due_at)
        reserved = {"due_at": clock.real_now() + reserved_for}
        reserved |= {"attempts": row.attempts + 1} if hasattr(row, "attempts") else {}
        if unchanged.update(**reserved):
            vars(row).update(reserved)
            yield row


def due(rows: QuerySet[_Row]) -> QuerySet[_Row]:
    return rows.filter(due_at__lte=clock.real_now())


def each_in_its_own_thread(work: Callable[[_Key], None], systems: Iterable[_Key]) -> None:
    """For work that waits on outside systems, such as each provider's. This returns at once.

    Each system has one thread at most, which is not one of the worker's. So however many of them
    are slow, they delay neither each other nor any other task.
    """

    def run(system: _Key) -> None:
        try:
            _one_at_a_time(work, system)
        except Exception:
            logger.exception("%s failed for %s", work.__name__, system)
        finally:
            connection.close()

    for system in systems:
        threading.Thread(target=run, args=[system], name=work.__name__, daemon=False).start()


_one_at_a_time = max_concurrent(lambda work, system: work(system), at_once=1)


def release_database() -> None:
    """Call it before waiting on another system. Distress needs a connection from the same pool."""
    if not connection.in_atomic_block:
        connection.close()
