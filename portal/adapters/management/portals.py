"""What the commands that post to a portal share."""

from contextlib import suppress
from urllib.parse import urlsplit

import httpx
from django.core.management import CommandError

from portal.common.http_client import client_for
from portal.config.ports import is_unprotected


def portal_at(url: str, token: str) -> httpx.Client:
    with suppress(ValueError, httpx.InvalidURL):
        if urlsplit(url).scheme in ("http", "https") and urlsplit(url).hostname:
            if is_unprotected(url):
                raise CommandError("--url must use https://, unless the portal is on this machine.")
            return client_for(url, token)
    raise CommandError("--url must be the portal's address, such as https://egc.example.org.")
