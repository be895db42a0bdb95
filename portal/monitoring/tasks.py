from celery import shared_task

from portal.dispatch.priority import throttled
from portal.monitoring import monitor


@shared_task(name="portal.monitoring.tasks.watch")
@throttled
def check_transmissions() -> None:
    monitor.check_transmissions()
