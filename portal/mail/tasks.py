from celery import shared_task

from portal.mail import outbox


@shared_task(name="portal.accounts.tasks.send_mail")
def send_mail() -> None:
    outbox.send_due()
