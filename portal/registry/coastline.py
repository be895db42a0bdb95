"""The land, from the coastline that the maps draw."""

import json
from functools import cache
from pathlib import Path

from django.contrib.staticfiles import finders

from egc_core.geometry import Land
from portal.registry.maps import from_geojson


@cache
def land() -> Land:
    return Land(from_geojson(json.loads(Path(str(finders.find("map/land.json"))).read_bytes())))
