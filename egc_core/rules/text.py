"""Prepare a text for broadcast. The planner and the reader both call `prepare` first.

A text is sent in upper case, and NNNN marks its end (International SafetyNET Services Manual, annex
2, 4). Its alphabet is IA5, which is 7-bit ASCII (annex 3, 5.4). So this module rewrites other
characters, and removes any end marker that would end the message early. It also splits a text that
is too long for a service.
"""

import re
import textwrap
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import ftfy
from anyascii import anyascii

from egc_core.findings import Finding, caution, note
from egc_core.rules.manuals import SAFETYNET

END_OF_MESSAGE = "NNNN"
LONGEST_TEXT = 32_000
DISPLAY_COLUMNS = 40
SOURCE = f"{SAFETYNET}, annex 2, 4"

# NNNN, also as it is keyed with spaces, and the four crosses that end a telex.
_END_MARKER = r"(?:N *N *N *N|\+(?: *\+){3,})"
_MARKER_LINE = re.compile(rf" *{_END_MARKER}(?: *=)? *", re.IGNORECASE)
_MARKER_AFTER_THE_TEXT = re.compile(r"(?<=[ .=])(?:NNNN|N N N N)\Z")
# A station may act on the crosses wherever they stand in a line.
_CROSSES = re.compile(r"\+{4,}")
_PART_LABEL = "PART {} OF {}\n"
_PART_ROOM = len(_PART_LABEL.format(999, 999))

# Signs that Unicode's own decompositions get wrong for a mariner, or have no answer for.
_SIGNS_BY_SPELLING = {
    " DEG ": "\N{DEGREE SIGN}\N{RING ABOVE}",
    "X": "\N{MULTIPLICATION SIGN}\N{MULTIPLICATION X}\N{VECTOR OR CROSS PRODUCT}✖",
    "-": "\N{MINUS SIGN}\N{MODIFIER LETTER MINUS SIGN}\N{MACRON}\N{OVERLINE}─━",
    "+/-": "±",
    "-/+": "∓",
    "<=": "≤≦⩽",
    ">=": "≥≧⩾",
    "<>": "≠",
    "<<": "≪",
    ">>": "≫",
    "~": "\N{TILDE OPERATOR}\N{SMALL TILDE}≈≃≅",
    "'": "\N{ACUTE ACCENT}\N{MODIFIER LETTER APOSTROPHE}\N{MODIFIER LETTER TURNED COMMA}"
    "\N{MODIFIER LETTER PRIME}\N{MODIFIER LETTER VERTICAL LINE}",
    '"': "\N{DOUBLE PRIME}\N{MODIFIER LETTER DOUBLE PRIME}\N{DOUBLE ACUTE ACCENT}«»",
    "/": "\N{FRACTION SLASH}\N{DIVISION SLASH}÷",
    ".": "\N{MIDDLE DOT}",
    ":": "\N{RATIO}",
    "^": "\N{MODIFIER LETTER CIRCUMFLEX ACCENT}",
    "*": "\N{ASTERISK OPERATOR}\N{DOT OPERATOR}\N{BULLET OPERATOR}†‡●○◦■□▪▫◆◇►▶▸➢➤★",
    "|": "¦│",
    "->": "→⟶➔",
    "<-": "←⟵",
    "<->": "↔",
    "=>": "⇒",
    "(C)": "©",
    "(R)": "®",
    "(TM)": "™",
    " PER MILLE": "‰",
    " PER TEN THOUSAND": "‱",
    "MICRO": "\N{MICRO SIGN}",
}
_SIGNS = {sign: spelling for spelling, signs in _SIGNS_BY_SPELLING.items() for sign in signs}
# Signs that are written as a word, which must then not run into the figures beside it.
_WORDS = {
    "\N{EURO SIGN}": "EUR",
    "\N{POUND SIGN}": "GBP",
    "\N{YEN SIGN}": "YEN/YUAN",  # the sign is the same for both
    "\N{CENT SIGN}": "CENTS",
    "\N{INDIAN RUPEE SIGN}": "INR",
    "\N{WON SIGN}": "KRW",
    "\N{RUBLE SIGN}": "RUB",
    "\N{TURKISH LIRA SIGN}": "TRY",
    "\N{NAIRA SIGN}": "NGN",
    "\N{SECTION SIGN}": "SECTION",
    "\N{NUMERO SIGN}": "NO",
    "\N{DIAMETER SIGN}": "DIAMETER",
}
_WORD_SIGN = re.compile(f"[{''.join(_WORDS)}]")
# Cyrillic and Greek letters that look just like a hemisphere's, and are typed for it by mistake.
HEMISPHERE_LOOKALIKES = {
    "\N{CYRILLIC CAPITAL LETTER IE}": "E",
    "\N{CYRILLIC CAPITAL LETTER DZE}": "S",
    "\N{GREEK CAPITAL LETTER EPSILON}": "E",
    "\N{GREEK CAPITAL LETTER NU}": "N",
}
_HEMISPHERE_LOOKALIKE = re.compile(
    f"([0-9][ '\"\N{DEGREE SIGN}\N{PRIME}\N{DOUBLE PRIME}\N{RIGHT SINGLE QUOTATION MARK}]{{0,2}})"
    f"([{''.join(HEMISPHERE_LOOKALIKES)}])(?![^\\W\\d])",
    re.IGNORECASE,
)
# Only what can be undone exactly: no guess at a lost byte or a control character.
_REPAIRS = ftfy.TextFixerConfig(
    restore_byte_a0=False, replace_lossy_sequences=False, fix_c1_controls=False
)
_ACCENT = re.compile("[\u0300-\u0337\u0339-\u036f]")
_RAISED, _LOWERED = "⁰¹²³⁴⁵⁶⁷⁸⁹", "₀₁₂₃₄₅₆₇₈₉"
_BUILT_FRACTION = re.compile(f"(?<![{_RAISED}])[{_RAISED}]+[/\N{FRACTION SLASH}][{_LOWERED}]+")
_POWER = re.compile(f"[⁺⁻][{_RAISED}]*|[{_RAISED}]+")
# The micro sign is often typed as a Greek letter, and a file's upper case makes it a Greek capital.
_MU_BEFORE_A_UNIT = re.compile(
    r"(?<![^\W\d])\N{GREEK SMALL LETTER MU}(?=(?:M|S|G|L|T|PA|SV|GY|MOL)\b)", re.IGNORECASE
)
_DEGREE_LOOKALIKE = re.compile(
    "(?<=[0-9])[\N{MASCULINE ORDINAL INDICATOR}\N{RING ABOVE}\N{MODIFIER LETTER SMALL O}⁰]"
    f"(?![{_RAISED}])"
)
_TEMPERATURE = re.compile(" ?(?:[℃℉]|\N{DEGREE SIGN}[CFcf]\\b)")
_DEGREES_THEN_MINUTES = re.compile(
    "(?<=[0-9])\N{DEGREE SIGN} ?"
    "(?=[0-9]{1,2}(?:[.,][0-9]+)? ?"
    "['\N{PRIME}\N{RIGHT SINGLE QUOTATION MARK}\N{MODIFIER LETTER PRIME}]"
    "|[0-9]{1,2}(?:[.,][0-9]+)? ?[NSEWnsew](?![A-Za-z]))"
)
_DEGREES_THEN_HEMISPHERE = re.compile("(?<=[0-9])\N{DEGREE SIGN}(?= ?[NSEWnsew]\\b)")
_DEGREE_WORD = re.compile(" ?\N{DEGREE SIGN}(?= |$|[.,;)])", re.MULTILINE)


@dataclass(frozen=True)
class PreparedText:
    """A text in upper case and without end markers, with notes on what was changed."""

    text: str
    foreign: tuple[str, ...]  # characters in it that have no IA5 form
    findings: tuple[Finding, ...]

    def missing_from_alphabet(self, *, ia5_only: bool) -> list[str]:
        """The characters that a service cannot carry. UTF-8 lacks only the unprintable ones."""
        return [character for character in self.foreign if ia5_only or not character.isprintable()]

    def for_alphabet(self, *, ia5_only: bool) -> str:
        """The text with `?` for each character that the alphabet lacks."""
        lacking = self.missing_from_alphabet(ia5_only=ia5_only)
        return self.text.translate(dict.fromkeys(map(ord, lacking), "?"))


@lru_cache(maxsize=4)  # One check asks for the same text several times.
def prepare(raw: str, *, ia5_only: bool = True) -> PreparedText:
    """Repair a text, put it in upper case and IA5, and remove its end markers.

    Pass `ia5_only=False` for a service that carries UTF-8. Letters and signs then stay as typed.
    """
    repaired = repair_encoding(raw)
    typed = unicodedata.normalize("NFC", "\n".join(repaired.splitlines())).expandtabs(4)
    text = _to_ia5(typed) if ia5_only else _without_invisible_marks(typed)
    text, has_inner_markers = _without_end_markers(text.upper())
    findings = []
    if repaired != raw:
        message = (
            "Some characters had been garbled by a wrong encoding, and were put right. "
            "Check the text as it will print."
        )
        findings.append(note("characters_repaired", message, SOURCE, "text"))
    if changed := [c for c in dict.fromkeys(typed) if not c.isascii() and c.upper() not in text]:
        shown = " ".join(c if c.isprintable() else character_name(c) for c in changed[:12])
        message = (
            f"Some characters were rewritten in IA5: {shown}. Check the text as it will print."
        )
        findings.append(note("characters_rewritten", message, SOURCE, "text"))
    if has_inner_markers:
        message = (
            f"The text has an end marker such as {END_OF_MESSAGE} or ++++ inside it. That would "
            "end the message early, so it is left out. If there are two messages here, send them "
            "one at a time."
        )
        findings.append(caution("inner_end_marker", message, SOURCE, "text"))
    foreign = tuple(c for c in dict.fromkeys(text) if c != "\n" and not " " <= c <= "~")
    return PreparedText(text, foreign, tuple(findings))


def repair_encoding(text: str) -> str:
    """Repair UTF-8 that was once decoded with the wrong encoding, one line at a time."""
    return "\n".join(
        line if line.isascii() else ftfy.fix_encoding(line, _REPAIRS) for line in text.split("\n")
    )


def without_final_marker(text: str) -> str:
    """For a text that is to get more lines, which would otherwise stand after its end."""
    lines = [line.rstrip() for line in text.split("\n")]
    _trim_end(lines)
    return "\n".join(lines)


def is_end_marker(line: str) -> bool:
    return bool(_MARKER_LINE.fullmatch(line.strip()))


def _to_ia5(typed: str) -> str:
    if typed.isascii():
        return typed
    # The rules below look at what stands beside a sign, so that is made ordinary first.
    text = _at_usual_width(_without_invisible_marks(typed))
    text = _HEMISPHERE_LOOKALIKE.sub(lambda m: m[1] + HEMISPHERE_LOOKALIKES[m[2].upper()], text)
    text = _WORD_SIGN.sub(_as_word, _spell_degrees(text))
    text = _POWER.sub(_as_power, _BUILT_FRACTION.sub(_as_fraction, text))
    text = _MU_BEFORE_A_UNIT.sub("\N{MICRO SIGN}", text)
    forms = {character: _ia5_form(character) for character in dict.fromkeys(text)}
    return "".join(_replace_characters(text, forms))


def _at_usual_width(text: str) -> str:
    """East Asian keyboards type full-width forms of the Latin letters, the digits and the signs."""
    wide = (c for c in set(text) if unicodedata.east_asian_width(c) == "F")
    return text.translate({ord(c): _plain(c) for c in wide})


def _plain(signs: str) -> str:
    return unicodedata.normalize("NFKC", signs)


def _neighbours(sign: re.Match[str]) -> tuple[str, str]:
    text, start, end = sign.string, sign.start(), sign.end()
    return text[max(0, start - 1) : start], text[end : end + 1]


def _as_word(sign: re.Match[str]) -> str:
    before, after = _neighbours(sign)
    return " " * before.isalnum() + _WORDS[sign[0]] + " " * after.isalnum()


def _as_fraction(fraction: re.Match[str]) -> str:
    before, after = _neighbours(fraction)
    return " " * before.isdigit() + _plain(fraction[0]) + " " * after.isdigit()


def _as_power(power: re.Match[str]) -> str:
    """Write m² as m2, but 10³ as 10^3 and 10⁻¹² as 10^-12."""
    before, after = _neighbours(power)
    is_in_a_unit = before.isalpha() and power[0].isdigit()
    return "^" * (not is_in_a_unit) + _plain(power[0]) + " " * after.isdigit()


def _without_invisible_marks(typed: str) -> str:
    """Zero-width marks go, and each kind of space becomes the ordinary one."""
    categories = {character: unicodedata.category(character) for character in set(typed)}
    forms = {"Cf": "", "Zs": " "}
    return typed.translate({ord(c): forms[kind] for c, kind in categories.items() if kind in forms})


def _without_end_markers(text: str) -> tuple[str, bool]:
    """The text without any end marker, and whether there was one before its end."""
    lines = [line.rstrip() for line in text.split("\n")]
    _trim_end(lines)
    kept = [_CROSSES.sub(" ", line).rstrip() for line in lines if not is_end_marker(line)]
    kept = [line for line in kept if not is_end_marker(line)]
    has_inner_markers = kept != lines
    _trim_end(kept)
    return "\n".join(kept).lstrip("\n"), has_inner_markers


def _trim_end(lines: list[str]) -> None:
    """Remove blank lines and end markers from the end of the list, in place."""
    while lines:
        last = lines[-1]
        if not last or is_end_marker(last):
            lines.pop()
        elif last.endswith("++++"):
            lines[-1] = last.rstrip("+").rstrip()
        elif marker := _MARKER_AFTER_THE_TEXT.search(last, max(0, len(last) - 8)):
            lines[-1] = last[: marker.start()].rstrip()
        else:
            return


def character_name(character: str) -> str:
    return f"U+{ord(character):04X} {unicodedata.name(character, '')}".strip()


def _spell_degrees(text: str) -> str:
    """Write 54°28.6'N as 54-28.6'N, 54°N as 54N, and 270° as 270 DEG."""
    text = _DEGREE_LOOKALIKE.sub("\N{DEGREE SIGN}", text)
    text = _TEMPERATURE.sub(lambda m: f" DEG {_plain(m[0])[-1]}", text)
    text = _DEGREES_THEN_HEMISPHERE.sub("", _DEGREES_THEN_MINUTES.sub("-", text))
    return _DEGREE_WORD.sub(" DEG", text)


def _replace_characters(text: str, forms: dict[str, str | None]) -> Iterator[str]:
    """Figures that were apart stay apart. Otherwise 2½ would become 21/2, and ½5 would be 1/25."""
    previous, written = " ", " "
    for character in text:
        if (form := forms[character]) == "":
            continue
        form = form or character
        ends_in_a_figure = written.removesuffix(".")[-1:].isdigit()
        if ends_in_a_figure and form[0].isdigit() and not (previous + character).isdecimal():
            yield " "
        yield form
        previous, written = character, form


def _ia5_form(character: str) -> str | None:
    """The IA5 characters that replace a character, or None if there are none.

    Other scripts and symbols are not replaced, because a guess at their sound or name could change
    the meaning of a warning. Only Latin accents are dropped. Other marks may be vowels, or a stroke
    that reverses the meaning of a sign.
    """
    if character.isascii():
        return character
    if character in _SIGNS:
        return _SIGNS[character]
    category, name = unicodedata.category(character), unicodedata.name(character, "")
    if category == "No" and "CIRCLED" in name:
        return f"({unicodedata.numeric(character):.0f})"
    parts = unicodedata.normalize("NFKD", character)
    bare = "".join(_SIGNS.get(part, part) for part in parts if not _ACCENT.match(part))
    if bare.isascii():
        return bare
    if category.startswith("P") or name.startswith("LATIN "):
        return anyascii(character) or None
    return None


def _escape_marker(line: str) -> str:
    """Add a full stop if wrapping has left NNNN alone on a line, so that it ends nothing."""
    return f"{line}." if is_end_marker(line) else line


def split_into_parts(text: str, limit: int) -> list[str]:
    """Split a text at line ends into numbered parts that each fit the limit. No words are lost."""
    if len(text) <= limit:
        return [text]
    room, parts, size = limit - _PART_ROOM, list[list[str]](), limit
    for line in text.split("\n"):
        pieces = [line] if len(line) <= room else map(_escape_marker, _wrap_line(line, room - 1))
        for piece in pieces:
            if size + len(piece) > room:
                parts.append([])
                size = 0
            parts[-1].append(piece)
            size += len(piece) + 1
    return [
        _PART_LABEL.format(number, len(parts)) + "\n".join(lines)
        for number, lines in enumerate(parts, start=1)
    ]


def _wrap_line(line: str, width: int) -> list[str]:
    if len(line) <= width and line.isprintable() and not line.endswith(" "):
        return [line]  # Most lines fit, and `textwrap` is slow to find that out.
    return textwrap.wrap(line, width, break_on_hyphens=False) or [""]


def as_printed(text: str) -> str:
    """The text as a ship's narrowest display shows it, with whole words and the end marker."""
    lines = [piece for line in text.split("\n") for piece in _wrap_line(line, DISPLAY_COLUMNS)]
    return "\n".join([*lines, END_OF_MESSAGE])
