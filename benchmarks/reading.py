"""Show that reading takes time in proportion to the text: `python benchmarks/reading.py`.

Each text is read at one size and at eight times that size. A ratio of 1 is linear, and a
quadratic reader would show 8.
"""

import time
from collections.abc import Callable
from datetime import UTC, datetime

from egc_core import read_text
from egc_core.message_files import split_messages

NOW = datetime(2026, 12, 21, tzinfo=UTC)
SIZE = 8_000
GROWTH = 8
TRIALS = 3

# An opening, and what is repeated after it.
TEXTS = {
    "warnings": ("", "FIRING 221000Z TO 221400Z DEC WITHIN 5 MILES OF 31-00N 060-00W.\n"),
    "digits": ("", "1"),
    "spaced digits": ("", "1 "),
    "hyphens": ("", "12-"),
    "decimals": ("", "1.1,"),
    "marks": ("", "1°1'1\" - "),
    "spaces": ("41-30N", " "),
    "latitudes": ("", "41-30N "),
    "positions": ("AREA BOUND BY ", "1N1E "),
    "times": ("", "221000Z TO "),
    "dates": ("", "22 DEC "),
    "cancels": ("", "CANCEL A B C "),
    "cancelled list": ("CANCEL ", "1/26, "),
    "list without years": ("WARNINGS IN FORCE:\n", "1(A)\n"),
    "bulletins": ("", "WARNINGS IN FORCE "),
    "identifiers": ("", "NAVAREA IV 1/26\n"),
    "calls": ("", "SECURITE\n"),
    "colons": ("", "12: 12 "),
    "half positions": ("", "12;30.5N X "),
    "letters first": ("", "N 12 12 "),
    "rings": ("AREA BOUND BY ", "1N1E 2N1E 2N2E 1N1E 3N3E "),
    "misspelt cancels": ("", "CANCLE THIS MSG\n"),
    "cancelled events": ("", "WZ 1 CANCELLED. "),
    "frames": ("", "NNNNZCZC "),
    "captions": ("", "THE SOUND\n\nWARNING NR 1\n"),
    "winds": ("", "WIND N 5 KT "),
    "weather and digits": ("WIND ", "A1"),
    "denied gales": ("", "GALE WARNING. A. "),
    "slashed titles": ("", "A/B/C BNM 1-"),
    "series letters": ("CANCEL ", "K 1/26, W 2/26 AND "),
}


def seconds(work: Callable[[str], object], text: str) -> float:
    def once() -> float:
        start = time.process_time()
        work(text)
        return time.process_time() - start

    return min(once() for _ in range(TRIALS))


def main() -> None:
    works: dict[str, Callable[[str], object]] = {
        "read_text": lambda text: read_text(text, NOW),
        "split_messages": lambda text: split_messages(text.encode()),
    }
    print(f"{'':20}" + "".join(f"{name + ' ms/kB':>22}{'ratio':>7}" for name in works))
    for name, (opening, unit) in TEXTS.items():
        small, large = (opening + unit * (size // len(unit)) for size in (SIZE, SIZE * GROWTH))
        row = f"{name:20}"
        for work in works.values():
            short, long = seconds(work, small), seconds(work, large)
            row += f"{long * 1e6 / len(large):22.2f}{long / short / GROWTH:7.2f}"
        print(row)


if __name__ == "__main__":
    main()
