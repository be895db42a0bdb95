from celery import shared_task

from portal.dispatch.priority import throttled
from portal.monitoring import monitor


@shared_task
@throttled
def watch() -> None:
    monitor.watch()
