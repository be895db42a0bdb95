"""Guess a message's type from its words and its header. `message_files` and `planning` call this.

A text usually says in its opening lines what it is, and the first title there decides. So a
forecast with a section of gale warnings is a forecast, and a gale warning with a forecast in it is
a warning. A text with no title is judged by what it speaks of. To teach the portal a title or a
subject, add it to a table here. A space in a phrase stands for any gap.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from egc_core.reading import ANY_TIME, read_identifier
from egc_core.reading.denials import is_denied, is_over
from egc_core.reading.mayday import is_distress_relay
from egc_core.reading.prose import as_prose, text_before, whole_words
from egc_core.reading.wind import GALE_FORCE, find_wind_force, is_about_weather
from egc_core.reading.wind_words import AN_OFFICE
from egc_core.rules.header import Header
from egc_core.rules.message_types import MessageType
from egc_core.rules.text import prepare

_NAVIGATIONAL, _FORECAST = MessageType.NAVIGATIONAL_WARNING, MessageType.MET_FORECAST
_MET_WARNING, _CYCLONE = MessageType.MET_WARNING, MessageType.CYCLONE_WARNING
_SAR = MessageType.SAR_COORDINATION

_OPENING_LENGTH = 400  # the characters in which a text says what kind it is
_LONGEST_READ = 3_000

_WARNING = r"(?:WARNINGS?|WARNG?|WR?NGS?|W A R N I N G)"
_NOTICE = rf"(?:{_WARNING}|ADVISORY|ADVICE|ALERT|WATCH)"
# The word for a warning in other languages, which may be the end of a longer word.
_FOREIGN_WARNING = (
    r"AVIS|AVV?ISOS?|ALERT[AE]|ALLERTA|ADVERTENCIA|PERINGATAN|AMARAN"
    r"|[A-Z]*(?:WARNUNG|WAARSCHUWING|VARSEL|VARNING)"
)
_A_FORECAST = r"(?:FORECASTS?|FCSTS?|FCAST)(?! (?:OFFICE|CENT(?:RE|ER)|DIVISION|UNIT))"

# These decide wherever they stand in the opening, since the text may also call itself a warning.
_OVERRIDING = {
    r"PIRACY[\w\W]{0,40}(?:SITREP|SITUATION REPORT)": MessageType.PIRACY_SITREP,
    r"PIRA(?:CY|TE) ATTACKS?": MessageType.PIRACY_ATTACK,
    # A tsunami is a subject of navigational warnings (MSI manual, 4.2.3).
    r"TSUNAMIS?|MAREMOTOS?": _NAVIGATIONAL,
}
_TITLES = {
    rf"(?:NAV[A-Z]{{0,9}}|NAUT|COASTAL|LOCAL)\.? ?{_WARNING}|AVURNAV|NAVIP|BNM|WZ": _NAVIGATIONAL,
    rf"SAR(?: |-)?(?:{_NOTICE}|MESSAGE|MSG|SITREP|INFO[A-Z]*|BROADCAST|COORDINATION|N[OR]|[0-9]+/)"
    rf"|SEARCH AND RESCUE (?:{_NOTICE}|MESSAGE|INFO[A-Z]*|BROADCAST)": _SAR,
    rf"(?:CYCLONE|TYPHOON|HURRICANE|TROPICAL (?:STORM|DEPRESSION)|TC) ?(?:{_NOTICE}|BULLETIN"
    rf"|{_A_FORECAST})(?!{AN_OFFICE})"
    r"|(?:AVIS|AVISO|ALERT[AE]) DE (?:CICLONE?|CYCLONE|HURACAN|FURACAO)": _CYCLONE,
    r"(?:GALE|STORM|WINDS?|WEATHER|WX|MET|METEO|METEOROLOGICAL|ACCRETION|ICING|SPRAY|FOG|SWELL"
    rf"|WAVES?|SURF|SURGE|SQUALL|THUNDERSTORM|SMALL CRAFT|(?:HAZARDOUS|HIGH|ROUGH) SEAS?)"
    rf" ?{_NOTICE}(?!{AN_OFFICE})"
    rf"|{_WARNING} (?:OF|FOR) (?:[A-Z]{{3,9}} )?(?:GALES?|STORMS?|WINDS?|ICING|FOG)"
    r"|(?:SPECIAL|SEVERE) (?:MARINE )?(?:WEATHER |MARINE )(?:BULLETIN|WARNING)|BMS"
    r"|AVIS DE (?:GRAND FRAIS|(?:FORT )?COUP DE VENT|TEMPETE)|AVVISO DI (?:BURRASCA|TEMPESTA)"
    r"|AVISO DE (?:TEMPORAL|MAU TEMPO|MAL TIEMPO|VENTO|VIENTO|MAR (?:MUITO )?GROSSO|RESSACA)"
    r"|AVISO (?:ESPECIAL )?DE MAREJADAS?"
    rf"|[A-Z]*(?:STURM|STORM|WIND|ORKAN|KULING)(?:{_FOREIGN_WARNING})": _MET_WARNING,
    r"(?<!NEXT )(?:SEAS?|SHIPPING|MARINE|OFFSHORE|INSHORE|COASTAL|WATERS|AREA|WEATHER|WX|OCEAN|ICE)"
    rf" ?{_A_FORECAST}|(?:WEATHER|WX|METEOROLOGICAL|MET) ?(?:BULLETIN|REPORT|OUTLOOK)"
    rf"|PART (?:1|I|ONE)\W{{1,4}}(?:NO )?(?:[A-Z]{{3,9}} )?{_WARNING}|METEOMAR[A-Z]*|METEOROMARINHA"
    r"|[A-Z]*VORHERSAGE|[A-Z]*WETTERBERICHT|BULLETIN METEO[A-Z]*": _FORECAST,
}
# Titles that say less. They count only in a text about weather.
_PLAIN_TITLES = {
    rf"(?:{_WARNING}|ADVISORY|ALERT)(?!{AN_OFFICE})|TTT|{_FOREIGN_WARNING}": _MET_WARNING,
    rf"{_A_FORECAST}|SYNOPSIS|OUTLOOK|PREVISIONS?|PREVISAO|PRONOSTICO": _FORECAST,
}
_CYCLONE_NAMED = (
    r"(?<!EXTRA.)TROP(?:ICAL)? (?:CYCLONE|STORM|DEPR[A-Z]*)|CYCLONIC STORM|(?:SUPER)?TYPHOON"
    r"|HURRICANE(?!(?: |-)(?:FORCE|CENT|[0-9]))|(?:SEVERE|CATEGORY [1-5]) CYCLONE"
    r"|P\+[0-9]{2}HR"  # a step of a forecast track
    # A shortened class, a name, and then a number or a position. TS alone is a thunderstorm.
    r"|(?:SUPER ?TY|STY|TY|STS|TS|TD|TC) (?:[0-9]{4} \(?[A-Z]{3}[A-Z]*|[0-9]{2}[A-Z]"
    r"|[A-Z-]{3,12} \(?(?:[0-9]{4}(?![0-9]| ?(?:UTC|Z|M\b))|[0-9]{2}[A-Z]\)"
    r"|(?:AT |NEAR )?[0-9.]{3,4}[NS]))"
)
# Hong Kong heads every bulletin WARNING/INFORMATION, whether or not it has a warning.
_WARNING_NAMED = rf"[A-Z]*(?:{_WARNING}|ADVISORY|ALERT)(?!{AN_OFFICE}|/INFORMATION)"
# What a text with no title speaks of. The first row that it has decides.
_SUBJECTS = {
    r"CHARTS? [0-9]+|DNC": _NAVIGATIONAL,
    r"(?:MAN|PERSONS?|CREW ?(?:MEMBER|MAN)) OVER ?BOARD|SEARCH AND RESCUE|SAR OPERATIONS?"
    r"|(?:SWIMMER|DIVER|PERSON|FISHERM[AE]N|KAYAKER|SURFER)S? (?:IS |ARE |REPORTED )?MISSING"
    r"|MISSING (?:SWIMMER|DIVER|PERSON|FISHERM[AE]N)S?|PERSONS? IN THE WATER|OVERDUE"
    r"|DISTRESS (?:ALERT|SIGNAL|CALL)|EPIRB|REQUESTED TO ASSIST|ASSIST IF POSSIBLE": _SAR,
    r"ADRIFT|UNLIT|UNRELIABLE|INOPERATIVE|OFF (?:AIR|STATION)|WRECK|DERELICT|FIRING|BUOYS?|BEACON"
    r"|LIGHTHOUSE|HAZARDOUS OPERATIONS|EXERCISES?|SURVEY|WIDE BERTH|MINES?"
    r"|AIDS TO NAVIGATION|DUE TO (?:HURRICANE|TYPHOON|TROPICAL|CYCLONE)|ICEBERGS?": _NAVIGATIONAL,
    _CYCLONE_NAMED + r"|CYCLONE(?! [0-9])": _CYCLONE,
}
# The first two letters of a WMO heading, such as WTPQ20 BABJ 080600.
_WMO_KINDS = {
    "WT": _CYCLONE,
    "WE": _NAVIGATIONAL,  # a tsunami
    **dict.fromkeys(("WO", "WW", "WH"), _MET_WARNING),
    **dict.fromkeys(("FQ", "FZ", "FP"), _FORECAST),
}
_FAIR_WEATHER = r"VISIBILITY|VIS|RAIN|DRIZZLE|FAIR|CLOUDY|SWELL|SEAS? (?:SLIGHT|MODERATE|SMOOTH)"
# With one of these, a text of an unknown type is still treated as a warning.
_ALARMING = (
    rf"[A-Z]*{_NOTICE}|{_FOREIGN_WARNING}|PAN(?: |-)PAN|URGENT|DANGER[A-Z]*|HAZARD[A-Z]*|CAUTION"
    r"|KEEP (?:WELL )?CLEAR|AVOID|ADVISED|(?:MONSOON|WIND|STORM) SIGNAL|CAPSIZED|SINKING"
    r"|ERUPTION|VOLCAN[A-Z]+|EARTHQUAKE|EVACUAT[A-Z]+|STORM SURGE|WATERSPOUTS?|TSUNAMIS?"
)

_WMO_HEADING = re.compile(r"^(?P<kind>[A-Z]{2})[A-Z]{2}[0-9]{2} [A-Z]{4} [0-9]{6}", re.MULTILINE)
_OPENS_AS_FORECAST = re.compile(rf"(?:.*\n){{0,3}}{whole_words(_A_FORECAST)}\s(?:FOR|VALID)")
_SECTION = re.compile(r"FORECAST|FCST|SYNOPSIS|OUTLOOK|\bPART (?:[12]|II?)\b|VORHERSAGE|PREVIS")
_PARTS = re.compile(r"SYNOPSIS|\bPART\b")
_GALE_TITLE = re.compile(r"^GALE ?WARNING\b", re.MULTILINE)
_URGENCY_CALL = re.compile(r"^PAN[ -]PAN\b", re.MULTILINE)
_WARNINGS = re.compile(r"^WARNINGS?\b", re.MULTILINE)
_NUMBER = re.compile(r"\s(?:N[OR]|NUMBER)?[\s.]{0,2}[0-9]")
_ONLY_MENTIONED = re.compile(r"\b(?:DUE\sTO|BY|AFTER|REFER\sTO|SEE|LATEST)\s(?:THE\s)?$")

_Table = list[tuple[re.Pattern[str], MessageType]]


@dataclass(frozen=True)
class TypeGuess:
    type: MessageType
    is_warning: bool  # the text is one, whatever type it is sent as
    is_sure: bool = True  # the text or its header says what it is
    holds_warning: bool = False  # a forecast that has a warning in force in it

    @property
    def calls_itself_a_warning(self) -> bool:
        """Weather that is taken for a warning only because its wind is strong does not."""
        return self.is_warning and (self.is_sure or self.type is _NAVIGATIONAL)


def guess_from_text(text: str, header: Header | None = None) -> TypeGuess:
    """The likeliest type that the header allows."""
    allowed = [kind for kind in MessageType if header_allows(header, kind)]
    prose = as_prose(prepare(text.lstrip()[:_LONGEST_READ]).text)
    for guess in _likely_types(prose):
        if guess.type in allowed:
            return guess
        if guess.type is _FORECAST and _MET_WARNING in allowed:
            return TypeGuess(_MET_WARNING, True)  # at urgency, it holds a hurricane warning
    if header and header.c2 == "34" and _SAR in allowed:  # a relay only if the text says so
        return TypeGuess(_SAR, True)
    kind = allowed[0] if allowed else _NAVIGATIONAL
    is_warning = kind.rule.is_sar or bool(_find(_ALARMING_WORDS, prose))
    return TypeGuess(kind, is_warning, is_sure=kind.rule.is_sar)


def header_allows(header: Header | None, kind: MessageType) -> bool:
    rule = kind.rule
    return not header or (
        header.c2.zfill(2) in rule.service_codes and header.priority in rule.priorities
    )


def _likely_types(prose: str) -> Iterator[TypeGuess]:
    """Yield the types for which the text has some sign, from the strongest sign to the weakest."""
    opening = prose[:_OPENING_LENGTH]
    identifier = read_identifier(prose, ANY_TIME)
    if identifier and identifier.series.startswith(("NAVAREA", "HYDRO")):
        yield TypeGuess(_NAVIGATIONAL, True)
        return
    if is_distress_relay(prose):
        yield TypeGuess(MessageType.DISTRESS_RELAY, True)
    for _, kind in _find(_OVERRIDING_TITLES, prose, _OPENING_LENGTH):
        yield TypeGuess(kind, kind.rule.is_warning)
    heading = _WMO_HEADING.search(opening)
    by_heading = _WMO_KINDS.get(heading["kind"]) if heading else None
    subjects = [kind for _, kind in _find(_SUBJECT_WORDS, prose)]
    is_weather = bool(by_heading) or is_about_weather(prose)
    # A warning of a hazard may mention the weather, and a forecast may mention a buoy.
    is_of_a_hazard = {_SAR, _NAVIGATIONAL} & {*subjects} and not _OPENS_AS_FORECAST.match(prose)
    has_plain_titles = bool(by_heading) or (is_weather and not is_of_a_hazard)
    yield from _by_titles(prose, by_heading, has_plain_titles=has_plain_titles)
    if by_heading:
        yield TypeGuess(by_heading, by_heading.rule.is_warning)
    if identifier and not identifier.series.startswith("METAREA"):
        yield TypeGuess(_NAVIGATIONAL, True)
    yield from (TypeGuess(kind, True, is_sure=kind is not _SAR) for kind in subjects)
    if is_weather or _find(_FAIR_WEATHER_WORDS, prose):
        is_warning = (find_wind_force(prose) or 0) >= GALE_FORCE or _find(_ALARMING_WORDS, prose)
        yield TypeGuess(_MET_WARNING if is_warning else _FORECAST, bool(is_warning), is_sure=False)


def _by_titles(
    prose: str, by_heading: MessageType | None, *, has_plain_titles: bool
) -> Iterator[TypeGuess]:
    """Yield the type of each title in the opening, in the order in which they stand."""
    clear = _find(_CLEAR_TITLES, prose, _OPENING_LENGTH)
    plain = _find(_PLAIN_TITLE_WORDS, prose, _OPENING_LENGTH) if has_plain_titles else []
    if any(kind is _FORECAST for _, kind in clear):  # then WARNINGS is only one of its sections
        plain = [(words, kind) for words, kind in plain if not words[0].endswith("S")]
    if any(is_denied(prose, each.span()) for each in _WARNINGS.finditer(prose, 0, _OPENING_LENGTH)):
        plain = [(words, kind) for words, kind in plain if kind is _FORECAST or _is_numbered(words)]
    plain = [(words, kind) for words, kind in plain if not _is_within(words, clear)]
    cyclone = _find(_CYCLONE_NAMES, prose, _OPENING_LENGTH) if has_plain_titles else []
    titles = sorted(clear + plain, key=lambda title: title[0].start())
    warnings = [(words, kind) for words, kind in titles if kind in (_MET_WARNING, _CYCLONE)]
    for words, kind in titles:
        is_routine = kind is _FORECAST and (words, kind) in clear and by_heading is not _CYCLONE
        if kind not in (_FORECAST, _MET_WARNING):
            yield TypeGuess(kind, True)
        elif not is_routine and (cyclone or by_heading is _CYCLONE):
            yield TypeGuess(_CYCLONE, True)
        elif kind is _MET_WARNING:
            yield TypeGuess(kind, True)
        elif joint := [other for title, other in warnings if _is_title_of(title, words)]:
            yield TypeGuess(joint[0], True)
        elif by_heading is _MET_WARNING and (find_wind_force(prose) or 0) >= GALE_FORCE:
            yield TypeGuess(_MET_WARNING, True)
        elif _follows_a_warning(words):
            if has_plain_titles:  # otherwise it is about a hazard, and its subject decides
                yield TypeGuess(_MET_WARNING, True)
            return
        elif not _holds_warning(prose):
            yield TypeGuess(_FORECAST, False)
        elif by_heading is _MET_WARNING or _URGENCY_CALL.search(prose, 0, _OPENING_LENGTH):
            yield TypeGuess(_MET_WARNING, True)
        else:
            yield TypeGuess(_FORECAST, False, holds_warning=True)


def _names_a_warning(prose: str, within: int = _LONGEST_READ) -> bool:
    """A bare WARNINGS does not count, since it may only head an empty section."""
    names = (words for words, _ in _find(_WARNING_NAMES, prose, within))
    return any(not words[0].endswith("S") and not is_over(prose, words.span()) for words in names)


def _follows_a_warning(title: re.Match[str]) -> bool:
    """Whether a forecast's title stands below that of a warning which is in no table.

    A GALE WARNING counts even if it is denied for one sea area, provided that another has a gale.
    """
    prose, start = title.string, title.start()
    has_gale = _GALE_TITLE.search(prose, 0, start) and (find_wind_force(prose) or 0) >= GALE_FORCE
    return bool(has_gale) or _names_a_warning(prose, start)


def _holds_warning(forecast: str) -> bool:
    if _names_a_warning(forecast):
        return True
    has_section = any(_find(table, forecast) for table in (_WARNING_NAMES, _CYCLONE_NAMES))
    return has_section and (find_wind_force(forecast) or 0) >= GALE_FORCE


def _is_numbered(title: re.Match[str]) -> bool:
    return bool(_NUMBER.match(title.string, title.end()))


def _is_within(words: re.Match[str], titles: list[tuple[re.Match[str], MessageType]]) -> bool:
    return any(title.start() <= words.start() < title.end() for title, _ in titles)


def _is_title_of(warning: re.Match[str], bulletin: re.Match[str]) -> bool:
    """Whether a warning's title is that of the whole bulletin, and not of one section.

    It is so in MARINE FORECAST AND GALE WARNING, and in a WEATHER BULLETIN that forecasts nothing.
    A cyclone warning has a forecast of its own, so only other parts make it a section.
    """
    between = bulletin.string[bulletin.end() : warning.start()]
    is_joined = between.strip(" ") in ("AND", "WITH", "&", "/", "-")
    is_of_cyclone = re.match("CYCLONE|TYPHOON|HURRICANE|TROPICAL", warning[0])
    sections = _PARTS if is_of_cyclone and not _SECTION.search(bulletin[0]) else _SECTION
    return not warning[0].endswith("S") and (is_joined or not sections.search(bulletin.string))


def _find(
    table: _Table, prose: str, within: int = _LONGEST_READ
) -> list[tuple[re.Match[str], MessageType]]:
    """The phrases that the text asserts, in the order of their rows."""
    return [
        (words, kind)
        for pattern, kind in table
        for words in pattern.finditer(prose, 0, within + 40)
        if words.start() < within and (kind is _FORECAST or _is_asserted(words))
    ]


def _is_asserted(words: re.Match[str]) -> bool:
    is_mentioned = _ONLY_MENTIONED.search(text_before(words.string, words.start()))
    return not (is_mentioned or is_denied(words.string, words.span()))


def _compiled(table: dict[str, MessageType]) -> _Table:
    return [(re.compile(whole_words(phrases)), kind) for phrases, kind in table.items()]


_OVERRIDING_TITLES, _CLEAR_TITLES = _compiled(_OVERRIDING), _compiled(_TITLES)
_PLAIN_TITLE_WORDS, _SUBJECT_WORDS = _compiled(_PLAIN_TITLES), _compiled(_SUBJECTS)
_WARNING_NAMES = _compiled({_WARNING_NAMED: _MET_WARNING})
_CYCLONE_NAMES = _compiled({_CYCLONE_NAMED: _CYCLONE})
_ALARMING_WORDS = _compiled({_ALARMING: _MET_WARNING})
_FAIR_WEATHER_WORDS = _compiled({_FAIR_WEATHER: _FORECAST})
