from django.conf import settings
from django.db import models

from egc_core.rules.procedure import Body
from portal.common.fields import choices
from portal.outbox.models import Mail
from portal.registry.models.providers import Provider


class ListEntry(models.Model):
    """A provider's line in the master list, from one moment until its next. Every change adds
    one, and a trigger refuses to alter any, so the list can be shown as it stood on any date."""

    provider = models.ForeignKey(Provider, models.PROTECT, related_name="list_entries")
    since = models.DateTimeField()
    line = models.JSONField()

    class Meta:
        verbose_name_plural = "master list"

    def __str__(self) -> str:
        return f"{self.provider} since {self.since:%Y-%m-%d}"


class Correspondent(models.Model):
    """An address that gets copies of certificates and editions of the master list."""

    body = models.CharField(max_length=12, choices=choices(Body))
    email = models.EmailField("e-mail")

    class Meta:
        ordering = ["body", "email"]
        constraints = [models.UniqueConstraint(fields=["body", "email"], name="listed_once")]

    def __str__(self) -> str:
        return f"{self.get_body_display()}: {self.email}"


class Edition(models.Model):
    """The master list as it was circulated."""

    number = models.PositiveIntegerField(unique=True)
    at = models.DateTimeField("circulated (UTC)")
    by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    lines = models.JSONField()
    changes = models.TextField()
    recipients = models.TextField()
    mails = models.ManyToManyField(Mail, related_name="+")

    class Meta:
        ordering = ["-number"]

    def __str__(self) -> str:
        return f"Edition {self.number} of the master list"


class ListUpload(models.Model):
    """A file between its preview and its import. Each user has at most one."""

    user = models.OneToOneField(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    name = models.CharField(max_length=255)
    content = models.BinaryField()

    def __str__(self) -> str:
        return self.name
