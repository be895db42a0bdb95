"""What the receivers have found wrong, and receivers that have stopped."""

from collections.abc import Iterator
from datetime import datetime

from django.db.models import Exists, Max, OuterRef, Q
from django.db.models.functions import Coalesce
from django.urls import reverse

from portal.alarms.checks import LookBack, Trouble, check
from portal.alarms.models import Health
from portal.broadcasts.troubles import Fault, gather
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
    faults = Observation.objects.exclude(verdict=Verdict.CONFIRMED)  # as its index has it
    faults = faults.exclude(verdict=Verdict.INCOMPLETE)
    faults = faults.filter(is_practice=False, had_left=True)
    recent = faults.alias(at=Coalesce("heard_at", "due_at")).filter(
        LookBack(list(_WORDS), now).filter("at", "provider")
    )
    later = Observation.objects.filter(
        transmission__delivery=OuterRef("transmission__delivery"), due_at__gt=OuterRef("due_at")
    )
    put_right = Q(Exists(later.filter(verdict__in=[Verdict.CONFIRMED, Verdict.LATE])))
    # A part shows that the message goes out, but not that its damage is mended.
    in_part = Exists(later.filter(verdict=Verdict.INCOMPLETE))
    put_right |= Q(in_part) & ~Q(verdict=Verdict.CORRUPTED)
    stands = Q(~put_right, transmission__delivery__cancelled_at=None)
    found = recent.filter(stands | Q(verdict=Verdict.AFTER_CANCEL)).order_by()
    latest = found.values_list("transmission__delivery__message", "verdict", "service").annotate(
        last=Max(Coalesce("heard_at", "due_at"))
    )
    board = f"{reverse('monitoring:board')}?mode=live"
    return gather(
        (
            Fault(
                pk,
                verdict,
                service,
                *_WORDS[Verdict(verdict)],
                link=f"{board}&service={service}&verdict={verdict}",
                at=at,
            )
            for pk, verdict, service, at in latest
        ),
        now,
    )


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
