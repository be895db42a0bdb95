"""A provider's own ways of working: its settings and its starting texts."""

from django.db import models

from egc_core import MessageType
from portal.common.fields import choices
from portal.registry.models import Provider


class ProviderSettings(models.Model):
    provider = models.OneToOneField(Provider, models.CASCADE, primary_key=True, related_name="+")
    needs_approval = models.BooleanField(
        "every message needs a colleague's approval",
        default=False,
        help_text="Distress never does.",
    )
    is_public = models.BooleanField(
        "show what is in force on the public page",
        default=False,
        help_text="Drafts and SAR traffic never appear there.",
    )

    class Meta:
        db_table = "broadcasts_desk"
        verbose_name = "desk"  # The audit trail names it so.

    def __str__(self) -> str:
        return str(self.provider)

    @classmethod
    def of(cls, provider: Provider) -> "ProviderSettings":
        return cls.objects.filter(provider=provider).first() or cls(provider=provider)


class CustomStartingText(models.Model):
    """A provider's own starting text."""

    provider = models.ForeignKey(Provider, models.CASCADE, related_name="+")
    name = models.CharField(max_length=60)
    type = models.CharField(max_length=30, choices=choices(MessageType))
    text = models.TextField(help_text="Mark each place for the facts like [[POSITION]].")

    class Meta:
        db_table = "broadcasts_owntext"
        verbose_name = "starting text"
        ordering = ["name"]
        constraints = [models.UniqueConstraint(fields=["provider", "name"], name="one_own_text")]

    def __str__(self) -> str:
        return self.name
