"""The one way in which the portal and its commands call another system over HTTP."""

import httpx

from portal.config.ports import is_loopback

TIMEOUT_SECONDS = 8


def client_for(url: str, token: str) -> httpx.Client:
    """It follows no redirect, so the token goes only to the address that was given."""
    return httpx.Client(
        base_url=url,
        headers={"Authorization": f"Bearer {token}", "User-Agent": "EGC Portal"},
        timeout=TIMEOUT_SECONDS,
        trust_env=not is_loopback(url),  # A proxy could not reach this machine's loopback.
    )
