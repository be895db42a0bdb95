"""A message's life: it comes into force, ends others once it is on air, and is ended in turn."""

from datetime import datetime
from uuid import UUID

from django.db import transaction
from django.db.models import Exists, OuterRef
from django.db.models.functions import Coalesce

from egc_core import MessageType, Plan, geometry, navareas, read_text
from egc_core.addresses import CoastalArea, WholeArea
from egc_core.in_force import BULLETIN_EVERY, LAPSES_AFTER, LAPSING, lapses, lapses_at
from portal.accounts import audit
from portal.accounts.models import User
from portal.broadcasts.checking import Checked, words_digest
from portal.broadcasts.models import Broadcast, Notice
from portal.broadcasts.models.notices import FIGURES
from portal.clock import clock
from portal.dispatch import recall
from portal.dispatch.models import Transmission
from portal.dispatch.reports import is_out

Ending = Notice.Ending
_AT_ONCE = 500
_WEATHER_WARNINGS = (MessageType.MET_WARNING, MessageType.CYCLONE_WARNING)


def open_for(broadcast: Broadcast, checked: Checked) -> None:
    """Call it in the transaction that stores the broadcast."""
    reading, now = checked.plan.reading, broadcast.accepted_at
    number, is_loaded = reading.identifier, broadcast.status == Broadcast.Status.LOADED
    # The next bulletin cancels it unasked, so it must not warn of anything itself.
    is_bulletin = reading.lists_in_force is not None and not reading.positions
    # No later bulletin can name one that was loaded without a number.
    bulletin_ends_at = now + BULLETIN_EVERY if is_bulletin and is_loaded and not number else None
    notice = Notice.objects.create(
        broadcast=broadcast,
        provider=broadcast.provider,
        series=number.series if number else "",
        year=number.year if number else None,
        number=number.number if number else None,
        digest=words_digest(reading),
        navareas=_navareas_of(checked.plan),
        stored_figures=FIGURES.dump_python(reading.figures, mode="json"),
        is_bulletin=is_bulletin,
        cancels_itself=reading.cancels_itself,
        issued_at=min(reading.issued_at or now, now) if is_loaded else now,
        aired_at=now if is_loaded else None,
        expires_at=reading.self_cancel_at or bulletin_ends_at,
    )
    if checked.ends and not is_loaded:
        notice.ends.set(checked.ends)


def _navareas_of(plan: Plan) -> list[int]:
    addresses = [target.address for target in plan.targets]
    named = {each.number for each in addresses if isinstance(each, WholeArea | CoastalArea)}
    return sorted(
        named
        or (n for n in navareas.NUMERALS if geometry.overlaps(navareas.outline(n), plan.asked))
    )


def stop(broadcast: Broadcast, now: datetime) -> None:
    """Its provider has cancelled the broadcast by hand."""
    standing = Notice.objects.filter(pk=broadcast.pk).in_force(now)
    standing.update(ended_at=now, ending=Ending.STOPPED)


@transaction.atomic
def told_another_way(notice: Notice, by: User) -> None:
    """The coordinator says that ships know that a stopped, unnumbered warning is over."""
    owed = Notice.objects.filter(pk=notice.pk, number=None).owed_a_cancellation(clock.now())
    if owed.update(ending=Ending.TOLD):
        audit.record(by, "Ships told another way", notice.broadcast)


@transaction.atomic
def publish_elsewhere(notice: Notice, where: str, by: User) -> None:
    """It leaves the air, and stays in force (MSI manual, 4.1.5)."""
    recall.retire(notice.broadcast)
    Notice.objects.filter(pk=notice.pk).update(published_where=where)
    audit.record(by, "Published elsewhere", notice, where)


def follow() -> None:
    """Act on what has gone on air, and then on what has finished."""
    now, followed = clock.now(), Notice.objects.filter(is_followed=True).order_by()
    unheard = Transmission.objects.filter(delivery__message=OuterRef("pk"), awaiting_report=True)
    over = followed.filter(broadcast__ended_at__isnull=False).exclude(Exists(unheard))
    finished = list(over.values_list("pk", flat=True)[:_AT_ONCE])
    # One that is read as finished above has by now had its last chance to be found on air.
    aired = list(followed.filter(is_out("pk"), aired_at=None).values_list("pk", flat=True))
    for start in range(0, len(aired), _AT_ONCE):
        some = Notice.objects.filter(pk__in=aired[start : start + _AT_ONCE], aired_at=None)
        for notice in some.exclude(ends=None).for_lists():
            _take_effect(notice, now)
        some.update(aired_at=now)
    if finished:
        _finish(finished, now)


@transaction.atomic
def _take_effect(notice: Notice, now: datetime) -> None:
    if not Notice.objects.filter(pk=notice.pk, aired_at=None).update(aired_at=now):
        return
    new = notice.broadcast
    for old in notice.ends.filter(ended_by=None).for_lists().order_by("pk"):
        reading = read_text(new.text, new.accepted_at).in_series(notice.series)
        ending = Ending.CANCELLED if old.identifier in reading.cancels else Ending.SUPERSEDED
        if recall.cancel(old.broadcast):
            Broadcast.objects.filter(pk=old.pk).update(cancelled_by=new.author)
        Notice.objects.filter(pk=old.pk).update(
            ended_at=Coalesce("ended_at", now), ending=ending, ended_by=notice
        )
        audit.record(
            new.author, "Cancelled", old.broadcast, f"{old}: {ending.label.lower()} {notice}"
        )


@transaction.atomic
def _finish(ids: list[UUID], now: datetime) -> None:
    these = Notice.objects.filter(pk__in=ids)
    # Ships may hold one that a station took without confirming it, so that counts as heard. It ends
    # no other message, though, since they may equally not.
    in_doubt = Transmission.objects.filter(delivery__message=OuterRef("pk"), is_in_doubt=True)
    these.filter(Exists(in_doubt), aired_at=None).update(aired_at=now)
    standing = these.filter(ended_at=None)
    standing.filter(aired_at=None).update(ended_at=now, ending=Ending.UNSENT)
    standing.filter(cancels_itself=True).update(ended_at=now, ending=Ending.ITSELF)
    open_ended = standing.filter(expires_at=None, published_where="")
    open_ended.filter(broadcast__type__in=LAPSING).update(expires_at=now + LAPSES_AFTER)
    # Whether a weather warning lapses, and when, depends on its text and on how it came.
    for weather in Broadcast.objects.filter(notice__in=open_ended, type__in=_WEATHER_WARNINGS):
        if lapses(weather.request):
            reading = read_text(weather.text, weather.accepted_at)
            open_ended.filter(pk=weather.pk).update(expires_at=lapses_at(now, reading))
    these.update(is_followed=False)
