"""Get and renew the OAuth tokens with which the portal logs in to SMTP and IMAP servers.

An access token lives only in the memory of its process. A token server may replace the refresh
token whenever it is used, so the newest is stored, encrypted, for every process to find.
"""

import base64
import re
import time
from collections.abc import Callable
from typing import Any

import httpx
from django.utils.crypto import salted_hmac

from portal.common import http_client, stored_secrets
from portal.common.background import release_database
from portal.config.oauth import Grant
from portal.outbox.models import RefreshToken

PURPOSE = "portal.outbox.refresh_tokens"
RENEW_EARLY_SECONDS = 60
USUAL_LIFE_SECONDS = 300  # if the token server does not say
LONGEST_LIFE_SECONDS = 24 * 3600
_TOKEN = re.compile(r"[!-~]+")
# What a token server's refusal means (RFC 6749, 5.2).
_REFUSALS = {
    "invalid_client": "refused the client ID or the client secret, which may have expired",
    "invalid_grant": "no longer takes the refresh token, so a new one is needed",
    "invalid_scope": "refused the scope",
    "unauthorized_client": "does not let this client have such a token",
}

# Each with the time at which it is to be renewed.
_tokens: dict[Grant, tuple[str, float]] = {}


class TokenError(Exception):
    """No token was given. Its words are for an admin, and hold no secret."""


class LoginRefusedError(Exception):
    """The mail server refused a token. It is raised with the server's words."""


def xoauth2(user: str, token: str) -> str:
    """The login, as it is sent."""
    login = f"user={user}\1auth=Bearer {token}\1\1"
    return base64.b64encode(login.encode(errors="surrogateescape")).decode()


def log_in(grant: Grant, user: str, offer: Callable[[str], None]) -> None:
    """Call `offer` with a token. If a kept one is refused, it may have been revoked, so a new one
    is tried before anyone is told."""
    kept, renew_at = _tokens.get(grant, ("", 0))
    if kept and time.time() < renew_at:
        try:
            return offer(kept)
        except LoginRefusedError:
            pass
    _tokens.pop(grant, None)
    token, renew_at = _fetch(grant)
    try:
        offer(token)
    except LoginRefusedError as refusal:
        raise LoginRefusedError(
            f"The mail server refused the OAuth token for {user}. Check the scope, and that the "
            "client has been given this mailbox. "
            f"It said: {_without(str(refusal), xoauth2(user, token), token)}"
        ) from None
    _tokens[grant] = token, renew_at
    return None


def forget(grant: Grant | None, unless_in: Grant | None = None) -> None:
    """Delete what was stored for a grant, unless the one that replaces it has the same token."""
    if grant and not (unless_in and _key(unless_in) == _key(grant)):
        RefreshToken.objects.filter(pk=_key(grant)).delete()


def _key(grant: Grant) -> str:
    """Without the client secret, which is changed from time to time."""
    origin = f"{grant.token_url} {grant.client_id} {grant.refresh_token}"
    return salted_hmac(PURPOSE, origin, algorithm="sha256").hexdigest()


def _newest_refresh_token(grant: Grant) -> str:
    stored = RefreshToken.objects.filter(pk=_key(grant)).first() if grant.refresh_token else None
    return (stored and stored_secrets.decrypt(stored.encrypted, PURPOSE)) or grant.refresh_token


def _fetch(grant: Grant) -> tuple[str, float]:
    refresh_token, asked_at = _newest_refresh_token(grant), time.time()
    release_database()
    answer = _ask(grant, refresh_token)
    newer = answer.get("refresh_token")
    if refresh_token and isinstance(newer, str) and newer not in ("", refresh_token):
        encrypted = stored_secrets.encrypt(newer, PURPOSE)
        RefreshToken.objects.update_or_create(pk=_key(grant), defaults={"encrypted": encrypted})
        release_database()
    token = answer.get("access_token")
    if not (isinstance(token, str) and _TOKEN.fullmatch(token)):
        raise TokenError("The token server's answer holds no token. Check its address.")
    try:
        life = min(int(answer["expires_in"]), LONGEST_LIFE_SECONDS)
    except (KeyError, TypeError, ValueError, OverflowError):
        life = USUAL_LIFE_SECONDS
    return token, asked_at + life - RENEW_EARLY_SECONDS


def _ask(grant: Grant, refresh_token: str) -> dict[str, Any]:
    fields = {
        "grant_type": "refresh_token" if refresh_token else "client_credentials",
        "client_id": grant.client_id,
        "client_secret": grant.client_secret,
        "scope": grant.scope,
        "refresh_token": refresh_token,
    }
    try:
        with http_client.client_for(grant.token_url) as client:
            response = client.post(grant.token_url, data={k: v for k, v in fields.items() if v})
    except (httpx.HTTPError, httpx.InvalidURL) as failure:
        cause = _without(str(failure), grant.client_secret, refresh_token)
        raise TokenError(f"The token server cannot be reached ({cause}).") from None
    try:
        answer = dict(response.json())
    except (TypeError, ValueError, RecursionError):
        answer = {}
    if response.is_success and "error" not in answer:
        return answer
    code = str(answer.get("error", ""))
    meaning = _REFUSALS.get(code, f"gave no token, and answered {response.status_code}")
    said = f"{code} {answer.get('error_description', '')}"
    said = _without(said, grant.client_secret, refresh_token)
    raise TokenError(f"The token server {meaning}." + (f" It said: {said}" if said else ""))


def _without(words: str, *secrets: str) -> str:
    """A server's words, fit to be shown and logged. It may have repeated what it was sent."""
    for secret in filter(None, secrets):
        words = words.replace(secret, "…")
    return "".join(filter(str.isprintable, " ".join(words.split())))[:200]
