"""The drafts that wait for someone at a provider, for its Home page."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property

from django.db.models import QuerySet
from django.utils.functional import SimpleLazyObject

from portal.accounts.middleware import SignedInRequest
from portal.common import clock
from portal.incoming.models import ClosedDraft, Draft
from portal.registry.authority import workspace_of
from portal.registry.models import Workspace

# How long Home goes on saying that an approved draft was sent: about one watch.
SHOW_SENT_FOR = timedelta(hours=12)


@dataclass
class Reminders:
    workspace: Workspace
    now: datetime

    @cached_property
    def to_approve(self) -> QuerySet[Draft]:
        return Draft.objects.filter(workspace=self.workspace, awaits_approval=True)

    @cached_property
    def returned(self) -> QuerySet[Draft]:
        own = Draft.objects.filter(workspace=self.workspace)
        return own.exclude(returned_by=None).select_related("returned_by")

    @cached_property
    def to_send(self) -> QuerySet[Draft]:
        """Approved, and waiting for someone to press Send."""
        approved = Draft.objects.filter(workspace=self.workspace, approved_by__isnull=False)
        return approved.select_related("author", "approved_by").order_by("edited_at")

    @cached_property
    def sent_after_approval(self) -> QuerySet[ClosedDraft]:
        return ClosedDraft.objects.filter(
            workspace=self.workspace,
            closed_at__gt=self.now - SHOW_SENT_FOR,
            broadcast__approved_by__isnull=False,
        ).select_related("closed_by", "broadcast__approved_by", "broadcast__in_force_message")


def context_processor(request: SignedInRequest) -> dict[str, object]:
    """Nothing is looked up unless the page shows the reminders."""
    reminders = SimpleLazyObject(
        lambda: Reminders(workspace_of(request.user, practice=request.is_practice), clock.now())
    )
    return {"draft_reminders": reminders}
