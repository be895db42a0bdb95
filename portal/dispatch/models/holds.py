import uuid
from typing import Self

from django.db import models
from django.utils.timesince import timesince

from portal.registry.models import Provider


class RestoreHoldQuerySet(models.QuerySet["RestoreHold"]):
    def holding(self) -> Self:
        return self.exclude(cause=RestoreHold.Cause.GAP)


class RestoreHold(models.Model):
    """A provider whose records may be out of date, and have not been checked since."""

    class Cause(models.TextChoices):
        RESTORE = "restore", "The portal was restored from a backup"
        COPY = "copy", "The portal was started on a copy of its data"
        BY_HAND = "by_hand", "The administrator has held the portal"
        # Downtime proves nothing, so this asks for the same checks but holds nothing back.
        GAP = "gap", "The portal was not running"

    provider = models.OneToOneField(Provider, models.CASCADE, primary_key=True, related_name="+")
    restored_at = models.DateTimeField(help_text="Or held, or running again.")
    cause = models.CharField(max_length=10, choices=Cause, default="restore", db_default="restore")
    records_end_at = models.DateTimeField(null=True, help_text="Such as the time of the backup.")

    objects = RestoreHoldQuerySet.as_manager()

    def __str__(self) -> str:
        return f"{self.provider} is held"

    @property
    def is_holding(self) -> bool:
        return self.cause != self.Cause.GAP

    @property
    def explanation(self) -> str:
        """What happened, and when."""
        cause, end_at = self.get_cause_display(), self.records_end_at
        ended = f"{end_at.day} {end_at:%b %Y %H:%M} UTC" if end_at else ""
        began = f"{self.restored_at.day} {self.restored_at:%b %Y %H:%M} UTC"
        if self.cause == self.Cause.GAP and end_at:
            gap = timesince(end_at, self.restored_at).replace("\xa0", " ")
            return f"{cause} for {gap}, from {ended} to {began}."
        last = "The backup was made" if self.cause == self.Cause.RESTORE else "Its records end"
        return f"{cause} on {began}." + (f" {last} on {ended}." if ended else "")


class Installation(models.Model):
    """The one row by which the portal can tell that it runs on a copy, or has been down."""

    identity = models.UUIDField(default=uuid.uuid4, help_text="Each hold gives it a new one.")
    place = models.JSONField(help_text="What the file system or PostgreSQL calls this database.")
    ticks = models.PositiveBigIntegerField(default=0, help_text="Goes up while the portal runs.")
    running_at = models.DateTimeField(null=True, help_text="Real time of the latest tick.")

    def __str__(self) -> str:
        return str(self.identity)
