"""A file of messages, on its way from being checked to being sent or loaded."""

import uuid

from django.conf import settings
from django.db import models
from django.urls import reverse

from egc_core import BroadcastRequest, Finding, Level
from egc_core.exchange.values import UNFIT
from portal.broadcasts.models import FINDINGS, REQUEST, Broadcast
from portal.registry.models import InWorkspace


class Upload(InWorkspace):
    class Stage(models.TextChoices):
        CHECKING = "checking"
        CHECKED = "checked", "Waiting for you"
        SENDING = "sending"
        DONE = "done"

    IN_PROGRESS = (Stage.CHECKING, Stage.SENDING)

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    author = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    name = models.CharField(max_length=200)
    received_at = models.DateTimeField()
    is_load = models.BooleanField(help_text="Its messages go on record as in force, not on air.")
    is_from_browser = models.BooleanField(default=False, help_text="Cautions need accepting there.")
    needs_review = models.BooleanField(
        default=False, db_default=False, help_text="The portal wrote its texts, from S-124 or CAP."
    )
    makes_drafts = models.BooleanField(default=False, db_default=False)
    is_confirmed = models.BooleanField(
        default=False, db_default=False, help_text="It does not wait for a person after its check."
    )
    accepts_warnings = models.BooleanField(default=False)
    stage = models.CharField(max_length=10, choices=Stage, default=Stage.CHECKING, db_index=True)
    total = models.PositiveIntegerField()
    done = models.PositiveIntegerField(default=0, help_text="In this stage.")
    held_until = models.DateTimeField(null=True, help_text="Real time: a worker's lease.")

    class Meta:
        ordering = ["-received_at"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("incoming:upload", args=[self.pk])

    @property
    def is_in_progress(self) -> bool:
        return self.stage in self.IN_PROGRESS


class UploadItem(models.Model):
    upload = models.ForeignKey(Upload, models.CASCADE, related_name="items", db_index=False)
    position = models.PositiveIntegerField()
    file_name = models.CharField(max_length=200, blank=True, help_text="If there are several.")
    line = models.PositiveIntegerField(help_text="Where it begins in the file.")
    source_id = models.CharField(
        max_length=64, blank=True, db_default="", db_index=True, help_text="A hash of its CAP id."
    )
    stored_request = models.JSONField()
    identifier = models.CharField(max_length=80, blank=True)  # its own, or the one it is to get
    issued_on = models.DateField(null=True, help_text="As a person gave it, for loading.")
    plan_in_words = models.TextField(blank=True, help_text="Where and when it goes.")
    stored_findings = models.JSONField(default=list)
    worst = models.CharField(max_length=10, blank=True, help_text="Its findings' highest level.")
    broadcast = models.ForeignKey(Broadcast, models.PROTECT, null=True, related_name="+")
    is_drafted = models.BooleanField(default=False)

    class Meta:
        ordering = ["position"]
        constraints = [models.UniqueConstraint(fields=["upload", "position"], name="one_item")]

    def __str__(self) -> str:
        return f"Line {self.line}"

    @property
    def key(self) -> str:
        """The idempotency key of its broadcast, and of its draft."""
        return f"{self.upload_id.hex}-{self.position}"

    @property
    def is_unfit(self) -> bool:
        """Its file says that it is a test, is over, or the like, so it makes no draft."""
        return any(finding.code == UNFIT for finding in self.request.reading)

    @property
    def request(self) -> BroadcastRequest:
        return REQUEST.validate_python(self.stored_request)

    @property
    def findings(self) -> tuple[Finding, ...]:
        return FINDINGS.validate_python(self.stored_findings)

    @findings.setter
    def findings(self, found: tuple[Finding, ...]) -> None:
        self.stored_findings = FINDINGS.dump_python(found, mode="json")
        self.worst = next((level for level in Level if any(f.level is level for f in found)), "")

    def passes(self, *, accept_warnings: bool) -> bool:
        if self.worst == Level.WARNING:
            return accept_warnings or self.request.is_distress
        return self.worst != Level.ERROR

    @property
    def outcome(self) -> str:
        if self.broadcast:
            verb = "loaded" if self.upload.is_load else "accepted"
            return f"{verb} as {self.broadcast}"
        if self.is_drafted:
            return f"saved as a draft, for {'review' if self.upload.makes_drafts else 'approval'}"
        return "left out"
