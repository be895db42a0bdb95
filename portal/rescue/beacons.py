"""A simulated ship's distress button, and the gateway that takes its alerts to an RCC."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta

from django.db import transaction

from portal.accounts.models import User
from portal.clock import clock
from portal.rescue import cases, centres
from portal.rescue.models import Beacon, Case, Centre
from portal.simulator.bridge import Bridge, bridge_of
from portal.simulator.models import Ship

State = Beacon.State
REPEAT_EVERY = timedelta(minutes=2)  # assumed
_BUSY = (State.ALERTING, State.CANCELLING, State.TESTING)


@contextmanager
def _held(ship: Ship) -> Iterator[Beacon]:
    """Whatever the beacon then has to send goes at once, if the ship has a link."""
    with transaction.atomic():
        beacon = Beacon.objects.select_for_update().get_or_create(ship=ship)[0]
        yield beacon
        if (bridge := bridge_of(Ship.objects.get(pk=ship.pk))).has_link:
            _transmit(beacon, bridge)
        beacon.save()


def lock(mmsi: str) -> None:
    """Whoever opens a ship's case holds its beacon first, so that no two are opened at once."""
    if mmsi.isdigit() and (ship := Ship.objects.filter(mmsi=mmsi).first()):
        Beacon.objects.select_for_update().get_or_create(ship=ship)


def _become(beacon: Beacon, state: str) -> None:
    beacon.state, beacon.changed_at, beacon.is_sounding = state, clock.now(), False


def press(ship: Ship, nature: str, chosen: Centre | None = None, by: User | None = None) -> None:
    with _held(ship) as beacon:
        if beacon.state not in Beacon.IN_DISTRESS:
            beacon.pressed_by = by
        beacon.nature, beacon.sent_at = nature, None
        # An acknowledgement that the ship has not yet heard is no answer to this press.
        is_waiting = beacon.sent and beacon.case and not beacon.case.acknowledged_at
        if beacon.state != State.ALERTING or not is_waiting:
            beacon.chosen, beacon.sent = chosen, 0
            _become(beacon, State.ALERTING)


def cancel(ship: Ship) -> None:
    with _held(ship) as beacon:
        if beacon.state in Beacon.IN_DISTRESS:
            _become(beacon, State.CANCELLING)


def test(ship: Ship) -> None:
    with _held(ship) as beacon:
        if beacon.state not in (*Beacon.IN_DISTRESS, State.CANCELLING):
            _become(beacon, State.TESTING)


def silence(ship: Ship) -> None:
    Beacon.objects.filter(ship=ship).update(is_sounding=False)


def keep_up() -> None:
    """Repeat the alerts that nobody has acknowledged, and pass on the answers."""
    ended = Beacon.objects.filter(state=State.ACKNOWLEDGED, case__closed_at__isnull=False)
    ended.update(state=State.IDLE, is_sounding=False)
    for beacon in Beacon.objects.filter(state__in=_BUSY).select_related("ship"):
        with _held(beacon.ship):
            pass


def _transmit(beacon: Beacon, bridge: Bridge) -> None:
    case = Case.objects.select_for_update(no_key=True).open().filter(ship=beacon.ship).first()
    if beacon.state == State.TESTING:  # the gateway answers it, and no RCC is told
        _become(beacon, State.TESTED)
    elif beacon.state == State.CANCELLING:
        if case:
            case.is_cancelled_by_ship = True
            cases.log(case, beacon.ship, "Cancels its alert as false.")
            cases.ring(case, case.coordinator, "the ship has cancelled.", escalates=False)
        _become(beacon, State.CANCELLED)
    elif beacon.state == State.ALERTING:
        if beacon.sent and beacon.case and beacon.case.acknowledged_at:
            _become(beacon, State.ACKNOWLEDGED)
            beacon.is_sounding = True
        elif not beacon.sent_at or bridge.now >= beacon.sent_at + REPEAT_EVERY:
            _alert(beacon, bridge, case)


def _alert(beacon: Beacon, bridge: Bridge, case: Case | None) -> None:
    """Its RCC is chosen once. Every repeat joins that case."""
    ship, position = bridge.ship, bridge.known_position
    if case is None:
        in_turn = centres.in_turn_for(position)
        if not (centre := beacon.chosen if beacon.chosen in in_turn else next(iter(in_turn), None)):
            return
        case = Case(coordinator=centre, ship=ship, opened_at=bridge.now)
        case.name, case.mmsi, case.call_sign = ship.name, ship.mmsi, ship.call_sign
    elif beacon.sent and case.acknowledged_at:  # since the beacon last looked
        return
    if position:
        case.position, case.position_at = position, ship.fix_at or bridge.now
    case.nature, case.is_from_alert, case.is_cancelled_by_ship = beacon.nature, True, False
    case.acknowledged_at = None
    case.save()
    beacon.case, beacon.sent, beacon.sent_at = case, beacon.sent + 1, bridge.now
    what = "Distress alert" if beacon.sent == 1 else "Alert repeated"
    by = bridge.station.equipment.service.label
    cases.log(
        case, ship, f"{what}, by {by} (simulated): {case.nature}. {case.casualty.whereabouts}."
    )
    if beacon.sent == 1 or not case.parties.filter(is_ringing=True).exists():
        cases.join(case, ship)
        cases.ring(case, case.coordinator, "a distress alert.")
