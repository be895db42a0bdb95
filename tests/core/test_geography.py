import csv
import json
from itertools import combinations
from pathlib import Path

import pytest
import shapely

from egc_core import Circle, Service
from egc_core.geography import geometry, navareas
from egc_core.rules.services import regions_seeing

LAND = Path(__file__).parents[2] / "static/map/land.json"


def navarea_at(lat: float, lon: float) -> int | None:
    """On a shared limit this is the lower number, and far inland it is None."""
    holding = (
        n for n in navareas.NUMERALS if geometry.contains_point(navareas.outline(n), lat, lon)
    )
    return next(holding, None)


def test_all_reference_points_lie_in_their_navarea(reference):
    rows = list(csv.DictReader((reference / "vectors/navarea_points.csv").read_text().splitlines()))
    found = [navarea_at(float(row["lat"]), float(row["lon"])) for row in rows]
    assert len(rows) == 2100
    assert found == [int(row["navarea"]) for row in rows]


def test_the_navareas_leave_no_gap_at_sea():
    sea = geometry.WORLD.difference(shapely.geometry.shape(json.loads(LAND.read_text())))
    assert sea.difference(geometry.union(map(navareas.outline, navareas.NUMERALS))).is_empty


def test_no_two_navareas_overlap():
    for a, b in combinations(navareas.NUMERALS, 2):
        assert navareas.outline(a).intersection(navareas.outline(b)).area < 1e-9, (a, b)


@pytest.mark.parametrize(
    ("lat", "lon", "number"),
    [
        (-30, 180, 14),
        (55, 180, 12),
        (62, 180, 13),
        (80, 180, 21),
        (89.99, 0, 19),
        (89.99, -150, 17),
        (20, 180, 11),
    ],
)
def test_navareas_are_right_on_180_and_up_to_the_pole(lat, lon, number):
    assert navarea_at(lat, lon) == number
    if lon == 180:
        assert navarea_at(lat, -180) == number


@pytest.mark.parametrize(("number", "lat", "lon"), [(4, 40, -35), (4, 66, -35), (11, 30, 180)])
def test_the_margin_is_300_miles_at_any_latitude_and_across_180(number, lat, lon):
    for miles, is_inside in [(297, True), (303, False)]:
        x, y, _ = geometry.WGS84.fwd(lon, lat, 90, miles * 1852)
        assert navareas.with_margin(number).intersects(shapely.Point(x, y)) == is_inside


@pytest.mark.parametrize(
    ("area", "regions"),
    [
        (Circle(36, -64, 60), ("AOR-W", "AOR-E")),
        (Circle(20, 118, 200), ("POR",)),
        (Circle(0, 180, 100), ("POR",)),
        (Circle(75.5, 25, 10), ("IOR",)),
        (Circle(77, 25, 10), ()),
    ],
)
def test_a_satellite_sees_to_five_degrees_of_elevation(area, regions):
    assert regions_seeing(area.shape) == regions


def test_fractions_are_of_the_true_surface_area():
    assert geometry.fraction_in(geometry.WORLD, geometry.box(30, -180, 60, 360)) == pytest.approx(
        0.25
    )
    assert geometry.fraction_in(
        geometry.box(20, 130, 5, 10), Service.SAFETYLINK.coverage
    ) == pytest.approx(0.5)


def test_an_outline_shows_no_seam_at_180_or_round_the_pole():
    assert geometry.outline(geometry.box(0, 170, 10, 20)).length == pytest.approx(60)
    assert geometry.outline(Circle(90, 0, 600).shape).length == pytest.approx(360)
