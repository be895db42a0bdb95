"""What a simulated ship's crew can see and do."""

from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property

from django.db import transaction
from django.db.models import Max

from egc_core import Priority
from egc_core.geography.positions import Position
from egc_core.terminal import bridge as rules
from egc_core.terminal.stations import Station
from portal.common import clock
from portal.dispatch.models import Outage
from portal.simulator import fleet, ship_reception
from portal.simulator.models import LogEntry, Reception, Ship
from portal.simulator.models.reception import mask_in


@dataclass
class Bridge:
    """A ship at one moment."""

    ship: Ship
    now: datetime = field(default_factory=clock.now)

    @cached_property
    def station(self) -> Station:
        return self.ship.station

    @property
    def position(self) -> Position:
        return self.station.track.position(self.now)

    @property
    def course(self) -> float | None:
        return self.station.track.course(self.now)

    @property
    def known_position(self) -> Position | None:
        return self.station.known_position(self.now)

    @property
    def satellite(self) -> str:
        return self.station.tuned_to(self.now) or ""

    @cached_property
    def silent_since(self) -> datetime | None:
        down = Outage.objects.at(self.now).filter(kind=Outage.Kind.DOWN)
        service = self.station.equipment.service
        return min(
            (o.starts_at for o in down if o.holds(service, self.satellite, self.now)), default=None
        )

    @property
    def has_link(self) -> bool:
        return self.ship.is_on and self.station.is_covered(self.now) and not self.silent_since

    @cached_property
    def store(self) -> list[LogEntry]:
        """Oldest first."""
        _bring_log_up_to_date(self.ship)
        return list(self.ship.log.select_related("airing__channel"))

    @cached_property
    def ringing(self) -> list[LogEntry]:
        return rules.ringing_messages(self.store)

    @cached_property
    def alerts(self) -> list[rules.Alert]:
        return rules.alerts(
            self.station,
            self.store,
            self.now,
            silent_since=self.silent_since,
            paper_low_since=self.ship.paper_low_since,
        )


def _bring_log_up_to_date(ship: Ship) -> None:
    since, new, newest = ship.logged_through, list[LogEntry](), None
    later = Reception.objects.filter(
        pk__gt=since, service=ship.station.equipment.service, printed__isnull=False
    )
    rows = later.order_by("-pk").values_list("pk", "airing", "airing__c1", "at", "printed")
    for pk, airing_id, c1, at, printed in rows.iterator():
        newest = newest or pk
        # Once the store is full, anything older would be overwritten at once, except an alarm.
        has_a_place = len(new) < rules.STORE_SIZE or rules.sounds_alarm(Priority.from_c1(c1))
        if has_a_place and mask_in(printed, ship.pk + 1)[ship.pk]:
            new.append(LogEntry(ship=ship, airing_id=airing_id, received_at=at))
    if not newest:
        return
    with transaction.atomic():
        if Ship.objects.filter(pk=ship.pk, logged_through=since).update(logged_through=newest):
            last_number = ship.log.aggregate(last=Max("number", default=0))["last"]
            for number, entry in enumerate(reversed(new), last_number + 1):
                entry.number = number
            LogEntry.objects.bulk_create(reversed(new))
            store = list(ship.log.select_related("airing"))
            ship.log.filter(
                pk__in=[entry.pk for entry in rules.messages_to_overwrite(store)]
            ).delete()
    ship.refresh_from_db(fields=["logged_through"])


def change(ship: Ship, **fields: object) -> None:
    """What aired before the change is heard as the ship then was. Afterwards it logs on anew."""
    ship_reception.record_receptions()
    fleet.update(ship, **fields)
    ship_reception.send_what_is_in_force(ship)


def move(ship: Ship, to: Position, **others: object) -> None:
    """Put it elsewhere, where it lies stopped."""
    change(ship, lat=to.lat, lon=to.lon, north_deg=0, east_deg=0, **others)


def set_position(ship: Ship, fix: Position | None, *, is_manual: bool) -> None:
    """Stop its terminal's position from following the ship."""
    lat, lon = (fix.lat, fix.lon) if fix else (None, None)
    change(ship, fix_at=clock.now(), fix_lat=lat, fix_lon=lon, is_fix_manual=is_manual)


def read(entry: LogEntry) -> bool:
    """False if the display is off or held by another's alarm, since a provider trusts "read"."""
    if not entry.ship.is_on or Bridge(entry.ship).ringing[:1] not in ([], [entry]):
        return False
    LogEntry.objects.filter(pk=entry.pk, read_at=None).update(read_at=clock.now())
    return True


def reset_alarm(entry: LogEntry) -> None:
    read(entry)
    LogEntry.objects.filter(pk=entry.pk, acknowledged_at=None).update(acknowledged_at=clock.now())


def tag(entry: LogEntry, *, is_tagged: bool) -> None:
    if is_tagged and not entry.is_tagged:
        rules.check_room_to_tag(list(entry.ship.log.all()))
    LogEntry.objects.filter(pk=entry.pk).update(is_tagged=is_tagged)
