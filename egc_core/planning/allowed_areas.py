"""The areas that a provider may choose from for a type of message.

The Send BDR form uses `AllowedAreas` to decide which areas to offer, and `targeting` checks a
request against the same object. So the form and the checks cannot disagree.
"""

from dataclasses import dataclass
from functools import cached_property

from egc_core.findings import join_words
from egc_core.geography import navareas
from egc_core.request import AreaChoice
from egc_core.rules.addresses import (
    Address,
    AllShips,
    Circle,
    CoastalArea,
    GroupCall,
    Rectangle,
    WholeArea,
)
from egc_core.rules.codes import SUBJECTS
from egc_core.rules.message_types import MessageType
from egc_core.rules.sender import AreaKind, NamedArea, Sender


def address_kind(area: NamedArea) -> type[Address]:
    """How a named area is addressed. Sub-areas and fixed areas go as a rectangle."""
    if area.kind.is_whole:
        return WholeArea
    return CoastalArea if area.kind is AreaKind.COASTAL else Rectangle


@dataclass(frozen=True)
class AllowedAreas:
    """The areas that one provider may choose from for one type of message."""

    message_type: MessageType
    sender: Sender

    def takes(self, kind: type[Address]) -> bool:
        """Whether this type of message can go to this kind of address."""
        return self.message_type.rule.c2_for(kind) is not None

    @cached_property
    def certified(self) -> list[NamedArea]:
        """The areas on the certificate that this type of message can go to."""
        return [a for a in self.sender.areas_for(self.message_type) if self.takes(address_kind(a))]

    @property
    def predefined(self) -> list[NamedArea]:
        return [area for area in self.certified if not area.kind.is_whole]

    @property
    def subjects(self) -> dict[str, str]:
        """The coastal subjects, with their meanings. The first is the usual one.

        The Panel's allocations are for special services, so no type of warning can use them.
        """
        rule = self.message_type.rule
        allocated = dict(self.sender.subjects) if rule.must_state_subject else {}
        return {letter: SUBJECTS[letter] for letter in rule.subjects} | allocated

    @cached_property
    def whole_areas(self) -> dict[int, NamedArea]:
        if self.message_type.rule.is_sar and self.takes(WholeArea):
            redrawn = {area.number: area.shape for area in self.sender.redrawn}
            return {
                n: NamedArea.whole(AreaKind.NAVAREA, n, redrawn.get(n)) for n in navareas.NUMERALS
            }
        return {a.number: a for a in self.certified if a.kind.is_whole and a.number}

    @property
    def default_areas(self) -> list[NamedArea]:
        """What "Default" can mean: the provider's NAVAREAs or METAREAs, or else its other areas."""
        if self.message_type.rule.is_sar:
            return []
        return list(self.whole_areas.values()) or self.predefined

    @property
    def default_in_words(self) -> str:
        names = join_words(area.name for area in self.default_areas)
        if len(self.default_areas) > 1:
            return f"{names}, by the positions in the text"
        return names if self.default_areas else ""

    @property
    def offered(self) -> list[AreaChoice]:
        possible = {
            AreaChoice.DEFAULT: self.default_areas,
            AreaChoice.PREDEFINED: self.predefined,
            AreaChoice.CIRCLE: self.takes(Circle),
            AreaChoice.RECTANGLE: self.takes(Rectangle),
            AreaChoice.GLOBAL: self.whole_areas or self.takes(AllShips),
            AreaChoice.GROUP: self.sender.groups and self.takes(GroupCall),
        }
        return [choice for choice, offer in possible.items() if offer]
