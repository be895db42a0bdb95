"""Read the JSON of SatDump and of stdcdec, two free programs that decode an Inmarsat-C channel.

The channel also carries private mail to ships. A record is judged by its kind and its service code
alone, and the text of a private one is never looked at, kept or quoted.
"""

import json
import re
from abc import abstractmethod
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

from egc_core.receiving.decoder import (
    LONGEST_RECORD,
    PUBLIC_SERVICE_CODES,
    Decoder,
    ReceivedMessage,
    priority_numbered,
    region_numbered,
)
from egc_core.receiving.packets import (
    FIRST_HALF,
    HIGHEST_PACKET_NUMBER,
    SECOND_HALF,
    Joiner,
    Packet,
)
from egc_core.rules.codes import OceanRegion

_IA5 = 0  # the only presentation that is text
_COMMON_CHANNEL = "1"  # the type of the only channel that carries broadcasts
_NEXT_RECORD = re.compile(r"[\n}][^\S\n]*(?=\{)")
_BETWEEN_RECORDS = " \t\r\n,[]"
_read_json = json.JSONDecoder(strict=False).raw_decode


class _JsonDecoder(Decoder):
    """Records may be one to a line, indented, in a list, or joined with nothing between them."""

    def __init__(self) -> None:
        super().__init__()
        self._joiner = Joiner()
        self._region: OceanRegion | None = None  # Only the channel's bulletin board names it.

    @abstractmethod
    def _read(self, record: dict[str, Any], now: datetime | None) -> list[ReceivedMessage]: ...

    def feed(self, output: str, now: datetime | None = None) -> list[ReceivedMessage]:
        found = []
        for record in self._records(output):
            try:
                found += self._read(record, now)
                self.understood += 1
            except (LookupError, TypeError, ValueError, AttributeError, OverflowError):
                self.unreadable += 1
        return self._finished(found)

    def end_record(self, now: datetime | None = None) -> list[ReceivedMessage]:
        self.unreadable += bool(self._unfinished.strip(_BETWEEN_RECORDS))
        self._unfinished = ""
        return []

    def flush(self, now: datetime | None = None) -> list[ReceivedMessage]:
        return self._finished(self._joiner.flush(now))

    def _note_bulletin_board(self, satellite: object, channel_type: object) -> None:
        self._region = region_numbered(satellite) or self._region
        self.is_on_wrong_channel = channel_type is not None and str(channel_type) != _COMMON_CHANNEL

    def _finished(self, messages: list[ReceivedMessage]) -> list[ReceivedMessage]:
        return [replace(m, text=self._tidy(m.text), region=self._region) for m in messages]

    def _tidy(self, text: str) -> str:
        return text.replace("\r\n", "\n")

    def _records(self, output: str) -> list[dict[str, Any]]:
        text, position, records = self._unfinished + output, 0, []
        while (start := text.find("{", position)) >= 0:
            self.unreadable += bool(text[position:start].strip(_BETWEEN_RECORDS))
            try:
                record, position = _read_json(text, start)
                records.append(record)
            except (ValueError, RecursionError):
                # It is damaged if another record follows. Otherwise the rest may still come.
                if not (following := _NEXT_RECORD.search(text, start)):
                    position = start
                    break
                position, self.unreadable = following.end(), self.unreadable + 1
        self._unfinished = text[position:]
        if len(self._unfinished) > LONGEST_RECORD:
            self.end_record()
        return records


def _public_service_code(number: Any) -> str | None:
    """Both programs read the code's two digits as hexadecimal, and print that in decimal."""
    code = f"{int(number):02X}"
    return code if code in PUBLIC_SERVICE_CODES else None


def _time_of(timestamp: Any) -> datetime | None:
    """Since 1970, in seconds or a fraction of them. stdcdec's unit depends on the computer."""
    if isinstance(timestamp, int | float):
        for per_second in (1, 10**3, 10**6, 10**7, 10**9):
            if 10**9 < timestamp / per_second < 4 * 10**9:
                return datetime.fromtimestamp(timestamp / per_second, UTC)
    return None


def _content(
    text: Any, at: datetime | None, priority: Any, code: str, number: Any
) -> ReceivedMessage:
    if not isinstance(text, str) or not 0 <= int(number) <= 65535:
        raise ValueError("not a packet")
    return ReceivedMessage(text, at, priority_numbered(priority), code, int(number))


def _packet_number(given: Any) -> int:
    if not 1 <= int(given) <= HIGHEST_PACKET_NUMBER:
        raise ValueError("not a packet number")
    return int(given)


class SatDump(_JsonDecoder):
    _BULLETIN_BOARD = 7
    _HALVES = {48: (FIRST_HALF, SECOND_HALF), 49: (FIRST_HALF,), 50: (SECOND_HALF,)}

    def _read(self, record: dict[str, Any], now: datetime | None) -> list[ReceivedMessage]:
        name = record.get("pkt_name")
        if name == "Full Message":  # private mail
            return []
        is_joined = name == "EGC Message"
        kind = None if is_joined else record["descriptor"]["type"]
        if kind == self._BULLETIN_BOARD:
            self._note_bulletin_board(record.get("sat_id"), record.get("channel_type"))
        if not is_joined and kind not in self._HALVES:
            return []
        if is_joined and self._is_unfinished(record):
            return []
        code = _public_service_code(record["service_code_b"])
        if not code or record.get("presentation", _IA5) != _IA5:
            return []
        # SatDump's own time can be a day out at midnight, so it is used only for a saved file.
        at, number = now or _time_of(record.get("timestamp")), record["message_sequence_number"]
        content = _content(record["message"], at, record.get("priority_b"), code, number)
        key = (
            code,
            int(number),
            str(record.get("address_raw")),
            str(record.get("repetition_number")),
        )
        if kind is None:
            return self._joiner.add_joined(key, content)
        halves = self._HALVES[kind]
        is_last = SECOND_HALF in halves and not record["continuation"]
        place = _packet_number(record["packet_sequence_number"])
        return self._joiner.add(Packet(key, place, halves, is_last, content))

    def _is_unfinished(self, joined: dict[str, Any]) -> bool:
        """SatDump keeps such a message until it stops, which may be days after it was heard.

        Its packets were put out at the time, so it is no news. It has the header of the last one.
        """
        halves = self._HALVES.get(joined.get("descriptor", {}).get("type"))
        return bool(joined.get("continuation")) or halves == (FIRST_HALF,)


class Stdcdec(_JsonDecoder):
    _BULLETIN_BOARD = 125
    _HALVES = {177: (FIRST_HALF,), 178: (SECOND_HALF,)}

    def _read(self, record: dict[str, Any], now: datetime | None) -> list[ReceivedMessage]:
        kind = record["packetDescriptor"]
        if kind == self._BULLETIN_BOARD:
            board = record["packetVars"]
            self._note_bulletin_board(board.get("sat"), board.get("channelType"))
        if kind not in self._HALVES:
            return []
        facts, payload = record["packetVars"], record["payload"]
        code = _public_service_code(facts["messageType"])
        if not code or payload.get("presentation", _IA5) != _IA5:
            return []
        at, number = now or _time_of(record.get("timestamp")), facts["messageId"]
        content = _content(payload["data"], at, facts.get("priority"), code, number)
        key = (code, int(number), str(facts.get("addressHex")), str(facts.get("repetition")))
        halves = self._HALVES[kind]
        is_last = SECOND_HALF in halves and not int(facts["continuation"])
        place = _packet_number(facts["packetNo"])
        return self._joiner.add(Packet(key, place, halves, is_last, content))

    def _tidy(self, text: str) -> str:
        """It turns both CR and LF into LF, so each line end comes twice."""
        return text.replace("\n\n", "\n")
