from celery import shared_task

from portal.broadcasts import bulletins, dispositions, notices, uploads
from portal.dispatch.pacing import unhurried


@shared_task
@unhurried
def notify_of_dispositions() -> None:
    dispositions.record_news()


@shared_task
@unhurried
def follow_notices() -> None:
    notices.follow()


@shared_task
def send_bulletins() -> None:
    bulletins.send_due()


@shared_task
def work_on_uploads() -> None:
    uploads.work()


@shared_task
def forget_old_uploads() -> None:
    uploads.forget_old()
