"""Keep each provider's login at the land earth station, encrypted."""

import json
from dataclasses import dataclass, field
from urllib.parse import unquote, urlsplit

from django.conf import settings
from django.utils.crypto import salted_hmac

from portal.adapters.models import StationAccount
from portal.common import stored_secrets
from portal.config import ports
from portal.dispatch.gateways import GatewayError
from portal.registry.models import Provider

_PURPOSE = "portal.adapters.station_accounts"
NONE = "There is no station account. Enter one under Provider."
UNREADABLE = (
    "The station account cannot be read, because the portal's secret key has changed. "
    "Enter it again under Provider."
)


@dataclass(frozen=True)
class Login:
    user: str = field(repr=False)
    password: str = field(repr=False)

    @property
    def fingerprint(self) -> str:
        """It reveals nothing to someone who has only the database."""
        return salted_hmac(_PURPOSE, repr((self.user, self.password))).hexdigest()


def save(provider: Provider, login: Login) -> None:
    encrypted = stored_secrets.encrypt(json.dumps([login.user, login.password]), _PURPOSE)
    StationAccount(provider=provider, encrypted_login=encrypted).save()


def decrypt(account: StationAccount) -> Login | None:
    """None means that it was stored under another secret key."""
    stored = stored_secrets.decrypt(account.encrypted_login, _PURPOSE)
    return Login(*json.loads(stored)) if stored else None


def shared_login() -> Login:
    """The one in the portal's settings. It may be empty."""
    url = urlsplit(settings.EGC_GATEWAY_URLS.get("safetynet", ""))
    if url.scheme == "les" and url.password:
        return Login(unquote(url.username or ""), unquote(url.password))
    return Login(settings.EGC_LES_USER, settings.EGC_LES_PASSWORD)


def login_for(provider_id: int | None) -> Login:
    """The provider's own login or, if it has none, the one in the portal's settings.

    One that cannot be read is not replaced by the shared one, because the message would then go
    out, and be charged, in another's name.
    """
    if account := StationAccount.objects.filter(pk=provider_id).first():
        if own := decrypt(account):
            return own
        raise GatewayError(UNREADABLE)
    shared = shared_login()
    if not (shared.user and shared.password):
        raise GatewayError(NONE)
    return shared


def are_used() -> bool:
    """Whether SafetyNET's gateway logs in at a station."""
    gateway = settings.EGC_GATEWAYS["safetynet"]
    is_mail_with_login = gateway == ports.EMAIL_DROP and settings.EGC_LES_LAYOUT == "subject"
    return is_mail_with_login or gateway == ports.STATION_SESSION
