"""The ships nearest a casualty, and what is known of each, for the case's page."""

from dataclasses import dataclass

from egc_core.geography import geometry
from portal.broadcasts.vessels import Vessel, vessels_in
from portal.dispatch.models import Delivery
from portal.rescue.models import Call, Case, Entry

LISTED = 12
STOPPED_BELOW_KN = 0.1


@dataclass(frozen=True)
class Nearby:
    ship: Vessel
    range_nm: float | None
    bearing: float | None  # from the casualty
    receipt: str

    @property
    def time_to_reach(self) -> str:
        """In a straight line, at its present speed."""
        if self.range_nm is None or self.ship.speed_kn < STOPPED_BELOW_KN:
            return ""
        minutes = int(60 * self.range_nm / self.ship.speed_kn)
        return f"{minutes // 60} h {minutes % 60:02}"

    @property
    def mark_style(self) -> str:
        return {"Answered": "answered", "Read": "read", "Received": "received"}.get(
            self.receipt, "unknown"
        )


def ships_near(case: Case) -> list[Nearby]:
    """The nearest, and any that has answered or been called, however far."""
    source, at = vessels_in(practice=case.is_drill), case.position
    answered = case.entries.filter(kind=Entry.Kind.ANSWER).values_list("ship_mmsi", flat=True)
    involved = {
        *case.entries.values_list("ship_mmsi", flat=True),
        *case.parties.values_list("ship_mmsi", flat=True),
    }
    nearest = source.nearest(at, LISTED + 1) if at else []  # One of them may be the casualty.
    ships = {ship.mmsi: ship for ship in [*nearest, *source.find(involved)]}
    ships.pop(case.ship_mmsi, None)
    calls = case.calls.exclude(purpose=Call.Purpose.END).values("broadcast")
    deliveries = list(Delivery.objects.filter(message__in=calls).defer("text"))
    receipts = source.receipts(deliveries, ships) if deliveries else {}
    receipts |= dict.fromkeys(answered, "Answered")
    found = []
    for ship in ships.values():
        leg = (at.lat, at.lon, ship.position.lat, ship.position.lon) if at else None
        range_nm = geometry.distance_nm(*leg) if leg else None
        bearing = geometry.bearing(*leg) if leg else None
        found.append(Nearby(ship, range_nm, bearing, receipts.get(ship.mmsi, "")))
    return sorted(found, key=lambda each: each.range_nm or 0)
