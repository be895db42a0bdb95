"""Learn a request's true address and scheme from the proxy in front. `http_server` applies this.

Waitress can do it too, but takes the end of `::ffff:192.0.2.1` for a port. Everyone behind such a
proxy would then have the address `::ffff`, and share one rate and one lock-out.
"""

import re
from collections.abc import Iterable
from contextlib import suppress
from ipaddress import IPv6Address, ip_address
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

ANY_PROXY = "*"


def read_address(written: str) -> str | None:
    """The one usual spelling of an IP address, which may come with quotes, brackets or a port."""
    written = written.strip().strip('"')
    # The whole is tried first, since the last group of an IPv6 address can look like a port.
    for candidate in (written, re.sub(r":\d+$", "", written)):
        without_zone = candidate.removeprefix("[").removesuffix("]").partition("%")[0]
        with suppress(ValueError):
            address = ip_address(without_zone)
            if isinstance(address, IPv6Address) and address.ipv4_mapped:
                return str(address.ipv4_mapped)
            return str(address)
    return None


def behind(trusted_proxy: str | None, application: WSGIApplication) -> WSGIApplication:
    """Believe `X-Forwarded-For` and `X-Forwarded-Proto` from that address, and from no other."""
    trusted_address = read_address(trusted_proxy or "")

    def with_true_address(
        environ: WSGIEnvironment, start_response: StartResponse
    ) -> Iterable[bytes]:
        # The proxy adds its entry at the end. Anything before that is the client's own claim.
        client = environ.pop("HTTP_X_FORWARDED_FOR", "").split(",")[-1]
        scheme = environ.pop("HTTP_X_FORWARDED_PROTO", "").split(",")[-1].strip(' "').lower()
        peer = read_address(environ["REMOTE_ADDR"]) or environ["REMOTE_ADDR"]
        environ["REMOTE_ADDR"] = peer
        if trusted_proxy == ANY_PROXY or peer == trusted_address:
            environ["REMOTE_ADDR"] = read_address(client) or peer
            if scheme in ("http", "https"):
                environ["wsgi.url_scheme"] = scheme
        return application(environ, start_response)

    return with_true_address
