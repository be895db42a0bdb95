"""What the Panel arranges for a provider besides its certificate."""

from datetime import datetime
from typing import Self

from django.conf import settings
from django.db import models
from django.db.models import F, Q

from egc_core.rules.codes import SPECIAL_SUBJECTS
from portal.registry.models.providers import Provider
from portal.registry.validators import printable


class BackUpQuerySet(models.QuerySet["BackUp"]):
    def on_at(self, moment: datetime) -> Self:
        return self.filter(starts_at__lte=moment, ends_at__gt=moment)

    def involving(self, provider: Provider) -> Self:
        both = self.filter(Q(provider=provider) | Q(backed_up_by=provider))
        return both.select_related("provider", "backed_up_by")


class BackUp(models.Model):
    """One provider may send for another, while this is switched on (7.3 of each manual).

    It holds only the latest period. The audit trail has the earlier ones.
    """

    provider = models.ForeignKey(Provider, models.CASCADE, related_name="+")
    backed_up_by = models.ForeignKey(Provider, models.CASCADE, related_name="+")
    starts_at = models.DateTimeField("from (UTC)", null=True, editable=False)
    ends_at = models.DateTimeField("until (UTC)", null=True, editable=False)
    reason = models.CharField(max_length=200, blank=True, editable=False)
    switched_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, editable=False, related_name="+"
    )

    objects = BackUpQuerySet.as_manager()

    class Meta:
        verbose_name = "back-up"
        ordering = ["provider__name", "backed_up_by__name"]
        constraints = [
            models.UniqueConstraint(fields=["provider", "backed_up_by"], name="one_back_up"),
            models.CheckConstraint(
                condition=~Q(provider=F("backed_up_by")),
                name="back_up_is_another",
                violation_error_message="A provider cannot be its own back-up.",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.backed_up_by} as back-up for {self.provider}"


class SubjectAllocation(models.Model):
    """A coastal subject for a special service (SafetyNET manual, 12.4)."""

    provider = models.ForeignKey(Provider, models.CASCADE, related_name="+")
    letter = models.CharField(max_length=1, choices=[(each, each) for each in SPECIAL_SUBJECTS])
    meaning = models.CharField(
        max_length=60, validators=[printable], help_text="Such as Tidal surge bulletins."
    )

    class Meta:
        ordering = ["provider__name", "letter"]
        constraints = [models.UniqueConstraint(fields=["provider", "letter"], name="one_meaning")]

    def __str__(self) -> str:
        return f"Subject {self.letter} for {self.provider}: {self.meaning}"
