"""What the maps draw. Every shape is worked out here, since Leaflet's own are not geodesic."""

import json
from collections.abc import Iterable, Sequence
from functools import cache, lru_cache
from typing import Any

import shapely
from shapely.geometry import mapping

from egc_core.geography import geometry, navareas, nearness
from egc_core.geography.geometry import Shape
from egc_core.geography.place_shapes import shapes_of
from egc_core.geography.positions import Position
from egc_core.reading.values import Figure
from egc_core.rules.codes import OceanRegion
from egc_core.rules.sender import NamedArea
from egc_core.rules.services import Service, footprint

Json = dict[str, Any]


def to_geojson(shape: Shape, decimals: int = 5) -> Json:
    rounded = shapely.transform(shape, lambda points: points.round(decimals))
    # GEOS writes many times faster than `mapping`, but gives an empty polygon an empty ring.
    return dict(mapping(rounded) if rounded.is_empty else json.loads(shapely.to_geojson(rounded)))


def from_geojson(geojson: Json) -> Shape:
    return shapely.make_valid(shapely.geometry.shape(geojson))


def drawing(shape: Shape, **properties: object) -> Json:
    """A fill and its edge apart, so that no line shows where the shape is cut at 180°."""
    return {
        "fill": to_geojson(shape),
        "edge": to_geojson(geometry.outline(shape)),
        "extent": geometry.extent(shape),
        **properties,
    }


def figure_drawing(figures: Sequence[Figure], **properties: object) -> Json:
    return places_drawing(shapes_of(figures), **properties)


def places_drawing(places: Sequence[Shape], **properties: object) -> Json:
    """The places that a text describes: its areas filled, and its lines and points as edges."""
    shapes = list(shapely.get_parts(places))
    areas = [shape for shape in shapes if isinstance(shape, shapely.Polygon)]
    edges = [_edge(s) if isinstance(s, shapely.Polygon) else s for s in shapes]
    return {
        "fill": to_geojson(shapely.GeometryCollection(areas)),
        "edge": to_geojson(shapely.GeometryCollection(edges)),
        "extent": geometry.extent(shapely.GeometryCollection(shapes)),
        "role": "text",
        **properties,
    }


def _edge(area: Shape) -> Shape:
    """`outline` is slow, and few areas reach 180° or a pole."""
    return area.boundary if geometry.WORLD.contains_properly(area) else geometry.outline(area)


def position_drawings(position: Position, within_nm: float) -> list[Json]:
    """What a search by position asked about."""
    mark = marks([(position.lat, position.lon, "found", str(position), "")], are_fitted=True)
    ring = [drawing(nearness.around(position, within_nm), role="asked")] if within_nm else []
    return [*ring, mark]


def area_drawings(
    asked: Shape, addressed: Shape, priority: str | None, figures: Sequence[Figure] = ()
) -> str:
    drawings = (
        [] if addressed.is_empty else [drawing(addressed, role="addressed", priority=priority)]
    )
    if drawings and not asked.is_empty and not asked.equals_exact(addressed, 1e-6):
        drawings.append(drawing(asked, role="asked", priority=priority))
    return json.dumps(drawings + ([figure_drawing(figures)] if figures else []))


def background(redrawn: Iterable[NamedArea]) -> Json:
    """The NAVAREA limits and each service's coverage."""
    shapes = {area.number: area.shape for area in redrawn}
    limits = [
        _limit(shapes.get(n) or navareas.outline(n), numeral)
        for n, numeral in navareas.NUMERALS.items()
    ]
    return {"navareas": limits, "coverage": _coverage()}


@lru_cache(maxsize=64)
def _limit(shape: Shape, label: str) -> Json:
    largest = max(shapely.get_parts(shape), key=lambda part: part.area)
    lon, lat = shapely.get_coordinates(shapely.maximum_inscribed_circle(largest))[0]
    return drawing(shape, label=label, at=(lat, lon))


@cache
def _coverage() -> list[Json]:
    shapes = {f"{Service.SAFETYNET.label} {region}": footprint(region) for region in OceanRegion}
    shapes[Service.SAFETYLINK.label] = Service.SAFETYLINK.coverage
    return [
        {"label": label, "edge": to_geojson(geometry.outline(shape))}
        for label, shape in shapes.items()
    ]


def marks(
    points: Iterable[tuple[float, float, str, str, str]], *, are_fitted: bool = False
) -> Json:
    """Ships and the like: each a latitude, a longitude, a look, a title and a link."""
    placed = [(round(mark[0], 3), round(mark[1], 3), *mark[2:]) for mark in points]
    spread = shapely.MultiPoint([(mark[1], mark[0]) for mark in placed])
    return {"marks": placed, "extent": geometry.extent(spread) if are_fitted and placed else None}
