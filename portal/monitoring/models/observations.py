from django.conf import settings
from django.db import models
from django.db.models import Q
from django.urls import reverse

from egc_core import Service
from egc_core.findings import join_words
from portal.common.fields import choices
from portal.dispatch.models import Transmission
from portal.registry.models import Provider

NAMES_SHOWN = 3


def first_few(names: list[str]) -> str:
    """Name the first few messages, and say if there are more."""
    more = ["others"] if len(names) > NAMES_SHOWN else []
    return join_words(names[:NAMES_SHOWN] + more, "and") if names else ""


class Verdict(models.TextChoices):
    CONFIRMED = "confirmed"
    LATE = "late"
    CORRUPTED = "corrupted"
    MISSING = "missing"
    AFTER_CANCEL = "after_cancel", "Sent after its cancellation"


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
    is_practice = models.BooleanField(default=False, db_default=False)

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


class Alarm(models.Model):
    """One kind of fault on one service, for one provider. More of it joins the open alarm."""

    RECEIVER_SILENT = "silent"  # no verdict on a transmission; its names are those of receivers

    provider = models.ForeignKey(Provider, models.PROTECT, related_name="+")
    service = models.CharField(max_length=12, choices=choices(Service))
    verdict = models.CharField(
        max_length=12, choices=[*Verdict.choices, (RECEIVER_SILENT, "Receiver silent")]
    )
    count = models.PositiveIntegerField(default=0)
    message_names = models.JSONField(default=list, help_text="Of the first few messages.")
    raised_at = models.DateTimeField()
    acknowledged_at = models.DateTimeField(null=True)
    acknowledged_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+"
    )

    class Meta:
        ordering = ["-raised_at"]
        constraints = [
            models.UniqueConstraint(
                fields=["provider", "service", "verdict"],
                condition=Q(acknowledged_at=None),
                name="one_open_alarm",
            )
        ]

    def __str__(self) -> str:
        if self.verdict == self.RECEIVER_SILENT:
            return f"A receiver on {self.get_service_display()} is silent"
        what = "1 transmission" if self.count == 1 else f"{self.count:,} transmissions"
        return f"{what} on {self.get_service_display()}: {self.get_verdict_display().lower()}"

    def get_absolute_url(self) -> str:
        if self.verdict == self.RECEIVER_SILENT:
            return reverse("monitoring:receivers")
        return (
            f"{reverse('monitoring:board')}?mode=live&service={self.service}&verdict={self.verdict}"
        )

    @property
    def messages(self) -> str:
        return first_few(self.message_names)

    def add_names(self, names: list[str]) -> None:
        """One more name is kept than is shown, to know whether there are others."""
        self.message_names = list(dict.fromkeys(self.message_names + names))[: NAMES_SHOWN + 1]
