"""What the receivers have found wrong, and receivers that have stopped."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime

from django.db.models import Exists, OuterRef, Q
from django.db.models.functions import Coalesce
from django.urls import reverse

from egc_core import Service
from portal.alarms.checks import LookBack, Trouble, check
from portal.alarms.models import Health
from portal.broadcasts.troubles import about, group_of, live_messages
from portal.monitoring.models import MonitorReceiver, Observation, Verdict

_WORDS = {
    Verdict.MISSING: ("Not heard on {}", Health.UNTIL_SEEN),
    Verdict.CORRUPTED: ("Heard corrupted on {}", Health.UNTIL_SEEN),
    Verdict.LATE: ("Heard late on {}", Health.UNAFFECTED),
    Verdict.AFTER_CANCEL: ("Sent after its cancellation on {}", Health.UNTIL_SEEN),
}


@check
def faults_heard(now: datetime) -> Iterator[Trouble]:
    """A fault stands until the message is heard rightly on that channel, or is cancelled."""
    # One that has not left the portal is overdue or has failed, and has that alarm.
    faults = Observation.objects.exclude(verdict=Verdict.CONFIRMED)
    faults = faults.filter(is_practice=False, had_left=True)
    recent = faults.alias(at=Coalesce("heard_at", "due_at")).filter(
        LookBack(list(_WORDS), now).filter("at", "provider")
    )
    put_right = Observation.objects.filter(
        transmission__delivery=OuterRef("transmission__delivery"),
        due_at__gt=OuterRef("due_at"),
        verdict__in=[Verdict.CONFIRMED, Verdict.LATE],
    )
    stands = Q(~Exists(put_right), transmission__delivery__message__cancelled_at=None)
    found = recent.filter(stands | Q(verdict=Verdict.AFTER_CANCEL)).order_by()
    by_message = defaultdict(list)
    for pk, *fault in found.values_list(
        "transmission__delivery__message", "verdict", "service"
    ).distinct():
        by_message[pk].append(fault)
    groups = defaultdict(list)
    for message in live_messages(set(by_message)):
        for verdict, service in by_message[message.pk]:
            groups[Verdict(verdict), Service(service), group_of(message)].append(message)
    for (verdict, service, _), messages in groups.items():
        words, health = _WORDS[verdict]
        link = f"{reverse('monitoring:board')}?mode=live&service={service}&verdict={verdict}"
        heading = words.format(service.label)
        yield about(messages, heading, "", kind=verdict, service=service, health=health, link=link)


@check
def silent_receivers(now: datetime) -> Iterator[Trouble]:
    for each in MonitorReceiver.objects.in_use():
        if each.is_silent:
            summary = (
                f"The receiver {each} on {each.get_service_display()} is silent, so a missed "
                "broadcast would not be noticed."
            )
            link = reverse("monitoring:receivers")
            yield Trouble("silent", summary, link, each.provider_id, each.service, str(each.pk))
