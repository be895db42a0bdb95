"""An estimate of how long a text takes to broadcast on each satellite service.

The simulator uses it to time its broadcasts, and monitoring uses it to decide whether a message is
late. The manuals give no data rates, so most numbers are assumed. Each model's `basis` says which.
"""

import math
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from egc_core.rules.services import Service

_EPOCH = datetime(2000, 1, 1, tzinfo=UTC)

# Bytes of header and checksum in an Inmarsat-C packet, by service code, as two open decoders
# (inmarsatc and SatDump) read them.
_INMARSAT_OVERHEAD = {"00": 13, "31": 14, "13": 16}
_INMARSAT_SHAPE_OVERHEAD = 17


@dataclass(frozen=True)
class ChannelModel:
    """A channel sends frames, one after another. A message is heard when its last frame ends."""

    frame: timedelta
    frame_bytes: int
    basis: str  # which figures are published, and which assumed
    packet_characters: int | None = None

    def bytes_for(self, text: str, c2: str) -> int:
        """The size of a text on the channel, including the header and checksum of each packet."""
        size = len(text.encode())
        if self.packet_characters:
            packets = math.ceil(size / self.packet_characters)
            size += packets * _INMARSAT_OVERHEAD.get(c2, _INMARSAT_SHAPE_OVERHEAD)
        return size

    def airtime(self, text: str, c2: str) -> timedelta:
        """The shortest possible time, when the channel is idle and a frame is just starting."""
        return math.ceil(self.bytes_for(text, c2) / self.frame_bytes) * self.frame

    def next_edge(self, moment: datetime) -> datetime:
        """The start of the first frame that begins at or after a moment."""
        return moment + (_EPOCH - moment) % self.frame


CHANNEL_MODELS = {
    Service.SAFETYNET: ChannelModel(
        frame=timedelta(seconds=8.64),
        frame_bytes=612,
        packet_characters=128,
        basis="The frame is Inmarsat-C's. Its free bytes and the packet size are assumed.",
    ),
    Service.SAFETYCAST: ChannelModel(
        frame=timedelta(seconds=1),
        frame_bytes=2500,
        basis="Wholly assumed: no rate is published.",
    ),
    Service.SAFETYLINK: ChannelModel(
        frame=timedelta(seconds=2),
        frame_bytes=1750,
        basis="Assumed: one longest BeiDou regional message a frame. No rate is published.",
    ),
}
