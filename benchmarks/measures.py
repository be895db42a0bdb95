"""Each measure of `make bench`. Every figure is a ratio of two taken in this run."""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import timedelta
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import psutil
import shapely
from celery import Celery
from django.db import connection
from django.db.models import Max, Min
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django_otp import DEVICE_ID_SESSION_KEY

from benchmarks import bulk_data, provider
from benchmarks.stack import PORTAL, Stack, call, free_port, wait_for
from egc_core import BroadcastRequest, Circle, Every, MessageType, Service
from egc_core.geography import navareas
from portal.accounts.models import User
from portal.broadcasts.forms import SendForm
from portal.broadcasts.in_force import lifecycle
from portal.broadcasts.models import InForceMessage
from portal.broadcasts.submission import submit
from portal.dispatch import reports, tasks
from portal.dispatch.gateways import gateway_for
from portal.dispatch.models import Delivery, Transmission
from portal.incoming.models import Product
from portal.incoming.weather import products
from portal.monitoring import monitor
from portal.registry.authority import sender_in, workspace_of
from portal.simulator import clock, fleet, ship_factory, ship_reception
from portal.simulator.models import Airing

BACKLOG = 10_000
SAMPLES = 100
TAIL_SAMPLES = 500  # for each 99th percentile
# As docs/administrators/deploy.md advises: one process for the traffic queue on each core.
WORKERS = {
    "distress worker": "distress",
    "default worker": "default",
    **{f"traffic worker {number + 1}": "traffic" for number in range(os.cpu_count() or 1)},
}
PREVIEWED_CHARACTERS = 5_000
FEED_SAMPLES = 30


@dataclass(frozen=True)
class Result:
    measure: str
    ours: float
    against: float
    unit: str
    target: float
    is_floor: bool = False
    remark: str = ""
    is_otherwise_met: bool = True

    def __str__(self) -> str:
        ratio = self.ours / self.against
        is_met = ratio >= self.target if self.is_floor else ratio <= self.target
        is_met &= self.is_otherwise_met
        target = f"{'at least' if self.is_floor else 'at most'} {self.target:g}"
        figures = f"{self.ours:,.1f} against {self.against:,.1f} {self.unit}{self.remark}"
        cells = (self.measure, figures, f"{ratio:.2f}", target, "Met" if is_met else "Missed")
        return f"| {' | '.join(cells)} |"


def _sql(statement: str, *values: object) -> list[tuple[float, ...]]:
    with connection.cursor() as cursor:
        cursor.execute(statement, list(values) or None)  # type: ignore[arg-type]
        return list(cursor.fetchall()) if cursor.description else []


def _milliseconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return 1000 * (time.perf_counter() - began)


def signed_in(user: User) -> Client:
    client = Client(HTTP_HOST="127.0.0.1")
    client.force_login(user, "django.contrib.auth.backends.ModelBackend")
    session = client.session
    session[DEVICE_ID_SESSION_KEY] = user.totpdevice_set.get().persistent_id  # type: ignore[attr-defined]
    session.save()
    return client


def advance_and_send(minutes: int) -> None:
    for step in (minutes, 1):
        clock.run(0, timedelta(days=1), clock.now() + timedelta(minutes=step))
        for service in Service:
            tasks.hand_over(service, False)
            reports.collect(service, gateway_for(service))


def finish() -> None:
    reports.end_finished_messages()
    lifecycle.update_all()
    monitor.check_transmissions()


def time_page(client: Client, path: str) -> tuple[float, int]:
    """The median in ms, and the number of queries."""
    assert client.get(path).status_code == 200
    with CaptureQueriesContext(connection) as queries:
        client.get(path)
    count = len(queries)  # the next request clears them
    times = (_milliseconds(partial(client.get, path)) for _ in range(31))
    return statistics.median(times), count


class Bench:
    def __init__(self, stack: Stack) -> None:
        self.stack = stack
        self.user, self.authorization = provider.set_up()

    def _empty(self) -> None:
        _sql("TRUNCATE dispatch_message, simulator_channel, broadcasts_series CASCADE")

    def _start_portal(self) -> int:
        self._empty()
        _sql("TRUNCATE dispatch_heartbeat")
        port = free_port()
        commands = {
            "web": ["web", "--port", str(port)],
            "scheduler": ["scheduler"],
            **{name: ["worker", "-Q", queue] for name, queue in WORKERS.items()},
        }
        for name, command in commands.items():
            self.stack.start(name, [*PORTAL, *command], BENCH_SYSTEM_CLOCK="1")
        wait_for(lambda: call(port, "/healthz")[0] == 200, every=0.5)
        return port

    def _stop(self, *names: str) -> None:
        names = names or ("web", "scheduler", *WORKERS)
        for name in names:
            self.stack.processes[name].terminate()
        for name in names:
            self.stack.processes[name].wait()

    def baseline(self) -> tuple[float, float]:
        """The median from request to mark in ms, and the tasks a second in draining a backlog."""
        _sql("CREATE TABLE baseline_row (id serial PRIMARY KEY, marked_at float)")
        bare, port = {"DJANGO_SETTINGS_MODULE": ""}, free_port()
        web = [sys.executable, "-m", "waitress", f"--listen=127.0.0.1:{port}"]
        worker = [sys.executable, "-m", "celery", "-q", "-A", "benchmarks.baseline", "worker"]
        self.stack.start("bare web", [*web, "benchmarks.baseline:application"], **bare)
        self.stack.start("bare worker", worker, **bare)
        left = partial(_sql, "SELECT id FROM baseline_row WHERE marked_at IS NULL LIMIT 1")
        wait_for(lambda: call(port, "/")[0] == 200, every=0.5)
        wait_for(lambda: not left())
        began = {}
        for _ in range(SAMPLES):
            at = time.time()
            began[call(port, "/", {})[1]["id"]] = at
            time.sleep(0.05)
        marked = dict(_sql("SELECT id, marked_at FROM baseline_row"))  # type: ignore[arg-type, var-annotated]
        median = 1000 * statistics.median(marked[pk] - at for pk, at in began.items())

        self._stop("bare web", "bare worker")
        _sql("TRUNCATE baseline_row")
        _sql("INSERT INTO baseline_row (id) SELECT generate_series(1, %s)", BACKLOG)
        app = Celery(broker=f"{self.stack.environment['REDIS_URL']}/1", set_as_current=False)
        for pk in range(1, BACKLOG + 1):
            app.send_task("mark", [pk], ignore_result=True)
        self.stack.start("bare worker")
        wait_for(lambda: not left(), 600, every=0.5)
        self._stop("bare worker")
        ((seconds,),) = _sql("SELECT max(marked_at) - min(marked_at) FROM baseline_row")
        return median, BACKLOG / seconds

    def _relay(self, port: int, name: str) -> float:
        """From the request to the last of the three gateways taking it, in ms."""
        began, text = time.time(), f"MAYDAY RELAY {name}. 20-00.000N 118-00.000E."
        status, answer = call(
            port, "/api/v1/broadcasts", provider.relay(text), Authorization=self.authorization
        )
        assert status == 201, answer
        rows = Transmission.objects.filter(delivery__message=answer["id"])
        time.sleep(0.1)  # looking would take the processor from what is being measured
        wait_for(lambda: not rows.filter(handed_over_at=None).exists(), every=0.05)
        return float(1000 * (rows.aggregate(at=Max("handed_over_at"))["at"].timestamp() - began))

    @staticmethod
    def _is_backlog_due() -> bool:
        return Delivery.objects.filter(c1=1, ready_at__isnull=False).exists()

    def _drain(self, size: int) -> tuple[float, float]:
        """Seconds from the first hand-over to the last, and the worker's peak memory in MB."""
        self._start_portal()
        worker, peak = psutil.Process(self.stack.processes["traffic worker 1"].pid), 0
        bulk_data.backlog(self.user, size)
        while self._is_backlog_due():
            peak = max(peak, worker.memory_info().rss)
            time.sleep(0.5)
        self._stop()
        assert Airing.objects.count() == size
        span = Airing.objects.aggregate(first=Min("accepted_at"), last=Max("accepted_at"))
        return (span["last"] - span["first"]).total_seconds(), peak / 1e6

    def relays(self, baseline_ms: float) -> Iterator[Result]:
        port = self._start_portal()
        idle = [self._relay(port, f"IDLE {n}") for n in range(TAIL_SAMPLES + 10)][10:]
        yield Result(
            "Distress relay to all three gateways, median",
            statistics.median(idle),
            baseline_ms,
            "ms",
            4,
        )
        busy: list[float] = []
        while len(busy) < TAIL_SAMPLES:
            bulk_data.backlog(self.user, BACKLOG)
            while self._is_backlog_due():
                busy.append(self._relay(port, f"BUSY {len(busy)}"))
        self._stop()
        worst = [float(np.percentile(each, 99)) for each in (busy, idle)]
        yield Result(
            "Its p99 with 10,000 safety transmissions due",
            worst[0],
            worst[1],
            "ms idle",
            2,
            remark=f"; {len(busy)} relays",
        )

    def backlogs(self, baseline_rate: float) -> Iterator[Result]:
        (seconds, memory), (longer, more) = self._drain(BACKLOG), self._drain(10 * BACKLOG)
        yield Result(
            "Hand-overs a second, draining it", BACKLOG / seconds, baseline_rate, "tasks", 1, True
        )
        yield Result("Ten times the backlog: time", longer, seconds, "s", 12)
        yield Result("Ten times the backlog: a worker's memory", more, memory, "MB", 1.2)

    def feed(self) -> Iterator[Result]:
        """From a file's arrival to the last of the gateways taking its warning."""
        port, workspace = self._start_portal(), workspace_of(self.user, practice=False)
        terms = products.Terms(MessageType.MET_WARNING, Product.Action.SEND)
        products.put(workspace, "WWXX01_TEST", terms, self.user)
        first_turns = Transmission.objects.filter(echo=0, handed_over_at__isnull=False)
        taken = []
        with TemporaryDirectory() as folder:
            where = ["--url", f"http://127.0.0.1:{port}", "--token", self.authorization.split()[1]]
            self.stack.start("feed", [*PORTAL, "feed", folder, *where])
            for number in range(FEED_SAMPLES + 1):
                heading = f"WWXX01 TEST {clock.now():%d%H%M}"
                text = f"\x01\r\r\n001\r\r\n{heading}\r\r\nSTORM WARNING {number}.\r\r\n\x03"
                began = time.time()
                Path(folder, f"{number}.a").write_bytes(text.encode())
                time.sleep(1)  # looking would take the processor from what is being measured
                wait_for(lambda: not os.listdir(folder))  # noqa: PTH208
                wait_for(lambda: first_turns.count() == Delivery.objects.count())
                last = first_turns.aggregate(at=Max("handed_over_at"))["at"]
                taken.append(1000 * (last.timestamp() - began))
            self._stop("feed")
        self._stop()
        del taken[0]  # The feed was still starting.
        remark = f"; median {statistics.median(taken):,.0f} ms"
        name = f"A weather warning from its file to the gateways, slowest of {FEED_SAMPLES}"
        yield Result(name, max(taken), 1000, "ms", 1, remark=remark)

    def preview(self, baseline_ms: float) -> Iterator[Result]:
        """Each request has another text, as while someone types."""
        self._empty()
        client, times = signed_in(self.user), []
        form = SendForm(
            None, sender_in(own := workspace_of(self.user, practice=False), clock.now()), own
        )
        fields = {name: value for name, value in form.initial.items() if value is not None}
        for number in range(SAMPLES + 10):
            text = f"OPERATION {number}. {bulk_data.long_warning(PREVIEWED_CHARACTERS)}"
            fields["text"] = text[:PREVIEWED_CHARACTERS]
            began = time.perf_counter()
            page = client.post("/send/preview/", fields)
            times.append(1000 * (time.perf_counter() - began))
            assert b"SafetyLink" in page.content, page.content
        yield Result(
            "Live preview of a 5,000-character text, median",
            statistics.median(times[10:]),
            baseline_ms,
            "ms",
            8,
        )

    def pages(self) -> Iterator[Result]:
        self._empty()
        clock.run(0, timedelta(days=1))
        area, five_times = Circle(20, 118, 100), Every(60, times=5)
        request = BroadcastRequest(
            MessageType.NAVIGATIONAL_WARNING, bulk_data.TEXT, area=area, repeat=five_times
        )
        original = submit(self.user, request)
        for _ in range(5):
            advance_and_send(0)
            advance_and_send(5)
            advance_and_send(53)
        finish()
        InForceMessage.objects.update(ended_at=clock.now(), ending=InForceMessage.Ending.ITSELF)
        each, client = Transmission.objects.count(), signed_in(self.user)
        paths = {
            "Home": "/",
            "Messages": "/messages/",
            "Search for a word in none": "/messages/?q=volcano",
            "Search for a word in all": "/messages/?q=barge",
            "Monitor": "/monitoring/",
        }

        bulk_data.history(original, 1, few := 10_000 // each)
        small = {name: time_page(client, path) for name, path in paths.items()}
        bulk_data.history(original, few + 1, 1_000_000 // each)
        for name, path in paths.items():
            ms, queries = time_page(client, path)
            remark = f"; {queries} queries against {small[name][1]}"
            yield Result(
                f"{name}, 1,000,000 transmissions against 10,000",
                ms,
                small[name][0],
                "ms",
                1.5,
                remark=remark,
                is_otherwise_met=queries == small[name][1],
            )

    def record(self) -> Iterator[Result]:
        """Each database needs a process of its own, which prints its own results."""
        _sql("CREATE DATABASE record")
        server = self.stack.environment["DATABASE_URL"].rpartition("/")[0]
        script = "import django; django.setup(); from benchmarks import record; record.main()"
        for url in ("", f"{server}/record"):
            environment = os.environ | {"DATABASE_URL": url}
            subprocess.run([sys.executable, "-c", script], env=environment, check=True)
        return iter(())

    def station(self) -> Iterator[Result]:
        """A portal that has used a station is live for good, so this has a stack of its own."""
        subprocess.run([sys.executable, "-m", "benchmarks.station_speed"], check=True)
        return iter(())

    def reach(self) -> Iterator[Result]:
        self._empty()
        clock.run(0, timedelta(days=1))
        fleet.add(ship_factory.invent(160_000, clock.now()))
        bulk_data.analyze()
        ships, outline = fleet.current(), shapely.from_wkb(navareas.outline(11).wkb)
        lat, lon = ships.positions(ships.on(), clock.now())
        shapely.prepare(outline)
        one_pass = statistics.median(
            _milliseconds(partial(shapely.contains_xy, outline, lon, lat)) for _ in range(21)
        )
        times = []
        for number in range(9):
            submit(
                self.user,
                BroadcastRequest(MessageType.NAVIGATIONAL_WARNING, f"WARNING {number}.", echo=0),
            )
            advance_and_send(0)
            unheard = Airing.objects.filter(is_heard=False).count()
            times.append(_milliseconds(ship_reception.record_receptions) / unheard)
        yield Result(
            "Reach of a NAVAREA transmission over 160,000 ships, recorded",
            statistics.median(times),
            one_pass,
            "ms for `contains_xy`",
            5,
        )

    def demo(self) -> Iterator[Result]:
        port, folder = free_port(), str(self.stack.folder / "demo")
        command = [*PORTAL, "demo", "--port", str(port), "--speed", "60", "--data-dir", folder]
        self.stack.start("demo", command, DATABASE_URL="", REDIS_URL="")
        wait_for(lambda: call(port, "/healthz")[0] == 200, every=0.5)
        process, memory = psutil.Process(self.stack.processes["demo"].pid), 0.0
        for _ in range(30):
            for path in ("/account/sign-in/", "/in-force/", "/map/background.json"):
                assert call(port, path)[0] == 200
            memory = max(memory, process.memory_info().rss / 1e6)
            time.sleep(1)
        self._stop("demo")
        yield Result(
            "The demo's resident memory, at most, in 30 s of use",
            memory,
            300,
            "MB allowed",
            1,
        )
