from celery import shared_task

from portal.dispatch.priority import throttled
from portal.simulator import listening


@shared_task
@throttled
def listen() -> None:
    listening.listen()


@shared_task
@throttled
def send_what_is_in_force() -> None:
    listening.send_what_is_in_force()


@shared_task
def forget_old_receptions() -> None:
    listening.forget_old()
