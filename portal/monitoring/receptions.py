"""Take what a real receiver has heard. The API and the page for pasted printouts call this."""

import hashlib
from dataclasses import replace
from datetime import datetime, timedelta
from uuid import UUID

from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet

from egc_core import Service
from portal.accounts.models import User
from portal.common import clock
from portal.common.bulk import where_in
from portal.dispatch.models import Delivery, Transmission
from portal.monitoring import recording
from portal.monitoring.judging import Judge
from portal.monitoring.matching import (
    CLOCKS_DIFFER_BY,
    Copy,
    Match,
    Matcher,
    likely_deliveries,
    offered_transmissions,
)
from portal.monitoring.models import MonitorReceiver, Reception, Verdict
from portal.monitoring.receiver import Heard
from portal.registry.authority import require_provider
from portal.registry.models import Provider

LONGEST_TEXT = 100_000
# A message is still recognized this long after it ended, so that a station that goes on sending it
# is caught, and so that an older printout can be pasted.
RECOGNIZED_FOR = timedelta(days=14)
UNMATCHED_KEPT_FOR = timedelta(days=30)


def report(heard: Heard, by: MonitorReceiver | User, key: str = "") -> Reception:
    """Judge it and store it. Reported again under the same key, it counts once.

    It is compared only with the messages of the reporter's own provider, and never with practice.
    """
    receiver = by if isinstance(by, MonitorReceiver) else None
    provider = by.provider if isinstance(by, MonitorReceiver) else require_provider(by)
    heard = _completed(heard, receiver)
    identity = (type(by).__name__, by.pk, key, heard.service, heard.region, heard.text)
    fingerprint = hashlib.sha256(repr(identity).encode()).hexdigest()
    reception = Reception(
        provider=provider,
        receiver=receiver,
        reported_by=by if isinstance(by, User) else None,
        fingerprint=fingerprint,
        service=heard.service,
        region=heard.region,
        c1=heard.priority.c1 if heard.priority else None,
        text=heard.text,
        heard_at=heard.at,
        reported_at=clock.now(),
        verdict=Reception.UNMATCHED,
    )
    # Comparing it with thousands of texts is slow, so that comes before the transaction.
    likely, copy = likely_deliveries(heard, _recent_deliveries(heard, provider))
    return _judge_and_store(reception, heard, [each.pk for each in likely], copy)


@transaction.atomic
def _judge_and_store(
    reception: Reception, heard: Heard, likely: list[UUID], copy: Copy
) -> Reception:
    recording.take_turn()
    if earlier := Reception.objects.filter(fingerprint=reception.fingerprint).first():
        return earlier
    receiver = reception.receiver
    if match := _match(heard, likely, receiver, copy):
        if receiver and _may_be_sent_at_log_on(match, receiver):
            heard = replace(heard, is_sent_at_log_on=True)
        judge = Judge.of([match.transmission])
        found = judge.heard(match, heard)
        # A few common words are no ground for an alarm.
        if match.copy is not Copy.SCRAP or found.verdict == Verdict.INCOMPLETE:
            reception.transmission = match.transmission
            reception.verdict, reception.detail = found.verdict, found.detail
            # A clean copy after a damaged one, or after a part, still proves the broadcast.
            is_extra = match.is_extra_copy and not _was_never_whole(match)
            recording.record([] if is_extra else [found], [found] if is_extra else [], judge.now)
    reception.save()
    return reception


def _completed(heard: Heard, receiver: MonitorReceiver | None) -> Heard:
    """With the receiver's ocean region, and without characters that a database cannot store.

    A time in the future comes from a wrong clock, and could look like a broadcast after a cancel.
    """
    if heard.at and heard.at > clock.now() + CLOCKS_DIFFER_BY:
        heard = replace(heard, at=None)
    region = heard.region or (receiver.region if receiver else "")
    text = heard.text.replace("\0", " ").encode(errors="replace").decode()
    has_regions = Service(heard.service).profile.has_ocean_regions
    return replace(
        heard, text=text, region=str(region) if has_regions else "", service=str(heard.service)
    )


def _match(
    heard: Heard, likely: list[UUID], receiver: MonitorReceiver | None, copy: Copy
) -> Match | None:
    # Read again, since one may have been cancelled while the texts were being compared.
    deliveries = list(Delivery.objects.filter(where_in("pk", likely)).select_related("message"))
    if not heard.at and len({each.message_id for each in deliveries}) > 1:
        # It could be a copy of any of them, so it must not clear the alarm for one that is missing.
        missing = Transmission.objects.filter(
            delivery__in=deliveries, observation__verdict=Verdict.MISSING
        )
        in_doubt = set(missing.values_list("delivery", flat=True))
        deliveries = [each for each in deliveries if each.pk not in in_doubt]
    offered = offered_transmissions(deliveries)
    earlier = Reception.objects.filter(receiver=receiver, transmission__in=offered)
    matcher = Matcher(offered, earlier.values_list("transmission", flat=True))
    return matcher.match(heard, deliveries, copy)


def _recent_deliveries(heard: Heard, provider: Provider) -> QuerySet[Delivery]:
    since = (heard.at or clock.now()) - RECOGNIZED_FOR
    is_recent = Q(message__ended_at=None) | Q(message__ended_at__gt=since)
    is_recent |= Q(in_force_until__gt=since) | Q(cancelled_at__gt=since)
    was_offered = Exists(Transmission.objects.filter(delivery=OuterRef("pk"), attempts__gt=0))
    own = Delivery.objects.filter(
        message__provider=provider, service=heard.service, is_practice=False
    )
    return own.filter(is_recent, was_offered)


def _may_be_sent_at_log_on(match: Match, receiver: MonitorReceiver) -> bool:
    """A terminal that was switched on later gets all that is in force, and none of it is late."""
    is_stored = Service(receiver.service).profile.sends_in_force_at_log_on
    return is_stored and not receiver.has_listened_since(match.transmission.due_at)


def _was_never_whole(match: Match) -> bool:
    earlier = Reception.objects.filter(transmission=match.transmission)
    return not earlier.exclude(verdict__in=[Verdict.CORRUPTED, Verdict.INCOMPLETE]).exists()


def note_listening(receiver: MonitorReceiver, since: datetime, until: datetime) -> None:
    """The receiver has worked without a break for this time, and has reported all that it heard."""
    until = min(until, clock.now())
    is_news = Q(listening_until=None) | Q(listening_until__lt=until)
    with transaction.atomic():
        row = MonitorReceiver.objects.select_for_update().filter(is_news, pk=receiver.pk).first()
        if row:
            if not row.listening_until or since > row.listening_until:
                row.listening_since = min(since, until)
            row.listening_until = until
            row.save()


def forget_old_unmatched() -> None:
    old = Reception.objects.filter(reported_at__lt=clock.now() - UNMATCHED_KEPT_FOR)
    old.filter(transmission=None).delete()
