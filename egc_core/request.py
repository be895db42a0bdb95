"""`BroadcastRequest`, which is what a provider asks the portal to send.

The form, the API and files all build this one value, and pass it to `planning.plan`. Broadcasts
store it by the names of its fields, so a field may be added, with a default, but not renamed.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime
from enum import StrEnum
from typing import Literal, TypeAlias

from egc_core.findings import Finding
from egc_core.reading.values import WarningNumber
from egc_core.rules.addresses import Circle, Rectangle
from egc_core.rules.codes import OceanRegion, Priority
from egc_core.rules.languages import ENGLISH
from egc_core.rules.message_types import MessageType
from egc_core.rules.sender import NamedArea
from egc_core.rules.services import Service
from egc_core.rules.timetable import Every, Repeat, Start

NO_SERIES = "none"
LAST_BROADCAST = "last"


class AreaChoice(StrEnum):
    """The Delivery Area Types (SafetyCast manual, appendix 3, figure 9)."""

    DEFAULT = "default"
    PREDEFINED = "predefined"
    CIRCLE = "circle"
    RECTANGLE = "rectangle"
    GLOBAL = "global"
    GROUP = "group"

    @property
    def label(self) -> str:
        return {
            AreaChoice.DEFAULT: "Default",
            AreaChoice.PREDEFINED: "BCA",
            AreaChoice.CIRCLE: "LL Circle",
            AreaChoice.RECTANGLE: "LL Rectangle",
            AreaChoice.GLOBAL: "GDAs",
            AreaChoice.GROUP: "Group",
        }[self]


@dataclass(frozen=True)
class DefaultArea:
    """The provider's own NAVAREA or METAREA."""

    kind: Literal["default"] = "default"


@dataclass(frozen=True)
class PredefinedArea:
    """A Broadcast Coverage Area: a coastal area, sub-area or fixed area on the certificate."""

    code: str
    subject: str | None = None
    kind: Literal["predefined"] = "predefined"


@dataclass(frozen=True)
class GlobalArea:
    """Global Delivery Areas: NAVAREAs or METAREAs, or ocean regions, or all ships."""

    areas: tuple[int, ...] = ()
    regions: tuple[OceanRegion, ...] = ()
    all_ships: bool = False
    kind: Literal["global"] = "global"


@dataclass(frozen=True)
class GroupArea:
    """One of the provider's groups of ships, wherever they are."""

    number: int
    kind: Literal["group"] = "group"


SingleArea: TypeAlias = DefaultArea | PredefinedArea | Circle | Rectangle | GlobalArea | GroupArea


@dataclass(frozen=True)
class SeveralAreas:
    """Areas that all get one message, under one number. Each has its own address."""

    areas: tuple[SingleArea, ...]
    kind: Literal["several"] = "several"


Area: TypeAlias = SingleArea | SeveralAreas


def combine_areas(areas: Iterable[SingleArea]) -> Area:
    """The value of `BroadcastRequest.area` for a list of areas, which may have only one."""
    distinct = tuple(dict.fromkeys(areas))
    return distinct[0] if len(distinct) == 1 else SeveralAreas(distinct)


def single_areas(area: Area) -> tuple[SingleArea, ...]:
    return area.areas if isinstance(area, SeveralAreas) else (area,)


def request_area_for(area: NamedArea) -> SingleArea:
    """The value of `BroadcastRequest.area` that asks for one of the areas on a certificate."""
    if area.kind.is_whole and area.number:
        return GlobalArea(areas=(area.number,))
    return PredefinedArea(area.code)


class Origin(StrEnum):
    """How a request was made. Fields say exactly what is meant, but C codes and files may not."""

    FIELDS = "fields"  # the form, or JSON
    C_CODES = "c_codes"
    PLAIN_FILE = "plain_file"


@dataclass(frozen=True)
class BroadcastRequest:
    """A message to send. A field that is None takes the default for the message's type.

    `reading` has the findings from reading the input. A field that could not be read keeps its
    default, and the planner decides what follows. Most messages are then refused, but distress is
    not.

    `number` is the number that a preview showed. The message is sent under that number, or not at
    all. `origin` is left out of comparisons, so that a C-coded message keeps its stored
    fingerprint.
    """

    type: MessageType
    text: str
    priority: Priority | None = None
    area: Area = DefaultArea()
    start: Start | datetime | None = None
    echo: int | None = None
    repeat: Repeat | Every | None = None
    end: datetime | None = None
    services: tuple[Service, ...] | None = None
    accept_warnings: bool = False
    reading: tuple[Finding, ...] = ()
    series: str | None = None  # a series' name, or NO_SERIES
    supersedes: str | None = None  # ids with spaces between, or LAST_BROADCAST of its type and area
    number: WarningNumber | None = None
    origin: Origin = field(default=Origin.FIELDS, compare=False)
    practice: bool = False  # It goes only to the simulator, and has its own numbers.
    language: str = ENGLISH  # ISO 639-1. A text in any other language is a translation.
    translation_of: str | None = None  # the id of the English broadcast, if the sender names it
    on_behalf_of: str | None = None  # the name of a provider that the sender is backing up
    # These three are only for the provider's record. They are never broadcast or public.
    source: str = ""  # who reported it
    received_at: datetime | None = None  # when the report reached the provider
    original: str | None = None  # the key under which the portal keeps the report as it came

    @property
    def effective_priority(self) -> Priority | None:
        return self.priority or self.type.rule.default_priority

    @property
    def is_distress(self) -> bool:
        return self.effective_priority is Priority.DISTRESS

    @property
    def is_translation(self) -> bool:
        return self.language != ENGLISH and not self.type.rule.is_sar

    @property
    def comes_into_force(self) -> bool:
        """Whether it joins the list of messages in force. SAR traffic and group calls do not, and a
        translation is in force only through its English text."""
        is_group_call = isinstance(self.area, GroupArea)
        return not (self.type.rule.is_sar or is_group_call or self.is_translation)
