"""The part `station` of `make bench`: the portal against a plain script, at one slow station."""

import argparse
import socket
import statistics
import time
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING
from uuid import UUID

import numpy as np
from django.db import transaction
from django.db.models import Max

from benchmarks.loopback_station import Stored
from benchmarks.stack import wait_for
from benchmarks.station_office import Office, running_office
from egc_core import BroadcastRequest, Circle, MessageType
from egc_core.rules.timetable import Repeat

if TYPE_CHECKING:  # It needs Django, which is set up only once the servers are running.
    from benchmarks.measures import Result

REPLY_SECONDS = 0.15
TRANSMISSIONS = 120
SCRIPT_SAMPLES = 5
SCRIPT_USER = "script"


def plain_script(office: Office, messages: Sequence[Stored]) -> float:
    """Seconds to log in once, and to type these one after another."""
    began = time.time()
    with socket.create_connection(("127.0.0.1", office.station.port), timeout=30) as link:
        link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

        def answer(lines: list[str], prompt: bytes) -> None:
            link.sendall("".join(f"{line}\r\n" for line in lines).encode())
            received = b""
            while not received.rstrip().endswith(prompt):
                if not (more := link.recv(4096)):
                    raise ConnectionError("The station hung up.")
                received += more

        answer([], b"name:")
        answer([SCRIPT_USER], b"word:")
        answer([office.station.accounts[SCRIPT_USER]], b">")
        for each in messages:
            answer([each.command], b"Text:")
            answer([*each.lines, ".S"], b">")
        return time.time() - began


def last_handed_over(ids: Sequence[UUID]) -> float:
    from portal.dispatch.models import Transmission

    rows = Transmission.objects.filter(delivery__message__in=ids)
    wait_for(lambda: not rows.filter(handed_over_at=None).exists(), every=0.25)
    return float(rows.aggregate(at=Max("handed_over_at"))["at"].timestamp())


def start_a_scheduled_broadcast(office: Office) -> list[UUID]:
    """Workers see none of it until this commits, and then all of it is due."""
    from portal.broadcasts.submission import submit

    with transaction.atomic():
        requests = (
            BroadcastRequest(
                MessageType.NAVIGATIONAL_WARNING,
                f"DERELICT BARGE {number} ADRIFT IN 30-10.00N 060-20.00W.",
                area=Circle(30, -60, 200),
                echo=0,
                repeat=Repeat.NONE,
                series="none",
                accept_warnings=True,
            )
            for number in range(TRANSMISSIONS // 2)
        )
        return [submit(office.user, each).pk for each in requests]


def relay(office: Office) -> float:
    """Seconds to its last hand-over. Relays are rare, so none finds an idle session open."""
    time.sleep(0.5)
    office.station.drop_sessions(idle_for=0.4)
    began = time.time()
    sent = office.relay(f"MAYDAY RELAY {began:.2f}. 30-00.000N 060-00.000W.")
    assert len(sent["deliveries"]) == 2
    time.sleep(4 * REPLY_SECONDS)  # Looking would take the processor from what is being measured.
    return last_handed_over([sent["id"]]) - began


def measure(office: Office, relays: int) -> Iterator["Result"]:
    from benchmarks.measures import Result
    from portal.dispatch.models import Delivery

    station = office.station
    station.accounts[SCRIPT_USER] = "another"
    relay(office)  # The first request loads the map.
    idle = [relay(office) for _ in range(relays)]
    two = station.stored[-2:]
    script = statistics.median(plain_script(office, two) for _ in range(SCRIPT_SAMPLES))
    name = "A relay to two ocean regions at a station, median"
    yield Result(name, 1000 * statistics.median(idle), 1000 * script, "ms for the script", 0.8)

    station.drop_sessions()
    before, ids = len(station.stored), start_a_scheduled_broadcast(office)
    began, logins = time.time(), len(station.logins)
    seconds, typed = last_handed_over(ids) - began, station.stored[before:]
    assert len(typed) == TRANSMISSIONS
    remark = f"; {len(station.logins) - logins} logins"
    name = f"A scheduled broadcast of {TRANSMISSIONS} transmissions at a station"
    yield Result(
        name, seconds, plain_script(office, typed), "s for the script", 0.75, remark=remark
    )

    busy: list[float] = []
    waiting = Delivery.objects.filter(c1=1, ready_at__isnull=False)
    while len(busy) < relays:
        if waiting.count() < 10:
            start_a_scheduled_broadcast(office)
        busy.append(relay(office))
    ours, against = (1000 * float(np.percentile(each, 99)) for each in (busy, idle))
    remark = f"; {relays} relays each, at most {station.most_sessions} sessions"
    yield Result(
        "That relay's p99 during such a broadcast", ours, against, "ms idle", 2, remark=remark
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--on", choices=["postgresql", "sqlite"], default="postgresql")
    parser.add_argument("--relays", type=int, default=100, help="for each 99th percentile")
    options = parser.parse_args()
    with running_office(options.on, delay=REPLY_SECONDS) as office:
        for result in measure(office, options.relays):
            print(result, flush=True)


if __name__ == "__main__":
    main()
