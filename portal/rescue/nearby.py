"""The simulated ships nearest a casualty, and what is known of each."""

from dataclasses import dataclass
from datetime import datetime

from egc_core import geometry
from egc_core.positions import Position
from egc_core.terminal.fleet import ranges_nm
from portal.dispatch.models import Delivery
from portal.rescue.models import Call, Case, Entry
from portal.simulator import reach
from portal.simulator.models import Ship

LISTED = 12
STOPPED_BELOW_KN = 0.1


@dataclass(frozen=True)
class Nearby:
    ship: Ship
    position: Position
    range_nm: float | None
    bearing: float | None  # from the casualty
    receipt: str

    @property
    def time_to_reach(self) -> str:
        """In a straight line, at its present speed."""
        track = self.ship.station.track
        if self.range_nm is None or track.speed_kn < STOPPED_BELOW_KN:
            return ""
        minutes = int(60 * self.range_nm / track.speed_kn)
        return f"{minutes // 60} h {minutes % 60:02}"

    @property
    def look(self) -> str:
        return {"Answered": "answered", "Read": "read", "Received": "received"}.get(
            self.receipt, "unknown"
        )


def ships_near(case: Case, now: datetime) -> list[Nearby]:
    """The nearest, and any that has answered or been called, however far."""
    calls = case.calls.exclude(purpose=Call.Purpose.END).values("broadcast")
    deliveries = list(Delivery.objects.filter(message__in=calls).defer("text"))
    reached, at = reach.actual(deliveries), case.position
    answered = set(case.entries.filter(kind=Entry.Kind.ANSWER).values_list("ship", flat=True))
    wanted = {
        *case.entries.values_list("ship", flat=True),
        *case.parties.values_list("ship", flat=True),
    }
    if at:
        numbers = reached.ships.on()
        ranges = ranges_nm(at.lat, at.lon, *reached.ships.positions(numbers, now))
        wanted |= set(numbers[ranges.argsort()[: LISTED + 1]].tolist())
    found = []
    for ship in Ship.objects.filter(pk__in=wanted - {case.ship_id, None}):
        there = ship.station.track.position(now)
        receipt = reached.receipt_of(ship.pk, ship.station.equipment.service) if deliveries else ""
        leg = (at.lat, at.lon, there.lat, there.lon) if at else None
        found.append(
            Nearby(
                ship,
                there,
                geometry.distance_nm(*leg) if leg else None,
                geometry.bearing(*leg) if leg else None,
                "Answered" if ship.pk in answered else receipt,
            )
        )
    return sorted(found, key=lambda each: each.range_nm or 0)
