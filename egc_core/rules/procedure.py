"""The steps by which an authority becomes a registered provider, as one table.

The procedure is in IMO circular MSC.1/Circ.1635, annex 2, which is printed with the International
SafetyNET Services Manual. An authority applies, IHO, WMO or IMO endorses it, IMO authorizes it, the
EGC Coordinating Panel issues a certificate, and each satellite service registers it. The portal
adds steps for suspension, revocation and the approval of scheduled times.

The portal's registry looks up each step in `TRANSITIONS`, and checks it before it acts.
"""

from collections.abc import Collection
from dataclasses import dataclass
from enum import Enum, StrEnum

from egc_core.findings import Refused, error, forbidden, join_words
from egc_core.rules.message_types import COORDINATORS, MET_ROLES, Role
from egc_core.rules.services import Service

SOURCE = "IMO circular MSC.1/Circ.1635, annex 2"


class Body(StrEnum):
    """The organizations that get copies of certificates and of the master list."""

    IMO = "imo"
    IHO = "iho"
    WMO = "wmo"
    SAFETYNET = "safetynet"
    SAFETYCAST = "safetycast"
    SAFETYLINK = "safetylink"

    @property
    def label(self) -> str:
        return Service(self).label if self.name in Service.__members__ else self.name


def endorsing_body(role: Role) -> Body:
    """Hydrographic authorities apply to IHO, meteorological ones to WMO, and the rest to IMO."""
    return Body.IHO if role in COORDINATORS else Body.WMO if role in MET_ROLES else Body.IMO


class Office(StrEnum):
    """A role that a user has in the procedure. One person may have several."""

    IHO_ENDORSER = "iho_endorser"
    WMO_ENDORSER = "wmo_endorser"
    IMO_ENDORSER = "imo_endorser"
    IMO_AUTHORIZER = "imo_authorizer"
    PANEL = "panel"
    SAFETYNET_REGISTRAR = "safetynet_registrar"
    SAFETYCAST_REGISTRAR = "safetycast_registrar"
    SAFETYLINK_REGISTRAR = "safetylink_registrar"
    OBSERVER = "observer"

    @property
    def label(self) -> str:
        body, _, part = self.partition("_")
        return f"{Body(body).label} {part}" if part else self.capitalize()


class Stage(StrEnum):
    """The state of an application, a certificate or a request for scheduled times."""

    # An application
    APPLIED = "applied"
    ENDORSED = "endorsed"
    DECLINED = "declined"
    AUTHORIZED = "authorized"
    CERTIFIED = "certified"
    # A certificate
    VALID = "valid"
    SUSPENDED = "suspended"
    REVOKED = "revoked"
    SUPERSEDED = "superseded"
    # A request for scheduled times
    REQUESTED = "requested"
    APPROVED = "approved"
    REFUSED = "refused"

    @property
    def label(self) -> str:
        return self.capitalize()


CURRENT_STAGES = (Stage.VALID, Stage.SUSPENDED)


class Action(StrEnum):
    """A step that the holder of an office can take."""

    ENDORSE = "endorse"
    DECLINE = "decline"
    AUTHORIZE = "authorize"
    DENY = "deny"
    CERTIFY = "certify"
    TURN_DOWN = "turn_down"
    REGISTER = "register"
    DEREGISTER = "deregister"
    SUSPEND = "suspend"
    REINSTATE = "reinstate"
    REVOKE = "revoke"
    SUPERSEDE = "supersede"
    APPROVE = "approve"
    REFUSE = "refuse"

    @property
    def transition(self) -> "Transition":
        return TRANSITIONS[self]

    @property
    def label(self) -> str:
        return self.transition.done


class CaseOffice(Enum):
    """An office that depends on the case: on the applicant's role, or on the service."""

    ENDORSER = "The endorser at the body applied to"
    REGISTRAR = "That service's registrar"


@dataclass(frozen=True)
class Transition:
    """One step: who takes it, the stages that it is allowed from, and the stage that it leads to.

    `do` is the step's name, and `done` is how the history describes it afterwards.
    """

    do: str
    done: str
    by: Office | CaseOffice
    sources: tuple[Stage, ...]
    target: Stage | None  # None leaves the stage as it is

    def office(self, role: Role | None = None, service: Service | None = None) -> Office:
        if isinstance(self.by, Office):
            return self.by
        if self.by is CaseOffice.ENDORSER:
            assert role
            return Office(f"{endorsing_body(role)}_endorser")
        return Office(f"{service}_registrar")

    def check(self, stage: Stage, needed: Office, held: Collection[str]) -> None:
        """Raise `Refused` unless the user has the needed office and the stage allows this step."""
        if needed not in held:
            message = (
                f"This step, “{self.do}”, needs the role {needed.label}. Ask whoever holds it."
            )
            raise Refused(forbidden("step_not_permitted", message, SOURCE))
        if stage not in self.sources:
            message = (
                f"This is {stage}, and “{self.do}” is only for what is {join_words(self.sources)}."
            )
            raise Refused(error("step_out_of_turn", message, SOURCE))


_PANEL, _IMO = Office.PANEL, Office.IMO_AUTHORIZER

# fmt: off
TRANSITIONS = {
    Action.ENDORSE: Transition(
        "Endorse", "Endorsed", CaseOffice.ENDORSER, (Stage.APPLIED,), Stage.ENDORSED),
    Action.DECLINE: Transition(
        "Decline", "Declined", CaseOffice.ENDORSER, (Stage.APPLIED,), Stage.DECLINED),
    Action.AUTHORIZE: Transition(
        "Authorize", "Authorized", _IMO, (Stage.ENDORSED,), Stage.AUTHORIZED),
    Action.DENY: Transition(
        "Deny authorization", "Authorization denied", _IMO, (Stage.ENDORSED,), Stage.DECLINED),
    Action.CERTIFY: Transition(
        "Issue the certificate", "Certified", _PANEL, (Stage.AUTHORIZED,), Stage.CERTIFIED),
    Action.TURN_DOWN: Transition(
        "Close uncertified", "Closed uncertified", _PANEL, (Stage.AUTHORIZED,), Stage.DECLINED),
    Action.REGISTER: Transition(
        "Register", "Registered", CaseOffice.REGISTRAR, (Stage.VALID,), None),
    Action.DEREGISTER: Transition(
        "End the registration", "Registration ended", CaseOffice.REGISTRAR, CURRENT_STAGES, None),
    Action.SUSPEND: Transition(
        "Suspend", "Suspended", _PANEL, (Stage.VALID,), Stage.SUSPENDED),
    Action.REINSTATE: Transition(
        "Reinstate", "Reinstated", _PANEL, (Stage.SUSPENDED,), Stage.VALID),
    Action.REVOKE: Transition(
        "Revoke", "Revoked", _PANEL, CURRENT_STAGES, Stage.REVOKED),
    Action.SUPERSEDE: Transition(
        "Supersede", "Superseded", _PANEL, CURRENT_STAGES, Stage.SUPERSEDED),
    Action.APPROVE: Transition(
        "Approve the times", "Times approved", _PANEL, (Stage.REQUESTED,), Stage.APPROVED),
    Action.REFUSE: Transition(
        "Refuse the times", "Times refused", _PANEL, (Stage.REQUESTED,), Stage.REFUSED),
}
# fmt: on
