"""Bring a file's coordinates onto the map, and make a very detailed outline small enough to use.

S-124 and CAP share this. Points are arrays of (lon, lat), since a file may have a million.
"""

from dataclasses import replace

import numpy as np
import shapely

from egc_core.geography.geometry import Floats, is_tangled
from egc_core.geography.positions import Position
from egc_core.reading.values import Figure, FigureKind

FURTHEST_LONGITUDE = 360  # Some producers count from 0 to 360, or run on past 180 either way.
_MOST_EXACT_CORNERS = 2_000
_MOST_CELLS = 5_000  # that a simplified outline passes through
_FINEST_CELL_DEGREES = 1e-5  # about a metre


def points_of(figure: Figure) -> Floats:
    return np.array([(each.lon, each.lat) for each in figure.positions])


def are_possible(points: Floats) -> bool:
    return bool((np.abs(points) <= (FURTHEST_LONGITUDE, 90)).all())  # NaN is not


def on_the_map(figure: Figure) -> Figure:
    points = points_of(figure)
    is_area = figure.kind is FigureKind.AREA
    return replace(figure, positions=corners_of(points) if is_area else positions_of(points))


def positions_of(points: Floats) -> tuple[Position, ...]:
    """Longitudes beyond 180° become those of the other hemisphere."""
    return tuple(
        Position(max(-90, min(90, lat)), lon if abs(lon) <= 180 else (lon + 180) % 360 - 180)
        for lon, lat in points.tolist()
    )


def unbroken(outline: Floats) -> Floats:
    """The same outline with no jump in its longitudes, and with its middle on the map.

    So an area from 180 to 185 begins at 180°W, like the half of one that was cut there.
    """
    lons = np.unwrap(outline[:, 0], period=360)
    return np.column_stack([lons - 360 * round(lons.mean() / 360), outline[:, 1]])


def corners_of(outline: Floats) -> tuple[Position, ...]:
    """Its own corners or, if it has thousands, those of a slightly larger outline around it."""
    outline = unbroken(outline)
    return positions_of(_simplified(outline) if len(outline) > _MOST_EXACT_CORNERS else outline)


def _simplified(outline: Floats) -> Floats:
    """An outline that contains this one.

    The usual ways to simplify can take quadratic time, so the corners are first moved onto a grid,
    which merges most of them. That moves the outline by less than a cell, and simplifying by at
    most one more. A margin of two cells makes up for both.
    """
    size = float(np.ptp(outline, axis=0).max())
    cell = finest = max(size / _MOST_CELLS, _FINEST_CELL_DEGREES)
    while len(path := _on_grid(outline, cell)) > _MOST_CELLS and cell < 50 * finest:
        cell *= 1.5
    edge = None
    if len(path) <= _MOST_CELLS:
        edge = shapely.LineString([*path, path[0]]).simplify(cell, preserve_topology=False)
    if edge is None or is_tangled(shapely.get_coordinates(edge).tolist(), 4 * cell):
        cell = finest
        edge = shapely.LineString(np.round(outline / cell) * cell).convex_hull
    return shapely.get_coordinates(shapely.get_exterior_ring(edge.buffer(2 * cell, quad_segs=4)))


def _on_grid(outline: Floats, cell: float) -> Floats:
    cells = np.round(outline / cell)
    has_moved = np.diff(cells, axis=0, prepend=np.nan).any(axis=1)
    return np.asarray(cells[has_moved] * cell)
