from celery import shared_task

from portal.common.task_limits import in_its_own_thread, limited, throttled
from portal.exchange import announcements, inbox, webhooks

_start_calling = in_its_own_thread(webhooks.call_due)
_start_reading = in_its_own_thread(inbox.read_if_due)


@shared_task
@throttled
def announce() -> None:
    announcements.announce_all()


@shared_task
@limited
def call_webhooks() -> None:
    for provider_id in webhooks.providers_due():
        _start_calling(provider_id)


@shared_task
@limited
def read_mailboxes() -> None:
    for provider_id in inbox.providers_due():
        _start_reading(provider_id)


@shared_task
@limited
def forget_old() -> None:
    webhooks.forget_old()
