"""A real Celery worker in a thread, for an installation that is one process."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from celery import current_app
from celery.worker import state
from django.conf import settings


@contextmanager
def embedded_worker() -> Iterator[None]:
    worker = current_app.WorkController(
        pool_cls=current_app.conf.worker_pool,
        concurrency=current_app.conf.worker_concurrency,
        use_eventloop=False,
        without_gossip=True,
        without_heartbeat=True,
        without_mingle=True,
    )
    thread = threading.Thread(target=worker.start, name="celery", daemon=True)
    thread.start()
    try:
        yield
    finally:
        # An exit code: how Celery's own signal handlers ask a worker to stop.
        state.should_stop = 0  # type: ignore[assignment]
        thread.join(timeout=settings.EGC_STOP_SECONDS)
        state.should_stop = None
