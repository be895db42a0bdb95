from celery import shared_task

from portal.common.task_limits import limited, throttled
from portal.monitoring import monitor, receptions


@shared_task(name="portal.monitoring.tasks.watch")
@throttled
def check_transmissions() -> None:
    monitor.check_transmissions()


@shared_task
@limited
def forget_old_receptions() -> None:
    receptions.forget_old_unmatched()
