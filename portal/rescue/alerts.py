"""The port between a rescue centre and ships in distress. `EGC_ALERTS` chooses the class.

Alerts come in through `receive` and `cancel`, which the class behind the port calls. The centre's
answers go out through the methods of `Alerts`.
"""

from dataclasses import dataclass
from datetime import datetime
from typing import Protocol

from django.conf import settings
from django.db import transaction
from django.utils.module_loading import import_string

from egc_core import Refused
from egc_core.distress import Casualty, Nature, Phase
from egc_core.findings import error
from egc_core.geography.positions import Position
from portal.accounts.models import User
from portal.common import clock
from portal.common.postgresql import advisory_locks
from portal.registry.live import is_live
from portal.rescue import cases, centres, facts
from portal.rescue.models import Case, Cause, Centre, Entry, NamedShip


class Alerts(Protocol):
    """Each method's default is that of a portal with no link to ships."""

    def poll(self) -> None:
        """Pass in whatever ships have sent. A worker calls this every few seconds."""
        return

    def acknowledge(self, case: Case) -> None:
        """Tell the ship that a rescue centre has answered its alert."""
        return

    def message_ship(self, ship: NamedShip, text: str, priority: str) -> None:
        """Send a priority message to one ship, or raise `Refused`."""
        message = "This portal has no link to ships, so that was not sent."
        raise Refused(error("no_link", message, cases.SOURCE))


class NoAlerts(Alerts):
    pass


def link_to_ships() -> Alerts:
    chosen: Alerts = import_string(settings.EGC_ALERTS)()
    return chosen


@dataclass(frozen=True)
class Alert:
    ship: NamedShip
    call_sign: str
    nature: str
    position: Position | None
    position_at: datetime
    received_by: str  # the service that carried it, in words for the log
    is_repeat: bool
    is_drill: bool
    preferred_centre: Centre | None = None


def lock_ship(mmsi: str) -> None:
    """Whoever may open a case for a ship takes this lock first, until its transaction ends.

    Otherwise an alert and an operator could each find no open case, and each open one. The database
    would refuse the second, and that could be the alert.
    """
    advisory_locks.lock_all([f"rescue case of ship {mmsi}"])


def _open_case_of(ship: NamedShip) -> Case | None:
    lock_ship(ship.mmsi)
    return Case.objects.select_for_update(no_key=True).open().filter(ship_mmsi=ship.mmsi).first()


@transaction.atomic
def receive(alert: Alert) -> Case | None:
    """Add an alert to its ship's open case, or open one, and ring at the coordinating centre.

    None means that nothing was recorded. Either no centre could take the alert, or it repeats one
    that has just been acknowledged, or it is simulated and the case is real.
    """
    case = _open_case_of(alert.ship) or _opened_without_its_ship(alert)
    if not case:
        if not (candidates := centres.in_alerting_order(alert.position)):
            return None
        centre = alert.preferred_centre if alert.preferred_centre in candidates else candidates[0]
        case = Case(coordinator=centre, opened_at=clock.now(), call_sign=alert.call_sign)
        case.is_drill = alert.is_drill
    elif alert.is_repeat and case.acknowledged_at:
        return None
    what = "Alert repeated" if alert.is_repeat else "Distress alert"
    if alert.is_drill and not case.is_drill and is_live():
        cases.log(
            case, None, f"A simulated alert with this MMSI, by {alert.received_by}, is ignored."
        )
        return None
    told = _apply(alert, case)
    case.save()
    said = Casualty(position=alert.position, position_at=alert.position_at).whereabouts
    words = f"{what}, by {alert.received_by}: {alert.nature}. {said}."
    cases.log(case, alert.ship, " ".join([words, *(each for each in told if "(was " in each)]))
    if not alert.is_repeat or not case.parties.filter(is_ringing=True).exists():
        cases.join(case, alert.ship)
        cases.ring(case, case.coordinator, Cause.ALERT, "a distress alert.")
    return case


def _opened_without_its_ship(alert: Alert) -> Case | None:
    """By hand or through the API, when the portal knew only the MMSI."""
    unlinked = Case.objects.open().filter(mmsi=alert.ship.mmsi, ship_mmsi="")
    return unlinked.filter(is_drill=alert.is_drill).select_for_update(no_key=True).first()


def _apply(alert: Alert, case: Case) -> list[str]:
    """An alert adds to what is known. A mere repeat must not undo an operator's correction."""
    news = {"phase": Phase.DISTRESS.value}
    if not case.is_from_alert:
        own = {"name": alert.ship.name, "mmsi": alert.ship.mmsi, "call_sign": alert.call_sign}
        news |= {name: value for name, value in own.items() if not getattr(case, name)}
    is_same = alert.is_repeat and alert.nature == case.alerted_nature
    if alert.nature != Nature.UNDESIGNATED and not is_same:
        news["nature"] = case.alerted_nature = alert.nature
    told = facts.change(case, news)
    if alert.position and facts.is_newer(case, alert.position_at):
        facts.move(case, alert.position, alert.position_at)
    case.ship, case.is_from_alert = alert.ship, True
    case.is_drill = case.is_drill and alert.is_drill  # A real case never becomes a drill.
    case.is_cancelled_by_ship, case.acknowledged_at = False, None
    return told


@transaction.atomic
def cancel(ship: NamedShip) -> None:
    """The ship says that its alert was false. Only an operator closes the case."""
    if case := _open_case_of(ship):
        case.is_cancelled_by_ship = True
        cases.log(case, ship, "Cancels its alert as false.")
        cases.ring(case, case.coordinator, Cause.CANCELLED, "the ship has cancelled.")


def send_to_ship(case: Case, by: User, ship: NamedShip, text: str, priority: str) -> None:
    with cases.coordinated_by(by, case):
        link_to_ships().message_ship(ship, text, priority)
        cases.log(case, by, text, Entry.Kind.TO_SHIP, ship=ship, priority=priority)
