"""The faults of a run. Each returns once what it broke is started again, as a supervisor would."""

import resource
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from functools import partial
from uuid import UUID

import redis
from django.db import Error, connection
from django.db.models import Q, QuerySet

from benchmarks import freezes
from benchmarks.installation import NEVER_KILLED, Installation
from benchmarks.lateness import PORTAL_TAKES
from benchmarks.load import SPEED, Load
from benchmarks.stack import call, wait_for
from benchmarks.verdict import SUSPENSION_TAKES
from egc_core import Priority, Service
from portal.alarms.models import Alarm, Round
from portal.config.ports import variable_for
from portal.dispatch.models import Delivery, Transmission
from portal.registry.models import Certificate

RECOVERY_SECONDS = 30
DISTRESS_SECONDS = 5  # for a relay whose process dies or freezes, and for /healthz to show a freeze
HEALTH_SECONDS = 2  # for /healthz to answer while PostgreSQL is away


@dataclass
class Faults:
    portal: Installation
    load: Load
    lasts: float  # seconds, for a fault that lasts a while
    database_away: float  # seconds
    freezes: int
    alarm_takes: timedelta  # the longest that a transmission may be late with no alarm
    ends_at_its_alarm: bool  # Otherwise a fault that needs an alarm outlasts the wait for one.
    restarts_every_machine: bool
    began: list[tuple[datetime, str]] = field(default_factory=list)  # each fault, by its name
    # What was timed, with its limit and each time that it took, in seconds.
    times: dict[tuple[str, float], list[float]] = field(default_factory=dict)

    def by_name(self) -> dict[str, Callable[[], None]]:
        dying = "the process" if self.portal.is_one_process else "a worker"
        faults: dict[str, Callable[[], None]] = {
            # It comes first, so that the new processes are warm when their memory is measured.
            "Restart without the gateway settings": self.forget_settings,
            f"Kill {dying} between claim and hand-over": partial(self.die_at, "die-before"),
            f"Kill {dying} between hand-over and record": partial(self.die_at, "die-after"),
            "Cut the link in the middle of its replies": self.cut_replies,
            "A gateway hangs, and a cancel overtakes the hand-over": self.hang,
            "A gateway drips its answers": self.drip,
            "A gateway refuses the portal's token": self.refuse_token,
            "A gateway takes messages, and loses them": self.lose_messages,
            "Kill the broadcaster": self.kill_broadcaster,
            "Suspend the provider, and reinstate it": self.suspend,
        }
        if self.portal.is_one_process:
            return faults | {
                "Kill the process at any moment": partial(self.kill, "serve"),
                "The disk is full": self.fill_disk,
            }
        return faults | {
            "Kill a web process with distress in hand": self.die_with_distress,
            "Kill the scheduler": partial(self.kill, "scheduler"),
            "Freeze and thaw one process after another": self.freeze,
            "Flush Redis": self.flush_redis,
            "Stop Redis, send distress, and start it": self.stop_redis,
            "Redis fails over": self.fail_over_redis,
            "PostgreSQL crashes, and stays away": self.stop_postgres,
            "One machine's clock is 30 s ahead": self.set_clock_ahead,
        }

    def note(self, name: str, limit: float, seconds: float) -> None:
        self.times.setdefault((name, limit), []).append(seconds)

    @contextmanager
    def timed(self, name: str, limit: float) -> Iterator[None]:
        began = time.monotonic()
        yield
        self.note(name, limit, time.monotonic() - began)

    @contextmanager
    def injected(self, name: str) -> Iterator[None]:
        (self.portal.stack.folder / name).touch()
        try:
            yield
        finally:
            (self.portal.stack.folder / name).unlink(missing_ok=True)

    def recover(self) -> None:
        """Wait until new distress is on air, all that was due is handed over, every cancel that
        was asked for is confirmed, and every part is up."""
        now = self.load.now()
        unconfirmed = Q(recall_due_at__isnull=False, message__cancelled_at__lte=now)
        # A slow recovery fails the run at its end, so that the counts are still made.
        until = partial(wait_for, seconds=20 * RECOVERY_SECONDS, every=0.3)
        until(partial(self.load.has_reached, self.load.send_relay(), "on_air_at"))
        for left in (Q(ready_at__lte=now), unconfirmed):
            until(partial(_has_none, Delivery.objects.filter(left)))
        try:
            until(self.portal.is_healthy)
        except TimeoutError as timeout:
            answers = [call(port, "/healthz") for port in self.portal.ports]
            timeout.add_note(f"/healthz answers {answers}. These have ended: {self._dead()}.")
            raise
        if dead := self._dead():
            raise RuntimeError(f"These ended by themselves: {', '.join(dead)}.")

    def _dead(self) -> list[str]:
        return [n for n, each in self.portal.stack.processes.items() if each.poll() is not None]

    def die_at(self, step: str) -> None:
        with self.injected(step):
            (dead,) = wait_for(self._dead)
        self.portal.stack.start(dead)

    def die_with_distress(self) -> None:
        """The dead process is started only afterwards, so it is another that takes over."""
        with ThreadPoolExecutor() as threads:
            with self.injected("die-with-distress"):
                threads.submit(self.load.send_relay, self.portal.ports[0])
                wait_for(self._dead, every=0.02)
            in_hand = Transmission.objects.filter(
                state=Transmission.State.SENDING,
                delivery__c1=Priority.DISTRESS.c1,
                due_at__lte=self.load.now(),
            )
            with self.timed("A dead process's distress is handed over", DISTRESS_SECONDS):
                wait_for(partial(_has_none, in_hand))
            for name in self._dead():
                self.portal.stack.start(name)

    def kill(self, name: str) -> None:
        self.portal.stack.kill(name)
        time.sleep(1)
        self.portal.stack.start(name)

    def _send_and_wait_for_attempts(self, attempts: int) -> str:
        """So that the fault is sure to meet a message, however light the load."""
        pk = self.load.send_traffic(services=["safetycast"])
        own = Transmission.objects.filter(delivery__message=UUID(pk))
        wait_for(own.filter(Q(attempts__gte=attempts) | Q(state=Transmission.State.FAILED)).exists)
        return pk

    def cut_replies(self) -> None:
        self.portal.link.cuts_replies = True
        self._send_and_wait_for_attempts(2)
        time.sleep(self.lasts)
        self.portal.link.cuts_replies = False

    def kill_broadcaster(self) -> None:
        self.portal.stack.kill("broadcaster")
        self._send_and_wait_for_attempts(2)
        self.portal.stack.start("broadcaster")
        wait_for(self.portal.broadcaster_answers)

    def hang(self) -> None:
        with self.injected("hang-safetynet"):
            with self.injected("hang-distress"):
                relay = self.load.send_relay()
                wait_for(
                    Transmission.objects.filter(
                        delivery__message=UUID(relay), attempts__gt=0
                    ).exists
                )
                self.load.cancel(relay)
            time.sleep(self.lasts)

    def wait_for_a_check(self) -> None:
        """For trouble. The first to finish may have begun before now."""
        for _ in range(2):
            finished = Round.objects.filter(finished_at__gt=datetime.now(UTC))
            wait_for(finished.exists, 20 * RECOVERY_SECONDS, every=0.3)

    @property
    def _alarm_seconds(self) -> float:
        """By then a message that has not gone, and has no alarm, is sure to be counted."""
        return (PORTAL_TAKES + self.alarm_takes).total_seconds() + 2

    def _wait_for_alarms(self, kind: str, message: str = "") -> None:
        """On every service."""
        alarms = Alarm.objects.open().filter(kind=kind).values_list("service", "subjects")

        def have_opened() -> bool:
            named = {s for s, pks in alarms.all() if not message or UUID(message).hex in pks}
            return named == set(Service)

        limit = self._alarm_seconds
        with self.timed(f"The {kind!r} alarms open", limit), suppress(TimeoutError):
            wait_for(have_opened, limit, every=0.3)

    def _let_a_relay_become_overdue(self) -> None:
        """It has an echo, because a gateway whose answers never come still sends the broadcast."""
        relay, ends_at = self.load.send_relay(echo=1), time.monotonic() + self._alarm_seconds
        self._wait_for_alarms("overdue", relay)
        if not self.ends_at_its_alarm:
            time.sleep(max(ends_at - time.monotonic(), 0))

    def drip(self) -> None:
        self.portal.link.drips = True
        self._let_a_relay_become_overdue()
        self.portal.link.drips = False

    def refuse_token(self) -> None:
        with self.injected("air/refuse"):
            self._let_a_relay_become_overdue()

    def lose_messages(self) -> None:
        with self.injected("air/lose"):
            relay = self.load.send_relay()
            wait_for(partial(self.load.has_reached, relay, "handed_over_at"))
            time.sleep(min(self.lasts, 3))

    def forget_settings(self) -> None:
        """Where another machine keeps its settings, that one sends, and nothing need be late."""
        stack, everything = self.portal.stack, self.portal.process_names()
        names = [n for n in everything if self.restarts_every_machine or n not in NEVER_KILLED]
        for name in names:
            stack.kill(name)
        for name in names:
            stack.start_without(name, map(variable_for, Service))
        wait_for(self.portal.is_healthy, 20 * RECOVERY_SECONDS, every=0.5)
        if names == everything:
            self._let_a_relay_become_overdue()
        else:
            self.load.send_relay(self.portal.ports[0])
        self._wait_for_alarms("no_gateway")
        if (answer := self.portal.pipeline())[0] == 200:
            raise RuntimeError(f"Without its gateways, /healthz/pipeline answers {answer}.")
        for name in names:
            stack.kill(name)
        for name in names:
            stack.start(name)

    def suspend(self) -> None:
        """One message falls due in the middle of the suspension."""
        due_in = SUSPENSION_TAKES + timedelta(seconds=2)
        self.load.send_traffic(start=(self.load.now() + due_in * SPEED).isoformat())
        self.load.suspensions.append((datetime.now(UTC), datetime.max.replace(tzinfo=UTC)))
        Certificate.objects.update(status="suspended")
        began = datetime.now(UTC)
        time.sleep(due_in.total_seconds() + 2)
        self.load.suspensions[-1] = (began, datetime.now(UTC))
        Certificate.objects.update(status="valid")

    def fill_disk(self) -> None:
        """A limit on the size of its files makes each write fail, as a full disk would."""
        pid, unlimited = self.portal.stack.processes["serve"].pid, resource.RLIM_INFINITY
        resource.prlimit(pid, resource.RLIMIT_FSIZE, (0, unlimited))
        time.sleep(self.lasts)
        resource.prlimit(pid, resource.RLIMIT_FSIZE, (unlimited, unlimited))

    def freeze(self) -> None:
        for each in freezes.freeze_repeatedly(self.portal.stack, self.load, self.freezes):
            self.note(f"A relay, with {each.victim} frozen", DISTRESS_SECONDS, each.relay_seconds)
            self.note("/healthz shows a freeze", DISTRESS_SECONDS, each.health_seconds)

    def flush_redis(self) -> None:
        redis.Redis("127.0.0.1", self.portal.stack.redis_port).flushall()

    def stop_redis(self) -> None:
        self.portal.stack.kill("redis")
        with self.timed("A relay, with Redis down", DISTRESS_SECONDS):
            wait_for(partial(self.load.has_reached, self.load.send_relay(), "handed_over_at"))
        self.portal.stack.start("redis")

    def fail_over_redis(self) -> None:
        """The portal must recover while the old one is still there to mislead it."""
        self.portal.fail_over_redis()
        time.sleep(self.lasts)
        with self.timed("Recovery beside a read-only Redis", RECOVERY_SECONDS):
            self.recover()
        self.portal.stack.kill("old redis")
        del self.portal.stack.processes["old redis"]

    def stop_postgres(self) -> None:
        self.portal.stack.postgres("pg_ctl", "stop", "--mode=immediate")
        back_at = time.monotonic() + self.database_away
        while time.monotonic() < back_at:
            with self.timed("/healthz, with PostgreSQL away", HEALTH_SECONDS):
                assert call(self.portal.ports[-1], "/healthz")[0] == 503
            time.sleep(1)
        self.portal.stack.start_postgres()

    def set_clock_ahead(self) -> None:
        """A lease from the fast machine would last 30 s too long, if it went by its own clock."""
        with self.injected("clock-ahead"):
            time.sleep(self.lasts)
            self.die_with_distress()
            with self.timed("Recovery while the clocks differ", RECOVERY_SECONDS):
                self.recover()


def _has_none(rows: QuerySet[Delivery] | QuerySet[Transmission]) -> bool:
    """False also while the database is down."""
    with suppress(Error):
        return not rows.exists()
    connection.close()
    return False
