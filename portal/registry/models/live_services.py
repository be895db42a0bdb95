from django.db import models

from egc_core import Service
from portal.common.fields import choices


class LiveService(models.Model):
    """A service that has had a real gateway. One row makes the installation live, for good."""

    service = models.CharField(primary_key=True, max_length=12, choices=choices(Service))
    since = models.DateTimeField()
    is_off = models.BooleanField(default=False, help_text="As the portal was last started.")

    def __str__(self) -> str:
        return self.get_service_display()
