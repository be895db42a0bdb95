"""For `make coverage`: sum up SlipCover's report for each of the named folders."""

import json
import sys
from pathlib import Path

WORST = 5


def main(report: str, *folders: str) -> None:
    files = json.loads(Path(report).read_text())["files"]
    for folder in folders:
        own = {name: each for name, each in files.items() if Path(name).is_relative_to(folder)}
        missed = {name: len(each["missing_branches"]) for name, each in own.items()}
        if not (taken := sum(len(each["executed_branches"]) for each in own.values())):
            sys.exit(f"No branch of {folder} was measured.")
        total = taken + sum(missed.values())
        print(f"{folder}: {taken:,} of {total:,} branches taken, {taken / total:.1%}")
        for name in sorted(missed, key=missed.__getitem__, reverse=True)[:WORST]:
            print(f"  {missed[name]:3} not taken in {name}")
    print(f"{report} lists each line and branch.")


if __name__ == "__main__":
    main(*sys.argv[1:])
