"""The files that the portal writes keep S-124's rules, and a chart hides no hazard that applies."""

from datetime import timedelta

import pytest
from lxml import etree

from egc_core.exchange import s124_writer
from egc_core.reading.values import WarningNumber
from tests.core.exchange.s124_rules import assert_keeps_the_rules, found, parts
from tests.core.exchange.samples import NOW, issued, the_plan
from tests.core.exchange.test_writing import TEXT, gdal_shapes, values

HERE, THERE = "36-00N 064-00W", "37-00N 065-00W"


def written(body):
    text = f"NAVAREA IV 8/27\n{body}"
    data = s124_writer.write(issued(text), s124_writer.Choices("AB01"))
    assert_keeps_the_rules(data, "AB01")
    back = the_plan(data, NOW + timedelta(minutes=5))
    assert (back.request.text, back.errors, back.warnings_to_accept) == (text, [], [])
    return data


def test_every_shape_has_the_words():
    data = s124_writer.write(issued(TEXT))
    assert_keeps_the_rules(data)
    assert [(words, shapes) for words, _, shapes in parts(data)] == [(TEXT, 1)] * 4


@pytest.mark.parametrize(
    ("body", "days"),
    [
        (f"FIRING 120600Z TO 141800Z MAR IN:\nA. {HERE}.\nB. {THERE}.", [(12, 14), (12, 14)]),
        (
            f"1. FIRING:\nA. 120600Z TO 131800Z MAR IN {HERE}.\n"
            f"B. 200600Z TO 221800Z MAR IN {THERE}.",
            [(12, 13), (20, 22)],
        ),
        (f"FIRING 120600Z TO 121800Z MAR IN {HERE}.", [(12, 13)]),
        (f"1. FIRING 120600Z TO 131800Z MAR IN {HERE}.\n2. WRECK IN {THERE}.", [(12, 13), ()]),
        (
            f"1. FIRING 120600Z TO 131800Z MAR IN {HERE}.\n2. WRECK IN {THERE}.\n"
            "3. CANCEL THIS MSG 200000Z MAR 27.",
            [(12, 13), (10, 20)],
        ),
        (f"1. FIRING 120600Z TO 131800Z MAR IN {HERE}.\n2. RESERVE DAY 17 MAR.", [(12, 17)]),
        (
            f"FIRING 120600Z TO 131800Z MAR IN:\nA. {HERE}.\n"
            f"AND 160600Z TO 171800Z MAR IN:\nB. {THERE}.",
            [(12, 16, 13, 17), (12, 16, 13, 17)],
        ),
        (
            f"FIRING 0600Z TO 1800Z DAILY 11 THRU 19 MAR, 150100Z TO 150300Z MAR IN {HERE}.",
            [(11, 15, 19, 16)],
        ),
        (f"WORKS 120600Z TO 131800Z MAR IN {HERE}, THEN UNLIT UNTIL FURTHER NOTICE.", [()]),
    ],
    ids=[
        *("shared", "own", "one day", "a lasting hazard", "until it is cancelled"),
        *("reserve day", "second list", "daily", "open ended"),
    ],
)
def test_each_shape_has_a_period_that_covers_its_own(body, days):
    assert [tuple(int(day[-2:]) for day in each) for _, each, _ in parts(written(body))] == days


def test_a_part_has_each_window_with_its_hours():
    body = (
        f"LAUNCH 121000Z TO 121200Z MAR, ALTERNATE 2300Z TO 0100Z DAILY 14 THRU 16 MAR IN {HERE}."
    )
    ranges = found(etree.fromstring(written(body)), "fixedDateRange")
    assert [" ".join(each.itertext()) for each in ranges] == [
        "2027-03-13 2027-03-12 12:00:00Z 10:00:00Z",
        "2027-03-17 2027-03-14 01:00:00Z 23:00:00Z",
    ]


def rigs(count):
    lines = (
        f"{'AB'[n // 26 % 2] * (n > 25)}{chr(65 + n % 26)}. DRILLER NO {n} "
        f"{26 + n // 60}-{n % 60:02}.0N 090-10.0W."
        for n in range(count)
    )
    return "1. RIG LIST:\n" + "\n".join(lines)


@pytest.mark.parametrize(("count", "has_lead"), [(45, True), (105, False)])
def test_in_a_long_list_each_shape_has_its_own_line(count, has_lead, tmp_path):
    data = written(rigs(count))
    last = "1. RIG LIST:\n" * has_lead + rigs(count).splitlines()[-1]
    assert (len(parts(data)), parts(data)[-1][0]) == (count, last)
    assert gdal_shapes(data, tmp_path)[0].coords[0] == pytest.approx((-90 - 1 / 6, 26))


def test_the_shapes_of_a_still_longer_list_share_one_part():
    assert [shapes for _, _, shapes in parts(written(rigs(200)))] == [200]


def test_a_long_bulletin_is_small_enough():
    listed = ",\n".join(map(str, range(1000, 1160)))
    data = written(f"NAVAREA IV WARNINGS IN FORCE AT 100600 UTC MAR 2027:\n2026 SERIES: {listed}.")
    assert len(values(data, "warningNumber")) == 161


def test_a_cancellation_ends_as_it_is_published():
    data = written("CANCEL NAVAREA IV 7/27 AND THIS MSG.")
    assert values(data, "cancellationDate") == ["2027-03-10T06:00:00Z"]


def test_no_two_numbers_give_one_name():
    numbers = [("A1", 2027, 23), ("A", 2027, 123), ("A", 2012, 327), ("A12", 2027, 3)]
    assert len({s124_writer.file_name(WarningNumber(*each), "AB01") for each in numbers}) == 4


def test_a_warning_that_was_stopped_is_ended_by_a_new_dataset():
    later = NOW + timedelta(hours=1)
    data = s124_writer.write(s124_writer.stop_of(issued(TEXT), later))
    assert_keeps_the_rules(data)
    assert values(data, "nameOfSeries") == ["NAVAREA XII STOP", "NAVAREA XII"]
    assert values(data, "referenceCategory") == ["Warning Cancellation"]
    assert values(data, "cancellationDate") == ["2027-03-10T07:00:00Z"]
    back = the_plan(data, later)
    assert back.request.text == "CANCEL NAVAREA XII 5/27 AND THIS MSG."
    assert (back.errors, back.warnings_to_accept) == ([], [])
