"""What the ships heard. A row holds the whole fleet, as a compressed array indexed by ship."""

import zlib
from dataclasses import replace

import numpy as np
from django.db import models
from numpy.typing import NDArray

from egc_core import Priority
from egc_core.terminal import bridge
from egc_core.terminal.fleet import Mask
from egc_core.terminal.signals import Signal
from portal.simulator.models.channels import Airing
from portal.simulator.models.ships import Ship


def packed(array: NDArray[np.uint8] | Mask) -> bytes:
    squeezer = zlib.compressobj(1, strategy=zlib.Z_RLE)  # they are mostly runs of zeros
    data = np.packbits(array) if array.dtype == bool else array
    return squeezer.compress(data.tobytes()) + squeezer.flush()


def verdicts_in(data: bytes | memoryview | None, size: int) -> NDArray[np.uint8]:
    """Ships that joined the fleet later get zeros."""
    stored = np.frombuffer(zlib.decompress(data) if data else b"", np.uint8)[:size]
    return np.pad(stored, (0, size - len(stored)))


def mask_in(data: bytes | memoryview | None, size: int) -> Mask:
    return np.unpackbits(verdicts_in(data, -(-size // 8)), count=size).view(bool)


class Audience(models.Model):
    """How one delivery has fared with each ship, over all its airings."""

    delivery_id = models.UUIDField(primary_key=True)
    verdicts = models.BinaryField()
    first_received_at = models.DateTimeField(null=True)
    latest = models.ForeignKey(Airing, models.PROTECT, related_name="+")
    in_force_until = models.DateTimeField(
        null=True, db_index=True, help_text="Set while its network sends it at log-on."
    )

    def __str__(self) -> str:
        return str(self.delivery_id)


class Reception(models.Model):
    """One airing, or one sending at log-on, that some ship took."""

    airing = models.ForeignKey(Airing, models.PROTECT, related_name="+", db_index=False)
    service = models.CharField(max_length=12)
    at = models.DateTimeField()
    printed = models.BinaryField(null=True, help_text="The ships to which it was new.")
    sequence_number = models.PositiveIntegerField()
    remembered = models.BinaryField(null=True, help_text="Kept while they remember hearing it.")
    awaits_monitor = models.BooleanField(
        default=False, db_default=False, help_text="It was sent at log-on, and is not judged yet."
    )

    class Meta:
        indexes = [
            models.Index(
                fields=["sequence_number", "at"],
                condition=models.Q(remembered__isnull=False),
                name="reception_remembered",
            ),
            models.Index(
                fields=["id"], condition=models.Q(awaits_monitor=True), name="reception_unmonitored"
            ),
        ]

    def __str__(self) -> str:
        return f"{self.airing} at {self.at:%Y-%m-%d %H:%M}"


class LogEntry(models.Model):
    """A message in a terminal's store. Only a ship whose bridge is visited gets these rows."""

    ship = models.ForeignKey(Ship, models.PROTECT, related_name="log", db_index=False)
    number = models.PositiveIntegerField()
    airing = models.ForeignKey(Airing, models.PROTECT, related_name="+")
    received_at = models.DateTimeField()
    read_at = models.DateTimeField(null=True)
    acknowledged_at = models.DateTimeField(null=True)
    is_tagged = models.BooleanField(default=False)

    class Meta:
        verbose_name_plural = "log entries"
        ordering = ["number"]
        constraints = [models.UniqueConstraint(fields=["ship", "number"], name="one_log_entry")]

    def __str__(self) -> str:
        return f"Message {self.number}"

    @property
    def priority(self) -> Priority:
        return Priority.from_c1(self.airing.c1)

    @property
    def routeing(self) -> str:
        return bridge.routeing(self.priority)

    @property
    def signal(self) -> Signal:
        return replace(self.airing.signal, at=self.received_at)
