from typing import Self

from django.db import models
from django.db.models import Q

from egc_core import OceanRegion, Service, read_header
from egc_core.terminal.signals import Signal, corrupted
from portal.common.fields import choices
from portal.dispatch.models import Outage

_QUEUED = Q(on_air_at=None, dropped_at=None)
_SENT = Q(on_air_at__isnull=False)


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
        return self.filter(_SENT).exclude(fault=Outage.Kind.DROPPING).order_by("on_air_at", "pk")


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
    ready_at = models.DateTimeField(help_text="Later than that on a service that is slow.")
    in_force_until = models.DateTimeField(null=True)
    started_at = models.DateTimeField(null=True, help_text="The start of its first frame.")
    on_air_at = models.DateTimeField(null=True, help_text="The end of its last frame.")
    dropped_at = models.DateTimeField(null=True, help_text="When a recall took it off the queue.")
    fault = models.CharField(max_length=10, blank=True, help_text="What befell it on its way up.")
    is_heard = models.BooleanField(default=False, help_text="The fleet has listened to it.")
    is_monitored = models.BooleanField(default=False, help_text="So has the monitor receiver.")

    objects = AiringQuerySet.as_manager()

    class Meta:
        verbose_name = "on-air log entry"
        verbose_name_plural = "on-air log"
        indexes = [
            models.Index(
                fields=["channel", "-c1", "accepted_at", "id"],
                condition=_QUEUED,
                name="airing_queue",
            ),
            models.Index(fields=["channel", "ready_at"], condition=_QUEUED, name="airing_ready"),
            models.Index(fields=["channel", "on_air_at"], condition=_SENT, name="airing_log"),
            models.Index(
                fields=["on_air_at"], condition=_SENT & Q(is_heard=False), name="airing_unheard"
            ),
            models.Index(
                fields=["on_air_at"],
                condition=_SENT & Q(is_monitored=False),
                name="airing_unmonitored",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.header} no. {self.sequence_number}"

    @property
    def text_on_air(self) -> str:
        is_corrupt = self.fault == Outage.Kind.CORRUPTING
        return corrupted(self.text, self.transmission_id.int) if is_corrupt else self.text

    @property
    def signal(self) -> Signal:
        """All that a receiver can know of it."""
        assert self.on_air_at
        return Signal(
            service=Service(self.channel.service),
            region=OceanRegion(self.channel.region) if self.channel.region else None,
            originator=self.originator,
            header=read_header(self.header),
            sequence_number=self.sequence_number,
            text=self.text_on_air,
            at=self.on_air_at,
            is_whole=self.fault != Outage.Kind.CORRUPTING,
        )


class RememberedRecall(models.Model):
    """Kept for good, so that a hand-over that was overtaken by its cancel is refused."""

    delivery_id = models.UUIDField(primary_key=True)
    generation = models.PositiveIntegerField()
    recalled_at = models.DateTimeField()

    def __str__(self) -> str:
        return str(self.delivery_id)
