"""Read the variables for OpenID Connect, and for logging in to mail servers with OAuth."""

from dataclasses import dataclass, field
from urllib.parse import urlsplit

from django.core.exceptions import ImproperlyConfigured

from portal.config import environment
from portal.config.ports import is_loopback


@dataclass(frozen=True)
class IdentityProvider:
    issuer: str
    client_id: str
    client_secret: str = field(repr=False)
    may_attest: bool = True  # Whether its word about a second factor is taken.
    second_factor_acrs: tuple[str, ...] = ()


@dataclass(frozen=True)
class Grant:
    """What is given in exchange for a token: a refresh token, or else the client's credentials."""

    token_url: str
    client_id: str
    client_secret: str = field(default="", repr=False)
    scope: str = ""
    refresh_token: str = field(default="", repr=False)


def identity_provider() -> IdentityProvider | None:
    names = ["EGC_OIDC_ISSUER", "EGC_OIDC_CLIENT_ID", "EGC_OIDC_CLIENT_SECRET"]
    if not any(map(environment.text, names)):
        return None
    issuer, client_id, client_secret = map(_needed, names)
    checker = environment.choice("EGC_OIDC_SECOND_FACTOR", ["provider", "portal"], "provider")
    return IdentityProvider(
        _protected("EGC_OIDC_ISSUER", issuer),
        client_id,
        client_secret,
        may_attest=checker == "provider",
        second_factor_acrs=tuple(environment.items("EGC_OIDC_ACR")),
    )


def smtp_grant(prefix: str) -> Grant | None:
    """For the mail server in `{prefix}_URL`."""
    endings = ("TOKEN_URL", "CLIENT_ID", "CLIENT_SECRET", "SCOPE", "REFRESH_TOKEN")
    token_url, client_id, secret, scope, refresh_token = names = [f"{prefix}_{e}" for e in endings]
    if not any(map(environment.text, names)):
        return None
    server = urlsplit(environment.text(f"{prefix}_URL"))
    if not server.username or server.password:
        raise ImproperlyConfigured(
            f"With OAuth, {prefix}_URL must have the mailbox's name and no password, as in "
            "submission://egc%40example.org@mail.example.org."
        )
    return Grant(
        _protected(token_url, _needed(token_url)),
        _needed(client_id),
        environment.text(secret) if environment.text(refresh_token) else _needed(secret),
        environment.text(scope),
        environment.text(refresh_token),
    )


def mailbox_token_urls() -> list[str]:
    """The token servers from which a provider may choose one for its inbox."""
    name = "EGC_MAILBOX_TOKEN_URLS"
    return [_protected(name, each) for each in environment.items(name)]


def is_protected(url: str) -> bool:
    """Whether a secret may be sent there."""
    try:
        parts = urlsplit(url)
        is_plain = bool(parts.hostname) and parts.port != 0 and "@" not in parts.netloc
    except ValueError:
        return False
    return is_plain and (parts.scheme == "https" or (parts.scheme == "http" and is_loopback(url)))


def _needed(name: str) -> str:
    if not (value := environment.text(name)):
        raise ImproperlyConfigured(f"{name} must be set too, or none of its group.")
    return value


def _protected(name: str, url: str) -> str:
    if not is_protected(url):
        raise ImproperlyConfigured(
            f"{name} takes only https:// addresses, without a user name or a password. "
            "Only this machine may have http://."
        )
    return url
