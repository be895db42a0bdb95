"""`make bench`: measure the portal on a private stack, and print a table for the docs."""

import argparse
from functools import cache

from benchmarks.stack import private_stack

PARTS = ("relays", "backlogs", "preview", "pages", "record", "reach", "feed", "demo", "station")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    only = parser.parse_args().only
    with private_stack() as stack:
        stack.start_servers()
        stack.set_up_django()
        from benchmarks.measures import Bench

        bench = Bench(stack)
        baseline = cache(bench.baseline)
        parts = {
            "relays": lambda: bench.relays(baseline()[0]),
            "backlogs": lambda: bench.backlogs(baseline()[1]),
            "preview": lambda: bench.preview(baseline()[0]),
        }
        print("| Measure | Figures | Ratio | Target | |\n| --- | --- | --- | --- | --- |")
        for name in (each for each in PARTS if each in only):
            for result in parts.get(name, getattr(bench, name))():
                print(result, flush=True)


if __name__ == "__main__":
    main()
