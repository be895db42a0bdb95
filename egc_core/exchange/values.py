"""What the readers return, and what the writers are given."""

import re
from dataclasses import dataclass
from datetime import datetime

from egc_core.findings import PORTAL, Finding, Refused, caution, error
from egc_core.geography.geometry import Shape
from egc_core.reading.values import Figure, WarningNumber
from egc_core.rules.codes import Priority
from egc_core.rules.message_types import MessageType

UNFIT = "not_to_be_broadcast"  # the code for an exercise, a test, or a file that is over


@dataclass(frozen=True)
class AlertName:
    """All three together name a CAP alert. Each sender chooses its identifiers on its own."""

    sender: str
    identifier: str
    sent: datetime | None  # in UTC; None if it cannot be read

    def __str__(self) -> str:
        return f"{self.sender},{self.identifier},{self.sent.isoformat() if self.sent else ''}"


@dataclass(frozen=True)
class Details:
    """What an S-124 or CAP file says of a message, beside its text."""

    type: MessageType
    places: tuple[Figure, ...] = ()  # that it should be sent to; without any, the usual area
    ends_at: datetime | None = None
    sent_at: datetime | None = None  # given if its age should be questioned
    source_id: str = ""  # its `AlertName`, by which a later file can name it
    replaces: tuple[AlertName, ...] = ()  # those that it updates or cancels
    is_ending: bool = False  # It only says that those are over.


@dataclass(frozen=True)
class IncomingMessage:
    line: int
    text: str
    details: Details
    findings: tuple[Finding, ...] = ()


@dataclass(frozen=True)
class Earlier:
    """A message that another one ends."""

    id: str
    sent_at: datetime
    number: WarningNumber | None = None


@dataclass(frozen=True)
class IssuedMessage:
    id: str
    issuer: str
    type: MessageType
    priority: Priority
    text: str  # as it was broadcast, with its number
    sent_at: datetime
    area_label: str
    area: Shape  # that it was sent to
    figures: tuple[Figure, ...] = ()
    number: WarningNumber | None = None
    ends_at: datetime | None = None
    ends: tuple[Earlier, ...] = ()
    is_practice: bool = False
    notice: str = ""  # such as that the satellite services are simulated


SIMULATED = "This went only to simulated satellite services, and reached no ship."


def doubts_if_simulated(note: str) -> list[Finding]:
    message = "The file comes from a portal whose services are simulated. Check that it is real."
    return [caution("may_be_a_test", message, PORTAL, "text")] if SIMULATED in note else []


_TEST_AT_SEA = re.compile(
    r"\b(?:MISSILE|ROCKET|WEAPON|GUNNERY|ORDNANCE|TORPEDO|SONAR|FIRING|LAUNCH)S?(?: SYSTEMS?)?"
    r" (?:TEST|TRIAL)\b|\b(?:TEST|TRIAL)[ -](?:FIRING|LAUNCH)",
    re.IGNORECASE,
)


def without_tests_at_sea(words: str) -> str:
    """A missile test is a real hazard, and no sign that the warning of it is a test."""
    return _TEST_AT_SEA.sub("HAZARD", words)


def unreadable(cause: str) -> Refused:
    return Refused(error("unreadable_file", cause, PORTAL, "file"))


def unfit(cause: str, source: str = PORTAL) -> Finding:
    """Its field is the text, because an error in any lesser field would not stop distress."""
    return error(UNFIT, f"{cause} It is not sent.", source, "text")
