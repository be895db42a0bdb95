import json

from django.conf import settings
from django.db import models
from django.http import QueryDict
from django.urls import reverse
from django.utils.text import Truncator

from egc_core import BroadcastRequest
from portal.accounts.models import User
from portal.broadcasts.fingerprints import new_idempotency_key
from portal.broadcasts.models import REQUEST, Broadcast
from portal.broadcasts.unfinished import Unfinished
from portal.registry.models import InWorkspace

# A request may gain a field that has a default. Any other change needs a new version.
REQUEST_VERSION = 1


class Draft(InWorkspace):
    """A request that has not been sent. Even an unfinished one comes back whole."""

    key = models.CharField(max_length=64, help_text="Its form's idempotency key.")
    # Not a JSONField, because PostgreSQL would refuse a text with a NUL in it.
    stored_request = models.TextField(blank=True, db_default="", help_text="As versioned JSON.")
    typed = models.TextField(blank=True, help_text="What the request cannot hold, URL-encoded.")
    fingerprint = models.CharField(
        max_length=64, blank=True, help_text="Of what Send BDR would send, once it has been opened."
    )
    version = models.PositiveIntegerField(default=1)
    author = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    edited_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    edited_at = models.DateTimeField()
    awaits_approval = models.BooleanField(default=False)
    approved_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+"
    )
    returned_by = models.ForeignKey(
        settings.AUTH_USER_MODEL,
        models.PROTECT,
        null=True,
        related_name="+",
        help_text="Set until approval is asked for again, or given.",
    )

    class Meta:
        ordering = ["-awaits_approval", "-edited_at"]
        constraints = [models.UniqueConstraint(fields=["workspace", "key"], name="one_draft")]

    def __str__(self) -> str:
        return Truncator(" ".join(self.content.text[:400].split())).chars(90) or "No text yet"

    def get_absolute_url(self) -> str:
        return reverse("incoming:draft", args=[self.pk])

    @property
    def request(self) -> BroadcastRequest | None:
        """None if it has no type yet, and for a draft of release 0.2.0, which is all in `typed`."""
        return REQUEST.validate_json(self.stored_request) if self.stored_request else None

    @property
    def content(self) -> Unfinished:
        return Unfinished(self.request, QueryDict(self.typed))

    @content.setter
    def content(self, new: Unfinished) -> None:
        fields = REQUEST.dump_python(new.request, mode="json") if new.request else None
        self.stored_request = json.dumps({"version": REQUEST_VERSION, **fields}) if fields else ""
        self.typed = new.as_typed.urlencode()

    def set_aside(self) -> None:
        """Give it a key of its own, so that sending the form that it came from leaves it alone."""
        Draft.objects.filter(pk=self.pk).update(key=new_idempotency_key())

    def may_be_approved_by(self, user: User) -> bool:
        return user.pk not in (self.author_id, self.edited_by_id)

    @property
    def is_in_approval(self) -> bool:
        """Approval has been asked for or given, so someone expects this to be sent."""
        return self.awaits_approval or self.approved_by_id is not None

    @property
    def audit_label(self) -> str:
        """The Panel's officers read the audit trail, so it never holds a draft's words."""
        return f"Draft {self.pk} of {self.provider}"

    @property
    def people(self) -> list[User]:
        """Those who wrote it, last changed it or approved it."""
        people = (self.author, self.edited_by, self.approved_by)
        return list(dict.fromkeys(user for user in people if user))


class Comment(models.Model):
    """Why an approver returned a draft. It goes when the draft does."""

    draft = models.ForeignKey(Draft, models.CASCADE, related_name="comments")
    by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    at = models.DateTimeField()
    text = models.TextField()

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.text


class SeenVersion(models.Model):
    """The last two versions of a draft that one person has had on their screen.

    With only the last one, a reload of the page would lose the list of changes.
    """

    draft = models.ForeignKey(Draft, models.CASCADE, related_name="seen_versions")
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    typed = models.TextField()
    typed_before = models.TextField(blank=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["draft", "user"], name="one_seen_version")]

    def __str__(self) -> str:
        return f"Draft {self.draft_id}, as {self.user} saw it"


class ClosedDraft(InWorkspace):
    """What became of a draft that is gone: it was sent, or deleted. It keeps none of its words.

    Links in mail and pages left open outlive a draft, and their readers must learn which it was.
    """

    draft_id = models.PositiveBigIntegerField(db_index=True)
    key = models.CharField(max_length=64, db_index=True, help_text="The draft's.")
    broadcast = models.OneToOneField(
        Broadcast, models.CASCADE, null=True, related_name="+", help_text="None if it was deleted."
    )
    closed_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    closed_at = models.DateTimeField()

    class Meta:
        ordering = ["-closed_at", "-pk"]

    def __str__(self) -> str:
        return f"Draft {self.draft_id}, {'sent' if self.broadcast_id else 'deleted'}"
