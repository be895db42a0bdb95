from datetime import datetime
from typing import Self

from django.conf import settings
from django.db import models
from django.db.models import Q

from egc_core import OceanRegion, Service
from portal.common.fields import choices


class OutageQuerySet(models.QuerySet["Outage"]):
    def not_over(self, moment: datetime) -> Self:
        return self.filter(Q(ends_at=None) | Q(ends_at__gt=moment))

    def at(self, moment: datetime) -> Self:
        return self.not_over(moment).filter(starts_at__lte=moment)


class Outage(models.Model):
    """A planned outage or a fault that the Panel has announced, on a satellite or a whole service.

    The pages warn of it. A simulated service also acts it out.
    """

    class Kind(models.TextChoices):
        DOWN = "down", "Down"
        SLOW = "slow", "Slow"
        DROPPING = "dropping", "Dropping messages"
        CORRUPTING = "corrupting", "Corrupting messages"

    service = models.CharField(max_length=12, choices=choices(Service))
    region = models.CharField(
        "satellite",
        max_length=5,
        choices=choices(OceanRegion),
        blank=True,
        help_text="One of SafetyNET's. Leave it empty for the whole service.",
    )
    kind = models.CharField(max_length=10, choices=Kind, default=Kind.DOWN)
    is_planned = models.BooleanField("planned", default=False)
    starts_at = models.DateTimeField("from (UTC)", blank=True, help_text="Empty means now.")
    ends_at = models.DateTimeField(
        "until (UTC)", null=True, blank=True, help_text="Empty means until it is ended."
    )
    reason = models.CharField(max_length=200)
    announced_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, editable=False, related_name="+"
    )

    objects = OutageQuerySet.as_manager()

    class Meta:
        ordering = ["-starts_at"]

    def __str__(self) -> str:
        return f"{self.channels}: {self.get_kind_display().lower()}"

    @property
    def channels(self) -> str:
        return f"{self.get_service_display()} {self.region}".strip()

    def holds(self, service: str, region: str, moment: datetime) -> bool:
        is_here = self.service == service and self.region in ("", region)
        return (
            is_here and self.starts_at <= moment and not (self.ends_at and self.ends_at <= moment)
        )
