import pytest
from pyproj import Geod

from egc_core.geography.positions import Position
from egc_core.geography.sailings import great_circle, rhumb_line


@pytest.mark.parametrize(
    ("start", "end", "miles", "bearing"),
    [
        ((0, 179.5), (0, -179.5), 60.11, 90),  # A degree of the equator is 111,319 m.
        ((60, 1), (60, 0), 30.13, 270),  # 55,800 m
        ((90, 0), (0, 0), 5400.63, 180),  # The quarter meridian is 10,001,966 m.
        ((10, 10), (10, 10), 0, 0),
    ],
)
def test_a_rhumb_line_along_a_parallel_or_a_meridian(start, end, miles, bearing):
    leg = rhumb_line(Position(*start), Position(*end))
    assert (leg.distance_nm, leg.bearing) == pytest.approx((miles, bearing), abs=0.01)


def test_steering_the_rhumb_line_in_short_steps_arrives():
    start, end = Position(40.6, -73.8), Position(51.5, -0.5)
    leg, lon, lat = rhumb_line(start, end), start.lon, start.lat
    for _ in range(5_000):
        lon, lat, _ = Geod(ellps="WGS84").fwd(lon, lat, leg.bearing, leg.distance_nm * 1852 / 5_000)
    assert (lat, lon) == pytest.approx((end.lat, end.lon), abs=0.02)
    assert great_circle(start, end).distance_nm < leg.distance_nm - 100
