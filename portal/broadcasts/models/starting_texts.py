from django.db import models

from egc_core import MessageType
from portal.common.fields import choices
from portal.registry.models import InWorkspace


class CustomStartingText(InWorkspace):
    """A provider's own starting text."""

    name = models.CharField(max_length=60)
    type = models.CharField(max_length=30, choices=choices(MessageType))
    text = models.TextField(help_text="Mark each place for the facts like [[POSITION]].")

    class Meta:
        verbose_name = "starting text"
        ordering = ["name"]
        constraints = [models.UniqueConstraint(fields=["workspace", "name"], name="one_own_text")]

    def __str__(self) -> str:
        return self.name
