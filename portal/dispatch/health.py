"""Tell whether the workers and gateways are answering, for the pages, /healthz and the sweeper.

The scheduler sends a heartbeat task, which any worker records. For each service it also sends a
probe, which goes through that service's queue to its gateway. One healthy worker is enough to
answer both, so `troubles` looks at each process as well.
"""

import logging
from datetime import timedelta

from django.utils import timezone

from egc_core import Service
from portal.common.postgresql import names, sessions
from portal.dispatch import watchdog
from portal.dispatch.gateways import gateway_for
from portal.dispatch.models import Heartbeat
from portal.registry.authority import is_switched_off

logger = logging.getLogger(__name__)

WORKER = "worker"
HEARTBEAT_SECONDS = 2
PROBE_SECONDS = 20
LONG_LOCK_WAIT_SECONDS = 2.0
_MISSED_AFTER = 3  # intervals


def record_heartbeat(name: str = WORKER, *, is_test_system: bool = False) -> None:
    Heartbeat.objects.bulk_create(
        [Heartbeat(name=name, at=timezone.now(), is_test_system=is_test_system)],
        update_conflicts=True,
        unique_fields=["name"],
        update_fields=["at", "is_test_system"],
    )


def probe_gateway(service: str) -> None:
    try:
        (gateway := gateway_for(service)).probe()
    except Exception as failure:
        logger.warning("The gateway of %s does not answer: %r", service, failure)
        Heartbeat.objects.filter(name=service).delete()
    else:
        record_heartbeat(service, is_test_system=getattr(gateway, "is_test_system", False))


def test_systems() -> set[str]:
    """The services whose gateway said, when it was last probed, that it reaches no ships."""
    return set(Heartbeat.objects.filter(is_test_system=True).values_list("name", flat=True))


def _is_recent(name: str, every_seconds: int) -> bool:
    since = timezone.now() - _MISSED_AFTER * timedelta(seconds=every_seconds)
    return Heartbeat.objects.filter(name=name, at__gt=since).exists()


def worker_is_answering() -> bool:
    return _is_recent(WORKER, HEARTBEAT_SECONDS)


def services_in_use() -> list[Service]:
    return [service for service in Service if not is_switched_off(service)]


def gateways_answering() -> dict[str, bool]:
    return {service: _is_recent(service, PROBE_SECONDS) for service in services_in_use()}


def troubles() -> list[str]:
    """What is stuck, in sentences that anyone may read: they name no machine."""
    found = sessions.of_the_portal()
    roles = (
        heartbeat.purpose.removeprefix(names.HEARTBEAT)
        for heartbeat in watchdog.silent_heartbeats(found)
    )
    sentences = [f"A {role} process has stopped responding." for role in sorted(roles)]
    if any(
        session.blocked_by
        and session.purpose != names.MAINTENANCE  # it may queue for its turn to migrate
        and session.seconds_unchanged >= LONG_LOCK_WAIT_SECONDS
        for session in found
    ):
        sentences.append("Work is waiting for a lock in the database.")
    return sentences
