"""`Sender`, which says what a provider is allowed to send at one moment.

Only a provider that has a Certificate of Authorization and is registered with a service may
broadcast (International SafetyNET Services Manual, 4 and 7.1). The portal builds a `Sender` from
its registry. `planning` checks each request against it, and the portal asks `may_transmit` again
before each broadcast.
"""

from collections.abc import Collection
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property

from egc_core.findings import PORTAL, Finding, forbidden
from egc_core.geography import navareas
from egc_core.geography.geometry import Shape
from egc_core.rules.manuals import SAFETYNET
from egc_core.rules.message_types import MET_ROLES, NAV_ROLES, MessageType, Role
from egc_core.rules.services import Service
from egc_core.rules.timetable import Slot

SOURCE = f"{SAFETYNET}, 4 and 7.1"


class AreaKind(StrEnum):
    NAVAREA = "navarea"
    METAREA = "metarea"
    COASTAL = "coastal"
    SUBAREA = "subarea"
    FIXED = "fixed"

    @property
    def is_whole(self) -> bool:
        """Whether this is one of the 21 numbered areas."""
        return self in (AreaKind.NAVAREA, AreaKind.METAREA)

    @property
    def label(self) -> str:
        if self.is_whole:
            return self.upper()
        return "Sub-area" if self is AreaKind.SUBAREA else f"{self.capitalize()} area"


@dataclass(frozen=True)
class NamedArea:
    """An area on a provider's certificate."""

    kind: AreaKind
    code: str  # a coastal area's is its NAVAREA and letter: "10C"
    name: str
    shape: Shape
    number: int | None = None  # of the NAVAREA or METAREA that it is, or lies in

    @classmethod
    def whole(cls, kind: AreaKind, number: int, shape: Shape | None = None) -> "NamedArea":
        """A whole NAVAREA or METAREA. It has the built-in outline unless a shape is given."""
        name = f"{kind.label} {navareas.NUMERALS[number]}"
        return cls(kind, name, name, shape or navareas.outline(number), number)


class Standing(StrEnum):
    """The state of a provider's certificate."""

    CERTIFIED = "certified"
    UNCERTIFIED = "uncertified"
    SUSPENDED = "suspended"
    REVOKED = "revoked"
    EXPIRED = "expired"


_REFUSALS = {
    Standing.UNCERTIFIED: ("no_certificate", "holds no Certificate of Authorization in force"),
    Standing.SUSPENDED: ("certificate_suspended", "has had its certificate suspended"),
    Standing.REVOKED: ("certificate_revoked", "has had its certificate revoked"),
    Standing.EXPIRED: ("certificate_expired", "holds a certificate that has passed its end date"),
}


@dataclass(frozen=True)
class Sender:
    name: str
    roles: frozenset[Role]
    standing: Standing = Standing.CERTIFIED
    areas: tuple[NamedArea, ...] = ()
    services: tuple[Service, ...] = ()
    schedule: tuple[Slot, ...] = ()
    redrawn: tuple[NamedArea, ...] = ()  # NAVAREAs whose built-in outline has been replaced
    groups: tuple[tuple[int, str], ...] = ()  # its own: each one's number and name
    switched_off: tuple[Service, ...] = ()  # registered with, but the portal has no gateway for it
    subjects: tuple[tuple[str, str], ...] = ()  # from V to Y: each allocated letter and its meaning

    @property
    def refusal(self) -> Finding | None:
        """The reason why this provider cannot send anything at all, or None if it can send."""
        if self.standing in _REFUSALS:
            code, state = _REFUSALS[self.standing]
            message = f"{self.name} {state}, and cannot broadcast. Ask the EGC Coordinating Panel."
            return forbidden(code, message, SOURCE)
        if self.switched_off and not self.services:
            message = "This portal has no gateway for any of your services. Ask its administrator."
            return forbidden("no_gateway", message, PORTAL, "services")
        if not self.services:
            message = f"{self.name} is registered with no satellite service. Register with one."
            return forbidden("not_registered", message, SOURCE, "services")
        return None

    @cached_property
    def types(self) -> tuple[MessageType, ...]:
        return tuple(kind for kind in MessageType if kind.rule.senders & self.roles)

    def areas_for(self, message_type: MessageType) -> tuple[NamedArea, ...]:
        """The certificate's areas for a type: weather goes to METAREAs, the rest to NAVAREAs."""
        senders = message_type.rule.senders
        other = {AreaKind.NAVAREA: MET_ROLES, AreaKind.METAREA: NAV_ROLES}
        excluded = {kind for kind, roles in other.items() if senders <= roles}
        return tuple(area for area in self.areas if area.kind not in excluded)

    def may_transmit(
        self, message_type: MessageType, service: Service, warrant: Collection[str]
    ) -> bool:
        """Whether a message that was accepted earlier may still be broadcast.

        `warrant` has the codes of the areas that gave the authority for it. At least one of them
        must still be on the certificate. It is empty for a rescue centre, which may address any
        area.
        """
        return (
            self.refusal is None
            and service in self.services
            and message_type in self.types
            and (not warrant or any(area.code in warrant for area in self.areas))
        )
