"""Read a terminal's saved log or printout, in which each message follows a heading such as

    LES 112 - MSG 4826 - NAV/METAREA Safety Call to Area: 1 - PosOk

No other form of heading has been seen. What follows another `MSG` heading, or a closing NNNN, might
be private mail, so it is counted as unreadable and is not kept. A heading of a quite different form
cannot be told from text, so the log must be the terminal's EGC log and not its inbox.
"""

import re
from dataclasses import replace
from datetime import datetime, timedelta

from egc_core.receiving.decoder import LONGEST_RECORD, Decoder, ReceivedMessage
from egc_core.rules.codes import Priority

EXAMPLE = "MSG 4826 - NAV/METAREA Safety Call to Area: 1"
WAIT_FOR_MORE = timedelta(seconds=10)
_HEADING = re.compile(r"\s*(?:LES +\d+ +- +)?MSG +(\d{1,6}) +- +(.*)", re.IGNORECASE)
_KNOWN_KIND = re.compile(r"NAV/METAREA +(Safety|Urgency|Distress) +Call +to +Area", re.IGNORECASE)
# Before a heading, or after NNNN. Its spaces never include a line end, which keeps it linear.
_BETWEEN_MESSAGES = re.compile(
    r"^(?=[^\S\n]*(?:LES +\d+ +- +)?MSG +\d{1,6} +- )|(?<=^NNNN)[^\S\n]*$",
    re.IGNORECASE | re.MULTILINE,
)


class Printout(Decoder):
    def __init__(self) -> None:
        super().__init__()
        self._heading: ReceivedMessage | None = None
        self._lines: list[str] = []
        self._is_skipping = False
        self._fed_at: datetime | None = None

    def feed(self, output: str, now: datetime | None = None) -> list[ReceivedMessage]:
        found, self._fed_at = [], now
        for line in self._whole_lines(output):
            if heading := _HEADING.match(line):
                found += self.flush()
                self._begin(heading, now)
            elif self._heading and len(self._lines) < LONGEST_RECORD // 80:
                self._lines.append(line)
                if line.strip() == "NNNN":
                    found += self.flush()
            elif line.strip() and not self._is_skipping:
                self.unreadable, self._is_skipping = self.unreadable + 1, True
        return found

    def _begin(self, heading: re.Match[str], now: datetime | None) -> None:
        kind = _KNOWN_KIND.match(heading[2])
        self._is_skipping = not kind
        if kind:
            self._heading = ReceivedMessage(
                "", now, Priority(kind[1].lower()), "31", int(heading[1])
            )
            self.understood += 1
        else:
            self.unreadable += 1

    def flush(self, now: datetime | None = None) -> list[ReceivedMessage]:
        if now and self._fed_at and now - self._fed_at <= WAIT_FOR_MORE:
            return []
        heading, text = self._heading, "\n".join(self._lines).strip()
        self._heading, self._lines = None, []
        return [replace(heading, text=text)] if heading and text else []


def read_pasted(text: str) -> list[ReceivedMessage]:
    """The messages in what a person has pasted, who has already chosen what may be passed on.

    So any heading will do, and so will none.
    """
    parts = _BETWEEN_MESSAGES.split(text)
    found = []
    for part in filter(None, map(str.strip, parts)):
        decoder = Printout()
        first_line, _, rest = part.partition("\n")
        read = [*decoder.feed(f"{part}\n"), *decoder.flush()]
        found += read or [ReceivedMessage(rest.strip() if _HEADING.match(first_line) else part)]
    return [each for each in found if each.text]
