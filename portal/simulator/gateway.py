"""A simulated gateway. Its service's profile gives it its coverage, limits and channels."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime
from functools import lru_cache
from uuid import UUID

from django.db import transaction

from egc_core import geometry
from egc_core.addresses import Address, Circle, Rectangle
from egc_core.airtime import CHANNEL_MODELS
from egc_core.codes import OceanRegion
from egc_core.findings import Refused
from egc_core.header import Header, read_header
from egc_core.planning.routing import cannot_carry
from egc_core.services import Service, footprint
from portal.clock import clock
from portal.dispatch.gateways import Consignment, PermanentError, Recall, RecalledError
from portal.simulator.channel import transmit
from portal.simulator.models import Airing, Channel, RememberedRecall


class SimulatedGateway:
    is_simulated = True
    is_idempotent = True
    can_recall = True
    reports_on_air = True

    def __init__(self, service: Service) -> None:
        self.service = service

    def hand_over(self, consignment: Consignment) -> datetime:
        header = self._check(consignment)
        with self._locked(consignment.region) as channel:
            known = Airing.objects.filter(transmission_id=consignment.transmission_id).first()
            if known and not known.dropped_at:
                return known.accepted_at
            recalls = RememberedRecall.objects.filter(delivery_id=consignment.delivery_id)
            if recalls.filter(generation__gt=consignment.generation).exists():
                raise RecalledError("it has been recalled.")
            if known:  # dropped for a suspension that is over, so it starts afresh
                known.delete()
            airing = channel.airings.create(
                transmission_id=consignment.transmission_id,
                delivery_id=consignment.delivery_id,
                generation=consignment.generation,
                originator=consignment.originator,
                header=consignment.header,
                c1=header.priority.c1,
                sequence_number=consignment.sequence_number,
                text=consignment.text,
                bytes_left=CHANNEL_MODELS[self.service].bytes_for(consignment.text, header.c2),
                accepted_at=clock.now(),
            )
        return airing.accepted_at

    def recall(self, recall: Recall) -> None:
        with self._locked(recall.region) as channel:
            now = clock.now()
            transmit(channel, now)  # what has gone by now has gone
            queued = channel.airings.queued().filter(delivery_id=recall.delivery_id)
            queued.filter(generation__lt=recall.generation).update(dropped_at=now)
            known = RememberedRecall.objects.filter(delivery_id=recall.delivery_id)
            if not known.filter(generation__gte=recall.generation).exists():
                RememberedRecall(recall.delivery_id, recall.generation, now).save()

    def report(self, transmission_ids: Collection[UUID]) -> Mapping[UUID, datetime | None]:
        held = Airing.objects.filter(transmission_id__in=transmission_ids, dropped_at=None)
        for region in set(held.queued().values_list("channel__region", flat=True)):
            with self._locked(region) as channel:
                transmit(channel, clock.now())
        return dict(held.values_list("transmission_id", "on_air_at"))

    @contextmanager
    def _locked(self, region: str) -> Iterator[Channel]:
        with transaction.atomic():
            channels = Channel.objects.select_for_update()
            yield channels.get_or_create(service=self.service, region=region)[0]

    def _check(self, consignment: Consignment) -> Header:
        """A gateway checks that it can carry a message, never what the message says."""
        profile, text, region = self.service.profile, consignment.text, consignment.region
        try:
            header = read_header(consignment.header)
        except Refused as refusal:
            raise PermanentError(str(refusal)) from refusal
        if reason := cannot_carry(self.service, header.priority, header.address):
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
        return header


@lru_cache(maxsize=1024)
def _reaches(service: Service, region: str, address: Address) -> bool:
    coverage = footprint(OceanRegion(region)) if region else service.coverage
    # Of a named area the header tells no outline, and the Panel can redraw it.
    return not isinstance(address, Circle | Rectangle) or geometry.overlaps(address.shape, coverage)
