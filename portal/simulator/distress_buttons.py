"""A simulated ship's distress button, and the link that takes its alerts to a rescue centre."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta

from django.db import transaction

from portal.accounts.models import User
from portal.common import clock
from portal.rescue import alerts
from portal.rescue.models import Case, Centre, NamedShip
from portal.simulator.bridge import Bridge
from portal.simulator.models import DistressButton, Ship

State = DistressButton.State
REPEAT_EVERY = timedelta(minutes=2)  # assumed
_PENDING = (State.ALERTING, State.CANCELLING, State.TESTING)


@contextmanager
def _operating(ship: Ship) -> Iterator[DistressButton]:
    """Whatever the button then has to send goes at once, if the ship has a link."""
    with transaction.atomic():
        button = DistressButton.objects.select_for_update().get_or_create(ship=ship)[0]
        yield button
        if (bridge := Bridge(Ship.objects.get(pk=ship.pk))).has_link:
            _transmit(button, bridge)
        button.save()


def _set_state(button: DistressButton, state: str) -> None:
    button.state, button.changed_at, button.is_sounding = state, clock.now(), False


def press(ship: Ship, nature: str, chosen: Centre | None = None, by: User | None = None) -> None:
    with _operating(ship) as button:
        if button.state not in DistressButton.IN_DISTRESS:
            button.pressed_by = by
        button.nature, button.sent_at = nature, None
        # An acknowledgement that the ship has not yet heard is no answer to this press.
        is_waiting = button.sent and button.case and not button.case.acknowledged_at
        if button.state != State.ALERTING or not is_waiting:
            button.chosen, button.sent = chosen, 0
            _set_state(button, State.ALERTING)


def cancel(ship: Ship) -> None:
    with _operating(ship) as button:
        if button.state in DistressButton.IN_DISTRESS:
            _set_state(button, State.CANCELLING)


def test(ship: Ship) -> None:
    with _operating(ship) as button:
        if button.state not in (*DistressButton.IN_DISTRESS, State.CANCELLING):
            _set_state(button, State.TESTING)


def silence(ship: Ship) -> None:
    DistressButton.objects.filter(ship=ship).update(is_sounding=False)


def transmit_pending() -> None:
    """Repeat the alerts that nobody has acknowledged, and pass on the answers."""
    ended = DistressButton.objects.filter(state=State.ACKNOWLEDGED, case__closed_at__isnull=False)
    ended.update(state=State.IDLE, is_sounding=False)
    for button in DistressButton.objects.filter(state__in=_PENDING).select_related("ship"):
        with _operating(button.ship):
            pass


def _transmit(button: DistressButton, bridge: Bridge) -> None:
    if button.state == State.TESTING:  # The satellite service answers a test, and no RCC is told.
        _set_state(button, State.TESTED)
    elif button.state == State.CANCELLING:
        alerts.cancel(button.ship)
        _set_state(button, State.CANCELLED)
    elif button.state == State.ALERTING:
        if button.sent and button.case and button.case.acknowledged_at:
            _set_state(button, State.ACKNOWLEDGED)
            button.is_sounding = True
        elif not button.sent_at or bridge.now >= button.sent_at + REPEAT_EVERY:
            _send_alert(button, bridge)


def _send_alert(button: DistressButton, bridge: Bridge) -> None:
    alert = alerts.Alert(
        ship=bridge.ship,
        call_sign=bridge.ship.call_sign,
        nature=button.nature,
        position=bridge.known_position,
        position_at=bridge.ship.fix_at or bridge.now,
        received_by=f"{bridge.station.equipment.service.label} (simulated)",
        is_repeat=button.sent > 0,
        is_drill=True,
        preferred_centre=button.chosen,
    )
    if case := alerts.receive(alert):
        button.case, button.sent, button.sent_at = case, button.sent + 1, bridge.now


class SimulatedAlerts:
    """The simulated ships, as the product sees them through its `Alerts` port."""

    def poll(self) -> None:
        transmit_pending()

    def acknowledge(self, case: Case) -> None:
        transmit_pending()

    def message_ship(self, ship: NamedShip, text: str, priority: str) -> None:
        """There is nothing to carry, since a simulated bridge reads the case's log itself."""
