from celery import shared_task

from portal.broadcasts import dispositions


@shared_task
def notify_of_dispositions() -> None:
    dispositions.record_news()
