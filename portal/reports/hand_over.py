"""What the next watch must know. Each list is read only if the page shows it."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from django.db.models import Exists, Min, OuterRef, Q, QuerySet

from egc_core.rules.standing import State
from portal.broadcasts.models import Broadcast, BroadcastQuerySet, InForceMessage, InForceQuerySet
from portal.broadcasts.standing import with_standing
from portal.dispatch.models import WENT_OUT, Transmission
from portal.dispatch.reports import deliveries_not_gone_out
from portal.incoming.models import Draft
from portal.registry.models import BackUp, Workspace
from portal.rescue.models import Case


@dataclass(frozen=True)
class HandOver:
    workspace: Workspace
    now: datetime
    watch: timedelta  # It looks this far back, and this far ahead.

    @property
    def _own(self) -> BroadcastQuerySet:
        """With what it has sent as a back-up, which its next watch must know too."""
        provider = self.workspace.provider
        backed_up = BackUp.objects.filter(backed_up_by=provider).values("provider")
        as_back_up = Q(provider__in=backed_up, sent_by_back_up=provider)
        either = Broadcast.objects.filter(Q(provider=provider) | as_back_up)
        return either.filter(workspace__is_practice=self.workspace.is_practice)

    def sent(self) -> BroadcastQuerySet:
        recent = self._own.filter(accepted_at__gte=self.now - self.watch)
        return recent.exclude(status=Broadcast.Status.LOADED).for_lists()

    def cancelled(self) -> BroadcastQuerySet:
        """Older messages. A recent one is in `sent`, with its status."""
        since = self.now - self.watch
        return self._own.filter(cancelled_at__gte=since, accepted_at__lt=since).for_lists()

    def ending_soon(self) -> InForceQuerySet:
        standing = InForceMessage.objects.of(self.workspace).in_force(self.now)
        return (
            standing.filter(expires_at__lte=self.now + self.watch)
            .for_lists()
            .order_by("expires_at")
        )

    def not_yet_on_air(self) -> list[Broadcast]:
        """Those whose latest turn has not gone out on some service, or whose first is to come."""
        # Thousands may be in force, so the standing is asked only of those that have a turn undone.
        undone = Transmission.objects.filter(delivery__message=OuterRef("pk")).exclude(WENT_OUT)
        is_undone = Exists(undone.filter(due_at__lte=self.now)) | Exists(
            deliveries_not_gone_out().filter(message=OuterRef("pk"), cancelled_at=None)
        )
        active = self._own.active().filter(is_undone).for_lists()
        in_order = active.annotate(next_at=Min("deliveries__ready_at")).order_by("next_at")
        return [
            broadcast
            for broadcast in with_standing(in_order)
            if any(not (s.has_left or s.state is State.ENDED) for s in broadcast.standing)
        ]

    def drafts(self) -> QuerySet[Draft]:
        own = Draft.objects.filter(workspace=self.workspace)
        return own.select_related("edited_by", "approved_by", "returned_by")

    def open_cases(self) -> QuerySet[Case]:
        own = Case.objects.filter(parties__centre__provider=self.workspace.provider_id)
        return own.open().listed_in(practice=self.workspace.is_practice)
