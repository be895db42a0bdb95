"""Keep the report that a message was written from, and give it back only to its provider.

A request names its original by a key. So the original passes through a form, a draft and an
approval with the request, and a file of a thousand messages is stored once.
"""

import hashlib
import re
from collections.abc import Collection
from dataclasses import replace
from datetime import datetime

from django.db.models import QuerySet
from django.http import HttpResponse

from egc_core import BroadcastRequest
from egc_core.rules.sources import as_source
from portal.broadcasts.fingerprints import digest
from portal.broadcasts.models import Original
from portal.common import clock, spreadsheets

LARGEST_ORIGINAL = 10 * 1024 * 1024
_KEY = re.compile(r"[0-9a-f]{64}")


def new(provider_id: int, name: str, content: bytes) -> Original:
    """It is not stored until `keep` is called."""
    # What is not printable includes the marks that show "exe.pdf" for a name that ends in ".exe".
    printable = "".join(filter(str.isprintable, re.split(r"[/\\]", name)[-1]))
    name, sha256 = printable.strip()[-200:] or "original", hashlib.sha256(content).hexdigest()
    return Original(
        key=digest((provider_id, name, sha256)),
        provider_id=provider_id,
        name=name,
        size=len(content),
        sha256=sha256,
        content=content,
    )


def keep(original: Original) -> Original:
    """Keeping the same one again only puts off the day when it would be forgotten."""
    now, stored = clock.now(), Original.objects.filter(pk=original.pk)
    if not stored.exclude(unsent_since=None).update(unsent_since=now) and not stored.exists():
        original.unsent_since = now
        Original.objects.bulk_create([original], ignore_conflicts=True)
    return original


def with_source(
    request: BroadcastRequest, source: str, received_at: datetime | None, original: Original
) -> BroadcastRequest:
    """Send BDR shows a time to the second, and must give back the very one that it was given."""
    return replace(
        request,
        source=as_source(source),
        received_at=received_at and received_at.replace(microsecond=0),
        original=original.pk,
    )


def named(key: str | None) -> QuerySet[Original]:
    """The one with this key, if there is one, without its content."""
    rows = Original.objects.defer("content")
    return rows.filter(pk=key) if key and _KEY.fullmatch(key) else rows.none()


def put_on_record(key: str | None, provider_id: int) -> str | None:
    """Keep it for good, and return its key. None means that the provider has no such original."""
    own = named(key).filter(provider=provider_id)
    is_kept = own.exclude(unsent_since=None).update(unsent_since=None) or own.exists()
    return key if is_kept else None


def forget_unsent(before: datetime, *, except_for: Collection[str | None]) -> None:
    old = Original.objects.filter(unsent_since__lt=before)
    for key in set(old.values_list("pk", flat=True)).difference(except_for):
        old.filter(pk=key).only("pk").delete()


def download(original: Original) -> HttpResponse:
    """A stranger may have made it, so no browser is to show it as a page of the portal."""
    content = bytes(original.content)
    response = spreadsheets.download(original.name, content, "application/octet-stream")
    response["Cache-Control"] = "private, no-store"
    return response
