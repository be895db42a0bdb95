from celery import shared_task

from portal.rescue import alerts, calls, cases


@shared_task
def keep_watch() -> None:
    alerts.link_to_ships().poll()
    cases.escalate()
    calls.stop_replaced()
