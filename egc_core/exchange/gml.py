"""Read the geometry of an S-124 file as figures, and decide which way round its coordinates are."""

import re
from collections.abc import Iterator, Sequence
from enum import Enum, auto

from egc_core.exchange import outlines, places
from egc_core.exchange.safe_xml import (
    Element,
    attribute,
    child,
    descendants,
    name_of,
    text_of,
    to_bytes,
)
from egc_core.exchange.values import unreadable
from egc_core.geography.geometry import METRES_PER_NM
from egc_core.geography.places_in_words import MOST_CORNERS
from egc_core.geography.positions import Position
from egc_core.reading.values import Figure, FigureKind

_LINES = {"curve", "linestring", "compositecurve", "orientablecurve"}
_METRES_IN = {
    "m": 1,
    "km": 1000,
    "nm": METRES_PER_NM,
    "nmi": METRES_PER_NM,
    "[nmi_i]": METRES_PER_NM,
}
_LARGEST_RADIUS_NM = 5_000
_MOST_LINKS_IN_A_ROW = 10
_LONGEST_NAME = 200  # of a coordinate system


class AxisOrder(Enum):
    LATITUDE_FIRST = auto()
    LONGITUDE_FIRST = auto()
    NOT_STATED = auto()


class UnreadGeometryError(ValueError):
    """It has a form, a unit or a link that cannot be read. The text may still be whole."""


def are_possible(figures: Sequence[Figure]) -> bool:
    return all(outlines.are_possible(outlines.points_of(each)) for each in figures)


class GeometryReader:
    """One for each file. Its figures take the first number of each pair for the latitude."""

    def __init__(self, root: Element) -> None:
        self._by_id = {name: each for each in root.iter() if (name := attribute(each, "id"))}
        envelope = child(child(root, "boundedBy"), "Envelope")
        self._files_srs_name = "" if envelope is None else attribute(envelope, "srsName")
        # Links can make a small file stand for a vast geometry, so all the work is counted.
        self._steps_left = 10 * places.MOST_POSITIONS + 2 * len(to_bytes(root, is_indented=False))
        self._positions_left = places.MOST_POSITIONS

    def figures_in(self, geometry: Element) -> list[Figure]:
        """There are none if the geometry is empty."""
        found = []
        for figure in self._figures(geometry, links=0):
            found.append(figure)
            # An outline is simplified for the text, but a line or a point is written in full.
            count = len(figure.positions)
            is_outline = figure.kind is FigureKind.AREA
            self._positions_left -= min(count, MOST_CORNERS) if is_outline else count
            if self._positions_left < 0:
                raise unreadable(f"The file has more than {places.MOST_POSITIONS:,} positions.")
        if not found and text_of(geometry):
            raise UnreadGeometryError("it has no positions")
        return found

    def stated_order(self, geometry: Element) -> AxisOrder:
        """Real files have either order under the short name EPSG:4326. Only a full name counts."""
        names = (attribute(each, "srsName") for each in geometry.iter())
        name = next(filter(None, names), self._files_srs_name)[-_LONGEST_NAME:].lower()
        if re.search(r"crs:?84$", name):
            return AxisOrder.LONGITUDE_FIRST
        if re.search(r"(?:def/crs/epsg/[\d.]+/|def:crs:epsg:[\d.]*:?)4326$", name):
            return AxisOrder.LATITUDE_FIRST
        if name and not re.search(r"4326$|wgs ?84", name):
            raise UnreadGeometryError("its coordinates are not in WGS 84")
        return AxisOrder.NOT_STATED

    def _spend(self, steps: int) -> None:
        self._steps_left -= steps
        if self._steps_left < 0:
            raise unreadable("The file's links repeat its positions too many times.")

    def _inside(self, element: Element, links: int) -> Iterator[tuple[Element, int]]:
        """Its children, or what it links to, each with the number of links followed so far."""
        self._spend(1 + len(element))
        if len(element) or not (link := attribute(element, "href")):
            yield from ((each, links) for each in element)
        elif (
            links < _MOST_LINKS_IN_A_ROW
            and (target := self._by_id.get(link.lstrip("#"))) is not None
        ):
            yield target, links + 1
        else:
            raise UnreadGeometryError("it links to a shape that is not in the file")

    def _figures(self, element: Element, links: int) -> Iterator[Figure]:
        name = name_of(element)
        if name in ("interior", "innerboundaryis", "boundedby"):
            return  # Without its holes an area is only larger, which is the safe side.
        if name in ("point", "multipoint"):
            yield from (Figure(FigureKind.POINT, (p,)) for p in self._path(element, links, []))
        elif name in _LINES or name in ("exterior", "outerboundaryis"):
            circles: list[Figure] = []
            path = list(self._path(element, links, circles))
            path = [p for p, last in zip(path, [None, *path], strict=False) if p != last]
            is_area = name not in _LINES and len(set(path)) > 2
            kind = FigureKind.AREA if is_area else FigureKind.LINE if path[1:] else FigureKind.POINT
            yield from [Figure(kind, tuple(path))] if path else []
            yield from circles
        else:
            for each, followed in self._inside(element, links):
                yield from self._figures(each, followed)

    def _path(self, element: Element, links: int, circles: list[Figure]) -> Iterator[Position]:
        name = name_of(element)
        if name in ("pos", "poslist", "coordinates"):
            yield from self._positions(element)
        elif name.endswith("circlebycenterpoint"):
            circles.append(self._circle(element))
        elif "arc" in name or name == "circle":
            raise UnreadGeometryError("it has an arc")
        else:
            inside = self._inside(element, links)
            path = [p for each, followed in inside for p in self._path(each, followed, circles)]
            yield from reversed(path) if attribute(element, "orientation") == "-" else path

    def _positions(self, element: Element) -> list[Position]:
        words = text_of(element).replace(",", " ").split()
        self._spend(4 * len(words))
        stated = (attribute(each, "srsDimension") for each in (element, *element.iterancestors()))
        size = 3 if next(filter(None, stated), "") == "3" else 2
        try:
            numbers = [float(word) for word in words]
        except ValueError as fault:
            raise UnreadGeometryError("a coordinate is not a number") from fault
        if len(numbers) % size:
            raise UnreadGeometryError("a position lacks a coordinate")
        return [Position(*numbers[n : n + 2]) for n in range(0, len(numbers), size)]

    def _circle(self, element: Element) -> Figure:
        centres = [p for each in descendants(element, "pos") for p in self._positions(each)]
        radius = child(element, "radius")
        try:
            metres = _METRES_IN["" if radius is None else attribute(radius, "uom").lower()]
            radius_nm = float(text_of(radius)) * metres / METRES_PER_NM
        except (KeyError, ValueError) as fault:
            raise UnreadGeometryError("a circle's radius or its unit cannot be read") from fault
        if len(centres) != 1 or not 0 <= radius_nm <= _LARGEST_RADIUS_NM:
            raise UnreadGeometryError("a circle is impossible")
        return Figure(FigureKind.CIRCLE, (centres[0],), radius_nm)
