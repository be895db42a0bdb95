"""Tell whether a text names a wind or a warning only to say that there is none.

Forecasts are full of words such as "GALE WARNINGS: NIL" and "NO TROPICAL CYCLONE". `wind` and
`type_guess` call this, so that neither takes them for the real thing.
"""

import re

from egc_core.reading.prose import Span, text_before

# Only these may stand between the denial and the name. "NO WARNING. DOGGER GALE 8" denies nothing.
_BETWEEN = (
    r"GALES?|STORMS?|HURRICANES?|TYPHOONS?|CYCLONES?|TROPICAL|TSUNAMI|SEVERE|NEAR|STRONG|WINDS?"
    r"|FORCE|COASTAL|MARINE|WEATHER|WATCHES|OR|NOR|AND|AN?|ANY|LONGER|MORE|FURTHER|ACTIVE|CURRENT"
    r"|EXPECTED\sTO|REACH(?:ING)?|EXCEED(?:ING)?|(?:WARNINGS?|RISK|THREAT)\s(?:OF|FOR)|AVIS\sDE"
)
_BEFORE = re.compile(
    r"(?:(?<!WARNING )\bNO\s"
    r"|\b(?:NOT|BELOW|WITHOUT|LESS\sTHAN|PAS\sDE?|AUCUN|KEINE|SIN|NAO\sHA)[\s']"
    rf"|(?<![A-Z:] )(?<![A-Z])NIL )(?:(?:{_BETWEEN})(?:,?\s|/)){{0,5}}$"
)
_SAME_SUBJECT = (
    r"(?:[\s/](?:FORCE|WINDS?|WARNINGS?|WARN|WR?NGS?|INFORMATION|IS|ARE|HAS|HAVE|BEEN|NOW"
    r"|FORECAST|EXPECTED|IN\s(?:FORCE|EFFECT|OPERATION))|\(S\)|(?:,|\sOR|\sAND|/)\s?(?:GALES?|STORMS?)){0,6}"
    r"[\s:.=-]{1,5}"
)
_NONE = (
    r"(?:NIL|NONE|NEANT|NINGUNO|KEINE|NOT\s(?:EXPECTED|ISSUED|IN\s(?:FORCE|EFFECT))"
    r"|(?:THERE\s(?:IS|ARE)\s)?NO\s(?:[A-Z]{3,9}\s){0,2}(?:WARN(?:INGS?)?|WR?NGS?)(?!\sFOR\b)"
    r"|NO(?=\.?(?:\n|$))(?!\.?\n[0-9]))\b"
)
_AFTER = re.compile(rf"{_SAME_SUBJECT}(?:{_NONE}|NO\s(?:GALE|STORM)S?(?=[.\n]|$))")
# A heading, a list of sea areas, and then the denial: GALE WARNINGS. DOGGER. FISHER. NO WARNING.
_AFTER_AREAS = re.compile(rf"[.:\n](?P<areas>[A-Z\s.,:/-]{{1,200}}?)(?<=[\s.:]){_NONE}")
_STATES_SOMETHING = re.compile(
    r"\b(?:WARN\w*|GALES?|STORMS?|FORCE|WINDS?|WAVES|ICE|ICING|FOG|EXPECTED|IMMINENT|OTHERS?"
    r"|ELSEWHERE|REMAINDER|SEVEN|EIGHT|NINE|TEN|ELEVEN|TWELVE|STRONG|ROUGH|SWELL|HURRICANE)\b"
)
_IS_OVER = re.compile(
    rf"(?:\sWARNING)?(?:\sN[OR]\.?)?(?:\s[0-9]{{1,4}}(?:/[0-9]{{2,4}})?)?{_SAME_SUBJECT}"
    r"(?:CANCELL?ED|DISCONTINUED|CEASED|LIFTED|ENDED|NO\sLONGER)\b"
)
_WIND_WARNING = re.compile(r"(GALE|STORM)\s?WARNING")
_DENIED_KIND = re.compile(
    r"\bNO\s(?:TROPICAL\s)?(GALE|STORM|HURRICANE|TYPHOON|CYCLONE|TSUNAMI|ICE)"
)
_CANCEL_BEFORE = re.compile(r"\bCANCEL(?:S|LATION\sOF)?\s(?:THE\s)?$")


def is_denied(prose: str, span: Span) -> bool:
    """Whether the text says that there is no such thing as these words name."""
    start, end = span
    if _BEFORE.search(text_before(prose, start, 70)):
        return True
    denial = _AFTER.match(prose, end)
    if not denial and "WARNING" in prose[start:end]:
        section = _AFTER_AREAS.match(prose, end)
        denial = section if section and not _STATES_SOMETHING.search(section["areas"]) else None
    return bool(denial and not _denies_another(prose[start:end], denial[0]))


def _denies_another(name: str, denial: str) -> bool:
    """NO STORM WARNING takes nothing from a GALE WARNING above it."""
    own, denied = _WIND_WARNING.search(name), _DENIED_KIND.search(denial)
    return bool(own and denied and own[1] not in denial)


def is_over(prose: str, span: Span) -> bool:
    """Whether the text says that what these words name has ended, or is cancelled."""
    start, end = span
    return bool(_IS_OVER.match(prose, end) or _CANCEL_BEFORE.search(text_before(prose, start)))
