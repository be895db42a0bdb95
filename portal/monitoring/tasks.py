from celery import shared_task

from portal.dispatch.pacing import unhurried
from portal.monitoring import monitor


@shared_task
@unhurried
def watch() -> None:
    monitor.watch()
