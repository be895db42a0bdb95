from celery import shared_task

from portal.common.task_limits import limited, throttled
from portal.simulator import ship_reception


@shared_task
@throttled
def listen() -> None:
    ship_reception.record_receptions()


@shared_task
@throttled
def send_what_is_in_force() -> None:
    ship_reception.send_what_is_in_force()


@shared_task
@limited
def forget_old_receptions() -> None:
    ship_reception.forget_old_receptions()
