from celery import shared_task

from portal.common.task_limits import limited, throttled
from portal.in_force import bulletins, lifecycle


@shared_task(name="portal.broadcasts.tasks.follow_notices")
@throttled
def follow_messages_in_force() -> None:
    lifecycle.update_all()


@shared_task(name="portal.broadcasts.tasks.send_bulletins")
@limited
def send_bulletins() -> None:
    bulletins.send_due()
