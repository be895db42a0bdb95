"""Who reported a message, when that was received, and how soon it should then be on air.

A coordinator keeps a record of the source of each warning (Joint IMO/IHO/WMO Manual on Maritime
Safety Information, 3.2.1.16). The first broadcast is due within 30 minutes of the receipt of the
information, or at the next scheduled time (2.4.1.1). None of this is ever broadcast.
"""

import math
import unicodedata
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from egc_core.findings import PORTAL, Finding, error

ON_AIR_WITHIN = timedelta(minutes=30)
LONGEST_SOURCE = 1_000
# Ours. Another system's clock may be a little ahead. More is probably a local time.
_CLOCKS_DIFFER_BY = timedelta(minutes=5)
_EARLIEST = datetime(1970, 1, 1, tzinfo=UTC)


def check_source(source: str) -> Finding | None:
    if len(source) > LONGEST_SOURCE:
        message = (
            f"The source has {len(source):,} characters. Shorten it to {LONGEST_SOURCE:,}, "
            "and attach the rest as the original."
        )
        return error("source_too_long", message, PORTAL, "source")
    if odd := next(filter(_is_not_text, source), None):
        message = f"The source has U+{ord(odd):04X}, which is not a character of text. Remove it."
        return error("unreadable_field", message, PORTAL, "source")
    return None


def check_receipt(received_at: datetime, now: datetime) -> Finding | None:
    if with_offset(received_at) > now + _CLOCKS_DIFFER_BY:
        message = f"The time of receipt is in the future. It is now {now:%d %b %Y %H:%M} UTC."
        return error("received_in_the_future", message, PORTAL, "received_at")
    if with_offset(received_at) < _EARLIEST:
        message = f"The time of receipt is before {_EARLIEST.year}. Check its year."
        return error("received_too_long_ago", message, PORTAL, "received_at")
    return None


def with_offset(moment: datetime) -> datetime:
    """A time without an offset is UTC."""
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)


def as_source(words: str) -> str:
    """Make words that nobody typed, such as a mail's subject, into a source that is accepted."""
    text = "".join(" " if _is_not_text(each) else each for each in words)
    return " ".join(text.split())[:LONGEST_SOURCE].rstrip()


def _is_not_text(character: str) -> bool:
    return character not in "\t\r\n" and unicodedata.category(character) in ("Cc", "Cs")


@dataclass(frozen=True)
class TimeLeft:
    """How much of the 30 minutes is left."""

    received_at: datetime
    now: datetime

    @property
    def until(self) -> datetime:
        return self.received_at + ON_AIR_WITHIN

    @property
    def is_over(self) -> bool:
        return self.now > self.until

    @property
    def is_short(self) -> bool:
        return self.until - self.now <= ON_AIR_WITHIN / 3

    @property
    def minutes(self) -> int:
        """Rounded down, so that it never promises more than there is."""
        left = min(self.until - self.now, ON_AIR_WITHIN)
        return max(math.floor(left / timedelta(minutes=1)), 0)
