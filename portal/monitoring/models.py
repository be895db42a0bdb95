import secrets
from datetime import datetime, timedelta
from typing import Self

from django.conf import settings
from django.db import models
from django.db.models import Q

from egc_core import OceanRegion, Service, read_header
from portal.accounts.models import digest
from portal.common import clock
from portal.common.fields import choices
from portal.dispatch.models import Transmission
from portal.registry.models import Provider


class Verdict(models.TextChoices):
    CONFIRMED = "confirmed"
    LATE = "late"
    CORRUPTED = "corrupted"
    MISSING = "missing"
    AFTER_CANCEL = "after_cancel", "Sent after its cancellation"
    INCOMPLETE = "incomplete", "Heard in part"  # The receiver lost the rest.


# These are no fault of the broadcast, and open no alarm.
SOUND_VERDICTS = (Verdict.CONFIRMED, Verdict.INCOMPLETE)


class Observation(models.Model):
    """What the monitor receiver made of one transmission."""

    transmission = models.OneToOneField(Transmission, models.PROTECT, related_name="observation")
    provider = models.ForeignKey(Provider, models.PROTECT, related_name="+", db_index=False)
    service = models.CharField(max_length=12, choices=choices(Service))
    region = models.CharField(max_length=5, blank=True)
    due_at = models.DateTimeField(db_index=True)
    verdict = models.CharField(max_length=12, choices=Verdict)
    detail = models.TextField(blank=True)
    heard_at = models.DateTimeField(null=True)
    delay_seconds = models.FloatField(null=True, help_text="From when it was due to being heard.")
    characters = models.PositiveIntegerField(default=0)
    airtime_seconds = models.FloatField(default=0)
    heard_text = models.TextField(blank=True, help_text="Kept only if it differs.")
    extra_copies = models.PositiveIntegerField(
        default=0, db_default=0, help_text="Times heard again, as when a ship logs on."
    )
    had_left = models.BooleanField(
        default=True, db_default=True, help_text="False if it was missing because it had not gone."
    )
    is_practice = models.BooleanField(help_text="Copied from the workspace, for the statistics.")

    class Meta:
        ordering = ["-due_at", "-pk"]
        indexes = [
            models.Index(fields=["provider", "-due_at"], name="observation_board"),
            models.Index(
                fields=["verdict", "-due_at"],
                condition=~Q(verdict="confirmed"),
                name="observation_faults",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.transmission}: {self.get_verdict_display().lower()}"


SILENT_AFTER = timedelta(minutes=3)
# A terminal shows a message for a circle, a rectangle or a coastal area only if it is there.
_SHOWN_BY_EVERY_TERMINAL = ("00", "31")


class MonitorReceiverQuerySet(models.QuerySet["MonitorReceiver"]):
    def in_use(self) -> Self:
        return self.filter(removed_at=None)

    def with_token(self, secret: str) -> "MonitorReceiver | None":
        return self.in_use().filter(token_digest=digest(secret)).select_related("provider").first()


class MonitorReceiver(models.Model):
    """A provider's real receiver. Its token can report what it hears, and can do nothing else."""

    class Kind(models.TextChoices):
        DECODER = "decoder", "A decoder, which hears every transmission on its channel"
        TERMINAL = "terminal", "A ship's terminal, which shows no repeats"

    provider = models.ForeignKey(Provider, models.PROTECT, related_name="+")
    name = models.CharField(max_length=60)
    service = models.CharField(max_length=12, choices=choices(Service))
    region = models.CharField(
        "ocean region", max_length=5, blank=True, choices=choices(OceanRegion)
    )
    kind = models.CharField(max_length=10, choices=Kind, default=Kind.DECODER)
    token_digest = models.CharField(max_length=64, unique=True, editable=False)
    # Its latest unbroken time of working. The portal has all that it heard in that time.
    listening_since = models.DateTimeField(null=True, editable=False)
    listening_until = models.DateTimeField(null=True, editable=False)
    removed_at = models.DateTimeField(null=True, editable=False)

    objects = MonitorReceiverQuerySet.as_manager()

    class Meta:
        ordering = ["service", "region", "name"]

    def __str__(self) -> str:
        return self.name

    def make_token(self) -> str:
        """Return the new secret, which is not kept. The caller saves the receiver."""
        secret = f"egc_receiver_{secrets.token_urlsafe(32)}"
        self.token_digest = digest(secret)
        return secret

    @property
    def is_silent(self) -> bool:
        """One that has never worked is still being set up, and does not count as silent."""
        return (
            self.listening_until is not None and clock.now() - self.listening_until > SILENT_AFTER
        )

    def has_listened_since(self, moment: datetime) -> bool:
        return self.listening_since is not None and self.listening_since <= moment

    def should_hear(self, transmission: Transmission, *, is_first: bool) -> bool:
        delivery = transmission.delivery
        channel = (delivery.message.provider_id, delivery.service, delivery.region)
        if channel != (self.provider_id, self.service, self.region):
            return False
        if self.kind == self.Kind.DECODER:
            return True
        return is_first and read_header(delivery.header).c2.zfill(2) in _SHOWN_BY_EVERY_TERMINAL


class Reception(models.Model):
    """One message as a real receiver reported it, or as an operator pasted it."""

    UNMATCHED = "unmatched"

    provider = models.ForeignKey(Provider, models.PROTECT, related_name="+", db_index=False)
    receiver = models.ForeignKey(MonitorReceiver, models.PROTECT, null=True, related_name="+")
    reported_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+"
    )
    fingerprint = models.CharField(max_length=64, unique=True, help_text="So that it counts once.")
    service = models.CharField(max_length=12, choices=choices(Service))
    region = models.CharField(max_length=5, blank=True)
    c1 = models.PositiveSmallIntegerField(null=True, help_text="Its priority code, if known.")
    text = models.TextField()
    heard_at = models.DateTimeField(null=True)
    reported_at = models.DateTimeField()
    transmission = models.ForeignKey(Transmission, models.PROTECT, null=True, related_name="+")
    verdict = models.CharField(
        max_length=12, choices=[*Verdict.choices, (UNMATCHED, "Not one of yours")]
    )
    detail = models.TextField(blank=True)

    class Meta:
        ordering = ["-pk"]
        indexes = [
            models.Index(fields=["provider", "-id"], name="reception_list"),
            models.Index(fields=["service", "heard_at"], name="reception_on_channel"),
        ]

    def __str__(self) -> str:
        return f"Reception {self.pk}: {self.get_verdict_display().lower()}"
