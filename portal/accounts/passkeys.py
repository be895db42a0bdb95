"""Passkeys and security keys (WebAuthn). Each is a second factor, and never replaces a password.

The library is imported inside the functions, since it would slow down the start of every process.
"""

import json
import logging
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from ipaddress import ip_address
from typing import Any, NamedTuple
from urllib.parse import urlsplit

from django.conf import settings
from django.db import transaction
from django.http import HttpRequest
from django.utils import timezone
from django.utils.crypto import salted_hmac

from portal.accounts.models import Passkey, User

logger = logging.getLogger(__name__)

MOST_PASSKEYS = 10  # for one user
TIMEOUT_MS = 120_000
_CHALLENGE = "passkey_challenge"


class PasskeyError(Exception):
    """Its words are for the person who tried."""


class Site(NamedTuple):
    """What a passkey is bound to."""

    host: str
    origin: str


def site_of(request: HttpRequest) -> Site | None:
    """None where browsers allow no passkeys: at an IP address, or on a network without HTTPS."""
    url = urlsplit(settings.EGC_PUBLIC_URL or request.build_absolute_uri("/"))
    host = url.hostname or ""
    with suppress(ValueError):
        ip_address(host)
        return None
    if url.scheme != "https" and host != "localhost":
        return None
    is_usual_port = url.port in (None, 443 if url.scheme == "https" else 80)
    return Site(host, f"{url.scheme}://{host}" + ("" if is_usual_port else f":{url.port}"))


def options_to_add(request: HttpRequest, user: User) -> str | None:
    """JSON for the browser, or None if it could not make a passkey here."""
    if not (site := site_of(request)):
        return None
    import webauthn

    options = webauthn.generate_registration_options(
        rp_id=site.host,
        rp_name=settings.OTP_TOTP_ISSUER,
        user_id=salted_hmac("portal.accounts.passkeys", f"{user.pk} {user.date_joined}").digest(),
        user_name=user.username,
        challenge=_challenge(request),
        timeout=TIMEOUT_MS,
        exclude_credentials=_descriptors(user),
    )
    return webauthn.options_to_json(options)


def options_to_use(request: HttpRequest, user: User) -> str | None:
    """JSON for the browser, or None if the user has no passkey that it could use here."""
    if not (Passkey.objects.filter(user=user).exists() and (site := site_of(request))):
        return None
    import webauthn
    from webauthn.helpers.structs import UserVerificationRequirement

    options = webauthn.generate_authentication_options(
        rp_id=site.host,
        challenge=_challenge(request),
        timeout=TIMEOUT_MS,
        allow_credentials=_descriptors(user),
        # The password has been given, so a touch is enough.
        user_verification=UserVerificationRequirement.DISCOURAGED,
    )
    return webauthn.options_to_json(options)


def add(request: HttpRequest, user: User, name: str, answer: str) -> Passkey:
    import webauthn
    from webauthn.helpers import bytes_to_base64url, parse_registration_credential_json

    if Passkey.objects.filter(user=user).count() >= MOST_PASSKEYS:
        raise PasskeyError(f"You can have {MOST_PASSKEYS} passkeys. Remove one first.")
    with _checking(request) as expected:
        credential = parse_registration_credential_json(answer)
        made = webauthn.verify_registration_response(credential=credential, **expected)
        passkey = Passkey(
            user=user,
            name=name,
            credential_id=bytes_to_base64url(made.credential_id),
            public_key=bytes_to_base64url(made.credential_public_key),
            sign_count=made.sign_count,
            transports=" ".join(each.value for each in credential.response.transports or []),
        )
        passkey.full_clean()
    passkey.save()
    return passkey


@transaction.atomic
def verify(request: HttpRequest, user: User, answer: str) -> Passkey:
    """The user's own passkey that signed this session's challenge."""
    import webauthn

    own = {
        each.credential_id: each for each in Passkey.objects.select_for_update().filter(user=user)
    }
    with _checking(request) as expected:
        passkey: Passkey = own[json.loads(answer)["id"]]
        used = webauthn.verify_authentication_response(
            credential=answer,
            credential_public_key=webauthn.base64url_to_bytes(passkey.public_key),
            credential_current_sign_count=passkey.sign_count,
            **expected,
        )
    passkey.sign_count, passkey.last_used_at = used.new_sign_count, timezone.now()
    passkey.save(update_fields=["sign_count", "last_used_at"])
    return passkey


def _challenge(request: HttpRequest) -> bytes:
    """It stays the same until it is answered, so that a second tab does not spoil the first."""
    return bytes.fromhex(request.session.setdefault(_CHALLENGE, secrets.token_hex(32)))


@contextmanager
def _checking(request: HttpRequest) -> Iterator[dict[str, Any]]:
    """Gives what an answer must match. A challenge can be answered only once."""
    challenge, site = request.session.pop(_CHALLENGE, None), site_of(request)
    if not (challenge and site):
        raise PasskeyError("This page was open for too long. Try again.")
    try:
        yield {
            "expected_challenge": bytes.fromhex(challenge),
            "expected_rp_id": site.host,
            "expected_origin": site.origin,
        }
    except Exception as fault:  # A malformed answer can raise nearly anything.
        logger.info("A passkey was refused: %.300r", fault)
        raise PasskeyError("That passkey was not accepted. Try again, or use another.") from None


def _descriptors(user: User) -> list[Any]:
    from webauthn import base64url_to_bytes
    from webauthn.helpers.structs import AuthenticatorTransport, PublicKeyCredentialDescriptor

    return [
        PublicKeyCredentialDescriptor(
            id=base64url_to_bytes(each.credential_id),
            transports=[AuthenticatorTransport(name) for name in each.transports.split()],
        )
        for each in Passkey.objects.filter(user=user)
    ]
