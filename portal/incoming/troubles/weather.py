"""A bulletin that is missing, refused or kept back, and a feed that has stopped."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta

from django.db.models import Q
from django.urls import reverse

from egc_core.findings import join_first
from egc_core.weather import life
from portal.alarms.checks import LookBack, Trouble, check
from portal.alarms.models import Level
from portal.common import clock
from portal.incoming.models import Feed, Product, ReceivedBulletin
from portal.incoming.weather import by_hand
from portal.incoming.weather.products import TIME_TO_ACT

SILENT_AFTER = timedelta(minutes=5)
NAMES_SHOWN = 3
# A refusal is a past fault, so its alarm says no more for naming thousands.
MOST_LOOKED_AT = 500


@check
def missing_bulletins(now: datetime) -> Iterator[Trouble]:
    """People are called at once, as for urgency, since the slot may be only minutes away."""
    expected = Product.objects.filter(workspace__is_practice=False).exclude(due=[])
    for product in expected.select_related("workspace"):
        due_at = life.dues_around(product.due_times, now)[0]
        if due_at < product.expected_since or product.has_come_for(due_at):
            continue
        typed = by_hand.stand_ins(product.workspace, due_at, now)
        if not any(name == product.name and at >= due_at for name, at in typed):
            yield Trouble(
                "bulletin_missing",
                f"{product} was due at {due_at:%d %b %H:%M} UTC, and has not come.",
                reverse("incoming:weather"),
                product.workspace.provider_id,
                key=product.name,
                level=Level.URGENCY,
                subjects=[f"{product.name} {due_at.isoformat()}"],
            )


@check
def refused_bulletins(now: datetime) -> Iterator[Trouble]:
    """Nobody can say that a damaged bulletin was not a storm warning."""
    recent = LookBack(["bulletin_refused"], now).filter("received_at", "workspace__provider")
    words = "Refused, and not sent: {}."
    return _gathered("bulletin_refused", words, Q(recent, awaits_a_sound_copy=True))


@check
def drafted_bulletins(now: datetime) -> Iterator[Trouble]:
    """A forecast that its product makes a draft is no trouble until its slot is near."""
    is_near = Q(slot_at__lte=now + TIME_TO_ACT) | Q(slot_at=None, due_at__lte=now)
    is_pressing = Q(is_warning=True) | Q(is_version=False) | is_near
    words = "Not sent, and waiting as a draft for someone to look at: {}."
    waiting = Q(is_pressing, draft__isnull=False, awaits_a_sound_copy=False)
    return _gathered("bulletin_drafted", words, waiting)


def _gathered(kind: str, words: str, which: Q) -> Iterator[Trouble]:
    found = ReceivedBulletin.objects.filter(which, workspace__is_practice=False)
    by_provider: dict[int, list[ReceivedBulletin]] = defaultdict(list)
    for each in found.select_related("workspace").defer("text", "stored_findings"):
        if len(own := by_provider[each.workspace.provider_id]) < MOST_LOOKED_AT:
            own.append(each)
    for provider_id, own in by_provider.items():
        yield Trouble(
            kind,
            words.format(join_first(_names(own), NAMES_SHOWN)),
            reverse("incoming:weather") if own[1:] else own[0].get_absolute_url(),
            provider_id,
            level=Level.URGENCY,
            subjects={each.digest for each in own},
        )


def _names(bulletins: Iterable[ReceivedBulletin]) -> list[str]:
    return list(dict.fromkeys(each.heading or "a bulletin with no heading" for each in bulletins))


@check
def silent_feeds(now: datetime) -> Iterator[Trouble]:
    silent = Feed.objects.filter(heard_at__lt=clock.real_now() - SILENT_AFTER)
    for feed in silent.filter(workspace__is_practice=False).select_related("workspace"):
        yield Trouble(
            "feed",
            f"The feed {feed} has stopped, or cannot post a file. It last worked at "
            f"{feed.heard_at:%d %b %H:%M} UTC.",
            reverse("incoming:weather"),
            feed.workspace.provider_id,
            key=str(feed.pk),
            level=Level.URGENCY,
            opens_after=timedelta(seconds=45),  # After a restart it reports within this time.
        )
