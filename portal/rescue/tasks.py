from celery import shared_task

from portal.rescue import beacons, calls, cases


@shared_task
def keep_watch() -> None:
    beacons.keep_up()
    cases.escalate()
    calls.stop_replaced()
