"""A private, live portal whose SafetyNET gateway is the station on loopback."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from benchmarks.loopback_station import Station, running_station
from benchmarks.stack import PORTAL, Stack, call, private_stack, wait_for

PATH = "/api/v1/broadcasts"
# Two ocean regions see it.
AREA = {"kind": "circle", "lat": 30, "lon": -60, "radius_nm": 200}


class Office:
    def __init__(self, stack: Stack, station: Station, database: str) -> None:
        self.stack, self.station = stack, station
        if database == "postgresql":
            stack.start_servers()
        stack.set_up_django()
        from benchmarks.provider import set_up

        self.user, self.authorization = set_up(area="IV")
        if database == "postgresql":  # As docs/administrators/deploy.md advises.
            queues = ["distress", "default", *["traffic"] * (os.cpu_count() or 1)]
            for number, queue in enumerate(queues):
                stack.start(f"worker {number}", [*PORTAL, "worker", "-Q", queue])
            stack.start("scheduler", [*PORTAL, "scheduler"])
        self.port = stack.start_web("web", "web" if database == "postgresql" else "serve")
        self.wait_until_it_answers()

    def wait_until_it_answers(self) -> None:
        wait_for(lambda: call(self.port, "/healthz")[0] == 200, every=0.5)

    def api(self, path: str, body: object = None) -> Any:
        status, answer = call(self.port, PATH + path, body, Authorization=self.authorization)
        assert status in (200, 201), answer
        return answer

    def relay(self, text: str, echo: int = 0) -> Any:
        return self.api("", {"type": "distress_relay", "text": text, "area": AREA, "echo": echo})

    def warn(self, text: str, echo: int = 0) -> Any:
        once = {"repeat": "none", "echo": echo, "series": "none", "accept_warnings": True}
        return self.api("", {"type": "navigational_warning", "text": text, "area": AREA} | once)


@contextmanager
def running_office(database: str, **habits: Any) -> Iterator[Office]:
    """Once in a process, since it sets Django up."""
    with running_station(**habits) as station:
        settings = {"EGC_SAFETYNET_GATEWAY": station.url, "EGC_LOG_LEVEL": "ERROR"}
        with private_stack(BENCH_SYSTEM_CLOCK="1", **settings) as stack:
            yield Office(stack, station, database)
