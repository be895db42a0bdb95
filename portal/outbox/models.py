from django.db import models
from django.utils import timezone


class Attachment(models.Model):
    name = models.CharField(max_length=100)
    content = models.BinaryField()

    def __str__(self) -> str:
        return self.name


class Mail(models.Model):
    to = models.EmailField()
    subject = models.TextField()
    body = models.TextField()
    attachments = models.ManyToManyField(Attachment, related_name="+")
    is_secret = models.BooleanField(default=False, help_text="Its body is wiped once it is sent.")
    due_at = models.DateTimeField(null=True, default=timezone.now, db_index=True)
    attempts = models.PositiveIntegerField(default=0)
    sent_at = models.DateTimeField(null=True, help_text="When the mail server took it.")
    given_up_at = models.DateTimeField(null=True, db_index=True)
    last_error = models.TextField(blank=True, default="", db_default="")
    provider_id = models.BigIntegerField(
        null=True, help_text="Who is told if it fails, where its address does not show that."
    )
    is_in_doubt = models.BooleanField(
        default=False, db_default=False, help_text="A try may have delivered it."
    )

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"{self.to} ({self.state})"

    @property
    def state(self) -> str:
        if self.sent_at:
            return f"sent {self.sent_at:%Y-%m-%d %H:%M} UTC"
        if self.given_up_at:
            outcome = "may have been delivered" if self.is_in_doubt else "not delivered"
            return f"{outcome}; given up {self.given_up_at:%Y-%m-%d %H:%M} UTC"
        return "not sent yet, and being tried again" if self.last_error else "not sent yet"


class RefreshToken(models.Model):
    """The newest that a token server has given in place of one that an admin entered."""

    key = models.CharField(max_length=64, primary_key=True, help_text="A hash of the first.")
    encrypted = models.TextField()

    def __str__(self) -> str:
        return self.key
