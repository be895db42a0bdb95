from celery import shared_task

from portal.common.task_limits import limited
from portal.rescue import alerts, calls, cases


@shared_task
@limited
def keep_watch() -> None:
    alerts.link_to_ships().poll()
    cases.escalate()
    calls.stop_replaced()
    calls.log_standing()
