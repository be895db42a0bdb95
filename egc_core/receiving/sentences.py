"""Read the messages that a ship's terminal puts out as NMEA sentences (IEC 61162-1).

One of SM1 to SM4 gives the header, and SMB sentences give the text. The terminal's own message
number ties them together. `egc_core.terminal.nmea` writes the same sentences.
"""

import re
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta
from itertools import groupby

from egc_core.receiving.decoder import (
    GAP,
    PUBLIC_SERVICE_CODES,
    Decoder,
    ReceivedMessage,
    priority_numbered,
    region_numbered,
)
from egc_core.terminal.nmea import split_sentence

WAIT_FOR_MORE = timedelta(seconds=10)
_HEADERS = ("SM1", "SM2", "SM3", "SM4")
_ESCAPE = re.compile(r"\^([0-9A-Fa-f]{2})")


@dataclass
class _Unfinished:
    header: ReceivedMessage | None = None
    is_private: bool = False
    count: int = 0
    pieces: dict[int, str] = field(default_factory=dict)
    changed_at: datetime | None = None

    @property
    def is_whole(self) -> bool:
        return self.header is not None and 0 < self.count == len(self.pieces)

    def messages(self) -> list[ReceivedMessage]:
        """The message, unless there is nothing that may be passed on."""
        if self.is_private or not self.pieces:
            return []
        runs = groupby(range(1, self.count + 1), self.pieces.__contains__)
        escaped = "".join(
            "".join(self.pieces[n] for n in run) if is_there else GAP for is_there, run in runs
        )
        text = _ESCAPE.sub(lambda code: chr(int(code[1], 16)), escaped).replace("\r\n", "\n")
        header = self.header or ReceivedMessage("", self.changed_at)
        return [replace(header, text=text, may_have_gaps=len(self.pieces) < self.count)]


class Sentences(Decoder):
    def __init__(self) -> None:
        super().__init__()
        self._by_number: dict[int, _Unfinished] = {}

    def feed(self, output: str, now: datetime | None = None) -> list[ReceivedMessage]:
        found = []
        for line in filter(str.strip, self._whole_lines(output)):
            try:
                # A logger or a network may put its own tag or time before the sentence.
                found += self._read(*split_sentence(line[max(line.find("$"), 0) :]), now)
                self.understood += 1
            except ValueError:
                self.unreadable += 1
        return found

    def flush(self, now: datetime | None = None) -> list[ReceivedMessage]:
        overdue = [
            number
            for number, each in self._by_number.items()
            if not now or not each.changed_at or now - each.changed_at > WAIT_FOR_MORE
        ]
        return [found for number in overdue for found in self._by_number.pop(number).messages()]

    def _read(self, kind: str, fields: list[str], now: datetime | None) -> list[ReceivedMessage]:
        found = []
        if kind in _HEADERS:
            status, written_number, *facts = fields
            number, header = int(written_number), _read_header(facts, now)
            if (earlier := self._by_number.get(number)) and earlier.header:
                found = self._by_number.pop(number).messages()
            message = self._by_number.setdefault(number, _Unfinished())
            # In a header that was received whole, an empty service code means some other service.
            message.header, message.is_private = header, status == "A" and not header.service_code
        elif kind == "SMB":
            count, place, _group, written_number, piece = fields
            if not 1 <= int(place or 1) <= int(count) <= 999:
                raise ValueError("its numbers are wrong")
            message = self._by_number.setdefault(number := int(written_number), _Unfinished())
            message.count, message.pieces[int(place or 1)] = int(count), piece
        else:
            return []
        message.changed_at = now
        return found + (self._by_number.pop(number).messages() if message.is_whole else [])


def _read_header(fields: list[str], now: datetime | None) -> ReceivedMessage:
    sequence, _station, region, priority, code, _alphabet, year, month, day, hour, minute, *_ = (
        fields
    )
    at = now
    with suppress(ValueError, OverflowError):
        at = datetime(int(year), int(month), int(day), int(hour), int(minute), tzinfo=UTC)
    # The terminal gives whole minutes. For one that has only just come, the clock is more exact.
    if now and at and timedelta() <= now - at < timedelta(minutes=2):
        at = now
    return ReceivedMessage(
        text="",
        at=at,
        priority=priority_numbered(priority),
        service_code=code if code in PUBLIC_SERVICE_CODES else None,
        sequence_number=int(sequence) if sequence.isdecimal() else None,
        region=region_numbered(region),
    )
