"""What an administrator does to other people's accounts, and the links that set a password."""

import re
from itertools import count

from axes.utils import reset as reset_lock_outs
from django.contrib.auth import SESSION_KEY
from django.contrib.auth.tokens import PasswordResetTokenGenerator
from django.contrib.sessions.models import Session
from django.db import transaction
from django.urls import reverse
from django.utils import timezone
from django.utils.crypto import salted_hmac
from django.utils.http import urlsafe_base64_encode

from egc_core.procedure import Office
from portal.accounts import audit, mail, second_factor
from portal.accounts.models import User


class PasswordLinks(PasswordResetTokenGenerator):
    """A link ends when it is used, and when the user gains or loses a second factor. So a reset
    link, which only an enrolled user gets, can never lead to enrolling a new authenticator."""

    def _make_hash_value(self, user: User, timestamp: int) -> str:
        return (
            f"{super()._make_hash_value(user, timestamp)}{user.has_second_factor}{user.is_active}"
        )


password_links = PasswordLinks()


def _mail_link(user: User, subject: str, template: str, **context: object) -> None:
    user.refresh_from_db()
    parts = [urlsafe_base64_encode(str(user.pk).encode()), password_links.make_token(user)]
    context |= {"user": user, "path": reverse("accounts:set_password", args=parts)}
    mail.queue([user.email], subject, template, context, is_secret=True)


def holders_of(office: Office) -> list[User]:
    officers = User.objects.filter(is_staff=True, is_active=True)
    return [user for user in officers if office in user.offices]


def new_user(email: str) -> User:
    """An account that nobody can use yet. Its name is the address, numbered if that is taken."""
    # An address may hold characters, such as an apostrophe, that a username may not.
    base = re.sub(r"[^\w.@+-]", "", User.normalize_username(email.lower()))[:140]
    names = (base if number == 1 else f"{base}-{number}" for number in count(1))
    return User.objects.create_user(
        next(n for n in names if not User.objects.filter(username=n).exists()), email
    )


@transaction.atomic
def invite(user: User, by: User) -> bool:
    """Send a link to choose a password, unless the user is already set up."""
    if user.has_second_factor or not user.is_active or not user.email:
        return False
    _mail_link(user, "Your account", "invitation", by=by)
    audit.record(by, "Invited", user, user.email)
    return True


@transaction.atomic
def offer_password_reset(email: str) -> None:
    for user in User.objects.filter(email__iexact=email, is_active=True):
        if user.has_second_factor:
            _mail_link(user, "A new password", "password_reset")
            audit.record(None, "Password reset asked for", user)


def end_sessions(user: User) -> None:
    """Django only ignores a disabled user's sessions, so enabling it would bring them back."""
    for session in Session.objects.filter(expire_date__gt=timezone.now()):
        if session.get_decoded().get(SESSION_KEY) == str(user.pk):
            session.delete()


@transaction.atomic
def set_active(user: User, by: User, *, active: bool) -> None:
    """Disabling ends the user's sessions for good. Its tokens stop while it is disabled."""
    user.is_active = active
    user.save(update_fields=["is_active"])
    if not active:
        end_sessions(user)
    audit.record(by, "Account enabled" if active else "Account disabled", user)


@transaction.atomic
def reset_second_factor(user: User, by: User) -> None:
    """The old password ends too, or whoever knew it could enrol in the user's place. The user
    starts again from a link in e-mail; one with no address keeps the password. Whoever has the
    lost device may have made API tokens, so those are revoked."""
    second_factor.reset(user)
    user.api_tokens.filter(revoked_at=None).update(revoked_at=timezone.now())
    audit.record(by, "Second factor reset", user)
    if user.email:
        user.set_unusable_password()
        user.save(update_fields=["password"])
        invite(user, by)


@transaction.atomic
def lift_lock_out(user: User, by: User) -> None:
    reset_lock_outs(username=user.username)
    audit.record(by, "Lock-out lifted", user)


def set_up_key() -> str:
    """Printed by `serve`, so that only whoever started the portal can make its first account."""
    return salted_hmac("portal.accounts.set_up", "", algorithm="sha256").hexdigest()[:20]
