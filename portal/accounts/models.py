import hashlib
import secrets
from datetime import timedelta

from django.contrib.auth.models import AbstractUser
from django.db import models
from django.utils import timezone
from django_otp.plugins.otp_totp.models import TOTPDevice


class User(AbstractUser):
    @property
    def has_second_factor(self) -> bool:
        return bool(TOTPDevice.objects.filter(user=self, confirmed=True).exists())


def _digest(secret: str) -> str:
    # The secret is 256 random bits, so a fast hash is enough.
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


class ApiTokenManager(models.Manager["ApiToken"]):
    def issue(self, user: User, name: str) -> str:
        """Make a token and return its secret, which is not kept."""
        secret = f"egc_{secrets.token_urlsafe(32)}"
        self.create(user=user, name=name, digest=_digest(secret))
        return secret

    def authenticate(self, secret: str) -> User | None:
        """A token counts only while its owner is active and has a second factor."""
        usable = self.filter(revoked_at=None, user__is_active=True).select_related("user")
        token = usable.filter(digest=_digest(secret)).first()
        if token is None or not token.user.has_second_factor:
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
    revoked_at = models.DateTimeField(null=True, editable=False)

    objects = ApiTokenManager()

    class Meta:
        verbose_name = "API token"
        ordering = ["-created_at"]

    def __str__(self) -> str:
        return self.name
