"""A fault of the fault run: freeze busy processes at random moments, and time distress relays."""

import random
import signal
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import cycle, islice

from benchmarks.installation import WORKERS
from benchmarks.load import Load
from benchmarks.stack import Stack, call, wait_for
from portal.common.postgresql import sessions

# All workers together stand for an installation that has only one.
VICTIMS = [["web 1"], ["worker 1"], list(WORKERS), ["scheduler"]]


@dataclass(frozen=True)
class Freeze:
    victim: str
    relay_seconds: float  # of the slower of its two relays, from the request to the last hand-over
    health_seconds: float  # from the freeze until /healthz named it


def freeze_repeatedly(stack: Stack, load: Load, times: int) -> list[Freeze]:
    chance = random.Random(load.seed)
    # A web process spends little of its time in transactions, so chance alone seldom finds it in
    # one. Every other freeze of it therefore waits for that.
    rounds = [(names, aims) for aims in (True, False) for names in VICTIMS]
    return [
        _freeze(stack, load, names, chance, in_a_transaction=aims and names == VICTIMS[0])
        for names, aims in islice(cycle(rounds), times)
    ]


def _freeze(
    stack: Stack, load: Load, names: Sequence[str], chance: random.Random, *, in_a_transaction: bool
) -> Freeze:
    """One relay is on its way when the freeze comes, so that the victim may have it in hand.
    Another is sent afterwards, and meets whatever locks the victim holds."""
    port = load.ports[-1]  # of the web process that is never frozen
    wait_for(lambda: call(port, "/healthz")[0] == 200, every=0.2)
    time.sleep(chance.uniform(0.5, 1.5))
    with ThreadPoolExecutor() as threads:
        first = threads.submit(_time_a_relay, load, port)
        time.sleep(chance.uniform(0, 0.3))
        if in_a_transaction:
            wait_for(
                lambda: _stops_in_a_transaction(stack, names), every=chance.uniform(0.02, 0.05)
            )
        with _frozen(stack, names):
            second = threads.submit(_time_a_relay, load, port)
            health = threads.submit(_time_the_health_check, stack, port, role=names[0].split()[0])
            return Freeze(
                victim="every worker" if names[1:] else names[0],
                relay_seconds=max(first.result(), second.result()),
                health_seconds=health.result(),
            )


@contextmanager
def _frozen(stack: Stack, names: Sequence[str]) -> Iterator[None]:
    _signal(stack, names, signal.SIGSTOP)
    try:
        yield
    finally:
        _signal(stack, names, signal.SIGCONT)


def _stops_in_a_transaction(stack: Stack, names: Sequence[str]) -> bool:
    """Stop the processes, and let them go on at once unless they have a transaction open."""
    _signal(stack, names, signal.SIGSTOP)
    if not (is_caught := _is_in_a_transaction(stack, names)):
        _signal(stack, names, signal.SIGCONT)
    return is_caught


def _signal(stack: Stack, names: Sequence[str], number: signal.Signals) -> None:
    for name in names:
        stack.processes[name].send_signal(number)


def _is_in_a_transaction(stack: Stack, names: Sequence[str]) -> bool:
    marks = [f" {stack.processes[name].pid}@" for name in names]
    return any(
        session.is_in_transaction and mark in session.name
        for session in sessions.of_the_portal()
        for mark in marks
    )


def _time_a_relay(load: Load, port: int) -> float:
    began = time.monotonic()
    pk = load.send_relay(port)
    wait_for(lambda: load.has_reached(pk, "handed_over_at", port))
    return time.monotonic() - began


def _time_the_health_check(stack: Stack, port: int, role: str) -> float:
    def names_the_role() -> bool:
        status, answer = call(port, "/healthz")
        return status == 503 and any(role in each for each in answer.get("trouble", []))

    began = time.monotonic()
    try:
        wait_for(names_the_role)
    except TimeoutError as timeout:
        timeout.add_note(f"A {role} is frozen, but /healthz answers {call(port, '/healthz')}.")
        exits = {name: process.poll() for name, process in stack.processes.items()}
        timeout.add_note(f"The exit status of each process is {exits}.")
        timeout.add_note(f"The database's sessions are {sessions.of_the_portal()}.")
        raise
    return time.monotonic() - began
