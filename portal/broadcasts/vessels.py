"""The port through which the portal learns about ships. `EGC_VESSELS` chooses the class.

Broadcasting needs none of this. It adds the expected reach to a preview, receipts to a broadcast's
page, and nearby ships to a rescue case. With `NoVessels`, those parts of the pages are left out.
"""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from datetime import datetime
from typing import Protocol

from django.conf import settings
from django.utils.module_loading import import_string

from egc_core import Plan, Service
from egc_core.geography.positions import Position
from portal.broadcasts.models import Broadcast
from portal.dispatch.models import Delivery
from portal.registry.live import is_live


@dataclass
class Vessel:
    """A ship as it is at this moment."""

    mmsi: str
    name: str
    imo: str
    call_sign: str
    terminal: str
    position: Position
    speed_kn: float
    url: str

    def __str__(self) -> str:
        return self.name


@dataclass(frozen=True)
class Reached:
    """How many ships have received a message on one service, and when the first did."""

    ships: int = 0
    first_at: datetime | None = None


class Vessels(Protocol):
    """Each method's default is the answer of a source that knows no ships."""

    knows_ships: bool = False
    is_simulated: bool = False

    def find(self, mmsis: Collection[str]) -> list[Vessel]:
        return []

    def search(self, words: str, at_most: int) -> list[Vessel]:
        """By part of a name, or by MMSI, IMO number or call sign."""
        return []

    def nearest(self, position: Position, at_most: int) -> list[Vessel]:
        return []

    def group_sizes(self) -> dict[int, int]:
        """How many ships have joined each group, by the group's address."""
        return {}

    def expected_reach(self, plan: Plan) -> dict[Service, int]:
        """How many ships would print a message's first broadcast."""
        return {}

    def reach(self, deliveries: Iterable[Delivery]) -> dict[Service, Reached]:
        return dict.fromkeys(Service, Reached())

    def receipts(self, deliveries: Iterable[Delivery], mmsis: Collection[str]) -> dict[str, str]:
        """By MMSI: "Read", "Received", or in words why the ship is not known to have it."""
        return {}

    def receipts_url(self, broadcast: Broadcast) -> str:
        """The page that lists a broadcast's receipts, if there is one."""
        return ""


class NoVessels(Vessels):
    pass


def vessels() -> Vessels:
    source: Vessels = import_string(settings.EGC_VESSELS)()
    return source


def vessels_in(*, practice: bool) -> Vessels:
    """Invented ships are left out of live use once a gateway is real. An operator must never take
    one for a ship that could go to the rescue."""
    source = vessels()
    is_usable = practice or not source.is_simulated or not is_live()
    return source if is_usable else NoVessels()


def find_vessel(mmsi: str, *, practice: bool) -> Vessel | None:
    found = vessels_in(practice=practice).find([mmsi]) if mmsi.isdigit() else []
    return next(iter(found), None)
