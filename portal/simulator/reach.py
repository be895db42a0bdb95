"""Which simulated ships a message would reach, and which it did."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from egc_core import Plan, Service
from egc_core.terminal.fleet import Fleet
from egc_core.terminal.receiver import Verdict
from egc_core.terminal.signals import Signal
from portal.dispatch.models import Delivery
from portal.simulator import fleet
from portal.simulator.models import Audience, LogEntry
from portal.simulator.models.reception import verdicts_in


def expected(plan: Plan) -> dict[Service, int]:
    """How many ships would print its first broadcast, as their terminals now stand."""
    ships = fleet.current()
    reached: dict[Service, NDArray[np.bool_]] = defaultdict(lambda: np.zeros(len(ships), bool))
    for each in (d for d in plan.deliveries if d.part == 1 and len(ships)):
        signal = Signal(each.service, each.region, "", each.header, 0, "", each.timetable.first_at)
        reached[each.service] |= ships.judge(signal) == Verdict.RECEIVED
    return {service: int(mask.sum()) for service, mask in reached.items()}


@dataclass(frozen=True)
class Reach:
    ships: Fleet
    verdicts: NDArray[np.uint8]  # for each ship, on the whole message
    first_received_at: dict[Service, datetime]
    read_by: frozenset[int]

    def received(self, service: Service) -> int:
        return int((self.verdicts[self.ships.on(service)] >= Verdict.REPEAT).sum())

    def receipt_of(self, ship: int, service: Service) -> str:
        """What its service could tell a provider about one ship."""
        if not service.profile.tracks_receipts:
            return f"{service.label} gives no receipts"
        if self.verdicts[ship] >= Verdict.REPEAT:
            return "Read" if ship in self.read_by else "Received"
        return Verdict(self.verdicts[ship]).label if self.verdicts[ship] else "Not reached"


def actual(deliveries: Iterable[Delivery]) -> Reach:
    """A ship has a message if it has every part of it, from any satellite."""
    ships, by_id = fleet.current(), {each.pk: each for each in deliveries}
    audiences, nothing = Audience.objects.in_bulk(by_id), np.zeros(len(ships), np.uint8)
    copies: dict[object, dict[int, NDArray[np.uint8]]] = defaultdict(dict)
    first: dict[Service, datetime] = {}
    for pk, delivery in by_id.items():
        audience, service = audiences.get(pk, Audience()), Service(delivery.service)
        parts = copies[delivery.message_id, service, delivery.header.split(":")[3]]
        verdicts = verdicts_in(audience.verdicts, len(ships))
        parts[delivery.part] = np.maximum(parts.get(delivery.part, nothing), verdicts)
        if at := audience.first_received_at:
            first[service] = min(first.get(service, at), at)
    whole = (reduce(np.minimum, parts.values()) for parts in copies.values())
    read = LogEntry.objects.filter(airing__delivery_id__in=by_id, read_at__isnull=False)
    read_by = frozenset(read.values_list("ship", flat=True))
    return Reach(ships, reduce(np.maximum, whole, nothing), first, read_by)
