"""The monitor's round: judge what the simulated receiver has heard, and find what is missing."""

from collections import defaultdict
from datetime import datetime, timedelta

from django.db import transaction
from django.db.models import Exists, OuterRef, Q

from egc_core import Priority
from egc_core.rules.standing import DISTRESS_LATE_AFTER, LATE_AFTER
from portal.common import clock
from portal.common.bulk import lock_available, where_in
from portal.dispatch.models import WENT_OUT, Delivery, Transmission
from portal.monitoring import recording
from portal.monitoring.judging import Judge
from portal.monitoring.matching import Match, Matcher, likely_deliveries, offered_transmissions
from portal.monitoring.models import MonitorReceiver, Observation, Verdict
from portal.monitoring.receiver import Heard, receiver

State = Transmission.State

_AT_ONCE = 500
# A receiver that is cut off from the portal keeps what it hears. It has this long to report it.
WAIT_FOR_A_SILENT_RECEIVER = timedelta(hours=24)
_has_verdict = Exists(Observation.objects.filter(transmission=OuterRef("pk")))


def check_transmissions() -> None:
    while _judge_what_was_heard() == _AT_ONCE:
        pass
    _listen_again_for_those_that_left_late()
    _look_for_the_missing()


def _judge_what_was_heard() -> int:
    if not (heard := receiver().not_yet_judged(_AT_ONCE)):
        return 0
    matched = _match_simulated(heard)
    judge = Judge.of(match.transmission for match, _ in matched)
    found = [judge.heard(match, each) for match, each in matched if not match.is_extra_copy]
    extra = [judge.heard(match, each) for match, each in matched if match.is_extra_copy]
    with transaction.atomic():
        recording.take_turn()
        if receiver().mark_as_judged(heard):
            recording.record(found, extra, judge.now)
        else:  # Another monitor has taken some of these, and it does them all.
            transaction.set_rollback(True)
    return len(heard)


def _match_simulated(heard: list[Heard]) -> list[tuple[Match, Heard]]:
    """The simulator broadcasts under the portal's sequence numbers, which narrows the search."""
    numbered: dict[int | None, list[Delivery]] = defaultdict(list)
    for delivery in Delivery.objects.filter(
        where_in("sequence_number", {each.sequence_number for each in heard}),
        service__in={each.service for each in heard},
        is_simulated=True,
    ).select_related("message"):
        numbered[delivery.sequence_number].append(delivery)
    likely = [likely_deliveries(each, numbered[each.sequence_number]) for each in heard]
    was_heard = Observation.objects.filter(transmission=OuterRef("pk"), heard_at__isnull=False)
    offered = offered_transmissions(each for deliveries, _ in likely for each in deliveries)
    transmissions = list(offered.annotate(was_heard=Exists(was_heard)))
    matcher = Matcher(transmissions, (each.pk for each in transmissions if each.was_heard))
    return [
        (match, each)
        for each, (deliveries, copy) in zip(heard, likely, strict=True)
        if (match := matcher.match(each, deliveries, copy))
    ]


def not_expected() -> Q:
    """The transmissions that the monitor does not wait for: those that were stopped, and those
    that were handed to a channel on which their provider has no receiver."""
    stopped = Q(state__in=[State.CANCELLED, State.WITHHELD])
    on_its_channel = MonitorReceiver.objects.in_use().filter(
        provider=OuterRef("delivery__message__provider"),
        service=OuterRef("delivery__service"),
        region=OuterRef("delivery__region"),
    )
    has_no_receiver = Q(~Exists(on_its_channel), delivery__is_simulated=False)
    if not receiver().hears_simulated_services:
        has_no_receiver |= Q(delivery__is_simulated=True)
    return stopped | (Q(handed_over_at__isnull=False) & has_no_receiver)


def _listen_again_for_those_that_left_late() -> None:
    """One that was missing only because it had not gone is judged afresh once it has."""
    left = Transmission.objects.filter(WENT_OUT, pk=OuterRef("transmission"))
    outdated = Observation.objects.filter(Exists(left), verdict=Verdict.MISSING, had_left=False)
    if ids := list(outdated.values_list("transmission", flat=True)[:_AT_ONCE]):
        with transaction.atomic():
            recording.take_turn()
            free = lock_available(Transmission.objects.filter(where_in("pk", ids)))
            outdated.filter(where_in("transmission", free)).delete()
            Transmission.objects.filter(where_in("pk", free)).update(is_monitored=False)


def _look_for_the_missing() -> None:
    now = clock.now()
    unmonitored = Transmission.objects.filter(
        is_monitored=False, due_at__lt=now - DISTRESS_LATE_AFTER, delivery__awaits_resume=False
    )
    excused = not_expected() | _has_verdict
    with transaction.atomic():
        recording.mark_as_monitored(unmonitored.filter(excused), _AT_ONCE)
    may_be_overdue = Q(due_at__lt=now - LATE_AFTER) | Q(delivery__c1=Priority.DISTRESS.c1)
    candidates = (
        unmonitored.filter(may_be_overdue).exclude(excused).select_related("delivery__message")
    )
    # Each queue by itself, so that a long one, or a silent receiver, hides nothing in another.
    by_queue = ("delivery__service", "delivery__region", "delivery__message__provider")
    for queue in candidates.order_by().values_list(*by_queue).distinct():
        _judge_unheard(
            list(candidates.filter(**dict(zip(by_queue, queue, strict=True)))[:_AT_ONCE])
        )


def _judge_unheard(transmissions: list[Transmission]) -> None:
    judge, missing, unmonitored = Judge.of(transmissions), [], []
    # Asked after the transmissions were read, so it includes any that they show as on air.
    oldest_unjudged = next((each.at for each in receiver().not_yet_judged(1)), None)
    receivers = list(MonitorReceiver.objects.in_use())
    for each in transmissions:
        if not each.handed_over_at or each.state in Transmission.LOST:
            is_missing = each.state in Transmission.LOST or judge.is_overdue(each, judge.now)
        elif each.delivery.is_simulated:
            is_missing = _simulator_missed(each, judge, oldest_unjudged)
        else:
            listened_until = _listened_until(each, receivers)
            is_missing = listened_until is not None and _receivers_missed(
                each, judge, listened_until
            )
            is_too_old = judge.now - each.handed_over_at > WAIT_FOR_A_SILENT_RECEIVER
            if not is_missing and (listened_until is None or is_too_old):
                unmonitored.append(each.pk)
        if is_missing:
            missing.append(judge.missing(each))
    if missing or unmonitored:
        with transaction.atomic():
            recording.take_turn()
            recording.record(missing, [], judge.now)
            recording.mark_as_monitored(Transmission.objects.filter(where_in("pk", unmonitored)))


def _simulator_missed(
    transmission: Transmission, judge: Judge, oldest_unjudged: datetime | None
) -> bool:
    if transmission.on_air_at:
        return oldest_unjudged is None or transmission.on_air_at < oldest_unjudged
    return judge.is_overdue(transmission, oldest_unjudged or judge.now)


def _listened_until(
    transmission: Transmission, receivers: list[MonitorReceiver]
) -> datetime | None:
    """Up to when a receiver that should have heard it has listened without a break, if any has."""
    assert transmission.handed_over_at
    earlier = transmission.delivery.transmissions.filter(
        handed_over_at__lt=transmission.handed_over_at
    )
    is_first = not (transmission.is_echo_by_service or earlier.exists())
    times = [
        each.listening_until
        for each in receivers
        if each.listening_until
        and each.has_listened_since(transmission.handed_over_at)
        and each.should_hear(transmission, is_first=is_first)
    ]
    return max(times, default=None)


def _receivers_missed(transmission: Transmission, judge: Judge, listened_until: datetime) -> bool:
    """One that was handed over late is overdue at once, but still needs time to be heard."""
    sent_at = transmission.on_air_at or transmission.earliest_on_air_at
    assert sent_at
    has_had_time = listened_until - sent_at > DISTRESS_LATE_AFTER
    return has_had_time and judge.is_overdue(transmission, listened_until)
