"""Find messages by their standing.

Only `standing` says how a message stands, and that costs too much to ask of a whole record. The
conditions here only leave out messages that cannot have the standing that is wanted.
"""

from dataclasses import replace
from datetime import datetime, timedelta
from uuid import UUID

from django.db.models import Case, Exists, OuterRef, Q, Subquery, When
from django.db.models.functions import Coalesce

from egc_core.rules.standing import State
from portal.broadcasts.found import Found
from portal.broadcasts.models import Broadcast
from portal.broadcasts.standing import Standing, of_messages
from portal.dispatch.models import WENT_OUT, Delivery, Transmission

NOT_ON_AIR = "not_on_air"
CHOICES = [(NOT_ON_AIR, "Not yet on air"), *((state.value, state.label) for state in State)]

# A finished message shows its last outcome for an hour, and a receiver's report can come late.
_SETTLED_AFTER = timedelta(days=1)
_IS_ACTIVE = Q(status=Broadcast.Status.ACTIVE)


def standing_as(found: Found, wanted: str, now: datetime) -> Found:
    """Those that stand so on at least one service. `wanted` is one of `CHOICES`."""

    def is_wanted(standing: Standing) -> bool:
        if wanted == NOT_ON_AIR:
            return not (standing.has_left or standing.state is State.ENDED)
        return standing.state == wanted

    def check(ids: list[UUID]) -> set[UUID]:
        return {pk for pk, each in of_messages(ids).items() if any(map(is_wanted, each))}

    return replace(found.filter(_could_be(wanted, now)), checks=[*found.checks, check])


def _could_be(wanted: str, now: datetime) -> Q:
    unconfirmed = Delivery.objects.filter(recall_due_at__isnull=False).values("message")
    match wanted:
        case State.ENDED:
            return ~Q(status=Broadcast.Status.LOADED)
        case State.FAILED | State.OVERDUE:
            return _has_a_turn_undone(now) | _has_had_trouble(now) | Q(pk__in=unconfirmed)
        case State.WITHHELD:  # Its next turn may be withheld, although its last one went.
            return _IS_ACTIVE | _has_had_trouble(now)
        case State.HANDED_OVER | State.ON_AIR | State.HEARD:
            return _IS_ACTIVE | Q(ended_at__gt=now - _SETTLED_AFTER) | Q(pk__in=unconfirmed)
    return _has_a_turn_undone(now)


def _has_a_turn_undone(now: datetime) -> Q:
    """Only the latest turn is read, since a warning that has been in force for long has many."""
    own = Transmission.objects.filter(delivery=OuterRef("pk"))
    latest = own.filter(due_at__lte=now).order_by("-turn_at", "-echo")
    went = latest.annotate(went=Case(When(WENT_OUT, then=True), default=False)).values("went")
    deliveries = Delivery.objects.filter(message=OuterRef("pk"))
    undone = deliveries.alias(latest_went=Coalesce(Subquery(went[:1]), False)).filter(
        Q(latest_went=False, cancelled_at=None)
        | Q(ready_at__lte=now)
        | Q(recall_due_at__isnull=False)
        | Q(pk__in=Transmission.objects.filter(awaiting_report=True).values("delivery"))
    )
    return _IS_ACTIVE & Q(Exists(undone))


def _has_had_trouble(now: datetime) -> Q:
    theirs = Transmission.objects.filter(
        delivery__message=OuterRef("pk"), delivery__cancelled_at=None, due_at__lte=now
    )
    was_not_heard = Q(observation__verdict__in=["missing", "corrupted"])
    return Q(status=Broadcast.Status.FAILED) | Q(Exists(theirs.filter(~WENT_OUT | was_not_heard)))
