"""The ships as arrays. Each process keeps a copy, and reads only the rows that have changed."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass, field
from uuid import UUID

from django.db import transaction

from egc_core.terminal.fleet import Fleet
from portal.simulator.models import FleetState, Ship

_ADDED_AT_ONCE = 500


@dataclass
class _Copy:
    epoch: UUID | None = None
    ships_tick: int = -1
    fleet: Fleet = field(default_factory=Fleet)


_copy, _refreshing = _Copy(), threading.Lock()


def current() -> Fleet:
    return with_tick()[0]


def with_tick() -> tuple[Fleet, int]:
    global _copy
    with _refreshing:
        if not (state := FleetState.objects.first()):
            return Fleet(), 0
        if state.epoch != _copy.epoch or state.ships_tick < _copy.ships_tick:
            _copy = _Copy(state.epoch)
        if state.ships_tick > _copy.ships_tick:
            changed = Ship.objects.filter(tick__gt=_copy.ships_tick).order_by().iterator()
            fleet = _copy.fleet.with_stations((ship.pk, ship.station) for ship in changed)
            _copy = _Copy(state.epoch, state.ships_tick, fleet)
        return _copy.fleet, state.tick


def move_on_from(tick: int) -> bool:
    """False if something has changed since that tick. Otherwise it holds the fleet's lock."""
    return bool(FleetState.objects.filter(tick=tick).update(tick=tick + 1))


def _next_tick() -> int:
    state, _ = FleetState.objects.select_for_update().get_or_create(pk=1)
    state.tick = state.ships_tick = state.tick + 1
    state.save()
    return state.tick


def add(ships: Sequence[Ship]) -> None:
    """A few at a time, since on SQLite a hand-over waits for any transaction."""
    for start in range(0, len(ships), _ADDED_AT_ONCE):
        some = ships[start : start + _ADDED_AT_ONCE]
        with transaction.atomic():
            tick = _next_tick()
            for ship in some:
                ship.tick = tick
            Ship.objects.bulk_create(some)


@transaction.atomic
def update(ship: Ship, **fields: object) -> None:
    Ship.objects.filter(pk=ship.pk).update(tick=_next_tick(), **fields)
    ship.refresh_from_db()
