"""The three EGC manuals as plain Python: no Django, no I/O and no clock.

`plan(request, sender, now)` checks a message and says what each service will broadcast.
`read_text(text, now)` says what a text holds: its number, places, times and cancellations.
"""

from egc_core.addresses import Circle, Rectangle
from egc_core.codes import OceanRegion, Priority
from egc_core.findings import Finding, Level, Refused
from egc_core.header import Header, read_header
from egc_core.message_types import MessageType
from egc_core.planning import Plan, plan
from egc_core.reading import read_text
from egc_core.request import BroadcastRequest, DefaultArea, GlobalArea, GroupArea, PredefinedArea
from egc_core.sender import Sender
from egc_core.services import Service
from egc_core.timetable import Every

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
    "plan",
    "read_header",
    "read_text",
]
