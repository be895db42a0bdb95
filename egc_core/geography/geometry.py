"""Shapes and distances on the globe, for every module that works with areas, and for the maps.

A shape is a Shapely geometry in degrees, with x to the east and y to the north. A shape that
crosses 180° is cut there into two parts. A shape that contains a pole runs along the top or bottom
edge of the map. Distances are the shortest paths on the WGS 84 ellipsoid, in nautical miles.
"""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np
import shapely
from numpy.typing import NDArray
from pyproj import Geod
from shapely.affinity import translate
from shapely.geometry.base import BaseGeometry

Shape: TypeAlias = BaseGeometry
Floats: TypeAlias = NDArray[np.float64]

METRES_PER_NM = 1852
WGS84 = Geod(ellps="WGS84")
WORLD: Shape = shapely.box(-180, -90, 180, 90)
MOST_CROSSINGS = 20
_MOST_NEAR_EACH_SIDE = 20
_SIDES_AT_ONCE = 20


class Land:
    """The continents and islands, indexed for asking about many positions."""

    def __init__(self, shape: Shape, rivers_and_lakes: Sequence[Shape] = ()) -> None:
        self._tree = shapely.STRtree(shapely.get_parts(shape))
        # While someone types, the same positions are asked about again and again.
        self.holds_point = lru_cache(maxsize=4096)(self._holds_point)
        self.rivers_and_lakes = shapely.STRtree(rivers_and_lakes)

    def _holds_point(self, lon: float, lat: float) -> bool:
        return bool(self._tree.query(shapely.Point(lon, lat), "within").size)

    @property
    def shapes(self) -> list[Shape]:
        return list(self._tree.geometries)

    def holds(self, shapes: Sequence[Shape]) -> list[int]:
        """The indexes of the shapes that lie wholly on land."""
        return sorted(self._tree.query(np.array(shapes, dtype=object), "within")[0].tolist())

    def touches(self, shapes: Any) -> NDArray[np.bool_]:
        """For each of very many shapes, whether any of it is on land."""
        found = np.zeros(len(shapes), dtype=bool)
        found[shapely.STRtree(shapes).query(self._tree.geometries, "intersects")[1]] = True
        return found


def distance_nm(lat1: float, lon1: float, lat2: float, lon2: float) -> float:
    return float(WGS84.inv(lon1, lat1, lon2, lat2)[2]) / METRES_PER_NM


def distances_nm(lat: float, lon: float, lats: Floats, lons: Floats) -> Floats:
    """The distances from one position to each of many."""
    same = np.ones_like(lats)
    return np.asarray(WGS84.inv(lon * same, lat * same, lons, lats)[2] / METRES_PER_NM)


def bearing(lat1: float, lon1: float, lat2: float, lon2: float) -> float:
    """The direction from the first position to the second, in degrees clockwise from north."""
    return float(WGS84.inv(lon1, lat1, lon2, lat2)[0]) % 360


def contains_point(shape: Shape, lat: float, lon: float) -> bool:
    """A point on the edge is inside, on either side of 180°."""
    lons = (180, -180) if abs(lon) == 180 else (lon,)
    return shape.intersects(shapely.MultiPoint([(x, lat) for x in lons]))


def union(shapes: Iterable[Shape]) -> Shape:
    return shapely.union_all(list(shapes))


def as_points(coordinates: Iterable[tuple[float, float]]) -> list[Shape]:
    """A point for each (lon, lat). Shapely makes many at once much faster than one by one."""
    return list(np.asarray(shapely.points(np.reshape(list(coordinates), (-1, 2)))))


def is_tangled(points: Sequence[tuple[float, float]], margin: float = 0) -> bool:
    """Whether a path crosses or crowds itself so much that its exact shape costs quadratic time.

    A list of positions in the wrong order does that. A few wrong positions do not. Sides crowd
    each other if their bounding boxes come within `margin` degrees.
    """
    if len(points) < 10:
        return False
    path = shapely.get_coordinates(shapely.remove_repeated_points(shapely.LineString(points)))
    sides = np.asarray(shapely.linestrings(np.stack([path[:-1], path[1:]], axis=1)))
    boxes = shapely.box(*(shapely.bounds(sides) + margin * np.array([-1, -1, 1, 1])).T)
    tree, near, crossings = shapely.STRtree(sides), 0, 0
    for start in range(0, len(sides), _SIDES_AT_ONCE):  # so that the search can stop early
        some, others = tree.query(boxes[start : start + _SIDES_AT_ONCE])
        some += start
        is_apart = others > some + 1  # Each side meets the next, and each pair is found twice.
        if (near := near + int(is_apart.sum())) > _MOST_NEAR_EACH_SIDE * len(sides):
            return True
        crossings += shapely.intersects(sides[some[is_apart]], sides[others[is_apart]]).sum()
        if crossings > MOST_CROSSINGS:
            return True
    return False


def untangled(points: list[tuple[float, float]]) -> list[tuple[float, float]]:
    """The same list or, if it is tangled, the corners of the convex area around it."""
    if not is_tangled(points):
        return points
    hull = shapely.LineString(points).convex_hull
    return [(x, y) for x, y in shapely.get_coordinates(hull).tolist()]


def polygon(points: Sequence[tuple[float, float]]) -> Shape:
    """The shape inside (lon, lat) points, whose longitudes may run on past 180°."""
    return cut_at_180(shapely.Polygon(points))


def cut_at_180(shape: Shape) -> Shape:
    """Cut a shape at 180°, and move the parts that lie beyond it back into the range of the map."""
    shape = shapely.make_valid(shape)
    west, _, east, _ = shape.bounds
    if west >= -180 and east <= 180:
        return _polygons_only(shape)
    turns = (turn for turn in (-720, -360, 0, 360, 720) if west + turn < 180 and east + turn > -180)
    shifted = (translate(shape, turn) for turn in turns)
    return union(_polygons_only(each.intersection(WORLD)) for each in shifted)


def _polygons_only(shape: Shape) -> Shape:
    """Drop the stray lines and points that cutting leaves behind."""
    return union(part for part in shapely.get_parts(shape) if part.area > 0)


def box(south: float, west: float, north_deg: float, east_deg: float) -> Shape:
    return cut_at_180(shapely.box(west, south, west + east_deg, south + north_deg))


@lru_cache(maxsize=256)  # One plan asks for the same circle several times.
def circle(lat: float, lon: float, radius_nm: float, points: int = 180) -> Shape:
    bearings = np.linspace(0, 360, points + 1)
    same = np.ones_like(bearings)
    lons, lats, _ = WGS84.fwd(lon * same, lat * same, bearings, radius_nm * METRES_PER_NM * same)
    lons = np.unwrap(lons, period=360)
    ring = list(zip(lons.tolist(), lats.tolist(), strict=True))
    if abs(lons[-1] - lons[0]) > 180:  # the ring went round a pole instead of closing
        pole, lap = np.copysign(90, lat), np.copysign(360, lons[-1] - lons[0])
        # Go round twice, so that `cut_at_180` leaves no gap where the ring began.
        ring += [(x + lap, y) for x, y in ring[1:]]
        ring += [(ring[-1][0], pole), (ring[0][0], pole)]
    return polygon(ring)


@lru_cache(maxsize=256)
def widened(shape: Shape, margin_nm: float) -> Shape:
    """The shape with a margin around it. At a margin of 300 NM the error is about one mile."""
    edge = shapely.get_coordinates(shape.simplify(0.005).segmentize(0.5))
    return union([shape, *_circles(edge, margin_nm, points=72)])


def _circles(centres: Floats, radius_nm: float, points: int) -> list[Shape]:
    """What `circle` gives for each (lon, lat), but much sooner for thousands of them."""
    lons, lats, bearings = np.broadcast_arrays(
        centres[:, :1], centres[:, 1:], np.linspace(0, 360, points + 1)
    )
    xs, ys, _ = WGS84.fwd(lons, lats, bearings, np.full(lons.shape, radius_nm * METRES_PER_NM))
    rings = np.asarray(shapely.polygons(np.stack([xs, ys], axis=-1)))
    # The others cross 180° or go round a pole.
    is_plain = (np.ptp(xs, axis=1) < 180) & shapely.is_valid(rings)
    return [
        ring if plain else circle(lat, lon, radius_nm, points)
        for ring, plain, (lon, lat) in zip(rings, is_plain, centres, strict=True)
    ]


def overlaps(first: Shape, second: Shape) -> bool:
    """Whether two shapes have more in common than an edge."""
    return first.intersects(second) and not first.touches(second)


def fraction_in(shape: Shape, within: Shape) -> float:
    """The fraction of a shape's true surface area that lies within another shape, from 0 to 1."""
    if within.covers(shape):
        return 1.0
    whole = _surface_area(shape)
    return min(1.0, _surface_area(shape.intersection(within)) / whole) if whole else 0.0


def _surface_area(shape: Shape) -> float:
    """Area on Lambert's equal-area cylinder, in no particular unit."""
    projected = shapely.transform(
        shape.segmentize(1), lambda xy: np.column_stack([xy[:, 0], np.sin(np.radians(xy[:, 1]))])
    )
    return float(projected.area)


def extent(shape: Shape) -> tuple[float, float, float, float]:
    """The narrowest (west, south, east, north) around a shape. Across 180°, east exceeds 180."""
    west, south, east, north = shape.bounds
    spans = sorted(shapely.bounds(shapely.get_parts(shape))[:, [0, 2]].tolist())
    reach = spans[0][1]
    for start, stop in spans[1:]:
        if reach + 360 - start < east - west:  # leave out this gap, not the one at 180°
            west, east = start, reach + 360
        reach = max(reach, stop)
    return west, south, east, north


def outline(shape: Shape) -> Shape:
    """The edge of a shape as it is on the globe: without the cut at 180° or a line at the pole."""
    joined = union(translate(shape, turn) for turn in (-360, 0, 360))
    return joined.boundary.intersection(shapely.box(-180, -89.9999, 180, 89.9999))
