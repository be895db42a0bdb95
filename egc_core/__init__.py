"""The rules of the Enhanced Group Call (EGC) manuals, as plain Python.

An EGC is a satellite broadcast of safety information to all ships in an area. This package does not
use Django, files, the network or a clock. The portal calls it, and other programs can too. The
names in `__all__` are its public interface. Start with these two functions:

- `plan(request, sender, now)` checks a message and says what each service will broadcast.
- `read_text(text, now)` finds the number, places, times and cancellations in a text.

Each rule lives in one module, whose docstring gives the manual and the section. These are in
`rules`, unless another package is named:

- Who may send which type of message, and at which priority: `message_types` and `sender`.
- How a provider gets its certificate: `procedure`.
- The header and its C codes: `header` and `codes`.
- The forms of an address, and the largest radius: `addresses`.
- The echo, and the codes for repeats: `repetition`.
- What may still go on air from a land earth station, and when it is late there: `at_the_station`.
- What each satellite service carries, and where: `services` and `geography.navareas`.
- When a message is broadcast and repeated: `timetable`, `schedules` and the package
  `planning`.
- How long a message is in force: `in_force`.
- The record of who reported it, and how soon it should be on air: `sources`.
- Which characters a text may have, and how it ends: `text`.
- What a ship's terminal accepts, stores and sounds an alarm for: the package `terminal`.
"""

from egc_core.findings import Finding, Level, Refused
from egc_core.planning import Plan, plan
from egc_core.reading import read_text
from egc_core.request import (
    BroadcastRequest,
    DefaultArea,
    GlobalArea,
    GroupArea,
    PredefinedArea,
    SeveralAreas,
)
from egc_core.rules.addresses import Circle, Rectangle
from egc_core.rules.codes import OceanRegion, Priority
from egc_core.rules.header import Header, read_header
from egc_core.rules.message_types import MessageType
from egc_core.rules.sender import Sender
from egc_core.rules.services import Service
from egc_core.rules.timetable import Every

__all__ = [
    "BroadcastRequest",
    "Circle",
    "DefaultArea",
    "Every",
    "Finding",
    "GlobalArea",
    "GroupArea",
    "Header",
    "Level",
    "MessageType",
    "OceanRegion",
    "Plan",
    "PredefinedArea",
    "Priority",
    "Rectangle",
    "Refused",
    "Sender",
    "Service",
    "SeveralAreas",
    "plan",
    "read_header",
    "read_text",
]
