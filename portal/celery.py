"""The Celery app: `celery -A portal worker`."""

import os
from typing import Any

from celery import Celery
from celery.signals import celeryd_after_setup, worker_shutdown
from kombu import Queue

from portal.dispatch import lanes

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")

app = Celery("portal")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.conf.update(
    task_queues=[Queue(name, routing_key=name) for name in lanes.QUEUES],
    task_default_queue=lanes.DEFAULT,
    worker_pool="portal.dispatch.lanes:LanePool",
    # Take every task at once. With a limit, a backlog in one lane could keep distress waiting.
    worker_prefetch_multiplier=0,
)
app.set_default()
app.autodiscover_tasks()


@celeryd_after_setup.connect
def sweep_beside_the_worker(**_: Any) -> None:
    """A worker brings its own sweeper, so that there is no third process to forget."""
    from portal.dispatch.sweeper import Sweeper

    sweeper = Sweeper()
    sweeper.start()
    worker_shutdown.connect(lambda **_: sweeper.stop(), weak=False)
