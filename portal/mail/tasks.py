from celery import shared_task

from portal.common.task_limits import limited
from portal.mail import outbox


@shared_task(name="portal.accounts.tasks.send_mail")
@limited
def send_mail() -> None:
    outbox.send_due()
