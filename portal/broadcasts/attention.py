"""What waits for a person at a provider's desk."""

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

from django.db.models import QuerySet

from portal.broadcasts import bulletins
from portal.broadcasts.models import Draft, Notice, NoticeQuerySet, Series
from portal.registry.models import Provider


@dataclass
class Attention:
    provider: Provider
    now: datetime

    @property
    def notices(self) -> NoticeQuerySet:
        return Notice.objects.filter(provider=self.provider).for_lists()

    @cached_property
    def owed(self) -> NoticeQuerySet:
        """Not those whose cancellation is only waiting to go on air."""
        on_their_way = Notice.ends.through.objects.filter(
            from_notice__is_followed=True, from_notice__ended_at=None
        )
        owed = self.notices.owed_a_cancellation(self.now).filter(cancels_itself=False)
        return owed.exclude(pk__in=on_their_way.values("to_notice"))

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
