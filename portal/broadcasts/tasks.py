from celery import shared_task

from portal.broadcasts import dispositions


@shared_task
def send_dispositions() -> None:
    dispositions.record_news()
    dispositions.send_mails()
