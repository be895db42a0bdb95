"""The database is the schedule: a message has deliveries, and a delivery has transmissions.

A delivery's row is the lock for it and its transmissions. Code that writes transmissions without
that lock must take them with `lock_available`, which never waits. Otherwise it could deadlock with
a hand-over, and a hand-over that loses a deadlock is not tried again until its lease runs out.

Times are on the broadcast clock, except those marked as real.
"""

import uuid
from collections.abc import Iterable
from datetime import datetime
from enum import StrEnum
from typing import Self

from django.db import models
from django.db.models import Q
from django.db.models.functions import Coalesce
from pydantic import TypeAdapter

from egc_core.formats.earth_station import WITH_ECHO
from egc_core.rules.at_the_station import Status as StatusAtStation
from egc_core.rules.codes import Priority
from egc_core.rules.message_types import MessageType
from egc_core.rules.repetition import ECHO_DELAY
from egc_core.rules.services import Service
from egc_core.rules.timetable import Timetable
from portal.common import clock
from portal.common.fields import choices
from portal.registry.models import Provider, Workspace

TIMETABLE = TypeAdapter(Timetable)


class CancelResult(StrEnum):
    """From the worst to the best. After the last two, nothing new goes on air."""

    UNCONFIRMED = "unconfirmed"  # A gateway is still being asked.
    MAY_STILL_AIR = "may_still_air"  # A gateway has something that the portal cannot stop.
    TOO_LATE = "too_late"  # What the gateway had was not stopped, and has gone by now.
    CONFIRMED = "confirmed"

    @classmethod
    def of(cls, deliveries: Iterable["Delivery"]) -> "CancelResult":
        results = {each.cancel_result for each in deliveries}
        return next((each for each in cls if each in results), cls.CONFIRMED)


class Message(models.Model):
    """What dispatch needs to know of a broadcast."""

    class Status(models.TextChoices):
        ACTIVE = "active"
        COMPLETED = "completed"
        CANCELLED = "cancelled"
        FAILED = "failed"  # it ended without ever going out on one of its channels
        LOADED = "loaded"  # it went out before the provider came to the portal

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    workspace = models.ForeignKey(Workspace, models.PROTECT, related_name="+", db_index=False)
    provider = models.ForeignKey(
        Provider,
        models.PROTECT,
        related_name="+",
        db_index=False,
        help_text="Copied from the workspace, because every hand-over checks its authority.",
    )
    type = models.CharField(max_length=30, choices=choices(MessageType))
    priority = models.CharField(max_length=10, choices=choices(Priority))
    status = models.CharField(max_length=10, choices=Status, default=Status.ACTIVE)
    accepted_at = models.DateTimeField()
    ended_at = models.DateTimeField(null=True)
    cancelled_at = models.DateTimeField(null=True)
    schedule_version = models.PositiveIntegerField(help_text="Its provider's, when last planned.")

    class Meta:
        indexes = [
            models.Index(fields=["provider", "-accepted_at", "-id"], name="message_record"),
            models.Index(fields=["provider"], condition=Q(status="active"), name="message_active"),
            models.Index(fields=["provider"], condition=Q(status="loaded"), name="message_loaded"),
            models.Index(
                fields=["ended_at"], condition=Q(ended_at__isnull=False), name="message_ended"
            ),
            models.Index(
                fields=["cancelled_at"],
                condition=Q(cancelled_at__isnull=False),
                name="message_cancelled",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.get_type_display()} {self.reference}"

    @property
    def reference(self) -> str:
        """Short enough to read over the telephone."""
        return self.id.hex[:8].upper()

    @property
    def is_practice(self) -> bool:
        return self.workspace.is_practice

    @property
    def is_cancelled(self) -> bool:
        return self.cancelled_at is not None

    @property
    def cancel_confirmed(self) -> bool:
        return self.cancel_result in (CancelResult.TOO_LATE, CancelResult.CONFIRMED)

    @property
    def cancel_result(self) -> CancelResult | None:
        return CancelResult.of(self.deliveries.all()) if self.is_cancelled else None


class DeliveryQuerySet(models.QuerySet["Delivery"]):
    def claimable(self, now: datetime) -> Self:
        is_free = Q(held_until=None) | Q(held_until__lte=clock.real_now())
        return self.filter(is_free, ready_at__lte=now, awaits_resume=False)

    def locked(self, *, skip_locked: bool = False) -> Self:
        """Lock the rows but not their keys.

        Inserting a transmission checks its delivery's key. That check would wait for a full lock,
        and could deadlock with its holder.
        """
        return self.select_for_update(skip_locked=skip_locked, no_key=True, of=["self"])

    def to_recall(self) -> Self:
        return self.filter(recall_due_at__lte=clock.real_now())


class Delivery(models.Model):
    """One service, channel, address and part of a message."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    message = models.ForeignKey(Message, models.PROTECT, related_name="deliveries")
    position = models.PositiveIntegerField(help_text="Its place among the message's deliveries.")
    service = models.CharField(max_length=12, choices=choices(Service))
    region = models.CharField(max_length=5, blank=True)
    header = models.CharField(max_length=40, help_text="Of the first turn.")
    text = models.TextField()
    part = models.PositiveSmallIntegerField()
    parts = models.PositiveSmallIntegerField()
    sequence_number = models.PositiveIntegerField()
    c1 = models.PositiveSmallIntegerField(help_text="The priority code. A higher one goes first.")
    authority = models.JSONField(help_text="The certificate's areas that allowed it.")
    stored_timetable = models.JSONField()
    is_simulated = models.BooleanField(help_text="Never sent through the other kind of gateway.")
    is_practice = models.BooleanField(help_text="Copied from the workspace, for the index.")
    awaits_resume = models.BooleanField(
        default=False, db_default=False, help_text="It came from a backup, and is not sent yet."
    )

    last_turn_at = models.DateTimeField(null=True, help_text="The latest turn written so far.")
    ready_at = models.DateTimeField(null=True, help_text="When it next has something to send.")
    held_until = models.DateTimeField(null=True, help_text="Real time: a lease or a back-off.")
    held_by = models.CharField(
        max_length=8, blank=True, db_default="", default="", help_text="The process that leased it."
    )
    in_force_until = models.DateTimeField(null=True, help_text="As its gateway was last told.")
    cancelled_at = models.DateTimeField(
        null=True, help_text="With its message, or sooner if it was replaced on this channel."
    )
    gives_way_to = models.UUIDField(
        null=True, help_text="The delivery that is to take its place on this channel."
    )
    generation = models.PositiveIntegerField(default=0, help_text="Goes up with each recall.")
    recall_due_at = models.DateTimeField(null=True, help_text="Real time; set while unconfirmed.")
    recalled_at = models.DateTimeField(null=True, help_text="When the last recall was confirmed.")
    may_air_until = models.DateTimeField(null=True, help_text="What the last recall did not stop.")
    recall_note = models.TextField(
        blank=True, default="", db_default="", help_text="Why the last recall did not stop it all."
    )

    objects = DeliveryQuerySet.as_manager()

    class Meta:
        verbose_name_plural = "deliveries"
        ordering = ["position"]
        indexes = [
            models.Index(
                fields=["service", "-c1", "ready_at", "sequence_number"],
                condition=Q(ready_at__isnull=False),
                name="delivery_ready",
            ),
            models.Index(
                fields=["recall_due_at"],
                condition=Q(recall_due_at__isnull=False),
                name="delivery_to_recall",
            ),
            models.Index(
                fields=["in_force_until"],
                condition=Q(in_force_until__isnull=False),
                name="delivery_in_force",
            ),
            models.Index(
                fields=["may_air_until"],
                condition=Q(may_air_until__isnull=False),
                name="delivery_may_air",
            ),
            models.Index(fields=["service", "sequence_number"], name="delivery_sequence"),
            # Without it, the sweeper would read through a live backlog to look for practice.
            models.Index(
                fields=["ready_at"], condition=Q(is_practice=True), name="delivery_practice"
            ),
        ]

    def __str__(self) -> str:
        part = f", part {self.part} of {self.parts}" if self.parts > 1 else ""
        return f"{self.get_service_display()} {self.region}".strip() + part

    @property
    def timetable(self) -> Timetable:
        return TIMETABLE.validate_python(self.stored_timetable)

    @property
    def is_distress(self) -> bool:
        return self.c1 == Priority.DISTRESS.c1

    @property
    def cancel_result(self) -> CancelResult:
        if self.recall_due_at:
            return CancelResult.UNCONFIRMED
        if self.may_air_until and self.may_air_until > clock.now():
            return CancelResult.MAY_STILL_AIR
        return CancelResult.TOO_LATE if self.recall_note else CancelResult.CONFIRMED


class Transmission(models.Model):
    """One airing: a broadcast or an echo of it."""

    class State(models.TextChoices):
        SCHEDULED = "scheduled"
        SENDING = "sending"  # claimed, or waiting for another attempt
        HANDED_OVER = "handed_over", "Handed over"
        ON_AIR = "on_air", "On air"
        MISSED = "missed"
        WITHHELD = "withheld"  # for want of authority
        CANCELLED = "cancelled"
        FAILED = "failed"

    OPEN = (State.SCHEDULED, State.SENDING)
    LOST = (State.MISSED, State.WITHHELD, State.FAILED)

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    delivery = models.ForeignKey(
        Delivery, models.PROTECT, related_name="transmissions", db_index=False
    )
    turn_at = models.DateTimeField()
    echo = models.PositiveSmallIntegerField(help_text="0 for the broadcast itself.")
    c4 = models.CharField(max_length=2, help_text="As planned, and then as it was really sent.")
    due_at = models.DateTimeField()

    state = models.CharField(max_length=12, choices=State, default=State.SCHEDULED)
    detail = models.TextField(blank=True, help_text="Why it is late, or did not go.")
    attempts = models.PositiveIntegerField(default=0)
    is_in_doubt = models.BooleanField(default=False, help_text="An attempt may have sent it.")
    generation = models.PositiveIntegerField(default=0, help_text="Its delivery's, when claimed.")
    awaiting_report = models.BooleanField(default=False, help_text="A gateway may be holding it.")
    handed_over_at = models.DateTimeField(null=True)
    reference = models.CharField(
        max_length=64, blank=True, default="", db_default="", help_text="The service's own."
    )
    service_status = models.CharField(
        max_length=10, blank=True, default="", db_default="", help_text="Asked by its reference."
    )
    ask_at = models.DateTimeField(null=True, help_text="Real time; set while that may change.")
    may_air_until = models.DateTimeField(null=True, help_text="At a gateway that cannot recall.")
    on_air_at = models.DateTimeField(null=True)
    is_monitored = models.BooleanField(default=False, help_text="Monitoring has accounted for it.")

    class Meta:
        ordering = ["due_at"]
        constraints = [
            models.UniqueConstraint(
                fields=["delivery", "turn_at", "echo"], name="one_row_an_airing"
            )
        ]
        indexes = [
            models.Index(
                fields=["delivery", "due_at"],
                condition=Q(state__in=["scheduled", "sending"]),
                name="transmission_open",
            ),
            models.Index(
                fields=["delivery"], condition=Q(awaiting_report=True), name="transmission_awaited"
            ),
            models.Index(
                fields=["due_at"], condition=Q(is_monitored=False), name="transmission_unmonitored"
            ),
            models.Index(
                fields=["ask_at"], condition=Q(ask_at__isnull=False), name="transmission_followed"
            ),
            # These two let the alarms look for trouble without reading the whole record.
            models.Index(
                fields=["due_at"],
                condition=Q(state__in=["missed", "withheld", "failed"]),
                name="transmission_lost",
            ),
            models.Index(
                Coalesce("on_air_at", "handed_over_at"),
                condition=Q(handed_over_at__isnull=False),
                name="transmission_sent",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.delivery} at {self.due_at:%Y-%m-%d %H:%M} UTC"

    @property
    def header(self) -> str:
        return with_c4(self.delivery.header, self.c4)

    @property
    def has_echo_by_service(self) -> bool:
        return bool(self.service_status) and self.c4 == WITH_ECHO and not self.echo

    @property
    def is_echo_by_service(self) -> bool:
        """It was handed over as a part of its broadcast."""
        return bool(self.service_status) and self.c4 == WITH_ECHO and bool(self.echo)

    @property
    def earliest_on_air_at(self) -> datetime | None:
        """By its hand-over alone."""
        return self.handed_over_at and self.handed_over_at + ECHO_DELAY * self.is_echo_by_service


def with_c4(header: str, c4: str) -> str:
    """A delivery's header, with the repetition code of one of its turns."""
    first, _, c5 = header.rsplit(":", 2)
    return f"{first}:{c4}:{c5}"


# On air, or handed to a gateway that will never say more than that.
WENT_OUT = Q(state=Transmission.State.ON_AIR) | Q(
    state=Transmission.State.HANDED_OVER, awaiting_report=False
)

# A station said, when it was last asked, that it still held this after the time that it may take.
HELD_TOO_LONG = Q(ask_at__isnull=False, service_status=StatusAtStation.OVERDUE)


class SequenceCounter(models.Model):
    service = models.CharField(primary_key=True, max_length=12)
    last = models.PositiveIntegerField(default=0)
    free_through = models.PositiveIntegerField(default=0, help_text="None up to here is in use.")

    def __str__(self) -> str:
        return f"{self.service} {self.last}"
