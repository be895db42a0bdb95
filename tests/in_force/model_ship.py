"""A ship that knows only what went on air. It shares no code with the portal's list."""

import re
from dataclasses import dataclass, field

from egc_core import read_header
from egc_core.geography import geometry
from egc_core.rules.addresses import CoastalArea, WholeArea
from tests.support import on_air

NUMBER = re.compile(r"NAVAREA XI ([0-9]+)/27")


def numbers_in(text):
    return [int(each) for each in NUMBER.findall(text)]


def cancelled_by(text):
    return {n for sentence in re.findall(r"CANCEL [^.]*", text) for n in numbers_in(sentence)}


@dataclass
class ModelShip:
    """It is in NAVAREA XI, hears everything on one channel, and obeys each cancellation."""

    service: str
    lat: float
    lon: float
    is_near_the_coast: bool
    heard: dict = field(default_factory=dict)  # each number's first English text
    cancelled: dict = field(default_factory=dict)  # the place of each one's cancellation
    complaints: list = field(default_factory=list)

    def is_addressed(self, header):
        address = read_header(header).address
        if isinstance(address, WholeArea | CoastalArea):
            return isinstance(address, WholeArea) or self.is_near_the_coast
        return geometry.contains_point(address.shape, self.lat, self.lon)

    def listen(self):
        self.heard, self.cancelled, self.complaints = {}, {}, []
        for airing in on_air(self.service):
            if airing.channel.region in ("", "POR") and self.is_addressed(airing.header):
                self._take(airing)
        return self

    def _take(self, airing):
        number = numbers_in(airing.text)[0]
        # What a gateway already had may still follow the cancellation. Nothing new may.
        if number in self.cancelled and airing.pk > self.cancelled[number]:
            self.complaints.append(f"{number} was sent after its cancellation")
        if "DANGER SIGNALE" in airing.text:
            if number not in self.heard:
                self.complaints.append(f"{number} came in French before it came in English")
            return
        self.heard.setdefault(number, airing.text)
        for other in cancelled_by(airing.text):
            self.cancelled.setdefault(other, airing.pk)

    @property
    def holds(self):
        warnings = {n for n, text in self.heard.items() if not text.endswith("AND THIS MSG.")}
        return warnings - set(self.cancelled)
