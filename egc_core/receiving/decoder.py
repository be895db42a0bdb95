"""What every decoder does: it takes a receiver's output in pieces, and gives whole messages."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from datetime import datetime

from egc_core.rules.codes import OceanRegion, Priority

GAP = "_"  # It stands for text that was lost, as on a ship's terminal.
LONGEST_RECORD = 1_000_000  # More than this without an end is noise, and is not kept.
# The service codes of safety information. Anything else is addressed to particular ships.
PUBLIC_SERVICE_CODES = frozenset({"00", "04", "13", "14", "24", "31", "34", "44"})


@dataclass(frozen=True)
class ReceivedMessage:
    """Only the text is certain to be known."""

    text: str
    at: datetime | None = None
    priority: Priority | None = None
    service_code: str | None = None
    sequence_number: int | None = None
    region: OceanRegion | None = None
    # The receiver lost a part of it, which is marked with `GAP`, or may have lost some unmarked.
    may_have_gaps: bool = False


class Decoder(ABC):
    """`now` is the time at which input arrives. It is None for a file that was saved earlier."""

    def __init__(self) -> None:
        self.understood = 0  # Each such record shows that the receiver is working.
        self.unreadable = 0
        self.is_on_wrong_channel = False  # It then works, but can hear no broadcast.
        self._unfinished = ""

    @abstractmethod
    def feed(self, output: str, now: datetime | None = None) -> list[ReceivedMessage]:
        """Take more output, which may end anywhere, and return the messages that it completes."""

    @abstractmethod
    def flush(self, now: datetime | None = None) -> list[ReceivedMessage]:
        """Stop waiting for missing pieces that are overdue by now or, without a time, for any."""

    def end_record(self, now: datetime | None = None) -> list[ReceivedMessage]:
        """A datagram or a file has ended, so nothing that follows continues its last line."""
        return self.feed("\n", now)

    def _whole_lines(self, output: str) -> list[str]:
        *lines, self._unfinished = (
            (self._unfinished + output).replace("\r\n", "\n").replace("\r", "\n").split("\n")
        )
        if len(self._unfinished) > LONGEST_RECORD:
            self._unfinished, self.unreadable = "", self.unreadable + 1
        return lines


def region_numbered(number: object) -> OceanRegion | None:
    return next((region for region in OceanRegion if str(region.c0) == str(number)), None)


def priority_numbered(number: object) -> Priority | None:
    return next((priority for priority in Priority if str(priority.c1) == str(number)), None)
