"""A real alert that rings, and that nobody at its centre has answered."""

from collections.abc import Iterator
from datetime import datetime, timedelta

from portal.alarms.checks import Trouble, check
from portal.alarms.models import Level
from portal.rescue.models import Party

# An operator who is at the console answers within this time, and then nobody is paged.
ANSWERED_WITHIN = timedelta(seconds=30)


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
