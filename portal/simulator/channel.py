"""A channel's transmitter: it fills frame after frame from the queue, highest priority first.

Nothing ticks. Whenever a channel is asked about, it works out the frames that have ended since
it was last asked, so its log is the same however fast the clock runs or the portal polls.
"""

from datetime import datetime

from django.db.models import Min

from egc_core.airtime import CHANNEL_MODELS
from egc_core.services import Service
from portal.simulator.models import Channel

MOST_MESSAGES_A_FRAME = 64


def transmit(channel: Channel, now: datetime) -> None:
    """Send every frame that has ended by now. The caller holds the channel's lock."""
    model, queue = CHANNEL_MODELS[Service(channel.service)], channel.airings.queued()
    was_free_at = channel.free_at
    while oldest := queue.aggregate(at=Min("accepted_at"))["at"]:
        start = model.next_edge(max(oldest, channel.free_at or oldest))
        end, room = start + model.frame, model.frame_bytes
        if end > now:
            break
        # The queue is looked at anew for each frame, so distress cuts into a long message.
        waiting = queue.filter(accepted_at__lte=start).order_by("-c1", "accepted_at", "pk")
        for airing in waiting.defer("text")[:MOST_MESSAGES_A_FRAME]:
            sent = min(room, airing.bytes_left)
            room -= sent
            airing.bytes_left -= sent
            airing.started_at = airing.started_at or start
            airing.on_air_at = None if airing.bytes_left else end
            airing.save(update_fields=["bytes_left", "started_at", "on_air_at"])
            if not room:
                break
        channel.free_at = end
    if channel.free_at != was_free_at:
        channel.save(update_fields=["free_at"])
