from celery import shared_task
from django.core.management import call_command

from portal.common.task_limits import limited


@shared_task
@limited
def clear_expired() -> None:
    call_command("clearsessions")
