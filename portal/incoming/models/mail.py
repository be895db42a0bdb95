from fnmatch import fnmatchcase

from django.conf import settings
from django.db import models
from django.urls import reverse

from portal.incoming.models.uploads import Upload
from portal.registry.models import Provider


class Mailbox(models.Model):
    class Login(models.TextChoices):
        PASSWORD = "", "A password"
        CLIENT = "client_credentials", "OAuth, with the client's credentials"
        REFRESH = "refresh_token", "OAuth, with a refresh token"

    provider = models.OneToOneField(Provider, models.CASCADE, primary_key=True, related_name="+")
    location = models.CharField(max_length=300, help_text="One of EGC_MAILBOXES.")
    user = models.CharField("user name", max_length=200, blank=True)
    encrypted_password = models.TextField(blank=True, editable=False)
    login = models.CharField(
        "log in with", max_length=20, choices=Login, blank=True, db_default="", default=""
    )
    # These five are for OAuth.
    token_url = models.TextField(
        blank=True, db_default="", default="", help_text="One of EGC_MAILBOX_TOKEN_URLS."
    )
    client_id = models.CharField("client ID", max_length=200, blank=True, db_default="", default="")
    scope = models.CharField(max_length=500, blank=True, db_default="", default="")
    encrypted_client_secret = models.TextField(
        blank=True, db_default="", default="", editable=False
    )
    encrypted_refresh_token = models.TextField(
        blank=True, db_default="", default="", editable=False
    )
    folder = models.CharField(max_length=200, default="INBOX")
    senders = models.TextField("take mail from")
    named_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, editable=False, related_name="+"
    )
    # These three are in real time.
    named_at = models.DateTimeField(editable=False, help_text="Older mail is not taken.")
    due_at = models.DateTimeField(editable=False, help_text="When it is next read.")
    read_at = models.DateTimeField(null=True, editable=False)
    last_error = models.TextField(blank=True, editable=False)
    read_up_to = models.CharField(
        max_length=300,
        blank=True,
        db_default="",
        editable=False,
        help_text="IMAP mail up to this name need not be listed again.",
    )

    class Meta:
        verbose_name_plural = "mailboxes"

    def __str__(self) -> str:
        return f"{self.user} at {self.location}" if self.user else self.location

    def takes_mail_from(self, address: str) -> bool:
        patterns = (f"*{each}" if each.startswith("@") else each for each in self.senders.split())
        return bool(address) and any(fnmatchcase(address, each) for each in patterns)


class SeenMail(models.Model):
    """A mail that need not be fetched again, by its name in the mailbox.

    It is deleted once `Mailbox.read_up_to` covers it.
    """

    mailbox = models.ForeignKey(Mailbox, models.CASCADE, related_name="seen", db_index=False)
    name = models.CharField(max_length=300)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["mailbox", "name"], name="seen_once")]

    def __str__(self) -> str:
        return self.name


class FailedMail(models.Model):
    """A mail that is in the mailbox, and could not be taken. It is tried again after newer mail."""

    mailbox = models.ForeignKey(Mailbox, models.CASCADE, related_name="failed", db_index=False)
    name = models.CharField(max_length=300)
    cause = models.TextField()
    # These two are in real time.
    found_at = models.DateTimeField()
    tried_at = models.DateTimeField()

    class Meta:
        ordering = ["found_at"]
        constraints = [models.UniqueConstraint(fields=["mailbox", "name"], name="failed_once")]

    def __str__(self) -> str:
        return self.name


class PassedOver(models.Model):
    """A sender whose mail was not taken. What it said is not kept, as it may be private."""

    class Reason(models.TextChoices):
        UNLISTED = "unlisted", "The sender is not on your list"
        COPY = "copy", "A copy of a mail that was already taken"

    mailbox = models.ForeignKey(Mailbox, models.CASCADE, related_name="passed_over", db_index=False)
    sender = models.CharField(max_length=320, blank=True)
    reason = models.CharField(max_length=10, choices=Reason)
    last_at = models.DateTimeField()

    class Meta:
        ordering = ["-last_at", "-pk"]
        constraints = [
            models.UniqueConstraint(fields=["mailbox", "sender", "reason"], name="passed_over_once")
        ]

    def __str__(self) -> str:
        return self.sender or "No address"


class ReceivedMail(models.Model):
    """A mail from a listed sender, as it came."""

    provider = models.ForeignKey(Provider, models.CASCADE, related_name="+", db_index=False)
    digest = models.CharField(max_length=64, help_text="To know it again under another name.")
    fingerprint = models.CharField(
        max_length=64, db_index=True, db_default="", help_text="To know it if it is redelivered."
    )
    received_at = models.DateTimeField()
    sender = models.CharField(max_length=320)
    subject = models.CharField(max_length=300, blank=True)
    body = models.TextField(blank=True, help_text="As text, to show beside its drafts.")
    original = models.BinaryField()
    refusal = models.TextField(blank=True, help_text="Why it gave no draft.")
    awaits_a_reader = models.BooleanField(
        default=False,
        db_default=False,
        help_text="Some of it gave no draft, and nobody has looked.",
    )
    # The upload is forgotten after a month, and its id still leads from a draft to this mail.
    upload = models.ForeignKey(
        Upload, models.DO_NOTHING, null=True, db_constraint=False, related_name="+"
    )

    class Meta:
        ordering = ["-received_at", "-pk"]
        constraints = [models.UniqueConstraint(fields=["provider", "digest"], name="taken_once")]

    def __str__(self) -> str:
        return self.subject or "A mail without a subject"

    def get_absolute_url(self) -> str:
        return reverse("incoming:mail", args=[self.pk])
