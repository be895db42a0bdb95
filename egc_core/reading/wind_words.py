"""The tables from which `wind` reads a weather text. To teach it a phrase or a unit, add it here.

Each phrase is a regular expression for whole words, in which a space stands for any gap.
"""

from enum import Enum, auto

METRES_A_SECOND = (
    r"M ?/ ?S(?:EC)?|MPS|MS|M\.P\.S|(?:M|MET(?:RE|ER)S?)(?: (?:PER|A) |/)SEC(?:ONDS?)?"
)
_KILOMETRES_AN_HOUR = r"KM ?/ ?H(?:R|OUR)?|KMP?H|KPH|(?:KMS?|KILOMET(?:RE|ER)S) (?:PER|AN) HOUR"
BEAUFORT = r"BEAUFORT|BFT|BF"
# For each unit, the least speed of forces 1 to 12. The scale is defined in each of them, and
# converting would misplace speeds at its limits: 14 m/s is force 7, but 27 knots is force 6.
LEAST_SPEEDS = {
    r"KTS?|KNOTS?|KNTS?|KN|NUDOS|NOEUDS|NODI": (1, 4, 7, 11, 17, 22, 28, 34, 41, 48, 56, 64),
    METRES_A_SECOND: (0.3, 1.6, 3.4, 5.5, 8, 10.8, 13.9, 17.2, 20.8, 24.5, 28.5, 32.7),
    _KILOMETRES_AN_HOUR: (1, 6, 12, 20, 29, 39, 50, 62, 75, 89, 103, 118),
    r"MPH|MILES (?:PER|AN) HOUR": (1, 4, 8, 13, 19, 25, 32, 39, 47, 55, 64, 73),
    BEAUFORT: tuple(range(1, 13)),
}
# A figure before one of these is no wind.
OTHER_UNITS = (
    r"M|MTRS?|MET(?:RE|ER)S?|FT|FEET|FOOT|NMS?|NAUTICAL|MILES?|KMS?|DEG[A-Z]*|C|PERCENT|PCT"
    r"|UTC|Z|H|HRS?|HOURS?|DAYS?|MIN[A-Z]*|SEC[A-Z]*|AM|PM"
)

# A longer name stands above any shorter one with which it begins.
NAMED_FORCES = {
    r"(?:HURRICANE|HURCN|TYPHOON)(?: |-)FORCE|OURAGAN|ORKAN": 12,
    r"VIOLENT STORM|VIOLENTE TEMPETE": 11,
    r"STORM(?: |-)FORCE|SEVERE TROPICAL STORM|WHOLE GALE": 10,
    r"(?:SEVERE|SEV|SVR|STRONG) GALES?(?: FORCE)?|FORT COUP DE VENT": 9,
    r"(?:NEAR|MODERATE)(?: |-)GALES?(?: FORCE)?|GRAND FRAIS": 7,
    r"GALES?(?:(?: |-)FORCE)?|TROPICAL STORM(?: |-)FORCE|COUP DE VENT": 8,
    r"STRONG BREEZE": 6,
    r"FRESH BREEZE": 5,
    r"MODERATE BREEZE": 4,
    r"GENTLE BREEZE": 3,
    r"LIGHT BREEZE": 2,
}
# These also name a weather system, so they count only where a wind's strength is expected.
AMBIGUOUS_NAMES = {r"STORM": 10, r"HURRICANE(?! CENT)": 12}
# After a title on the same line, this makes it the name of an office: JOINT TYPHOON WARNING CENTER
AN_OFFICE = r"\x20(?:CENT(?:RE|ER)|OFFICE|DIVISION|SERVICE|SYSTEM)\b"
# The titles of warnings, and the force for which each is issued.
_WARNING = r"(?: |-)?(?:WARNING|WR?NG)S?"
TITLES = {
    rf"(?:HURRICANE|TYPHOON){_WARNING}|SUPER TYPHOON": 12,
    rf"TROPICAL STORM{_WARNING}": 8,
    rf"STORM{_WARNING}|AVIS DE TEMPETE": 10,
    rf"(?:SEVERE|STRONG) GALE{_WARNING}": 9,
    rf"NEAR(?: |-)GALE{_WARNING}": 7,
    rf"GALE{_WARNING}": 8,
}

_POINT = r"(?:NORTH|SOUTH|EAST|WEST)"
DIRECTION = (
    rf"{_POINT}{{1,3}}(?:ERLY|ERLIES|ERN)?|[NSEW]{{1,3}}(?:['-]?(?:ER)?LY)?"
    r"|CYCLONIC|CYC|VARIABLE|VRBL?|VAR|OUEST|OVEST|OESTE|LESTE|OST|NORTE|SUL"
    r"|(?:NORD?|NOORD|SUD|SUED|SUR|ZUID)(?:O?ESTE?|OUEST|OVEST|OO?ST|WEST)|NORD|SUD|SUED"
)


class Word(Enum):
    """What a phrase says about the figures that follow it."""

    UNRELATED = auto()
    FORCE = auto()  # they are Beaufort forces
    WIND = auto()
    GUST = auto()
    MOTION = auto()  # they are the speed of something else
    SWELL = auto()  # they are heights, even after a direction
    OTHER_WEATHER = auto()  # without a direction or a unit, they are no wind
    PRESSURE = auto()
    DIRECTION = auto()
    TREND = auto()  # only a wind does this, so they are a wind
    QUALIFIER = auto()  # they are about the same thing as the figures before
    FILLER = auto()  # it changes nothing


# The first row that matches is used.
PHRASES = {
    r"WIND ?(?:FARM|PARK|TURBINE|GENERATOR)S?|(?:TASK|AIR|IN) FORCE|FORCE MAJEURE"
    r"|(?:TROPICAL|CYCLONIC|DUST|SAND|SNOW|THUNDER) STORMS?|STORM (?:SURGE|CENT(?:RE|ER)|TIDE)": (
        Word.UNRELATED
    ),
    r"GUSTS? (?:OF )?WINDS?|(?:GUSTS?|GUSTING|GUSTINESS|GSTS?)(?: SPEEDS?)?|G(?=[0-9])"
    r"|SQUALLS?|PEAK WINDS?|RAFALES?|RAJADAS?|RACHAS?|RAFAGAS?|RAFFICHE|[A-Z]*BOEEN": Word.GUST,
    r"WIND (?:WAVES?|SEAS?)|SWELLS?|WAVES?|HOULE|ONDAS": Word.SWELL,
    rf"FORCES?(?: BETWEEN)?|FORCA|FUERZA|FORZA|STAERKE|{BEAUFORT}|(?<=OF )SCALE"
    # F1 to F5 alone may be the names of fronts.
    r"|F(?= ?(?:[6-9]|1[0-2])\b|[1-5](?:[-/]| TO | OR ))|(?<=[NSEW] )F(?=[1-5]\b)": Word.FORCE,
    r"(?:WINDS?|SUSTAINED)(?: ?SPEEDS?)?(?: OF)?|WNDS?|MXWD|MAXWIND|VMAX|MSW|CLOCKWISE"
    r"|(?:CURRENT )?INTENSITY|VENTS?|VENTOS?|VIENTOS?": Word.WIND,
    r"MOV[A-Z]*|MVG|MVMT|MOTION|SPEED|HEADING|TRACKING|TRAVELL?ING|PROCEEDING|COURSE|VECTOR"
    r"|ACCELERAT[A-Z]+|SLOWING|CURRENTS?|STREAMS?|DRIFT[A-Z]*"
    r"|TOW(?:S|ING|ED)?|ERRORS?|SHEAR": Word.MOTION,
    r"SEAS?|VIS[A-Z]*|TEMPS?|TEMPERATURES?|ICE|ICING": Word.OTHER_WEATHER,
    DIRECTION: Word.DIRECTION,
    r"INCR[A-Z]*|DECR[A-Z]*|BACK(?:ING)?|VEER(?:ING)?|FRESHENING|STRENGTHENING|EASING|DIMINISHING"
    r"|MODERATING|RISING|REACHING|ZUNEHMEND|ABNEHMEND|FRAICHISSANT": Word.TREND,
    r"OCCASIONALLY|OCC|OCNL|OCNLY|OCCNL|LOCALLY|LOC|LOCAL|PERHAPS|POSSIBLY|POSS|PROBABLY|BECOMING"
    r"|BECMG|BEC|BCMG|LATER|LTR|SOON|THEN|TEMPORARILY|TEMPO|TEMPR|BRIEFLY|AT TIMES|FOR A TIME"
    r"|AT FIRST|(?:RISK|CHANCE|THREAT) OF|PARFOIS|LOCALEMENT|ZEITWEISE|SPAETER": Word.QUALIFIER,
    r"TO|OR|UP|ABOUT|AROUND|MAINLY|MAX|MAXIMUM|GRADUALLY|SLOWLY|RAPIDLY|QUICKLY"
    r"|QUARTER|SECTOR|LIGHT|MODERATE|FRESH|STRONG|OU|UM|BIS": Word.FILLER,
}

_CLAUSE_ENDS = r"(?=[.,](?![0-9])|\n|$| (?:LOC|OCC|INCR|DECR|AT TIMES|LATER))"
# One of these shows that a text is about weather. Without any, no figure in it is a wind.
WEATHER = (
    r"WINDS?(?! ?(?:FARM|PARK|TURBINE|GENERATOR))|WNDS?|MXWD|GALES?|GUST[A-Z]*|SQUALL[A-Z]*|BREEZE"
    r"|[A-Z]*FORECASTS?|FCSTS?|WEATHER[A-Z]*|SYNOPSIS|METAREA|METEO[A-Z]*|BEAUFORT|BFT|SHOWERS|SHWRS"
    r"|CYCLON(?:E|IC)|HURRICANE|TYPHOON|STORM|(?:GALE|STORM|WIND)W[A-Z]+|[0-9]{0,4}HPA"
    r"|SMALL CRAFT (?:WARNING|ADVISORY)|VENTS?|VENTOS?|VIENTOS?|TEMPETE|RAFALES|BURRASCA"
    r"|[A-Z]*VORHERSAGE|[A-Z]*(?:STURM|STORM|WIND|KULING)(?:WARNUNG|WAARSCHUWING|VARSEL|VARNING)"
    rf"|(?:{DIRECTION}) FORCE [0-9]+"
    # A wind warning may have no word for the weather at all: "DOGGER. NORTHWEST 8."
    rf"|(?:{_POINT}{{1,2}}(?:ERLY)?|[NS][EW]) [1-9] (?:TO|OR) (?:[2-9]|1[0-2]){_CLAUSE_ENDS}"
    rf"|(?:{_POINT}{{2}}|{_POINT}{{1,2}}ERLY|(?:(?<=[.:] )|(?<=\n))(?:{_POINT}|[NS][EW]))"
    rf" (?:[6-9]|1[0-2]){_CLAUSE_ENDS}"
)
