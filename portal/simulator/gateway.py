"""A simulated gateway. Its service's profile gives it its coverage, limits and channels."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import datetime, timedelta
from functools import lru_cache
from uuid import UUID

from django.db import transaction

from egc_core.findings import Refused
from egc_core.geography import geometry
from egc_core.planning.routing import why_cannot_carry
from egc_core.rules.addresses import Address, Circle, Rectangle
from egc_core.rules.airtime import CHANNEL_MODELS
from egc_core.rules.codes import OceanRegion
from egc_core.rules.header import read_header
from egc_core.rules.services import Service, footprint
from portal.common import clock
from portal.common.bulk import insert_all, select_where_in, where_in
from portal.common.postgresql import advisory_locks
from portal.dispatch.gateways import (
    GatewayError,
    Outcome,
    OutgoingTransmission,
    PermanentError,
    Recall,
    RecalledError,
    Receipt,
)
from portal.dispatch.models import Outage
from portal.simulator.channel import outage_on, transmit
from portal.simulator.models import Airing, Channel, RememberedRecall

SLOW_DELAY = timedelta(minutes=10)
_NOT_KEPT = ("region", "provider_id")  # fields of a transmission that an airing does not have

_read_header = lru_cache(maxsize=1024)(read_header)


def _channels(service: str, regions: Iterable[str]) -> dict[str, Channel]:
    """A service's channels, by region. Those that are named are made if they are new."""
    stored = select_where_in(Channel, "service", [service], "id", "region")
    found = {region: Channel(pk, str(service), region) for pk, region in stored}
    for region in set(regions) - set(found):
        found[region] = Channel.objects.get_or_create(service=str(service), region=str(region))[0]
    return found


@contextmanager
def locked_channel(service: str, region: str) -> Iterator[Channel]:
    """Keep two transmitters from filling the same frame, or one from overtaking a recall.

    A hand-over only adds to the queue, and does not take this lock. It leaves the row's key free,
    so that the foreign key of a new airing does not wait for it either.
    """
    unchanged_key = Channel.objects.select_for_update(no_key=True)
    with transaction.atomic():
        yield unchanged_key.get_or_create(service=str(service), region=str(region))[0]


@contextmanager
def _locked_deliveries(ids: Iterable[UUID]) -> Iterator[None]:
    """Keep a hand-over and a recall of the same delivery apart.

    Otherwise the hand-over could find no recall, the recall could find nothing in the queue, and
    the message would go on air after its cancel was confirmed. The lock is on the delivery and not
    on the channel, so that distress never waits for another message's recall.
    """
    with transaction.atomic():
        advisory_locks.lock_all(f"simulated delivery {pk}" for pk in ids)
        yield


class SimulatedGateway:
    is_simulated = True
    is_idempotent = True
    can_recall = True
    reports_on_air = True
    keeps_sequence_numbers = True

    def __init__(self, service: Service) -> None:
        self.service = service

    def probe(self) -> None:
        down = Outage.objects.at(clock.now()).filter(service=self.service, kind=Outage.Kind.DOWN)
        if outage := down.first():
            raise GatewayError(str(outage))

    def hand_over(self, transmission: OutgoingTransmission) -> datetime | Receipt:
        (outcome,) = self.hand_over_all([transmission])
        if isinstance(outcome, Exception):
            raise outcome
        return outcome

    def hand_over_all(self, transmissions: Sequence[OutgoingTransmission]) -> list[Outcome]:
        outcomes: dict[UUID, Outcome] = {}
        checked: dict[UUID, OutgoingTransmission] = {}
        for each in transmissions:
            try:
                self._check(each)
            except PermanentError as refusal:
                outcomes[each.transmission_id] = refusal
            else:
                checked[each.transmission_id] = each
        if checked:
            channels = _channels(self.service, (each.region for each in checked.values()))
            with _locked_deliveries(each.delivery_id for each in checked.values()):
                outcomes |= self._queue(checked.values(), channels)
        return [outcomes[each.transmission_id] for each in transmissions]

    def _queue(
        self, transmissions: Collection[OutgoingTransmission], channels: Mapping[str, Channel]
    ) -> dict[UUID, Outcome]:
        now = clock.now()
        outages = list(Outage.objects.not_over(now).order_by())
        ready_at = {region: _ready_at(each, now, outages) for region, each in channels.items()}
        ids = [each.transmission_id for each in transmissions]
        known = select_where_in(
            Airing, "transmission_id", ids, "transmission_id", "accepted_at", "dropped_at"
        )
        held_since = {pk: accepted_at for pk, accepted_at, dropped_at in known if not dropped_at}
        dropped = {pk for pk, _, dropped_at in known if dropped_at}
        deliveries = (each.delivery_id for each in transmissions)
        recalls = select_where_in(
            RememberedRecall, "delivery_id", deliveries, "delivery_id", "generation"
        )
        generations = dict(recalls)
        outcomes: dict[UUID, Outcome] = dict.fromkeys(ids, now)
        new = []
        for each in transmissions:
            pk, channel = each.transmission_id, channels[each.region]
            if ready_at[each.region] is None:
                outcomes[pk] = GatewayError(f"{channel} is down.")
            elif pk in held_since:
                outcomes[pk] = held_since[pk]
            elif generations.get(each.delivery_id, 0) > each.generation:
                outcomes[pk] = RecalledError("it has been recalled.")
            else:
                if pk in dropped:  # for a suspension that is over, so it starts afresh
                    Airing.objects.filter(transmission_id=pk).delete()
                header = _read_header(each.header)
                airing = {
                    **{name: value for name, value in vars(each).items() if name not in _NOT_KEPT},
                    "channel_id": channel.pk,
                    "c1": header.priority.c1,
                    "bytes_left": CHANNEL_MODELS[self.service].bytes_for(each.text, header.c2),
                    "accepted_at": now,
                    "ready_at": ready_at[each.region],
                }
                new.append(airing)
        insert_all(Airing, new)
        return outcomes

    def recall(self, recall: Recall) -> None:
        with (
            _locked_deliveries([recall.delivery_id]),
            locked_channel(self.service, recall.region) as channel,
        ):
            now = clock.now()
            transmit(channel, now)  # what has gone by now has gone
            queued = channel.airings.queued().filter(delivery_id=recall.delivery_id)
            queued.filter(generation__lt=recall.generation).update(dropped_at=now)
            known = RememberedRecall.objects.filter(delivery_id=recall.delivery_id)
            if not known.filter(generation__gte=recall.generation).exists():
                RememberedRecall(recall.delivery_id, recall.generation, now).save()

    def report(self, transmission_ids: Collection[UUID]) -> Mapping[UUID, datetime | None]:
        held = Airing.objects.filter(where_in("transmission_id", transmission_ids), dropped_at=None)
        for region in set(held.queued().values_list("channel__region", flat=True)):
            with locked_channel(self.service, region) as channel:
                transmit(channel, clock.now())
        return dict(held.values_list("transmission_id", "on_air_at"))

    def _check(self, transmission: OutgoingTransmission) -> None:
        """A gateway checks that it can carry a message, never what the message says."""
        profile, text, region = self.service.profile, transmission.text, transmission.region
        try:
            header = _read_header(transmission.header)
        except Refused as refusal:
            raise PermanentError(str(refusal)) from refusal
        if reason := why_cannot_carry(self.service, header.priority, header.address):
            raise PermanentError(f"{profile.name} {reason}.")
        if not 0 < len(text) <= profile.longest_text:
            raise PermanentError(f"{profile.name} takes 1 to {profile.longest_text:,} characters.")
        if profile.ia5_only and not text.isascii():
            raise PermanentError(f"{profile.name} takes only IA5.")
        if region not in (list(OceanRegion) if profile.has_ocean_regions else [""]):
            raise PermanentError(f"{profile.name} has no channel {region!r}.")
        if not _reaches(self.service, region, header.address):
            raise PermanentError(
                f"the address is outside the coverage of {profile.name} {region}".strip() + "."
            )


def _ready_at(channel: Channel, now: datetime, outages: Sequence[Outage]) -> datetime | None:
    """When what is handed over now may begin to go on air. None while the channel is down."""
    if outage_on(channel, now, outages, Outage.Kind.DOWN):
        return None
    slow = outage_on(channel, now, outages, Outage.Kind.SLOW)
    return min(now + SLOW_DELAY, slow.ends_at or now + SLOW_DELAY) if slow else now


@lru_cache(maxsize=1024)
def _reaches(service: Service, region: str, address: Address) -> bool:
    coverage = footprint(OceanRegion(region)) if region else service.coverage
    # Of a named area the header tells no outline, and the Panel can redraw it.
    return not isinstance(address, Circle | Rectangle) or geometry.overlaps(address.shape, coverage)
