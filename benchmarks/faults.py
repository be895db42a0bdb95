"""`make faults`: break a private portal under load, and judge it by its broadcaster's log."""

import argparse
import statistics
import subprocess
import sys
import time
from collections import Counter
from collections.abc import Callable
from contextlib import ExitStack
from typing import TYPE_CHECKING

from benchmarks.installation import Installation
from benchmarks.stack import private_stack, wait_for

if TYPE_CHECKING:  # These need Django, which is set up only once the servers are running.
    from benchmarks.fault_kinds import Faults

# A word from the name of the fault that shows each guarantee's absence.
FAULT_FOR = {
    "retry": "broadcaster",
    "idempotence": "replies",
    "recall": "cancel",
    "authority": "Suspend",
}
MEMORY_MAY_GROW = 1.2  # times, from the end of the first round of faults to the end of the run
SHORT_FORM_LIMIT_SECONDS = 100  # It shares its machine with other tests, so this catches a hang.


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
        fault()
        with faults.timed(f"{name}: recovery", RECOVERY_SECONDS):
            faults.recover()
        say(f"{name}: done, at {faults.load.transmissions:,} transmissions, {time.strftime('%T')}")


def verdict(faults: "Faults") -> Counter[str]:
    from benchmarks.verdict import judge
    from portal.dispatch.models import Message

    faults.load.stop()
    wait_for(lambda: not Message.objects.filter(status="active").exists(), 600, every=0.5)
    return judge(faults.portal.on_air(), faults.load)


def in_words(counts: Counter[str]) -> str:
    return "; ".join(f"{count:,} {name}" for name, count in counts.items())


def run(faults: "Faults", options: argparse.Namespace) -> bool:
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
    counts, is_in_time = verdict(faults), True
    for (name, limit), seconds in faults.times.items():
        is_met = max(seconds) <= (SHORT_FORM_LIMIT_SECONDS if options.short else limit)
        figures = f"median {statistics.median(seconds):.1f} s, at most {max(seconds):.1f} s"
        say(f"{name}: {len(seconds)} times, {figures}{'' if is_met else f', OVER {limit} s'}")
        is_in_time &= is_met
    say(f"{options.on}:", in_words(counts))
    is_flat = all(memory[-1][name] <= first * MEMORY_MAY_GROW for name, first in memory[0].items())
    return counts.pop("on air") >= least and not counts.total() and is_in_time and is_flat


def prove_each_guarantee(faults: "Faults") -> bool:
    """Remove one at a time. Its own count must rise, and no other."""
    from benchmarks.verdict import GUARANTEES

    before, are_proven = Counter[str](), True
    for guarantee, word in FAULT_FOR.items():
        with faults.injected(f"without-{guarantee}"):
            cause(faults, word)
            counts = verdict(faults)
        risen = counts - before
        say(f"Without {guarantee}:", in_words(risen))
        are_proven &= set(risen) - {"on air"} == {GUARANTEES[guarantee]}
        before = counts
    return are_proven


def run_on(options: argparse.Namespace) -> bool:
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

        usual_rate = 20 if options.short else 50 if options.transmissions <= 100_000 else 300
        load = Load(portal.ports, portal.authorization, options.seed, options.rate or usual_rate)
        if options.short:
            faults = Faults(portal, load, lasts=1, database_away=2, freezes=4)
        else:
            faults = Faults(portal, load, lease + 2, database_away=120, freezes=options.freezes)
        return prove_each_guarantee(faults) if options.prove else run(faults, options)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--on", choices=["postgresql", "sqlite"], help="default: each in turn")
    add("--short", action="store_true", help="few messages, brief faults and a 4-second lease")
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
