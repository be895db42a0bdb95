"""Make a text ready for the air: upper case, IA5, one end marker, and parts that fit."""

import re
import textwrap
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass

from anyascii import anyascii

from egc_core.findings import NET, Finding, note

END_OF_MESSAGE = "NNNN"
LONGEST_TEXT = 32_000
DISPLAY_COLUMNS = 40
SOURCE = f"{NET}, annex 2, 4"

_SPACED_MARKER = " ".join(END_OF_MESSAGE)
_MARKER_LINE = re.compile(rf"^( *){END_OF_MESSAGE}$", re.MULTILINE)
_PART_LABEL = "PART {} OF {}\n"
_PART_ROOM = len(_PART_LABEL.format(999, 999)) + 2 * len(_SPACED_MARKER)

# Signs that Unicode's own decompositions get wrong for a mariner, or have no answer for.
_SIGNS = {
    "\N{DEGREE SIGN}": " DEG ",
    "\N{MULTIPLICATION SIGN}": "X",
    "\N{MINUS SIGN}": "-",
    "\N{PLUS-MINUS SIGN}": "+/-",
    "\N{LESS-THAN OR EQUAL TO}": "<=",
    "\N{GREATER-THAN OR EQUAL TO}": ">=",
    "\N{ACUTE ACCENT}": "'",
    "\N{MODIFIER LETTER APOSTROPHE}": "'",
    "\N{MODIFIER LETTER TURNED COMMA}": "'",
    "\N{DOUBLE PRIME}": '"',
    "\N{FRACTION SLASH}": "/",
    "\N{BULLET}": "*",
    "\N{PER MILLE SIGN}": " PER MILLE",
    "\N{NOT EQUAL TO}": "<>",
    "\N{SUPERSCRIPT MINUS}": "^-",
    "\N{DEGREE CELSIUS}": " DEG C",
    "\N{MIDDLE DOT}": ".",
    "\N{LEFT-POINTING DOUBLE ANGLE QUOTATION MARK}": '"',
    "\N{RIGHT-POINTING DOUBLE ANGLE QUOTATION MARK}": '"',
}
_ACCENT = re.compile("[\u0300-\u0337\u0339-\u036f]")
_DEGREE_LOOKALIKE = re.compile("(?<=[0-9])[\N{MASCULINE ORDINAL INDICATOR}\N{RING ABOVE}]")
_DEGREES_THEN_MINUTES = re.compile(
    "(?<=[0-9])\N{DEGREE SIGN} ?"
    "(?=[0-9]{1,2}(?:[.,][0-9]+)? ?['\N{PRIME}\N{RIGHT SINGLE QUOTATION MARK}]"
    "|[0-9]{1,2}(?:[.,][0-9]+)? ?[NSEWnsew](?![A-Za-z]))"
)
_DEGREES_THEN_HEMISPHERE = re.compile("(?<=[0-9])\N{DEGREE SIGN}(?= ?[NSEWnsew]\\b)")
_DEGREE_WORD = re.compile(" ?\N{DEGREE SIGN}(?= |$|[.,;)])", re.MULTILINE)


@dataclass(frozen=True)
class PreparedText:
    text: str
    foreign: tuple[str, ...]  # characters in it that have no IA5 form
    findings: tuple[Finding, ...]

    @property
    def unprintable(self) -> tuple[str, ...]:
        """Those of them that no alphabet can show."""
        return tuple(character for character in self.foreign if not character.isprintable())

    def for_alphabet(self, *, ia5_only: bool) -> str:
        """The text with `?` for each character that the alphabet lacks."""
        lacking = self.foreign if ia5_only else self.unprintable
        return self.text.translate(dict.fromkeys(map(ord, lacking), "?"))


def prepare(raw: str) -> PreparedText:
    findings = []
    typed = unicodedata.normalize("NFC", "\n".join(raw.splitlines())).expandtabs(4)
    text = _spell_degrees(typed)
    forms = {character: _ia5_form(character) for character in dict.fromkeys(text)}
    text = "".join(_converted(text, forms)).upper()
    changed = [
        character
        for character in dict.fromkeys(typed)
        if not character.isascii() and forms.get(character, "") is not None
    ]
    if changed:
        shown = " ".join(c if c.isprintable() else name_of(c) for c in changed[:12])
        message = (
            f"Some characters were rewritten in IA5: {shown}. Check the text as it will print."
        )
        findings.append(note("characters_rewritten", message, SOURCE, "text"))

    lines = [line.rstrip() for line in text.split("\n")]
    while lines and lines[-1].strip() in ("", END_OF_MESSAGE):
        lines.pop()
    text, inner_markers = _disarmed("\n".join(lines).lstrip("\n"))
    if inner_markers:
        message = (
            f"A line inside the text reads {END_OF_MESSAGE}, which would end the message early. "
            f"It goes out as {_SPACED_MARKER}; remove it if it is not needed."
        )
        findings.append(note("inner_end_marker", message, SOURCE, "text"))
    foreign = tuple(c for c in dict.fromkeys(text) if c != "\n" and not " " <= c <= "~")
    return PreparedText(text, foreign, tuple(findings))


def name_of(character: str) -> str:
    return f"U+{ord(character):04X} {unicodedata.name(character, '')}".strip()


def _spell_degrees(text: str) -> str:
    """Write 54°28.6'N as 54-28.6'N, 54°N as 54N, and 270° as 270 DEG."""
    text = _DEGREE_LOOKALIKE.sub("\N{DEGREE SIGN}", text)
    text = _DEGREES_THEN_HEMISPHERE.sub("", _DEGREES_THEN_MINUTES.sub("-", text))
    return _DEGREE_WORD.sub(" DEG", text)


def _converted(text: str, forms: dict[str, str | None]) -> Iterator[str]:
    for previous, character in zip(" " + text, text, strict=False):
        form = forms[character]
        if form is None:
            yield character
        elif previous.isdigit() and unicodedata.category(character) == "No":
            # Flattened, 2½ would read 21/2 and 10³ would read 103.
            yield f" {form}" if "/" in form else f"^{form}"
        else:
            yield form


def _ia5_form(character: str) -> str | None:
    """What stands for a character in IA5. Other scripts and symbols have no form: a guess at
    their sound or name could change what a warning means."""
    if character.isascii():
        return character
    if character in _SIGNS:
        return _SIGNS[character]
    category = unicodedata.category(character)
    if category == "Cf":  # zero-width marks, soft hyphens and byte-order marks
        return ""
    # Only Latin accents can go. Other marks are vowels, or a stroke that negates a sign.
    parts = unicodedata.normalize("NFKD", character)
    bare = "".join(_SIGNS.get(part, part) for part in parts if not _ACCENT.match(part))
    if bare.isascii():
        return bare
    if category.startswith("P") or unicodedata.name(character, "").startswith("LATIN "):
        return anyascii(character) or None
    return None


def _disarmed(text: str) -> tuple[str, int]:
    return _MARKER_LINE.subn(rf"\1{_SPACED_MARKER}", text)


def split(text: str, limit: int) -> list[str]:
    """Split at line ends into numbered parts that each fit the limit. Nothing is cut."""
    if len(text) <= limit:
        return [text]
    room, parts, size = limit - _PART_ROOM, list[list[str]](), limit
    for line in text.split("\n"):
        pieces = [line] if len(line) <= room else _wrapped(line, room)
        for piece in pieces:
            if size + len(piece) > room:
                parts.append([])
                size = 0
            parts[-1].append(piece)
            size += len(piece) + 1
    return [
        _PART_LABEL.format(number, len(parts)) + _disarmed("\n".join(lines))[0]
        for number, lines in enumerate(parts, start=1)
    ]


def _wrapped(line: str, width: int) -> list[str]:
    return textwrap.wrap(line, width, break_on_hyphens=False) or [""]


def as_printed(text: str) -> str:
    """The text on a ship's narrowest display, with words kept whole, and its end marker."""
    lines = [piece for line in text.split("\n") for piece in _wrapped(line, DISPLAY_COLUMNS)]
    return "\n".join([*lines, END_OF_MESSAGE])
