from celery import shared_task

from portal.common.task_limits import limited
from portal.uploads import processing


@shared_task(name="portal.broadcasts.tasks.work_on_uploads")
@limited
def work_on_uploads() -> None:
    processing.process_waiting()


@shared_task(name="portal.broadcasts.tasks.forget_old_uploads")
@limited
def forget_old_uploads() -> None:
    processing.forget_old()
