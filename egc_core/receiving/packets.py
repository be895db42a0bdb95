"""Join the packets of Inmarsat-C messages, which may come in any order, twice, or not at all.

A decoder drops a damaged packet without a trace. So a message is whole only if both halves of every
packet are there, from the first to the one that says that no more follow.
"""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from itertools import groupby

from egc_core.receiving.decoder import GAP, ReceivedMessage

FIRST_HALF, SECOND_HALF = 1, 2
HIGHEST_PACKET_NUMBER = 999
WAIT_FOR_MORE = timedelta(seconds=69)  # eight frames
WAIT_AFTER_THE_LAST = timedelta(seconds=10)  # Only the local network can still be delaying one.
# An echo comes six minutes later, and must not fill the gaps of the broadcast before it.
LONGEST_PAUSE = timedelta(minutes=4)


@dataclass(frozen=True)
class Packet:
    """Or one half of one. `content` has its piece of the text, and all that its header says."""

    key: Hashable  # the same for all packets of one message
    number: int
    halves: tuple[int, ...]
    is_last: bool
    content: ReceivedMessage


@dataclass
class _Sending:
    """What has come of one sending of a message."""

    latest: ReceivedMessage
    pieces: dict[tuple[int, int], ReceivedMessage] = field(default_factory=dict)
    last_number: int | None = None
    joined_text: str = ""  # as the receiver itself has joined it, without marking gaps
    is_given: bool = False  # It is then kept only to recognize doubles.

    def is_another_sending(self, packet: Packet) -> bool:
        held = self.pieces.get((packet.number, packet.halves[0]))
        if held:
            return _time_between(held, packet.content) > WAIT_FOR_MORE
        return _time_between(self.latest, packet.content) > LONGEST_PAUSE

    def _in_order(self) -> list[str | None]:
        highest = self.last_number or max((number for number, _ in self.pieces), default=0)
        places = [(n, half) for n in range(1, highest + 1) for half in (FIRST_HALF, SECOND_HALF)]
        texts = [self.pieces[place].text if place in self.pieces else None for place in places]
        return texts if self.last_number else [*texts, None]

    @property
    def is_whole(self) -> bool:
        return self.last_number is not None and None not in self._in_order()

    def give(self) -> list[ReceivedMessage]:
        if self.is_given:
            return []
        self.is_given = True
        runs = groupby(self._in_order(), lambda text: text is None)
        text = "".join(GAP if is_lost else "".join(map(str, run)) for is_lost, run in runs)
        # SatDump's files of one second overwrite each other, so its own copy may have more.
        if not self.is_whole and len(self.joined_text) > sum(
            len(p.text) for p in self.pieces.values()
        ):
            text = self.joined_text
        return [replace(self.latest, text=text, may_have_gaps=not self.is_whole)]


def _time_between(one: ReceivedMessage, other: ReceivedMessage) -> timedelta:
    return abs(one.at - other.at) if one.at and other.at else timedelta()


class Joiner:
    def __init__(self) -> None:
        self._sendings: dict[Hashable, _Sending] = {}

    def add(self, packet: Packet) -> list[ReceivedMessage]:
        found, content = [], packet.content
        sending = self._sendings.get(packet.key)
        if sending is None or sending.is_another_sending(packet):
            found = sending.give() if sending else []
            sending = self._sendings[packet.key] = _Sending(content)
        first, *other = packet.halves
        sending.pieces.setdefault((packet.number, first), content)
        for half in other:
            sending.pieces.setdefault((packet.number, half), replace(content, text=""))
        if content.at and (not sending.latest.at or content.at > sending.latest.at):
            sending.latest = content
        if packet.is_last:
            sending.last_number = packet.number
        return found + (sending.give() if sending.is_whole else [])

    def add_joined(self, key: Hashable, message: ReceivedMessage) -> list[ReceivedMessage]:
        """A message that the receiver has joined. It is not counted beside its own packets."""
        sending = self._sendings.get(key)
        if sending and _time_between(sending.latest, message) <= WAIT_FOR_MORE:
            sending.joined_text = message.text
            return []
        self._sendings[key] = _Sending(message, is_given=True)
        return [*(sending.give() if sending else []), replace(message, may_have_gaps=True)]

    def flush(self, now: datetime | None) -> list[ReceivedMessage]:
        found = []
        for key, sending in list(self._sendings.items()):
            waited = now - sending.latest.at if now and sending.latest.at else timedelta.max
            if waited > (WAIT_AFTER_THE_LAST if sending.last_number else WAIT_FOR_MORE):
                found += sending.give()
            if waited > WAIT_FOR_MORE:
                del self._sendings[key]
        return found
