"""The simulated fleet, as the product sees it through its `Vessels` port."""

from collections.abc import Collection, Iterable

from django.urls import reverse

from egc_core import Plan, Service
from egc_core.geography.geometry import distances_nm
from egc_core.geography.positions import Position
from portal.broadcasts.models import Broadcast
from portal.broadcasts.vessels import Reached, Vessel
from portal.common import clock
from portal.dispatch.models import Delivery
from portal.simulator import fleet, reach
from portal.simulator.models import Ship


def as_vessels(ships: Iterable[Ship]) -> list[Vessel]:
    now = clock.now()
    return [
        Vessel(
            mmsi=ship.mmsi,
            name=ship.name,
            imo=ship.imo,
            call_sign=ship.call_sign,
            terminal=ship.get_equipment_display(),
            position=ship.station.track.position(now),
            speed_kn=ship.speed_kn,
            url=ship.get_absolute_url(),
        )
        for ship in ships
    ]


class SimulatedVessels:
    knows_ships = is_simulated = True

    def find(self, mmsis: Collection[str]) -> list[Vessel]:
        return as_vessels(Ship.objects.filter(mmsi__in=mmsis))

    def search(self, words: str, at_most: int) -> list[Vessel]:
        return as_vessels(Ship.objects.matching(words)[:at_most])

    def nearest(self, position: Position, at_most: int) -> list[Vessel]:
        ships = fleet.current()
        numbers = ships.on()
        ranges = distances_nm(position.lat, position.lon, *ships.positions(numbers, clock.now()))
        return as_vessels(Ship.objects.filter(pk__in=numbers[ranges.argsort()[:at_most]].tolist()))

    def group_sizes(self) -> dict[int, int]:
        members = fleet.current().members
        return {group: len(ships) for group, ships in members.items() if isinstance(group, int)}

    def expected_reach(self, plan: Plan) -> dict[Service, int]:
        return reach.expected(plan)

    def reach(self, deliveries: Iterable[Delivery]) -> dict[Service, Reached]:
        actual = reach.actual(deliveries)
        return {s: Reached(actual.received(s), actual.first_received_at.get(s)) for s in Service}

    def receipts(self, deliveries: Iterable[Delivery], mmsis: Collection[str]) -> dict[str, str]:
        actual = reach.actual(deliveries)
        return {
            ship.mmsi: actual.receipt_of(ship.pk, ship.station.equipment.service)
            for ship in Ship.objects.filter(mmsi__in=mmsis)
        }

    def receipts_url(self, broadcast: Broadcast) -> str:
        return reverse("simulator:reach", args=[broadcast.pk])
