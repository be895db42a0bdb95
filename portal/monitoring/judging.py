"""Give the verdict on a transmission that was heard, or that was not."""

from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from itertools import accumulate
from typing import Self

from egc_core import Service, read_header
from egc_core.rules.airtime import CHANNEL_MODELS
from egc_core.rules.standing import CANCEL_TAKES, limit_of_lateness
from portal.broadcasts.standing import PORTAL_TAKES
from portal.common import clock
from portal.dispatch.models import Delivery, Transmission
from portal.monitoring.matching import Copy, Match
from portal.monitoring.models import Observation, Reception, Verdict
from portal.monitoring.receiver import Heard, receiver

State = Transmission.State

# A real receiver puts out a frame of 8.64 s only when it has all of it, and has a clock of its own.
DECODING_TAKES = timedelta(seconds=20)


class BusyTimes:
    """When a channel was sending at some priority or above, since some moment."""

    def __init__(self, spans: Iterable[tuple[datetime, datetime]]) -> None:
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


def _busy_spans(delivery: Delivery, since: datetime) -> list[tuple[datetime, datetime]]:
    if delivery.is_simulated:
        return receiver().busy_times(delivery.service, delivery.region, delivery.c1, since)
    # Of a real channel we know only what was heard on it, and must assume how long that took.
    model = CHANNEL_MODELS[Service(delivery.service)]
    heard = Reception.objects.filter(
        provider=delivery.message.provider_id,
        service=delivery.service,
        region=delivery.region,
        c1__gte=delivery.c1,
        heard_at__gt=since,
    )
    rows = heard.values_list("heard_at", "text")
    return [(at - model.airtime(text, ""), at) for at, text in rows if at]


@dataclass
class Judge:
    now: datetime
    slack: timedelta
    since: datetime
    _busy_times: dict[tuple[object, ...], BusyTimes] = field(default_factory=dict)

    @classmethod
    def of(cls, transmissions: Iterable[Transmission]) -> Self:
        now, speed = clock.reading()
        return cls(now, PORTAL_TAKES * speed, min((t.due_at for t in transmissions), default=now))

    def is_overdue(self, transmission: Transmission, at: datetime) -> bool:
        """A wait behind traffic of the same or a higher priority has a reason, and is left out."""
        delivery, due_at = transmission.delivery, transmission.due_at
        limit = self.slack + limit_of_lateness(delivery.c1)
        if at - due_at <= limit:
            return False
        listener = None if delivery.is_simulated else delivery.message.provider_id
        queue = (listener, delivery.service, delivery.region, delivery.c1)
        if queue not in self._busy_times:
            self._busy_times[queue] = BusyTimes(_busy_spans(delivery, self.since))
        return self._busy_times[queue].idle(due_at, at) > limit

    def heard(self, match: Match, heard: Heard) -> Observation:
        transmission, at = match.transmission, heard.at
        delivery, cancelled_at = transmission.delivery, transmission.delivery.cancelled_at
        found = _observation(transmission, Verdict.CONFIRMED)
        found.heard_at, found.characters = at, len(delivery.text)
        model = CHANNEL_MODELS[Service(delivery.service)]
        size = model.bytes_for(delivery.text, read_header(delivery.header).c2)
        found.airtime_seconds = size / model.frame_bytes * model.frame.total_seconds()
        if at and not heard.is_sent_at_log_on:
            found.delay_seconds = max((at - transmission.due_at).total_seconds(), 0)
        if at and cancelled_at and self._is_after_cancel(delivery, cancelled_at, at):
            found.verdict = Verdict.AFTER_CANCEL
            found.detail = f"It was cancelled at {cancelled_at:%H:%M:%S} UTC."
        elif match.fault:
            found.verdict, found.detail, found.heard_text = (
                Verdict.CORRUPTED,
                match.fault,
                heard.text,
            )
        elif not at:
            found.detail = "The time at which it was heard is not known."
        elif heard.is_sent_at_log_on:
            found.detail = "It may have been sent when the receiver logged on."
        elif not match.is_extra_copy and self.is_overdue(transmission, at):
            found.verdict, found.detail = Verdict.LATE, "It waited with nothing ahead of it."
        if match.copy in (Copy.PART, Copy.SCRAP):
            found.heard_text = heard.text
            found.detail = f"{found.detail} {_LOST_BY_THE_RECEIVER}".strip()
            if found.verdict == Verdict.CONFIRMED:
                found.verdict = Verdict.INCOMPLETE
        return found

    def _is_after_cancel(self, delivery: Delivery, cancelled_at: datetime, at: datetime) -> bool:
        at -= timedelta() if delivery.is_simulated else DECODING_TAKES
        is_after_recall = delivery.recalled_at is not None and at > delivery.recalled_at
        return is_after_recall or at > cancelled_at + CANCEL_TAKES + self.slack

    def missing(self, transmission: Transmission) -> Observation:
        found = _observation(transmission, Verdict.MISSING)
        is_untracked = transmission.state == State.HANDED_OVER and not transmission.awaiting_report
        found.had_left = is_untracked or transmission.state == State.ON_AIR
        usual = "It was handed over, but was not heard." if is_untracked else ""
        found.detail = transmission.detail or usual or _WHY_UNHEARD[State(transmission.state)]
        return found


_LOST_BY_THE_RECEIVER = "The receiver lost a part of the text, and the rest is as it was sent."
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
        is_practice=delivery.is_practice,
    )
