"""Send pages through Apprise, to the addresses in the file that `EGC_APPRISE_CONFIG` names."""

import logging
from datetime import timedelta
from functools import lru_cache, partial
from pathlib import Path
from typing import TYPE_CHECKING

from django.conf import settings
from django.db.models import Max, Q, QuerySet

from portal.alarms.models import Page
from portal.common import background, clock
from portal.common.background import release_database
from portal.common.deadlines import call_within

if TYPE_CHECKING:
    from apprise import Apprise

logger = logging.getLogger(__name__)

ADMIN = "admin"  # This tag gets what no provider has taken.
CALL_SECONDS = 20
SECONDS_PER_TASK = 10
RETRY_AFTER = timedelta(seconds=CALL_SECONDS + 10)
# A tag may have several addresses, and a retry goes to them all. An alarm calls again anyway.
MOST_ATTEMPTS = 3
KEPT_FOR = timedelta(days=30)


def tags() -> frozenset[str]:
    """The file is read again when it changes. One that cannot be read has no tags."""
    try:
        return _tags_in(path := settings.EGC_APPRISE_CONFIG, Path(path).stat().st_ctime_ns)
    except OSError:
        return frozenset()


@lru_cache(maxsize=1)
def _tags_in(path: str, changed_at: int) -> frozenset[str]:
    return frozenset(str(tag) for each in _load(path) for tag in each.tags) if path else frozenset()


def _load(path: str) -> "Apprise":
    import apprise  # It is slow to import, and most commands never page.
    import truststore
    from urllib3.util import ssl_

    # Apprise calls through urllib3, which by itself does not trust the system's certificates.
    ssl_.SSLContext = truststore.SSLContext  # type: ignore[assignment]
    asset = apprise.AppriseAsset(async_mode=False)
    config = apprise.AppriseConfig(Path(path).resolve().as_uri(), asset=asset)
    return apprise.Apprise(config, asset=asset)


def queue(tag: str, title: str, body: str) -> None:
    now = clock.real_now()
    Page.objects.create(tag=tag, title=title, body=body, created_at=now, due_at=now)
    background.wake(send_due)


def tags_with_pages_due() -> set[str]:
    return set(background.due(Page.objects.all()).values_list("tag", flat=True))


def send_due() -> None:
    background.each_in_its_own_thread(send_to, tags_with_pages_due())


def send_to(tag: str) -> None:
    """Only ever the oldest page that is unsent, so that "cleared" never overtakes its alarm."""

    def oldest() -> QuerySet[Page]:
        unsent = Page.objects.filter(tag=tag, due_at__isnull=False).order_by("pk")
        return Page.objects.filter(pk__in=unsent.values("pk")[:1])

    for page in background.take_in_turn(oldest, reserved_for=RETRY_AFTER, seconds=SECONDS_PER_TASK):
        release_database()
        row = Page.objects.filter(pk=page.pk)
        if _is_delivered(page):
            row.update(due_at=None, sent_at=clock.real_now(), failed_at=None)
            continue
        row.update(failed_at=clock.real_now())
        # A newer page must not wait behind this one's retries.
        if page.attempts >= MOST_ATTEMPTS or Page.objects.filter(tag=tag, pk__gt=page.pk).exists():
            row.update(due_at=None)


def _is_delivered(page: Page) -> bool:
    try:
        pagers = _load(settings.EGC_APPRISE_CONFIG)
        call = partial(pagers.notify, page.body, page.title, body_format="text", tag=page.tag)
        return bool(call_within(CALL_SECONDS, call))
    except Exception as failure:  # Its words could hold an address, and with it a password.
        logger.warning("The page to %s failed with %s", page.tag, type(failure).__name__)
        return False


def failing_tags() -> set[str]:
    """Those whose latest try failed."""
    tried = Page.objects.filter(Q(sent_at__isnull=False) | Q(failed_at__isnull=False)).order_by()
    latest = tried.values("tag").annotate(latest=Max("pk")).values("latest")
    return set(Page.objects.filter(pk__in=latest, sent_at=None).values_list("tag", flat=True))


def forget_old() -> None:
    old = Page.objects.filter(created_at__lt=clock.real_now() - KEPT_FOR, due_at=None)
    old.exclude(tag__in=failing_tags()).delete()
