"""Choose the proxy for a call, from `HTTPS_PROXY`, `HTTP_PROXY`, `ALL_PROXY` and `NO_PROXY`.

httpx can do this too, but it fails on an IPv6 range in `NO_PROXY`, and ignores an IPv4 range.
"""

import re
from contextlib import suppress
from ipaddress import ip_address, ip_network
from urllib.request import getproxies

import httpx

from portal.config.ports import is_loopback

# Such as example.org:8443, https://example.org or [fd00::1]:8443. The end of fd00::1 is no port.
_ENTRY = re.compile(
    r"(?:(?P<scheme>\w+)://)?(?:(?P<before_port>\[.*\]|[^:]*):(?P<port>[0-9]+)|(?P<alone>.*?))/?"
)
_BRACKETS_AND_ZONE = re.compile(r"[\[\]]|%[^\]/]*")


def proxy_for(url: httpx.URL) -> httpx.Proxy | None:
    named = getproxies()
    address = named.get(url.scheme) or named.get("all")
    exemptions = named.get("no", "").lower().replace(",", " ").split()
    # A proxy could not reach this machine's loopback.
    if not address or is_loopback(str(url)) or any(_exempts(each, url) for each in exemptions):
        return None
    return httpx.Proxy(address if "://" in address else f"http://{address}")


def _exempts(entry: str, url: httpx.URL) -> bool:
    parts = _ENTRY.fullmatch(entry)
    assert parts
    port = url.port or (443 if url.scheme == "https" else 80)
    if parts["scheme"] not in (None, "all", url.scheme) or parts["port"] not in (None, str(port)):
        return False
    hosts = _BRACKETS_AND_ZONE.sub("", parts["before_port"] or parts["alone"] or "")
    with suppress(ValueError):
        return ip_address(url.host) in ip_network(hosts, strict=False)
    return hosts == "*" or f".{url.host.rstrip('.')}".endswith(f".{hosts.strip('*.')}")
