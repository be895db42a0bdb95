"""Ask /healthz/pipeline all through a fault run, as an office's own monitor would."""

import threading
from datetime import UTC, datetime
from itertools import groupby
from typing import NamedTuple, Self

from benchmarks.installation import Installation

EVERY_SECONDS = 1


class Spell(NamedTuple):
    start: datetime
    end: datetime


class OutsideMonitor:
    def __init__(self, portal: Installation) -> None:
        self._portal, self._stopping = portal, threading.Event()
        self._calls: list[tuple[bool, Spell]] = []  # whether each found the portal dead

    def __enter__(self) -> Self:
        threading.Thread(target=self._watch, daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stopping.set()

    def dead_spells(self) -> list[Spell]:
        """The times in which every call showed a dead portal, which can open no alarm."""
        runs = groupby(list(self._calls), key=lambda call: call[0])
        dead = ([spell for _, spell in calls] for is_dead, calls in runs if is_dead)
        return [Spell(calls[0].end, calls[-1].start) for calls in dead if calls[1:]]

    def _watch(self) -> None:
        while not self._stopping.wait(EVERY_SECONDS):
            asked_at, (status, answer) = datetime.now(UTC), self._portal.pipeline()
            # A 503 for another reason, such as a silent gateway, excuses no missing alarm.
            is_alive = isinstance(answer, dict) and answer["database"] and answer["worker"]
            self._calls.append((status != 200 and not is_alive, Spell(asked_at, datetime.now(UTC))))
