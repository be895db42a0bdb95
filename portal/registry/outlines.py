"""Read an area's outline from GeoJSON."""

from typing import Any

import shapely
from django.core.exceptions import ValidationError
from shapely.errors import ShapelyError
from shapely.geometry import shape as from_geojson

from egc_core import geometry
from egc_core.geometry import Shape

MOST_POINTS = 5000


def validate_outline(geojson: Any) -> None:
    read_outline(geojson)


def read_outline(geojson: Any) -> Shape:
    """A Polygon or MultiPolygon, bare or in a Feature. Across 180°, longitudes run on to 360."""
    try:
        shape = from_geojson(geojson)
    except (ShapelyError, AttributeError, LookupError, TypeError, ValueError, OverflowError):
        shape = None
    if not isinstance(shape, shapely.Polygon | shapely.MultiPolygon) or shape.is_empty:
        raise ValidationError("Give a GeoJSON Polygon or MultiPolygon, longitude first.")
    if shapely.get_num_coordinates(shape) > MOST_POINTS:
        raise ValidationError(f"The outline has over {MOST_POINTS:,} points. Simplify it.")
    if not shape.is_valid:
        raise ValidationError(f"The outline is not valid: {shapely.is_valid_reason(shape)}.")
    west, south, east, north = shape.bounds
    if south < -90 or north > 90 or west < -360 or east > 360:
        raise ValidationError("The outline leaves the globe. Check that longitude comes first.")
    if any(part.bounds[2] - part.bounds[0] > 180 for part in shapely.get_parts(shape)):
        raise ValidationError(
            "The outline is over 180° wide. To cross 180°, write 175W as 185, or cut it in two."
        )
    return geometry.folded(shapely.force_2d(shape))
