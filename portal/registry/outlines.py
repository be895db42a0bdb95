"""Read an area's outline from GeoJSON."""

import json
from typing import Any

import numpy as np
import shapely
from django.core.exceptions import ValidationError
from django.core.files.uploadedfile import UploadedFile
from shapely.errors import ShapelyError
from shapely.geometry import shape as from_geojson

from egc_core.formats.encoding import decode
from egc_core.geography import geometry
from egc_core.geography.geometry import Shape
from portal.registry.validators import as_validation_error

LARGEST_FILE = 5_000_000

MOST_POINTS = 5000

_SINGLE_SHAPES = (shapely.Point, shapely.LineString, shapely.Polygon)


def parse(content: bytes) -> Any:
    with as_validation_error():
        text = decode(content)
    try:
        return json.loads(text)
    except json.JSONDecodeError as fault:
        raise ValidationError(
            f"This is not valid JSON, at line {fault.lineno}: {fault.msg}."
        ) from fault
    except (ValueError, RecursionError) as fault:
        raise ValidationError("This is not valid JSON.") from fault


def read_upload(file: "UploadedFile[bytes] | None") -> Shape | None:
    if not file:
        return None
    if (file.size or 0) > LARGEST_FILE:
        raise ValidationError("The file is over 5 MB. Simplify the outline.")
    return read_outline(parse(file.read()))


def read_outline(geojson: Any) -> Shape:
    """Polygons, bare or as features. Across 180°, they are cut there or run on past it."""
    polygons = _polygons(geojson)
    if (points := shapely.get_num_coordinates(polygons).sum()) > MOST_POINTS:
        raise ValidationError(f"The outline has {points:,} points. Simplify it to {MOST_POINTS:,}.")
    for polygon in polygons:
        west, south, east, north = polygon.bounds
        if not (south >= -90 and north <= 90 and west >= -360 and east <= 360):
            raise ValidationError(
                "The outline leaves the globe. Give degrees of WGS 84, longitude first."
            )
        steps = np.abs(np.diff(shapely.get_coordinates(polygon.exterior)[:, 0]))
        if ((steps > 180) & (steps != 360)).any():  # 360 is a parallel, all the way round
            raise ValidationError(
                "An edge spans over 180°. To cross 180°, write 175W as 185, or cut it in two."
            )
        if not polygon.is_valid:
            raise ValidationError(f"The outline is not valid: {shapely.is_valid_reason(polygon)}.")
    outline = geometry.union(map(geometry.cut_at_180, polygons))
    if outline.area < 1e-4:
        raise ValidationError("The outline encloses next to nothing. Draw it larger.")
    return outline


def shapes_in(geojson: Any) -> list[shapely.Geometry]:
    """Each single point, line and polygon. There are none if any cannot be read."""
    try:
        features = geojson["features"] if geojson["type"] == "FeatureCollection" else [geojson]
        with np.errstate(invalid="ignore"):
            parts = list(
                shapely.force_2d(shapely.get_parts([from_geojson(each) for each in features]))
            )
    except (
        ShapelyError,
        AttributeError,
        LookupError,
        TypeError,
        ValueError,
        OverflowError,
        RecursionError,
    ):
        return []
    are_single = all(isinstance(each, _SINGLE_SHAPES) and not each.is_empty for each in parts)
    return parts if are_single else []


def _polygons(geojson: Any) -> list[shapely.Polygon]:
    parts = shapes_in(geojson)
    polygons = [each for each in parts if isinstance(each, shapely.Polygon)]
    if not parts or len(polygons) < len(parts):
        raise ValidationError(
            "Give a GeoJSON Polygon or MultiPolygon, or features that are only those."
        )
    return polygons
