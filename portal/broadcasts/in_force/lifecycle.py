"""Follow each message in force: it ends others once it is on air, and is ended in its turn."""

from datetime import datetime
from uuid import UUID

from django.db import transaction
from django.db.models import Exists, Func, IntegerField, OuterRef, Q, QuerySet, Subquery

from egc_core import read_text
from egc_core.rules.at_the_station import Status
from egc_core.rules.in_force import LAPSES_AFTER, LAPSING_TYPES, WEATHER_WARNINGS, lapses, lapses_at
from portal.accounts import audit
from portal.accounts.models import User
from portal.broadcasts import translations
from portal.broadcasts.in_force import endings
from portal.broadcasts.in_force.holding import Holding
from portal.broadcasts.models import Broadcast, InForceMessage, Replacement
from portal.common import clock
from portal.common.bulk import lock_available
from portal.dispatch import recall
from portal.dispatch.models import WENT_OUT, Delivery, Transmission
from portal.dispatch.reports import deliveries_yet_to_go, has_gone_out

Ending = InForceMessage.Ending
_BATCH_SIZE = 500


@transaction.atomic
def mark_ships_told(message: InForceMessage, by: User) -> None:
    """The coordinator says that ships know that it is over, though no message of ours said so."""
    endings.lock([message.pk])
    owed = InForceMessage.objects.filter(pk=message.pk, is_owed_a_cancellation=True)
    may_be_marked = Holding(message, clock.now()).may_be_marked_as_told
    if may_be_marked and owed.update(is_owed_a_cancellation=False):
        InForceMessage.objects.filter(pk=message.pk, ended_by=None).update(ending=Ending.TOLD)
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
    own = Transmission.objects.filter(delivery__message=OuterRef("pk"))
    unheard = own.filter(Q(awaiting_report=True) | Q(ask_at__isnull=False))
    over = followed.filter(broadcast__ended_at__isnull=False).exclude(Exists(unheard))
    finished = list(over.values_list("pk", flat=True)[:_BATCH_SIZE])
    # One that is read as finished above has by now had its last chance to be found on air.
    # Asking whether all of a message has gone costs too much to ask of a whole backlog.
    has_begun = Exists(own.filter(WENT_OUT))
    begun = list(followed.filter(has_begun, aired_at=None).values_list("pk", flat=True))
    for start in range(0, len(begun), _BATCH_SIZE):
        some = followed.filter(has_gone_out("pk"), pk__in=begun[start : start + _BATCH_SIZE])
        if aired := list(some.values_list("pk", flat=True)):
            followed.filter(pk__in=aired).update(aired_at=now)
    for pk in set(_with_news_of_a_successor().values_list("older", flat=True)[:_BATCH_SIZE]):
        endings.settle(pk)
    if finished:
        # Only now is it known what became of a hand-over that was under way when it was stopped.
        was_stopped = Delivery.objects.filter(message=OuterRef("pk"), cancelled_at__isnull=False)
        stopped = followed.filter(Exists(was_stopped), pk__in=finished)
        for pk in stopped.values_list("pk", flat=True):
            endings.settle(pk)
        # What a station took and then dropped has not told ships that an older message is over.
        was_dropped = own.filter(service_status__in=[Status.ABORTED, Status.DELETED])
        dropped = followed.filter(Exists(was_dropped), pk__in=finished)
        untold = Replacement.objects.filter(newer__in=dropped).values_list("older", flat=True)
        for pk in set(untold):
            endings.settle(pk)
        _finish(finished, _weather_lapses(finished, now), now)
    translations.stop_those_without_english(now)


def _with_news_of_a_successor() -> QuerySet[Replacement]:
    """Some delivery of the newer message has gone out, or never will."""
    to_go = deliveries_yet_to_go().filter(message=OuterRef("newer")).order_by()
    count = Subquery(to_go.values(n=Func("pk", function="COUNT", output_field=IntegerField())))
    return Replacement.objects.filter(deliveries_to_go__gt=0).exclude(deliveries_to_go=count)


def _weather_lapses(ids: list[UUID], now: datetime) -> dict[UUID, datetime]:
    """Whether a weather warning lapses, and when, depends on its text and on how it came."""
    return {
        each.pk: lapses_at(now, read_text(each.text, each.accepted_at))
        for each in Broadcast.objects.filter(pk__in=ids, type__in=WEATHER_WARNINGS)
        if lapses(each.request)
    }


@transaction.atomic
def _finish(ids: list[UUID], weather_lapses: dict[UUID, datetime], now: datetime) -> None:
    free = lock_available(InForceMessage.objects.filter(pk__in=ids))  # Others wait for next time.
    these = InForceMessage.objects.filter(pk__in=free)
    # Ships may hold one that a station took without confirming it, so that counts as heard. It ends
    # no other message, though, since they may equally not.
    these.filter(aired_at=None).held_by_ships(now).update(aired_at=now)
    standing = these.filter(ended_at=None)
    standing.filter(aired_at=None).update(ended_at=now, ending=Ending.UNSENT)
    standing.filter(cancels_itself=True).update(ended_at=now, ending=Ending.ITSELF)
    open_ended = standing.filter(expires_at=None, published_where="")
    open_ended.filter(broadcast__type__in=LAPSING_TYPES).update(expires_at=now + LAPSES_AFTER)
    for pk, at in weather_lapses.items():
        open_ended.filter(pk=pk).update(expires_at=at)
    these.update(is_followed=False)
