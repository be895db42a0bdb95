import re
from datetime import UTC, date, datetime, time
from functools import cached_property
from typing import Any, Self
from uuid import UUID

from django.conf import settings
from django.db import models
from django.db.models import Exists, OuterRef, Q
from django.urls import reverse
from django.utils.text import Truncator
from pydantic import TypeAdapter

from egc_core import BroadcastRequest, Finding, text
from portal.accounts.models import User
from portal.dispatch.models import Delivery, Message
from portal.registry.authority import provider_of

REQUEST = TypeAdapter(BroadcastRequest)
FINDINGS = TypeAdapter(tuple[Finding, ...])


class BroadcastQuerySet(models.QuerySet["Broadcast"]):
    def visible_to(self, user: User) -> Self:
        """A provider's messages are its own. No role sees another's through these pages."""
        return self.filter(provider=provider.pk) if (provider := provider_of(user)) else self.none()

    def active(self) -> Self:
        return self.filter(status=Message.Status.ACTIVE)

    def for_lists(self) -> Self:
        return self.defer("asked", "addressed", "stored_request", "stored_findings")

    def matching(
        self,
        q: str | None = None,
        service: str | None = None,
        since: date | None = None,
        until: date | None = None,
        **exact: str | None,
    ) -> Self:
        """Each word of `q` must be in the text or the area, or begin the reference."""
        found = self.filter(**{name: value for name, value in exact.items() if value})
        for word in text.prepare(q or "").for_alphabet(ia5_only=False).split()[:10]:
            has_it = Q(text__contains=word) | Q(area_label__icontains=word)
            if re.fullmatch("[0-9A-F]{4,32}", digits := word.replace("-", "")):
                has_it |= Q(id__range=[UUID(digits.ljust(32, filler)) for filler in "0F"])
            found = found.filter(has_it)
        if service:
            found = found.filter(
                Exists(Delivery.objects.filter(message=OuterRef("pk"), service=service))
            )
        if since:
            found = found.filter(accepted_at__gte=datetime.combine(since, time.min, UTC))
        if until:
            found = found.filter(accepted_at__lte=datetime.combine(until, time.max, UTC))
        return found


class Broadcast(Message):
    """A message as it was accepted. Its content never changes afterwards."""

    author = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    text = models.TextField()
    area_label = models.TextField()
    asked = models.JSONField(help_text="GeoJSON of the area asked for.")
    addressed = models.JSONField(help_text="GeoJSON of the area in the headers.")
    stored_request = models.JSONField(
        help_text="With its defaults filled in, and without its text."
    )
    stored_findings = models.JSONField()
    fingerprint = models.CharField(max_length=64, help_text="Of the request as it came.")
    idempotency_key = models.CharField(max_length=64, unique=True, null=True)  # noqa: DJ001
    notify = models.BooleanField("disposition notification", default=False)
    is_watched = models.BooleanField(default=False, help_text="A notification may yet be due.")
    cancelled_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+"
    )
    approved_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+"
    )

    objects = BroadcastQuerySet.as_manager()  # type: ignore[misc]

    class Meta:
        ordering = ["-accepted_at", "-id"]
        indexes = [
            models.Index(
                fields=["is_watched"], condition=Q(is_watched=True), name="broadcast_watched"
            )
        ]

    def save(self, *args: Any, **kwargs: Any) -> None:
        if not self._state.adding:
            raise TypeError("A broadcast is frozen once accepted. Cancel it and send another.")
        super().save(*args, **kwargs)

    def get_absolute_url(self) -> str:
        return reverse("broadcasts:detail", args=[self.pk])

    @property
    def summary(self) -> str:
        return Truncator(" ".join(self.text[:400].split())).chars(110)

    @cached_property
    def request(self) -> BroadcastRequest:
        return REQUEST.validate_python(self.stored_request | {"text": self.text})

    @property
    def findings(self) -> tuple[Finding, ...]:
        return FINDINGS.validate_python(self.stored_findings)


class Disposition(models.Model):
    """Word to a broadcast's author of what became of it, in the portal and by e-mail."""

    class Kind(models.TextChoices):
        WENT_OUT = "went_out", "Went out"
        DELAYED = "delayed"
        FAILED = "failed", "Failed or withheld"

    broadcast = models.ForeignKey(Broadcast, models.CASCADE, related_name="dispositions")
    kind = models.CharField(max_length=10, choices=Kind)
    report = models.TextField(help_text="How each channel stood at the time.")
    created_at = models.DateTimeField()
    is_read = models.BooleanField(default=False)

    class Meta:
        ordering = ["-created_at"]
        constraints = [models.UniqueConstraint(fields=["broadcast", "kind"], name="told_once")]

    def __str__(self) -> str:
        return f"{self.get_kind_display()}: {self.broadcast}"
