"""What the next watch must know. Each list is read only if the page shows it."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property

from django.db.models import F, Q, QuerySet

from portal.broadcasts.found import Found
from portal.broadcasts.models import Broadcast, BroadcastQuerySet, InForceMessage
from portal.broadcasts.standing_filters import NOT_ON_AIR, standing_as
from portal.common.bulk import where_in
from portal.common.paging import UncountedPage
from portal.dispatch.models import Message
from portal.incoming.models import Draft
from portal.registry.models import BackUp, Workspace
from portal.rescue.models import Case

MOST_LISTED = 25


@dataclass(frozen=True)
class HandOver:
    workspace: Workspace
    now: datetime
    watch: timedelta  # It looks this far back, and this far ahead.
    most: int = MOST_LISTED  # in each list

    @cached_property
    def _own(self) -> BroadcastQuerySet:
        """With what it has sent as a back-up, which its next watch must know too.

        The providers are named by their keys, since a subquery would keep out every index.
        """
        provider, is_practice = self.workspace.provider_id, self.workspace.is_practice
        backed_up = BackUp.objects.filter(backed_up_by=provider).values_list("provider", flat=True)
        either = Broadcast.objects.filter(provider__in=[provider, *backed_up])
        own = either.filter(Q(provider=provider) | Q(sent_by_back_up=provider))
        return own.filter(workspace__is_practice=is_practice)

    def _first_of(self, found: Found) -> UncountedPage[Broadcast]:
        return UncountedPage(found, self.most, 1)

    def sent(self) -> UncountedPage[Broadcast]:
        recent = self._own.filter(accepted_at__gte=self.now - self.watch)
        return self._first_of(Found(recent.exclude(status=Broadcast.Status.LOADED)))

    def cancelled(self) -> UncountedPage[Broadcast]:
        """Older messages. A recent one is in `sent`, with its status."""
        since = self.now - self.watch
        lately = Message.objects.filter(cancelled_at__gte=since).values_list("pk", flat=True)
        older = self._own.filter(where_in("pk", lately), accepted_at__lt=since)
        return self._first_of(Found(older.order_by("-cancelled_at")))

    def ending_soon(self) -> UncountedPage[InForceMessage]:
        standing = InForceMessage.objects.of(self.workspace).in_force(self.now)
        soon = standing.filter(expires_at__range=(self.now, self.now + self.watch))
        return UncountedPage(soon.for_lists().order_by("expires_at"), self.most, 1)

    def not_yet_on_air(self) -> UncountedPage[Broadcast]:
        """Those whose latest turn has not gone out on some service, or whose first is to come."""
        in_order = Broadcast.objects.with_next_time().order_by(F("next_at").asc(nulls_first=True))
        return self._first_of(standing_as(Found(in_order), NOT_ON_AIR, self._own, self.now))

    def drafts(self) -> QuerySet[Draft]:
        own = Draft.objects.filter(workspace=self.workspace)
        return own.select_related("edited_by", "approved_by", "returned_by")

    def open_cases(self) -> QuerySet[Case]:
        own = Case.objects.filter(parties__centre__provider=self.workspace.provider_id)
        return own.open().listed_in(practice=self.workspace.is_practice)
