import hashlib
import secrets
from datetime import datetime, timedelta
from typing import Any

from django.contrib.auth.models import AbstractUser
from django.db import models
from django.utils import timezone
from django_otp.plugins.otp_totp.models import TOTPDevice

from egc_core.procedure import Office
from portal.accounts.fields import ChoiceListField, choices


class User(AbstractUser):
    offices = ChoiceListField(
        "roles in the procedure",
        choices=choices(Office),
        default=list,
        blank=True,
        help_text="Any of these opens the admin. An observer only reads.",
    )

    def save(self, *args: Any, **kwargs: Any) -> None:
        if self._state.adding and self.is_superuser:  # from `createsuperuser`
            self.offices, self.is_superuser = self.offices or [Office.PANEL], False
        self.is_staff = bool(self.offices)
        super().save(*args, **kwargs)

    @property
    def has_second_factor(self) -> bool:
        return bool(TOTPDevice.objects.filter(user=self, confirmed=True).exists())


def digest(secret: str) -> str:
    # A token is 256 random bits, so a fast hash is enough.
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


class ApiTokenManager(models.Manager["ApiToken"]):
    def issue(self, user: User, name: str, expires_at: datetime | None = None) -> str:
        """Make a token and return its secret, which is not kept."""
        secret = f"egc_{secrets.token_urlsafe(32)}"
        self.create(user=user, name=name, digest=digest(secret), expires_at=expires_at)
        return secret

    def authenticate(self, secret: str) -> User | None:
        """A token counts only while its owner is active and has a second factor."""
        usable = self.filter(
            revoked_at=None, user__is_active=True, user__totpdevice__confirmed=True
        )
        token = (
            usable.filter(digest=digest(secret))
            .select_related("user__membership__provider")
            .first()
        )
        if token is None or token.has_expired:
            return None
        now = timezone.now()
        if not token.last_used_at or now - token.last_used_at > timedelta(minutes=1):
            self.filter(pk=token.pk).update(last_used_at=now)
        return token.user


class ApiToken(models.Model):
    user = models.ForeignKey(User, models.CASCADE, related_name="api_tokens")
    name = models.CharField(max_length=100)
    digest = models.CharField(max_length=64, unique=True, editable=False)
    created_at = models.DateTimeField(auto_now_add=True)
    last_used_at = models.DateTimeField(null=True, editable=False)
    expires_at = models.DateTimeField(null=True, editable=False)
    revoked_at = models.DateTimeField(null=True, editable=False)

    objects = ApiTokenManager()

    class Meta:
        verbose_name = "API token"
        ordering = ["-created_at"]

    def __str__(self) -> str:
        return self.name

    @property
    def has_expired(self) -> bool:
        return self.expires_at is not None and self.expires_at <= timezone.now()


class AuditEvent(models.Model):
    """One line of the audit trail, in real time. A trigger refuses any change to it."""

    at = models.DateTimeField(default=timezone.now, db_index=True)
    actor = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    actor_name = models.CharField("who", max_length=150, blank=True, help_text="At the time.")
    action = models.CharField(max_length=60, db_index=True)
    subject = models.TextField(blank=True)
    detail = models.TextField(blank=True)
    address = models.CharField(max_length=45, blank=True)

    class Meta:
        verbose_name_plural = "audit trail"
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"{self.action}: {self.subject}"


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

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        state = f"sent {self.sent_at:%Y-%m-%d %H:%M} UTC" if self.sent_at else "not sent yet"
        return f"{self.to} ({state})"


class CountedRequest(models.Model):
    key = models.CharField(max_length=64, db_index=True)
    at = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return self.key
