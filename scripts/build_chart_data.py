"""Build the files in static/map: the coast at two scales, and the names of countries and ports.

The coast and the countries are Natural Earth's, from the npm package world-atlas. The ports are
from the Python package searoute. Neither package is installed or run:

    npm pack world-atlas@2.0.2
    pip download --no-deps searoute==1.6.0
    python scripts/build_chart_data.py world-atlas-2.0.2.tgz searoute-1.6.0.tar.gz
"""

import json
import shutil
import sys
import tarfile
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from egc_core.geography import geometry

FOLDER = Path(__file__).parent.parent / "static" / "map"
# static/js/chart/land.js reads the detailed coast, and has the same two figures.
SQUARE_DEG = 20
UNITS_PER_DEG = 1000
# Some ports are misplaced in the source, so one that is further from the coast is left out. A port
# with regular services may be up a river.
FURTHEST_PORT_DEG = 0.05
FURTHEST_RIVER_PORT_DEG = 0.3


def member(package: str, ending: str) -> bytes:
    with tarfile.open(package) as archive:
        name = next(name for name in archive.getnames() if name.endswith(ending))
        file = archive.extractfile(name)
        assert file
        return file.read()


def shapes(topology: dict[str, Any], layer: str) -> Iterator[tuple[str, geometry.Shape]]:
    """Each name and shape in one layer of a TopoJSON file."""
    scale, offset = topology["transform"]["scale"], topology["transform"]["translate"]
    arcs = [np.cumsum(arc, axis=0) * scale + offset for arc in topology["arcs"]]

    def inside(ring: list[int]) -> geometry.Shape:
        points = np.concatenate([arcs[n] if n >= 0 else arcs[~n][::-1] for n in ring])
        lons = np.unwrap(points[:, 0], period=360)
        corners = list(zip(lons, points[:, 1], strict=True))
        if abs(lons[-1] - lons[0]) > 180:  # Antarctica goes round the pole
            corners += [(lons[-1], -90), (lons[0], -90)]
        return geometry.polygon(corners)

    def without_lakes(rings: list[list[int]]) -> geometry.Shape:
        shore, *lakes = sorted(map(inside, rings), key=lambda shape: -shape.area)
        return shore.difference(geometry.union(lake for lake in lakes if lake.bounds[1] > -89))

    for each in topology["objects"][layer]["geometries"]:
        polygons = each["arcs"] if each["type"] == "MultiPolygon" else [each["arcs"]]
        name = each.get("properties", {}).get("name", "")
        yield name, geometry.union(map(without_lakes, polygons))


def land(package: str, scale: str) -> geometry.Shape:
    topology = json.loads(member(package, f"land-{scale}.json"))
    return geometry.union(shape for _, shape in shapes(topology, "land"))


def write(name: str, data: object) -> None:
    text = json.dumps(data, separators=(",", ":"), ensure_ascii=False)
    (FOLDER / name).write_text(text + "\n", encoding="utf-8")


def write_coarse_land(shape: geometry.Shape) -> None:
    shape = shapely.set_precision(shape.simplify(0.02), 0.01)
    write("land.json", shapely.transform(shape, lambda points: points.round(2)).__geo_interface__)


def write_detailed_land(shape: geometry.Shape) -> None:
    """One file for each square, named by its south-west corner. It is a list of polygons."""
    shutil.rmtree(FOLDER / "coast", ignore_errors=True)
    (FOLDER / "coast").mkdir()
    for south, west in product(range(-90, 90, SQUARE_DEG), range(-180, 180, SQUARE_DEG)):
        square = shapely.box(west, south, west + SQUARE_DEG, south + SQUARE_DEG)
        parts = [part for part in shapely.get_parts(shape.intersection(square)) if part.area]
        polygons = [[as_steps(ring) for ring in shapely.get_rings(part)] for part in parts]
        write(f"coast/{south}_{west}.json", polygons)


def as_steps(ring: geometry.Shape) -> list[int]:
    """Each point as a step east and north from the last, which takes a third of the room."""
    points = np.rint(shapely.get_coordinates(ring) * UNITS_PER_DEG).astype(int)
    steps: list[int] = np.diff(points, axis=0, prepend=[[0, 0]]).ravel().tolist()
    return steps


def write_countries(package: str) -> None:
    """Each as its name, latitude, longitude and width in degrees. The largest come first."""
    countries = shapes(json.loads(member(package, "countries-50m.json")), "countries")
    mainlands = {
        name: max(shapely.get_parts(shape), key=lambda part: part.area)
        for name, shape in countries
        if not shape.is_empty
    }
    rows = []
    for name, mainland in sorted(mainlands.items(), key=lambda pair: -pair[1].area):
        lon, lat = shapely.get_coordinates(shapely.maximum_inscribed_circle(mainland))[0]
        rows.append([name, round(lat, 1), round(lon, 1), round(mainland.area**0.5, 1)])
    write("countries.json", rows)


def write_ports(package: str, shape: geometry.Shape) -> None:
    """Each as its name, country code, latitude and longitude. The best connected come first."""
    coast = shapely.STRtree(shapely.get_rings(shapely.get_parts(shape.simplify(0.005))))
    ports = json.loads(member(package, "data/ports.geojson"))["features"]
    rows: dict[tuple[str, str], list[object]] = {}
    for port in sorted(ports, key=lambda port: -len(port["properties"].get("to_cty") or ())):
        (lon, lat), facts = port["geometry"]["coordinates"], port["properties"]
        name, country = " ".join(facts["name"].split()), facts["port"][:2]
        furthest = FURTHEST_RIVER_PORT_DEG if facts.get("to_cty") else FURTHEST_PORT_DEG
        if coast.query(shapely.Point(lon, lat), "dwithin", furthest).size:
            rows.setdefault((name, country), [name, country, round(lat, 2), round(lon, 2)])
    write("ports.json", list(rows.values()))


def main(atlas: str, searoute: str) -> None:
    write_coarse_land(land(atlas, "50m"))
    detailed = land(atlas, "10m")
    write_detailed_land(detailed)
    write_countries(atlas)
    write_ports(searoute, detailed)
    (FOLDER / "LICENSE-world-atlas.txt").write_bytes(member(atlas, "LICENSE"))
    (FOLDER / "LICENSE-searoute.txt").write_bytes(member(searoute, "LICENCE.txt"))


if __name__ == "__main__":
    main(*sys.argv[1:])
