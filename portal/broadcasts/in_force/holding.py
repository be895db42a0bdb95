"""On which services ships hold a message, and on which they have heard that it is over.

What ships hold is the truth. Imagine a ship that hears every transmission on one service, and obeys
each cancellation. Its list should equal the portal's, and where the two differ the portal says so.
This module gathers the facts. `replacing` shows them to a sender, and `endings` acts on them.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from typing import Any

from django.db.models import Exists, OuterRef

from egc_core import Sender, Service
from egc_core.geography import geometry
from egc_core.writing.follow_ups import Sent
from portal.broadcasts.models import Broadcast, InForceMessage, Replacement
from portal.broadcasts.numbering import series_of
from portal.common import clock
from portal.dispatch.models import Delivery
from portal.dispatch.reports import (
    deliveries_not_gone_out,
    deliveries_yet_to_go,
    transmissions_that_ships_may_have,
)
from portal.registry.authority import sender_in
from portal.registry.maps import from_geojson

Channel = tuple[str, str]  # a service, and its ocean region if it has those


def channel_of(delivery: Delivery) -> Channel:
    return delivery.service, delivery.region


def in_order(services: Iterable[str]) -> list[Service]:
    given = set(services)
    return [service for service in Service if service in given]


@dataclass(frozen=True)
class Progress:
    """How far a message that ends another has got."""

    replacement: Replacement
    channels: set[Channel]  # on which all of it has gone out
    services: set[str]  # on all of whose channels it has
    to_go: list[Delivery]  # its deliveries that have not gone out, and still can


@dataclass
class Holding:
    message: InForceMessage
    now: datetime

    @cached_property
    def deliveries(self) -> list[Any]:
        """Its own and its translations', since a translation has the same number."""
        handed_over = transmissions_that_ships_may_have(self.now).filter(delivery=OuterRef("pk"))
        translations = Broadcast.objects.filter(translation_of=self.message.pk)
        ids = [self.message.pk, *translations.values_list("pk", flat=True)]
        theirs = Delivery.objects.filter(message__in=ids)
        return list(theirs.defer("text").annotate(is_held=Exists(handed_over)))

    @cached_property
    def is_real(self) -> bool:
        return any(not each.is_simulated for each in self.deliveries)

    @cached_property
    def held_on(self) -> set[str]:
        """Where it was handed over or left in doubt, whatever ships have heard since."""
        if self.deliveries:
            return {each.service for each in _for_real_ships(self.deliveries) if each.is_held}
        # It was loaded, and may have gone out on any service that covers its area.
        area = from_geojson(self.message.broadcast.addressed)
        return {each for each in self.reachable if geometry.overlaps(area, Service(each).coverage)}

    @property
    def going_on(self) -> set[str]:
        """Where it has a turn to come."""
        return {each.service for each in _for_real_ships(self.deliveries) if each.ready_at}

    @cached_property
    def _sender(self) -> Sender:
        return sender_in(self.message.workspace, self.now)

    @property
    def reachable(self) -> set[str]:
        """The services on which its provider can now tell ships anything."""
        return set(self._sender.services)

    @cached_property
    def progress(self) -> list[Progress]:
        """Of each message that is to end this one, oldest first."""
        replacements = Replacement.objects.filter(older=self.message).order_by("pk")
        return [self._progress_of(each) for each in replacements]

    def _progress_of(self, replacement: Replacement) -> Progress:
        # One query reads both facts, so that a delivery cannot go out between them unnoticed.
        deliveries: list[Any] = list(
            Delivery.objects.filter(message=replacement.newer_id)
            .only("service", "region", "is_simulated", "stored_timetable")
            .annotate(
                is_unsent=Exists(deliveries_not_gone_out().filter(pk=OuterRef("pk"))),
                is_to_go=Exists(deliveries_yet_to_go().filter(pk=OuterRef("pk"))),
            )
        )
        counted = [d for d in _for_real_ships(deliveries) if not (d.is_simulated and self.is_real)]
        unsent = {channel_of(each) for each in counted if each.is_unsent}
        return Progress(
            replacement,
            channels=set(map(channel_of, counted)) - unsent,
            services={each.service for each in counted} - {service for service, _ in unsent},
            to_go=[each for each in deliveries if each.is_to_go],
        )

    @property
    def ended_on(self) -> set[str]:
        return {service for each in self.progress for service in each.services}

    @property
    def told_on(self) -> set[str]:
        """Where it has ended for every ship that it went to. Ships outside a smaller area lose
        nothing by keeping one that lapses."""
        return {
            service
            for each in self.progress
            if not each.replacement.leaves_out_ships or self.message.lapses
            for service in each.services
        }

    @property
    def has_left_out_ships(self) -> bool:
        return self.ended_on != self.told_on

    @property
    def has_expired(self) -> bool:
        return self.message.expires_at is not None and self.message.expires_at <= self.now

    @property
    def is_left_with_ships(self) -> bool:
        """Whether ships hold it that should not."""
        return self.message.is_owed_a_cancellation and not self.has_expired

    @property
    def in_force_on(self) -> list[Service]:
        """Where ships hold it or are to get it, and nothing has ended it."""
        if self.message.ended_at or self.has_expired:
            return []
        return in_order((self.held_on | self.going_on) - self.ended_on)

    @property
    def untold_on(self) -> list[Service]:
        """Where ships hold it, and have not been told that it is over.

        A service that is only switched off may come back, so it counts. One that the provider has
        left does not.
        """
        if not (untold := self.held_on - self.told_on):
            return []
        switched_off = self._sender.switched_off if self.is_real else ()
        return in_order(untold & {*self.reachable, *switched_off})

    @property
    def may_be_marked_as_told(self) -> bool:
        """A numbered warning needs a cancellation, unless one has gone out or none can."""
        message = self.message
        needs_one = message.identifier and not message.ended_by_id
        can_have_one = not self.reachable.isdisjoint(self.untold_on)
        return message.ended_at is not None and not (needs_one and can_have_one)


def as_sent(broadcast: Broadcast) -> Sent:
    """What `egc_core.writing.follow_ups` needs to know of a broadcast."""
    request, now = broadcast.request, clock.now()
    if broadcast.translation_of_id:
        request = replace(request, translation_of=str(broadcast.translation_of_id))
    sent = Sent(str(broadcast.pk), request, broadcast.accepted_at)
    if not (message := getattr(broadcast, "in_force_message", None)):
        return sent
    own = series_of(broadcast.workspace, sender_in(broadcast.workspace, now))
    return replace(
        sent,
        number=message.identifier,
        issued_at=message.known_issue_time,
        is_held=InForceMessage.objects.filter(pk=message.pk).held_by_ships(now).exists(),
        is_in_own_series=any(each.name == message.series for each in own),
    )


def _for_real_ships(deliveries: list[Any]) -> list[Any]:
    """If any of a message is for real ships, a simulated channel does not count."""
    return [each for each in deliveries if not each.is_simulated] or deliveries
