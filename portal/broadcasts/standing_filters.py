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
from portal.broadcasts.models import Broadcast, BroadcastQuerySet
from portal.broadcasts.models.search_entries import one_of
from portal.broadcasts.standing import Standing, of_messages
from portal.dispatch.models import HELD_TOO_LONG, WENT_OUT, Delivery, Message, Transmission

NOT_ON_AIR = "not_on_air"
CHOICES = [(NOT_ON_AIR, "Not yet on air"), *((state.value, state.label) for state in State)]

# A finished message shows its last outcome for an hour, and a receiver's report can come late.
_SETTLED_AFTER = timedelta(days=1)


def standing_as(found: Found, wanted: str, own: BroadcastQuerySet, now: datetime) -> Found:
    """Those that stand so on at least one service. `wanted` is one of `CHOICES`.

    `own` is the provider's whole record, in which the active ones are found by an index.
    """

    def is_wanted(standing: Standing) -> bool:
        if wanted == NOT_ON_AIR:
            return not (standing.has_left or standing.state is State.ENDED)
        return standing.state == wanted

    def check(ids: list[UUID]) -> set[UUID]:
        return {pk for pk, each in of_messages(ids).items() if any(map(is_wanted, each))}

    return replace(found.filter(_could_be(wanted, own, now)), check=check)


def _could_be(wanted: str, own: BroadcastQuerySet, now: datetime) -> Q:
    """Each list of keys is read once, and not again for every message on record."""
    is_active = one_of(own.active())
    is_undone = one_of(own.active().filter(_has_a_turn_undone(now)))
    is_unconfirmed = one_of(Delivery.objects.exclude(recall_due_at=None), "message")
    is_unconfirmed |= one_of(Delivery.objects.filter(may_air_until__gt=now), "message")
    match wanted:
        case State.ENDED:
            return ~Q(status=Broadcast.Status.LOADED)
        case State.FAILED | State.OVERDUE:
            return is_undone | is_unconfirmed | _has_had_trouble()
        case State.WITHHELD:  # Its next turn may be withheld, although its last one went.
            return is_active | _has_had_trouble()
        case State.HANDED_OVER | State.ON_AIR | State.HEARD:
            lately = Message.objects.filter(ended_at__gt=now - _SETTLED_AFTER)
            return is_active | is_unconfirmed | one_of(lately)
    return is_undone


def _has_a_turn_undone(now: datetime) -> Exists:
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
        | Q(pk__in=Transmission.objects.filter(HELD_TOO_LONG).values("delivery"))
    )
    return Exists(undone)


def _has_had_trouble() -> Q:
    is_lost = Q(state__in=[*Transmission.LOST, Transmission.State.CANCELLED])
    lost = Transmission.objects.filter(is_lost, delivery__cancelled_at=None)
    unheard = Transmission.objects.filter(observation__verdict__in=["missing", "corrupted"])
    return one_of(lost, "delivery__message") | one_of(unheard, "delivery__message")
