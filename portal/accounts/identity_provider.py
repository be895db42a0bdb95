"""Ask the organisation's identity provider who someone is, by OpenID Connect.

Authlib makes the state, the nonce and the PKCE verifier, and checks the ID token's signature,
issuer, audience and times. It is slow to import, so import this module only where it is used.
"""

import logging
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

import requests
from authlib.integrations.django_client import DjangoIntegration, DjangoOAuth2App
from authlib.integrations.requests_client import OAuth2Session
from django.conf import settings
from django.http import HttpRequest
from django.urls import reverse

from portal.accounts.organisation import PLACES, NotSignedInError, Person
from portal.common import http_client
from portal.common.background import release_database
from portal.config.oauth import IdentityProvider, is_protected

logger = logging.getLogger(__name__)

KEEP_METADATA_SECONDS = 60
CLOCKS_MAY_DIFFER_SECONDS = 120
LONGEST_SUBJECT = 255  # OpenID Connect Core, 2
# The methods of RFC 8176 that prove possession of something.
_POSSESSION = ("otp", "hwk", "swk", "sc", "sms")
_places = threading.BoundedSemaphore(PLACES)


class _Session(OAuth2Session):
    """Authlib's calls go through the portal's own client, which limits their time and size."""

    def send(self, request: requests.PreparedRequest, **_: Any) -> requests.Response:
        if not is_protected(url := str(request.url)):
            raise ValueError(f"{url} does not use HTTPS")
        kept = ("Authorization", "Content-Type", "Accept")
        headers = {name: str(request.headers[name]) for name in kept if name in request.headers}
        body: Any = request.body
        with http_client.client_for(url) as client:
            answer = client.request(str(request.method), url, headers=headers, content=body)
        response = requests.Response()
        response.url, response.status_code = url, answer.status_code
        response._content = answer.content
        return response


class _Client(DjangoOAuth2App):
    client_cls = _Session


@lru_cache(maxsize=1)
def _client_for(provider: IdentityProvider, period: float) -> _Client:
    """A client keeps the provider's addresses and keys, so each period has a new one."""
    return _Client(
        DjangoIntegration("organisation"),
        "organisation",
        client_id=provider.client_id,
        client_secret=provider.client_secret,
        issuer=provider.issuer,
        server_metadata_url=f"{provider.issuer.rstrip('/')}/.well-known/openid-configuration",
        client_kwargs={"scope": "openid profile email", "code_challenge_method": "S256"},
    )


@contextmanager
def _calling(provider: IdentityProvider) -> Iterator[_Client]:
    """While the provider hangs, it holds only a few web threads and no database connection."""
    if not _places.acquire(blocking=False):
        raise NotSignedInError("Your organisation's sign-in is busy, or is not answering.")
    try:
        release_database()
        yield _client_for(provider, time.monotonic() // KEEP_METADATA_SECONDS)
    except Exception as fault:  # An answer of the wrong shape can raise nearly anything.
        words = str(fault).replace(provider.client_secret, "…")[:300]
        logger.warning("The identity provider failed: %s %r", type(fault).__name__, words)
        raise NotSignedInError(
            "Your organisation's sign-in did not answer, or its answer was refused. "
            "The portal's log says why."
        ) from None
    finally:
        _places.release()


def begin(provider: IdentityProvider, request: HttpRequest) -> tuple[str, str]:
    """The address to send the browser to, and the state with which it will come back."""
    path = reverse("accounts:organisation_callback")
    site = settings.EGC_PUBLIC_URL
    callback = site + path if site else request.build_absolute_uri(path)
    # Consoles are shared. Without this, the provider would answer for whoever used it last.
    # `max_age` obliges it to give `auth_time` (OpenID Connect Core, 3.1.2.1).
    asked = {"prompt": "login", "max_age": str(CLOCKS_MAY_DIFFER_SECONDS)}
    if acrs := provider.second_factor_acrs:
        asked["acr_values"] = " ".join(acrs)
    with _calling(provider) as client:
        visit = client.create_authorization_url(callback, **asked)
        if not is_protected(visit["url"]):
            raise ValueError("its sign-in page does not use HTTPS")
        client.save_authorize_data(request, redirect_uri=callback, **visit)
    return visit["url"], visit["state"]


def finish(provider: IdentityProvider, request: HttpRequest, began_at: float) -> Person:
    """Who the provider says has come back."""
    if request.GET.get("error") == "access_denied":
        raise NotSignedInError("Your organisation did not sign you in.")
    with _calling(provider) as client:
        claims = client.authorize_access_token(request)["userinfo"]
        subject = claims["sub"]
        if not (subject.isprintable() and 0 < len(subject) <= LONGEST_SUBJECT):
            raise ValueError("its ID token has no usable subject")
    # Whoever is at the console can take `prompt=login` out of the address, and be answered for
    # as the last person who used it. Authlib has checked that this claim, if given, is a number.
    if not (signed_in_at := claims.get("auth_time")):
        logger.warning("The ID token has no auth_time, so it cannot attest a second factor")
    elif signed_in_at < began_at - CLOCKS_MAY_DIFFER_SECONDS:
        raise NotSignedInError(
            "Your organisation answered from an earlier sign-in, which may be someone else's. "
            "Sign out there, and try again."
        )
    name = str(claims.get("preferred_username") or claims.get("email") or subject)
    return Person(
        provider.issuer,
        subject,
        known_as="".join(filter(str.isprintable, name))[:LONGEST_SUBJECT],
        gave_second_factor=bool(signed_in_at) and attests_second_factor(provider, claims),
    )


def attests_second_factor(provider: IdentityProvider, claims: Mapping[str, Any]) -> bool:
    methods = claims.get("amr") or []  # Authlib has checked that it is a list.
    has_two = "pwd" in methods and any(each in methods for each in _POSSESSION)
    is_claimed = "mfa" in methods or has_two or claims.get("acr") in provider.second_factor_acrs
    return provider.may_attest and is_claimed
