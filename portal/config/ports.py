"""Read the variables that name other systems: the gateways, and the mailboxes."""

import re
from ipaddress import ip_address
from urllib.parse import unquote, urlsplit

from django.core.exceptions import ImproperlyConfigured

from portal.config import environment

SIMULATED_GATEWAY = "portal.simulator.gateway.SimulatedGateway"
NO_GATEWAY = "portal.dispatch.gateways.NoGateway"
UNSET_GATEWAY = ""  # Unlike `off`, this may be an oversight.
EMAIL_DROP = "portal.adapters.email_drop.EmailDrop"
STATION_SESSION = "portal.adapters.station_session.StationSession"
HTTP_GATEWAY = "portal.adapters.http_gateway.HttpGateway"
_MAILBOX = re.compile(r"imaps?://(?:[\w.-]+|\[[\da-fA-F:]+\])(?::[1-6]?\d{1,4})?|maildir:///\S+")
_BY_SCHEME = {"https": HTTP_GATEWAY, "http": HTTP_GATEWAY, "les": STATION_SESSION}


def variable_for(service: str) -> str:
    return f"EGC_{service.upper()}_GATEWAY"


def gateway(service: str, *, has_simulator: bool, is_demo: bool) -> str:
    """A demo is always simulated, whatever the environment says, since its passwords are public."""
    name = variable_for(service)
    if not is_demo and (url := gateway_url(service)):
        return _BY_SCHEME[urlsplit(url).scheme]
    known = {"simulated": SIMULATED_GATEWAY, "off": NO_GATEWAY}
    chosen = environment.text(name, "simulated" if has_simulator or is_demo else "")
    if not chosen:
        return UNSET_GATEWAY
    path = SIMULATED_GATEWAY if is_demo else known.get(chosen.lower(), chosen)
    if path == SIMULATED_GATEWAY and not has_simulator:
        asker = "The demo" if is_demo else f"{name}=simulated"
        raise ImproperlyConfigured(f"{asker} needs the simulator. Unset EGC_SIMULATOR.")
    if "." not in path or not all(part.isidentifier() for part in path.split(".")):
        raise ImproperlyConfigured(f"{name} must be simulated, off, a URL, or the path of a class.")
    return path


def gateway_url(service: str) -> str:
    """The variable's value if it is a URL. No error shows it, since it holds a password."""
    name = variable_for(service)
    if "://" not in environment.text(name):
        return ""
    url = urlsplit(environment.url(name, *_BY_SCHEME))
    login = unquote(url.username or "") + unquote(url.password or "")
    if not (login.isascii() and login.isprintable()):
        raise ImproperlyConfigured(f"The login in {name} must be plain ASCII, on one line.")
    if url.scheme == "les" and service != "safetynet":
        raise ImproperlyConfigured(f"{name} cannot be les://. A station carries only SafetyNET.")
    if url.scheme != "les" and not url.password:
        raise ImproperlyConfigured(f"{name} needs its token, as in https://:TOKEN@host/path.")
    if is_unprotected(url.geturl()):
        raise ImproperlyConfigured(f"{name} must use https://, unless its host is this machine.")
    return url.geturl()


def is_unprotected(url: str) -> bool:
    """Whether a token that was sent to this URL would cross a network unencrypted."""
    return urlsplit(url).scheme == "http" and not is_loopback(url)


def is_loopback(url: str) -> bool:
    host = urlsplit(url).hostname or ""
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def mailboxes() -> list[str]:
    """The IMAP servers and Maildirs from which a provider may choose its inbox."""
    given = environment.items("EGC_MAILBOXES")
    if not all(_MAILBOX.fullmatch(each) for each in given):
        raise ImproperlyConfigured(
            "EGC_MAILBOXES must list only imaps://HOST, imap://HOST or maildir:///PATH, "
            "without a user name or a password."
        )
    return given
