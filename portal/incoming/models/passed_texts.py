import uuid
from functools import cached_property
from typing import Self

from django.conf import settings
from django.db import models
from django.db.models import Exists, OuterRef, Q
from django.urls import reverse
from django.utils.text import Truncator

from portal.broadcasts.models import Broadcast
from portal.incoming.models.drafts import Draft
from portal.registry.models import Provider, Workspace


class PassedTextQuerySet(models.QuerySet["PassedText"]):
    def involving(self, provider: Provider) -> Self:
        both = self.filter(Q(source=provider) | Q(recipient=provider))
        return both.select_related("source", "recipient", "author", "answered_by")

    def waiting(self) -> Self:
        """Neither sent nor answered."""
        sent = Broadcast.objects.filter(idempotency_key=OuterRef("broadcast_key"))
        return self.filter(~Exists(sent), answered_at=None)


class PassedText(models.Model):
    """The recipient opens it on Send BDR under `form_key`. So a draft or a broadcast with that key
    is what became of it, and sending needs to know nothing of this app."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    source = models.ForeignKey(Provider, models.PROTECT, related_name="+")
    recipient = models.ForeignKey(Provider, models.PROTECT, related_name="+")
    author = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    is_practice = models.BooleanField(help_text="It goes between the two practice workspaces.")
    text = models.TextField()
    note = models.TextField(blank=True)
    passed_at = models.DateTimeField()
    broadcast_key = models.CharField(max_length=64, help_text="`form_key`, as a broadcast has it.")
    opened_at = models.DateTimeField(null=True)
    answer = models.TextField(blank=True)
    answered_at = models.DateTimeField(null=True)
    answered_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+"
    )

    objects = PassedTextQuerySet.as_manager()

    class Meta:
        ordering = ["-passed_at"]

    def __str__(self) -> str:
        return Truncator(" ".join(self.text[:400].split())).chars(90)

    def get_absolute_url(self) -> str:
        return reverse("incoming:passed_text", args=[self.pk])

    @property
    def form_key(self) -> str:
        return f"passed-{self.pk.hex}"

    @cached_property
    def broadcast(self) -> Broadcast | None:
        found = Broadcast.objects.filter(idempotency_key=self.broadcast_key)
        return found.select_related("in_force_message").first()

    @cached_property
    def draft(self) -> Draft | None:
        theirs = Workspace.objects.of(self.recipient, practice=self.is_practice)
        return Draft.objects.filter(workspace=theirs, key=self.form_key).first()

    @property
    def audit_label(self) -> str:
        """The Panel's officers read the audit trail, so it does not hold the words."""
        return f"Text {self.pk.hex[:8].upper()} from {self.source} to {self.recipient}"
