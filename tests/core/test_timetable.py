import csv
from datetime import time, timedelta
from itertools import islice

import pytest
from hypothesis import given
from hypothesis import strategies as st

from egc_core import Every
from egc_core.rules.repetition import REPETITION_CODES, Repetition
from egc_core.rules.timetable import Repeat, Slot, Timetable
from tests.support import NOW

TWICE_DAILY = [Slot(time(10)), Slot(time(22))]


def first_transmissions(timetable, schedule=(), how_many=5):
    """The first transmissions, as (minutes from now, C4)."""
    turns = islice(timetable.turns(schedule), how_many)
    due = [((at - NOW) // timedelta(minutes=1), turn.c4) for turn in turns for at in turn.due_times]
    return due[:how_many]


def timetable_for(repetition):
    every = repetition.every_minutes and Every(repetition.every_minutes, repetition.times)
    return Timetable(NOW, repetition.echoes, every or Repeat.NONE)


def test_all_fifty_codes_match_the_manuals_table(reference):
    rows = list(
        csv.DictReader((reference / "vectors/repetition_codes.csv").read_text().splitlines())
    )
    assert len(rows) == 50
    assert {row["c4"] for row in rows} == set(REPETITION_CODES)
    for row in rows:
        repetition = REPETITION_CODES[row["c4"]]
        minutes = [
            minute for minute, _ in first_transmissions(timetable_for(repetition), how_many=4)
        ]
        assert minutes == list(map(int, row["first_minutes"].split())), row
        assert (repetition.times is None) == (row["until_cancelled"] == "yes"), row


def test_every_code_is_written_as_one_that_means_the_same():
    assert len(REPETITION_CODES) == 50
    for repetition in REPETITION_CODES.values():
        assert REPETITION_CODES[first_transmissions(timetable_for(repetition))[0][1]] == repetition


@pytest.mark.parametrize(
    ("repetition", "c4"),
    [
        (Repetition(0, 720, None), "16"),
        (Repetition(1, 720, None), "17"),
        (Repetition(0, 1440, None), "18"),
        (Repetition(0, 720, 3), "70"),
        (Repetition(2), "11"),
        (Repetition(1, 45, None), "11"),
        (Repetition(0, 720, 4), "01"),
    ],
)
def test_c4_is_exact_or_else_says_only_whether_there_is_an_echo(repetition, c4):
    assert repetition.c4 == c4


def test_echoes_follow_each_broadcast_and_a_count_includes_the_first():
    minutes = [
        minute
        for minute, _ in first_transmissions(Timetable(NOW, 2, Every(60, times=2)), how_many=9)
    ]
    assert minutes == [0, 6, 12, 60, 66, 72]


def test_a_warnings_scheduled_turns_carry_their_own_code():
    warning = Timetable(NOW, 1, Repeat.SCHEDULED)
    assert first_transmissions(warning, TWICE_DAILY) == [
        (0, "11"),
        (6, "11"),
        (240, "16"),
        (960, "16"),
        (1680, "16"),
    ]


def test_uneven_scheduled_times_have_no_code():
    assert first_transmissions(Timetable(NOW, 0, Repeat.SCHEDULED), [Slot(time(7)), Slot(time(9))])[
        1
    ] == (
        60,
        "01",
    )


def test_without_a_schedule_a_warning_goes_twice_a_day():
    assert first_transmissions(Timetable(NOW, 0, Repeat.SCHEDULED), how_many=3) == [
        (0, "01"),
        (720, "16"),
        (1440, "16"),
    ]


def test_nothing_goes_at_or_after_the_end_not_even_an_echo():
    ending = Timetable(NOW, 1, Every(60), end=NOW + timedelta(minutes=66))
    assert [minute for minute, _ in first_transmissions(ending)] == [0, 6, 60]


def test_an_extra_turn_that_falls_on_a_repeat_goes_once():
    urgent = Timetable(NOW, 0, Every(60, times=3), again_at=NOW + timedelta(hours=1))
    assert [minute for minute, _ in first_transmissions(urgent)] == [0, 60, 120]


@given(
    st.sampled_from(Repeat) | st.builds(Every, st.integers(7, 2000), st.none() | st.integers(1, 9)),
    st.none() | st.integers(1, 3000),
    st.sampled_from([[], TWICE_DAILY]),
)
def test_a_timetable_resumes_after_any_turn(repeat, again_in, schedule):
    timetable = Timetable(NOW, 1, repeat, again_at=again_in and NOW + timedelta(minutes=again_in))
    turns = list(islice(timetable.turns(schedule), 8))
    for done, turn in enumerate(turns, start=1):
        assert list(islice(timetable.turns(schedule, after=turn.at), 8 - done)) == turns[done:]
