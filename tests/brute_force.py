"""How far a position is from a figure, worked out slowly and without the product's geometry."""

import numpy as np
from pyproj import Geod

GLOBE = Geod(ellps="WGS84")


def distance_nm(lat, lon, figure):
    """It is negative inside. A side is straight in latitude and longitude, as on the chart."""
    lats = np.array([each.lat for each in figure.positions])
    lons = np.unwrap([each.lon for each in figure.positions], period=360)
    if figure.kind == "box":
        lons = np.array([lons[0] + (each.lon - lons[0]) % 360 for each in figure.positions])
    starts = ends = np.column_stack([lons, lats])
    is_closed = figure.kind in ("area", "box")
    if is_closed:
        ends = np.roll(starts, -1, axis=0)
    elif figure.kind == "line" and len(starts) > 1:
        starts, ends = starts[:-1], starts[1:]
    to_edge = _to_the_sides(lat, lon, starts, ends)
    is_inside = is_closed and any(_holds(lat, lon + turn, starts, ends) for turn in (-360, 0, 360))
    return (-to_edge if is_inside else to_edge) - figure.radius_nm


def _to_the_sides(lat, lon, starts, ends):
    """Try points along each side, and again between the neighbours of the nearest."""
    shares, sides = np.linspace(0, 1, 21)[:, None, None], np.arange(len(starts))
    for _ in range(1 if starts is ends else 6):
        points = starts + shares * (ends - starts)
        same = np.ones(points.shape[:2])
        metres = GLOBE.inv(lon * same, lat * same, points[..., 0], points[..., 1].clip(-90, 90))[2]
        best = metres.argmin(axis=0)
        starts, ends = (points[(best + step).clip(0, 20), sides] for step in (-1, 1))
    return metres.min() / 1852


def _holds(lat, lon, starts, ends):
    """A line due east from inside an outline crosses it an odd number of times."""
    crossings = sum(
        (y1 > lat) != (y2 > lat) and lon < x1 + (lat - y1) * (x2 - x1) / (y2 - y1)
        for (x1, y1), (x2, y2) in zip(starts, ends, strict=True)
    )
    return crossings % 2 == 1


def is_near(lat, lon, within_nm, figures):
    """None if it is so close to the limit that either answer is right."""
    beyond = [(distance_nm(lat, lon, each) - within_nm, each.radius_nm) for each in figures]
    if any(miles < -0.02 - radius / 100 for miles, radius in beyond):
        return True
    return False if all(miles > 0.02 + radius / 100 for miles, radius in beyond) else None
