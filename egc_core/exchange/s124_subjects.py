"""S-124's general types of warning, and a guess at which one a text is. A person can correct it."""

import re

SUBJECTS = {
    1: "Aids to Navigation Changes",
    2: "Aquaculture and Fishing Installations",
    3: "Drifting Hazards",
    4: "ECDIS Operating Anomalies including Official Data Issues",
    5: "Other Hazards",
    6: "Health Advisories",
    7: "Ice Information",
    8: "In-Force Bulletin",
    9: "Dangerous Natural Phenomena",
    10: "Newly Discovered Dangers",
    11: "Offshore Infrastructure",
    12: "Piracy or Robbery",
    13: "Communication or Broadcast Service Change",
    14: "Routeing Change",
    15: "Scientific Instruments Change",
    16: "Security Requirement Change",
    17: "Special Operations",
    18: "Towing Operations",
    19: "Works",
    20: "Rig List",
}
OTHER, BULLETIN = 5, 8

# The first that matches is taken. The words are those of the MSI manual, 7.1 to 7.18.
_SIGNS = {
    12: r"PIRACY|PIRATES?|ARMED ROBBERY",
    20: r"RIG ?LIST|MOBILE OFFSHORE DRILLING UNITS|MODUS",
    7: r"ICEBERGS?|SEA ICE|ICE LIMITS?",
    3: r"ADRIFT|DRIFTING|DERELICT",
    9: r"TSUNAMI|VOLCAN(?:O|IC)|SPACE WEATHER",
    4: r"ECDIS",
    17: r"HAZARDOUS OPERATIONS|EXERCISES?|FIRINGS?|GUNNERY|ROCKET|MISSILES?|SPACE DEBRIS"
    r"|SAR OPERATIONS?|ANTI-POLLUTION",
    15: r"SCIENTIFIC|ODAS|OCEANOGRAPHIC",
    19: r"(?:CABLE|SURVEY|UNDERWATER|PIPE ?LAYING|SEISMIC) (?:OPERATIONS?|SURVEY)|DREDGING",
    18: r"TOWING|LENGTH OF TOW|UNDER TOW",
    13: r"NAVTEX|DSC|MF|HF|COAST RADIO|INMARSAT|IRIDIUM|WEBSITE",
    1: r"UNLIT|LIGHT|BUOYS?|RACON|BEACON|DGPS|GPS|AIS",
    10: r"WRECK|SHOALS?|REEF|OBSTRUCTION|ROCKS?",
    11: r"PLATFORM|WIND ?FARM|DRILL(?:ING)? (?:RIG|SHIP)|FPSO",
    14: r"TRAFFIC SEPARATION|TSS|ROUTE?ING",
    2: r"FISH FARM|AQUACULTURE|FISH AGGREGATING",
    6: r"WORLD HEALTH|QUARANTINE",
    16: r"ISPS|SECURITY LEVEL",
}


def guess_subject(text: str) -> int:
    prose = " ".join(text.upper().split())
    return next((code for code, s in _SIGNS.items() if re.search(rf"\b(?:{s})\b", prose)), OTHER)
