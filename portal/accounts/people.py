"""What an administrator does to other people's accounts, and the links that set a password."""

import re
from itertools import count

from axes.utils import reset as reset_lock_outs
from django.contrib.auth.tokens import PasswordResetTokenGenerator
from django.db import transaction
from django.urls import reverse
from django.utils import timezone
from django.utils.crypto import salted_hmac
from django.utils.http import urlsafe_base64_encode

from egc_core.rules.procedure import Office
from portal.accounts import audit, second_factor, usernames
from portal.accounts.middleware import SignedInRequest
from portal.accounts.models import ApiToken, User
from portal.outbox import outbox


class PasswordLinks(PasswordResetTokenGenerator):
    """A link ends when it is used, when the account is disabled, and when the user gains or loses
    a second factor. So a reset link, which only an enrolled user gets, can never lead to enrolling
    a new authenticator."""

    def _make_hash_value(self, user: User, timestamp: int) -> str:
        usual = super()._make_hash_value(user, timestamp)
        # Empty until access is first revoked, so that links sent by release 0.1.0 still work.
        revoked = user.access_revoked_at.timestamp() if user.access_revoked_at else ""
        return f"{usual}{user.has_second_factor}{user.is_active}{revoked}"


password_links = PasswordLinks()


def set_password_path(user: User) -> str:
    user.refresh_from_db()
    parts = [urlsafe_base64_encode(str(user.pk).encode()), password_links.make_token(user)]
    return reverse("accounts:set_password", args=parts)


def _mail_link(user: User, subject: str, template: str, **context: object) -> None:
    context |= {"user": user, "path": set_password_path(user)}
    outbox.queue([user.email], subject, template, context, is_secret=True)


def holders_of(office: Office) -> list[User]:
    officers = User.objects.filter(is_staff=True, is_active=True)
    return [user for user in officers if office in user.offices]


def new_user(email: str) -> User:
    """An account that nobody can use yet. Its name is the address, numbered if that is taken."""
    # An address may hold characters, such as an apostrophe, that a username may not.
    base = re.sub(r"[^\w.@+-]", "", User.normalize_username(email.lower()))[:140]
    names = (base if number == 1 else f"{base}-{number}" for number in count(1))
    return User.objects.create_user(next(n for n in names if not usernames.is_taken(n)), email)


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


@transaction.atomic
def change_email(user: User, email: str) -> None:
    """The user's own act. The old address is told, in case someone else is at their console."""
    before, user.email = user.email, email
    user.save(update_fields=["email"])
    audit.record(user, "E-mail address changed", user, audit.change("email", before, email))
    outbox.queue([before], "Your e-mail address has changed", "email_changed", {"user": user})


def tell_of_change(user: User, change: str) -> None:
    """A way to sign in has come or gone. Someone else may have been at the user's console."""
    context = {"user": user, "change": change}
    outbox.queue([user.email], "How you sign in has changed", "sign_in_changed", context)


@transaction.atomic
def set_active(user: User, by: User, *, active: bool) -> None:
    """Disabling ends the user's sessions, tokens and links. Enabling brings none of them back."""
    user.is_active = active
    user.save(update_fields=["is_active"])
    audit.record(by, "Account enabled" if active else "Account disabled", user)


@transaction.atomic
def reset_second_factor(user: User, by: User) -> None:
    """The old password ends too, or whoever knew it could enrol in the user's place. The user
    starts again from a link in e-mail; one with no address keeps the password. Whoever has the
    lost device may have made API tokens, so those are revoked."""
    second_factor.reset(user)
    user.revoke_access()
    audit.record(by, "Second factor reset", user)
    if user.email:
        user.set_unusable_password()
        user.save(update_fields=["password"])
        invite(user, by)


@transaction.atomic
def revoke_token(token: ApiToken, request: SignedInRequest) -> None:
    token.revoked_at = token.revoked_at or timezone.now()
    token.save(update_fields=["revoked_at"])
    audit.record(request.user, "API token revoked", token, request=request, about=token.user)


@transaction.atomic
def lift_lock_out(user: User, by: User) -> None:
    reset_lock_outs(username=user.username)
    second_factor.forget_wrong_codes(user)
    audit.record(by, "Lock-out lifted", user)


def set_up_key() -> str:
    """Printed by `serve`, so that only whoever started the portal can make its first account."""
    return salted_hmac("portal.accounts.set_up", "", algorithm="sha256").hexdigest()[:20]
