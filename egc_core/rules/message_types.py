"""The table of message types: who may send each, at which priority, to where, and when.

`planning` checks requests against `RULES`. The form, the API and the documentation are built from
the same table. Each entry's `source` gives its section. Most are in the International SafetyNET
Services Manual, annex 2: part A for navigational warnings, B for weather, C for search and rescue
(SAR), and D for piracy.
"""

from dataclasses import dataclass
from enum import StrEnum

from egc_core.rules.addresses import SERVICE_CODES, Address
from egc_core.rules.codes import SUBJECTS, Priority
from egc_core.rules.manuals import SAFETYCAST, SAFETYNET
from egc_core.rules.timetable import Every, Repeat, Start


class Role(StrEnum):
    """The kinds of provider that a certificate can name (SafetyNET manual, 7.1)."""

    NAVAREA_COORDINATOR = "navarea_coordinator"
    SUBAREA_COORDINATOR = "subarea_coordinator"
    NATIONAL_COORDINATOR = "national_coordinator"
    ICE_PATROL = "ice_patrol"
    METAREA_COORDINATOR = "metarea_coordinator"
    ISSUING_SERVICE = "issuing_service"
    RCC = "rcc"

    @property
    def label(self) -> str:
        return {
            Role.NAVAREA_COORDINATOR: "NAVAREA coordinator",
            Role.SUBAREA_COORDINATOR: "Sub-area coordinator",
            Role.NATIONAL_COORDINATOR: "National coordinator",
            Role.ICE_PATROL: "Ice Patrol",
            Role.METAREA_COORDINATOR: "METAREA coordinator",
            Role.ISSUING_SERVICE: "Meteorological issuing service",
            Role.RCC: "Rescue coordination centre",
        }[self]


COORDINATORS = frozenset(
    {Role.NAVAREA_COORDINATOR, Role.SUBAREA_COORDINATOR, Role.NATIONAL_COORDINATOR}
)
NAV_ROLES = COORDINATORS | {Role.ICE_PATROL}
MET_ROLES = frozenset({Role.METAREA_COORDINATOR, Role.ISSUING_SERVICE})
MSI_ROLES = NAV_ROLES | MET_ROLES
SAR_ROLES = frozenset({Role.RCC})


class MessageType(StrEnum):
    NAVIGATIONAL_WARNING = "navigational_warning"
    MET_FORECAST = "met_forecast"
    MET_WARNING = "met_warning"
    CYCLONE_WARNING = "cyclone_warning"
    PIRACY_SITREP = "piracy_sitrep"
    PIRACY_ATTACK = "piracy_attack"
    OTHER_SAFETY_INFORMATION = "other_safety_information"
    DISTRESS_RELAY = "distress_relay"
    SAR_COORDINATION = "sar_coordination"
    URGENCY_SAFETY = "urgency_safety"
    GENERAL_CALL = "general_call"

    @property
    def rule(self) -> "TypeRule":
        return RULES[self]

    @property
    def label(self) -> str:
        return self.rule.label


@dataclass(frozen=True)
class TypeRule:
    """The rules for one type of message. `start`, `echo` and `repeat` are its defaults."""

    label: str
    source: str
    senders: frozenset[Role]
    priorities: tuple[Priority, ...]  # the first is the default
    service_codes: tuple[str, ...] = ("04", "13", "24", "31", "02")
    subjects: str = ""  # for a coastal area; the first is the default
    start: Start = Start.NOW
    echo: int = 1
    repeat: Repeat | Every = Repeat.NONE
    is_warning: bool = False  # at urgency it goes now, and again at the next scheduled time
    is_numbered: bool = False  # a NAVAREA or coastal warning: on air until it is cancelled
    is_piracy: bool = False  # its coastal subject depends on the service
    must_state_priority: bool = False
    must_state_subject: bool = False

    @property
    def is_sar(self) -> bool:
        return self.senders == SAR_ROLES

    @property
    def default_priority(self) -> Priority | None:
        return None if self.must_state_priority else self.priorities[0]

    def c2_for(self, kind: type[Address]) -> str | None:
        """The service code for this type and a kind of address, or None if that is not allowed."""
        return next((c2 for c2 in self.service_codes if SERVICE_CODES[c2] is kind), None)


_ROUTINE, _SAFETY, _URGENCY, _DISTRESS = Priority

RULES = {
    MessageType.NAVIGATIONAL_WARNING: TypeRule(
        "Navigational warning",
        f"{SAFETYNET}, annex 2, part A",
        NAV_ROLES,
        (_SAFETY, _URGENCY),
        subjects="AL",
        repeat=Repeat.SCHEDULED,
        is_warning=True,
        is_numbered=True,
    ),
    MessageType.MET_FORECAST: TypeRule(
        "Meteorological forecast",
        f"{SAFETYNET}, annex 2, part B",
        MET_ROLES,
        (_SAFETY,),
        subjects="E",
        start=Start.SCHEDULED,
        echo=0,
    ),
    MessageType.MET_WARNING: TypeRule(
        "Meteorological warning",
        f"{SAFETYNET}, annex 2, part B",
        MET_ROLES,
        (_SAFETY, _URGENCY),
        subjects="B",
        is_warning=True,
    ),
    MessageType.CYCLONE_WARNING: TypeRule(
        "Tropical cyclone warning",
        f"{SAFETYNET}, annex 2, part B",
        MET_ROLES,
        (_URGENCY, _SAFETY),
        subjects="B",
        is_warning=True,
    ),
    MessageType.PIRACY_SITREP: TypeRule(
        "Piracy situation report",
        f"{SAFETYNET}, annex 2, part D, 3 to 5",
        COORDINATORS,
        (_SAFETY,),
        subjects="LAD",
        start=Start.MORNING,
        echo=0,
        repeat=Every(24 * 60),
        is_piracy=True,
    ),
    MessageType.PIRACY_ATTACK: TypeRule(
        "Piracy attack warning",
        f"{SAFETYNET}, annex 2, part D, 6 and 7",
        COORDINATORS,
        (_URGENCY,),
        subjects="LAD",
        echo=0,
        repeat=Every(12 * 60),
        is_warning=True,
        is_numbered=True,
        is_piracy=True,
    ),
    MessageType.OTHER_SAFETY_INFORMATION: TypeRule(
        "Other safety information",
        f"{SAFETYCAST}, appendix 4, part 1",
        MSI_ROLES,
        (_SAFETY, _URGENCY, _ROUTINE),
        subjects="".join(SUBJECTS),
        must_state_subject=True,
    ),
    MessageType.DISTRESS_RELAY: TypeRule(
        "Distress alert relay",
        f"{SAFETYNET}, annex 2, part C, 3 and 4",
        SAR_ROLES,
        (_DISTRESS,),
        service_codes=("14", "34", "00"),  # the last two are for a position that is not known
    ),
    MessageType.SAR_COORDINATION: TypeRule(
        "SAR coordination",
        f"{SAFETYNET}, annex 2, part C, 5",
        SAR_ROLES,
        (_SAFETY, _URGENCY, _DISTRESS),
        service_codes=("34", "44"),
    ),
    MessageType.URGENCY_SAFETY: TypeRule(
        "Urgency and safety traffic",
        f"{SAFETYNET}, annex 2, part C, 6",
        SAR_ROLES,
        (_SAFETY, _URGENCY),
        service_codes=("31", "02"),
    ),
    MessageType.GENERAL_CALL: TypeRule(
        "General call",
        f"{SAFETYNET}, annex 2, part C, 4",
        SAR_ROLES,
        (_SAFETY, _URGENCY, _DISTRESS),
        service_codes=("00",),
        must_state_priority=True,
    ),
}
