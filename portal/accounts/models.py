import hashlib
import secrets
from datetime import datetime, timedelta
from typing import Any

from django.contrib.auth import SESSION_KEY
from django.contrib.auth.models import AbstractUser
from django.contrib.sessions.models import Session
from django.db import models, transaction
from django.utils import timezone
from django_otp.models import Device
from django_otp.plugins.otp_totp.models import TOTPDevice

from egc_core.rules.procedure import Office
from portal.common.fields import ChoiceListField, choices


class User(AbstractUser):  # type: ignore[django-manager-missing]  # django-otp has no types
    offices = ChoiceListField(
        "roles in the procedure",
        choices=choices(Office),
        default=list,
        blank=True,
        help_text="Any of these opens the admin. An observer only reads.",
    )
    access_revoked_at = models.DateTimeField(
        null=True, editable=False, help_text="No password link from before this time works."
    )

    def save(self, *args: Any, **kwargs: Any) -> None:
        if self._state.adding and self.is_superuser:  # from `createsuperuser`
            self.offices, self.is_superuser = self.offices or [Office.PANEL], False
        self.is_staff = bool(self.offices)
        fields = kwargs.get("update_fields")
        if self._state.adding or (fields is not None and "is_active" not in fields):
            super().save(*args, **kwargs)
            return
        with transaction.atomic():
            stored = User.objects.select_for_update(no_key=True).get(pk=self.pk)
            self.access_revoked_at = stored.access_revoked_at
            super().save(*args, **kwargs)
            # On enabling as well as on disabling, because an account may have been disabled
            # without this method: by release 0.1.0, or directly in the database.
            if self.is_active != stored.is_active:
                self.revoke_access()

    def revoke_access(self) -> None:
        """End the user's sessions, API tokens and password links for good."""
        now = self.access_revoked_at = timezone.now()
        User.objects.filter(pk=self.pk).update(access_revoked_at=now)
        self.api_tokens.filter(revoked_at=None).update(revoked_at=now)
        self.end_sessions()

    def end_sessions(self, *, but: str | None = None) -> None:
        for session in Session.objects.filter(expire_date__gt=timezone.now()).exclude(pk=but):
            if session.get_decoded().get(SESSION_KEY) == str(self.pk):
                session.delete()

    @property
    def has_second_factor(self) -> bool:
        """Recovery codes do not count. They only stand in for one of these."""
        # Every distress relay waits for this, and a join of the three takes longer to plan.
        kinds = (TOTPDevice, Passkey, Identity)
        return any(kind.objects.filter(user=self.pk, confirmed=True).exists() for kind in kinds)


class Passkey(Device):  # type: ignore[misc]
    """A passkey or a security key. The portal holds only its public half."""

    # These two are in base64url.
    credential_id = models.CharField(max_length=1364, unique=True)
    public_key = models.TextField()
    sign_count = models.PositiveBigIntegerField(default=0)
    transports = models.CharField(max_length=200, blank=True)
    last_used_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        ordering = ["pk"]


class Identity(Device):  # type: ignore[misc]
    """Who a user is at the organisation's identity provider.

    It is `confirmed`, and counts as a second factor, once the provider has attested one. Even so it
    completes only a sign-in for which the provider attests one again.
    """

    issuer = models.TextField()
    subject = models.CharField(max_length=255)
    known_as = models.CharField(max_length=255, help_text="Only ever shown, and never matched.")

    class Meta:
        verbose_name_plural = "identities"
        constraints = [
            models.UniqueConstraint(fields=["issuer", "subject"], name="one_account_for_a_person"),
            models.UniqueConstraint(fields=["user"], name="one_person_for_an_account"),
        ]


def digest(secret: str) -> str:
    # A token is 256 random bits, so a fast hash is enough.
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


class ApiTokenManager(models.Manager["ApiToken"]):
    def issue(
        self,
        user: User,
        name: str,
        expires_at: datetime | None = None,
        *,
        needs_second_factor: bool = True,
    ) -> str:
        """Make a token and return its secret, which is not kept."""
        secret = f"egc_{secrets.token_urlsafe(32)}"
        self.create(
            user=user,
            name=name,
            digest=digest(secret),
            expires_at=expires_at,
            needs_second_factor=needs_second_factor,
        )
        return secret

    def authenticate(self, secret: str) -> User | None:
        """A token counts only while its owner is active and has a second factor."""
        usable = self.filter(digest=digest(secret), revoked_at=None, user__is_active=True)
        token = usable.select_related("user__membership__provider").first()
        if token is None or token.has_expired:
            return None
        if token.needs_second_factor and not token.user.has_second_factor:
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
    # False for one that `add-provider` printed. Whoever can run that command has the database.
    needs_second_factor = models.BooleanField(default=True, db_default=True, editable=False)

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

    # Release 0.1.0 stored a provider's unsent words under these actions. The lines cannot be
    # changed, so the words are left out whenever a line is shown.
    WITH_PRIVATE_DETAIL = ("Starting text changed", "Starting text deleted")
    WITH_PRIVATE_SUBJECT = ("Approved a draft", "Deleted a draft", *WITH_PRIVATE_DETAIL)
    WITHHELD = "(private to the provider)"

    at = models.DateTimeField(default=timezone.now, db_index=True)
    actor = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    actor_name = models.CharField("who", max_length=150, blank=True, help_text="At the time.")
    action = models.CharField(max_length=60, db_index=True)
    subject = models.TextField(blank=True)
    detail = models.TextField(blank=True)
    address = models.CharField(max_length=45, blank=True)
    # Providers' admins read the lines that these give them. Each is a provider's id, or 0 for none.
    # They are null in a line of release 0.2.0 or earlier.
    by_provider = models.BigIntegerField(null=True, help_text="For which its actor was working.")
    about_provider = models.BigIntegerField(null=True, help_text="Whose its subject was.")

    class Meta:
        verbose_name_plural = "audit trail"
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"{self.action}: {self.shown_subject}"

    @property
    def shown_subject(self) -> str:
        return self.WITHHELD if self.action in self.WITH_PRIVATE_SUBJECT else self.subject

    @property
    def shown_detail(self) -> str:
        return self.WITHHELD if self.action in self.WITH_PRIVATE_DETAIL else self.detail
