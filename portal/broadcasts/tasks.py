from celery import shared_task

from portal.broadcasts import dispositions
from portal.dispatch.priority import throttled


@shared_task
@throttled
def notify_of_dispositions() -> None:
    dispositions.record_news()
