"""The land, from the coastline that the maps draw, with its large rivers and lakes."""

import json
from functools import cache
from pathlib import Path

import shapely
from django.contrib.staticfiles import finders

from egc_core.geography.geometry import Land
from portal.registry.maps import from_geojson


@cache
def land() -> Land:
    waters = shapely.from_geojson(_read("map/inland_waters.json"))
    return Land(from_geojson(json.loads(_read("map/land.json"))), list(shapely.get_parts(waters)))


def _read(name: str) -> bytes:
    return Path(str(finders.find(name))).read_bytes()
