from celery import shared_task

from portal.common.task_limits import limited, throttled
from portal.exchange import announcements, inbox, webhooks


@shared_task
@throttled
def announce() -> None:
    announcements.announce_all()


@shared_task
@limited
def call_webhooks() -> None:
    webhooks.call_due()


@shared_task
@limited
def read_mailboxes() -> None:
    inbox.read_due()


@shared_task
@limited
def forget_old() -> None:
    webhooks.forget_old()
