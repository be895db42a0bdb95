from dataclasses import dataclass
from datetime import datetime
from typing import Protocol, Self

from django.db import models
from django.db.models import Q
from django.urls import reverse

from egc_core import Priority
from egc_core.distress import Casualty, Nature, Phase
from egc_core.geography.positions import Position
from egc_core.rules.latin import has_chinese_characters, name_in_latin
from egc_core.writing.case_texts import Rcc
from portal.accounts.models import User
from portal.alarms.models import Alarm
from portal.broadcasts.models import Broadcast
from portal.common.fields import choices
from portal.dispatch.reports import deliveries_not_gone_out, has_gone_out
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

    @property
    def rcc(self) -> Rcc:
        return Rcc(self.provider.name, self.contact)


class CaseQuerySet(models.QuerySet["Case"]):
    def visible_to(self, user: User) -> Self:
        """Nobody outside a case can read it, whatever their role."""
        return self.filter(parties__centre__provider__memberships__user=user)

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
    latin_name = models.CharField(
        "its name in Latin letters", max_length=30, blank=True, default=""
    )
    mmsi = models.CharField("MMSI", max_length=9, blank=True)
    call_sign = models.CharField(max_length=8, blank=True)
    position_at = models.DateTimeField(null=True)
    nature = models.CharField(max_length=30, choices=choices(Nature), default=Nature.UNDESIGNATED)
    alerted_nature = models.CharField(max_length=30, blank=True, help_text="The ship's last word.")
    persons_on_board = models.PositiveIntegerField(null=True, blank=True)
    description = models.TextField(blank=True, default="")
    assistance = models.TextField("assistance wanted", blank=True, default="")
    phase = models.CharField(max_length=11, choices=choices(Phase), default=Phase.DISTRESS)
    earlier_positions = models.JSONField(default=list, help_text="Latitude, longitude and time.")
    alarms = models.ManyToManyField(Alarm, related_name="+", help_text="About its broadcasts.")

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
            self.latin_name or self.name,
            self.mmsi,
            self.call_sign,
            self.position,
            self.position_at,
            Nature(self.nature),
            self.persons_on_board,
            self.description,
            self.assistance,
        )

    @property
    def vessel_in_words(self) -> str:
        return self.casualty.identity.removeprefix("VESSEL ")

    @property
    def is_in_distress(self) -> bool:
        return self.phase == Phase.DISTRESS

    @property
    def needs_latin_name(self) -> bool:
        return bool(self.name) and not name_in_latin(self.casualty.name)

    @property
    def has_words_left_out(self) -> bool:
        return has_chinese_characters(self.description + self.assistance)

    @property
    def track(self) -> list[tuple[Position, str]]:
        """Each position that it has had, oldest first, with its time in words."""
        earlier = [
            (Position(lat, lon), at and datetime.fromisoformat(at))
            for lat, lon, at in self.earlier_positions
        ]
        present = [(self.position, self.position_at)] if self.position else []
        return [
            (place, f"{place.written(decimals=3)}{f' at {at:%d %b %H:%M} UTC' if at else ''}")
            for place, at in [*earlier, *present]
        ]

    def others_for_its_vessel(self) -> "CaseQuerySet":
        """The other open cases with its MMSI, at any centre."""
        others = Case.objects.open().filter(mmsi=self.mmsi, is_drill=self.is_drill)
        return others.exclude(pk=self.pk).exclude(mmsi="").select_related("coordinator__provider")

    @property
    def calls_for_help(self) -> "models.QuerySet[Call]":
        """Its MAYDAY RELAYs and PAN PANs. Each takes the place of those before it."""
        return self.calls.filter(purpose__in=Call.FOR_HELP).select_related("broadcast__workspace")

    @property
    def relay(self) -> "Call | None":
        """The latest call for help."""
        return self.calls_for_help.last()

    @property
    def ships_know_of_distress(self) -> bool:
        """Whether the last that some ships heard was a MAYDAY RELAY."""
        for call in self.calls_for_help.reverse():
            if call.purpose == Call.Purpose.RELAY:
                return True
            if not deliveries_not_gone_out().filter(message=call.broadcast_id).exists():
                return False
        return False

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


class Cause(models.TextChoices):
    """Why a case rings, from the gravest. Each label is what the red bar says."""

    ALERT = "alert", "DISTRESS ALERT"
    MAYDAY = "mayday", "DISTRESS: PRIORITY MESSAGE FROM A SHIP"
    URGENCY = "urgency", "URGENCY: PRIORITY MESSAGE FROM A SHIP"
    NEWS = "news", "NEWS OF A SHIP THAT HAD CANCELLED"
    HANDOVER = "handover", "HANDOVER"
    CANCELLED = "cancelled", "ALERT CANCELLED BY THE SHIP"


class Party(AboutAShip):
    """An RCC that may read a case, or a ship in its chat."""

    case = models.ForeignKey(Case, models.PROTECT, related_name="parties")
    centre = models.ForeignKey(Centre, models.PROTECT, null=True, related_name="+")
    is_ringing = models.BooleanField(default=False)
    causes = models.JSONField(default=list, help_text="Since it last began to ring.")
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

    @property
    def rings_for(self) -> str:
        """Every cause is named, so that good news can never hide bad."""
        case, causes = self.case, set(self.causes)
        is_unanswered = not (case.acknowledged_at or case.is_cancelled_by_ship)
        if not causes and case.offered_to_id == self.centre_id:  # Release 0.2.0 kept no causes.
            causes = {Cause.HANDOVER}
        elif not causes and is_unanswered:
            causes = {Cause.ALERT}
        if Cause.HANDOVER in causes:  # It rings on after another centre has answered the alert.
            causes = causes | {Cause.ALERT} if is_unanswered else causes - {Cause.ALERT}
        words = {each: str(each.label) for each in Cause if each in causes}
        if Cause.HANDOVER in words:
            task = ": SEND THE END OF DISTRESS" if case.closed_at else ""
            words[Cause.HANDOVER] = f"HANDOVER from {case.coordinator}{task}"
        return ". ALSO: ".join(words.values()) or "UNANSWERED CASE"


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
        LOOK_OUT = "look-out", "PAN PAN"
        COORDINATION = "coordination", "SAR coordination"
        END = "end", "End of distress"

    FOR_HELP = (Purpose.RELAY, Purpose.LOOK_OUT)

    case = models.ForeignKey(Case, models.PROTECT, related_name="calls")
    broadcast = models.OneToOneField(Broadcast, models.PROTECT, related_name="+")
    purpose = models.CharField(max_length=12, choices=Purpose)
    replaces_earlier = models.BooleanField(default=False, db_index=True, help_text="Until it has.")
    logged = models.JSONField(default=dict, help_text="What the log last said of each service.")
    drafted_lines = models.JSONField(null=True, help_text="Before the operator changed any.")
    was_stopped_by_its_case = models.BooleanField(
        null=True, help_text="Null for a call from before this was recorded."
    )

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        name = self.get_purpose_display()
        if self.purpose == Call.Purpose.END and self.broadcast.priority != Priority.DISTRESS:
            name = "Cancellation"
        sent = self.broadcast
        return f"{name} of {sent.accepted_at:%d %b %H:%M} UTC ({sent.reference})"


class ReportedAlert(models.Model):
    """An alert as a rescue centre's own system knows it, and the case that it belongs to."""

    centre = models.ForeignKey(Centre, models.PROTECT, related_name="+")
    external_id = models.CharField(max_length=100)
    case = models.ForeignKey(Case, models.PROTECT, related_name="+")
    fingerprint = models.CharField(max_length=64, help_text="Of its latest report.")
    said = models.JSONField(default=dict, help_text="The last that its reports said of each fact.")

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["centre", "external_id"], name="one_reported_alert")
        ]

    def __str__(self) -> str:
        return f"Alert {self.external_id}"
