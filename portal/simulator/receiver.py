"""The monitor's receiver on the simulated channels.

It hears all of the on-air log, and what the networks send to ships that log on. Like a real
receiver, it does not know which of the portal's transmissions it is hearing.
"""

from collections.abc import Collection
from dataclasses import replace
from datetime import datetime

from egc_core import Priority
from portal.common.bulk import where_in
from portal.dispatch.models import Outage
from portal.monitoring.receiver import Heard
from portal.simulator.models import Airing, Reception


def _heard(airing: Airing) -> Heard:
    _, _, c2, c3, _, _ = airing.header.split(":")
    return Heard(
        service=airing.channel.service,
        text=airing.text_on_air,
        at=airing.on_air_at,
        region=airing.channel.region,
        priority=Priority.from_c1(airing.c1),
        service_code=c2.zfill(2),
        address=c3,
        sequence_number=airing.sequence_number,
        key=airing.pk,
    )


class SimulatedReceiver:
    hears_simulated_services = True

    def not_yet_judged(self, at_most: int) -> list[Heard]:
        new = Airing.objects.filter(on_air_at__isnull=False, is_monitored=False)
        new.filter(fault=Outage.Kind.DROPPING).update(is_monitored=True)  # Nobody hears these.
        aired = [_heard(each) for each in new.on_air().select_related("channel")[:at_most]]
        at_log_on = Reception.objects.filter(awaits_monitor=True).select_related("airing__channel")
        return aired + [
            replace(_heard(each.airing), at=each.at, is_sent_at_log_on=True, key=each.pk)
            for each in at_log_on.order_by("pk")[: at_most - len(aired)]
        ]

    def mark_as_judged(self, heard: Collection[Heard]) -> bool:
        aired = where_in("pk", (each.key for each in heard if not each.is_sent_at_log_on))
        at_log_on = where_in("pk", (each.key for each in heard if each.is_sent_at_log_on))
        marked = Airing.objects.filter(aired, is_monitored=False).update(is_monitored=True)
        marked += Reception.objects.filter(at_log_on, awaits_monitor=True).update(
            awaits_monitor=False
        )
        return marked == len(heard)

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
