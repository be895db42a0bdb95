from django.db import models
from django.db.models import Q

from egc_core import Service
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
