"""Get the text out of the HTML body of an e-mail, as its reader would see it.

lxml parses it and closes what was left open. A browser's way of building the tree would take
quadratic time and memory for some mail, so none is built.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from string import ascii_uppercase

from lxml import etree

from egc_core.exchange.values import unreadable

DEEPEST = 1_000  # An old mail program may leave a <font> open on every line.
_MARKUP_SPACE = " \t\r\n"  # not the no-break space, with which Word writes an empty line
_PARAGRAPHS = {"p", "div"}
_BLOCKS = {
    *("tr", "li", "pre", "table", "ul", "ol", "blockquote", "hr"),
    *(f"h{level}" for level in range(1, 7)),
}
_UNSEEN = {"title", "script", "style", "template", "xml", "del"}
# lxml would end these two at the next <p>, and so show the paragraph that they strike out.
_STRUCK_OUT = re.compile(r"(</?)(?:s|strike)(?=[\s/>])", re.I)
_UNSEEN_STYLE = re.compile(r"display\s*:\s*none|visibility\s*:\s*hidden|line-through", re.I)


def as_superscript(text: str) -> str:
    """People type a degree sign as a raised 0 or o. Lowered, it would make 5° into 50."""
    if text.strip() in ("0", "o", "O"):
        return text.replace(text.strip(), "°")
    return f"^{text}" if text[:1].isdigit() else text


@dataclass
class _List:
    kind: str  # "-" for bullets, "A" for letters, and anything else for numbers
    next_number: int

    def next_label(self) -> str:
        number, self.next_number = self.next_number, self.next_number + 1
        labels = {"-": "-", "A": f"{ascii_uppercase[(number - 1) % 26]}."}
        return labels.get(self.kind, f"{number}.")


@dataclass(frozen=True)
class _Style:
    """What an element passes on to those inside it."""

    is_unseen: bool = False
    is_preformatted: bool = False
    is_raised: bool = False
    list: _List | None = None

    def inside(self, tag: str, attributes: Mapping[str, str]) -> "_Style":
        is_hidden = "hidden" in attributes or _UNSEEN_STYLE.search(attributes.get("style", ""))
        if tag in _UNSEEN or is_hidden:
            return replace(self, is_unseen=True)
        match tag:
            case "pre":
                return replace(self, is_preformatted=True)
            case "sup":
                return replace(self, is_raised=True)
            case "ul":
                return replace(self, list=_List("-", 1))
            case "ol":
                start = attributes.get("start", "")
                first = int(start) if re.fullmatch("[0-9]{1,5}", start) else 1
                return replace(self, list=_List(attributes.get("type", "").upper(), first))
        return self


class _Page:
    """A target for lxml's parser, which calls `start`, `data`, `end` and `close`."""

    def __init__(self) -> None:
        self._pieces: list[str] = []
        self._styles = [_Style()]
        self._line_has_words = self._owes_a_break = False
        # A cell's first paragraph stays on its row, so that a position in two cells stays whole.
        # An item's first paragraph likewise stays beside its number.
        self._continues_the_line = False

    def start(self, tag: str, attributes: Mapping[str, str]) -> None:
        self._styles.append(style := self._styles[-1].inside(tag, attributes))
        if len(self._styles) > DEEPEST:
            raise unreadable(f"The e-mail's HTML is nested more than {DEEPEST:,} deep.")
        if style.is_unseen:
            return
        if tag == "br":
            self._begin_words()
            self._write("\n")
        self._mark_edge(tag)
        if tag in ("td", "th") or (tag == "li" and style.list):
            self._write(f"{style.list.next_label()} " if tag == "li" and style.list else " ")
            self._continues_the_line = True

    def end(self, tag: str) -> None:
        if not self._styles.pop().is_unseen:
            self._mark_edge(tag)

    def data(self, text: str) -> None:
        if (style := self._styles[-1]).is_unseen:
            return
        if text.strip(_MARKUP_SPACE):
            self._begin_words()
        text = as_superscript(text) if style.is_raised else text
        self._write(text if style.is_preformatted else text.replace("\n", " "))

    def close(self) -> str:
        lines = "".join(self._pieces).split("\n")
        return "\n".join(" ".join(line.split()) for line in lines).strip()

    def _begin_words(self) -> None:
        if self._owes_a_break and not self._continues_the_line:
            self._end_line()
        self._owes_a_break = self._continues_the_line = False

    def _mark_edge(self, tag: str) -> None:
        if tag in _BLOCKS:
            self._end_line()
        self._owes_a_break |= tag in _PARAGRAPHS

    def _end_line(self) -> None:
        if self._line_has_words:
            self._write("\n")

    def _write(self, text: str) -> None:
        self._pieces.append(text)
        _, newline, last = text.rpartition("\n")
        self._line_has_words = bool(last.strip(_MARKUP_SPACE)) or (
            self._line_has_words and not newline
        )


def text_of_html(html: str) -> str:
    """What is hidden or struck out is left out."""
    html = _STRUCK_OUT.sub(r"\1del", html)
    # The stubs ask a target for methods that lxml treats as optional.
    parser = etree.HTMLParser(target=_Page(), encoding="utf-8")  # type: ignore[call-overload]
    return str(etree.fromstring(html.encode(errors="replace"), parser))
