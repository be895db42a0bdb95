from celery import shared_task
from django.db.models import Q

from portal.common import clock
from portal.dispatch import handover, health, recall, reports, reschedule
from portal.dispatch.gateways import gateway_for
from portal.dispatch.priority import throttled


@shared_task
def hand_over(service: str, distress: bool) -> None:
    handover.hand_over_due(service, distress=distress)


@shared_task
def follow_up(service: str) -> None:
    """All that happens after a hand-over. Recalls go first, since each moment counts for them."""
    recall.send_recalls(service, gateway_for(service))
    _look_at_the_queue(service)


@throttled
def _look_at_the_queue(service: str) -> None:
    gateway = gateway_for(service)
    if recall.withdraw_unauthorized(Q(service=service, transmissions__awaiting_report=True)):
        recall.send_recalls(service, gateway)
    reports.collect(service, gateway)


@shared_task
@throttled
def withdraw_unauthorized() -> None:
    """What has aired may still be sent to ships that log on."""
    recall.withdraw_unauthorized(Q(in_force_until__gt=clock.now()))


@shared_task
@throttled
def settle() -> None:
    reports.settle()


@shared_task
@throttled
def follow_new_schedules() -> None:
    reschedule.follow_new_schedules()


@shared_task
def pulse() -> None:
    health.record_pulse()


@shared_task
def beat(service: str) -> None:
    health.pass_beat(service)
