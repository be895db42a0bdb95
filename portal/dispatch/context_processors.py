from datetime import datetime
from functools import cached_property

from django.http import HttpRequest

from egc_core.findings import join_words
from egc_core.services import Service
from portal.common import clock
from portal.dispatch import health
from portal.dispatch.gateways import gateway_for


class PortalStatus:
    """What every page says about the portal itself. Each part is worked out only if shown."""

    @cached_property
    def _reading(self) -> tuple[datetime, float]:
        return clock.reading()

    @property
    def now(self) -> datetime:
        return self._reading[0]

    @property
    def speed(self) -> float:
        return self._reading[1]

    @property
    def worker_is_answering(self) -> bool:
        return health.worker_is_answering()

    @cached_property
    def troubles(self) -> list[str]:
        return health.troubles()

    @property
    def simulation_notice(self) -> str:
        simulated = {service for service in Service if gateway_for(service).is_simulated}
        if len(simulated) == len(Service):
            return "The satellite services are simulated. Nothing sent here reaches real ships."
        if unreal := simulated | health.test_systems():
            names = join_words(service.label for service in Service if service in unreal)
            return f"Nothing sent on {names} reaches real ships."
        return ""


def portal_status(request: HttpRequest) -> dict[str, PortalStatus]:
    return {"portal_status": PortalStatus()}
