"""Get the text out of a Word document (DOCX), as its author sees it on the page."""

import re
from collections import defaultdict
from collections.abc import Iterator
from string import ascii_uppercase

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


class _Lists:
    """Word stores no numbers in an automatic list, and a warning refers to its paragraphs so."""

    def __init__(self, numbering: Element | None, styles: Element | None) -> None:
        self._styles = {attribute(each, "styleId"): each for each in children(styles, "style")}
        patterns = {attribute(e, "abstractNumId"): e for e in children(numbering, "abstractNum")}
        self._levels = {
            (attribute(used, "numId"), attribute(level, "ilvl")): level
            for used in children(numbering, "num")[:500]
            for level in children(patterns.get(_value(used, "abstractNumId")), "lvl")[:9]
        }
        self._counts: dict[str, dict[str, int]] = defaultdict(dict)

    def label_of(self, paragraph: Element) -> str:
        own = child(paragraph, "pPr")
        of_style = child(self._styles.get(_value(own, "pStyle")), "pPr")
        place = next(iter(children(own, "numPr") + children(of_style, "numPr")), None)
        name, depth = _value(place, "numId"), _value(place, "ilvl") or "0"
        if (level := self._levels.get((name, depth))) is None:
            return ""
        if _value(level, "numFmt") in ("bullet", "none"):
            return "- " if _value(level, "numFmt") == "bullet" else ""
        start = _value(level, "start")
        counts = {d: count for d, count in self._counts[name].items() if d <= depth}
        first = int(start) if re.fullmatch("[0-9]{1,5}", start) else 1
        self._counts[name] = counts | {depth: counts.get(depth, first - 1) + 1}
        pattern = _value(level, "lvlText")[:30]
        return re.sub("%([1-9])", lambda m: self._number(name, str(int(m[1]) - 1)), pattern) + " "

    def _number(self, name: str, depth: str) -> str:
        count = self._counts[name].get(depth, 1)
        is_lettered = _value(self._levels.get((name, depth)), "numFmt").endswith("Letter")
        return ascii_uppercase[(count - 1) % 26] if is_lettered else str(count)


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
