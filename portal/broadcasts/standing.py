"""Each message's standing on each service. Pages, logs, the API and the alarms all ask here.

This gathers the facts, in a few queries for any number of messages. The rule that judges them is in
`egc_core.rules.standing`.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cache, cached_property
from typing import Any
from uuid import UUID

from django.db.models import Min, OuterRef, Q, Subquery
from django.db.models.functions import Coalesce

from egc_core import MessageType, Priority, Service
from egc_core.rules import standing as rule
from egc_core.rules.at_the_station import Status, may_be_held_for
from egc_core.rules.standing import Outcome, State
from portal.common import clock
from portal.common.bulk import where_in
from portal.dispatch.claims import GAVE_WAY, NO_AUTHORITY, ONLY_PRACTICE, OVERTAKEN
from portal.dispatch.models import HELD_TOO_LONG, WENT_OUT, Delivery, Transmission
from portal.registry import live
from portal.registry.authority import sender_for

Step = Transmission.State

PORTAL_TAKES = timedelta(seconds=5)  # of real time, which a fast clock makes longer
IN_DOUBT = "Check on a receiver, or ask the station, before you send it again."
HELD = "The portal is held. It goes when your provider's admin resumes."


@dataclass(frozen=True)
class Standing:
    service: Service
    state: State
    since: datetime
    reason: str
    has_left: bool  # It is on air, or with a gateway that will never say more than that.

    def __str__(self) -> str:
        when = f"{self.since:%d %b %H:%M:%S} UTC"
        return f"{self.service.label}: {self.state.label.lower()} since {when}. {self.reason}"


def of_messages(ids: Collection[UUID]) -> dict[UUID, list[Standing]]:
    """A message that was only loaded has no standing, since the portal never sent it."""
    channels: dict[tuple[UUID, str], list[tuple[str, Outcome]]] = defaultdict(list)
    for delivery, outcome in of_deliveries(ids):
        channels[delivery.message_id, delivery.service].append((delivery.region, outcome))
    return {
        pk: [
            Standing(service, **vars(rule.of_service(channels[pk, service])))
            for service in Service
            if (pk, service) in channels
        ]
        for pk in ids
    }


def of_deliveries(message_ids: Collection[UUID]) -> list[tuple[Delivery, Outcome]]:
    """For the alarms, where one ocean region's trouble must not hide another's."""
    facts = _Facts(message_ids)
    return [(delivery, facts.of_delivery(delivery)) for delivery in facts.deliveries]


def with_standing(broadcasts: Iterable[Any]) -> list[Any]:
    """Work out `Broadcast.standing` for a whole list at once."""
    listed = list(broadcasts)
    found = of_messages([each.pk for each in listed]) if listed else {}
    for each in listed:
        each.standing = found[each.pk]
    return listed


class _Facts:
    def __init__(self, ids: Collection[UUID]) -> None:
        self.now, speed = clock.reading()
        self.slack = PORTAL_TAKES * speed
        self.sender = cache(lambda pk: sender_for(pk, self.now, to_plan=False))
        # Ships lose nothing by a turn that another has stood for, or by an echo after the end.
        is_no_loss = Q(state=Step.MISSED) & (Q(detail=OVERTAKEN) | Q(echo__gt=0))
        is_no_loss |= Q(detail=GAVE_WAY)
        due = Transmission.objects.filter(due_at__lte=self.now).exclude(is_no_loss)
        newest = due.filter(delivery=OuterRef("pk")).order_by("-turn_at", "-echo").values("pk")
        self.deliveries: list[Any] = list(
            Delivery.objects.filter(where_in("message", ids))
            .select_related("message")
            .defer("text")
            .annotate(latest=Subquery(newest[:1]), previous=Subquery(newest[1:2]))
        )
        self.real_messages = {d.message_id for d in self.deliveries if not d.is_simulated}
        theirs = due.filter(where_in("delivery", [each.pk for each in self.deliveries]))
        wanted = {pk for each in self.deliveries for pk in (each.latest, each.previous) if pk}
        for unfinished in (Q(state__in=Transmission.OPEN), Q(awaiting_report=True) | HELD_TOO_LONG):
            wanted.update(theirs.filter(unfinished).values_list("pk", flat=True))
        self.transmissions: dict[UUID, dict[UUID, Transmission]] = defaultdict(dict)
        for row in Transmission.objects.filter(where_in("pk", wanted)).select_related(
            "observation"
        ):
            self.transmissions[row.delivery_id][row.pk] = row

    def of_delivery(self, delivery: Any) -> Outcome:
        if stopped := self._stopped(delivery):
            return stopped
        if self._was_only_for_show(delivery):
            reason = "This service was simulated, and is off now that the portal is live."
            return Outcome(State.ENDED, delivery.message.accepted_at, reason)
        rows = self.transmissions[delivery.pk]
        outcomes = {pk: self._of_transmission(row, delivery) for pk, row in rows.items()}
        if latest := rows.get(delivery.latest):
            previous = rows.get(delivery.previous)
            is_echo = previous is not None and previous.turn_at == latest.turn_at
            outcome = rule.of_channel(
                [outcomes[pk] for pk, row in rows.items() if _is_unfinished(row)],
                outcomes[latest.pk],
                outcomes.get(delivery.previous),
                is_echo=is_echo,
            )
        elif delivery.ready_at:
            first = f"Its first broadcast is due at {delivery.ready_at:%d %b %H:%M} UTC."
            outcome = Outcome(State.WAITING, delivery.message.accepted_at, first)
        else:  # Its transmissions were all closed before they could go.
            closed = delivery.transmissions.first()
            state = State.WITHHELD if closed.state == Step.WITHHELD else State.FAILED
            return Outcome(state, min(closed.due_at, self.now), closed.detail)
        if not delivery.ready_at and not (latest and latest.has_echo_by_service):
            return rule.after_the_last_turn(outcome, self.now)
        is_as_bad = outcome.state in (State.FAILED, State.WITHHELD)
        if not is_as_bad and (why := self._why_withheld(delivery)):
            # Nobody knows when its provider lost its authority, only that it was after this.
            return Outcome(State.WITHHELD, outcome.since, why)
        return outcome

    def _stopped(self, delivery: Delivery) -> Outcome | None:
        """If it was cancelled, or taken off the air."""
        message = delivery.message
        is_retired = delivery.generation and message.status == message.Status.COMPLETED
        if not (at := delivery.cancelled_at or (message.ended_at if is_retired else None)):
            return None
        done = "cancelled" if delivery.cancelled_at else "taken off the air"
        if not delivery.recall_due_at:
            if delivery.may_air_until and delivery.may_air_until > self.now:
                reason = f"It was {done}, but may still go on air. {delivery.recall_note}"
                return Outcome(State.HANDED_OVER, at, reason, True)
            too_late = ", too late for what the gateway had" if delivery.recall_note else ""
            return Outcome(
                State.ENDED, at, f"It was {done}{too_late}. {delivery.recall_note}".strip()
            )
        is_late = self.now - at > rule.CANCEL_TAKES + self.slack
        reason = f"It was {done}, but the gateway has not confirmed that, and may still send it."
        return Outcome(State.OVERDUE if is_late else State.HANDED_OVER, at, reason)

    def _was_only_for_show(self, delivery: Delivery) -> bool:
        """A real message's copy for a service that was left simulated. No ship misses it."""
        is_beside_real = delivery.is_simulated and delivery.message_id in self.real_messages
        return is_beside_real and live.link_of(delivery.service) is live.Link.OFF

    def _why_withheld(self, delivery: Delivery) -> str:
        """Why its next turn will not go, if that is known already."""
        message, service = delivery.message, Service(delivery.service)
        if delivery.awaits_resume:
            return HELD
        sender = self.sender(message.provider_id)
        if not sender.may_transmit(MessageType(message.type), service, delivery.authority):
            return sender.refusal.message if sender.refusal else NO_AUTHORITY
        if delivery.is_practice:
            return ""
        if delivery.is_simulated and live.is_live():
            return ONLY_PRACTICE
        is_off = live.link_of(service) is live.Link.OFF
        return f"{service.label} is switched off in this portal." if is_off else ""

    def _of_transmission(self, row: Transmission, delivery: Delivery) -> Outcome:
        if verdict := _by_a_receiver(row, delivery):
            return verdict
        if row.on_air_at:
            reporter = "The simulator" if delivery.is_simulated else "The gateway"
            return Outcome(State.ON_AIR, row.on_air_at, f"{reporter} says that it went.", True)
        if row.state == Step.WITHHELD:
            return Outcome(State.WITHHELD, row.due_at, row.detail)
        if row.state in (Step.FAILED, Step.MISSED, Step.CANCELLED):
            advice = f" {IN_DOUBT}" if row.is_in_doubt else ""
            reason = row.detail or "The gateway dropped it."
            return Outcome(State.FAILED, row.due_at, reason + advice)
        if row.handed_over_at and row.service_status == Status.OVERDUE and row.ask_at:
            limit = may_be_held_for(delivery.c1, has_echo=row.has_echo_by_service)
            reason = f"It was handed over at {row.handed_over_at:%H:%M} UTC. {row.detail}"
            return Outcome(State.OVERDUE, row.handed_over_at + limit, reason)
        if row.handed_over_at and not row.awaiting_report:
            reason = "The gateway took it. It does not report what goes on air."
            if row.service_status and row.detail:
                reason = f"{row.detail} It gives no time on air."
            return Outcome(State.HANDED_OVER, row.handed_over_at, reason, True)
        if row.handed_over_at:
            reason = "The gateway has it, and has not sent it yet."
            outcome = Outcome(State.HANDED_OVER, row.handed_over_at, reason)
        else:
            outcome = Outcome(State.WAITING, row.due_at, row.detail or _why_waiting(delivery))
        if late_at := self._overdue_since(row, delivery):
            reason = f"It was due at {row.due_at:%H:%M} UTC. {outcome.reason}"
            return Outcome(State.OVERDUE, late_at, reason)
        return outcome

    def _overdue_since(self, row: Transmission, delivery: Delivery) -> datetime | None:
        # The echo of a late broadcast is put off on purpose.
        put_off_to = (row.handed_over_at or delivery.ready_at) if row.echo else None
        due_at = max(row.due_at, put_off_to or row.due_at)
        late_at = due_at + rule.limit_of_lateness(delivery.c1) + self.slack
        return late_at if late_at < self.now and not self._has_a_reason(row, delivery) else None

    def _has_a_reason(self, row: Transmission, delivery: Delivery) -> bool:
        """Whether it is in a queue that is moving, as in a long scheduled broadcast.

        Only what was rightly ahead of it counts, so one that is being passed over is still overdue.
        Nothing excuses late distress or urgency, or a hand-over that is being tried again.
        """
        is_retried = not row.handed_over_at and (row.detail or row.attempts > 1)
        is_too_late = self.now - row.due_at > rule.LONGEST_QUEUE + self.slack
        if delivery.c1 >= Priority.URGENCY.c1 or is_retried or is_too_late:
            return False
        return any(
            (service, is_simulated) == (delivery.service, delivery.is_simulated)
            and (region == delivery.region or not row.handed_over_at)
            and c1 >= delivery.c1
            and due_at <= row.due_at
            for service, is_simulated, region, c1, due_at in self._lately_gone
        )

    @cached_property
    def _lately_gone(self) -> list[tuple[Any, ...]]:
        """For each channel and priority, the earliest due time of what has just gone out."""
        gone = Transmission.objects.filter(WENT_OUT, handed_over_at__isnull=False).order_by()
        lately = gone.alias(at=Coalesce("on_air_at", "handed_over_at")).filter(
            at__gte=self.now - rule.LATE_AFTER - self.slack
        )
        queue = (f"delivery__{name}" for name in ("service", "is_simulated", "region", "c1"))
        return list(lately.values_list(*queue).annotate(Min("due_at")))


def _is_unfinished(row: Transmission) -> bool:
    return row.state in Transmission.OPEN or row.awaiting_report or bool(row.ask_at)


def _why_waiting(delivery: Delivery) -> str:
    if not delivery.is_practice and live.link_of(delivery.service) is live.Link.MISSING:
        return "The portal was started without this service's gateway."
    return "No gateway has taken it yet."


def _by_a_receiver(row: Transmission, delivery: Delivery) -> Outcome | None:
    """A receiver's word counts before the gateway's. The app `monitoring` gives these verdicts."""
    if not (found := getattr(row, "observation", None)):
        return None
    sent_at = row.on_air_at or row.handed_over_at or row.due_at
    if found.verdict == "corrupted":
        return Outcome(State.FAILED, found.heard_at or sent_at, found.detail, True)
    if found.verdict != "missing":
        receiver = "The simulated receiver" if delivery.is_simulated else "A receiver"
        return Outcome(State.HEARD, found.heard_at or sent_at, f"{receiver} heard it.", True)
    if found.had_left and row.state in (Step.ON_AIR, Step.HANDED_OVER):
        return Outcome(State.OVERDUE, sent_at, "It left the portal, but was not heard.", True)
    return None
