"""Follow each message in force: it ends others once it is on air, and is ended in its turn."""

from datetime import datetime
from uuid import UUID

from django.db import transaction
from django.db.models import Exists, OuterRef
from django.db.models.functions import Coalesce

from egc_core import read_text
from egc_core.in_force import LAPSES_AFTER, LAPSING_TYPES, WEATHER_WARNINGS, lapses, lapses_at
from egc_core.reading.values import Reading
from portal.accounts import audit
from portal.accounts.models import User
from portal.broadcasts import translations
from portal.broadcasts.models import Broadcast, InForceMessage
from portal.common import clock
from portal.dispatch import recall
from portal.dispatch.models import Transmission
from portal.dispatch.reports import has_gone_out

Ending = InForceMessage.Ending
_BATCH_SIZE = 500


@transaction.atomic
def mark_ships_told(message: InForceMessage, by: User) -> None:
    """The coordinator says that ships know that a stopped, unnumbered warning is over."""
    owed = InForceMessage.objects.filter(pk=message.pk, number=None).needing_a_cancellation(
        clock.now()
    )
    if owed.update(ending=Ending.TOLD):
        audit.record(by, "Ships told another way", message.broadcast)


@transaction.atomic
def publish_elsewhere(message: InForceMessage, where: str, by: User) -> None:
    """It leaves the air, and stays in force (MSI manual, 4.1.5)."""
    recall.retire(message.broadcast)
    InForceMessage.objects.filter(pk=message.pk).update(published_where=where)
    audit.record(by, "Published elsewhere", message, where)


def update_all() -> None:
    """Act on what has gone on air, and then on what has finished."""
    now, followed = clock.now(), InForceMessage.objects.filter(is_followed=True).order_by()
    unheard = Transmission.objects.filter(delivery__message=OuterRef("pk"), awaiting_report=True)
    over = followed.filter(broadcast__ended_at__isnull=False).exclude(Exists(unheard))
    finished = list(over.values_list("pk", flat=True)[:_BATCH_SIZE])
    # One that is read as finished above has by now had its last chance to be found on air.
    aired = list(followed.filter(has_gone_out("pk"), aired_at=None).values_list("pk", flat=True))
    for start in range(0, len(aired), _BATCH_SIZE):
        some = InForceMessage.objects.filter(
            pk__in=aired[start : start + _BATCH_SIZE], aired_at=None
        )
        for message in some.exclude(ends=None).for_lists():
            reading = read_text(message.broadcast.text, message.broadcast.accepted_at)
            _take_effect(message, reading.in_series(message.series), now)
        some.update(aired_at=now)
    if finished:
        _finish(finished, _weather_lapses(finished, now), now)
    translations.stop_those_without_english(now)


@transaction.atomic
def _take_effect(message: InForceMessage, reading: Reading, now: datetime) -> None:
    if not InForceMessage.objects.filter(pk=message.pk, aired_at=None).update(aired_at=now):
        return
    new = message.broadcast
    for old in (
        InForceMessage.objects.filter(pk__in=message.ends.all(), ended_by=None)
        .for_lists()
        .order_by("pk")
    ):
        ending = Ending.CANCELLED if old.identifier in reading.cancels else Ending.SUPERSEDED
        if recall.cancel(old.broadcast):
            Broadcast.objects.filter(pk=old.pk).update(cancelled_by=new.author)
        InForceMessage.objects.filter(pk=old.pk).update(
            ended_at=Coalesce("ended_at", now), ending=ending, ended_by=message
        )
        audit.record(
            new.author, "Cancelled", old.broadcast, f"{old}: {ending.label.lower()} {message}"
        )


def _weather_lapses(ids: list[UUID], now: datetime) -> dict[UUID, datetime]:
    """Whether a weather warning lapses, and when, depends on its text and on how it came."""
    return {
        each.pk: lapses_at(now, read_text(each.text, each.accepted_at))
        for each in Broadcast.objects.filter(pk__in=ids, type__in=WEATHER_WARNINGS)
        if lapses(each.request)
    }


@transaction.atomic
def _finish(ids: list[UUID], weather_lapses: dict[UUID, datetime], now: datetime) -> None:
    these = InForceMessage.objects.filter(pk__in=ids)
    # Ships may hold one that a station took without confirming it, so that counts as heard. It ends
    # no other message, though, since they may equally not.
    in_doubt = Transmission.objects.filter(delivery__message=OuterRef("pk"), is_in_doubt=True)
    these.filter(Exists(in_doubt), aired_at=None).update(aired_at=now)
    standing = these.filter(ended_at=None)
    standing.filter(aired_at=None).update(ended_at=now, ending=Ending.UNSENT)
    standing.filter(cancels_itself=True).update(ended_at=now, ending=Ending.ITSELF)
    open_ended = standing.filter(expires_at=None, published_where="")
    open_ended.filter(broadcast__type__in=LAPSING_TYPES).update(expires_at=now + LAPSES_AFTER)
    for pk, at in weather_lapses.items():
        open_ended.filter(pk=pk).update(expires_at=at)
    these.update(is_followed=False)
