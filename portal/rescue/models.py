from dataclasses import dataclass
from typing import Protocol, Self

from django.db import models
from django.db.models import Q
from django.urls import reverse

from egc_core import Priority
from egc_core.distress import Casualty, Nature
from egc_core.geography.positions import Position
from portal.accounts.models import User
from portal.broadcasts.models import Broadcast
from portal.common.fields import choices
from portal.dispatch.reports import has_gone_out
from portal.registry.live import is_live
from portal.registry.models import Provider


class HasPosition(models.Model):
    lat = models.FloatField(null=True, editable=False)
    lon = models.FloatField(null=True, editable=False)

    class Meta:
        abstract = True

    @property
    def position(self) -> Position | None:
        return None if self.lat is None or self.lon is None else Position(self.lat, self.lon)

    @position.setter
    def position(self, position: Position | None) -> None:
        self.lat, self.lon = (position.lat, position.lon) if position else (None, None)


class NamedShip(Protocol):
    """Anything that says which ship it is, such as a `Vessel`."""

    mmsi: str
    name: str


@dataclass
class ShipName:
    mmsi: str
    name: str

    def __str__(self) -> str:
        return self.name


class AboutAShip(models.Model):
    """A row that may concern a ship. The ship is named, not linked, since the portal keeps no list
    of ships, and a case's record must stay readable whatever becomes of the ship."""

    ship_mmsi = models.CharField(max_length=9, blank=True, editable=False)
    ship_name = models.CharField(max_length=30, blank=True, editable=False)

    class Meta:
        abstract = True

    @property
    def ship(self) -> NamedShip | None:
        return ShipName(self.ship_mmsi, self.ship_name) if self.ship_mmsi else None

    @ship.setter
    def ship(self, ship: NamedShip | None) -> None:
        self.ship_mmsi, self.ship_name = (ship.mmsi, ship.name) if ship else ("", "")


class Centre(HasPosition):
    """A rescue coordination centre. It takes alerts with or without a certificate."""

    provider = models.OneToOneField(
        Provider, models.PROTECT, primary_key=True, related_name="centre"
    )
    contact = models.CharField(
        "how ships reach it", max_length=120, blank=True, help_text="This goes into its relays."
    )
    region = models.JSONField(null=True, editable=False, help_text="Its search and rescue region.")

    class Meta:
        verbose_name = "rescue centre"
        ordering = ["provider__name"]

    def __str__(self) -> str:
        return self.provider.name


class CaseQuerySet(models.QuerySet["Case"]):
    def visible_to(self, user: User) -> Self:
        """Nobody outside a case can read it, whatever their role."""
        return self.filter(parties__centre__provider__memberships__user=user)

    def ringing_at(self, centre: "Centre", *, practice: bool) -> Self:
        """A real alert rings in practice too. A drill never rings in a live office's real work."""
        ringing = self.filter(parties__centre=centre, parties__is_ringing=True)
        return ringing if practice or not is_live() else ringing.filter(is_drill=False)

    def listed_in(self, *, practice: bool) -> Self:
        return self if not is_live() and not practice else self.filter(is_drill=practice)

    def open(self) -> Self:
        return self.filter(closed_at=None)


class Case(HasPosition, AboutAShip):
    """One distress. Its row is the lock for all that is done in it.

    `name` and `mmsi` are what the relays say, and an operator can correct them. `ship` is set only
    if the portal can reach that ship: it has sent an alert, or the `Vessels` port knows it.
    """

    coordinator = models.ForeignKey(Centre, models.PROTECT, related_name="+")
    offered_to = models.ForeignKey(Centre, models.PROTECT, null=True, related_name="+")
    name = models.CharField("vessel's name", max_length=30, blank=True)
    mmsi = models.CharField("MMSI", max_length=9, blank=True)
    call_sign = models.CharField(max_length=8, blank=True)
    position_at = models.DateTimeField(null=True)
    nature = models.CharField(max_length=30, choices=choices(Nature), default=Nature.UNDESIGNATED)

    opened_at = models.DateTimeField()
    is_from_alert = models.BooleanField(default=False)
    is_drill = models.BooleanField(default=False, help_text="It never goes on a real service.")
    is_cancelled_by_ship = models.BooleanField(default=False)
    escalates_at = models.DateTimeField(null=True, db_index=True)
    acknowledged_at = models.DateTimeField(null=True, help_text="Of its latest alert.")
    closed_at = models.DateTimeField(null=True)

    objects = CaseQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]
        constraints = [
            models.UniqueConstraint(
                fields=["ship_mmsi"],
                condition=Q(closed_at=None) & ~Q(ship_mmsi=""),
                name="one_open_case",
            )
        ]

    def __str__(self) -> str:
        return f"Case {self.pk}, {self.name or self.mmsi or 'unidentified vessel'}"

    def get_absolute_url(self) -> str:
        return reverse("rescue:case", args=[self.pk])

    @property
    def casualty(self) -> Casualty:
        return Casualty(
            self.name,
            self.mmsi,
            self.call_sign,
            self.position,
            self.position_at,
            Nature(self.nature),
        )

    @property
    def relay(self) -> "Call | None":
        """The latest."""
        return self.calls.filter(purpose=Call.Purpose.RELAY).select_related("broadcast").last()

    @property
    def end_call(self) -> "Call | None":
        """The latest end of distress."""
        return self.calls.filter(purpose=Call.Purpose.END).select_related("broadcast").last()

    @property
    def needs_end(self) -> bool:
        """Whether it is closed, and the ships that heard its relay have still to be told so.

        An end that was accepted does not count if it was then withheld, failed or was cancelled
        before it went out, as happens when its centre is suspended at that moment.
        """
        if not self.closed_at or not self.relay:
            return False
        ends = self.calls.filter(purpose=Call.Purpose.END)
        is_on_its_way = Q(broadcast__status=Broadcast.Status.ACTIVE)
        return not ends.filter(is_on_its_way | has_gone_out("broadcast")).exists()

    @property
    def has_moved_since_relay(self) -> bool:
        at, relay = self.position, self.relay
        return bool(at and relay and at.written(decimals=3) not in relay.broadcast.text)


class Party(AboutAShip):
    """An RCC that may read a case, or a ship in its chat."""

    case = models.ForeignKey(Case, models.PROTECT, related_name="parties")
    centre = models.ForeignKey(Centre, models.PROTECT, null=True, related_name="+")
    is_ringing = models.BooleanField(default=False)
    since_entry = models.BigIntegerField(default=0, help_text="A ship sees the chat from here on.")

    class Meta:
        verbose_name_plural = "parties"
        ordering = ["pk"]
        constraints = [
            models.UniqueConstraint(fields=["case", "centre"], name="centre_once_a_case"),
            models.UniqueConstraint(
                fields=["case", "ship_mmsi"], condition=~Q(ship_mmsi=""), name="ship_once_a_case"
            ),
        ]

    def __str__(self) -> str:
        return str(self.centre or self.ship)


class Entry(AboutAShip):
    """A line of a case's log. What it says is never changed."""

    class Kind(models.TextChoices):
        EVENT = "event"
        NOTE = "note"
        CHAT = "chat"
        ANSWER = "answer"
        TO_SHIP = "to_ship", "To"
        FROM_SHIP = "from_ship", "Message"

    case = models.ForeignKey(Case, models.PROTECT, related_name="entries")
    at = models.DateTimeField()
    kind = models.CharField(max_length=10, choices=Kind)
    who = models.CharField(max_length=400, help_text="As they were named at the time.")
    text = models.TextField()
    priority = models.CharField(max_length=10, choices=choices(Priority), blank=True)
    read_at = models.DateTimeField(null=True, help_text="On the bridge, for one to a ship.")

    class Meta:
        verbose_name_plural = "entries"
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"{self.who}: {self.text}"


class Call(models.Model):
    """A broadcast that was sent for a case."""

    class Purpose(models.TextChoices):
        RELAY = "relay"
        COORDINATION = "coordination", "SAR coordination"
        END = "end", "End of distress"

    case = models.ForeignKey(Case, models.PROTECT, related_name="calls")
    broadcast = models.OneToOneField(Broadcast, models.PROTECT, related_name="+")
    purpose = models.CharField(max_length=12, choices=Purpose)
    replaces_earlier = models.BooleanField(default=False, db_index=True, help_text="Until it has.")
    logged = models.JSONField(default=dict, help_text="What the log last said of each service.")

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"{self.get_purpose_display()} of {self.broadcast.accepted_at:%d %b %H:%M} UTC"


class ReportedAlert(models.Model):
    """An alert as a rescue centre's own system knows it, and the case that it belongs to."""

    centre = models.ForeignKey(Centre, models.PROTECT, related_name="+")
    external_id = models.CharField(max_length=100)
    case = models.ForeignKey(Case, models.PROTECT, related_name="+")
    fingerprint = models.CharField(max_length=64, help_text="Of its latest report.")

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["centre", "external_id"], name="one_reported_alert")
        ]

    def __str__(self) -> str:
        return f"Alert {self.external_id}"
