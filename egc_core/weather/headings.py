"""The abbreviated heading of a bulletin, such as FQPS01 NFFN 021800 CCA.

Its groups are the kind and number of the bulletin, the centre that made it, the day and time in
UTC, and a mark for a later version. There is no month and no year.
"""

import re
from dataclasses import dataclass
from datetime import datetime

from egc_core.reading.times import find_times

SOURCE = "Manual on the Global Telecommunication System (WMO-No. 386)"

_KIND, _CENTRE = r"(?P<kind>[A-Z]{4}[0-9]{2})", r"(?P<centre>[A-Z][A-Z0-9]{3})"
_MARK = r"(?P<mark>(?:CC|AA|RR|P[A-Z])[A-Z]|COR|AMD|RTD)"
# Some centres publish their bulletins with the letters DDHHMM in place of the time.
_TIME = r"(?P<time>[0-9]{6}|DDHHMM)(?:Z| ?UTC)?"
_LINE = re.compile(rf"{_KIND} {_CENTRE} {_TIME}(?: ?(?P<mark>[A-Z]{{3}}))?(?: ?=)?")
# A_FQPS01NFFN021800CCA_C_NFFN_20261002180000.txt, or FQPS01_NFFN_021800_CCA.txt
_IN_A_NAME = re.compile(
    rf"(?:A_)?{_KIND}[_ -]?{_CENTRE}[_ -]?(?P<time>[0-9]{{6}})(?:[_ -]?{_MARK})?(?![A-Z0-9])"
)
_PRODUCT = re.compile(rf"{_KIND}[_ ]{{0,3}}{_CENTRE}")


@dataclass(frozen=True)
class WmoHeading:
    kind: str
    centre: str
    time: str
    mark: str = ""

    def __str__(self) -> str:
        return f"{self.kind} {self.centre} {self.time} {self.mark}".strip()

    @property
    def product(self) -> str:
        """What all the issues of one bulletin have in common."""
        return f"{self.kind}_{self.centre}"

    @property
    def revises(self) -> bool:
        """A correction (CCA, CCB...) or an amendment (AAA, AAB...) of the one with its time."""
        return self.mark.startswith(("CC", "AA", "COR", "AMD"))

    @property
    def adds(self) -> bool:
        """A further bulletin (RRA, RRB...) or a segment (PAA...), which replaces no part."""
        return bool(self.mark) and not self.revises

    def precedes(self, other: "WmoHeading") -> bool:
        """Whether, of two versions of one issue, this is surely the earlier.

        Corrections and amendments are counted separately, so neither is known to come first. Nor
        is one that ends in Y or Z, which a centre writes when it has lost the count.
        """
        if self.adds or not other.revises:
            return False
        is_one_count = self.mark[:2] == other.mark[:2]
        return not self.mark or (is_one_count and self.mark[2] < other.mark[2] < "Y")

    def issued_at(self, now: datetime) -> datetime | None:
        """The nearest moment that has its day and time, or None if it gives none that can be."""
        return next((each.at for each in find_times(f"{self.time}Z", now).found), None)


def read_heading(line: str) -> WmoHeading | None:
    return _from_match(_LINE.fullmatch(" ".join(line[:100].upper().split())))


def heading_in_name(file_name: str) -> WmoHeading | None:
    return _from_match(_IN_A_NAME.match(re.split(r"[/\\]", file_name)[-1].upper()))


def read_product(written: str) -> str | None:
    """Turn the first two groups of a heading, however they are joined, into FQPS01_NFFN."""
    found = _PRODUCT.fullmatch(written.strip().upper())
    return f"{found['kind']}_{found['centre']}" if found else None


def _from_match(found: re.Match[str] | None) -> WmoHeading | None:
    return WmoHeading(**found.groupdict(default="")) if found else None
