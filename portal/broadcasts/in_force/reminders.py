"""What a provider should do about its messages in force, for Home, Messages and the hand-over."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

from django.utils.functional import SimpleLazyObject

from portal.accounts.middleware import SignedInRequest
from portal.broadcasts.in_force import bulletins
from portal.broadcasts.models import InForceMessage, InForceQuerySet, Series
from portal.common import clock
from portal.dispatch import holds
from portal.registry.authority import workspace_of
from portal.registry.models import Workspace


@dataclass
class Reminders:
    workspace: Workspace
    now: datetime
    types: Collection[str] | None = None  # A back-up sees only those that it could send.

    @classmethod
    def shown_for(cls, request: SignedInRequest) -> "Reminders":
        return cls(workspace_of(request.user, practice=request.is_practice), clock.now())

    @property
    def messages(self) -> InForceQuerySet:
        own = InForceMessage.objects.of(self.workspace).for_lists()
        return own if self.types is None else own.filter(broadcast__type__in=self.types)

    @cached_property
    def is_held(self) -> bool:
        """Its list may then be out of date, so nobody is urged to send anything from it."""
        return holds.holds_back(self.workspace)

    @cached_property
    def ships_not_told(self) -> InForceQuerySet:
        return self.messages.ships_not_told(self.now)

    @cached_property
    def off_the_air(self) -> InForceQuerySet:
        return self.messages.none() if self.is_held else self.messages.off_the_air(self.now)

    @cached_property
    def to_review(self) -> InForceQuerySet:
        return self.messages.due_for_review(self.now).reverse()

    @cached_property
    def bulletins(self) -> list[Series]:
        by_hand = Series.objects.filter(workspace=self.workspace, bulletin_due_at=None)
        return [series for series in by_hand if bulletins.is_due(series, self.now)]


def context_processor(request: SignedInRequest) -> dict[str, object]:
    """Nothing is looked up unless the page shows the reminders."""
    return {"in_force_reminders": SimpleLazyObject(lambda: Reminders.shown_for(request))}
