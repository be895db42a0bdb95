import logging
from functools import partial
from itertools import product

from celery import shared_task
from django.conf import settings
from django.db.models import Q

from egc_core import Service
from portal.common import clock
from portal.common.background import CALLS_AT_ONCE, max_concurrent, periodic, rest_after_work
from portal.dispatch import continuity, handover, health, recall, reports, reschedule, statuses
from portal.dispatch.gateways import GatewayError, gateway_for

logger = logging.getLogger(__name__)


@shared_task
@partial(max_concurrent, at_once=max(CALLS_AT_ONCE, settings.EGC_LES_SESSIONS))
def hand_over(service: str, distress: bool) -> None:
    handover.hand_over_due(service, distress=distress)


@shared_task
@max_concurrent
def follow_up(service: str) -> None:
    """All that happens after a hand-over. Recalls go first, since each moment counts for them."""
    recall.send_recalls(service, gateway_for(service))
    _check_gateway_queue(service)


@shared_task
@partial(max_concurrent, at_once=1)
def ask_for_statuses(service: str) -> None:
    """Apart from `follow_up`, so that no recall waits for it."""
    statuses.ask(service)


@rest_after_work
def _check_gateway_queue(service: str, practice: bool = False) -> None:
    gateway = gateway_for(service, practice=practice)
    if recall.withdraw_unauthorized(Q(service=service, transmissions__awaiting_report=True)):
        recall.send_recalls(service, gateway, practice=practice)
    try:
        reports.collect(service, gateway, practice=practice)
    except GatewayError as failure:  # It is asked again at the next sweep.
        logger.warning("The gateway of %s gave no report: %r", service, failure)


@shared_task
@max_concurrent
def send_practice() -> None:
    """The work of `hand_over` and `follow_up`, for the practice messages of every service."""
    for distress, service in product((True, False), Service):
        handover.hand_over_due(service, distress=distress, practice=True)
    for service in Service:
        recall.send_recalls(service, gateway_for(service, practice=True), practice=True)
        _check_gateway_queue(service, True)


def withdraw_unauthorized() -> None:
    """What has aired may still be sent to ships that log on."""
    recall.withdraw_unauthorized(Q(in_force_until__gt=clock.now()))


shared_task(max_concurrent(health.record_heartbeat))
shared_task(max_concurrent(health.probe_gateway))
periodic(withdraw_unauthorized, every=2, when_quiet=30, rests=True)
periodic(reports.end_finished_messages, every=0.5, when_quiet=30, rests=True)
periodic(reschedule.follow_new_schedules, every=1, when_quiet=30, rests=True)
periodic(continuity.note_running, every=10)
periodic(
    health.request_heartbeat_url,
    every=health.OUTSIDE_HEARTBEAT_TRIED_SECONDS,
    only_if=lambda: settings.EGC_HEARTBEAT_URL,
)
