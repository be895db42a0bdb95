"""Whether the places in a text are at or near a position, for searching.

Both sides become shapes, and they match if they touch. A text's shape is all the water that it
warns of: the inside of its areas and circles, and the berth asked for round its lines and points.
"""

import math
from collections.abc import Sequence

import numpy as np
import shapely

from egc_core.geography import geometry, place_shapes
from egc_core.geography.geometry import METRES_PER_NM, WGS84, Shape
from egc_core.geography.positions import Position
from egc_core.reading.values import Figure, FigureKind

# Positions are written to a hundredth of a minute, so two that are this close are the same.
SAME_PLACE_NM = 0.01
# A circle of more than 5,400 NM could hold both poles, which `geometry.circle` cannot draw.
FARTHEST_NM = 5_000
_BERTH_POINTS = 72


def around(position: Position, within_nm: float) -> Shape:
    """All that is no further than this from a position."""
    return _disc(position, within_nm + SAME_PLACE_NM)


def waters_of(figures: Sequence[Figure]) -> Shape:
    """A flat collection of points, lines and polygons, which may overlap."""
    shapes = []
    for figure in figures:
        is_round = figure.kind in (FigureKind.CIRCLE, FigureKind.POINT)
        if figure.radius_nm and (is_round or len(set(figure.positions)) == 1):
            radius = min(figure.radius_nm, FARTHEST_NM)
            shapes += [_disc(centre, radius) for centre in figure.positions]
            continue
        shapes.append(shape := place_shapes.shape_of(figure))
        if figure.radius_nm:
            shapes.append(_berth(shape, figure.radius_nm))
        elif shape.area:  # A corner that encloses no area is not part of an outline's shape.
            corners = geometry.as_points((each.lon, each.lat) for each in figure.positions)
            shapes += [corner for corner in corners if not shape.intersects(corner)]
    return shapely.GeometryCollection([p for p in shapely.get_parts(shapes) if not p.is_empty])


def _disc(centre: Position, radius_nm: float) -> Shape:
    """With so many corners that no side cuts off as much as half of `SAME_PLACE_NM`.

    Near a pole a side that is straight on the map is not so on the globe, so it needs more.
    """
    to_pole_nm = max((90 - abs(centre.lat)) * 60 - radius_nm, 1)
    bend = 1 + min(radius_nm / to_pole_nm, 100)
    corners = math.pi * math.sqrt(bend * radius_nm / SAME_PLACE_NM)
    return geometry.circle(centre.lat, centre.lon, radius_nm, max(24, math.ceil(corners)))


def _berth(shape: Shape, width_nm: float) -> Shape:
    """The water to each side of a line, or of an area's edge: a band round each leg."""
    bearings = np.linspace(0, 360, _BERTH_POINTS, endpoint=False)
    bands = []
    for line in shapely.get_parts(shape.boundary if shape.area else shape):
        lons, lats = shapely.get_coordinates(line).T[:, :, np.newaxis] * np.ones_like(bearings)
        metres = np.full_like(lons, width_nm * METRES_PER_NM)
        ring_lons, ring_lats, _ = WGS84.fwd(lons, lats, bearings + 0 * lons, metres)
        rings = np.stack([lons + (ring_lons - lons + 180) % 360 - 180, ring_lats], axis=-1)
        legs = np.concatenate([rings[:-1], rings[1:]], axis=1) if len(rings) > 1 else rings
        bands += [shapely.LineString(leg).convex_hull for leg in legs]
    return geometry.cut_at_180(geometry.union(bands))
