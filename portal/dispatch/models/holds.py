from django.db import models

from portal.registry.models import Provider


class RestoreHold(models.Model):
    """A provider whose records came from a backup, and have not been checked since."""

    provider = models.OneToOneField(Provider, models.CASCADE, primary_key=True, related_name="+")
    restored_at = models.DateTimeField()

    def __str__(self) -> str:
        return f"{self.provider} is held"
