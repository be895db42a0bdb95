"""Read IHO S-124 navigational warnings, of edition 2 or 1, and write each as a text to broadcast.

The text has the order of the Joint IMO/IHO/WMO Manual on Maritime Safety Information, 6. Real files
break the schema in many ways, so nothing is validated, and whatever is in doubt becomes a finding.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import datetime
from itertools import groupby
from operator import attrgetter

from egc_core.exchange import gml, outlines, places, s124_periods
from egc_core.exchange.s124_numbers import heading, is_among, number_in
from egc_core.exchange.s124_periods import SOURCE
from egc_core.exchange.s124_writer import STOPS
from egc_core.exchange.safe_xml import (
    Element,
    attribute,
    child,
    children,
    descendants,
    name_of,
    read_time,
    text_in,
    text_of,
)
from egc_core.exchange.values import (
    Details,
    IncomingMessage,
    doubts_if_simulated,
    unfit,
    unreadable,
    without_tests_at_sea,
)
from egc_core.findings import Finding, caution, quoted, warning
from egc_core.reading import ANY_TIME, read_text
from egc_core.reading.prose import as_prose
from egc_core.reading.values import Figure, Reading, WarningNumber
from egc_core.rules.in_force import date_time_group
from egc_core.rules.message_types import MessageType
from egc_core.rules.text import LONGEST_TEXT, prepare

MOST_WARNINGS = 1_000
_NOT_REAL = re.compile(
    r"\bNOT (?:TO BE USED |INTENDED |VALID )?FOR (?:\w+ )?NAVIGATION|\bDO NOT USE\b"
    r"|\b(?:TEST|TRIAL|SAMPLE|DEMO|FICTITIOUS) ?(?:DATA|MESSAGE|WARNING|FILE|ONLY)"
    r"|\bFOR (?:TEST|TRIAL|DEMONSTRATION)|\b(?:EXERCISE|PRACTICE) ONLY\b"
    r"|^[^\w\n]*TEST[^\w\n]*$"
    r"|\bEXERCISE (?:DATA|FILE)|\b(EXERCISE|TEST)\W+\1\b",
    re.IGNORECASE | re.MULTILINE,
)
# A real warning can say much of the above about a buoy or a firing, so a text needs stronger words.
_NOT_A_REAL_TEXT = re.compile(
    r"\bTHIS IS (?:ONLY )?(?:A TEST\b|(?:AN EXERCISE|A DRILL)(?= *(?:[-.,!]|$|MESSAGE|ONLY)))"
    r"|^[^\w\n]*(?:TEST (?:MESSAGE|WARNING|DATA)|(?:TEST|EXERCISE) ONLY)(?= *(?:[-.,!:]|$))"
    r"|\b(EXERCISE|TEST)\W+\1\W+\1\b",
    re.MULTILINE,
)
_PERHAPS_NOT_REAL = re.compile(r"\b(?:TEST|TRIAL|DEMO)\b", re.IGNORECASE)
_LOCAL = {"LOCAL", "1", "8", "12"}  # the first word, and the codes, of the local types
_CANCELLATION, _IN_FORCE = ("1", "cancel"), ("3", "force")


def is_s124(root: Element) -> bool:
    return name_of(root) == "dataset" and any(_is(each, "preamble") for each in root.iter())


def read(root: Element) -> list[IncomingMessage]:
    warnings = _grouped(root)
    if len(warnings) > MOST_WARNINGS:
        raise unreadable(f"The file has more than {MOST_WARNINGS:,} warnings. Split it.")
    geometry, doubts = gml.GeometryReader(root), list(_doubts_about_the_file(root))
    return [_Composer(each, geometry, doubts).message() for each in warnings]


def _is(element: Element, ending: str) -> bool:
    """Edition 1 has other beginnings for the same names, such as NAVWARNPart."""
    return name_of(element).endswith(ending) and len(element) > 0


@dataclass
class _Warning:
    preamble: Element
    parts: list[Element] = field(default_factory=list)
    references: list[Element] = field(default_factory=list)
    areas_affected: list[Element] = field(default_factory=list)


def _links(element: Element, name: str) -> list[str]:
    return [attribute(each, "href").lstrip("#") for each in children(element, name)]


def _grouped(root: Element) -> list[_Warning]:
    """Links are often wrong, so a member without a good one goes with the preamble before it."""
    warnings = {each: _Warning(each) for each in root.iter() if _is(each, "preamble")}
    by_id = {attribute(each, "id"): warning for each, warning in warnings.items()}
    linking = {link: w for each, w in warnings.items() for link in _links(each, "theReferences")}
    latest = next(iter(warnings.values()))
    for each in root.iter():
        latest = warnings.get(each, latest)
        if _is(each, "part"):
            owners = (by_id.get(link) for link in _links(each, "header") if link)
            next(filter(None, owners), latest).parts.append(each)
        elif _is(each, "areaaffected"):
            latest.areas_affected.append(each)
        elif _is(each, "references"):
            owner = linking.get(attribute(each, "id") or "?")
            owners = (by_id.get(link) for link in _links(each, "theWarning") if link)
            (owner or next(filter(None, owners), latest)).references.append(each)
    return list(warnings.values())


def _doubts_about_the_file(root: Element) -> Iterator[Finding]:
    """S-124 has no field for a test, so a producer can say so only in words."""
    words = "\n".join(map(text_of, descendants(root, "datasetTitle", "datasetAbstract")))
    yield from doubts_if_simulated(words)
    words = without_tests_at_sea(words)
    if said := _NOT_REAL.search(words):
        yield unfit(f"The file's title or abstract says {quoted(said[0].strip())}.", SOURCE)
    elif said := _PERHAPS_NOT_REAL.search(words):
        message = f"The file's title or abstract says {quoted(said[0])}. Check that it is real."
        yield warning("may_be_a_test", message, SOURCE, "text")


def _doubts_about_the_service(preamble: Element, identifier: Element | None) -> Iterator[Finding]:
    """Real files mark local warnings as international too, so only a plain no is heeded."""
    if text_in(preamble, "intService").lower() not in ("false", "0"):
        return
    kind = child(identifier, "warningType")
    code = "" if kind is None else attribute(kind, "code")
    if _LOCAL & {code, text_of(kind).upper().partition(" ")[0]}:
        yield unfit("It is a local warning, and is marked as not for international use.", SOURCE)
    else:
        message = "The warning is marked for a national service only. Check that it should go."
        yield caution("national_only", message, SOURCE, "text")


def _english(holders: list[Element]) -> list[str]:
    """The texts that are in English, or do not say."""
    own = (
        e for e in holders if text_in(e, "language").lower()[:3] in ("", "en", "eng", "en-", "en_")
    )
    return list(filter(None, (text_in(e, "text") if len(e) else text_of(e) for e in own)))


class _Composer:
    """Writes one warning's text, and adds only what the producer's own text does not say."""

    def __init__(self, source: _Warning, geometry: gml.GeometryReader, doubts: list[Finding]):
        self.source, self.preamble, self.geometry = source, source.preamble, geometry
        self.findings = list(doubts)
        identifier = child(self.preamble, "messageSeriesIdentifier")
        self.findings += _doubts_about_the_service(self.preamble, identifier)
        # The number of a dataset that only ends another is not one for ships.
        self.is_a_stop = f" {text_in(identifier, 'nameOfSeries')}".endswith(STOPS)
        self.number = None if self.is_a_stop else number_in(identifier)
        published = text_in(self.preamble, "publicationTime", "publicationDate")
        self.at = read_time(published) or ANY_TIME.replace(year=getattr(self.number, "year", 2000))
        has_geometry = any(children(part, "geometry") for part in source.parts)
        self.parts = source.parts + ([] if has_geometry else source.areas_affected)
        self.part_texts = self._without_repeats([self._text_of(part) for part in self.parts])
        self.own_text = "\n".join(filter(None, self.part_texts))[:LONGEST_TEXT]
        self.said = " ".join(self.own_text.split())
        self.own: Reading = read_text(self.own_text, self.at)
        # The producer's text may already be framed for broadcast, with its number.
        self.is_framed = bool(self.number and is_among(self.number, [self.own.identifier]))
        self.titles = _english(children(self.preamble, "navwarnTitle", "title"))

    def _without_repeats(self, texts: list[str]) -> list[str | None]:
        """The first part may be the whole broadcast, whose lines the others repeat for a chart."""
        whole = read_text(texts[0][:LONGEST_TEXT], self.at) if texts[1:] else Reading()
        if not (self.number and is_among(self.number, [whole.identifier])):
            return [*texts]
        said = set(as_prose(f"{texts[0]}\n{whole.body}").splitlines())
        later = (None if t and said >= set(as_prose(t).splitlines()) else t for t in texts[1:])
        return [texts[0], *later]

    def message(self) -> IncomingMessage:
        cancelled_at = self._cancellation_date()
        body = list(filter(None, self._body()))
        postscript = list(self._postscript(cancelled_at, has_body=bool(body)))
        has_words = self.own_text.strip() or self.titles or any(map(self._subjects_of, self.parts))
        if not has_words and not (postscript and self.source.references):
            self.findings.append(unfit("The warning has no text in English.", SOURCE))
        titles, own_text = map(without_tests_at_sea, ("\n".join(self.titles), self.own_text))
        if said := _NOT_REAL.search(titles) or _NOT_A_REAL_TEXT.search(own_text):
            self.findings.append(unfit(f"The warning says {quoted(said[0].strip())}.", SOURCE))
        text = "\n".join(self._with_preamble([*body, *postscript]))
        ends_at = cancelled_at or (None if self.is_framed else s124_periods.end_of_all(self.parts))
        if self._ends_at_once(cancelled_at):
            ends_at = None  # It has not expired: it is to go once.
        details = Details(MessageType.NAVIGATIONAL_WARNING, ends_at=ends_at)
        line = self.preamble.sourceline or 1
        return IncomingMessage(line, text, details, tuple(dict.fromkeys(self.findings)))

    def _ends_at_once(self, cancelled_at: datetime | None) -> bool:
        """A cancellation ends as it is published (S-124's encoding guide, 3.19.3)."""
        cancels = self.own.cancels_itself or self.own.cancels or self._referred_to(*_CANCELLATION)
        return cancelled_at == self.at and bool(cancels) and not self.own.self_cancel_at

    def _unsaid(self, phrases: Iterable[str]) -> list[str]:
        sentences = (each.upper().rstrip(".") for each in phrases if each)
        return [f"{each}." for each in dict.fromkeys(sentences) if each not in self.said]

    def _subjects_of(self, part: Element) -> list[str]:
        """The hazard may be named only in the coded fields."""
        names = [text_in(e, "name") or text_of(e) for e in children(part, "featureName")]
        kinds = [text_of(each) for each in descendants(part, "navwarnTypeDetails")]
        return [] if self.is_framed else self._unsaid(e for e in names + kinds if not e.isdigit())

    def _text_of(self, part: Element) -> str:
        given = [e for e in descendants(part, "information") if text_in(e, "text") or not len(e)]
        if any(map(text_of, given)) and not _english(given):
            self.findings.append(unfit("A part of the warning is not given in English.", SOURCE))
        # Some producers put the text straight into warningInformation.
        direct = [each for each in children(part, "warningInformation") if text_in(each, "text")]
        return prepare("\n".join(_english(given + direct)), ia5_only=False).text

    def _with_preamble(self, lines: list[str]) -> list[str]:
        if self.is_framed or self.is_a_stop:
            return lines
        if not self.number and not self.own.identifier:
            message = "The warning's number cannot be read, so it would get your next one."
            self.findings.append(warning("number_unread", message, SOURCE, "text"))
        names = [
            name
            for area in children(self.preamble, "generalArea", "locality")
            for name in _english(children(area, "locationName"))
        ]
        charts = [
            f"CHART {number}"
            for each in descendants(self.preamble, "chartNumber")
            if (number := text_of(each))
        ]
        opening = [f"{each.rstrip('.')}." for each in dict.fromkeys([*names, *charts])]
        opening += self._unsaid(self.titles)
        headings = [heading(self.number)] if self.number else []
        first, _, rest = "\n".join(lines).partition("\n")
        if first in ("SECURITE", "PAN PAN"):
            return [first, *headings, *opening, rest]
        return [*headings, *opening, *lines]

    def _body(self) -> Iterator[str]:
        for part, text, figures in zip(
            self.parts, self.part_texts, self._figures_by_part(), strict=True
        ):
            if text is None:
                yield self._places_for(figures, has_its_own=True)
                continue
            reading = read_text(text[:LONGEST_TEXT], self.at)
            restriction = text_in(part, "restriction")
            added = [
                *self._subjects_of(part),
                self._places_for(figures, has_its_own=bool(reading.positions or self.is_framed)),
                *self._unsaid([] if restriction.isdigit() else [restriction]),
            ]
            own_times = set(reading.times) - {reading.issued_at, reading.self_cancel_at}
            if not (own_times or reading.periods or (self.is_framed and reading.event_ends_at)):
                added += s124_periods.in_words(part, self.findings)
            if not any(added):
                yield text
                continue
            # These come before any cancellation that the text ends with.
            words, cancellation = re.split(r"(?m)(?=^(?:\d+\. )?CANCEL )|\Z", text, maxsplit=1)
            yield from (words.strip(), *added, cancellation)

    def _places_for(self, figures: list[Figure], *, has_its_own: bool) -> str:
        missing = places.not_said(self.own.figures, figures)
        if missing and self.own.figures and has_its_own:
            message = (
                f"The file's geometry, near {missing[0].positions[0]}, differs from the places "
                "in its text. Ships get only the text, so check it on the map."
            )
            self.findings.append(warning("geometry_differs", message, SOURCE, "text"))
            return ""
        words, findings = places.for_the_text(missing)
        self.findings += findings
        return words

    def _figures_by_part(self) -> list[list[Figure]]:
        given = [children(part, "geometry") for part in self.parts]
        try:
            read = {g: self.geometry.figures_in(g) for each in given for g in each}
            orders = {self.geometry.stated_order(g) for g, figures in read.items() if figures}
            found = [[figure for g in each for figure in read[g]] for each in given]
            unplaced = [
                text or ""
                for text, geometries, figures in zip(self.part_texts, given, found, strict=True)
                if any(map(len, geometries)) and not figures
            ]
            if not all(text.startswith("CANCEL") for text in unplaced):
                self.findings += self._doubts_about_an_empty_geometry()
            ordered = iter(self._in_order([figure for each in found for figure in each], orders))
            return [[next(ordered) for _ in each] for each in found]
        except gml.UnreadGeometryError as fault:
            cause = f"The file's geometry cannot be read, because {fault}."
            if self.own.positions:
                message = f"{cause} Check the text's positions on the map."
                self.findings.append(warning("geometry_unread", message, SOURCE, "text"))
            else:
                self.findings.append(unfit(f"{cause} Its text has no positions.", SOURCE))
            return [[] for _ in given]

    def _doubts_about_an_empty_geometry(self) -> Iterator[Finding]:
        """A bulletin or a cancellation has no place to give, but a hazard must have one."""
        is_bulletin = self.own.lists_in_force is not None or self._refers(*_IN_FORCE)
        if self.own.positions or self.own.cancels_itself or is_bulletin:
            return
        cause = "The file's geometry is empty, and its text has no positions."
        if self.own.cancels or self._refers(*_CANCELLATION):
            message = f"{cause} Check that it only cancels, and warns of nothing new."
            yield caution("geometry_unread", message, SOURCE, "text")
        else:
            yield unfit(cause, SOURCE)

    def _in_order(self, figures: list[Figure], orders: set[gml.AxisOrder]) -> list[Figure]:
        readings = {
            is_swapped: list(map(outlines.on_the_map, each))
            for is_swapped, each in ((False, figures), (True, places.swapped(figures)))
            if gml.are_possible(each)
        }
        if not readings:
            raise gml.UnreadGeometryError("a position is not on the globe")
        return readings[self._is_longitude_first(readings, orders)]

    def _is_longitude_first(
        self, readings: dict[bool, list[Figure]], orders: set[gml.AxisOrder]
    ) -> bool:
        possible = list(readings)
        if self.own.figures:
            return min(possible, key=lambda n: len(places.far_from(self.own.figures, readings[n])))
        stated = {gml.AxisOrder.LATITUDE_FIRST: False, gml.AxisOrder.LONGITUDE_FIRST: True}
        said = stated.get(next(iter(orders))) if len(orders) == 1 else None
        if said in possible or readings.get(False) == readings.get(True):
            return bool(said)
        if len(possible) > 1:
            one, other = (each[0].positions[0] for each in readings.values())
            cause = (
                "The file does not say whether latitude or longitude comes first, and its text has "
                f"no positions. It could mean {one} or {other}. Ask its producer."
            )
            self.findings.append(unfit(cause, SOURCE))
        elif said is not None:
            message = "The file's coordinates are the other way round than it says. Check the map."
            self.findings.append(warning("axis_order_corrected", message, SOURCE, "text"))
        return possible[0]

    def _cancellation_date(self) -> datetime | None:
        written = text_in(self.preamble, "cancellationDate")
        if written and not s124_periods.end_of(written):
            message = f"The cancellation date {quoted(written)} cannot be read, and is left out."
            self.findings.append(warning("time_unread", message, SOURCE, "text"))
        return s124_periods.end_of(written)

    def _refers(self, code: str, word: str) -> list[Element]:
        """Its references of this category."""

        def is_wanted(category: Element) -> bool:
            words = text_of(category) or attribute(category, "code")
            return words == code or word in words.lower()

        return [
            each
            for each in self.source.references
            if any(map(is_wanted, children(each, "referenceCategory", "referenceType")))
        ]

    def _referred_to(self, code: str, word: str) -> list[WarningNumber]:
        found = [
            number_in(identifier)
            for each in self._refers(code, word)
            for identifier in children(each, "messageSeriesIdentifier")
        ]
        if None in found:
            message = "The number of a warning that this one refers to cannot be read."
            self.findings.append(warning("number_unread", message, SOURCE, "text"))
        return sorted({each for each in found if each})

    def _postscript(self, ends_at: datetime | None, *, has_body: bool) -> Iterator[str]:
        in_force = self._referred_to(*_IN_FORCE)
        at = date_time_group(self.at)
        for series, own in groupby(
            in_force if self.own.lists_in_force is None else [], attrgetter("series")
        ):
            yield f"{series} WARNINGS IN FORCE AT {at}:".strip()
            for year, numbers in groupby(own, attrgetter("year")):
                yield f"{year} SERIES: {', '.join(str(each.number) for each in numbers)}."
        if not has_body and any(
            text_in(e, "noMessageOnHand") == "true" for e in self.source.references
        ):
            yield " ".join(
                f"NO {getattr(self.number, 'series', '')} WARNINGS IN FORCE AT {at}.".split()
            )
        cancelled = [
            n for n in self._referred_to(*_CANCELLATION) if not is_among(n, self.own.cancels)
        ]
        says_its_end = self.own.self_cancel_at or self.own.cancels_itself
        ends_at_once = self._ends_at_once(ends_at) or (cancelled and not (has_body or in_force))
        if ends_at_once and not (cancelled or says_its_end):
            cancelled = list(self.own.cancels[-1:])  # AND THIS MSG needs a number before it.
        for number in cancelled:
            is_last = ends_at_once and number == cancelled[-1]
            yield f"CANCEL {heading(number)}{' AND THIS MSG' if is_last else ''}."
        if ends_at and not (ends_at_once or says_its_end):
            yield f"CANCEL THIS MSG {date_time_group(ends_at)}."
