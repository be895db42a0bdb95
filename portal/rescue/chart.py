"""A case's chart: on its page, and in its printed log."""

import json
import math
from collections.abc import Iterator, Sequence

import shapely
from reportlab.graphics.shapes import Circle, Drawing, Line, Path, Polygon, PolyLine, String
from reportlab.lib.colors import HexColor, white
from shapely.affinity import translate

from egc_core.geography import geometry
from egc_core.geography.geometry import Shape
from portal.registry import maps, typeface
from portal.registry.coastline import land
from portal.registry.pdf import INK, LINE, QUIET
from portal.rescue.models import Case
from portal.rescue.nearby import Nearby

_LAND, _SEA, _RED = HexColor("#e3ddcc"), HexColor("#f2f7fb"), HexColor("#b3261e")
_MARGIN = 1.15
_LEAST_DEGREES = 4
_GRID_STEPS = (1, 2, 5, 10, 20, 30, 60)


def drawings(case: Case, near: Sequence[Nearby]) -> str:
    live = case.calls.filter(broadcast__cancelled_at=None).select_related("broadcast")
    areas = [
        maps.drawing(maps.from_geojson(b.addressed), role="addressed", priority=b.priority)
        for b in (call.broadcast for call in live)
    ]
    marks = [
        (n.ship.position.lat, n.ship.position.lon, n.mark_style, f"{n.ship}. {n.receipt}", "")
        for n in near
    ]
    for number, (at, when) in enumerate(case.track[:-1] if case.position else case.track, start=1):
        marks.append((at.lat, at.lon, "earlier", f"Earlier position {number}: {when}", ""))
    shown = [*areas, maps.marks(marks, are_fitted=not areas)]
    if position := case.position:  # It is in view even if the relay went somewhere else.
        casualty = (position.lat, position.lon, "casualty", str(case), "")
        shown.append(maps.marks([casualty], are_fitted=True))
    return json.dumps(shown)


def printed(case: Case, width: float, height: float) -> Drawing | None:
    """Every area that it broadcast to, and its positions, numbered. None if there are neither."""
    areas = [
        maps.from_geojson(each)
        for each in case.calls.values_list("broadcast__addressed", flat=True)
    ]
    points = [shapely.Point(at.lon, at.lat) for at, _ in case.track]
    if not (areas or points):
        return None
    view = _View(shapely.GeometryCollection([*shapely.get_parts(areas), *points]), width, height)
    typeface.load()
    chart = Drawing(width, height)
    frame = [0, 0, width, 0, width, height, 0, height]
    chart.add(Polygon(frame, fillColor=_SEA, strokeColor=None))
    coast = Path(fillColor=_LAND, strokeColor=QUIET, strokeWidth=0.3)
    for polygon in view.parts(land().shapes):
        for ring in shapely.get_rings(polygon):
            first, *others = view.on_paper(ring)
            coast.moveTo(*first)
            for each in others:
                coast.lineTo(*each)
            coast.closePath()
    chart.add(coast)
    for line_or_label in view.grid():
        chart.add(line_or_label)
    for edge in view.parts([geometry.outline(area) for area in areas]):
        along = [figure for point in view.on_paper(edge) for figure in point]
        chart.add(PolyLine(along, strokeColor=_RED, strokeWidth=1))
    for number, point in enumerate(points, start=1):
        is_present = bool(case.position) and number == len(points)
        for x, y in (view.on_paper(each)[0] for each in view.parts([point])):
            chart.add(Circle(x, y, 3, fillColor=_RED if is_present else white, strokeColor=INK))
            chart.add(String(x + 5, y + 3, str(number), fontName=typeface.BOLD, fontSize=8))
    chart.add(Polygon(frame, fillColor=None, strokeColor=QUIET, strokeWidth=0.5))
    return chart


class _View:
    """A plain grid of latitude and longitude, true to scale at its middle."""

    def __init__(self, shown: Shape, width: float, height: float) -> None:
        west, south, east, north = geometry.extent(shown)
        lon, lat = (west + east) / 2, (south + north) / 2
        narrowing = max(math.cos(math.radians(lat)), 0.2)
        tall = _MARGIN * max(
            north - south, (east - west) * narrowing * height / width, _LEAST_DEGREES
        )
        wide = tall * width / height / narrowing
        if tall < 180:  # There is no sea beyond a pole.
            lat = max(min(lat, 90 - tall / 2), tall / 2 - 90)
        self.west, self.south, self.wide, self.tall = lon - wide / 2, lat - tall / 2, wide, tall
        self.width, self.height = width, height

    def parts(self, shapes: Sequence[Shape]) -> Iterator[Shape]:
        """What is in view of each, on either side of 180°."""
        for turn in (-360, 0, 360):
            west = self.west - turn
            box = shapely.box(west, self.south, west + self.wide, self.south + self.tall)
            for part in shapely.get_parts(shapely.intersection(shapes, box)):
                if not part.is_empty:
                    yield translate(part, turn)

    def on_paper(self, shape: Shape) -> list[tuple[float, float]]:
        return [(self._x(lon), self._y(lat)) for lon, lat in shapely.get_coordinates(shape)]

    def grid(self) -> Iterator[Line | String]:
        step = next((n for n in _GRID_STEPS if self.wide / n <= 10), _GRID_STEPS[-1])
        for lon in range(
            math.ceil(self.west / step) * step, math.ceil(self.west + self.wide), step
        ):
            x, turned = self._x(lon), (lon + 180) % 360 - 180
            yield Line(x, 0, x, self.height, strokeColor=LINE, strokeWidth=0.3)
            yield _label(x + 2, 3, f"{abs(turned)}°{'EW'[turned < 0] if turned % 180 else ''}")
        for lat in range(
            math.ceil(self.south / step) * step, math.ceil(self.south + self.tall), step
        ):
            if abs(lat) <= 90:
                yield Line(0, y := self._y(lat), self.width, y, strokeColor=LINE, strokeWidth=0.3)
                yield _label(2, y + 2, f"{abs(lat)}°{'NS'[lat < 0] if lat else ''}")

    def _x(self, lon: float) -> float:
        return (lon - self.west) / self.wide * self.width

    def _y(self, lat: float) -> float:
        return (lat - self.south) / self.tall * self.height


def _label(x: float, y: float, words: str) -> String:
    return String(x, y, words, fontName=typeface.REGULAR, fontSize=6.5, fillColor=QUIET)
