import math

import pytest
import shapely
from hypothesis import assume, given
from hypothesis import strategies as st

from egc_core import Circle, Rectangle, Refused
from egc_core.geography import geometry
from tests.support import codes

lats, lons = st.floats(-90, 90), st.floats(-180, 180)
shares = st.floats(0, 1)


@pytest.mark.parametrize(
    ("area", "c3"),
    [
        (Circle(56, -34, 35), "56N034W035"),
        (Circle(-26, -54, 70), "26S054W070"),
        (Rectangle(60, -10, 30, 25), "60N010W30025"),
        (Rectangle(67, -120, 23, 85), "67N120W23085"),
    ],
)
def test_the_manuals_examples_are_coded_unchanged(area, c3):
    area.check()
    assert area.coded().c3 == c3


@pytest.mark.parametrize(
    ("area", "c3"),
    [
        (Circle(36.4, -64.2, 35), "36N064W061"),
        (Circle(-0.2, -0.2, 10), "00N000E027"),
        (Circle(10, 179.9, 10), "10N180E016"),
        (Circle(89.9, 30, 10), "90N030E017"),
        (Rectangle(-10.5, -20.5, 1, 1), "11S021W02002"),
        (Rectangle(10.1, 20.1, 0.9, 0.9), "10N020E01001"),
        (Rectangle(0, 179.5, 1, 360), "00N179E01360"),
    ],
)
def test_an_address_grows_to_whole_degrees(area, c3):
    assert area.coded().c3 == c3


@given(lats, lons, st.floats(0.01, 950), st.floats(0, 360), shares)
def test_a_circles_address_contains_the_circle(lat, lon, radius_nm, bearing, way_out):
    address = Circle(lat, lon, radius_nm).coded()
    for distance in (radius_nm, radius_nm * way_out):
        ship_lon, ship_lat, _ = geometry.WGS84.fwd(lon, lat, bearing, distance * 1852)
        assert address.contains(ship_lat, ship_lon)
    assert address.radius_nm <= radius_nm + 44


@given(lats, lons, st.floats(0.001, 97), st.floats(0.001, 360), shares, shares)
def test_a_rectangles_address_contains_the_rectangle(lat, lon, north, east, up, across):
    assume(lat + north <= 90)
    address = Rectangle(lat, lon, north, east).coded()
    address.check()
    for y, x in [(0, 0), (1, 1), (up, across)]:
        assert address.contains(lat + north * y, (lon + east * x + 180) % 360 - 180)
    assert address.north_deg < north + 2


@given(lats, lons, st.floats(5, 999), st.floats(0, 360))
def test_a_circle_is_drawn_as_it_is_addressed_anywhere_on_the_globe(lat, lon, radius_nm, bearing):
    shape = Circle(lat, lon, radius_nm).shape
    assert shape.is_valid
    assert geometry.WORLD.covers(shape)
    for factor, is_inside in [(0.9, True), (1.1, False)]:
        x, y, _ = geometry.WGS84.fwd(lon, lat, bearing, radius_nm * factor * 1852)
        assert shape.intersects(shapely.Point(x, y)) == is_inside


def test_a_point_on_the_edge_is_inside():
    box = Rectangle(10, 170, 10, 20)
    assert all(box.contains(*corner) for corner in [(10, 170), (20, -170), (15, 180), (15, -180)])
    assert not any(box.contains(*near) for near in [(9.99, 175), (15, 169.99), (15, -169.99)])


def test_the_rectangle_around_a_shape_goes_the_short_way_across_180():
    assert Rectangle.around(geometry.box(10, 170, 5, 20)).coded().c3 == "10N170E05020"


@pytest.mark.parametrize(
    ("area", "code"),
    [
        (Circle(91, 0, 10), "latitude_out_of_range"),
        (Circle(math.nan, 0, 10), "latitude_out_of_range"),
        (Circle(0, 181, 10), "longitude_out_of_range"),
        (Circle(0, 0, 0), "radius_out_of_range"),
        (Circle(0, 0, math.nan), "radius_out_of_range"),
        (Circle(0, 0, math.inf), "radius_out_of_range"),
        (Rectangle(80, 0, 11, 10), "rectangle_past_pole"),
        (Rectangle(0, 0, 0, 10), "extent_out_of_range"),
        (Rectangle(0, 0, 10, math.nan), "extent_out_of_range"),
        (Rectangle(-50, 0, 100, 10), "rectangle_too_tall"),
    ],
)
def test_an_impossible_shape_is_refused(area, code):
    with pytest.raises(Refused) as refusal:
        area.check()
    assert codes(refusal.value.findings) == [code]
