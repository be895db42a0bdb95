"""Whether this installation is live, and what carries each service's messages in this process.

Settings can be forgotten, in a restart or in a cron job. So the database remembers which services
have had a real gateway, and a process that lacks one never uses the simulator in its place.
"""

import time
from enum import Enum, auto
from functools import cache

from django.conf import settings
from django.utils.module_loading import import_string

from egc_core import Service
from portal.common import clock
from portal.common.demo_mark import is_demo_database
from portal.config import ports
from portal.registry.models import LiveService

# The record is asked for many times on a relay's path, and changes only when a process starts.
REMEMBERED_SECONDS = 1.0

_remembered: tuple[float, dict[str, bool]] | None = None


class Link(Enum):
    SIMULATED = auto()
    REAL = auto()
    MISSING = auto()  # The service is live, but this process has no gateway for it.
    OFF = auto()


def link_of(service: str) -> Link:
    if (configured := _configured(service)) in (Link.REAL, Link.OFF):
        return configured
    if service in (recorded := _recorded()):
        return Link.OFF if recorded[service] else Link.MISSING
    return Link.SIMULATED if configured is Link.SIMULATED and not is_live() else Link.OFF


def services_with(*links: Link) -> list[Service]:
    return [service for service in Service if link_of(service) in links]


def is_live() -> bool:
    """Once it is, only practice goes to the simulator."""
    return Link.REAL in map(_configured, Service) or bool(_recorded())


def record_settings() -> None:
    """Each process that serves or sends calls this as it starts."""
    for service in Service:
        record_if_real(service)
        is_off = _configured(service) is Link.OFF
        LiveService.objects.filter(service=service).exclude(is_off=is_off).update(is_off=is_off)
    forget()


def record_if_real(service: str) -> None:
    if _configured(service) is Link.REAL and service not in _recorded() and not is_demo_database():
        row = LiveService(service=service, since=clock.now())
        LiveService.objects.bulk_create([row], ignore_conflicts=True)
        forget()


def forget() -> None:
    global _remembered
    _remembered = None


def _recorded() -> dict[str, bool]:
    """Each live service, and whether it is switched off. A demo is always simulated."""
    global _remembered
    if settings.EGC_DEMO:
        return {}
    found = _remembered
    if found is None or time.monotonic() - found[0] > REMEMBERED_SECONDS:
        rows = LiveService.objects.values_list("service", "is_off")
        found = _remembered = time.monotonic(), dict(rows)
    return found[1]


def _configured(service: str) -> Link:
    """What this process's settings say, by themselves."""
    return _link_through(settings.EGC_GATEWAYS[service], service)


@cache
def _link_through(path: str, service: str) -> Link:
    if path in (ports.NO_GATEWAY, ports.UNSET_GATEWAY):
        return Link.OFF if path == ports.NO_GATEWAY else Link.MISSING
    return Link.SIMULATED if import_string(path)(Service(service)).is_simulated else Link.REAL
