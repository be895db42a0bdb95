"""Whether the pipeline is alive. The scheduler sends a pulse that any worker records, and for each
service a beat that goes through that service's queue and its gateway."""

import logging
from datetime import timedelta

from django.utils import timezone

from egc_core import Service
from portal.dispatch.gateways import gateway_for
from portal.dispatch.models import Pulse

logger = logging.getLogger(__name__)

WORKER = "worker"
PULSE_SECONDS = 2
BEAT_SECONDS = 20
_MISSED_AFTER = 3  # intervals


def record_pulse(name: str = WORKER) -> None:
    Pulse.objects.bulk_create(
        [Pulse(name=name, at=timezone.now())],
        update_conflicts=True,
        unique_fields=["name"],
        update_fields=["at"],
    )


def pass_beat(service: str) -> None:
    try:
        gateway_for(service).probe()
    except Exception as failure:
        logger.warning("The gateway of %s does not answer: %r", service, failure)
        Pulse.objects.filter(name=service).delete()
    else:
        record_pulse(service)


def _is_recent(name: str, every_seconds: int) -> bool:
    since = timezone.now() - _MISSED_AFTER * timedelta(seconds=every_seconds)
    return Pulse.objects.filter(name=name, at__gt=since).exists()


def worker_is_answering() -> bool:
    return _is_recent(WORKER, PULSE_SECONDS)


def beats() -> dict[str, bool]:
    return {service: _is_recent(service, BEAT_SECONDS) for service in Service}
