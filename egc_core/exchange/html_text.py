"""Get the text out of the HTML body of an e-mail, as its reader would see it."""

import re
from html.parser import HTMLParser
from string import ascii_uppercase

from egc_core.exchange.values import unreadable

_BLOCKS = {
    *("p", "div", "tr", "li", "pre", "table", "ul", "ol", "blockquote", "hr"),
    *(f"h{level}" for level in range(1, 7)),
}
_UNSEEN = {"head", "title", "script", "style", "template", "del", "s", "strike"}
_WITHOUT_END = {"br", "hr", "img", "meta", "link", "input", "col", "wbr", "area", "base"}
_UNSEEN_STYLE = re.compile(r"display\s*:\s*none|visibility\s*:\s*hidden|line-through", re.I)


def as_superscript(text: str) -> str:
    """People type a degree sign as a raised 0 or o. Lowered, it would make 5° into 50."""
    if text.strip() in ("0", "o", "O"):
        return text.replace(text.strip(), "°")
    return f"^{text}" if text[:1].isdigit() else text


class _Reader(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.lines = [""]
        self._unseen: list[str] = []  # the tag that began a hidden stretch, each time it is open
        self._lists: list[tuple[str, int]] = []  # each open list's kind, and its last number
        self._is_preformatted = self._is_in_a_cell = self._is_raised = False

    def _end_line(self, *, even_if_empty: bool = False) -> None:
        if even_if_empty or self.lines[-1].strip(" "):
            self.lines.append("")

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        given = {name: value or "" for name, value in attrs}
        if tag == "body":  # Its head may have had no end tag.
            self._unseen.clear()
        is_unseen = (
            tag in _UNSEEN or "hidden" in given or _UNSEEN_STYLE.search(given.get("style", ""))
        )
        if self._unseen or (is_unseen and tag not in _WITHOUT_END):
            self._unseen += [tag] if self._unseen[:1] in ([], [tag]) else []
            return
        # A cell's first paragraph stays on its row, so that a position in two cells stays whole.
        if tag == "br" or (tag in _BLOCKS and not (self._is_in_a_cell and tag in ("p", "div"))):
            self._end_line(even_if_empty=tag == "br")
        if tag in ("td", "th"):
            self._is_in_a_cell = True
            self.lines[-1] += " "
        self._is_preformatted |= tag == "pre"
        self._is_raised |= tag == "sup"
        if tag in ("ol", "ul"):
            start = given.get("start", "")
            first = int(start) if re.fullmatch("[0-9]{1,5}", start) else 1
            self._lists.append(("-" if tag == "ul" else given.get("type", "1").upper(), first - 1))
        elif tag == "li" and self._lists:
            kind, number = self._lists.pop()
            self._lists.append((kind, number + 1))
            labels = {"-": "-", "A": f"{ascii_uppercase[number % 26]}."}
            self.lines[-1] += labels.get(kind, f"{number + 1}.") + " "
            self._is_in_a_cell = True  # Its first paragraph likewise stays beside its number.

    def handle_endtag(self, tag: str) -> None:
        if self._unseen:
            self._unseen = self._unseen[: -1 if tag == self._unseen[0] else None]
            return
        self._is_preformatted &= tag != "pre"
        self._is_raised &= tag != "sup"
        if tag in ("ol", "ul") and self._lists:
            self._lists.pop()
        if tag in _BLOCKS - {"p", "div"}:
            self._end_line()
        elif tag in _BLOCKS:
            self.lines[-1] += "\r"  # This ends the line, unless another cell follows on it.

    def handle_data(self, data: str) -> None:
        if self._unseen:
            return
        data = (as_superscript(data) if self._is_raised else data).replace("\r", "")
        first, *others = (data if self._is_preformatted else data.replace("\n", " ")).split("\n")
        if data.strip():
            if self.lines[-1].rstrip(" ").endswith("\r") and not self._is_in_a_cell:
                self._end_line()
            self._is_in_a_cell = False
        self.lines[-1] += first
        self.lines += others


def text_of_html(html: str) -> str:
    """What is hidden or struck out is left out."""
    reader = _Reader()
    try:
        reader.feed(html)
        reader.close()
    except AssertionError as fault:  # Python's parser raises this at a damaged declaration.
        raise unreadable("The e-mail's HTML is damaged.") from fault
    return "\n".join(" ".join(line.split()) for line in reader.lines).strip()
