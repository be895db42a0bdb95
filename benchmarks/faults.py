"""`make faults`: break a private stack under load, and judge it by the simulator's on-air log."""

import argparse
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

from benchmarks.stack import PORTAL, Stack, call, private_stack, wait_for

if TYPE_CHECKING:
    from benchmarks.load import Load

GUARANTEES = ("retry", "idempotence", "recall")
FREEZE_LIMIT_SECONDS = 5  # for a relay to be handed over, and for the health check to show it


@dataclass
class Run:
    """Each fault returns once whatever it broke has been started again, as a supervisor would."""

    stack: Stack
    load: "Load"
    lasts: float  # seconds, for a fault that lasts
    freezes: int
    probes: int = 0
    slowest: float = 0.0
    slowest_in_a_freeze: float = 0.0

    def timed(self, name: str, wait: Callable[[], object]) -> None:
        began = time.monotonic()
        wait()
        self.slowest = max(self.slowest, seconds := time.monotonic() - began)
        print(f"{name} in {seconds:.1f} s", flush=True)

    def kill_in_gateway(self, name: str) -> None:
        (self.stack.folder / name).touch()
        processes = self.stack.processes
        (dead,) = wait_for(lambda: [n for n, each in processes.items() if each.poll() is not None])
        self.stack.start(dead)

    def inject_for_a_while(self, name: str) -> None:
        (self.stack.folder / name).touch()
        time.sleep(self.lasts)
        (self.stack.folder / name).unlink()

    def kill(self, name: str) -> None:
        self.stack.kill(name)
        time.sleep(1)
        self.stack.start(name)

    def freeze(self) -> None:
        from benchmarks.freezes import freeze_repeatedly, summary

        freezes = freeze_repeatedly(self.stack, self.load, self.freezes)
        for line in summary(freezes):
            print(f"postgresql: {line}", flush=True)
        self.slowest_in_a_freeze = max(
            (max(each.relay_seconds, each.health_seconds) for each in freezes), default=0
        )

    def flush_redis(self) -> None:
        import redis

        redis.Redis("127.0.0.1", self.stack.redis_port).flushall()

    def stop_redis(self) -> None:
        self.stack.kill("redis")
        self.timed("postgresql: With Redis down: distress on air", lambda: wait_for(self.probe()))
        self.stack.start("redis")

    def restart_postgres(self) -> None:
        self.stack.postgres("pg_ctl", "stop", "--mode=immediate")
        time.sleep(1)
        self.stack.start_postgres()

    def probe(self) -> Callable[[], bool]:
        """Send a distress relay. The answer says whether it is on air on all three services."""
        from benchmarks.provider import relay
        from portal.simulator.models import Airing

        self.probes += 1
        self.load.send(relay(text := f"PROBE {self.probes}."))
        services = Airing.objects.on_air().filter(c1=3, text=text).values("channel__service")
        return lambda: _false_if_database_is_down(
            lambda: services.order_by().distinct().count() == 3
        )

    def recover(self) -> None:
        """Wait until new distress is on air, all that was due is handed over, every cancel that
        was asked for is confirmed, and every part is up."""
        from django.db.models import Q

        from portal.dispatch.models import Delivery

        now = self.load.now()
        unconfirmed = Q(recall_due_at__isnull=False, message__cancelled_at__lte=now)
        overdue = Delivery.objects.filter(Q(ready_at__lte=now) | unconfirmed)
        wait_for(self.probe(), every=0.3)
        wait_for(lambda: _false_if_database_is_down(lambda: not overdue.exists()), every=0.3)
        wait_for(
            lambda: all(call(port, "/healthz")[0] == 200 for port in self.load.ports), every=0.3
        )
        if dead := [name for name, each in self.stack.processes.items() if each.poll() is not None]:
            raise RuntimeError(f"These ended by themselves: {', '.join(dead)}.")


def _false_if_database_is_down(question: Callable[[], bool]) -> bool:
    from django.db import Error, connection

    with suppress(Error):
        return question()
    connection.close()
    return False


def _faults(run: Run, *, is_one_process: bool) -> dict[str, Callable[[], None]]:
    dying = "the process" if is_one_process else "a worker"
    faults: dict[str, Callable[[], None]] = {
        f"Kill {dying} between claim and hand-over": partial(run.kill_in_gateway, "die-before"),
        f"Kill {dying} between hand-over and record": partial(run.kill_in_gateway, "die-after"),
        "A gateway loses its replies": partial(run.inject_for_a_while, "lose-replies-safetycast"),
    }
    if is_one_process:
        return faults | {"Kill the process at any moment": partial(run.kill, "serve")}
    return faults | {
        "A gateway hangs": partial(run.inject_for_a_while, "hang-safetynet"),
        "Kill the scheduler": partial(run.kill, "scheduler"),
        "Kill a web process": partial(run.kill, "web 1"),
        "Freeze one process after another": run.freeze,
        "Flush Redis": run.flush_redis,
        "Stop Redis, send distress, and start it": run.stop_redis,
        "Crash PostgreSQL and start it": run.restart_postgres,
    }


def _start(stack: Stack, *, is_one_process: bool) -> tuple[list[int], str]:
    if not is_one_process:
        stack.start_servers()
    stack.set_up_django()
    from benchmarks.provider import set_up

    _, authorization = set_up()
    if is_one_process:
        ports = [stack.start_web("serve", "serve")]
    else:
        ports = [stack.start_web(f"web {n}") for n in (1, 2)]
        for name in ("worker 1", "worker 2", "scheduler"):
            stack.start(name, [*PORTAL, name.split()[0]])
    wait_for(lambda: all(call(port, "/healthz")[0] == 200 for port in ports), every=0.5)
    return ports, authorization


def run_on(options: argparse.Namespace) -> bool:
    is_one_process, lease = options.on == "sqlite", 4 if options.short else 20
    # The short form shares its machine with other tests, so its limit only catches a hang.
    least, limit = (300, 100) if options.short else (options.transmissions, 30)
    freeze_limit = limit if options.short else FREEZE_LIMIT_SECONDS
    with private_stack(FAULTS_LEASE_SECONDS=str(lease), EGC_LOG_LEVEL="ERROR") as stack:
        for guarantee in options.without:
            (stack.folder / f"without-{guarantee}").touch()
        ports, authorization = _start(stack, is_one_process=is_one_process)
        from benchmarks.load import Load
        from portal.dispatch.models import Message

        pause = (1 if is_one_process else 3) if options.short else 0.05
        load = Load(ports, authorization, options.seed, pause)
        run = Run(stack, load, lasts=lease + 2, freezes=4 if options.short else options.freezes)
        faults = _faults(run, is_one_process=is_one_process)
        if not (chosen := [name for name in faults if options.only in name]):
            sys.exit(f"No fault on {options.on} has {options.only!r} in its name.")
        for name in chosen:
            time.sleep(0.5 if options.short else 3)
            faults[name]()
            run.timed(f"{options.on}: {name}: back", run.recover)
        wait_for(lambda: run.load.transmissions >= least, seconds=900)
        run.load.stop()
        wait_for(lambda: not Message.objects.filter(status="active").exists(), 300, every=0.5)
        wait_for(run.probe())
        verdict = run.load.verdict()
    print(
        f"{options.on}:",
        "; ".join(f"{count:,} {name}" for name, count in verdict.items()),
        flush=True,
    )
    was_in_time = run.slowest <= limit and run.slowest_in_a_freeze <= freeze_limit
    return verdict.pop("on air") >= least and not any(verdict.values()) and was_in_time


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--on", choices=["postgresql", "sqlite"], help="default: each in turn")
    parser.add_argument("--short", action="store_true", help="few messages, and a 4-second lease")
    parser.add_argument(
        "--only", default="", metavar="WORD", help="the faults with it in their name"
    )
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--transmissions", type=int, default=10_000)
    parser.add_argument("--freezes", type=int, default=40, help="default: %(default)s")
    parser.add_argument(
        "--without", nargs="+", choices=GUARANTEES, default=[], help="must then fail"
    )
    options = parser.parse_args()
    if options.on:
        sys.exit(0 if run_on(options) else "FAILED")
    for database in ("postgresql", "sqlite"):  # Django can be set up only once in a process
        command = [sys.executable, "-m", "benchmarks.faults", *sys.argv[1:], "--on", database]
        if status := subprocess.run(command).returncode:
            sys.exit(status)


if __name__ == "__main__":
    main()
