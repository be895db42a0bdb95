"""Replace unusual letters and separators in positions with the usual ones.

`places` calls this before it reads them. Every replacement has the same length as what it replaces,
so that an index means the same place before and after.
"""

import re
import unicodedata

from egc_core.rules.text import HEMISPHERE_LOOKALIKES


def _cyrillic(name: str) -> str:
    return unicodedata.lookup(f"CYRILLIC CAPITAL LETTER {name}")


_HEMISPHERES = {
    # Letters that look like the Latin ones, typed with the keyboard set to another alphabet.
    **HEMISPHERE_LOOKALIKES,
    _cyrillic("WE"): "W",
    # The first letters of the Russian words for north, south, east and west.
    _cyrillic("ES"): "N",
    _cyrillic("YU"): "S",
    _cyrillic("VE"): "E",
    _cyrillic("ZE"): "W",
}
# In Russian, the first letter of the word for latitude or longitude often follows.
_AXIS = rf"(?:\.?\s?[{_cyrillic('SHA')}{_cyrillic('DE')}])?"
_LETTER = r"[^\W\d_]"
_FOREIGN_HEMISPHERE = re.compile(
    rf"(?<!{_LETTER})(?P<letter>[{''.join(_HEMISPHERES)}]){_AXIS}(?!{_LETTER})"
)


def _angle_pattern(name: str, hemispheres: str) -> str:
    return (
        r"[0-9]{1,3}(?:\s?[:O]\s?|\s?-\s?|\s)"
        r"(?:[0-9]{2}|(?<!O)[0-9]|[0-9](?=[.,']))"
        rf"(?P<{name}_seconds>(?:\s?:\s?|'\s?)[0-9]{{2}})?"
        rf"""(?:'?[.,][0-9]{{1,6}})?['"]{{0,2}}\s?[{hemispheres}]"""
    )


# A colon with a space also follows a label, as in "BUOY 5: 36S 044E", and an O is also typed for
# a zero. So they are taken to part degrees from minutes only where both halves have minutes.
_WITH_MINUTES = re.compile(
    rf"(?<![0-9])(?P<lat>{_angle_pattern('lat', 'NS')})(?P<between>[^0-9]{{0,16}}?)"
    rf"(?P<lon>{_angle_pattern('lon', 'EW')})"
)

# A degree sign that went through another code page arrives as some other mark. Only minutes with
# their own mark or with decimals, and the same mark in both halves, show that it was one. A
# question mark is left out, because it may as well stand for a lost figure.
_MINUTES = r"[0-5][0-9](?:[.,][0-9]{1,6}'?|'(?:[.,][0-9]{1,6}| ?[0-9.,]{2,6}(?:\"|'')?)?)"
_ODD_DEGREE_SIGN = re.compile(
    rf"(?<![0-9])[0-9]{{1,2}}(?P<mark>[!@#$%&=+<>|\\]) ?{_MINUTES}\s?[NS][\s,;/-]{{0,3}}"
    rf"[0-9]{{1,3}}(?P=mark) ?{_MINUTES}\s?[EW]"
)
# The hemispheres of another alphabet, typed with Latin letters. One such letter alone may be a slip
# of the finger, so only these pairs are read. The Greek N is left out, because it means south.
_LETTER_PAIRS = {
    ("B", "A"): ("N", "E"),  # Greek
    ("B", "D"): ("N", "W"),
    ("\N{GREEK CAPITAL LETTER BETA}", "\N{GREEK CAPITAL LETTER ALPHA}"): ("N", "E"),
    ("\N{GREEK CAPITAL LETTER BETA}", "\N{GREEK CAPITAL LETTER DELTA}"): ("N", "W"),
    ("C", "B"): ("N", "E"),  # Russian
}
_FIGURES = (
    r"(?:[0-9]{1,3}(?:(?:\s?-\s?|\sDEG\s|'?\s|')[0-9]{2}){1,2}|[0-9]{4,5}(?=[.,][0-9]))"
    r"""(?:[.,][0-9]{1,6})?['"]?\s?"""
)
_WITH_ANY_LETTERS = re.compile(
    rf"(?<![0-9])(?P<lat>{_FIGURES})(?P<north>{_LETTER})(?P<between>[\s,;/-]{{0,3}})"
    rf"(?P<lon>{_FIGURES})(?P<east>{_LETTER})(?!{_LETTER})"
)
_SPACED_COLON = re.compile(r"\s:\s?|:\s")


def with_usual_marks(prose: str) -> str:
    if not prose.isascii():
        prose = _FOREIGN_HEMISPHERE.sub(_latin_hemisphere, prose)
    prose = _ODD_DEGREE_SIGN.sub(lambda match: match[0].replace(match["mark"], "-"), prose)
    prose = _WITH_ANY_LETTERS.sub(_with_usual_letters, prose)
    return _WITH_MINUTES.sub(_with_hyphens, prose)


def _with_usual_letters(match: re.Match[str]) -> str:
    letters = match["north"], match["east"]
    north, east = _LETTER_PAIRS.get(letters, letters)
    return match["lat"] + north + match["between"] + match["lon"] + east


def _latin_hemisphere(match: re.Match[str]) -> str:
    """The Latin letter, padded with full stops, which are allowed between the two angles."""
    return _HEMISPHERES[match["letter"]].ljust(len(match[0]), ".")


def _with_hyphens(match: re.Match[str]) -> str:
    """Replace a colon or a letter O between degrees and minutes with a hyphen.

    Alone, 12O30E could also mean 12030E. So the O is replaced only if both angles have one, or if
    both have a mark for minutes.
    """
    halves = [match["lat"], match["lon"]]
    if bool(match["lat_seconds"]) == bool(match["lon_seconds"]):
        halves = [_SPACED_COLON.sub(lambda gap: gap[0].replace(":", "-"), h) for h in halves]
    if all("O" in half for half in halves) or all("'" in half for half in halves):
        halves = [half.replace("O", "-") for half in halves]
    return match["between"].join(halves)
