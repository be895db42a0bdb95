"""Which simulated ships received a broadcast, which read it, and which did not and why."""

import json
from collections import Counter
from dataclasses import dataclass
from datetime import datetime

import numpy as np
from django.core.paginator import Paginator
from django.http import HttpResponse
from django.shortcuts import render

from egc_core import GroupArea, Service
from egc_core.terminal.fleet import Indexes
from egc_core.terminal.receiver import Verdict
from portal.accounts.middleware import SignedInRequest
from portal.broadcasts.models import Broadcast
from portal.common import clock
from portal.dispatch.models import Delivery
from portal.registry import maps
from portal.simulator import reach
from portal.simulator.models import Airing, Ship

MOST_ON_THE_MAP = 600
MARK_KEY = [("received", "Received"), ("read", "Read"), ("missed", "Not received")]


@dataclass
class ServiceReach:
    """The ships of one service that a broadcast concerned, or that are now in its area."""

    service: Service
    ships: Indexes
    reached: reach.Reach
    default_reason: str  # the reason for a ship that no airing has concerned

    def outcome(self, ship: int) -> tuple[str, str]:
        """Its look on the map, and its words."""
        if (verdict := Verdict(self.reached.verdicts[ship])) < Verdict.REPEAT:
            return "missed", verdict.label if verdict else self.default_reason
        is_read = self.service.profile.tracks_receipts and ship in self.reached.read_by
        return ("read", "Read") if is_read else ("received", "Received")

    @property
    def counts(self) -> list[tuple[str, int]]:
        return Counter(self.outcome(ship)[1] for ship in self.ships.tolist()).most_common()


def _default_reason(deliveries: list[Delivery]) -> str:
    if not deliveries:
        return "It was not sent on this service"
    # Not by the gateway's word, which may be that a message went when it did not.
    heard = Airing.objects.on_air().filter(is_heard=True)
    parts = {each.part for each in deliveries if heard.filter(delivery_id=each.pk).exists()}
    if not parts:
        return "It has not been heard on air"
    if parts != {each.part for each in deliveries}:
        return "Only part of it has been heard on air"
    if deliveries[0].header.split(":")[2] == "13":
        return "It has not chosen this coastal area"
    return "It was not there when this was on air"


def _reach_by_service(broadcast: Broadcast, now: datetime) -> list[ServiceReach]:
    deliveries = list(broadcast.deliveries.defer("text"))
    reached = reach.actual(deliveries)
    concerned = np.flatnonzero(reached.verdicts)
    if not isinstance(broadcast.request.area, GroupArea):
        inside = reached.ships.within(maps.from_geojson(broadcast.addressed), now)
        concerned = np.union1d(concerned, inside)
    return [
        ServiceReach(
            service,
            np.intersect1d(concerned, reached.ships.on(service)),
            reached,
            _default_reason([each for each in deliveries if each.service == service]),
        )
        for service in Service
    ]


def reach_page(request: SignedInRequest, pk: str) -> HttpResponse:
    broadcast, now = Broadcast.objects.to_show(request, pk), clock.now()
    tallies = _reach_by_service(broadcast, now)
    tracked = (t for t in tallies if t.service.profile.tracks_receipts)
    outcomes = {ship: tally.outcome(ship) for tally in tracked for ship in tally.ships.tolist()}
    in_order = sorted(outcomes, key=outcomes.__getitem__)  # those that missed it come first
    page = Paginator(in_order, 25).get_page(request.GET.get("page"))
    ships = Ship.objects.in_bulk({*in_order[:MOST_ON_THE_MAP], *page})
    marks = [
        (at.lat, at.lon, outcomes[n][0], f"{ship}: {outcomes[n][1]}", ship.get_absolute_url())
        for n, ship in ships.items()
        for at in [ship.station.track.position(now)]
    ]
    area = maps.drawing(
        maps.from_geojson(broadcast.addressed), role="addressed", priority=broadcast.priority
    )
    context = {
        "broadcast": broadcast,
        "tallies": tallies,
        "page": page,
        "receipts": [(ships[n], *outcomes[n]) for n in page],
        "drawings": json.dumps([area, maps.marks(marks)]),
        "mark_key": MARK_KEY,
        "most_on_the_map": MOST_ON_THE_MAP,
    }
    return render(request, "simulator/reach.html", context)
