from celery import shared_task

from portal.broadcasts import notifications
from portal.common.task_limits import throttled


@shared_task
@throttled
def notify_of_dispositions() -> None:
    notifications.notify_authors()
