"""`make faults`: break a private portal under load, and judge it by its broadcaster's log."""

import argparse
import statistics
import subprocess
import sys
import time
from collections import Counter, defaultdict
from collections.abc import Callable
from contextlib import ExitStack, suppress
from datetime import UTC, datetime, timedelta
from typing import TYPE_CHECKING

from benchmarks import station_faults
from benchmarks.installation import Installation
from benchmarks.outside_monitor import OutsideMonitor
from benchmarks.stack import private_stack, wait_for

if TYPE_CHECKING:  # These need Django, which is set up only once the servers are running.
    from benchmarks.fault_kinds import Faults
    from benchmarks.lateness import Late

# A word from the name of the fault that shows each guarantee's absence.
FAULT_FOR = {
    "retry": "broadcaster",
    "idempotence": "replies",
    "recall": "cancel",
    "authority": "Suspend",
    "alarms": "loses",
}
MEMORY_MAY_GROW = 1.2  # times, from the end of the first round of faults to the end of the run
SHORT_FORM_LIMIT_SECONDS = 100  # It shares its machine with other tests, so this catches a hang.
# The portal checks every 2 s, but waits 20 s for a process that died in the middle of a check.
ALARM_TAKES = timedelta(seconds=25)
SHORT_FORM_ALARM_TAKES = timedelta(seconds=60)  # A busy machine makes each check slow.


def say(*words: object) -> None:
    print(*words, flush=True)


def cause(
    faults: "Faults", word: str, pause: float = 0, is_enough: Callable[[], bool] = bool
) -> None:
    """Cause each fault that has this word in its name, and wait for the portal to recover."""
    from benchmarks.fault_kinds import RECOVERY_SECONDS

    if not (chosen := {name: fault for name, fault in faults.by_name().items() if word in name}):
        sys.exit(f"No fault on this database has {word!r} in its name.")
    for name, fault in chosen.items():
        time.sleep(pause)
        if is_enough():
            return
        faults.began.append((datetime.now(UTC), name))
        fault()
        with faults.timed(f"{name}: recovery", RECOVERY_SECONDS):
            faults.recover()
        faults.load.acknowledge_alarms()  # Or those for what has failed would never clear.
        say(f"{name}: done, at {faults.load.transmissions:,} transmissions, {time.strftime('%T')}")


def verdict(faults: "Faults", monitor: OutsideMonitor) -> tuple[Counter[str], list["Late"]]:
    from benchmarks.lateness import find_late
    from benchmarks.verdict import judge
    from portal.dispatch.models import Message

    faults.load.stop()
    wait_for(lambda: not Message.objects.filter(status="active").exists(), 600, every=0.5)
    faults.wait_for_a_check()
    log, thrown_away = faults.portal.on_air(), faults.portal.lost_on_purpose()
    late = find_late(log, faults.load, thrown_away, monitor.dead_spells())
    return judge(log, faults.load, late, faults.alarm_takes), late


def say_how_late(faults: "Faults", late: list["Late"]) -> None:
    """By the fault that had last begun when each went over its limit."""
    silences: dict[str, list[timedelta]] = defaultdict(list)
    for each in late:
        names = (name for at, name in reversed(faults.began) if at <= each.since)
        silences[next(names, "Before any fault")].append(each.longest_silence)
    for name, own in silences.items():
        longest = max(own).total_seconds()
        say(f"{name}: {len(own):,} over their limit, at most {longest:.1f} s with no alarm")


def is_truthful(faults: "Faults", monitor: OutsideMonitor) -> bool:
    """The portal must say that it is well once it is, and never while it is dead."""
    heartbeats = faults.portal.heartbeat.requested_at

    def is_well() -> bool:
        faults.load.acknowledge_alarms()  # A failure counts against it until someone has seen it.
        return faults.portal.pipeline()[0] == 200 and bool(heartbeats)

    with suppress(TimeoutError):
        wait_for(is_well, every=0.5)
    spells, (status, answer) = monitor.dead_spells(), faults.portal.pipeline()
    false = sum(spell.start < at < spell.end for spell in spells for at in heartbeats)
    dead_for = sum((spell.end - spell.start).total_seconds() for spell in spells)
    say(f"/healthz/pipeline showed a dead portal for {dead_for:.0f} s, and now answers {answer}")
    say(f"The heartbeat URL: {len(heartbeats)} requests, {false} while the portal was dead")
    return status == 200 and bool(heartbeats) and not false


def in_words(counts: Counter[str]) -> str:
    return "; ".join(f"{count:,} {name}" for name, count in counts.items())


def run(faults: "Faults", monitor: OutsideMonitor, options: argparse.Namespace) -> bool:
    """The faults come round again and again, until there have been enough transmissions."""
    least = 300 if options.short else options.transmissions
    memory: list[dict[str, int]] = []
    stop_at = time.monotonic() + 60 * options.minutes

    def is_enough() -> bool:
        has_all = faults.load.transmissions >= least * 1.02  # A few will be withheld.
        return bool(memory) and (has_all or time.monotonic() > stop_at)

    faults.load.start()
    while not is_enough():
        cause(faults, options.only, 0.5 if options.short else options.pause, is_enough)
        memory.append(faults.portal.memory())
        say("Resident MB:", memory[-1])
        faults.freezes = min(faults.freezes, 4)
        faults.restarts_every_machine = False  # Those whose memory is compared must live on.
    (counts, late), is_in_time = verdict(faults, monitor), True
    for (name, limit), seconds in faults.times.items():
        is_met = max(seconds) <= (SHORT_FORM_LIMIT_SECONDS if options.short else limit)
        figures = f"median {statistics.median(seconds):.1f} s, at most {max(seconds):.1f} s"
        say(f"{name}: {len(seconds)} times, {figures}{'' if is_met else f', OVER {limit} s'}")
        is_in_time &= is_met
    say_how_late(faults, late)
    is_honest = is_truthful(faults, monitor)
    say(f"{options.on}: {len(late):,} over their limit of lateness;", in_words(counts))
    is_flat = all(memory[-1][name] <= first * MEMORY_MAY_GROW for name, first in memory[0].items())
    is_sound = counts.pop("on air") >= least and not counts.total()
    return is_sound and is_in_time and is_honest and is_flat


def prove_each_guarantee(faults: "Faults", monitor: OutsideMonitor) -> bool:
    """Remove one at a time. Its own count must rise, and no other."""
    from benchmarks.verdict import GUARANTEES

    before, are_proven = Counter[str](), True
    for guarantee, word in FAULT_FOR.items():
        with faults.injected(f"without-{guarantee}"):
            cause(faults, word)
            counts, _ = verdict(faults, monitor)
        risen = counts - before
        say(f"Without {guarantee}:", in_words(risen))
        # What a gateway throws away is the portal's loss too, if no alarm says so.
        expected = {GUARANTEES[guarantee], *(["lost"] if guarantee == "alarms" else [])}
        are_proven &= set(risen) - {"on air"} == expected
        before = counts
    return are_proven


def run_on(options: argparse.Namespace) -> bool:
    if options.station:
        return station_faults.run_on(options.on, is_short=options.short, seed=options.seed)
    lease = 4 if options.short else 20
    with ExitStack() as closing:
        stack = closing.enter_context(
            private_stack(FAULTS_LEASE_SECONDS=str(lease), EGC_LOG_LEVEL="ERROR")
        )
        for guarantee in options.without:
            (stack.folder / f"without-{guarantee}").touch()
        portal = Installation(stack, closing, is_one_process=options.on == "sqlite")
        from benchmarks.fault_kinds import Faults
        from benchmarks.load import Load

        usual_rate = 10 if options.short else 50 if options.transmissions <= 100_000 else 300
        load = Load(portal.ports, portal.authorization, options.seed, options.rate or usual_rate)
        faults = Faults(
            portal,
            load,
            lasts=1 if options.short else lease + 2,
            database_away=2 if options.short else 120,
            freezes=4 if options.short else options.freezes,
            alarm_takes=SHORT_FORM_ALARM_TAKES if options.short else ALARM_TAKES,
            ends_at_its_alarm=options.short,
            restarts_every_machine=not options.short,
        )
        monitor = closing.enter_context(OutsideMonitor(portal))
        if options.prove:
            return prove_each_guarantee(faults, monitor)
        return run(faults, monitor, options)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--on", choices=["postgresql", "sqlite"], help="default: each in turn")
    add("--short", action="store_true", help="few messages, brief faults and a 4-second lease")
    add("--station", action="store_true", help="through a station on loopback, with its faults")
    add("--only", default="", metavar="WORD", help="the faults with it in their name")
    add("--seed", type=int, default=1)
    add("--transmissions", type=int, default=10_000)
    add("--minutes", type=float, default=60, help="give up after so many; default: %(default)s")
    add("--rate", type=float, help="transmissions a second; default: to suit the run")
    add("--pause", type=float, default=3, help="seconds between faults; default: %(default)s")
    add("--freezes", type=int, default=40, help="in the first round; default: %(default)s")
    add("--without", nargs="+", choices=FAULT_FOR, default=[], help="it must then fail")
    add("--prove", action="store_true", help="remove each guarantee alone, and see its count rise")
    options = parser.parse_args()
    if options.on:
        sys.exit(0 if run_on(options) else "FAILED")
    # One process on SQLite would take many hours over a long run.
    for database in ["postgresql", "sqlite"][: 1 if options.transmissions > 100_000 else 2]:
        # Django can be set up only once in a process.
        command = [sys.executable, "-m", "benchmarks.faults", *sys.argv[1:], "--on", database]
        if status := subprocess.run(command).returncode:
            sys.exit(status)


if __name__ == "__main__":
    main()
