"""A real alert that rings, and that nobody has answered, and a relay that is no longer true."""

from collections.abc import Iterator
from datetime import datetime, timedelta

from portal.alarms.checks import Trouble, check
from portal.alarms.models import Level
from portal.rescue.drafting import is_relay_current
from portal.rescue.models import Case, Party

# An operator who is at the console answers within this time, and then nobody is paged.
ANSWERED_WITHIN = timedelta(seconds=30)
UPDATED_WITHIN = timedelta(minutes=5)


@check
def unanswered_alerts(now: datetime) -> Iterator[Trouble]:
    for party in Party.objects.filter(is_ringing=True, case__is_drill=False).select_related("case"):
        yield Trouble(
            "ringing",
            f"Case {party.case_id} is ringing, and nobody has answered.",
            party.case.get_absolute_url(),
            party.centre_id,
            key=str(party.case_id),
            level=Level.DISTRESS,
            opens_after=ANSWERED_WITHIN,
        )


@check
def outdated_relays(now: datetime) -> Iterator[Trouble]:
    """A fact may come through the API while nobody has the case on the screen."""
    for case in Case.objects.open().filter(is_drill=False).select_related("coordinator__provider"):
        if is_relay_current(case) is False:
            yield Trouble(
                "relay_outdated",
                f"What ships were told of case {case.pk} is out of date, or has been stopped.",
                case.get_absolute_url(),
                case.coordinator_id,
                key=str(case.pk),
                opens_after=UPDATED_WITHIN,
            )
