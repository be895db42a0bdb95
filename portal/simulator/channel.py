"""A channel's transmitter: it fills frame after frame from the queue, highest priority first.

Nothing ticks. Whenever a channel is asked about, it works out the frames that have ended since
it was last asked, so its log is the same however fast the clock runs or the portal polls.
"""

from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime

from django.conf import settings
from django.dispatch import receiver

from egc_core.rules.airtime import CHANNEL_MODELS
from egc_core.rules.services import Service
from portal.common.bulk import update_all
from portal.dispatch.models import Outage
from portal.dispatch.outages import outage_ended
from portal.simulator.models import Airing, Channel

MOST_MESSAGES_A_FRAME = 64
Kind = Outage.Kind


def outage_on(
    channel: Channel, moment: datetime, outages: Iterable[Outage], *kinds: str
) -> Outage | None:
    holding = (each for each in outages if each.holds(channel.service, channel.region, moment))
    return next((each for each in holding if each.kind in kinds), None)


@receiver(outage_ended)
def release_slowed_messages(outage: Outage, **_: object) -> None:
    """A message that was handed over while its service was slow need not wait any longer."""
    if outage.kind == Kind.SLOW:
        held = Airing.objects.queued().filter(
            channel__service=outage.service,
            channel__region__startswith=outage.region,
            ready_at__gt=outage.ends_at,
        )
        held.update(ready_at=outage.ends_at)


def transmit(channel: Channel, now: datetime) -> None:
    """Send every frame that has ended by now. The caller holds the channel's lock."""
    usual, queue = CHANNEL_MODELS[Service(channel.service)], channel.airings.queued()
    model = replace(usual, frame=usual.frame / settings.EGC_AIR_SPEED)
    ready_times = queue.order_by("ready_at").values_list("ready_at", flat=True)
    was_free_at, outages = channel.free_at, None
    while oldest := ready_times.first():
        start = model.next_edge(max(oldest, channel.free_at or oldest))
        end, room = start + model.frame, model.frame_bytes
        if end > now:
            break
        if outages is None:
            outages = list(Outage.objects.not_over(start).filter(service=channel.service))
        if down := outage_on(channel, start, outages, Kind.DOWN):
            channel.free_at = min(down.ends_at or now, now)
            continue
        # The queue is looked at anew for each frame, so distress cuts into a long message.
        waiting = queue.filter(ready_at__lte=start).order_by("-c1", "accepted_at", "pk")
        fault, sent = outage_on(channel, start, outages, Kind.DROPPING, Kind.CORRUPTING), []
        for airing in waiting.only("channel", "bytes_left", "started_at", "fault")[
            :MOST_MESSAGES_A_FRAME
        ]:
            taken = min(room, airing.bytes_left)
            room -= taken
            airing.bytes_left -= taken
            airing.started_at = airing.started_at or start
            airing.on_air_at = None if airing.bytes_left else end
            airing.fault = airing.fault or (fault.kind if fault else "")
            sent.append(airing)
            if not room:
                break
        update_all(Airing, sent, "bytes_left", "started_at", "on_air_at", "fault")
        channel.free_at = end
    if channel.free_at != was_free_at:
        channel.save(update_fields=["free_at"])
