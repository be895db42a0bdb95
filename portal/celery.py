"""The Celery app. `egc-portal worker` runs it, and so does `celery -A portal worker`."""

import os
import sys

from celery import Celery, signals
from kombu import Queue

from portal.common import queues

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")

app = Celery("portal")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.conf.update(
    task_queues=[Queue(name, routing_key=name) for name in queues.QUEUES],
    task_default_queue=queues.DEFAULT,
    worker_pool="threads",
    worker_concurrency=queues.WORKER_THREADS,
    # Take every task at once. With a limit, a backlog in one queue could keep distress waiting.
    worker_prefetch_multiplier=0,
)
app.set_default()
app.autodiscover_tasks()


@signals.worker_init.connect
def switch_threads_sooner(**_: object) -> None:
    """After each query, a thread waits this long for each busy one. Python's default is 5 ms."""
    sys.setswitchinterval(0.001)


@signals.celeryd_after_setup.connect
def start_up_worker(**_: object) -> None:
    """Only in a worker that is a process. An embedded one is watched with its web server."""
    from portal.dispatch import start_up  # It needs the models, which are not loaded at import.

    start_up.check_the_database()
    start_up.watch_this_process("worker")
