"""Write a name or a remark from any script in the letters that a ship's terminal has.

The planner never does this to a text, since a guess could change the meaning of a warning. But a
relay cannot wait for someone to retype a name, and ships can do nothing with ????.
"""

import re
import unicodedata

from anyascii import anyascii

from egc_core.rules.text import prepare

_LATIN_WORD = re.compile(r"[A-Z]{3}")


def has_chinese_characters(words: str) -> bool:
    """These cannot be transliterated: 海 is HAI in Mandarin, HOI in Cantonese, UMI in Japanese."""
    return any(map(_is_chinese, words))


def in_latin(words: str) -> str:
    """On one line, in upper case. Alphabets are transliterated, and other signs are left out."""

    def written(character: str) -> str:
        is_spoken = unicodedata.category(character)[0] in "LMN" and not _is_chinese(character)
        is_punctuation = unicodedata.category(character)[0] == "P"
        return anyascii(character) if is_spoken or is_punctuation else " "

    prepared = prepare(" ".join(words.split()))
    text = prepared.text.translate({ord(each): written(each) for each in prepared.foreign})
    return " ".join(text.upper().split())


def name_in_latin(name: str) -> str:
    """Empty if too little is left of it. The 8 of 海星 8 would be taken for the whole name."""
    latin = in_latin(name)
    if not has_chinese_characters(name):
        return latin
    typed = in_latin("".join(" " if prepare(each).foreign else each for each in name))
    return re.sub(r" ?\( ?\)", "", typed).strip(" /,-") if _LATIN_WORD.search(typed) else ""


def lines_in_latin(text: str) -> str:
    """Rewrite each line that needs it. One of which only punctuation would be left is left out."""
    lines = []
    for line in text.split("\n"):
        if not prepare(line).foreign:
            lines.append(line)
        elif any(map(str.isalnum, latin := in_latin(line))):
            lines.append(latin)
    return "\n".join(lines)


def _is_chinese(character: str) -> bool:
    return unicodedata.name(character, "").startswith(("CJK ", "IDEOGRAPHIC ITERATION"))
