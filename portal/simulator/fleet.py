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
class _Cache:
    epoch: UUID | None = None
    ships_version: int = -1
    fleet: Fleet = field(default_factory=Fleet)


_cache, _cache_lock = _Cache(), threading.Lock()


def current() -> Fleet:
    return current_with_version()[0]


def current_with_version() -> tuple[Fleet, int]:
    global _cache
    with _cache_lock:
        if not (state := FleetState.objects.first()):
            return Fleet(), 0
        if state.epoch != _cache.epoch or state.ships_version < _cache.ships_version:
            _cache = _Cache(state.epoch)
        if state.ships_version > _cache.ships_version:
            changed = (
                Ship.objects.filter(fleet_version__gt=_cache.ships_version).order_by().iterator()
            )
            fleet = _cache.fleet.with_stations((ship.pk, ship.station) for ship in changed)
            _cache = _Cache(state.epoch, state.ships_version, fleet)
        return _cache.fleet, state.version


def advance_version(version: int) -> bool:
    """False if something has changed since that version. Otherwise it holds the fleet's lock."""
    return bool(FleetState.objects.filter(version=version).update(version=version + 1))


def _new_ships_version() -> int:
    state, _ = FleetState.objects.select_for_update().get_or_create(pk=1)
    state.version = state.ships_version = state.version + 1
    state.save()
    return state.version


def add(ships: Sequence[Ship]) -> None:
    """A few at a time, since on SQLite a hand-over waits for any transaction."""
    for start in range(0, len(ships), _ADDED_AT_ONCE):
        some = ships[start : start + _ADDED_AT_ONCE]
        with transaction.atomic():
            version = _new_ships_version()
            for ship in some:
                ship.fleet_version = version
            Ship.objects.bulk_create(some)


@transaction.atomic
def update(ship: Ship, **fields: object) -> None:
    Ship.objects.filter(pk=ship.pk).update(fleet_version=_new_ships_version(), **fields)
    ship.refresh_from_db()
