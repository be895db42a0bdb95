"""The demo's providers, areas and messages. All are invented, and none is in force at sea."""

from dataclasses import dataclass, field

from egc_core import (
    BroadcastRequest,
    Circle,
    Every,
    MessageType,
    PredefinedArea,
    Priority,
    Rectangle,
)
from egc_core.geography.positions import Position
from egc_core.rules.message_types import Role
from egc_core.rules.timetable import Repeat, Start
from egc_core.terminal.stations import Equipment

LAST_LINE = "DEMONSTRATION ONLY."


@dataclass(frozen=True)
class DemoProvider:
    name: str
    role: Role
    areas: list[str] = field(default_factory=list)
    schedule: str = ""
    messages: list[BroadcastRequest] = field(default_factory=list)


# code: kind, name, NAVAREA, corners as (lon, lat)
AREAS = {
    "04C": (
        "coastal",
        "Bermuda approaches",
        4,
        [(-67.5, 30), (-67.5, 34.5), (-62, 34.5), (-62, 30)],
    ),
    "04G": ("coastal", "Eastern Gulf", 4, [(-88, 24.5), (-88, 30), (-83, 29.5), (-81.5, 24.5)]),
    "BANKS": (
        "fixed",
        "Grand Banks",
        None,
        [(-56.5, 42.3), (-54, 47.2), (-47.2, 48.6), (-47.5, 42.8)],
    ),
    "11K": (
        "coastal",
        "Luzon Strait",
        11,
        [(118, 18.5), (118, 22.5), (123.5, 22.5), (123.5, 18.5)],
    ),
}

PROVIDERS = {
    "navarea4": DemoProvider(
        "Demo NAVAREA IV Coordinator",
        Role.NAVAREA_COORDINATOR,
        ["NAVAREA IV", "04C", "04G", "BANKS"],
        "10:00 AOR-W; 22:00 AOR-W",
        [
            BroadcastRequest(
                MessageType.NAVIGATIONAL_WARNING,
                "WESTERN NORTH ATLANTIC.\nDERELICT BARGE, 40 METRES, RED HULL, "
                "UNLIT, ADRIFT IN 29-40.00N 071-15.00W.\nWIDE BERTH REQUESTED.",
                area=Circle(29 + 40 / 60, -71.25, 180),
            ),
            BroadcastRequest(
                MessageType.NAVIGATIONAL_WARNING,
                "NORTH ATLANTIC.\nCABLE OPERATIONS IN PROGRESS ALONG A LINE "
                "JOINING 40-10.00N 058-20.00W, 41-45.00N 049-30.00W.\n2 MILE BERTH REQUESTED.",
                area=Rectangle(38.5, -60.5, 5, 13),
            ),
            BroadcastRequest(
                MessageType.NAVIGATIONAL_WARNING,
                "GULF OF MEXICO.\nDATA BUOY 26-55.00N 085-40.00W OFF STATION.",
                area=PredefinedArea("04G"),
            ),
            BroadcastRequest(
                MessageType.OTHER_SAFETY_INFORMATION,
                "TEST OF THE BROADCAST PATH. NO ACTION IS NEEDED.",
                echo=0,
            ),
        ],
    ),
    "navarea11": DemoProvider(
        "Demo NAVAREA XI Coordinator",
        Role.NAVAREA_COORDINATOR,
        ["NAVAREA XI", "11K"],
        "00:30 POR IOR; 12:30 POR IOR",
        [
            BroadcastRequest(
                MessageType.NAVIGATIONAL_WARNING,
                "PHILIPPINE SEA.\nDISCOLOURED WATER AND FLOATING PUMICE "
                "REPORTED WITHIN 10 MILES OF 22-10.00N 138-35.00E.\nKEEP CLEAR.",
            ),
            BroadcastRequest(
                MessageType.PIRACY_ATTACK,
                "SOUTH CHINA SEA.\nBULK CARRIER APPROACHED BY TWO SKIFFS IN "
                "04-50.00N 107-20.00E.\nVESSELS ARE ADVISED TO KEEP A SHARP LOOKOUT.",
                area=Circle(4 + 50 / 60, 107 + 20 / 60, 250),
            ),
        ],
    ),
    "metarea11": DemoProvider(
        "Demo METAREA XI Coordinator",
        Role.METAREA_COORDINATOR,
        ["METAREA XI", "11K"],
        "02:30 POR; 08:30 POR; 14:30 POR; 20:30 POR",
        [
            BroadcastRequest(
                MessageType.MET_FORECAST,
                "SECURITE\nWARNINGS: NIL.\nSYNOPSIS: HIGH 1028 HPA NEAR 34N 124E, "
                "MOVING EAST 10 KT.\nFORECAST FOR 24 HOURS: LUZON STRAIT, NORTHEAST 6, SEA ROUGH, "
                "VISIBILITY GOOD.",
            ),
            BroadcastRequest(
                MessageType.MET_WARNING,
                "SECURITE\nGALE WARNING.\nLOW 984 HPA NEAR 38N 176E MOVING "
                "EAST 25 KT.\nWINDS FORCE 8 TO 9 WITHIN 300 MILES OF THE CENTRE.",
                area=Circle(38, 176, 420),
                repeat=Repeat.SCHEDULED,
            ),
        ],
    ),
    "rcc": DemoProvider(
        "Demo Rescue Coordination Centre",
        Role.RCC,
        messages=[
            BroadcastRequest(
                MessageType.SAR_COORDINATION,
                "PAN PAN\nSAILING VESSEL, 12 METRES, WHITE HULL, OVERDUE. LAST "
                "KNOWN POSITION 16-30N 114-45E.\nVESSELS ARE ASKED TO REPORT SIGHTINGS.",
                priority=Priority.URGENCY,
                area=Rectangle(14, 112, 5, 6),
                start=Start.NOW,
                repeat=Every(4 * 60),
            )
        ],
    ),
}

# It waits for the Panel's office, with a time that clashes and an area that is already covered.
APPLICANT = DemoProvider(
    "Demo Island Hydrographic Service",
    Role.NATIONAL_COORDINATOR,
    ["04C"],
    "10:05 AOR-W; 16:00 AOR-W",
)

# A second user at one provider, so that asking for approval and giving it can be tried.
COLLEAGUE, COLLEAGUE_OF = "navarea4-approver", "navarea4"

SHIPS = 400
GROUP = "Demo survey fleet"

# The second has no certificate: it takes alerts and handovers, and cannot broadcast.
NEIGHBOUR = "Demo Neighbouring RCC"
CENTRES = {
    "rcc": (Position(22.3, 114.2), "VHF 16 OR THIS PORTAL"),
    "rcc2": (Position(38.7, -9.1), ""),
}
RESCUE_REGION = [(105, 5), (105, 24), (125, 24), (125, 5)]  # invented

# The drill's two ships lie where all three services reach: MMSI, name, terminal and position.
CASUALTY = ("798000001", "DRILL CASUALTY", Equipment.FLEET_SAFETY, Position(18.4, 115.6))
RESPONDER = ("798000002", "DRILL RESPONDER", Equipment.IRIDIUM, Position(18.9, 116.1))
