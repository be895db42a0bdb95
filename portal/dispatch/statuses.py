"""Follow what a service holds under its own references: ask what became of it, and delete it.

Such a service gives no time on air, so a transmission stays "handed over", with the service's own
word as its detail. An echo that the service makes shares its broadcast's reference and its fate.
"""

import logging
from collections import defaultdict
from datetime import datetime, timedelta

from django.db import transaction
from django.db.models import Q

from egc_core.rules import at_the_station as rule
from egc_core.rules.at_the_station import HOLDS_AT_MOST, Answer, Status
from egc_core.rules.repetition import ECHO_DELAY
from portal.common import clock
from portal.dispatch.gateways import GatewayError, HoldsByReference, gateway_for
from portal.dispatch.models import Delivery, Transmission
from portal.registry import live

logger = logging.getLogger(__name__)
State = Transmission.State

SHORTEST_PAUSE = timedelta(seconds=10)  # before the first question, and between two
LONGEST_PAUSE = timedelta(minutes=2)
ASKED_AT_ONCE = 200
ASKED_IN_VAIN_FOR = timedelta(days=1)  # A refused login must not be tried for ever.
ECHO_BY_SERVICE = "The station makes this echo, under its broadcast's reference."
_ECHO_WAS_DELETED = "That stopped its echo. The broadcast itself may have gone before."
_NO_ANSWER = "The station does not answer when it is asked what became of this."
_CANNOT_BE_ASKED = "The gateway cannot take back what it was given."
_IN_DOUBT = "A try that was not confirmed may have left a copy, which cannot be deleted."


def ask(service: str) -> None:
    """Ask about the transmissions whose turn it is."""
    gateway, now = gateway_for(service), clock.real_now()
    due = Transmission.objects.filter(ask_at__lte=now, delivery__service=service)
    if not isinstance(gateway, HoldsByReference):  # The settings have changed since.
        may_come_back = live.link_of(service) is live.Link.MISSING
        due.update(ask_at=now + LONGEST_PAUSE if may_come_back else None)
        return
    by_provider = defaultdict(list)
    rows = due.select_related("delivery__message").defer("delivery__text").order_by("ask_at")
    for row in rows[:ASKED_AT_ONCE]:
        by_provider[row.delivery.message.provider_id].append(row)
    for provider_id, own in by_provider.items():
        # The next question is put off before the call, so that no other worker asks the same.
        still_due = Transmission.objects.filter(pk__in=[row.pk for row in own], ask_at__lte=now)
        if not still_due.update(ask_at=clock.real_now() + SHORTEST_PAUSE):
            continue
        try:
            answers = gateway.look_up(provider_id, [row.reference for row in own])
        except GatewayError as failure:
            logger.warning("The gateway of %s gave no status: %r", service, failure)
            answers = {row.reference: _taken_from_silence(row) for row in own}
        for row in own:
            if answer := answers.get(row.reference):
                _store(row, answer, is_of_a_delete=False)


def _taken_from_silence(row: Transmission) -> Answer:
    """The service's last word stands. So one that it was holding becomes overdue in due time."""
    status = Status(row.service_status)
    if not status.is_held:
        return Answer(status, row.detail)
    is_hopeless = clock.now() - (row.handed_over_at or row.due_at) > ASKED_IN_VAIN_FOR
    return Answer(Status.REFUSED if is_hopeless else status, _NO_ANSWER)


def delete_held(delivery: Delivery, gateway: HoldsByReference) -> str:
    """Delete what a recall names. Say what could not be stopped, or raise to be called again."""
    may_be_held = Q(may_air_until__gt=clock.now())
    may_be_held |= Q(ask_at__isnull=False, may_air_until__isnull=False)
    held = delivery.transmissions.filter(may_be_held, generation__lt=delivery.generation)
    note, busy = "", ""
    for row in held.exclude(reference="").reverse():
        answer = gateway.delete(delivery.message.provider_id, row.reference)
        _store(row, answer, is_of_a_delete=True)
        if answer.status.is_held:
            busy = answer.words
        elif not answer.status.is_dropped and not note:
            note = answer.words
    if busy:
        raise GatewayError(busy)
    return note


def what_is_left(delivery: Delivery, note: str = "") -> tuple[datetime | None, str]:
    """Until when something that a recall did not stop may go on air, and why."""
    now, ends = clock.now(), []
    recalled = delivery.transmissions.filter(generation__lt=delivery.generation)
    unsure = recalled.filter(Q(may_air_until__gt=now) | Q(is_in_doubt=True))
    for row in unsure:
        if row.may_air_until and row.may_air_until > now and row.state != State.ON_AIR:
            ends.append(row.may_air_until)
            note = note or _CANNOT_BE_ASKED
        stopped_at = delivery.cancelled_at if row.state == State.CANCELLED else None
        tried_at = row.handed_over_at or stopped_at or row.due_at
        if row.is_in_doubt and tried_at + HOLDS_AT_MOST > now:
            ends.append(tried_at + HOLDS_AT_MOST)
            note = note or _IN_DOUBT
    return max(ends, default=None), note


@transaction.atomic
def _store(asked: Transmission, answer: Answer, *, is_of_a_delete: bool) -> None:
    """The rows are read again under the lock, since a question and a delete may cross."""
    locked = Delivery.objects.filter(pk=asked.delivery_id).locked().select_related("message")
    delivery, now, status = locked.defer("text").get(), clock.now(), answer.status
    row = delivery.transmissions.get(pk=asked.pk)
    if row.service_status in (Status.ABORTED, Status.DELETED):
        return
    if row.service_status == Status.DELIVERED and not row.may_air_until:
        return
    has_echo, taken_at = row.has_echo_by_service, row.handed_over_at or now
    if status.is_held:
        is_late = now - taken_at > rule.may_be_held_for(delivery.c1, has_echo=has_echo)
        row.service_status = Status.OVERDUE if is_late else Status.HELD
    elif not (is_of_a_delete and status is Status.REFUSED):  # That says nothing of the message.
        row.service_status = status
    row.may_air_until = rule.may_air_until(row.may_air_until, status, now, has_echo=has_echo)
    if row.ask_at and not (is_of_a_delete and status is Status.REFUSED):
        pause = min(max((now - taken_at) / 2, SHORTEST_PAUSE), LONGEST_PAUSE)
        row.ask_at = clock.real_now() + pause if _has_more_to_tell(row, status, now) else None
    state, words = _state_after(answer, row, delivery), answer.words
    if has_echo:
        echo = delivery.transmissions.filter(turn_at=row.turn_at, echo=1, reference=row.reference)
        echo.update(
            state=state, service_status=row.service_status, detail=f"{ECHO_BY_SERVICE} {words}"
        )
    if has_echo and status is Status.DELETED and state != State.FAILED:
        row.detail = f"{words} {_ECHO_WAS_DELETED}"
    elif row.state == State.HANDED_OVER:
        row.state, row.detail = state, words
    elif words not in row.detail:  # The station had cut it short, and that must stay on record.
        row.detail = f"{row.detail} {words}"
    row.save(update_fields=["state", "detail", "service_status", "may_air_until", "ask_at"])
    if delivery.may_air_until or delivery.recall_note:  # The recall left something behind.
        until, _ = what_is_left(delivery)
        Delivery.objects.filter(pk=delivery.pk).update(may_air_until=until)


def _has_more_to_tell(row: Transmission, status: Status, now: datetime) -> bool:
    """Its message stays active for so long, and can be cancelled from its page."""
    if not row.may_air_until or row.may_air_until <= now:
        return False
    if status is Status.REFUSED:
        return row.has_echo_by_service and now < (row.handed_over_at or now) + ECHO_DELAY
    return True


def _state_after(answer: Answer, row: Transmission, delivery: Delivery) -> str:
    if not answer.status.is_dropped:
        return State.HANDED_OVER
    if row.generation == delivery.generation:  # The portal did not ask for that.
        return State.FAILED
    is_stopped = delivery.cancelled_at or delivery.message.ended_at
    return State.CANCELLED if is_stopped else State.WITHHELD
