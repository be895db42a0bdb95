"""Build static/map/land.json from Natural Earth's 1:50m land (public domain).

The source is the TopoJSON in the npm package world-atlas:

    npm pack world-atlas@2.0.2
    python scripts/build_coastline.py world-atlas-2.0.2.tgz
"""

import json
import sys
import tarfile
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from egc_core import geometry

TARGET = Path(__file__).parent.parent / "static" / "map" / "land.json"
TOLERANCE_DEG = 0.02
GRID_DEG = 0.01


def land(topology: dict[str, Any]) -> geometry.Shape:
    scale, offset = topology["transform"]["scale"], topology["transform"]["translate"]
    arcs = [np.cumsum(arc, axis=0) * scale + offset for arc in topology["arcs"]]

    def inside(ring: list[int]) -> geometry.Shape:
        points = np.concatenate([arcs[n] if n >= 0 else arcs[~n][::-1] for n in ring])
        lons = np.unwrap(points[:, 0], period=360)
        corners = list(zip(lons, points[:, 1], strict=True))
        if abs(lons[-1] - lons[0]) > 180:  # Antarctica goes round the pole
            corners += [(lons[-1], -90), (lons[0], -90)]
        return geometry.polygon(corners)

    shapes = []
    for rings in topology["objects"]["land"]["geometries"][0]["arcs"]:
        shore, *lakes = sorted(map(inside, rings), key=lambda shape: -shape.area)
        shapes.append(
            shore.difference(geometry.union(lake for lake in lakes if lake.bounds[1] > -89))
        )
    return geometry.union(shapes)


def main(package: str) -> None:
    with tarfile.open(package) as archive:
        source = archive.extractfile("package/land-50m.json")
        assert source
        shape = land(json.load(source))
    shape = shapely.set_precision(shape.simplify(TOLERANCE_DEG), GRID_DEG)
    shape = shapely.transform(shape, lambda points: points.round(2))
    TARGET.write_text(json.dumps(shape.__geo_interface__, separators=(",", ":")) + "\n")


if __name__ == "__main__":
    main(sys.argv[1])
