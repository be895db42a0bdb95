"""Tell whether the workers and gateways are answering, for the pages, /healthz and the sweeper.

The scheduler sends a heartbeat task through each queue, and a worker records it. For each service
it also sends a probe, which a worker takes to that service's gateway. One healthy worker is enough
to answer both, so `troubles` looks at each process as well.
"""

import logging
from collections.abc import Collection
from datetime import timedelta

from egc_core import Service
from portal.common import clock
from portal.common.postgresql import names, sessions
from portal.dispatch import queues, watchdog
from portal.dispatch.gateways import gateway_for
from portal.dispatch.models import Heartbeat
from portal.registry.authority import is_switched_off

logger = logging.getLogger(__name__)

WORKER = "worker"
HEARTBEAT_SECONDS = 2
PROBE_SECONDS = 20
LONG_LOCK_WAIT_SECONDS = 2.0
_MISSED_AFTER = 3  # intervals


def record_heartbeat(name: str, *, is_test_system: bool = False) -> None:
    Heartbeat.objects.bulk_create(
        [Heartbeat(name=name, at=clock.real_now(), is_test_system=is_test_system)],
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


def _answering(names: Collection[str], every_seconds: int) -> set[str]:
    since = clock.real_now() - _MISSED_AFTER * timedelta(seconds=every_seconds)
    recent = Heartbeat.objects.filter(name__in=names, at__gt=since)
    return set(recent.values_list("name", flat=True))


def queues_answering() -> set[str]:
    return _answering(queues.QUEUES, HEARTBEAT_SECONDS)


def worker_is_answering() -> bool:
    """Whether every queue has a worker."""
    return len(queues_answering()) == len(queues.QUEUES)


def services_in_use() -> list[Service]:
    return [service for service in Service if not is_switched_off(service)]


def gateways_answering() -> dict[str, bool]:
    answering = _answering(services := services_in_use(), PROBE_SECONDS)
    return {service: service in answering for service in services}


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
