"""What waits for a person at a provider's desk."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property

from django.db.models import QuerySet

from portal.broadcasts import bulletins
from portal.broadcasts.models import ClosedDraft, Draft, Notice, NoticeQuerySet, Series
from portal.registry.models import Provider

# How long Home goes on saying that an approved draft was sent: about one watch.
SENT_IS_NEWS_FOR = timedelta(hours=12)


@dataclass
class Attention:
    provider: Provider
    now: datetime

    @property
    def notices(self) -> NoticeQuerySet:
        return Notice.objects.filter(provider=self.provider).for_lists()

    @cached_property
    def owed(self) -> NoticeQuerySet:
        return self.notices.untold(self.now)

    @cached_property
    def off_the_air(self) -> NoticeQuerySet:
        return self.notices.off_the_air(self.now)

    @cached_property
    def to_review(self) -> NoticeQuerySet:
        return self.notices.due_for_review(self.now).reverse()

    @cached_property
    def bulletins(self) -> list[Series]:
        by_hand = Series.objects.filter(provider=self.provider, bulletin_due_at=None)
        return [series for series in by_hand if bulletins.is_due(series, self.now)]

    @cached_property
    def to_approve(self) -> QuerySet[Draft]:
        return Draft.objects.filter(provider=self.provider, awaits_approval=True)

    @cached_property
    def to_send(self) -> QuerySet[Draft]:
        """Approved, and waiting for someone to press Send."""
        approved = Draft.objects.filter(provider=self.provider, approved_by__isnull=False)
        return approved.select_related("author", "approved_by").order_by("edited_at")

    @cached_property
    def sent_after_approval(self) -> QuerySet[ClosedDraft]:
        return ClosedDraft.objects.filter(
            provider=self.provider,
            closed_at__gt=self.now - SENT_IS_NEWS_FOR,
            broadcast__approved_by__isnull=False,
        ).select_related("closed_by", "broadcast__approved_by", "broadcast__notice")
