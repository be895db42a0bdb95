"""Decide whether bytes that are not UTF-8 really are Windows-1252. `encoding` calls this.

Nearly any bytes can be decoded as Windows-1252. So a text in another code page raises no error, and
only comes out garbled. The sign of this is a character in a place where no writer would put it,
such as a currency sign inside a word. Each such character adds to a score, called the oddness.
Windows-1252 is accepted unless another code page has a lower score.

General detectors such as charset-normalizer use the letter frequencies of a language. A warning is
English with one or two accented place names, and on such texts they often choose wrongly.
"""

import re
import unicodedata
from contextlib import suppress

# Python's name for each, and the name that people know it by.
ENCODINGS = {
    "utf-8": "UTF-8",
    "windows-1252": "Western (Windows-1252)",
    "windows-1254": "Turkish (Windows-1254)",
    "windows-1250": "Central European (Windows-1250)",
    "windows-1251": "Cyrillic (Windows-1251)",
    "windows-1253": "Greek (Windows-1253)",
    "windows-1257": "Baltic (Windows-1257)",
    "mac-roman": "Western (Mac Roman)",
    "cp850": "Western (DOS, CP850)",
    "cp932": "Japanese (Shift JIS)",
    "gbk": "Simplified Chinese (GBK)",
    "big5": "Traditional Chinese (Big5)",
    "euc-kr": "Korean (EUC-KR)",
}
WESTERN = "windows-1252"

_UNUSUAL, _ODD, _IMPOSSIBLE = 1, 2, 4
_MOST_LINES_JUDGED = 300
_NOT_ASCII = re.compile(r"[^\x00-\x7f]")

# The letters that usually stand next to each of these, in the languages that have it. Anywhere else
# it is odd, because other code pages use the same bytes for common characters.
_USUAL_CONTEXTS = {
    "ã": r"(?<=[a-zç])ã(?:[oes]|\b)",
    "õ": r"(?<=[a-zç])õe|(?<=[a-z])õ(?![st]\b)(?=[a-z])",
    "ç": r"(?<=[aeiouáéâêlnrcp])ç[aouãõáâ]|\bça|(?<=[aeiou])ç\b",
    "ñ": r"(?:(?<=[aeiouáéíóú])|\b)ñ[aeiouáéíóú]",
    "ì": r"(?<=[a-z])ì\b",
    "ò": r"(?<=[a-z])ò",
    "ù": r"(?<=[a-z])ù\b",
    "à": r"à\b|(?<=[a-z])à[a-z]",
    "ä": r"ä(?![aeo])",
    "ö": r"ö(?![ao])",
    "œ": r"œ[uidst]",
    "ÿ": r"(?<=[a-z])ÿ",
}
# Icelandic and Faroese have ð, ý and þ on the bytes that Turkish uses for its own letters, which
# are far commoner at sea. These are signs that a text really is Icelandic or Faroese.
_ICELANDIC = re.compile(r"[áíóúæø]|fj[öa]rð|firð", re.IGNORECASE)
_AN_APOSTROPHE = re.compile(
    r"(?:\b(?:[dlojnc]|qu|[a-z]*(?:ll|nt)))'|'(?:s|t|d|m|ll|re|ve)\b", re.IGNORECASE
)
_OPENING_MARKS = frozenset("\u2018\u201c\u201e\u201a\u00ab\u2039\u00bf\u00a1")
_CLOSING_MARKS = frozenset("\u201d\u00bb\u203a\u2026\u2122\u00ae")
# Each of these is half of a pair.
_PAIRED_MARKS = {"¡": "!", "¿": "?", "\u201d": "\u201c", "\u203a": "\u2039", "\u201a": "\u2018"}
_DASHES = frozenset("\u2013\u2014")
_APOSTROPHES = frozenset("\u2019\u00b4")
_AFTER_A_DIGIT = frozenset("°ºª²³¹¼½¾\u2030")
_BESIDE_A_DIGIT = frozenset("€£¥¢§±\u00d7÷")
_ALLOWED_ANYWHERE = frozenset("\u00a0\u00ad\u2022\u00b7©µ")


def likelier_encodings(data: bytes) -> list[str] | None:
    """Return None if the bytes read well as Windows-1252.

    Otherwise return the encodings that read better, with the best first. That list may be empty.
    """
    lines = [line for line in data.splitlines() if not line.isascii()]
    sample = b"\n".join(line[:2000] for line in lines[:_MOST_LINES_JUDGED])
    western = _oddness(sample, WESTERN)
    if western == 0:
        return None
    others = {name: _oddness(sample, name) for name in ENCODINGS if name not in ("utf-8", WESTERN)}
    better = sorted((name for name in others if others[name] < western), key=others.__getitem__)
    is_mostly_nonsense = western > _ODD * sum(byte > 127 for byte in sample)
    return better if better or is_mostly_nonsense else None


def _oddness(data: bytes, encoding: str) -> float:
    """Score how unnatural the bytes look in an encoding. The score is 0 if nothing is odd."""
    with suppress(UnicodeDecodeError):
        text = data.decode(encoding)
        is_icelandic = bool(_ICELANDIC.search(text))
        indexes = (match.start() for match in _NOT_ASCII.finditer(text))
        return sum(_oddness_at(text, index, is_icelandic) for index in indexes)
    return float("inf")


def _oddness_at(text: str, index: int, is_icelandic: bool) -> int:
    """Score one character by its neighbours.

    `near` has 8 characters on each side, so the character that is scored is always `near[8]`.
    """
    near = text[max(0, index - 8) : index].rjust(8) + text[index : index + 9].ljust(9)
    character = near[8]
    if not character.isalpha() or character in "ºªµ":
        partner = _PAIRED_MARKS.get(character)
        is_unpaired = partner and partner not in text and not near[7].isdigit()
        return max(_oddness_of_sign(near), _ODD if is_unpaired else 0)
    if _script_of(character) != "LATIN":
        neighbours = (each for each in (near[7], near[9]) if each.isalpha())
        scripts = {_script_of(each) for each in neighbours}
        if "LATIN" in scripts:
            return _IMPOSSIBLE
        return 0 if _script_of(character) in scripts else _ODD
    if character.lower() in "ðýþ" and not is_icelandic:
        return _ODD
    return _oddness_of_latin_letter(near)


def _oddness_of_latin_letter(near: str) -> int:
    before, letter, after = near[7], near[8], near[9]
    is_lone = not (before.isalpha() or after.isalpha())
    if letter == "ø" and re.search(r"\bNø ?[0-9]", near):  # CP850's N° 5
        return _ODD
    if before.isdigit() or (is_lone and letter.lower() not in "àáéèíóåø"):
        return _IMPOSSIBLE
    is_in_capitals = (before.isupper() and (after.isupper() or near[6].isupper())) or (
        not before.isalpha() and after.isupper()
    )
    if before.islower() if letter.isupper() else is_in_capitals and letter != "ß":
        return _IMPOSSIBLE
    if letter.isupper() and before.isupper() and after.islower():
        return _IMPOSSIBLE
    word = re.findall(r"\w*$", near[:8])[0] + re.findall(r"^\w*", near[8:])[0]
    if len(word) > 1 and not any(each.isascii() for each in word):
        return _ODD  # a word of nothing but accented letters is in another script
    if letter.lower() in "šžƒ":
        return 0 if letter == "Š" and after.islower() else _ODD if letter == "ƒ" else _UNUSUAL
    if place := _USUAL_CONTEXTS.get(letter.lower()):
        matches = re.compile(place, re.IGNORECASE).finditer(near)
        return 0 if any(each.start() <= 8 < each.end() for each in matches) else _ODD
    # A letter that Windows-1252 lacks is less likely, so that a tie goes to Windows-1252.
    return 0 if letter <= "\xff" else _UNUSUAL


def _oddness_of_sign(near: str) -> int:
    before, sign, after = near[7], near[8], near[9]
    is_inside_a_word = before.isalpha() and after.isalpha()
    if sign in _ALLOWED_ANYWHERE:
        ends_a_word = before.isalpha() and (after in ".," or sign == "µ")
        return _UNUSUAL if ends_a_word or (is_inside_a_word and after.islower()) else 0
    if sign in _APOSTROPHES:
        is_usual = _AN_APOSTROPHE.search(f"{near[:8]}'{near[9:]}") or not after.islower()
        return 0 if is_usual or not is_inside_a_word else _UNUSUAL
    if sign in _DASHES:
        return _ODD if is_inside_a_word and after.islower() else 0
    if sign in _OPENING_MARKS:
        is_a_minutes_mark = sign in "\u2018\u201c" and before.isdigit()
        is_usual = not before.isalnum() and not (sign in "\u201a¿¡" and not after.isalpha())
        return 0 if is_usual or is_a_minutes_mark else _ODD
    if sign in _CLOSING_MARKS:
        # Mac Roman's Ö is an ellipsis here, and CP850's is a trade mark sign.
        is_a_last_letter = before.isupper() and (sign == "\u2122" or sign + after == "\u2026.")
        return _ODD if is_a_last_letter or (after.isalpha() and not before.isdigit()) else 0
    if sign in _AFTER_A_DIGIT:
        is_a_fraction_of_a_word = before.isalpha() and sign in "¼½¾"
        is_in_a_word = is_inside_a_word and before not in "Nn"
        return _IMPOSSIBLE if is_in_a_word or is_a_fraction_of_a_word else 0
    if sign in _BESIDE_A_DIGIT:
        has_figure = before.isdigit() or after.isdigit()
        if (before.isalpha() or after.isalpha()) and not has_figure:
            return _IMPOSSIBLE
        return 0 if any(each.isdigit() for each in near[5:12]) else _UNUSUAL
    if unicodedata.east_asian_width(sign) in "WF" or sign in "\u2032\u2033":
        return _UNUSUAL
    return _IMPOSSIBLE


def _script_of(letter: str) -> str:
    script = unicodedata.name(letter, "").partition(" ")[0]
    return "CJK" if script in ("HIRAGANA", "KATAKANA", "KATAKANA-HIRAGANA") else script
