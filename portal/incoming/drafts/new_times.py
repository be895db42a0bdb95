"""Draft the warning that tells mariners, when the Panel approves a provider's new times."""

from collections.abc import Sequence

from egc_core.rules.timetable import Slot
from egc_core.writing import schedule_warning
from portal.broadcasts.fingerprints import new_idempotency_key
from portal.broadcasts.unfinished import Unfinished
from portal.common import clock
from portal.incoming.drafts import workflow
from portal.outbox import outbox
from portal.registry.authority import sender_for
from portal.registry.models import ScheduleRequest, Workspace


def draft_warning(asked: ScheduleRequest, before: Sequence[Slot], **_: object) -> None:
    provider, now = asked.provider, clock.now()
    members = provider.memberships.filter(user__is_active=True).order_by("-is_admin", "pk")
    member = members.filter(user=asked.asked_by).first() or members.first()
    sender = sender_for(provider, now)
    if not member or not (request := schedule_warning.request_for(sender, before, now)):
        return
    live = Workspace.objects.live(provider)
    draft = workflow.save(live, member.user, new_idempotency_key(), Unfinished(request))
    subject = "Tell mariners of your new times: a draft is ready"
    outbox.queue(provider.addresses, subject, "new_times", {"draft": draft})
