from datetime import datetime, time
from functools import cached_property

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.urls import reverse
from pydantic import TypeAdapter

from egc_core import Finding, Level, MessageType
from egc_core.request import Area
from egc_core.rules.timetable import Start
from egc_core.weather import life
from egc_core.weather.headings import WmoHeading, read_heading
from portal.broadcasts.models import FINDINGS, Broadcast
from portal.common.fields import choices
from portal.incoming.models.drafts import Draft
from portal.registry.models import InWorkspace

AREA: TypeAdapter[Area | None] = TypeAdapter(Area | None)


class Product(InWorkspace):
    """What to do with the weather bulletins that have one heading."""

    class Action(models.TextChoices):
        SEND = "send", "Send it, with no approval"
        DRAFT = "draft", "Make a draft"

    name = models.CharField(max_length=11, help_text="Such as FQPS01_NFFN.")
    type = models.CharField(max_length=30, choices=choices(life.TYPES))
    action = models.CharField(max_length=5, choices=Action)
    stored_area = models.JSONField(null=True, help_text="Null leaves it to the routing line.")
    start = models.CharField(max_length=9, help_text="now or scheduled.")
    replaces = models.BooleanField(help_text="A new issue ends the last.")
    due = models.JSONField(default=list, help_text="Times of day in UTC, such as 07:45.")
    expected_since = models.DateTimeField(help_text="When its due times were last changed.")
    set_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    set_at = models.DateTimeField()

    class Meta:
        ordering = ["name"]
        constraints = [models.UniqueConstraint(fields=["workspace", "name"], name="one_product")]

    def __str__(self) -> str:
        return self.name.replace("_", " ")

    def get_absolute_url(self) -> str:
        return reverse("incoming:product", args=[self.name])

    @property
    def kind(self) -> MessageType:
        return MessageType(self.type)

    @property
    def area(self) -> Area | None:
        return AREA.validate_python(self.stored_area)

    @property
    def waits_for_a_slot(self) -> bool:
        return self.start == Start.SCHEDULED

    @property
    def due_times(self) -> list[time]:
        return [time.fromisoformat(each) for each in self.due]

    @property
    def bulletins(self) -> models.QuerySet["ReceivedBulletin"]:
        return ReceivedBulletin.objects.filter(workspace=self.workspace_id, product=self.name)

    def has_come_for(self, due_at: datetime) -> bool:
        """Or for a later time, after which nobody needs this one."""
        return self.bulletins.filter(due_at__gte=due_at).exists()


class ReceivedBulletin(InWorkspace):
    """One bulletin from a message switch, and what became of it."""

    class Outcome(models.TextChoices):
        SENT = "sent"
        DRAFT = "draft"
        DUPLICATE = "duplicate"
        NIL = "nil", "NIL"
        OUTDATED = "outdated"
        REFUSED = "refused"

    product = models.CharField(max_length=11, blank=True, help_text="It may be in no table.")
    heading = models.CharField(max_length=22, blank=True)
    file_name = models.CharField(max_length=200, blank=True)
    text = models.TextField(blank=True)
    digest = models.CharField(max_length=64, help_text="By which it is known if it comes again.")
    received_at = models.DateTimeField()
    issued_at = models.DateTimeField(null=True, help_text="By its heading.")
    due_at = models.DateTimeField(null=True, help_text="The due time that it met, if any.")
    slot_at = models.DateTimeField(null=True, help_text="The scheduled time that it is for.")
    outcome = models.CharField(max_length=9, choices=Outcome)
    is_version = models.BooleanField(
        default=False, help_text="It passed as current, so later ones are compared with it."
    )
    is_warning = models.BooleanField(default=False)
    stored_findings = models.JSONField(default=list)
    broadcast = models.ForeignKey(Broadcast, models.PROTECT, null=True, related_name="+")
    draft = models.OneToOneField(Draft, models.SET_NULL, null=True, related_name="+")
    awaits_a_sound_copy = models.BooleanField(
        default=False, help_text="It was refused, and nothing has come in its place."
    )

    class Meta:
        ordering = ["-pk"]
        indexes = [
            models.Index(fields=["workspace", "product", "received_at"], name="bulletin_product"),
            models.Index(fields=["workspace", "product", "due_at"], name="bulletin_due"),
            models.Index(fields=["digest"], name="bulletin_digest"),
            models.Index(
                fields=["received_at"], condition=Q(awaits_a_sound_copy=True), name="bulletin_lost"
            ),
        ]

    def __str__(self) -> str:
        return self.heading or "A bulletin with no heading"

    def get_absolute_url(self) -> str:
        return reverse("incoming:bulletin", args=[self.pk])

    @property
    def draft_key(self) -> str:
        return f"bulletin-{self.pk}"

    @property
    def wmo_heading(self) -> WmoHeading | None:
        return read_heading(self.heading)

    @cached_property
    def findings(self) -> tuple[Finding, ...]:
        return FINDINGS.validate_python(self.stored_findings)

    @property
    def findings_for_a_person(self) -> list[Finding]:
        return sorted(
            (f.for_a_person() for f in self.findings), key=lambda f: f.level is Level.NOTE
        )

    @property
    def has_doubts(self) -> bool:
        """Whether a person would have had to accept something, had one been there."""
        return any(each.level is Level.WARNING for each in self.findings_for_a_person)


class Feed(InWorkspace):
    """A running `egc-portal feed`. Warnings have no due time, so only this shows that it works."""

    name = models.CharField(max_length=200)
    heard_at = models.DateTimeField(help_text="In real time.")

    class Meta:
        ordering = ["name"]
        constraints = [models.UniqueConstraint(fields=["workspace", "name"], name="one_feed")]

    def __str__(self) -> str:
        return self.name
