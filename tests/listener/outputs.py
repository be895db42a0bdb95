"""What each kind of receiver would put out for a message. All of it is made up."""

import json

from egc_core import OceanRegion, Service, read_header
from egc_core.terminal.nmea import message_sentences
from egc_core.terminal.signals import Signal
from tests.support import NOW


def halves(text, size=24):
    """Each piece with its packet's number, whether it is a second half, and whether more follow."""
    on_air = text.replace("\n", "\r\n")
    pieces = [on_air[n : n + size] for n in range(0, len(on_air), size)]
    pieces += [""] * (len(pieces) % 2)
    return [(n // 2 + 1, n % 2, n < len(pieces) - 1, piece) for n, piece in enumerate(pieces)]


def satdump(text, at=NOW, number=4826, code=0x31):
    return [
        {
            "descriptor": {"type": 49 + is_second},
            "address_raw": [76, 4, 0, 0],
            "continuation": more,
            "message": piece,
            "message_sequence_number": number,
            "packet_sequence_number": packet,
            "presentation": 0,
            "priority_b": 1,
            "repetition_number": 1,
            "service_code_b": code,
            "timestamp": at.timestamp(),
        }
        for packet, is_second, more, piece in halves(text)
    ]


def joined_by_satdump(packets):
    text = "".join(each["message"] for each in packets)
    record = packets[-1] | {"pkt_name": "EGC Message", "message": text}
    del record["packet_sequence_number"]
    return record


def stdcdec(text, at=NOW, number=4826, code=0x31):
    return [
        {
            "packetDescriptor": 177 + is_second,
            "packetVars": {
                "addressHex": "040000",
                "continuation": str(int(more)),
                "messageId": str(number),
                "messageType": str(code),
                "packetNo": str(packet),
                "priority": "1",
                "repetition": "1",
            },
            "payload": {"data": piece.replace("\r", "\n"), "presentation": 0},
            "timestamp": int(at.timestamp()) * 10**9,
        }
        for packet, is_second, more, piece in halves(text)
    ]


def lines(records):
    return "".join(json.dumps(each) + "\n" for each in records)


def sentences(text, at=NOW, number=101):
    header = read_header("0:1:31:04:01:00")
    signal = Signal(Service.SAFETYNET, OceanRegion.AOR_W, "", header, 4826, text, at)
    return message_sentences(signal, number)


def log(text):
    return f"LES 012 - MSG 4826 - NAV/METAREA Safety Call to Area: 4 - PosOk\n\n{text}\n\n"
