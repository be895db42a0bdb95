from django.db import models
from django.db.models import Q
from django.urls import reverse

from portal.registry.models import Provider


class Original(models.Model):
    """A report just as it came: a mail, a file or a scan. It is never broadcast or public."""

    key = models.CharField(
        primary_key=True, max_length=64, help_text="A hash of its provider, name and content."
    )
    provider = models.ForeignKey(Provider, models.PROTECT, related_name="+", db_index=False)
    name = models.CharField(max_length=200)
    size = models.PositiveIntegerField(help_text="In bytes.")
    sha256 = models.CharField(max_length=64, help_text="Of its content.")
    unsent_since = models.DateTimeField(
        null=True, help_text="None once a broadcast has it. It is then kept for good."
    )
    # It is last, so that SQLite need not read through it to reach another column.
    content = models.BinaryField()

    class Meta:
        indexes = [
            models.Index(
                fields=["unsent_since"],
                condition=Q(unsent_since__isnull=False),
                name="original_unsent",
            )
        ]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("broadcasts:original", args=[self.pk])
