"""A receiver on each channel that suppresses nothing, and the judging of what it hears."""

from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from itertools import accumulate
from uuid import UUID

from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet

from egc_core import Priority
from egc_core.airtime import CHANNEL_MODELS
from portal.clock import clock
from portal.dispatch.models import Transmission
from portal.dispatch.rows import unheld
from portal.monitoring import alarms
from portal.monitoring.models import Observation, Verdict
from portal.simulator.models import Airing, Outage

State = Transmission.State

# A wait behind traffic of the same or a higher priority has a reason, so it does not count.
LATE_AFTER = timedelta(minutes=5)
DISTRESS_LATE_AFTER = timedelta(minutes=1)
CANCEL_TAKES = timedelta(minutes=1)
_PORTAL_TAKES = timedelta(seconds=5)  # of real time, which a fast clock makes longer
_AT_ONCE = 500


class Traffic:
    """When a channel was sending at some priority or above, since some moment."""

    def __init__(self, service: str, region: str, c1: int, since: datetime) -> None:
        airings = Airing.objects.filter(
            channel__service=service, channel__region=region, c1__gte=c1
        )
        sent = airings.on_air().filter(on_air_at__gt=since).values_list("started_at", "on_air_at")
        begun = (
            airings.queued().exclude(started_at=None).values_list("started_at", "channel__free_at")
        )
        spans = [(a, b) for a, b in [*sent, *begun] if a and b]
        # A message that an outage cut off has begun and not ended, yet nothing is being sent.
        for down in Outage.objects.not_over(since).filter(
            kind=Outage.Kind.DOWN, service=service, region__in=["", region]
        ):
            before = [(a, min(b, down.starts_at)) for a, b in spans]
            after = [(max(a, down.ends_at or b), b) for a, b in spans]
            spans = [(a, b) for a, b in before + after if a < b]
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
    _traffic: dict[tuple[str, str, int], Traffic] = field(default_factory=dict)

    def is_overdue(self, transmission: Transmission, at: datetime) -> bool:
        delivery, due_at = transmission.delivery, transmission.due_at
        limit = self.slack + (DISTRESS_LATE_AFTER if delivery.is_distress else LATE_AFTER)
        if at - due_at <= limit:
            return False
        if (queue := (delivery.service, delivery.region, delivery.c1)) not in self._traffic:
            self._traffic[queue] = Traffic(*queue, self.since)
        return self._traffic[queue].idle(due_at, at) > limit

    def heard(self, transmission: Transmission, airing: Airing) -> Observation:
        delivery, signal = transmission.delivery, airing.signal
        cancelled_at, text = delivery.message.cancelled_at, signal.text
        found = _observation(transmission, Verdict.CONFIRMED)
        found.heard_at, found.characters = signal.at, len(text)
        found.delay_seconds = (signal.at - transmission.due_at).total_seconds()
        model = CHANNEL_MODELS[signal.service]
        frames = model.bytes_for(text, signal.header.c2) / model.frame_bytes
        found.airtime_seconds = frames * model.frame.total_seconds()
        submitted = (transmission.header, delivery.sequence_number, delivery.text)
        if cancelled_at and (
            signal.at > cancelled_at + CANCEL_TAKES + self.slack
            or (delivery.recalled_at and signal.at > delivery.recalled_at)
        ):
            found.verdict = Verdict.AFTER_CANCEL
            found.detail = f"It was cancelled at {cancelled_at:%H:%M:%S} UTC."
        elif (airing.header, signal.sequence_number, text) != submitted:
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
        found.detail = transmission.detail or _UNHEARD[State(transmission.state)]
        return found


_UNHEARD = {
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


def watch() -> None:
    while _listen() == _AT_ONCE:
        pass
    _look_for_the_missing()


def _judge_for(transmissions: Iterable[Transmission]) -> Judge:
    now, speed = clock.reading()
    return Judge(now, _PORTAL_TAKES * speed, min((t.due_at for t in transmissions), default=now))


def _listen() -> int:
    new = Airing.objects.filter(on_air_at__isnull=False, is_monitored=False)
    airings = list(new.select_related("channel").order_by("on_air_at")[:_AT_ONCE])
    heard = {a.transmission_id: a for a in airings if a.fault != Outage.Kind.DROPPING}
    transmissions = list(
        Transmission.objects.filter(pk__in=heard).select_related("delivery__message")
    )
    judge = _judge_for(transmissions)
    found = [judge.heard(each, heard[each.pk]) for each in transmissions]
    if airings:
        with transaction.atomic():
            # If another monitor has taken any of these, it does them all.
            if new.filter(pk__in=[each.pk for each in airings]).update(is_monitored=True) < len(
                airings
            ):
                transaction.set_rollback(True)
            else:
                _record(found, judge.now)
                _settle(Transmission.objects.filter(pk__in=heard))
    return len(airings)


def _look_for_the_missing() -> None:
    now = clock.now()
    unsettled = Transmission.objects.filter(
        is_monitored=False, due_at__lt=now - DISTRESS_LATE_AFTER
    )
    # Nothing is expected of these, and a real service has no monitor receiver.
    excused = Q(state__in=[State.CANCELLED, State.WITHHELD]) | Q(
        handed_over_at__isnull=False, delivery__is_simulated=False
    )
    excused |= Q(Exists(Observation.objects.filter(transmission=OuterRef("pk"))))
    with transaction.atomic():
        _settle(unsettled.filter(excused))
    is_ripe = Q(due_at__lt=now - LATE_AFTER) | Q(delivery__c1=Priority.DISTRESS.c1)
    ripe = unsettled.filter(is_ripe).exclude(excused).select_related("delivery__message")
    # Each channel by itself, so that a long queue on one hides nothing on another.
    for service, region in (
        ripe.order_by().values_list("delivery__service", "delivery__region").distinct()
    ):
        oldest = list(ripe.filter(delivery__service=service, delivery__region=region)[:_AT_ONCE])
        judge = _judge_for(oldest)
        if missing := {each.transmission_id: each for each in map(judge.unheard, oldest) if each}:
            with transaction.atomic():
                just_aired = Airing.objects.on_air().filter(transmission_id__in=missing)
                unheard = unsettled.filter(pk__in=missing).exclude(
                    pk__in=just_aired.values("transmission_id")
                )
                _record([missing[pk] for pk in _settle(unheard)], now)


def _settle(transmissions: QuerySet[Transmission]) -> list[UUID]:
    ids = unheld(transmissions, _AT_ONCE)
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
