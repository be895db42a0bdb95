"""Very detailed outlines, longitudes past 180°, empty geometry and far years, in both formats."""

import json
from datetime import UTC, datetime

import numpy as np
import pytest
import shapely

from egc_core import Level, read_text
from egc_core.exchange.values import UNFIT
from egc_core.geography import geometry
from egc_core.geography.place_shapes import shape_of
from tests.core.exchange.samples import (
    FULL_NAME,
    NOW,
    cap,
    info,
    number,
    part,
    places,
    point,
    preamble,
    s124,
    the_plan,
)
from tests.support import codes


def surface(points=()):
    listed = " ".join(f"{lat:.5f} {lon:.5f}" for lon, lat in points)
    return f"<Surface {FULL_NAME}><exterior><posList>{listed}</posList></exterior></Surface>"


def polygon(points):
    return f"<polygon>{' '.join(f'{lat:.5f},{lon:.5f}' for lon, lat in points)}</polygon>"


def as_cap(points):
    return cap(info(polygon(points)))


def as_s124(points):
    return s124(preamble(), part("Firing.", surface(points)))


def doubts(plan):
    """The samples are numbered for NAVAREA IV, wherever their places are."""
    found = [each.code for each in plan.findings if each.level is not Level.NOTE]
    return [code for code in found if code != "positions_outside_area"]


def written_area(data):
    plan = the_plan(data)
    assert doubts(plan) == []
    (figure,) = plan.reading.figures
    assert len(figure.positions) <= 20
    return shape_of(figure)


def coast(count, lon=-40):
    """A wavy ring, with one thin cape that a careless simplification would cut off."""
    turns = np.linspace(0, 2 * np.pi, count)
    sizes = 2 + 0.05 * np.sin(90 * turns)
    sizes[count // 3] = 3
    return np.column_stack([lon + sizes * np.cos(turns), 30 + sizes * np.sin(turns)])


BAY = shapely.box(-45, 30, -36, 39).difference(shapely.box(-43, 32, -36, 37))
in_both_formats = pytest.mark.parametrize("write", [as_cap, as_s124])


@in_both_formats
@pytest.mark.parametrize(
    "points",
    [coast(30_000), coast(30_000, lon=179), shapely.get_coordinates(BAY.segmentize(0.002))],
    ids=["coast", "past 180", "bay"],
)
def test_a_detailed_outline_becomes_a_plain_one_that_contains_it(write, points):
    exact, written = geometry.polygon(points), written_area(write(points))
    assert written.covers(exact)
    assert written.area < 1.4 * exact.area


@in_both_formats
def test_a_detailed_scribble_stands_for_the_area_around_it(write):
    points = np.random.default_rng(1).uniform((-45, 30), (-40, 35), (30_000, 2))
    assert written_area(write(points)).covers(shapely.multipoints(points).convex_hull)


@in_both_formats
def test_a_detailed_outline_may_step_over_180(write):
    points = coast(3_000, lon=179)
    wrapped = [((lon + 180) % 360 - 180, lat) for lon, lat in points]
    written = written_area(write(wrapped))
    assert written.covers(geometry.polygon(points))
    assert written.area < 25


def test_the_detailed_halves_of_an_area_cut_at_180_are_one_again():
    whole = geometry.box(10, 177, 4, 6)
    halves = (polygon(each.segmentize(0.001).exterior.coords) for each in whole.geoms)
    assert written_area(cap(info("".join(halves)))).covers(whole)


@in_both_formats
@pytest.mark.parametrize(
    ("west", "east", "true_west", "width"),
    [(178, 183, 178, 5), (-184, -179, 176, 5), (320, 324, -40, 4), (358, 1, -2, 3)],
)
def test_longitudes_may_run_past_180(write, west, east, true_west, width):
    corners = [(west, -40), (west, -38), (east, -38), (east, -40), (west, -40)]
    assert written_area(write(corners)).equals(geometry.box(-40, true_west, 2, width))


@pytest.mark.parametrize(
    "data",
    [
        cap(info("<circle>-20,190.5 50</circle>")),
        s124(preamble(), part(geometry=point("-20 190.5"))),
        s124(preamble(), part(geometry=point("190.5 -20", name=""))),
        s124(preamble(), part("Wreck in 20-00S 169-30W.", point("-20 190.5"))),
    ],
)
def test_so_may_that_of_a_circle_or_a_point(data):
    plan = the_plan(data)
    assert (places(plan), doubts(plan)) == ([(-20, -169.5)], [])


@in_both_formats
def test_a_longitude_past_360_is_impossible(write):
    assert UNFIT in doubts(the_plan(write([(359, 1), (361, 1), (361, 2), (359, 1)])))


@pytest.mark.parametrize(("west", "east"), [(100, 300), (170, -170), (-179.7, 179.7)])
def test_a_side_that_may_go_either_way_round_the_globe_is_questioned(west, east):
    corners = [(west, 1), (east, 1), (east, 5), (west, 1)]
    assert "area_in_doubt" in doubts(the_plan(as_cap(corners)))


def references(category):
    kind = f"<referenceCategory>{category}</referenceCategory>"
    return f"<References>{number(17)}{kind}</References>"


@pytest.mark.parametrize("empty", [surface(), point(""), "<curveProperty nilReason='missing'/>"])
@pytest.mark.parametrize(
    ("text", "others"),
    [
        ("NAVAREA IV warnings in force at 100500 UTC MAR 27: 17/27, 19/27.", ""),
        ("Weekly bulletin.", references("In-Force")),
        ("Buoy recovered. Cancel NAVAREA IV 17/27 and this msg.", ""),
        ("Buoy recovered.", references("Warning Cancellation")),
        ("", references("Warning Cancellation")),
        ("Wreck in 36-24N 064-12W.", ""),
    ],
)
def test_an_empty_geometry_is_no_fault_where_no_place_is_lacking(text, others, empty):
    assert doubts(the_plan(s124(preamble(), part(text, empty), others))) == []


def test_an_empty_geometry_costs_another_part_nothing():
    plan = the_plan(s124(preamble(), part(geometry=point()), part("Cancel 17/27.", surface())))
    assert (places(plan), doubts(plan)) == ([(36.4, -64.2)], [])


def test_a_hazard_whose_geometry_is_empty_is_not_sent():
    assert doubts(the_plan(s124(preamble(), part("Dangerous wreck.", surface())))) == [UNFIT]


@pytest.mark.parametrize("coordinates", [[], [[]]])
def test_an_empty_polygon_does_not_stop_the_cancellation_of_an_alert(coordinates):
    fields = {"messageType": "Cancel", "status": "Actual", "event": "Gale", "category": "Met"}
    feature = {"properties": fields, "geometry": {"type": "Polygon", "coordinates": coordinates}}
    for data in (json.dumps(feature).encode(), cap(info("<polygon/>"), msgType="Cancel")):
        plan = the_plan(data)
        assert (plan.reading.cancels_itself, doubts(plan)) == (True, [])


@pytest.mark.parametrize("year", [2085, 2100, 2230, 2999])
def test_an_end_in_a_far_year_is_kept_and_questioned(year):
    end = datetime(year, 3, 11, 6, tzinfo=UTC)
    for data in (
        cap(info(expires=end.isoformat())),
        s124(preamble(f"<cancellationDate>{end.isoformat()}</cancellationDate>"), part()),
        f"BUOY ADRIFT.\nCANCEL THIS MSG 0600 UTC 11 MAR {year}.".encode(),
    ):
        plan = the_plan(data)
        assert plan.reading.self_cancel_at == end
        assert "self_cancel_far" in codes(plan.findings)


def test_a_period_that_ends_on_a_day_in_a_far_year_is_read_back():
    period = "<fixedDateRange><dateEnd>2130-03-01</dateEnd></fixedDateRange><header"
    plan = the_plan(s124(preamble(), part().replace("<header", period)))
    assert plan.reading.event_ends_at == datetime(2130, 3, 1, 23, 59, tzinfo=UTC)


def test_the_year_9999_is_reported_and_never_taken_for_this_year():
    reading = read_text("CANCEL THIS MSG 312400 UTC DEC 9999.", NOW)
    assert (reading.self_cancel_at, codes(reading.findings)) == (None, ["impossible_time"])


@pytest.mark.parametrize("words", ["2182 KHZ OFF AIR.", "2187.5 KHZ.", "2200 TO 2300 UTC."])
def test_a_frequency_or_a_time_is_no_year(words):
    assert read_text(f"FROM 110600 UTC MAR {words}", NOW).times[0].year == 2027


def test_a_number_whose_year_two_figures_cannot_give_is_questioned():
    assert "number_unread" in doubts(the_plan(s124(preamble(identifier=number(year=2085)), part())))
