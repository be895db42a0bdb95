"""Tell whether the workers and gateways are answering, for the pages, /healthz and the sweeper.

The scheduler sends a heartbeat task through each queue, and a worker records it. For each service
it also sends a probe, which a worker takes to that service's gateway. One healthy worker is enough
to answer both, so `troubles` looks at each process as well.
"""

import logging
import threading
import time
from collections.abc import Collection
from datetime import timedelta

import httpx
from django.conf import settings
from django.db import connection

from egc_core import Service
from portal.alarms import rounds
from portal.alarms.models import Alarm
from portal.common import clock, queues
from portal.common.background import release_database
from portal.common.http_client import client_for
from portal.common.postgresql import names, sessions
from portal.config.ports import variable_for
from portal.dispatch import watchdog
from portal.dispatch.gateways import GatewayError, NoGateway, gateway_for
from portal.dispatch.models import Heartbeat
from portal.registry import live
from portal.registry.live import Link

logger = logging.getLogger(__name__)

WORKER = "worker"
HEARTBEAT_SECONDS = 2
PROBE_SECONDS = 20
MISSING_REPORTED_SECONDS = 5
LONG_LOCK_WAIT_SECONDS = 2.0
OUTSIDE_HEARTBEAT_EVERY = timedelta(minutes=1)
OUTSIDE_HEARTBEAT_TRIED_SECONDS = 5
_MISSED_AFTER = 3  # intervals


def record_heartbeat(name: str, **facts: object) -> None:
    Heartbeat.objects.bulk_create(
        [Heartbeat(name=name, at=clock.real_now(), **facts)],
        update_conflicts=True,
        unique_fields=["name"],
        update_fields=["at", *facts],
    )


def probe_gateway(service: str) -> None:
    if isinstance(gateway := gateway_for(service), NoGateway):
        return
    try:
        gateway.probe()
    except Exception as failure:
        logger.warning("The gateway of %s does not answer: %r", service, failure)
        is_explained = isinstance(failure, GatewayError) and str(failure)
        record_heartbeat(service, error=is_explained or "The gateway did not answer.")
    else:
        is_test_system = getattr(gateway, "is_test_system", False)
        record_heartbeat(service, error="", is_test_system=is_test_system)


def keep_reporting_missing_gateways() -> None:
    """Until this process ends. Another process, whose own settings are right, may do the checks."""

    def keep_reporting() -> None:
        while True:
            try:
                for service in live.services_with(Link.MISSING):
                    record_heartbeat(f"{service} missing")
            except Exception as failure:
                logger.warning("The gateways could not be checked: %r", failure)
            finally:
                connection.close()
            time.sleep(MISSING_REPORTED_SECONDS)

    threading.Thread(target=keep_reporting, name="missing gateways", daemon=True).start()


def missing_gateways() -> dict[Service, str]:
    """The live services whose gateway this process or another lacks, each with a sentence."""
    elsewhere = _answering([f"{each} missing" for each in Service], MISSING_REPORTED_SECONDS)
    return {
        service: f"{service.label} is live, but the portal was started without its gateway, so its "
        f"messages wait. Set {variable_for(service)} to that gateway, or to off."
        for service in Service
        if live.link_of(service) is Link.MISSING or f"{service} missing" in elsewhere
    }


def test_systems() -> set[str]:
    """The services whose gateway said, when it was last probed, that it reaches no ships."""
    return set(Heartbeat.objects.filter(is_test_system=True).values_list("name", flat=True))


def _answering(names: Collection[str], every_seconds: int) -> set[str]:
    since = clock.real_now() - _MISSED_AFTER * timedelta(seconds=every_seconds)
    recent = Heartbeat.objects.filter(name__in=names, at__gt=since, error="")
    return set(recent.values_list("name", flat=True))


def queues_answering() -> set[str]:
    return _answering(queues.QUEUES, HEARTBEAT_SECONDS)


def worker_is_answering() -> bool:
    """Whether every queue has a worker."""
    return len(queues_answering()) == len(queues.QUEUES)


def services_in_use() -> list[Service]:
    return live.services_with(Link.SIMULATED, Link.REAL, Link.MISSING)


def gateways_answering() -> dict[str, bool]:
    answering = _answering(services := services_in_use(), PROBE_SECONDS)
    answering -= missing_gateways().keys()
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


def report(*, whole_pipeline: bool) -> tuple[dict[str, bool], list[str]]:
    """Which parts answer, and what else is wrong. Anyone may read it, so it names no message."""
    answers, sentences = {"database": True, WORKER: worker_is_answering()}, troubles()
    if whole_pipeline:
        answers |= gateways_answering()
        sentences += missing_gateways().values()
        if not rounds.is_up_to_date():
            sentences.append("Nothing is checking for alarms.")
        kinds = Alarm.objects.harming_the_pipeline().values_list("kind", flat=True)
        sentences += (f"An alarm is open: {kind}." for kind in sorted(set(kinds)))
    return answers, sentences


def request_heartbeat_url() -> None:
    """An outside service then raises the alarm when these stop, even if the portal has died."""
    if not (url := settings.EGC_HEARTBEAT_URL):
        return
    now = clock.real_now()
    Heartbeat.objects.get_or_create(name="outside", defaults={"at": now - OUTSIDE_HEARTBEAT_EVERY})
    due = Heartbeat.objects.filter(name="outside", at__lte=now - OUTSIDE_HEARTBEAT_EVERY)
    if not due.exists():
        return
    answers, sentences = report(whole_pipeline=True)
    if all(answers.values()) and not sentences and due.update(at=now):
        release_database()
        try:
            with client_for(url) as client:
                client.get(url).raise_for_status()
        except httpx.HTTPError as failure:  # Its words would show the URL, which is a secret.
            logger.warning("EGC_HEARTBEAT_URL did not answer: %s", type(failure).__name__)
