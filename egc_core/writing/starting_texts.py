"""Standard texts that the Send BDR form offers as a start for a new message.

They use the order and the words of the Joint IMO/IHO/WMO Manual on Maritime Safety Information, 6,
7 and 9. The writer fills in each [[BLANK]]. `planning.content` gives a warning for any that is
left.
"""

from dataclasses import dataclass

from egc_core.rules.codes import Priority
from egc_core.rules.message_types import MessageType


@dataclass(frozen=True)
class StartingText:
    name: str
    type: MessageType
    text: str
    priority: Priority | None = None  # if not the usual one of its type


_AREA = "[[GENERAL AREA]].\n[[LOCALITY]].\n"
_CHART = f"{_AREA}CHART [[NUMBER]].\n"
_TIME = "[[DDHHMM UTC MMM YYYY]]"
_OUTLINE = "IN AREA BOUND BY [[POSITIONS, CLOCKWISE FROM THE NORTH-WEST]]"
_WIDE_BERTH = "WIDE BERTH REQUESTED."

_WARNINGS = {
    "Light or buoy failed": f"{_CHART}[[AID]] [[POSITION]] [[UNLIT, OFF STATION OR MISSING]].",
    "Dangerous wreck": f"{_CHART}DANGEROUS WRECK [[REPORTED OR LOCATED]] IN [[POSITION]].",
    "New or changed aid": f"{_CHART}[[AID AND ITS CHARACTER]] ESTABLISHED IN [[POSITION]].",
    "Large tow": (
        f"{_AREA}[[VESSEL]] TOWING [[OBJECT]] FROM [[POSITION]] TO [[POSITION]].\n"
        f"LENGTH OF TOW [[NUMBER]] METRES, SPEED [[NUMBER]] KNOTS.\n{_WIDE_BERTH}"
    ),
    "Drifting hazard": (
        f"{_AREA}1. [[OBJECT AND ITS SIZE]] ADRIFT IN [[POSITION]] AT {_TIME}.\n"
        "2. CANCEL THIS MSG [[DDHHMM UTC MMM YYYY, WITHIN 72 HOURS]]."
    ),
    "SAR or anti-pollution area": (
        f"{_AREA}[[SAR OPERATION OR ANTI-POLLUTION OPERATIONS]] IN PROGRESS IN AREA WITHIN "
        f"[[NUMBER]] MILES OF [[POSITION]].\n{_WIDE_BERTH}"
    ),
    "New rock, shoal or reef": (
        f"{_CHART}[[DANGER]], LEAST DEPTH [[NUMBER]] METRES, [[REPORTED OR LOCATED]] "
        "IN [[POSITION]]."
    ),
    "Route altered or suspended": (
        f"{_CHART}[[ROUTE]] [[ALTERED OR SUSPENDED]] {_OUTLINE}.\n[[WHAT SHIPS ARE TO DO]]."
    ),
    "Cable, pipe or survey work": (
        f"{_AREA}[[KIND OF]] OPERATIONS BY [[VESSEL]] IN PROGRESS ALONG A LINE JOINING "
        f"[[POSITIONS]].\n{_WIDE_BERTH}"
    ),
    "Scientific instrument": f"{_CHART}[[INSTRUMENT]] ESTABLISHED IN [[POSITION]].",
    "Offshore structure": f"{_CHART}[[STRUCTURE AND ITS NAME]] ESTABLISHED IN [[POSITION]].",
    "Radionavigation or MSI service fault": (
        f"[[SYSTEM OR STATION]] [[OFF AIR, UNSTABLE OR UNUSABLE]] FROM {_TIME}."
    ),
    "Exercise, firing or launch": (
        f"{_AREA}1. [[KIND OF OPERATIONS]] {_TIME} TO {_TIME} {_OUTLINE}.\n"
        "2. CANCEL THIS MSG [[DDHHMM UTC MMM YYYY, AN HOUR AFTER THE END]]."
    ),
    "ECDIS or ENC anomaly": "ECDIS.\n[[WHAT IS WRONG, AND WHERE]].\n[[WHAT SHIPS ARE TO DO]].",
    "Piracy or armed robbery": (
        f"{_AREA}[[ACT OF PIRACY OR ARMED ROBBERY]] IN [[POSITION]] AT {_TIME}.\nCAUTION ADVISED."
    ),
    "Tsunami or other natural event": "[[GENERAL AREA]].\n[[EVENT, AND THE COASTS AT RISK]].",
    "Health advice": f"{_AREA}THE WORLD HEALTH ORGANIZATION ADVISES: [[ADVICE]].",
    "Security level": "[[GENERAL AREA]].\nISPS CODE SECURITY LEVEL [[NUMBER]] IN [[WATERS]].",
    "Space weather": (f"[[GENERAL AREA]].\nSPACE WEATHER MAY DISTURB [[SYSTEMS]] UNTIL {_TIME}."),
    "Cancellation": "CANCEL [[SERIES AND NUMBER]] AND THIS MSG.",
}

_FROM_AN_RCC = f"FROM [[RESCUE CENTRE]] {_TIME}.\n"
_LOOKOUT = "SHIPS IN THE AREA ARE REQUESTED TO KEEP A SHARP LOOKOUT AND REPORT TO [[CONTACT]]."
_URGENT_REQUESTS = {
    "Overdue vessel": (
        "[[VESSEL AND ITS DESCRIPTION]], WITH [[NUMBER OF PERSONS]] ON BOARD, IS OVERDUE "
        f"FROM [[PORT]] TO [[DESTINATION]].\nLAST KNOWN IN [[POSITION]] AT {_TIME}.\n{_LOOKOUT}"
    ),
    "Person in the water": (
        f"PERSON IN THE WATER FROM [[VESSEL]] IN [[POSITION]] AT {_TIME}.\n{_LOOKOUT}"
    ),
    "Distress beacon detected": (
        f"DISTRESS BEACON DETECTED IN [[POSITION]] AT {_TIME}.\n{_LOOKOUT}"
    ),
    "Medical assistance wanted": (
        f"[[VESSEL]] IN [[POSITION]] AT {_TIME} NEEDS MEDICAL ASSISTANCE.\n"
        "SHIPS WITH A DOCTOR ON BOARD ARE REQUESTED TO REPORT TO [[CONTACT]]."
    ),
}

STARTING_TEXTS = (
    *(StartingText(name, MessageType.NAVIGATIONAL_WARNING, t) for name, t in _WARNINGS.items()),
    StartingText(
        "Weather bulletin",
        MessageType.MET_FORECAST,
        f"SECURITE\nBULLETIN FOR [[METAREA]] ISSUED AT {_TIME}.\n"
        "PART I, WARNINGS: [[EACH WARNING, OR NIL]].\n"
        "PART II, SYNOPSIS AT [[DDHHMM]] UTC: [[SYSTEMS, WITH COURSE AND SPEED]].\n"
        f"PART III, FORECASTS VALID TO {_TIME}:\n[[AREA]]: [[WIND]], [[SEA]], [[VISIBILITY]].",
    ),
    StartingText(
        "Gale or storm warning",
        MessageType.MET_WARNING,
        f"SECURITE\n[[GALE OR STORM]] WARNING AT {_TIME}.\n"
        "[[SYSTEM AND PRESSURE]] NEAR [[POSITION]] MOVING [[DIRECTION]] [[NUMBER]] KNOTS.\n"
        "WINDS FORCE [[NUMBER]] WITHIN [[NUMBER]] MILES OF THE CENTRE.",
    ),
    StartingText(
        "Tropical cyclone warning",
        MessageType.CYCLONE_WARNING,
        f"[[PAN PAN OR SECURITE]]\n[[CLASS AND NAME]] AT {_TIME}.\n"
        "CENTRE [[PRESSURE]] HPA NEAR [[POSITION]] MOVING [[DIRECTION]] [[NUMBER]] KNOTS.\n"
        "SUSTAINED WINDS [[NUMBER]] KNOTS WITHIN [[NUMBER]] MILES OF THE CENTRE.\n"
        f"FORECAST POSITION [[POSITION]] AT {_TIME}.",
    ),
    StartingText(
        "Piracy situation report",
        MessageType.PIRACY_SITREP,
        f"PIRACY SITUATION REPORT FOR [[REGION]] AT {_TIME}.\n"
        "1. [[DATE]] IN [[POSITION]]: [[WHAT HAPPENED]].\n2. REPORT ATTACKS TO [[CONTACT]].",
    ),
    StartingText(
        "Piracy attack warning",
        MessageType.PIRACY_ATTACK,
        f"PIRATE ATTACK WARNING.\n[[KIND OF SHIP]] ATTACKED IN [[POSITION]] AT {_TIME}.\n"
        "[[THE ATTACKERS' CRAFT, AND THEIR LAST COURSE]].\nKEEP CLEAR AND REPORT TO [[CONTACT]].",
    ),
    *(
        StartingText(
            name, MessageType.SAR_COORDINATION, f"PAN PAN\n{_FROM_AN_RCC}{text}", Priority.URGENCY
        )
        for name, text in _URGENT_REQUESTS.items()
    ),
    StartingText(
        "Search ended",
        MessageType.SAR_COORDINATION,
        f"{_FROM_AN_RCC}THE SEARCH FOR [[VESSEL OR PERSON]] HAS ENDED. NO LOOKOUT IS NEEDED.",
    ),
)
