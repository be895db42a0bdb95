"""The portal of a fault run, and the broadcaster that it sends to over HTTP."""

import sys
from contextlib import ExitStack, suppress
from typing import Any

import psutil
import redis

from benchmarks.heartbeat_service import running_heartbeat_service
from benchmarks.stack import PORTAL, Stack, call, free_port, wait_for
from benchmarks.tcp_proxy import TcpProxy
from egc_core import Service
from portal.config.ports import variable_for

TOKEN = "fault-run"
AIR_SPEED = 1000  # so that the simulated channels can carry it all
FIRST_MACHINE = {"FAULTS_FIRST_MACHINE": "1"}
WORKERS = {"worker 1": [], "worker 2": ["-Q", "traffic,default"], "worker 3": ["-Q", "distress"]}
NEVER_KILLED = ("web 2", "worker 2", "worker 3")


class Installation:
    def __init__(self, stack: Stack, closing: ExitStack, *, is_one_process: bool) -> None:
        self.stack, self.is_one_process, self.broadcaster_port = stack, is_one_process, free_port()
        options = [
            "--token",
            TOKEN,
            "--port",
            str(self.broadcaster_port),
            "--speed",
            str(AIR_SPEED),
        ]
        stack.start(
            "broadcaster",
            [sys.executable, "-m", "benchmarks.faulty_broadcaster", *options],
            EGC_DATA_DIR=str(stack.folder / "air"),
        )
        self.link = closing.enter_context(TcpProxy("127.0.0.1", self.broadcaster_port))
        for service in Service:
            url = f"http://:{TOKEN}@127.0.0.1:{self.link.port}/{service}"
            stack.environment[variable_for(service)] = url
        self.heartbeat = closing.enter_context(running_heartbeat_service())
        stack.environment["EGC_HEARTBEAT_URL"] = self.heartbeat.url
        if not is_one_process:
            stack.start_servers()
            # The address that a failover moves from one Redis to another.
            self.redis_address = closing.enter_context(TcpProxy("127.0.0.1", stack.redis_port))
            stack.environment["REDIS_URL"] = f"redis://127.0.0.1:{self.redis_address.port}"
        stack.set_up_django()
        from benchmarks.provider import set_up

        self.user, self.authorization = set_up()
        self.ports = self._start_portal()
        wait_for(self.is_healthy, every=0.5)
        wait_for(self.broadcaster_answers, every=0.5)

    def _start_portal(self) -> list[int]:
        if self.is_one_process:
            return [self.stack.start_web("serve", "serve", **FIRST_MACHINE)]
        for name, options in WORKERS.items():
            machine = {} if name in NEVER_KILLED else FIRST_MACHINE
            self.stack.start(name, [*PORTAL, "worker", *options], **machine)
        self.stack.start("scheduler", [*PORTAL, "scheduler"])
        return [self.stack.start_web("web 1", **FIRST_MACHINE), self.stack.start_web("web 2")]

    def process_names(self) -> list[str]:
        """The portal's own, without its servers and its broadcaster."""
        return ["serve"] if self.is_one_process else [*WORKERS, "scheduler", "web 1", "web 2"]

    def pipeline(self) -> tuple[int, Any]:
        return call(self.ports[-1], "/healthz/pipeline")

    def is_healthy(self) -> bool:
        return all(call(port, "/healthz")[0] == 200 for port in self.ports)

    def broadcaster_answers(self) -> bool:
        return call(self.broadcaster_port, "/healthz")[0] == 200

    def on_air(self) -> Any:
        status, log = call(
            self.broadcaster_port, "/on-air", timeout=900, Authorization=f"Bearer {TOKEN}"
        )
        assert status == 200
        return log

    def lost_on_purpose(self) -> set[str]:
        """The deliveries that the broadcaster took and threw away."""
        return {each.name for each in self.stack.folder.glob("air/lost/*")}

    def memory(self) -> dict[str, int]:
        """The resident megabytes of the processes that no fault kills."""
        processes = {n: p for n, p in self.stack.processes.items() if n in NEVER_KILLED}
        return {n: psutil.Process(p.pid).memory_info().rss // 10**6 for n, p in processes.items()}

    def fail_over_redis(self) -> None:
        """Promote an empty Redis. The old one stays up, read-only, with its open connections."""
        old = redis.Redis("127.0.0.1", self.stack.redis_port)
        self.stack.processes["old redis"] = self.stack.processes["redis"]
        self.stack.start_redis()
        new = redis.Redis("127.0.0.1", self.stack.redis_port)

        def answers() -> bool:
            with suppress(redis.ConnectionError):
                return bool(new.ping())
            return False

        wait_for(answers)
        old.replicaof("127.0.0.1", str(self.stack.redis_port))
        self.redis_address.target = ("127.0.0.1", self.stack.redis_port)
