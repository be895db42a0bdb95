from celery import shared_task

from portal.alarms import pager, rounds
from portal.common.task_limits import in_its_own_thread, limited, throttled

_send_next_page = in_its_own_thread(pager.send_next)


@shared_task
@throttled
def check_for_trouble() -> None:
    rounds.run()


@shared_task
@limited
def send_pages() -> None:
    for tag in pager.tags_with_pages_due():
        _send_next_page(tag)


@shared_task
@limited
def forget_old_pages() -> None:
    pager.forget_old()
