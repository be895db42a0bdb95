"""Say in a line what a text is about, for lists.

A warning gives its calls, its number, the general area, the locality and the chart before it comes
to the key subject (Joint IMO/IHO/WMO Manual on Maritime Safety Information, 6, elements 1 to 5). In
a list those words would push the hazard out of sight. Nothing that is broadcast depends on this.
"""

import re
from dataclasses import dataclass
from itertools import pairwise

from egc_core.exchange.s124_subjects import OTHER, guess_subject
from egc_core.reading.preamble import is_caption, may_precede_identifier, read_preamble
from egc_core.reading.reader import ANY_TIME
from egc_core.rules.text import prepare

_OPENING_LENGTH = 700  # characters
_MOST_PLACE_NAMES = 5

_CALLS = re.compile(r"\A(?:(?:SECURITE|PAN[ -]PAN|(?:TO )?ALL (?:SHIPS|STATIONS))\b[\s.,:-]*)+")
# A line, or a sentence within one. Three letters are asked for, so that ST. LUCIA stays whole.
_BETWEEN_PHRASES = re.compile(r"\n|(?<=[A-Z]{3}\.) ")
_CHART = re.compile(r"(?:CHARTS?|DNC|ENC|INT) [A-Z0-9 ,()/-]{0,40}[0-9]\)?\.?")  # CHART 28210.
_SEA_AREA = re.compile(
    r"\b(?:SEA|OCEAN|ATLANTIC|PACIFIC|ARCTIC|GULF|STRAITS?|CHANNEL|PASSAGE|BAY|COAST)\b"
)
_OTHER_SUBJECT = re.compile(
    r"\b(?:WARNING|FORECAST|BULLETIN|GALE|STORM|HURRICANE|TYPHOON|CYCLONE|ICE|VESSEL|OVERBOARD"
    r"|AGROUND|SINKING|SUNK|OVERDUE|FIRE|MINES?|CLOSED|OPERATIONS?|CANCEL)\b"
)
_FIRST_PARAGRAPH = re.compile(r"\A1\. ")


@dataclass(frozen=True)
class Gist:
    hazard: str  # the text from its key subject on, in one line
    locality: str  # the names of places that stood ahead of that


def read_gist(text: str) -> Gist:
    opening = prepare(text.lstrip()[:_OPENING_LENGTH], ia5_only=False).for_alphabet(ia5_only=False)
    body = _CALLS.sub("", read_preamble(opening, ANY_TIME).body)
    phrases = [" ".join(each.split()) for each in _BETWEEN_PHRASES.split(body) if each.strip()]
    while phrases[1:] and may_precede_identifier(phrases[0]) and not _has_subject(phrases[0]):
        del phrases[0]
    ahead = _count_place_names(phrases)
    hazard = _FIRST_PARAGRAPH.sub("", " ".join(phrases[ahead:]))
    names = (each for each in phrases[:ahead] if not _CHART.fullmatch(each))
    return Gist(hazard or " ".join(opening.split()), " ".join(names))


def _has_subject(phrase: str) -> bool:
    """The name of an office or a kind of message, such as NAVIGATIONAL WARNING, is not one."""
    return guess_subject(phrase) != OTHER


def _count_place_names(phrases: list[str]) -> int:
    """Any short sentence could be a name. So one must name a sea or a chart, or a hazard follow."""
    names: list[str] = []
    for phrase, following in pairwise(phrases[: _MOST_PLACE_NAMES + 1]):
        is_whole = phrase[-1] == "." or _SEA_AREA.search(phrase) or following.startswith("1. ")
        is_subject = _has_subject(phrase) or _OTHER_SUBJECT.search(phrase)
        if not (_CHART.fullmatch(phrase) or (is_whole and is_caption(phrase) and not is_subject)):
            break
        names.append(phrase)
    is_sure = any(_SEA_AREA.search(each) or _CHART.fullmatch(each) for each in names)
    return len(names) if is_sure or (names and _has_subject(phrases[len(names)])) else 0
