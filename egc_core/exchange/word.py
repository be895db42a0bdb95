"""Get the text out of a Word document (DOCX), as its author sees it on the page."""

import re
from collections import defaultdict
from collections.abc import Iterator
from string import ascii_uppercase
from typing import NamedTuple

from egc_core.exchange import archives
from egc_core.exchange.html_text import as_superscript
from egc_core.exchange.safe_xml import (
    Element,
    attribute,
    child,
    children,
    descendants,
    name_of,
    parse,
    text_in,
)
from egc_core.exchange.values import unreadable

BODY, NUMBERING, STYLES = "word/document.xml", "word/numbering.xml", "word/styles.xml"
_CHARACTERS = {"tab": " ", "br": "\n", "cr": "\n", "nobreakhyphen": "-"}
# Formatting, and the second copy that Word keeps of a text box.
_LEFT_OUT = {"ppr", "rpr", "fallback"}
_SYMBOLS = {"F0B0": "°", "F0A2": "'", "F0B2": '"', "F0B1": "±", "F0B7": "-"}
_TRACKED_CHANGES = ("ins", "del", "moveFrom", "moveTo")


def is_word_document(data: bytes) -> bool:
    return archives.is_archive(data) and BODY.encode() in data


def text_of_document(data: bytes) -> str:
    """Page headers, footers and comments are left out."""
    files = archives.read_files(data, (BODY, NUMBERING, STYLES).__contains__)
    if (body := child(parse(files[BODY]), "body") if BODY in files else None) is None:
        raise unreadable("The file looks like a Word document, but has no text in it.")
    if next(descendants(body, *_TRACKED_CHANGES), None) is not None:
        raise unreadable(
            "The Word document has tracked changes, so its final wording is in doubt. "
            "Accept or reject them, and save it again."
        )
    lists = _Lists(*(parse(files[name]) if name in files else None for name in (NUMBERING, STYLES)))
    return "".join(_pieces(body, lists))


class _Level(NamedTuple):
    """How one depth of a list is labelled."""

    format: str
    first: int
    pattern: str  # such as "%1.%2"


class _Lists:
    """Word stores no numbers in an automatic list, and a warning refers to its paragraphs so.

    Styles and levels are read once, because every paragraph may refer to the same large one.
    """

    def __init__(self, numbering: Element | None, styles: Element | None) -> None:
        self._place_by_style = {
            attribute(each, "styleId"): _place_in_a_list(child(each, "pPr"))
            for each in children(styles, "style")
        }
        patterns = {
            attribute(each, "abstractNumId"): {
                attribute(level, "ilvl"): _level(level) for level in children(each, "lvl")[:9]
            }
            for each in children(numbering, "abstractNum")
        }
        self._levels = {
            (attribute(used, "numId"), depth): level
            for used in children(numbering, "num")[:500]
            for depth, level in patterns.get(_value(used, "abstractNumId"), {}).items()
        }
        self._counts: dict[str, dict[str, int]] = defaultdict(dict)

    def label_of(self, paragraph: Element) -> str:
        own = child(paragraph, "pPr")
        place = _place_in_a_list(own) or self._place_by_style.get(_value(own, "pStyle"))
        if not place or not (level := self._levels.get(place)):
            return ""
        if level.format in ("bullet", "none"):
            return "- " if level.format == "bullet" else ""
        name, depth = place
        counts = {d: count for d, count in self._counts[name].items() if d <= depth}
        self._counts[name] = counts | {depth: counts.get(depth, level.first - 1) + 1}
        label = re.sub("%([1-9])", lambda m: self._number(name, str(int(m[1]) - 1)), level.pattern)
        return f"{label} "

    def _number(self, name: str, depth: str) -> str:
        count, level = self._counts[name].get(depth, 1), self._levels.get((name, depth))
        is_lettered = level and level.format.endswith("Letter")
        return ascii_uppercase[(count - 1) % 26] if is_lettered else str(count)


def _level(level: Element) -> _Level:
    start = _value(level, "start")
    first = int(start) if re.fullmatch("[0-9]{1,5}", start) else 1
    return _Level(_value(level, "numFmt"), first, _value(level, "lvlText")[:30])


def _place_in_a_list(properties: Element | None) -> tuple[str, str] | None:
    """The list's name, and the depth in it."""
    place = child(properties, "numPr")
    return None if place is None else (_value(place, "numId"), _value(place, "ilvl") or "0")


def _value(parent: Element | None, name: str) -> str:
    return "" if (found := child(parent, name)) is None else attribute(found, "val")


def _is_struck_out_or_hidden(run: Element) -> bool:
    marks = children(child(run, "rPr"), "strike", "dstrike", "vanish")
    return any(attribute(mark, "val") not in ("0", "false", "off") for mark in marks)


def _symbol(element: Element) -> str:
    """Any other becomes a character that no terminal has, so that the checks point to it."""
    is_known_font = attribute(element, "font") == "Symbol"
    return _SYMBOLS.get(attribute(element, "char").upper() if is_known_font else "", "\ufffd")


def _pieces(element: Element, lists: _Lists) -> Iterator[str]:
    name = name_of(element)
    if name in _LEFT_OUT or (name == "r" and _is_struck_out_or_hidden(element)):
        return
    if name == "sdt" and child(child(element, "sdtPr"), "showingPlcHdr") is not None:
        return  # It is a form's blank, which shows only its prompt.
    if name == "r" and _value(child(element, "rPr"), "vertAlign") == "superscript":
        yield as_superscript(text_in(element, "t"))
    elif name == "sym":
        yield _symbol(element)
    elif name == "t":
        yield element.text or ""
    elif name in _CHARACTERS:
        yield _CHARACTERS[name]
    elif name == "tr":  # A row is one line, so that a latitude stays beside its longitude.
        cells = ["".join(_pieces(cell, lists)).strip() for cell in element]
        yield " ".join(filter(None, cells)) + "\n"
    else:
        yield lists.label_of(element) if name == "p" else ""
        for each in element:
            yield from _pieces(each, lists)
        yield "\n" if name == "p" else ""
