from typing import Self

from django.db import models
from django.db.models import Q

from egc_core.services import Service
from portal.accounts.fields import choices

_QUEUED = Q(on_air_at=None, dropped_at=None)


class Channel(models.Model):
    """One broadcast channel: an ocean region of SafetyNET, or the whole of another service.
    Its row is the lock for its queue."""

    service = models.CharField(max_length=12, choices=choices(Service))
    region = models.CharField(max_length=5, blank=True)
    free_at = models.DateTimeField(null=True, help_text="The end of the last frame sent.")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["service", "region"], name="one_channel")]

    def __str__(self) -> str:
        return f"{self.get_service_display()} {self.region}".strip()


class AiringQuerySet(models.QuerySet["Airing"]):
    def queued(self) -> Self:
        return self.filter(_QUEUED)

    def on_air(self) -> Self:
        return self.filter(on_air_at__isnull=False).order_by("on_air_at", "pk")


class Airing(models.Model):
    """What a gateway was handed, and what became of it: its queue and its on-air log."""

    channel = models.ForeignKey(Channel, models.PROTECT, related_name="airings", db_index=False)
    transmission_id = models.UUIDField(unique=True)
    delivery_id = models.UUIDField(db_index=True)
    generation = models.PositiveIntegerField()
    originator = models.CharField(max_length=200)
    header = models.CharField(max_length=40)
    c1 = models.PositiveSmallIntegerField("priority code")
    sequence_number = models.PositiveIntegerField()
    text = models.TextField()
    bytes_left = models.PositiveIntegerField()
    accepted_at = models.DateTimeField()
    started_at = models.DateTimeField(null=True, help_text="The start of its first frame.")
    on_air_at = models.DateTimeField(null=True, help_text="The end of its last frame.")
    dropped_at = models.DateTimeField(null=True, help_text="When a recall took it off the queue.")

    objects = AiringQuerySet.as_manager()

    class Meta:
        verbose_name = "on-air log entry"
        verbose_name_plural = "on-air log"
        indexes = [
            models.Index(
                fields=["channel", "-c1", "accepted_at"], condition=_QUEUED, name="airing_queue"
            )
        ]

    def __str__(self) -> str:
        return f"{self.header} no. {self.sequence_number}"


class RememberedRecall(models.Model):
    """Kept for good, so that a hand-over that was overtaken by its cancel is refused."""

    delivery_id = models.UUIDField(primary_key=True)
    generation = models.PositiveIntegerField()
    recalled_at = models.DateTimeField()

    def __str__(self) -> str:
        return str(self.delivery_id)
