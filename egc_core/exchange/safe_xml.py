"""Parse XML from strangers, and write XML in which a message's text can only be text.

Producers disagree about namespaces and capitals, so elements are found by their names alone.
"""

import re
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from typing import TypeAlias

from lxml import etree

from egc_core.exchange.values import unreadable

Element: TypeAlias = etree._Element

LARGEST_DOCUMENT = 5 * 1024 * 1024
DEEPEST = 60
_NOT_ALLOWED = re.compile("[^\t\n\r -\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")
_END_OF_DAY = re.compile(r"T24(?=:?00(?::?00(?:\.0+)?)?(?:[Z+-]|$))")
_TOO_DEEP = etree.XPath(f"boolean({'/*' * (DEEPEST + 1)})")


def parse(data: bytes) -> Element:
    """Entities and the network are off. A document type could define entities, and is refused."""
    if len(data) > LARGEST_DOCUMENT:
        raise unreadable(f"The XML is larger than {LARGEST_DOCUMENT // 1024**2} MB.")
    parser = etree.XMLParser(
        resolve_entities=False,
        no_network=True,
        load_dtd=False,
        remove_comments=True,
        remove_pis=True,
    )
    try:
        root = etree.fromstring(data.lstrip(b" \t\r\n"), parser)
    except etree.XMLSyntaxError as fault:
        cause = " ".join(str(fault.msg).split())[:150]
        raise unreadable(f"The XML is damaged or cut short: {cause}.") from fault
    if root.getroottree().docinfo.doctype:
        raise unreadable("The XML has a document type (DOCTYPE), which is not allowed. Remove it.")
    if _TOO_DEEP(root):
        raise unreadable(f"The XML's elements are nested more than {DEEPEST} deep.")
    return root


def name_of(element: Element) -> str:
    return str(element.tag).rpartition("}")[2].lower()


def children(parent: Element | None, *names: str) -> list[Element]:
    wanted = {name.lower() for name in names}
    return [] if parent is None else [each for each in parent if name_of(each) in wanted]


def child(parent: Element | None, *names: str) -> Element | None:
    return next(iter(children(parent, *names)), None)


def descendants(parent: Element, *names: str) -> Iterator[Element]:
    wanted = {name.lower() for name in names}
    return (each for each in parent.iter() if name_of(each) in wanted)


def text_of(element: Element | None) -> str:
    return "" if element is None else "".join(map(str, element.itertext())).strip()


def text_in(parent: Element | None, *names: str) -> str:
    return text_of(child(parent, *names))


def attribute(element: Element, name: str) -> str:
    found = (v for key, v in element.items() if str(key).rpartition("}")[2].lower() == name.lower())
    return str(next(found, "")).strip()


def read_time(written: str) -> datetime | None:
    """Any ISO 8601 time, in UTC. One without a zone is taken to be in UTC."""
    written, days_later = _END_OF_DAY.subn("T00", written.strip().upper())
    try:
        moment = datetime.fromisoformat(written)
        if not 1900 < moment.year < 3000:
            return None
    except ValueError:
        return None
    moment += timedelta(days=days_later)  # 24:00 is the start of the next day.
    return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)


def printable(text: str) -> str:
    """XML cannot hold control characters, even when they are escaped."""
    return _NOT_ALLOWED.sub("?", text)


def to_bytes(root: Element, *, is_indented: bool = True) -> bytes:
    return etree.tostring(root, encoding="UTF-8", xml_declaration=True, pretty_print=is_indented)
