import random

import pytest

from egc_core.geography import nearness
from egc_core.geography.positions import Position
from egc_core.reading.hazard import Gist, read_gist
from egc_core.reading.values import Figure, FigureKind
from tests import brute_force


def wrapped(lat, lon):
    return Position(max(-90, min(90, lat)), (lon + 180) % 360 - 180)


@pytest.mark.parametrize("middle", [(0, 0), (36, -64), (-50, 179.8), (10, -180), (78, 30)])
@pytest.mark.parametrize(
    ("kind", "count", "radius_nm"),
    [
        ("point", 3, 0),
        ("point", 1, 20),
        ("circle", 1, 45),
        ("line", 3, 0),
        ("line", 3, 8),
        ("area", 3, 0),
        ("area", 3, 5),
    ],
)
def test_nearness_agrees_with_brute_force(middle, kind, count, radius_nm):
    chance, answers = random.Random(f"{middle} {kind}"), set()

    def somewhere(spread):
        return wrapped(*(each + chance.uniform(-spread, spread) for each in middle))

    figure = Figure(FigureKind(kind), tuple(somewhere(1) for _ in range(count)), radius_nm)
    waters = nearness.waters_of([figure])
    for at in (somewhere(2) for _ in range(12)):
        miles = brute_force.distance_nm(at.lat, at.lon, figure)
        for within_nm in (0, max(0, miles - 0.5), abs(miles) + 0.5):
            expected = brute_force.is_near(at.lat, at.lon, within_nm, [figure])
            assert expected in (None, nearness.around(at, within_nm).intersects(waters))
            answers.add(expected)
    assert answers >= {True, False}
    assert all(nearness.around(each, 0).intersects(waters) for each in figure.positions)


@pytest.mark.parametrize(
    ("place", "asked", "miles"),
    [((89, 0), (89, 180), 120.62), ((89, 40), (90, 0), 60.31), ((0, 100), (0, 180), 4808.62)],
)
def test_a_distance_is_true_over_a_pole_and_far_away(place, asked, miles):
    waters = nearness.waters_of([Figure(FigureKind.POINT, (Position(*place),))])
    found = [nearness.around(Position(*asked), miles + d).intersects(waters) for d in (-0.05, 0.05)]
    assert found == [False, True]


@pytest.mark.parametrize(
    ("text", "hazard", "locality"),
    [
        ("SECURITE\nFM JRCC NORLAND 211000Z DEC 26\nNAVAREA X 9/26\nWRECK.", "WRECK.", ""),
        ("SECURITE FM JRCC NORLAND 211000Z DEC 26 NAVAREA X 9/26 WRECK.", "WRECK.", ""),
        ("NORTH SEA.\nST. ABBS.\nCHART 12.\n1. MAST LOST.", "MAST LOST.", "NORTH SEA. ST. ABBS."),
        ("NORLAND. BUOY ADRIFT.", "BUOY ADRIFT.", "NORLAND."),
        ("MAN OVERBOARD.\nNORTH SEA.\nKEEP WATCH.", "MAN OVERBOARD. NORTH SEA. KEEP WATCH.", ""),
        ("NETS LAID.\nKEEP CLEAR.", "NETS LAID. KEEP CLEAR.", ""),
        ("FM RCC NORLAND BUOY ADRIFT.\nUNLIT.", "FM RCC NORLAND BUOY ADRIFT. UNLIT.", ""),
        ("NAVAREA X 9/26", "NAVAREA X 9/26", ""),
    ],
)
def test_the_hazard_is_put_first_and_never_lost(text, hazard, locality):
    assert read_gist(text) == Gist(hazard, locality)
