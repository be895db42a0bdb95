"""Find what has happened to a provider's live messages, and put word of it into the outboxes."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime, timedelta
from typing import Any

from django.db import IntegrityError, transaction
from django.db.models import Exists, F, Min, OuterRef, Q
from django.urls import reverse

from portal.alarms.models import Alarm
from portal.broadcasts.models import Broadcast
from portal.common import clock
from portal.dispatch.reports import has_gone_out
from portal.monitoring.models import Verdict
from portal.outbox import outbox
from portal.publishing import exports, webhooks
from portal.publishing.models import Announcement, Event, MailingList, Webhook

# After a longer outage, the news is too old to be worth telling.
LOOKS_BACK = timedelta(days=2)
_AT_ONCE = 100
# The monitor's word for each kind of alarm that it has one for.
_VERDICTS = {kind: kind for kind in (*Verdict.values, "silent")}
_VERDICTS |= dict.fromkeys(["failed", "overdue"], Verdict.MISSING.value)
_TIME_OF = {Event.ON_AIR: "accepted_at", Event.FAILED: "ended_at", Event.CANCELLED: "cancelled_at"}


def announce_all() -> None:
    # An alarm that was acknowledged and has got worse is news again.
    outdated = Announcement.objects.filter(alarm__sounded_at__gt=F("sounded_at"))
    if outdated.exists():
        outdated.delete()
    for provider_id, since in _subscribers().items():
        for event, broadcast in _news(provider_id, since):
            _once(Announcement(event=event, message=broadcast), broadcast)
        raised = Alarm.objects.raised().filter(
            ~Exists(Announcement.objects.filter(alarm=OuterRef("pk"))),
            provider=provider_id,
            sounded_at__gte=max(since, clock.now() - LOOKS_BACK),
        )
        for alarm in raised[:_AT_ONCE]:
            _once(Announcement(event=Event.ALARM, alarm=alarm, sounded_at=alarm.sounded_at), alarm)


def _subscribers() -> dict[int, datetime]:
    """Each provider that has a webhook or a mailing list, and since when."""
    rows = [
        *Webhook.objects.order_by().values_list("provider").annotate(Min("created_at")),
        *MailingList.objects.order_by().values_list("provider").annotate(Min("created_at")),
    ]
    return dict(sorted(rows, key=lambda row: row[1], reverse=True))


def _news(provider_id: int, since: datetime) -> Iterator[tuple[Event, Broadcast]]:
    is_recent = Q(status=Broadcast.Status.ACTIVE) | Q(ended_at__gte=clock.now() - LOOKS_BACK)
    own = Broadcast.objects.filter(provider=provider_id, workspace__is_practice=False)
    found = {
        Event.ON_AIR: own.filter(is_recent, has_gone_out("pk")),
        Event.FAILED: own.filter(is_recent, status=Broadcast.Status.FAILED),
        # A message may be cancelled long after its last broadcast.
        Event.CANCELLED: own.filter(cancelled_at__gte=clock.now() - LOOKS_BACK),
    }
    for event, broadcasts in found.items():
        is_told = Exists(Announcement.objects.filter(message=OuterRef("pk"), event=event))
        new = broadcasts.filter(~is_told, **{f"{_TIME_OF[event]}__gte": since})
        yield from ((event, each) for each in new.order_by("accepted_at")[:_AT_ONCE])


def _once(mark: Announcement, subject: Broadcast | Alarm) -> None:
    event = Event(mark.event)
    with suppress(IntegrityError), transaction.atomic():  # Another worker may have been first.
        mark.save()
        if isinstance(subject, Alarm):
            assert subject.provider_id
            assert subject.sounded_at
            webhooks.queue_for_all(
                subject.provider_id, event, subject.sounded_at, _of_alarm(subject)
            )
        else:
            at = getattr(subject, _TIME_OF[event])
            webhooks.queue_for_all(subject.provider_id, event, at, _of_broadcast(subject))
            _mail_the_lists(event, subject, at)


def _of_alarm(alarm: Alarm) -> dict[str, Any]:
    return {
        "id": alarm.pk,
        "kind": alarm.kind,
        "service": alarm.service or None,
        "verdict": _VERDICTS.get(alarm.kind),
        "summary": str(alarm),
        "url": outbox.site_url() + (alarm.link or reverse("alarms:list")),
    }


def _of_broadcast(broadcast: Broadcast) -> dict[str, Any]:
    """The words and the area of SAR traffic and group calls stay in the portal."""
    message = getattr(broadcast, "in_force_message", None)
    return {
        "id": broadcast.pk,
        "reference": broadcast.reference,
        "type": broadcast.type,
        "priority": broadcast.priority,
        "status": broadcast.status,
        "standing": [
            {name: getattr(each, name) for name in ("service", "state", "since", "reason")}
            for each in broadcast.standing
        ],
        "simulated": bool(exports.simulation_notice(broadcast)),
        "identifier": str(message.identifier) if message and message.identifier else None,
        "area_label": broadcast.area_label if message else None,
        "text": broadcast.text if message else None,
        "url": outbox.site_url() + broadcast.get_absolute_url(),
    }


def _mail_the_lists(event: Event, broadcast: Broadcast, at: datetime) -> None:
    """A list hears of a message when ships do, and again if it is stopped by hand."""
    if not (message := getattr(broadcast, "in_force_message", None)):
        return
    is_stopped = event == Event.CANCELLED and exports.was_stopped(message) and message.aired_at
    if not (event == Event.ON_AIR or is_stopped):
        return
    lists = MailingList.objects.filter(provider=broadcast.provider, created_at__lte=at)
    to = [each for own in lists if broadcast.type in own.types for each in own.addresses.split()]
    notice = exports.simulation_notice(broadcast)
    subject = f"{'Simulation. ' * bool(notice)}{'Stopped: ' * bool(is_stopped)}{broadcast.name}"
    context = {"broadcast": broadcast, "notice": notice, "is_stopped": is_stopped}
    if to:
        outbox.queue(
            to,
            subject,
            "mailing_list",
            context,
            apart=timedelta(seconds=0.2),
            provider_id=broadcast.provider_id,
        )
