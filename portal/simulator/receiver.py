"""The monitor's receiver on the simulated channels. It hears all of the on-air log."""

from collections.abc import Collection
from datetime import datetime
from uuid import UUID

from portal.dispatch.models import Outage
from portal.monitoring.receiver import Heard
from portal.simulator.models import Airing


class SimulatedReceiver:
    hears_simulated_services = True
    hears_real_services = False

    def not_yet_judged(self, at_most: int) -> list[Heard]:
        new = Airing.objects.filter(on_air_at__isnull=False, is_monitored=False)
        new.filter(fault=Outage.Kind.DROPPING).update(is_monitored=True)  # Nobody hears these.
        return [
            Heard(each.transmission_id, each.header, each.sequence_number, each.text_on_air, at)
            for each in new.on_air()[:at_most]
            if (at := each.on_air_at)
        ]

    def mark_as_judged(self, heard: Collection[Heard]) -> bool:
        these = Airing.objects.filter(transmission_id__in=[each.transmission_id for each in heard])
        return these.filter(is_monitored=False).update(is_monitored=True) == len(heard)

    def has_heard(self, transmission_ids: Collection[UUID]) -> set[UUID]:
        aired = Airing.objects.on_air().filter(transmission_id__in=transmission_ids)
        return set(aired.values_list("transmission_id", flat=True))

    def busy_times(
        self, service: str, region: str, c1: int, since: datetime
    ) -> list[tuple[datetime, datetime]]:
        airings = Airing.objects.filter(
            channel__service=service, channel__region=region, c1__gte=c1
        )
        sent = airings.on_air().filter(on_air_at__gt=since).values_list("started_at", "on_air_at")
        begun = (
            airings.queued().exclude(started_at=None).values_list("started_at", "channel__free_at")
        )
        spans = [(a, b) for a, b in [*sent, *begun] if a and b]
        # A message that an outage cut off has begun and not ended, yet nothing is being sent.
        for down in Outage.objects.not_over(since).filter(
            kind=Outage.Kind.DOWN, service=service, region__in=["", region]
        ):
            before = [(a, min(b, down.starts_at)) for a, b in spans]
            after = [(max(a, down.ends_at or b), b) for a, b in spans]
            spans = [(a, b) for a, b in before + after if a < b]
        return spans
