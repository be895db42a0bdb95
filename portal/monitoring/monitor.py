"""Judge what the receiver has heard against what was submitted, and notice what is missing."""

from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from itertools import accumulate
from uuid import UUID

from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet

from egc_core import Priority, Service, read_header
from egc_core.airtime import CHANNEL_MODELS
from portal.common import clock
from portal.common.bulk import lock_available
from portal.dispatch.models import Outage, Transmission
from portal.monitoring import alarms
from portal.monitoring.models import Observation, Verdict
from portal.monitoring.receiver import Heard, not_expected, receiver

State = Transmission.State

# A wait behind traffic of the same or a higher priority has a reason, so it does not count.
LATE_AFTER = timedelta(minutes=5)
DISTRESS_LATE_AFTER = timedelta(minutes=1)
CANCEL_TAKES = timedelta(minutes=1)
_PORTAL_TAKES = timedelta(seconds=5)  # of real time, which a fast clock makes longer
_AT_ONCE = 500


class BusyTimes:
    """When a channel was sending at some priority or above, since some moment."""

    def __init__(self, service: str, region: str, c1: int, since: datetime) -> None:
        spans = receiver().busy_times(service, region, c1, since)
        self.spans: list[tuple[datetime, datetime]] = []
        for start, end in sorted(spans):
            if self.spans and start <= self.spans[-1][1]:
                start, earlier_end = self.spans.pop()
                end = max(end, earlier_end)
            self.spans.append((start, end))
        self.totals = list(accumulate((b - a for a, b in self.spans), initial=timedelta()))

    def _busy_before(self, moment: datetime) -> timedelta:
        n = bisect_right(self.spans, moment, key=lambda span: span[0])
        return self.totals[n] - (
            max(self.spans[n - 1][1] - moment, timedelta()) if n else timedelta()
        )

    def idle(self, start: datetime, end: datetime) -> timedelta:
        return end - start - (self._busy_before(end) - self._busy_before(start))


@dataclass
class Judge:
    now: datetime
    slack: timedelta
    since: datetime
    _busy_times: dict[tuple[str, str, int], BusyTimes] = field(default_factory=dict)

    def is_overdue(self, transmission: Transmission, at: datetime) -> bool:
        delivery, due_at = transmission.delivery, transmission.due_at
        limit = self.slack + (DISTRESS_LATE_AFTER if delivery.is_distress else LATE_AFTER)
        if at - due_at <= limit:
            return False
        if (queue := (delivery.service, delivery.region, delivery.c1)) not in self._busy_times:
            self._busy_times[queue] = BusyTimes(*queue, self.since)
        return self._busy_times[queue].idle(due_at, at) > limit

    def heard(self, transmission: Transmission, signal: Heard) -> Observation:
        delivery, text = transmission.delivery, signal.text
        cancelled_at = delivery.message.cancelled_at
        found = _observation(transmission, Verdict.CONFIRMED)
        found.heard_at, found.characters = signal.at, len(text)
        found.delay_seconds = (signal.at - transmission.due_at).total_seconds()
        model = CHANNEL_MODELS[Service(delivery.service)]
        frames = model.bytes_for(text, read_header(transmission.header).c2) / model.frame_bytes
        found.airtime_seconds = frames * model.frame.total_seconds()
        submitted = (transmission.header, delivery.sequence_number, delivery.text)
        if cancelled_at and (
            signal.at > cancelled_at + CANCEL_TAKES + self.slack
            or (delivery.recalled_at and signal.at > delivery.recalled_at)
        ):
            found.verdict = Verdict.AFTER_CANCEL
            found.detail = f"It was cancelled at {cancelled_at:%H:%M:%S} UTC."
        elif (signal.header, signal.sequence_number, text) != submitted:
            found.verdict, found.heard_text = Verdict.CORRUPTED, text
            found.detail = "What was heard differs from what was submitted."
        elif self.is_overdue(transmission, signal.at):
            found.verdict, found.detail = Verdict.LATE, "It waited with nothing ahead of it."
        return found

    def unheard(self, transmission: Transmission) -> Observation | None:
        """Missing, once it is over or overdue."""
        is_over = transmission.state in (State.FAILED, State.MISSED, State.ON_AIR)
        if not is_over and not self.is_overdue(transmission, self.now):
            return None
        found = _observation(transmission, Verdict.MISSING)
        found.detail = transmission.detail or _WHY_UNHEARD[State(transmission.state)]
        return found


_WHY_UNHEARD = {
    State.SCHEDULED: "It has not been handed over.",
    State.SENDING: "The gateway has not answered.",
    State.HANDED_OVER: "The gateway has it, and has not sent it.",
    State.MISSED: "Its turn was missed.",
    State.FAILED: "It failed.",
    State.ON_AIR: "The gateway says that it went, but it was not heard.",
}


def _observation(transmission: Transmission, verdict: Verdict) -> Observation:
    delivery = transmission.delivery
    return Observation(
        transmission=transmission,
        provider_id=delivery.message.provider_id,
        service=delivery.service,
        region=delivery.region,
        due_at=transmission.due_at,
        verdict=verdict,
    )


def check_transmissions() -> None:
    while _judge_what_was_heard() == _AT_ONCE:
        pass
    _look_for_the_missing()


def _judge_for(transmissions: Iterable[Transmission]) -> Judge:
    now, speed = clock.reading()
    return Judge(now, _PORTAL_TAKES * speed, min((t.due_at for t in transmissions), default=now))


def _judge_what_was_heard() -> int:
    heard = {each.transmission_id: each for each in receiver().not_yet_judged(_AT_ONCE)}
    transmissions = list(
        Transmission.objects.filter(pk__in=heard).select_related("delivery__message")
    )
    judge = _judge_for(transmissions)
    found = [judge.heard(each, heard[each.pk]) for each in transmissions]
    if heard:
        with transaction.atomic():
            if receiver().mark_as_judged(heard.values()):
                _record(found, judge.now)
                _mark_as_monitored(Transmission.objects.filter(pk__in=heard))
            else:  # Another monitor has taken some of these, and it does them all.
                transaction.set_rollback(True)
    return len(heard)


def _look_for_the_missing() -> None:
    now = clock.now()
    unmonitored = Transmission.objects.filter(
        is_monitored=False, due_at__lt=now - DISTRESS_LATE_AFTER
    )
    excused = not_expected() | Exists(Observation.objects.filter(transmission=OuterRef("pk")))
    with transaction.atomic():
        _mark_as_monitored(unmonitored.filter(excused))
    may_be_overdue = Q(due_at__lt=now - LATE_AFTER) | Q(delivery__c1=Priority.DISTRESS.c1)
    candidates = (
        unmonitored.filter(may_be_overdue).exclude(excused).select_related("delivery__message")
    )
    # Each channel by itself, so that a long queue on one hides nothing on another.
    for service, region in (
        candidates.order_by().values_list("delivery__service", "delivery__region").distinct()
    ):
        oldest = list(
            candidates.filter(delivery__service=service, delivery__region=region)[:_AT_ONCE]
        )
        judge = _judge_for(oldest)
        if missing := {each.transmission_id: each for each in map(judge.unheard, oldest) if each}:
            with transaction.atomic():
                unheard = unmonitored.filter(pk__in=missing.keys() - receiver().has_heard(missing))
                _record([missing[pk] for pk in _mark_as_monitored(unheard)], now)


def _mark_as_monitored(transmissions: QuerySet[Transmission]) -> list[UUID]:
    ids = lock_available(transmissions, _AT_ONCE)
    Transmission.objects.filter(pk__in=ids).update(is_monitored=True)
    return ids


def _record(found: list[Observation], now: datetime) -> None:
    """One that was missing and is heard after all takes its new verdict."""
    faults = [each for each in found if each.verdict != Verdict.CONFIRMED]
    outages = list(Outage.objects.not_over(min(each.due_at for each in faults))) if faults else []
    for each in faults:
        moments = (each.due_at, each.heard_at or now)
        for outage in outages:
            if any(outage.holds(each.service, each.region, moment) for moment in moments):
                each.detail += f" Announced: {outage}."
    Observation.objects.bulk_create(
        found,
        update_conflicts=True,
        unique_fields=["transmission"],
        update_fields=[
            *("verdict", "detail", "heard_at", "delay_seconds"),
            *("characters", "airtime_seconds", "heard_text"),
        ],
    )
    alarms.raise_for(faults, now)
